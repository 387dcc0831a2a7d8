import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { logIn } from '../api.js';
import { Field, Form } from '../components/form.js';

export function LoginPage(): VNode {
  const user = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    document.title = 'Log in · essd';
    user.current?.focus();
  }, []);
  return (
    <main class="login">
      <h1 class="brand">
        <img src="icon.svg" alt="" /> essd
      </h1>
      <div class="card">
        <Form button="Log in" send={(field) => logIn(field('user'), field('password'))}>
          <Field label="User">
            <input ref={user} name="user" autocomplete="username" autocapitalize="none" required />
          </Field>
          <Field label="Password">
            <input name="password" type="password" autocomplete="current-password" required />
          </Field>
        </Form>
      </div>
      <p class="muted">
        An administrator adds logins with <code>essd user add</code>.
      </p>
    </main>
  );
}

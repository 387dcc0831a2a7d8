import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../api.js';

export type Fields = (name: string) => string;

/** A refusal is shown above the button, and what was typed stays. */
export function Form({
  button,
  send,
  children,
}: {
  button: string;
  send: (field: Fields) => Promise<void>;
  children: ComponentChildren;
}): VNode {
  const [{ isBusy, error }, setState] = useState<{ isBusy?: boolean; error?: string }>({});
  function submit(event: Event): void {
    event.preventDefault();
    if (isBusy) return;
    const data = new FormData(event.currentTarget as HTMLFormElement);
    setState({ isBusy: true });
    send((name) => (data.get(name) as string | null) ?? '').then(
      () => setState({}),
      (refusal: unknown) => setState({ error: messageOf(refusal) }),
    );
  }
  return (
    <form class="form" onSubmit={submit}>
      {children}
      {error && (
        <p class="notice bad" role="alert">
          {error}
        </p>
      )}
      <button class="primary" aria-disabled={isBusy}>
        {button}
      </button>
    </form>
  );
}

export function Field({ label, hint, children }: { label: string; hint?: string; children: ComponentChildren }): VNode {
  return (
    <label>
      <span>
        {label} {hint && <small class="muted">{hint}</small>}
      </span>
      {children}
    </label>
  );
}

import type { ComponentChildren, VNode } from 'preact';
import { reload, type Loading } from '../load.js';

export function Loaded<T>({
  from: { data, error },
  children,
}: {
  from: Loading<T>;
  children: (data: T) => ComponentChildren;
}): VNode {
  return (
    <>
      {error && (
        <div class="notice bad" role="alert">
          <p>
            {error}
            {data !== undefined && ' What you see may be out of date.'}
          </p>
          <button onClick={reload}>Try again</button>
        </div>
      )}
      {data !== undefined ? children(data) : !error && <p class="empty loading">Loading…</p>}
    </>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

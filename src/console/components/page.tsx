import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';

interface Part {
  title: string;
  /** What goes at the right of the title. */
  tools?: ComponentChildren;
  children?: ComponentChildren;
}

export function Page({
  title,
  badge,
  subtitle,
  tools,
  children,
}: Part & { badge?: VNode; subtitle?: ComponentChildren }): VNode {
  useEffect(() => void (document.title = `${title} · essd`), [title]);
  return (
    <>
      <div class="heading">
        <div>
          <div class="row">
            <h1>{title}</h1>
            {badge}
          </div>
          {subtitle && <p class="muted">{subtitle}</p>}
        </div>
        <div class="row">{tools}</div>
      </div>
      {children}
    </>
  );
}

export function Card({ title, tools, children }: Part): VNode {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <div class="row">{tools}</div>
      </header>
      {children}
    </section>
  );
}

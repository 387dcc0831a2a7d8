import type { VNode } from 'preact';

export function Tabs({
  label,
  links,
}: {
  label: string;
  links: { text: string; href: string; isCurrent: boolean }[];
}): VNode {
  return (
    <nav class="tabs" aria-label={label}>
      {links.map(({ text, href, isCurrent }) => (
        <a href={href} aria-current={isCurrent}>
          {text}
        </a>
      ))}
    </nav>
  );
}

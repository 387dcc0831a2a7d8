const PLACES: Record<string, string> = { o: '#/', r: '#/requests', d: '#/definitions', s: '#/schedules' };

const ACTIONS: Record<string, () => void> = {
  '/': () => document.querySelector<HTMLElement>('input[type=search]')?.focus(),
  j: () => moveRow(1),
  k: () => moveRow(-1),
  x: () => document.activeElement?.closest('tr')?.querySelector<HTMLElement>('input[type=checkbox]')?.click(),
};

function moveRow(step: number): void {
  const rows = [...document.querySelectorAll('main tbody tr:has(a)')];
  const index = rows.findIndex((row) => row.contains(document.activeElement));
  rows[Math.max(0, index + step)]?.querySelector('a')?.focus();
}

export function listenForKeys(): void {
  let previous = '';
  addEventListener('keydown', (event) => {
    const isTyping = (event.target as Element).closest('input:not([type=checkbox]), select, textarea, dialog');
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    const [place, action] = [previous === 'g' && PLACES[event.key], ACTIONS[event.key]];
    previous = event.key;
    if (place) location.hash = place;
    else action?.();
    if (place || action) event.preventDefault();
  });
}

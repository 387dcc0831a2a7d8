const KEY = 'essd.theme';

/** With no choice made, the stylesheet follows the system. */
export function restoreTheme(): void {
  document.documentElement.dataset.theme = localStorage.getItem(KEY) ?? '';
}

export function switchTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const wanted = (localStorage.getItem(KEY) ?? system) === 'dark' ? 'light' : 'dark';
  if (wanted === system) localStorage.removeItem(KEY);
  else localStorage.setItem(KEY, wanted);
  restoreTheme();
}

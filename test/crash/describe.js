/** A finding with all that is known about its request, for someone who has to find the cause. */
export function describeFinding({ kind, id, text }, { requests, faults, bootTime }) {
  const request = requests.find((other) => other.id === id);
  if (!request) return `${kind}: ${text ?? `request ${id}`}`;
  const { name, state, message, history, attempts, trace, log, stuck } = request;
  const states = history.replace(/^\d+/gm, (time) => (time / 1000 - bootTime).toFixed(2));
  const times = [...`${states}${trace}`.matchAll(/^[\d.]+/gm)].map(Number);
  const first = Math.min(...times);
  const last = Math.min(Math.max(...times), (attempts.at(-1)?.to ?? first) + 10);
  const near = faults.filter(({ from, until }) => from < last + 1 && until > first - 1);
  return [
    `${kind}: request ${id} (${name}) is ${state}. ${text ?? stuck?.message ?? message ?? ''}`,
    section('history, by the clocks of the nodes', states),
    section('attempts', attempts.map((attempt) => JSON.stringify(attempt)).join('\n')),
    section('log', log),
    section('faults', near.map((fault) => Object.values(fault).join(' ')).join('\n')),
  ].join('\n');
}

function section(title, text) {
  const lines = text.split('\n').filter(Boolean);
  const shown = lines.length > 16 ? [...lines.slice(0, 8), '...', ...lines.slice(-8)] : lines;
  return [`  ${title}:`, ...shown.map((line) => `    ${line}`)].join('\n');
}

import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';

/** What `read` gives, or `otherwise` if the process or the file has gone meanwhile. */
function unlessGone(read, otherwise) {
  try {
    return read();
  } catch {
    return otherwise;
  }
}

const about = (pid, file) => unlessGone(() => readFileSync(`/proc/${pid}/${file}`, 'utf8'), '');
const namesIn = (folder) => unlessGone(() => readdirSync(folder), []);

export const commandOf = (pid) => about(pid, 'cmdline').replaceAll('\0', ' ').trim();

/** Tells whether the signal was sent. */
export const signal = (pid, name) => unlessGone(() => process.kill(pid, name), false);

const runsNode = (pid) => unlessGone(() => readlinkSync(`/proc/${pid}/exe`)) === process.execPath;

/** Whatever an audit starts names its temporary folder, or works in it. A shell or a pager that looks in is left alone. */
function belongsTo(root, pid) {
  if (!runsNode(pid) && !/^(\S*\/)?(sh .*job\.sh|postgres)/.test(commandOf(pid))) return false;
  const folder = unlessGone(() => readlinkSync(`/proc/${pid}/cwd`), '');
  return [folder, about(pid, 'cmdline'), about(pid, 'environ')].some((text) => text.includes(`${root}/`));
}

export function processesOf(root) {
  const pids = readdirSync('/proc').map(Number);
  return pids.filter((pid) => pid && pid !== process.pid && belongsTo(root, pid));
}

/** The living runners of a home, each with the name of its node's folder. */
export function runnersIn(root, home) {
  const base = join(home, 'data', 'runner');
  return namesIn(base).flatMap((folder) =>
    namesIn(join(base, folder))
      .map((name) => Number(unlessGone(() => readFileSync(join(base, folder, name, 'pid'), 'utf8'), 0)))
      .filter((pid) => pid && belongsTo(root, pid))
      .map((pid) => ({ pid, folder })),
  );
}

/** The audit's process jobs are shell scripts, so a child of a runner that runs Node.js is a module host. */
export function hostsOf(runner) {
  const children = about(runner, `task/${runner}/children`).split(' ').filter(Boolean).map(Number);
  // A child that has not yet loaded its own program still looks like the runner.
  return children.filter((pid) => runsNode(pid) && commandOf(pid) !== commandOf(runner));
}

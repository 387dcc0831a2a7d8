import { expect } from 'vitest';
import { moduleJob, processJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS, SHELL_TOOLS } from '../support/jobs.js';
import { EssdClient } from '#essd/client/index.js';
import { ADMIN } from '../support/server.js';

export const script = (name, text, parameters) => ({
  ...processJob(name, `sh "\${ESS_ENV:ESSD_HOME}/${name}.sh" \${ESS_REQ:dir}`, parameters),
  [`${name}.sh`]: SHELL_TOOLS + text,
});

export const executing = (name, body, parameters) =>
  moduleJob(
    name,
    `${MODULE_TOOLS} import { execFile, execSync } from 'node:child_process'; export async function execute(c) { ${body} }`,
    parameters,
  );

/** Each marks its process id, prints numbered lines until its gate opens, and then leaves an output and the mark `paid`. */
export const PAYERS = {
  ...script(
    'Process',
    `mark $$; n=0; while [ -d "$dir" ] && [ ! -e "$dir/open" ]; do echo line $((n += 1)); sleep 0.02; done
    echo "$n lines"; printf kept > "$ESS_OUTPUT_WORK_DIR/result"; mark paid`,
  ),
  ...executing(
    'Module',
    `mark(c, process.pid); let n = 0;
    for (; existsSync(c.parameters.dir) && !existsSync(c.parameters.dir + '/open'); await sleep(20)) c.log('line', ++n);
    c.log(n, 'lines'); await c.output('result', 'kept'); mark(c, 'paid');`,
  ),
};
export const KINDS = ['Process', 'Module'];

/** Resolves once the job has marked its start. It has a retry, so that a lost outcome would show as a second payment. */
export async function begin({ client }, name, parameters) {
  const place = meetingPlace();
  const id = await client.submit(name, { dir: place.dir, SYS_retries: 1, SYS_EXT_retryDelay: 0, ...parameters });
  return { id, ...place, pid: await place.mark() };
}

export async function finishUnseen(job) {
  job.open();
  await job.mark(1);
}

export const restOf = ({ url }) => new EssdClient({ url, ...ADMIN });

export async function expectPaidOnce(server, { id, pid, marks }) {
  expect(await server.client.until(id)).toMatchObject({ state: 'SUCCEEDED', retried: '0' });
  expect(marks()).toEqual([pid, 'paid']);
  const lines = (await restOf(server).log(id)).trimEnd().split('\n');
  expect(lines).toEqual([...lines.slice(1).map((_, index) => `line ${index + 1}`), `${lines.length - 1} lines`]);
  expect(await (await restOf(server).output(id, 'result')).text()).toBe('kept');
}

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { remoteJob } from '../support/agent.js';
import { definition, incompatibility, jobSet, resource } from '../support/definitions.js';
import { job, moduleJob, processJob } from '../support/home.js';

// Every job but Parent is one of two programs, which write down what they do outside anything that essd could roll back.

const SCRIPT = fileURLToPath(new URL('programs/job.sh', import.meta.url));
const MODULE = { 'jobs/test/Job.mjs': readFileSync(new URL('programs/job.js', import.meta.url)) };
const PARENT = `
export async function execute({ resumed, submit }) {
  if (resumed) return;
  await submit(['Solo', 'Small'].map((name) => ({ definition: '/test/' + name })));
  return 'PAUSE';
}`;

const RETRIES = { SYS_retries: 2, SYS_EXT_retryDelay: 0.05 };
const POLICIES = {
  Once: {},
  Retried: RETRIES,
  Restartable: { SYS_EXT_restartable: true },
  Limited: { SYS_EXT_maxRunSeconds: 1 },
};
const KINDS = {
  Process: { isProcess: true },
  Module: {},
  Light: { isLight: true },
  AgentProcess: { isProcess: true, isRemote: true },
  AgentModule: { isRemote: true },
};
const HELPERS = ['Solo', 'Small', 'Big', 'Tick', 'Follower'];

const traitsOf = (kind, policy) => ({
  ...KINDS[kind],
  policy,
  isTraced: true,
  isRestartable: policy === 'Restartable',
  isLimited: policy === 'Limited',
});

/** What the checks need to know about each job, by its name. */
export const JOBS = Object.fromEntries([
  ...Object.keys(KINDS).flatMap((kind) =>
    Object.keys(POLICIES).map((policy) => [kind + policy, traitsOf(kind, policy)]),
  ),
  ...HELPERS.map((name) => [name, traitsOf('Light', 'Retried')]),
  ['Parent', { ...traitsOf('Light', 'Retried'), isTraced: false }],
]);

/** What the attempts are held against. An incompatibility with itself is a limit of one. */
export const LIMITS = {
  OneSolo: { capacity: 1, units: { Solo: 1 } },
  Pool: { capacity: 3, units: { Small: 1, Big: 3 } },
};

/** The steps that each set has run once it has succeeded. */
export const STEPS = { Fan: 3, Serial: 2 };

const commandLine = (traces) => `sh "${SCRIPT}" "${traces}" \${ESS_REQ:steps} \${ESS_REQ:habit}`;

function filesOf(name, { isProcess, isLight, isRemote, isTraced, policy }, traces, agentUrl) {
  const parameters = { ...POLICIES[policy], ...(isLight && { SYS_EXT_lightweight: true }) };
  if (!isTraced) return moduleJob(name, PARENT, parameters);
  Object.assign(parameters, { traces, script: SCRIPT, steps: 1, habit: 'plain' });
  const target = isProcess ? { SYS_EXT_remoteCommand: 'job' } : { SYS_EXT_jndiMappedName: 'test/Job' };
  if (isRemote) return remoteJob(name, agentUrl, { ...target, ...parameters });
  if (isProcess) return processJob(name, commandLine(traces), parameters);
  return job(name, 'JavaJobType', { SYS_className: 'test.Job', ...parameters });
}

export function serverFiles(traces, agentUrl) {
  return Object.assign(
    {
      ...MODULE,
      ...definition('trigger', 'Ticked', {}, ['<request job="/test/Tick"/>']),
      ...incompatibility('OneSolo', ['Solo'], { self: ['Solo'] }),
      ...resource('Pool', LIMITS.Pool.capacity, LIMITS.Pool.units),
      ...jobSet('Fan', 'parallel', {
        a: { job: 'Small' },
        b: { job: 'ModuleRetried' },
        join: { job: 'Big', when: 'a COMPLETED and b COMPLETED' },
      }),
      ...jobSet('Serial', 'serial', { first: { job: 'Solo' }, fan: { job: 'Fan' } }),
    },
    ...Object.entries(JOBS).map(([name, traits]) => filesOf(name, traits, traces, agentUrl)),
  );
}

export function agentFiles(traces, jobs) {
  return { ...MODULE, 'essd.yaml': { jobs, agent: { commands: { job: commandLine(traces) } } } };
}

/** Steps of 0.1 s: a job that takes this many is still at work when it is stopped, whatever fault delays that. */
const ENDLESS = 300;

/** What a caller submits next. Whatever is listed several times is chosen that much more often. */
export function chooseSubmission(random) {
  if (random.chance(0.12)) {
    const name = random.pick(['Solo', 'Small', 'Parent', 'Serial', 'Fan']);
    return { name, type: STEPS[name] && 'JOB_SET' };
  }
  const kind = random.pick(['Process', 'Process', 'Module', 'Module', 'Light', 'Light', 'AgentProcess', 'AgentModule']);
  const policy = random.chance(0.06) ? 'Limited' : random.pick(['Once', 'Retried', 'Retried', 'Restartable']);
  // Nothing can force a lightweight job, or find its children.
  const unruly = KINDS[kind].isLight ? [] : ['child', 'setsid', 'ignoresStop'];
  const habit = random.pick(['plain', 'plain', 'failsFirst', ...unruly]);
  const cancelAfter = policy !== 'Limited' && random.chance(0.12) ? random.between(0, 800) : undefined;
  const isEndless = policy === 'Limited' || (cancelAfter !== undefined && random.chance(0.5));
  const steps = isEndless ? ENDLESS : random.pick([0, 1, 2, 3, 5, 8, 12, 25]);
  return { name: kind + policy, parameters: { steps, habit }, cancelAfter };
}

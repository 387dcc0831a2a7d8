import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { job } from './home.js';
import { MODULE_TOOLS, SHELL_TOOLS } from './jobs.js';
import { ESSD } from './server.js';

export const AGENT_LOGIN = { name: 'agent', user: 'essd', password: 'agent-secret' };

/** What every agent's home has. The module and the command that wait each mark their start with their process id. */
export const AGENT_FILES = {
  'jobs/ejb/Gated.mjs': `${MODULE_TOOLS}
    export async function execute(context) {
      context.log('before');
      mark(context, process.pid);
      await Promise.race([gate(context), new Promise((resolve) => (context.signal.onabort = resolve))]);
      context.signal.throwIfAborted();
      context.log('after');
      await context.output('result.txt', 'kept');
      mark(context, 'done');
      await context.setParameter('total', 42);
    }`,
  'jobs/gated.sh': `${SHELL_TOOLS} echo before; mark $$; gate; echo after; printf kept > "$ESS_OUTPUT_WORK_DIR/result.txt"; mark done`,
};
export const GATED_COMMAND = 'sh ${ESS_ENV:ESSD_HOME}/jobs/gated.sh ${ESS_REQ:dir}';

export function remoteJob(name, url, parameters, type = 'SyncEjbJobType') {
  return job(name, type, {
    ...(url && { SYS_EXT_jndiProviderUrl: url }),
    SYS_EXT_jndiCSFKey: AGENT_LOGIN.name,
    ...parameters,
  });
}

const running = new Set();

/** Starts `essd agent` as its own process. `account` has the uid and gid that it runs with. */
export async function startAgent(home, { port = 0, env, account, program = ESSD } = {}) {
  const child = fork(program, ['agent', '--home', home, '--port', String(port)], {
    env: { PATH: process.env.PATH, ESSD_AGENT_PASSWORD: AGENT_LOGIN.password, ...env },
    execArgv: [],
    silent: true,
    ...account,
  });
  const exited = once(child, 'exit');
  const signal = (name) => {
    child.kill(name);
    return exited;
  };
  const agent = { home, pid: child.pid, output: '', kill: () => signal('SIGKILL'), stop: () => signal('SIGTERM') };
  running.add(agent);
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (agent.output += chunk));
  const [message] = await Promise.race([once(child, 'message'), once(child, 'close').then(() => [])]);
  if (!message) throw new Error(`The agent did not start:\n${agent.output}`);
  return Object.assign(agent, message);
}

export async function killAgents() {
  await Promise.all([...running].map((agent) => agent.kill()));
  running.clear();
}

/** Stands between a server and a test's own agent, and breaks the line on demand. `url` leads through it. */
export async function startAgentProxy(port) {
  const sockets = new Set();
  let [isDown, losesAnswer] = [false, false];
  const server = createServer({ noDelay: true }, (caller) => {
    if (isDown) return caller.destroy();
    const agent = connect({ host: '127.0.0.1', port, noDelay: true });
    const cut = () => [caller, agent].forEach((socket) => sockets.delete(socket.destroy()));
    for (const socket of [caller, agent]) sockets.add(socket.on('error', cut).on('close', cut));
    let isStart = false;
    caller.on('data', (chunk) => (isStart ||= chunk.toString('latin1', 0, 4) === 'PUT ')).pipe(agent);
    agent.on('data', (chunk) => {
      const isLost = isStart && losesAnswer;
      isStart = false;
      if (!isLost) return void caller.write(chunk);
      losesAnswer = false;
      cut();
    });
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    /** The next order to start a job arrives, but the server never hears of it. */
    loseAnswer: () => void (losesAnswer = true),
    down() {
      isDown = true;
      for (const socket of sockets) socket.destroy();
    },
    up: () => void (isDown = false),
  };
}

import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';
import { createHome } from './home.js';
import { canRun, describeWith } from './programs.js';

// Java programs on JAX-WS RI, from Debian's jars. A program talks to its test through Harness.java.

export const WSS4J = ['wss4j', 'xmlsec', 'commons-logging', 'slf4j-api'];

const HARNESS = fileURLToPath(new URL('Harness.java', import.meta.url));
/** These programs are short, so a quick start matters more than fast code. */
const QUICK = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

const jarPath = (name) => `/usr/share/java/${name}.jar`;
const hosted = new Set();

/** `describe` for a suite that needs Java, JAX-WS and these jars. The services that it hosts end with it. */
export function describeJava(name, jars, body) {
  const isPresent = ['jaxws-rt', 'jaxws-tools', ...jars].map(jarPath).every(existsSync) && canRun('javac', '-version');
  describeWith(['A JDK', 'jaxws', ...jars].join(' or '), isPresent, name, () => {
    afterAll(() => Promise.all([...hosted].map((service) => service.stop())));
    body();
  });
}

async function execute(command, args, env) {
  try {
    const options = { env: { ...process.env, ...env }, timeout: 80_000, killSignal: 'SIGKILL' };
    return (await promisify(execFile)(command, args, options)).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** Resolves with the paths of the sources that `wsimport` generates from a WSDL's path or URL. */
export async function wsimport(wsdl) {
  const folder = createHome();
  await execute('wsimport', ['-quiet', '-Xnocompile', '-d', folder, wsdl], { WSIMPORT_OPTS: QUICK.join(' ') });
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.java'))
    .map((name) => join(folder, name));
}

/** Compiles source files, given as paths or file URLs, and resolves with the ways to start a class of theirs. */
export async function compileJava(sources, jars = []) {
  const classes = createHome();
  const classPath = ['-cp', [classes, ...['jaxws-rt', ...jars].map(jarPath)].join(delimiter)];
  const files = sources.map((source) => (source instanceof URL ? fileURLToPath(source) : source));
  const options = [...QUICK.map((flag) => `-J${flag}`), '-proc:none', '-encoding', 'UTF-8', '-d', classes];
  await execute('javac', [...options, ...classPath, HARNESS, ...files]);
  const commandLine = (main, args) => [...QUICK, ...classPath, main, ...args.map(String)];
  return {
    /** Runs a class to its end, and resolves with all that it reported, as one object. */
    async run(main, ...args) {
      const lines = (await execute('java', commandLine(main, args))).split('\n');
      return Object.assign({}, ...lines.filter(isReport).map((line) => JSON.parse(line)));
    },
    /** Starts a class that calls `Harness.serve`, and resolves with `{ url, next, stop }` once it listens. */
    host: (main, ...args) => host(commandLine(main, args)),
  };
}

const isReport = (line) => line.startsWith('{"');

async function host(commandLine) {
  const child = spawn('java', commandLine);
  const closed = once(child, 'close');
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const service = {
    /** What it has written to standard error. */
    errors: '',
    /** The oldest report that `next` has not yet returned. */
    async next() {
      for (let line; !(line = await lines.next()).done;) if (isReport(line.value)) return JSON.parse(line.value);
      await closed;
      throw new Error(`The Java service has ended:\n${service.errors}`);
    },
    async stop() {
      hosted.delete(service);
      child.kill('SIGKILL');
      await closed;
    },
  };
  hosted.add(service);
  child.stderr.on('data', (chunk) => (service.errors += chunk));
  return Object.assign(service, { url: (await service.next()).url });
}

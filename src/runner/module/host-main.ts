import { Console } from 'node:console';
import { writeFileSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { SECOND } from '../../base/clock.js';
import { PART_BYTES } from '../../model/outputs.js';
import { readJsonLines } from '../json-lines.js';
import { MARKER } from '../process-tree.js';
import type { Answer } from '../protocol.js';
import { ModuleCall, threw, type Call, type Reply, type Services } from './call.js';
import { HOST_READS, HOST_WRITES, REPLY_SUFFIX, type FromHost, type ToHost } from './host-protocol.js';

// The entry point of a module host: a process that runs one call at a time. Its argument is its runner's folder.

/** Lines go out at once, so that they survive a job that then hangs. Past this many in one go they are bundled. */
const SINGLE_LINES = 1000;
const BUNDLE = 64 * 1024;

const [folder = ''] = process.argv.splice(2);
const input = new Socket({ fd: HOST_READS, readable: true, writable: false });
const waiting = new Map<number, (answer: Answer) => void>();
let current: ModuleCall | undefined;
let latest: { key: string; killSeconds: number; reply?: Reply } | undefined;
let [lines, bundle, questions] = [0, '', 0];

function post(message: FromHost): void {
  const bytes = Buffer.from(`${JSON.stringify(message)}\n`);
  try {
    for (let sent = 0; sent < bytes.length;) sent += writeSync(HOST_WRITES, bytes, sent);
  } catch {
    // The runner has died, which the end of the input tells too.
  }
}

function flushLog(): void {
  if (bundle) post({ log: bundle });
  bundle = '';
}

function log(text: string): void {
  bundle += text;
  if (lines++ === 0) {
    setImmediate(() => {
      lines = 0;
      flushLog();
    }).unref();
  }
  if (lines <= SINGLE_LINES || bundle.length >= BUNDLE) flushLog();
}

function answerTo(send: (id: number) => void): Promise<unknown> {
  if (input.destroyed) return Promise.reject(new Error('The runner has died.'));
  flushLog();
  // A host that has returned lives only as long as its leftovers do, and one of them now needs the answer.
  input.ref();
  return new Promise((resolve, reject) => {
    waiting.set(++questions, ({ value, error }) => (error === undefined ? resolve(value) : reject(new Error(error))));
    send(questions);
  });
}

const services: Services = {
  log,
  ask: (question) => answerTo((id) => post({ id, question })),
  async output(name, content) {
    await answerTo((id) => {
      post({ id, output: name, size: content.length });
      for (let from = 0; from < content.length; from += PART_BYTES)
        post({ part: content.toString('base64', from, from + PART_BYTES) });
    });
  },
};

/** Timers, sockets, children and file operations. Unless a job has left them, there are none. */
function hasLeftovers(): boolean {
  const own = [input, process.stdout, process.stderr];
  for (const stream of own) stream.unref();
  return process.getActiveResourcesInfo().some((kind) => kind !== 'CloseReq');
}

let isLingering = false;

async function perform(call: Call, key: string, killSeconds: number): Promise<void> {
  process.env[MARKER] = key;
  latest = { key, killSeconds };
  current = new ModuleCall(call, services);
  const reply = (latest.reply = await current.run());
  current = undefined;
  if (input.destroyed) process.exit();
  flushLog();
  // One turn, so that a promise which the job left rejected ends this host before it is lent again.
  await nextTurn();
  isLingering = hasLeftovers();
  if (!isLingering) input.ref();
  post({ reply, clean: !isLingering });
}

function hear(message: ToHost): void {
  if ('call' in message) return void perform(message.call, message.key, message.killSeconds);
  if ('stop' in message) return current?.stop();
  waiting.get(message.id)?.(message);
  waiting.delete(message.id);
  if (isLingering && waiting.size === 0) input.unref();
}

/** Nobody is left to enforce a limit or a cancel, so the job is stopped. If it ends well, that is not lost. */
function loseRunner(): void {
  process.on('exit', leaveReply);
  if (!current) process.exit();
  current.stop();
  for (const [id, answer] of waiting) answer({ id, error: 'The runner has died.' });
  setTimeout(() => process.exit(), (latest?.killSeconds ?? 0) * SECOND);
}

function leaveReply(): void {
  if (latest?.reply) writeFileSync(join(folder, latest.key + REPLY_SUFFIX), JSON.stringify(latest.reply));
}

globalThis.console = new Console(
  new Writable({
    decodeStrings: false,
    write(text: string | Buffer, _encoding, done) {
      log(String(text));
      done();
    },
  }),
);

readJsonLines(input, hear);
input.on('error', () => undefined).on('close', loseRunner);
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
// The runner decides when a host ends. To the job in it, the signal is a request to stop.
process.on('SIGTERM', () => current?.stop());
process.on('exit', flushLog);
process.on('uncaughtException', (error) => {
  flushLog();
  // A job that has returned keeps its outcome, whatever it has left behind.
  if (!current && !isLingering && latest?.reply) post({ reply: latest.reply, clean: false });
  post({ crash: threw(error) });
  process.exit(1);
});

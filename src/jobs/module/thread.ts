import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { ModuleCall, type Call, type Services } from './call.js';
import type { Asked, FromThread, ThreadOptions, ToThread } from './messages.js';

// The entry point of a job's worker thread. It runs one call at a time.

const port = parentPort as MessagePort;
const { logLimit } = workerData as ThreadOptions;
const post = (message: FromThread): void => port.postMessage(message);

/** Lines go out at once, so that they survive a job that then hangs. Past this many in one go they are bundled. */
const SINGLE_LINES = 1000;
const BUNDLE = 64 * 1024;

let current: ModuleCall | undefined;
let logged = 0;
let lines = 0;
let bundle = '';
let questions = 0;
const waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();

function flushLog(): void {
  if (bundle) post({ log: bundle });
  bundle = '';
}

function log(text: string): void {
  if (logged > logLimit) return;
  logged += text.length;
  bundle += text;
  if (lines++ === 0) {
    setImmediate(() => {
      lines = 0;
      flushLog();
    }).unref();
  }
  if (lines <= SINGLE_LINES || bundle.length >= BUNDLE || logged > logLimit) flushLog();
}

function ask<T>(service: Asked, ...args: unknown[]): Promise<T> {
  return new Promise((resolve, reject) => {
    waiting.set(++questions, { resolve, reject });
    post({ ask: questions, service, args });
  });
}

const services: Services = {
  log,
  output: (name, content) => ask('output', name, content),
  setParameter: (name, value) => ask('setParameter', name, value),
  submit: (orders) => ask('submit', orders),
  subrequests: () => ask('subrequests'),
};

/** Timers, sockets and file operations. Unless a job has left them, there are none. */
function hasLeftovers(): boolean {
  return process.getActiveResourcesInfo().some((kind) => kind !== 'MessagePort' && kind !== 'CloseReq');
}

async function perform(call: Call): Promise<void> {
  logged = 0;
  current = new ModuleCall(call, services);
  const reply = await current.run();
  current = undefined;
  flushLog();
  // One turn, so that a promise which the job left rejected ends this thread before it is lent again.
  await nextTurn();
  const clean = !hasLeftovers();
  post({ reply, clean });
  // The thread now ends by itself when its leftovers do.
  if (!clean) port.unref();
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

port.on('message', (message: ToThread) => {
  if ('call' in message) void perform(message.call);
  else if ('stop' in message) current?.stop();
  else {
    const question = waiting.get(message.answer);
    waiting.delete(message.answer);
    if (message.error === undefined) question?.resolve(message.value);
    else question?.reject(new Error(message.error));
  }
});

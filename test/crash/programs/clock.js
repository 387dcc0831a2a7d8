import { readFileSync } from 'node:fs';

// Loaded ahead of a server, this shifts its time of day by the milliseconds in a file. The machine's clock stays as it is.

const RealDate = Date;
let offset = 0;

function read() {
  try {
    offset = Number(readFileSync(new URL(import.meta.url).searchParams.get('file'), 'utf8'));
  } catch {
    // The audit is over.
  }
}

const now = () => RealDate.now() + offset;
globalThis.Date = new Proxy(RealDate, {
  construct: (target, values, kind) => Reflect.construct(target, values.length > 0 ? values : [now()], kind),
  get: (target, name) => (name === 'now' ? now : Reflect.get(target, name)),
});
read();
setInterval(read, 100).unref();

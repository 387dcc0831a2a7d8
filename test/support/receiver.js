import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseEnvelope } from './soap.js';

const open = new Set();

/** An HTTP server on loopback that keeps what it is sent. `respond(response, message)` answers; the default is a 202. */
export async function startReceiver({ host = '127.0.0.1', port = 0, respond, create = createServer } = {}) {
  const server = create(async (request, response) => {
    const xml = await text(request).catch(() => undefined);
    if (xml === undefined) return;
    const message = { xml, path: request.url, headers: request.headers, socket: request.socket, ...parseEnvelope(xml) };
    receiver.messages.push(message);
    if (receiver.respond) await receiver.respond(response, message);
    else response.writeHead(202).end();
  });
  await once(server.listen(port, host), 'listening');
  let taken = 0;
  const receiver = {
    url: `${create === createServer ? 'http' : 'https'}://${host}:${server.address().port}`,
    messages: [],
    respond,
    /** The oldest message that `next` has not yet returned. */
    async next() {
      for (const deadline = Date.now() + 30_000; receiver.messages.length <= taken; await sleep(10)) {
        if (Date.now() > deadline) throw new Error('No message arrived.');
      }
      return receiver.messages[taken++];
    },
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
  open.add(receiver);
  return receiver;
}

export async function closeReceivers() {
  await Promise.all([...open].map((receiver) => receiver.close()));
  open.clear();
}

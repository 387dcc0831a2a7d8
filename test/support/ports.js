import { once } from 'node:events';
import { createServer } from 'node:net';

/**
 * A port for a server that has to stop and come back on the same one. It is below the range that the system hands out
 * to outgoing connections, so none of those can take it meanwhile.
 */
export async function freePort() {
  for (;;) {
    const port = 15_000 + Math.floor(Math.random() * 15_000);
    const server = createServer().listen(port, '127.0.0.1');
    if (await once(server, 'listening').catch(() => false))
      return new Promise((resolve) => server.close(() => resolve(port)));
  }
}

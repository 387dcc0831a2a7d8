import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** PostgreSQL's CommandComplete message for a commit. */
const COMMITTED = Buffer.from('C\0\0\0\x0bCOMMIT\0', 'latin1');

/** Stands between nodes and a test's own PostgreSQL, and breaks the line on demand. `url` leads through it. */
export async function startDatabaseProxy(databaseUrl) {
  const target = new URL(databaseUrl);
  const sockets = new Set();
  let [commitsToCut, isDown] = [0, false];
  const server = createServer({ noDelay: true }, (node) => {
    if (isDown) return node.destroy();
    const database = connect({ host: '127.0.0.1', port: Number(target.port), noDelay: true });
    const pair = [node, database];
    const cut = () => pair.forEach((socket) => sockets.delete(socket.destroy()));
    for (const socket of pair) sockets.add(socket.on('error', cut).on('close', cut));
    node.pipe(database);
    database.on('data', (chunk) => {
      if (commitsToCut === 0 || !chunk.includes(COMMITTED)) return void node.write(chunk);
      commitsToCut--;
      cut();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const down = () => {
    isDown = true;
    for (const socket of sockets) socket.destroy();
  };
  return {
    url: databaseUrl.replace(`:${target.port}/`, `:${server.address().port}/`),
    /** The next commits happen, but their nodes never hear of it. */
    cutAfterCommits: (count) => void (commitsToCut = count),
    down,
    up: () => void (isDown = false),
    close() {
      down();
      server.close();
    },
  };
}

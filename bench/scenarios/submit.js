import { newStore, submitRate } from '../support/essd.js';
import { medians, target } from '../support/measure.js';
import { startPeer } from '../support/peer.js';

export default async function submit({ postgres, runs }) {
  const rates = await medians(runs, 'a second', {
    async 'node-soap behind express, storing nothing'() {
      const peer = await startPeer('node-soap');
      return submitRate(peer).finally(peer.kill);
    },
    SQLite: async () => (await newStore()).served(submitRate),
    PostgreSQL: async () => (await newStore(postgres)).served(submitRate),
  });
  target('SQLite / node-soap', rates.SQLite / rates['node-soap behind express, storing nothing'], { least: 0.9 });
}

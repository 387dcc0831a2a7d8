import { afterAll } from 'vitest';
import { killAgents } from './agent.js';
import { removeHomes } from './home.js';
import { closeReceivers } from './receiver.js';
import { killServers } from './server.js';

// Whatever a test file started is gone when it ends, also after a failure.
afterAll(async () => {
  await killServers();
  await killAgents();
  await closeReceivers();
  await removeHomes();
});

import { Logger, run } from 'graphile-worker';

const [connectionString, mode] = process.argv.slice(2);
const batching = { localQueue: { size: 500 }, completeJobBatchDelay: 0, failJobBatchDelay: 0 };

await run({
  connectionString,
  // As in its own performance test.
  concurrency: 24,
  maxPoolSize: 25,
  logger: new Logger(() => () => undefined),
  preset: { worker: mode === 'batched' ? batching : {} },
  taskList: {
    nothing() {},
    timed: () => void process.send({ started: Number(process.hrtime.bigint()) / 1e6 }),
  },
});
process.send({});

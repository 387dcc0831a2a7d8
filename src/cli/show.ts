import type { Command } from 'commander';
import type { Runtime } from '../engine/runtime/runtime.js';
import { readHistory } from '../model/history.js';

import { formatInstant } from '../model/time.js';
import { homeCommand, localOperator, parseId, withParts, type HomeOptions } from './common.js';
import { printTable } from './table.js';

export function showCommand(): Command {
  return homeCommand('show', "show a request's state, parameters, history, output and callbacks", ['essd show 42'])
    .argument('<id>', 'the request', parseId)
    .action((id: number, options: HomeOptions) => withParts(options, ({ runtime }) => show(runtime, id)));
}

async function show({ queries }: Runtime, id: number): Promise<void> {
  const operator = localOperator();
  const request = await queries.request(operator, id);
  const facts = [
    ['Request', id],
    ['Definition', request.definition],
    ['Description', request.description],
    ['State', request.state],
    ['Waiting for', await queries.waitingFor(request)],
    ['Message', request.message],
    ['Submitter', request.submitter],
    ['Node', request.node],
  ];
  printTable(facts.filter(([, value]) => value));
  const sections = {
    Parameters: (await queries.parameters(request)).map(({ name, value }) => [name, value]),
    History: readHistory(request.history).map(({ at, state, note }) => [formatInstant(at), state, note]),
    Output: (await queries.outputs(operator, id)).map(({ name, size }) => [name, `${size} bytes`]),
    Callbacks: (await queries.callbacks(operator, id)).map(({ address, status, attempts, lastError }) => [
      address,
      status,
      `attempts: ${attempts}`,
      lastError,
    ]),
  };
  for (const [title, rows] of Object.entries(sections)) {
    if (rows.length === 0) continue;
    console.log(`\n${title}`);
    printTable(rows, '  ');
  }
}

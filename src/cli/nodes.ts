import type { Command } from 'commander';
import type { Cluster } from '../client/types.js';
import { clientCommand, print, withClient, type ClientOptions } from './remote.js';
import { printTable } from './table.js';

function show(options: ClientOptions, cluster: Cluster): void {
  print(options, cluster, () => {
    const rows = cluster.items.map(({ name, startTime, running, paused }) => [
      name,
      startTime,
      running,
      paused || cluster.paused ? 'paused' : 'on',
    ]);
    printTable([['NODE', 'SINCE', 'RUNNING', 'DISPATCH'], ...rows]);
    if (cluster.paused) console.log('Dispatch is paused on all nodes, until `essd resume`.');
  });
}

export function nodeCommands(): Command[] {
  const dispatch = (verb: 'pause' | 'resume', description: string): Command =>
    clientCommand(verb, description, [`essd ${verb}`, `essd ${verb} node-a`])
      .argument('[node]', 'only this one')
      .action(async (node: string | undefined, options: ClientOptions) =>
        show(options, await withClient(options, (client) => client.operations[verb](node))),
      );
  return [
    clientCommand('nodes', 'list the nodes', ['essd nodes']).action(async (options: ClientOptions) =>
      show(options, await withClient(options, (client) => client.operations.nodes())),
    ),
    dispatch('pause', 'start no more jobs; those that run go on, and submissions are still taken'),
    dispatch('resume', 'start jobs again'),
  ];
}

import { expect, test } from 'vitest';
import { describeStores } from '../../support/stores.js';
import { overdrafts, overlaps, wrongParents } from './invariants.js';
import { Simulation } from './simulation.js';

// For a longer hunt: SIMULATION_SEEDS=100 npx vitest run simulation
const SEEDS = Array.from({ length: Number(process.env.SIMULATION_SEEDS ?? 4) }, (_, index) => index + 1);

describeStores('random sets, locks, holds, cancels and restarts', (newDatabase) => {
  test.for(SEEDS)('keep the invariants with the seed %i', async (seed) => {
    const simulation = new Simulation(seed, await newDatabase());
    await simulation.play(100);
    expect(await simulation.drain(), 'every tree ends').toEqual([]);
    const facts = [simulation.world, await simulation.requests(), simulation.spans];
    expect(overlaps(...facts), 'incompatible jobs never overlap').toEqual([]);
    expect(overdrafts(...facts), 'units are never exceeded').toEqual([]);
    expect(wrongParents(...facts), "a parent's state follows from its children").toEqual([]);
    expect(await simulation.ask('SELECT request_id FROM locks'), 'no lock is left').toEqual([]);
    expect(simulation.errors.flat()).toEqual([]);
    expect([...facts[1].values()].some(({ history }) => history.includes('BLOCKED'))).toBe(true);
  });
});

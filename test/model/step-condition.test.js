import { expect, test } from 'vitest';
import { ValidationError } from '#essd/base/errors.js';
import { evaluate } from '#essd/base/logic.js';
import { parseStepCondition } from '#essd/model/conditions/step-condition.js';
import { capped } from '../support/capped.js';
import { randomCondition, RESULTS } from '../support/conditions.js';
import { seeded } from '../support/random.js';

const STEPS = ['a', 'load-2', 'Größe', '7', 'x_$#'];

const judge = (text, results) =>
  evaluate(parseStepCondition(text), (test) => results[test.step] && test.results.includes(results[test.step]));

test(
  'a condition means what its tree does, and an early verdict is never taken back',
  capped(() => {
    const random = seeded(6);
    for (let round = 0; round < 2000; round++) {
      const { text, holds } = randomCondition(random, STEPS, 4);
      const results = Object.fromEntries(STEPS.map((step) => [step, random.pick(RESULTS)]));
      const early = Object.fromEntries(Object.entries(results).filter(() => random.chance(0.6)));
      expect(judge(text, results), text).toBe(holds(results));
      expect([undefined, holds(results)], text).toContain(judge(text, early));
    }
  }),
);

test(
  'a damaged condition is read, or refused with its place',
  capped(() => {
    const random = seeded(7);
    const refusals = [];
    for (let round = 0; round < 2000; round++) {
      const { text } = randomCondition(random, STEPS, 3);
      const at = random.between(0, text.length);
      const inserted = random.pick(['', '(', ')', '"', ' and ', ' not ', '.', '\0', '😀']);
      try {
        parseStepCondition(text.slice(0, at) + inserted + text.slice(at + random.between(0, 3)));
      } catch (error) {
        refusals.push(error);
      }
    }
    expect(refusals.length).toBeGreaterThan(1000);
    const isClear = (error) => error instanceof ValidationError && /at character \d+: /.test(error.message);
    expect(refusals.filter((error) => !isClear(error))).toEqual([]);
  }),
);

test('nesting is bounded', () => {
  expect(() => parseStepCondition(`${'('.repeat(10_000)}a FAILED`)).toThrow('nests deeper');
});

test('TRUE always holds, and a step named like a keyword is quoted', () => {
  expect([judge('TRUE', {}), judge('"not" FAILED', { not: 'ERROR' })]).toEqual([true, true]);
});

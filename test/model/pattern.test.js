import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Pattern } from '#essd/model/parameters/pattern.js';
import { capped } from '../support/capped.js';

const ATOMS = [
  'a',
  'b',
  '.',
  '\\d',
  '\\.',
  '[^a]',
  '[\\]a-b(]',
  '\\p{L}',
  '😀',
  '\\u{1F600}',
  '\\uD83D\\uDE00',
  '\\x61',
];
const { expression } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...ATOMS),
    fc.tuple(fc.constantFrom('(', '(?:'), tie('expression')).map(([open, inner]) => `${open}${inner})`),
  ),
  term: fc.oneof(
    {
      weight: 9,
      arbitrary: fc
        .tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '*?', '{2}', '{0,2}', '{1,}', '{0}'))
        .map((parts) => parts.join('')),
    },
    fc.constantFrom('^', '$', '|'),
  ),
  expression: fc.array(tie('term'), { maxLength: 3 }).map((terms) => terms.join('')),
}));
const text = fc.string({ unit: fc.constantFrom('a', 'a', 'b', '1', '.', '😀', '\n'), maxLength: 4 });

test(
  'a pattern matches the whole texts that the same regular expression does',
  capped(() => {
    let matched = 0;
    fc.assert(
      fc.property(expression, fc.array(text, { minLength: 10 }), (source, texts) => {
        const [pattern, native] = [new Pattern(source), new RegExp(`^(?:${source})$`, 'u')];
        matched += texts.filter((one) => native.test(one)).length;
        expect(texts.map((one) => pattern.matches(one))).toEqual(texts.map((one) => native.test(one)));
      }),
      { seed: 16, numRuns: 2000 },
    );
    expect(matched).toBeGreaterThan(2000);
  }),
);

// An engine that backtracks would not end one of these in a lifetime.
test.each(['(a+)+b', '(a|a)*b', '(a*)*b', '(.*a){20}b', '(a?){100}a{100}b'])(
  '%s ends on a long text that nearly fits',
  capped((source) => expect(new Pattern(source).matches('a'.repeat(4096))).toBe(false)),
);

test.each(['((){9999}){9999999}', `${'('.repeat(5000)}${')'.repeat(5000)}`])(
  'a pattern that is too large is refused, case %#',
  capped((source) => expect(() => new Pattern(source)).toThrow('too large')),
);

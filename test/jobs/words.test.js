import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitWords } from '#essd/jobs/process/words.js';
import { ValidationError } from '#essd/base/errors.js';
import { formatToken, splitTokens } from '#essd/model/parameters/tokens.js';
import { capped } from '../support/capped.js';

const RUNS = { seed: 7, numRuns: 2000 };
const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 14 }).map((list) => list.join(''));

/** The result, or nothing for a refusal that gives a reason. */
function attempt(parse, text) {
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof ValidationError) return undefined;
    throw error;
  }
}

test(
  'a command line splits into the words that sh makes of it',
  capped(() => {
    const lines = fc
      .sample(textOf('a', 'é', '-x=1', ' ', '\t', "'", '"', '\\', '\\\n'), RUNS)
      // To sh, a bare line break ends the command.
      .filter((line) => !line.includes('\\\\\n') && attempt(splitWords, line));
    const script = lines.map((line) => `printf '<%s>' first ${line} ; printf '\\0'`).join('\n');
    expect(lines.length).toBeGreaterThan(500);
    expect(lines.map((line) => ['first', ...splitWords(line)].map((word) => `<${word}>`).join(''))).toEqual(
      execFileSync('sh', { input: script, encoding: 'utf8' }).split('\0').slice(0, -1),
    );
  }),
);

test(
  'any words come back from their quoted form',
  capped(() => {
    const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
    fc.assert(
      fc.property(fc.array(fc.string({ unit: 'binary' })), (words) => {
        expect(splitWords(words.map(quoted).join(' '))).toEqual(words);
      }),
      RUNS,
    );
  }),
);

test(
  'splitting tokens loses no text, or gives a reason',
  capped(() => {
    const templates = textOf('${', '$', '{', '}', 'ESS_REQ:', '${APP_ENV:', '${ESS_ENV:a}', '${WIRING:', 'name', '\n,');
    fc.assert(
      fc.property(templates, (template) => {
        const parts = attempt(splitTokens, template) ?? [template];
        const again = parts.map((part) => (typeof part === 'string' ? part : formatToken(part))).join('');
        expect(again.replaceAll('\n', '')).toBe(template.replaceAll('\n', ''));
      }),
      RUNS,
    );
  }),
);

// Work that grew with the square of the length would take hours here.
test.each(['${', '${ESS_REQ:', '"', '"\\', "'a' ", '$', '\\'])(
  'a megabyte of %j ends',
  capped((piece) => {
    const text = piece.repeat(2 ** 20 / piece.length);
    for (const parse of [splitWords, splitTokens]) expect(() => attempt(parse, text)).not.toThrow();
  }),
);

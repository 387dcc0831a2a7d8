import { beforeAll, describe, expect, test } from 'vitest';
import { splitWords } from '#essd/jobs/process/words.js';
import { createHome, processJob } from '../support/home.js';
import { essd } from '../support/server.js';

/** Runs `essd check` once, on a job for each line. Returns a function that gives what it said about one of them. */
function checked(lines) {
  let result;
  beforeAll(async () => {
    const home = createHome(Object.assign({}, ...lines.map((line, index) => processJob(`Job${index}`, line))));
    result = await essd(['check', '--home', home]);
  });
  return (line) => {
    expect(result.status, result.stderr).toBe(0);
    return result.stderr.split('\n').filter((said) => said.includes(`/Job${lines.indexOf(line)}.xml:`));
  };
}

describe('a backslash', () => {
  const LOST = [
    ['C:\\data\\in\\new.csv', 'C:\\data\\in\\new.csv'],
    ['--from=data\\in', '--from=data\\in'],
    ['C:\\*.csv', 'C:\\*.csv'],
    ['C:\\My\\ Files\\été', 'C:\\My Files\\été'],
    ['\\\\server\\share', '\\\\server\\share'],
    ['"\\\\server\\my share"', '\\\\server\\my share'],
    ['"C:\\in\\${ESS_REQ:file}"', 'C:\\in\\${ESS_REQ:file}'],
    ['^\\d+\\.csv', '^\\d+\\.csv'],
  ].map(([word, meant]) => [`load ${word} now`, meant]);
  const KEPT = [
    "load 'C:\\data\\in'",
    'load "C:\\data\\in"',
    'load C:\\\\data\\\\in \\\\\\\\server\\\\share "\\\\\\\\server\\\\share"',
    'find . \\( -name \\*.txt \\) -exec wc {} \\;',
    'load my\\ file it\\\'s \\\n "a \\"b\\" \\$HOME"',
  ];
  const saidOf = checked([...LOST.map(([line]) => line), ...KEPT]);

  test.each(LOST)('that %s loses gets a warning, whose mend keeps it', (line, meant) => {
    expect(saidOf(line)).toEqual([expect.stringMatching(/:3: warning: .*backslash/)]);
    expect(splitWords(/write (.*)$/.exec(saidOf(line)[0])[1])).toEqual([meant]);
  });

  test.each(KEPT)('in %s gets none', (line) => expect(saidOf(line)).toEqual([]));
});

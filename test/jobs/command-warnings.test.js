import { beforeAll, describe, expect, test } from 'vitest';
import { splitWords } from '#essd/jobs/process/words.js';
import { embed } from '../support/embedded.js';
import { createHome, processJob } from '../support/home.js';
import { Operator } from '../support/operator.js';
import { essd } from '../support/server.js';

/** Runs `essd check` once, on a job for each line. Returns a function that gives what it said about one of them. */
function checked(lines, parameters) {
  let result;
  beforeAll(async () => {
    const home = createHome(
      Object.assign({}, ...lines.map((line, index) => processJob(`Job${index}`, line, parameters))),
    );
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

describe("a caller's value in a program's code", () => {
  const NAME = '${ESS_REQ:name}';
  const RISKY = [
    `python3 -c 'print("${NAME}")'`,
    `env A=1 /usr/bin/python3.11 -W ignore -uc ${NAME}`,
    'python3 -c',
    `node -e 'console.log("${NAME}")'`,
    `node --require x --eval=${NAME}`,
    `node -p ${NAME}`,
    `perl -e 1 -lne 'print "${NAME}"'`,
    `perl -e'print "${NAME}"'`,
    `ruby -e ${NAME}`,
    `php -r ${NAME}`,
    `awk -F , -v a=1 '/${NAME}/' in.csv`,
    `sed -i s/a/${NAME}/ in.csv`,
    `sed -e p -e s/a/${NAME}/ in.csv`,
    `flock /tmp/lock -c 'load ${NAME}'`,
    `su - ann -c 'load ${NAME}'`,
    `runuser ann --command=${NAME}`,
    `ssh -p 22 db load ${NAME}`,
    `psql erp -Atc 'select ${NAME}'`,
    `mysql -e 'select ${NAME}'`,
    `sqlite3 a.db 'select ${NAME}'`,
    `pwsh -Command Get-Item ${NAME}`,
  ];
  const SAFE = [
    `python3 load.py -c ${NAME}`,
    `python3 -m load -c ${NAME}`,
    `node load.js -e ${NAME}`,
    `awk -v name=${NAME} -f a.awk ${NAME}`,
    `sed -e p ${NAME}`,
    `ssh -i ${NAME} db load`,
    `psql -v name=${NAME} -f a.sql`,
    "python3 -c 'print(${ESS_REQ:REQUEST_ID}, ${APP_ENV:n})'",
    "python3 -c 'print(${ESS_REQ:count}, ${ESS_REQ:digits}, ${ESS_REQ:word}, ${ESS_REQ:fixed})'",
  ];
  const saidOf = checked([...RISKY, ...SAFE], {
    count: { value: 1, type: 'integer' },
    digits: { value: 1, pattern: '\\d+' },
    word: { value: 'a', choices: 'a, b' },
    fixed: { value: 'a', readOnly: true },
  });
  const safeFormOf = (line) => /as in: (.*)$/.exec(saidOf(line)[0])[1];

  test.each(RISKY)('gets a warning in %s', (line) => {
    expect(saidOf(line)).toEqual([expect.stringMatching(/:3: warning: SYS_cmdLine .* would be run\. .*pattern/)]);
  });

  test.each(SAFE)('gets none in %s', (line) => expect(saidOf(line)).toEqual([]));

  test.each(['python3', 'node', 'perl', 'awk'])('reaches %s as data in the safe form', async (program) => {
    const line = safeFormOf(RISKY.find((risky) => risky.startsWith(program)));
    const operator = new Operator(await embed(createHome(processJob('Safe', line))));
    expect(operator.server.problems).toEqual([]);
    for (const name of [`O'Brien "\\n`, '--version']) {
      const { id } = await operator.run('Safe', { name });
      expect((await operator.log(id)).trim()).toBe(name);
    }
  });
});

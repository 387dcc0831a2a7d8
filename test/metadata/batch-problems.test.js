import { beforeAll, expect, test } from 'vitest';
import { definition, incompatibility, jobSet, resource, workAssignment } from '../support/definitions.js';
import { createHome, processJob } from '../support/home.js';
import { essd } from '../support/server.js';

const JOB = { job: 'Job' };
const serial = (steps) => (name) => jobSet(name, 'serial', steps);
const parallel = (steps) => (name) => jobSet(name, 'parallel', steps);

/** A name, what makes its file, and the line and the words of its problem. Steps start on line 2. */
const BAD = [
  ['Empty', serial({}), 1, 'needs a <step>'],
  ['UnknownJob', serial({ a: JOB, b: { job: 'Jbo' } }), 3, 'Did you mean /test/Job?'],
  ['UnknownLink', serial({ first: JOB, b: { ...JOB, 'on-error': 'frist' } }), 3, 'Did you mean first?'],
  ['UnknownStep', parallel({ a: JOB, b: { ...JOB, when: 'z FAILED' } }), 3, 'Step b names "z"'],
  ['LinkLoop', serial({ a: { ...JOB, 'on-error': 'b' }, b: { ...JOB, 'on-error': 'a' } }), 2, 'loop: a → b → a'],
  ['WhenLoop', parallel({ a: JOB, b: { ...JOB, when: 'b FAILED' } }), 3, 'loop: b → b'],
  ['Itself', serial({ a: JOB, b: { job: 'Itself' } }), 3, 'loop: /test/Itself → /test/Itself'],
  ['Syntax', parallel({ a: JOB, b: { ...JOB, when: 'a DONE' } }), 3, 'at character 3: expected SUCCEEDED'],
  ['SerialWhen', serial({ a: JOB, b: { ...JOB, when: 'a FAILED' } }), 3, 'needs mode="parallel"'],
  ['ParallelLink', parallel({ a: { ...JOB, 'on-error': 'b' }, b: JOB }), 2, 'needs mode="serial"'],
  ['Dotted', serial({ 'a.b': JOB }), 2, 'an id of letters'],
  [
    'ReadOnly',
    serial({ a: JOB, b: { ...JOB, parameters: { fixed: 2 } } }),
    3,
    'Step b: Parameter "fixed" is read-only',
  ],
  ['Stranded', serial({ a: { ...JOB, 'on-error': 'c' }, b: JOB, c: JOB }), 3, 'warning: No link leads to step b'],
  ['Lonely', (name) => incompatibility(name, ['Job']), 1, 'needs two jobs'],
  ['Stranger', (name) => incompatibility(name, ['Job', 'Nobody']), 3, '"/test/Nobody"'],
  ['Greedy', (name) => resource(name, 2, { Job: 3 }), 2, 'could never run'],
  ['SetUnits', (name) => resource(name, 2, { Job: 1, Good: 1 }), 3, 'only a job takes units'],
  ['NoRule', (name) => workAssignment(name, { rules: [] }), 1, 'needs a <rule>'],
  ['NoShift', (name) => workAssignment(name, { rules: [{}], workshifts: ['Never'] }), 3, '"/test/Never"'],
  ['Half', (name) => definition('workshift', name, { minutes: 5 }), 1, 'schedule and minutes go together'],
];

let printed;
beforeAll(async () => {
  const files = Object.assign(
    processJob('Job', 'true', { fixed: { value: 1, readOnly: true } }),
    serial({ a: JOB })('Good'),
    ...BAD.map(([name, make]) => make(name)),
  );
  const { stdout, stderr } = await essd(['check', '--home', createHome(files)]);
  printed = (stdout + stderr).split('\n');
});

test.for(BAD)('%s is reported with its place', ([name, , line, words]) => {
  const problem = printed.find((text) => text.includes(`/${name}.xml:`));
  expect(problem).toContain(words);
  expect(problem).toContain(`.xml:${line}: `);
});

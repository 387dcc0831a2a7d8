import { beforeAll, expect, test } from 'vitest';
import { createHome, job } from '../support/home.js';
import { essd } from '../support/server.js';

const CASES = [
  ['Neither', {}, /error: .*either SYS_procedureName or/],
  ['Both', { SYS_procedureName: 'p', SYS_EXT_sqlBlock: 'SELECT 1' }, /error: .*either SYS_procedureName or/],
  ['NoName', { SYS_procedureName: 'p(1); SELECT q' }, /error: .*must be a name/],
  ['ChosenProcedure', { SYS_procedureName: '${ESS_REQ:p}' }, /error: .*must not choose the procedure/],
  [
    'ChosenSource',
    { SYS_procedureName: 'p', SYS_EXT_dataSource: '${ESS_REQ:p}' },
    /error: .*choose SYS_EXT_dataSource/,
  ],
  ['ChosenLogin', { SYS_procedureName: 'p', SYS_EXT_credential: '${ESS_REQ:p}' }, /error: .*choose SYS_EXT_credential/],
  ['Quoted', { SYS_EXT_sqlBlock: "SELECT 'a ${ESS_REQ:p}'" }, /error: .*stands in quotes/],
  ['Unknown', { SYS_procedureName: 'p', SYS_EXT_dataSource: 'erp' }, /warning: .*dataSources has no/],
];

let lines;
beforeAll(async () => {
  const files = Object.assign({}, ...CASES.map(([name, parameters]) => job(name, 'PlsqlJobType', parameters)));
  const { stdout, stderr } = await essd(['check', '--home', createHome(files)]);
  lines = (stdout + stderr).split('\n');
});

test.each(CASES)('essd check reports the definition %s', (name, _parameters, problem) => {
  expect(lines.filter((line) => line.includes(`/${name}.xml`)).join('\n')).toMatch(problem);
});

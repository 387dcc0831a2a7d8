import { beforeAll, expect, test } from 'vitest';
import { remoteJob } from '../support/agent.js';
import { definition } from '../support/definitions.js';
import { createHome, job, processJob } from '../support/home.js';
import { essd } from '../support/server.js';

// `essd check` makes no call, so nothing listens here.
const AGENT = 'http://127.0.0.1:7002';
const remote = (parameters) => (name) => remoteJob(name, AGENT, { SYS_EXT_jndiKeyName: 'ejb/Ledger', ...parameters });
const local = (parameters) => (name) => processJob(name, 'true', parameters);
const java = (name) => job(name, 'JavaJobType', { SYS_className: 'com.acme.Close' });
const sql = (name) => job(name, 'PlsqlJobType', { SYS_procedureName: 'close', SYS_sqlJobClass: 'BATCH' });
const type = (child) => (name) => definition('job-type', name, { 'execution-type': 'PROCESS_TYPE' }, [child]);
const BUNDLED = "${adfBundle['acme.Texts']['CLOSE']}";

const CASES = [
  ['Wiring', remote({ SYS_EXT_jndiProviderUrl: '${WIRING:urn:oracle:fmw.soa:t3}' }), 'error', 'use an APP_ENV token'],
  ['Cluster', remote({ SYS_logicalClusterName: 'Finance' }), 'warning', "Give the agent's URL"],
  ['LocalCluster', local({ SYS_EXT_logicalClusterName: 'Finance' }), 'warning', 'has no counterpart'],
  ['JobClass', sql, 'warning', 'Use a work assignment'],
  ['Bundle', local({ SYS_EXT_resourceBundle: 'acme.Texts' }), 'warning', 'Write the texts in the definition'],
  ['DisplayName', type(`<display-name>${BUNDLED}</display-name>`), 'warning', 'not translated'],
  ['Description', type(`<description>${BUNDLED}</description>`), 'warning', 'not translated'],
  ['WayBack', remote({ SYS_EXT_essJndiCsfKey: 'ess' }), 'warning', 'through its context'],
  ['JavaClass', java, 'warning', 'jobs/com/acme/Close.js'],
  ['WebLogic', remote({ SYS_EXT_jndiProviderUrl: 't3://127.0.0.1:8001' }), 'warning', 'URL of an essd agent'],
  ['NoAgent', remote({ SYS_EXT_jndiProviderUrl: '' }), 'warning', 'needs SYS_EXT_jndiProviderUrl'],
  ['NoGroup', remote({ SYS_EXT_destinationGroup: 'shops' }), 'warning', 'destinationGroups has no "shops"'],
  ['NoTarget', remote({ SYS_EXT_jndiKeyName: '' }), 'error', 'needs one of'],
  ['CommandLine', remote({ SYS_cmdLine: 'true' }), 'warning', 'agent.commands'],
  ...'jndiProviderUrl destinationGroup jndiMappedName jndiKeyName remoteCommand jndiCSFKey credential'
    .split(' ')
    .map((name) => [name, remote({ [`SYS_EXT_${name}`]: '${ESS_REQ:choice}' }), 'error', 'would let a caller choose']),
];

let lines;
beforeAll(async () => {
  const home = createHome(Object.assign(remote()('Good'), ...CASES.map(([name, files]) => files(name))));
  lines = (await essd(['check', '--home', home])).stderr.split('\n');
});
const reportOn = (name) => lines.filter((line) => line.includes(`/${name}.xml:`));

test.each(CASES)('%s does not pass in silence', (name, _files, severity, advice) => {
  expect(reportOn(name)).toContainEqual(expect.stringMatching(`: ${severity}: .*${advice}`));
});

test('a sound remote job has no problem', () => {
  expect(reportOn('Good')).toEqual([]);
});

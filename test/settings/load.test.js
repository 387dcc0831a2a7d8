import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { loadSettings, variableFor } from '#essd/settings/load.js';
import { SETTING_NAMES } from '#essd/settings/schema.js';
import { createHome } from '../support/home.js';

function load(yaml, variables = {}, flags = {}) {
  return { ...loadSettings({ home: createHome({ 'essd.yaml': yaml }), ...flags }, variables), home: undefined };
}

test('variables override the file, and flags override both, key by key', () => {
  const file = 'node: file\nhost: file\nport: 1\njobs:\n  workers: 1\n  killSeconds: 1';
  const variables = { ESSD_NODE: '', ESSD_HOST: 'variable', ESSD_PORT: '2', ESSD_JOBS_WORKERS: '0' };
  expect(load(file, variables, { port: '3' })).toMatchObject({
    node: 'file',
    host: 'variable',
    port: 3,
    jobs: { workers: 0, killSeconds: 1, shutdownSeconds: 30 },
  });
});

test('--home overrides ESSD_HOME', () => {
  const [one, other] = [createHome(), createHome()];
  expect(loadSettings({}, { ESSD_HOME: one }).home).toBe(one);
  expect(loadSettings({ home: other }, { ESSD_HOME: one }).home).toBe(other);
});

test('each setting has a variable of its own, read by its type', () => {
  expect(new Set(SETTING_NAMES.map(variableFor)).size).toBe(SETTING_NAMES.length);
  const variables = {
    ESSD_JOBS_THREAD_MEMORY_MIB: ' 64 ',
    ESSD_CALLBACKS_ALLOW: 'a.test, b.test:80',
    ESSD_LOG_LEVEL: 'WARN',
  };
  expect(load('', variables)).toMatchObject({
    jobs: { threadMemoryMiB: 64 },
    callbacks: { allow: ['a.test', 'b.test:80'] },
    logLevel: 'warn',
  });
});

test.each([
  ['ESSD_DATABASE', ' postgres://db/essd\r', { database: 'postgres://db/essd' }],
  ['ESSD_PORT', '\r', { port: 7001 }],
  ['ESSD_AGENT_PASSWORD', '"a" \n', { agent: { password: '"a" ' } }],
  ['ESSD_MAIL_DOMAINS', '["a.test", "b.test"]', { mail: { domains: ['a.test', 'b.test'] } }],
  ['ESSD_CALLBACKS_ALLOW', '[::1]:80', { callbacks: { allow: ['[::1]:80'] } }],
  ['ESSD_APPLICATIONS', '{"A": {"b": "c"}}', { applications: { A: { b: 'c' } } }],
])('%s may be %j', (name, value, settings) => {
  expect(load('', { [name]: value })).toMatchObject(settings);
});

test.each([
  ['ESSD_DATABASE', '"postgres://db/essd"', 'ESSD_DATABASE: remove the quotes'],
  ['ESSD_DATA_SOURCES', '{a: 1}', 'expected a JSON object'],
])('%s may not be %s', (name, value, message) => {
  expect(() => load('', { [name]: value })).toThrow(message);
});

test("Kubernetes' variables and a job's own are left alone", () => {
  expect(load('', { ESSD_PORT: 'tcp://10.0.0.1:80', ESSD_SERVICE_HOST: '10.0.0.1', ESSD_LEDGER: '1' })).toEqual(
    load(''),
  );
});

test('text is kept as it is written', () => {
  const { node, applications } = load(
    'node: 01\napplications:\n  A: { a: 007, b: 1.10, c: 12345678901234567890, d: True, e: "" }',
  );
  expect([node, applications.A]).toEqual(['01', { a: '007', b: '1.10', c: '12345678901234567890', d: 'True', e: '' }]);
});

test('a key with no value is unset', () => {
  expect(load('database:\napplications:\njobs: ~\ncallbacks:\n  allow:\n  # - a.test')).toEqual(load(''));
});

const CLEAN = '# Settings\nnode: Café\njobs:\n  killSeconds: 0.5\n';

test.each([
  ['a byte-order mark', `\uFEFF${CLEAN}`],
  ['UTF-16', iconv.encode(`\uFEFF${CLEAN}`, 'utf-16le')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['no-break spaces around a value', CLEAN.replace('Café', '\u00A0Café\u00A0')],
  ['an anchor', CLEAN.replace('node: Café', 'host: &name Café\nnode: *name')],
  ['an exponent', CLEAN.replace('0.5', '5e-1')],
])('a file with %s is read the same', (_form, content) => {
  expect(load(content)).toMatchObject({ node: 'Café', jobs: { killSeconds: 0.5 } });
});

test.each([
  ['\ntimezone: UTC', ':2: timezone is not a setting. Did you mean timeZone?'],
  ['jobs:\n  wrokers: 1', ':2: jobs.wrokers is not a setting. Did you mean jobs.workers?'],
  ['job:\n  workers: 1', ':1: job is not a setting. Did you mean jobs?'],
  ['jobs:\nworkers: 1', ':2: workers is not a setting. Did you mean jobs.workers?'],
  ['jobs:\n  port: 1', ':2: jobs.port is not a setting. Did you mean port?'],
  ['jobs.workers: 1', ':1: write jobs.workers as a section with an indented key.'],
  ['jobs: 4', ':1: jobs: expected a section with indented keys'],
  ['limits:\n  logBytes: 16MB', ':2: limits.logBytes: expected a number, but found "16MB"'],
  ['jobs:\n  workers: 1.5', ':2: jobs.workers: expected a whole number'],
  ['logLevel: loud', ':1: logLevel: expected one of debug, info, warn, error, silent, but found "loud"'],
  ['timeZone: Berlin', ':1: timeZone: expected a time zone'],
  ['callbacks:\n  allow:\n    - a.test\n    - http://b.test', ':4: callbacks.allow: expected a host'],
  ['callbacks:\n  allow: [*.a.test]', ':2: put quotes around a value that starts with *'],
  ['applications:\n  A:\n    key: !abc', ':3: put quotes around a value that starts with !'],
  ['port: 1\nport: 2', ':2: Map keys must be unique'],
  ['jobs:\n\tworkers: 1', ':2: Tabs are not allowed'],
  ['port:7001', ':1: expected lines such as "port: 7001"'],
  ['node: a\nport:\u00A01', /:2: .*no-break space/],
  ['agent:\n\u00A0\u00A0port: 1', ':2: use plain spaces'],
  ['node: a\u00A0# b', ':1: use plain spaces'],
  ['database: \u202Aessd.db', ':1: remove the invisible character U+202A'],
  ['database: “postgres://db/essd”', ':1: use straight quotes'],
  ['database: "C:\\new\\essd.db"', ':1: put single quotes around a value with backslashes'],
  ['agent:\n  password: &x7', ':2: put quotes around a value that starts with &'],
  ['agent:\n  password: ! x7', ':2: put quotes around a value that starts with !'],
  [Buffer.concat([Buffer.from('port: 1\n'), iconv.encode('node: a', 'utf-16le')]), ':2: the text turns into UTF-16'],
  [Buffer.from('\nnode: Café', 'latin1'), 'Line 2 is not valid UTF-8'],
])('%j is refused with its line and cause', (yaml, message) => {
  expect(() => load(yaml)).toThrow(message);
});

test('every mistake is listed, each with its source', () => {
  expect(() => load('prot: 1', { ESSD_JOBS_WORKERS: 'many' }, { database: '' })).toThrow(
    /^--database: database: it is empty\nESSD_JOBS_WORKERS: .*"many"\n.*essd.yaml:1: prot .* port\?$/,
  );
});

test('a misspelt variable is refused', () => {
  expect(() => load('', { ESSD_JOB_WORKERS: '1' })).toThrow(
    'ESSD_JOB_WORKERS is not a setting. Did you mean ESSD_JOBS_WORKERS?',
  );
});

test('a syntax error does not show the password on its line', () => {
  expect(() => load('database: postgres://essd:secret@db/essd: a')).toThrow(/^(?![^]*secret).*essd.yaml:1: /);
});

test('a missing home and a file named essd.yml are refused', () => {
  const home = createHome({ 'essd.yml': 'port: 1' });
  expect(() => loadSettings({ home }, {})).toThrow('Rename essd.yml');
  expect(() => loadSettings({ home: join(home, 'none') }, {})).toThrow('is not a folder');
});

import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { createHome, definitionXml, processJob } from '../support/home.js';
import { essd, serve } from '../support/server.js';

const NAMESPACE = 'xmlns="http://xmlns.oracle.com/scheduler"';

/** The command line is on line 3, and the other parameters follow, one to a line. */
const xml = (parameters, type = 'ProcessJobType') =>
  definitionXml('', type, { SYS_cmdLine: 'true', ...parameters }).replace(' name=""', '');

const BAD = [
  ['Empty', '', 1, 'must contain a root element'],
  ['Truncated', xml().replace('</job-definition>', ''), 5, 'unclosed tag: job-definition'],
  ['Ampersand', xml({ a: 'X' }).replace('X', 'R&D;'), 4, 'write & as &amp;'],
  [
    'ShellAnd',
    xml({ a: 'Q', b: 'X' }).replace('Q', '<![CDATA[&]]><!-- & -->').replace('X', 'a && b'),
    5,
    'write & as &amp;',
  ],
  ['NoBreak', xml().replace(' read-only', '\u00A0read-only'), 3, 'at a no-break space'],
  ['CurlyQuotes', xml().replace('"string"', '“string”'), 3, 'at the curly quote “'],
  ['Invisible', xml({ 'a\u200B': 1 }), 4, 'but is "a\\u200b"'],
  ['Doctype', `\n<!DOCTYPE a>${xml()}`, 2, 'DOCTYPE is not allowed'],
  ['Latin1', Buffer.from(xml({ a: 'café' }), 'latin1'), 4, 'not valid UTF-8'],
  ['NoNamespace', xml().replace(NAMESPACE, ''), 1, 'must be in the namespace http://xmlns.oracle.com/scheduler'],
  ['ForeignChild', xml().replace('<parameter ', '<parameter xmlns="urn:a" '), 3, 'must be in the namespace'],
  ['Kind', `<job-defintion ${NAMESPACE}/>`, 1, 'Did you mean job-definition?'],
  ['Element', xml().replaceAll('parameter-list', 'parameters-list'), 2, 'Did you mean parameter-list?'],
  ['Attribute', xml().replace('read-only', 'readonly'), 3, 'Did you mean read-only?'],
  ['Reserved', xml().replace('read-only', '__proto__'), 3, '__proto__ is unknown'],
  ['StrayText', xml().replace('</parameter>', '$&oops'), 2, 'text is not expected here'],
  ['Markup', xml({ a: 'X' }).replace('X', '<b/>'), 4, '<b> is unknown'],
  ['NoType', `<job-definition ${NAMESPACE}/>`, 1, 'job-type of <job-definition>: it is missing'],
  ['UnknownType', xml({}, 'ProcesJobType'), 1, 'Did you mean /oracle/as/ess/core/ProcessJobType?'],
  ['DataType', xml({ a: { value: 1, type: 'float' } }), 4, 'but is "float"'],
  ['Value', xml({ a: { value: '12abc', type: 'long' } }), 4, 'but is "12abc"'],
  ['NamedLikeAType', xml({ string: { value: 'x', type: 'long' }, b: 1 }), 4, 'Parameter string must be'],
  ['Priority', xml({ SYS_priority: 10 }), 4, 'from 0 to 9'],
  ['Twice', xml({ a: 1, b: 2 }).replace('"b"', '"a"'), 5, 'declared twice'],
  ['Token', xml({ a: '${ESS_REQ:b' }), 4, 'closing brace'],
  ['Wiring', xml({ a: '${WIRING:b}' }), 4, 'use an APP_ENV token'],
  ['Quote', xml({ SYS_cmdLine: "echo 'a" }), 3, 'never closed'],
  ['NoClass', xml({}, 'JavaJobType'), 1, 'needs SYS_className'],
  ['ReadOnly', xml({ fixed: 2 }, '/test/Strict'), 4, '"fixed" is read-only'],
  ['Second', definitionXml('Good', 'ProcessJobType'), 1, '/test/Good is already defined by'],
];

let server, checked;
beforeAll(async () => {
  const home = createHome({
    ...processJob('Good', 'true'),
    'metadata/test/Strict.xml': `<job-type ${NAMESPACE} execution-type="PROCESS_TYPE"><parameter-list>
      <parameter name="fixed" read-only="true">1</parameter></parameter-list></job-type>`,
    ...Object.fromEntries(BAD.map(([name, content]) => [`metadata/test/${name}.xml`, content])),
  });
  checked = await essd(['check', '--home', home]);
  server = await serve(home);
  await vi.waitUntil(() => server.output.includes('The files with errors were not loaded.'), 20_000);
});

test.each(BAD)('%s is reported with its path, line and cause, by check and by serve', (name, _xml, line, cause) => {
  const path = join(server.home, `metadata/test/${name}.xml`);
  const report = checked.stderr.split('\n').find((text) => text.startsWith(path));
  expect(report).toContain(`${path}:${line}: error: `);
  expect(report).toContain(cause);
  expect(server.output).toContain(report);
});

test('check fails, and counts the files', () => {
  expect(checked).toMatchObject({ status: 1, stdout: expect.stringContaining(`2 good, ${BAD.length} with errors`) });
});

test('the server runs the good file and not the bad ones', async () => {
  expect((await server.client.run('Good')).state).toBe('SUCCEEDED');
  await expect(server.client.submit('Priority')).rejects.toThrow('There is no job definition "/test/Priority"');
});

test('a file in the place of the metadata folder is an error', async () => {
  expect(await essd(['check', '--home', createHome({ metadata: '' })])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^\S+metadata:1: error: .*not a directory.*\n$/),
  });
});

test('a check refuses the TLS settings that a start would', async () => {
  const home = createHome({ 'essd.yaml': { tls: { clientCertificates: 'required' } } });
  expect(await essd(['check', '--home', home])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('tls.clientCertificates needs tls.key'),
  });
});

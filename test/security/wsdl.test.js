import { execFile } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { POLICY_NAMES } from '#essd/model/security-policies.js';
import { startEmbedded } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { describeJava, wsimport } from '../support/java.js';
import { canRun, describeWith } from '../support/programs.js';
import { createKeys, EITHER, keySettings, SAML, USERNAME, X509 } from '../support/secured.js';
import { xpath } from '../support/wire.js';

const NAMESPACES = {
  wsdl: 'http://schemas.xmlsoap.org/wsdl/',
  wsp: 'http://schemas.xmlsoap.org/ws/2004/09/policy',
  sp: 'http://schemas.xmlsoap.org/ws/2005/07/securitypolicy',
  ds: 'http://www.w3.org/2000/09/xmldsig#',
};
const SYMMETRIC = ['sp:SymmetricBinding//sp:Basic256Sha256', 'sp:EncryptedParts/sp:Body', 'sp:SignedParts/sp:Header'];
const ASSERTIONS = {
  wss_http_token: ['*[local-name()="BasicAuthentication"]'],
  wss_username_token: ['sp:SupportingTokens//sp:UsernameToken'],
  wss_username_token_over_ssl: ['sp:HttpsToken[@RequireClientCertificate="false"]', 'sp:UsernameToken'],
  wss_saml_token_over_ssl: ['sp:HttpsToken[@RequireClientCertificate="true"]', 'sp:SamlToken'],
  [X509]: ['sp:AsymmetricBinding//sp:InitiatorToken//sp:X509Token', 'sp:EncryptedParts/sp:Body'],
  [USERNAME]: [...SYMMETRIC, 'sp:SignedSupportingTokens//sp:UsernameToken'],
  [SAML]: [...SYMMETRIC, 'sp:SignedSupportingTokens//sp:SamlToken', 'sp:EndorsingSupportingTokens//sp:X509Token'],
  [EITHER]: ['wsp:ExactlyOne/wsp:All[1]//sp:UsernameToken', 'wsp:ExactlyOne/wsp:All[2]//sp:SamlToken'],
};
const PYTHON = '/usr/bin/python3';

let keys;
const servers = new Map();
beforeAll(async () => {
  keys = await createKeys('essd');
  for (const policy of Object.keys(ASSERTIONS)) {
    const security = { policy, suite: 'Basic256Sha256', ...keySettings(keys.essd) };
    servers.set(policy, await startEmbedded(createHome({ 'essd.yaml': { security } })));
  }
});
afterAll(() => Promise.all([...servers.values()].map((server) => server.stop())));

const urlOf = (policy, form = 'WSDL') => `${servers.get(policy).url}/ess/esswebservice?${form}`;

test.each(POLICY_NAMES.filter((name) => name !== 'none'))(
  'the WSDL advertises %s and the certificate',
  async (policy) => {
    for (const form of ['WSDL', 'singleWsdl']) {
      const wsdl = await (await fetch(urlOf(policy, form))).text();
      const find = (path) => xpath(wsdl, path, NAMESPACES);
      expect(find('/*/wsp:Policy/@*[local-name()="Id"]')).toContain(`${policy}_service_policy`);
      expect(find('//wsdl:binding/wsp:PolicyReference/@URI')).toContain(`#${policy}_service_policy`);
      expect(ASSERTIONS[policy].filter((path) => find(`/*/wsp:Policy//${path}`).length === 0)).toEqual([]);
      expect(find('//wsdl:port//ds:X509Certificate')).toContain(
        new X509Certificate(keys.essd.cert).raw.toString('base64'),
      );
    }
  },
);

/** The program prints, for each URL, whether it found submitRequest there. */
function loadsEach(program, ...args) {
  test('loads the WSDL of every policy', async () => {
    const urls = [...servers.keys()].map((policy) => urlOf(policy));
    const { stdout } = await promisify(execFile)(program, [...args, ...urls], { env: { PATH: process.env.PATH } });
    expect(stdout.trim().split('\n')).toEqual(urls.map(() => '1'));
  });
}

describeWith('zeep', canRun(PYTHON, '-c', 'import zeep'), 'zeep', () => {
  const script =
    'import sys, zeep\nfor url in sys.argv[1:]: print(int(hasattr(zeep.Client(url).service, "submitRequest")))';
  loadsEach(PYTHON, '-c', script);
});

describeWith('php-soap', canRun('php', '--ri', 'soap'), "PHP's SoapClient", () => {
  const script = `foreach (array_slice($argv, 1) as $url)
    echo count(preg_grep('/ submitRequest\\(/', (new SoapClient($url, ['cache_wsdl' => 0]))->__getFunctions())), "\n";`;
  loadsEach('php', '-r', script);
});

describeJava('wsimport', [], () => {
  test('loads the WSDL with the richest policy', async () => {
    expect(await wsimport(urlOf(EITHER))).toContainEqual(expect.stringMatching(/\/ESSWebService\.java$/));
  });
});

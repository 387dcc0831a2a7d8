import { compileJava, WSS4J } from '../../support/java.js';

const DSIG = 'http://www.w3.org/2000/09/xmldsig#';
const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const XENC = 'http://www.w3.org/2001/04/xmlenc#';
const XENC_11 = 'http://www.w3.org/2009/xmlenc11#';
const SHA_1 = { digest: `${DSIG}sha1`, hmac: `${DSIG}hmac-sha1`, rsa: `${DSIG}rsa-sha1` };
const SHA_256 = { digest: `${XENC}sha256`, hmac: `${MORE}hmac-sha256`, rsa: `${MORE}rsa-sha256` };

export const SUITES = {
  Basic128: { cipher: `${XENC}aes128-cbc`, ...SHA_1 },
  Basic256: { cipher: `${XENC}aes256-cbc`, ...SHA_1 },
  Basic128Sha256: { cipher: `${XENC}aes128-cbc`, ...SHA_256 },
  Basic256Sha256: { cipher: `${XENC}aes256-cbc`, ...SHA_256 },
  Basic128GCMSha256: { cipher: `${XENC_11}aes128-gcm`, ...SHA_256 },
  Basic256GCMSha256: { cipher: `${XENC_11}aes256-gcm`, ...SHA_256 },
};

/** One JVM with WSS4J, which has the key pair `own` and trusts `essd`. Sealer.java and Opener.java name the fields. */
export async function startPeer(own, essd) {
  const sources = ['Peer', 'Sealer', 'Opener'].map((name) => new URL(`${name}.java`, import.meta.url));
  const java = await compileJava(sources, WSS4J);
  const { url } = await java.host('Peer', own.keyFile, own.certFile, essd.certFile);
  const action = (path) => async (xml, fields) => {
    const response = await fetch(url + path, { method: 'POST', body: new URLSearchParams({ ...fields, xml }) });
    const result = Object.fromEntries(new URLSearchParams(await response.text()));
    if (result.error) throw new Error(`WSS4J failed: ${result.error}`);
    return result;
  };
  return { seal: action('/seal'), open: action('/open') };
}

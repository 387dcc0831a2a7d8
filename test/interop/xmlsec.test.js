import { spawnSync } from 'node:child_process';
import { createDecipheriv, privateDecrypt } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { sealResponse } from '#essd/ws/security/seal.js';
import { createHome } from '../support/home.js';
import { canRun, describeWith } from '../support/programs.js';
import { addressing, seal, signedBy, submitBody, vouchedBy } from '../support/sealing.js';
import { createKeys, SOA } from '../support/secured.js';
import { xpath } from '../support/wire.js';

const SIGNED = 'Body Timestamp MessageID order UsernameToken Signature BinarySecurityToken SignatureConfirmation';
const CONTENT = {
  body: submitBody({ text: 'Grüße <&> 😀 \r\n\u2028' }),
  headers: [addressing('MessageID', 'urn:test:1'), '<Z:order xmlns:Z="urn:z" xmlns:a="urn:a" a:n="1"/>'],
};

describeWith('xmlsec1', canRun('xmlsec1', '--version'), 'xmlsec1', () => {
  let keys;
  beforeAll(async () => void (keys = await createKeys('sender', 'recipient')));

  function secretOf(xml) {
    const [wrapped] = xpath(xml, '//*[local-name()="EncryptedKey"]//*[local-name()="CipherValue"]');
    return privateDecrypt(keys.recipient.key, Buffer.from(wrapped, 'base64'));
  }

  /** xmlsec1 cannot follow WS-Security's references to a key, so the parts are decrypted here. */
  function decrypted(xml, secret) {
    return xml.replace(/<xenc:EncryptedData .*?CipherValue>(.*?)<.*?<\/xenc:EncryptedData>/g, (_all, value) => {
      const bytes = Buffer.from(value, 'base64');
      const cipher = createDecipheriv(`aes-${secret.length * 8}-cbc`, secret, bytes.subarray(0, 16));
      return String(Buffer.concat([cipher.update(bytes.subarray(16)), cipher.final()]));
    });
  }

  /** Its verdict on the message's last signature. With no `secret`, that is by the sender's certificate. */
  function verdict(xml, secret) {
    const cwd = createHome({ 'message.xml': xml, secret: Buffer.from(secret ?? '') });
    const options = [
      ...(secret ? ['--hmackey', 'secret'] : ['--pubkey-cert-pem', keys.sender.certFile]),
      ...SIGNED.split(' ').flatMap((name) => ['--id-attr:Id', name]),
      ...['--node-xpath', '(//*[local-name()="Signature"])[last()]'],
      // From version 1.3 on, a key that the message does not name is otherwise not tried.
      ...(spawnSync('xmlsec1', ['--help-verify']).stdout.includes('--lax-key-search') ? ['--lax-key-search'] : []),
    ];
    const { status, stderr } = spawnSync('xmlsec1', ['--verify', ...options, 'message.xml'], { cwd, encoding: 'utf8' });
    return status === 0 ? 'verified' : stderr;
  }

  test.each(['Basic128', 'Basic256Sha256'])('verifies a username request and its response, in %s', (suite) => {
    const { xml, session } = seal(SOA, keys.recipient, { ...CONTENT, suite });
    const secret = secretOf(xml);
    const response = sealResponse({ message: { version: '1.2', ...CONTENT }, session, now: Date.now() });
    for (const plain of [decrypted(xml, secret), decrypted(response, secret)]) {
      expect(verdict(plain, secret)).toBe('verified');
      expect(verdict(plain.replace('Grüße', 'Gruss'), secret)).toMatch(/do not match|FAIL/);
    }
  });

  test.each(['Basic128', 'Basic256Sha256'])('verifies an X.509 request and a SAML endorsement, in %s', (suite) => {
    for (const sender of [signedBy(keys.sender), vouchedBy(keys.sender)]) {
      const { xml } = seal(sender, keys.recipient, { ...CONTENT, suite });
      const plain = decrypted(xml, secretOf(xml));
      expect(verdict(plain)).toBe('verified');
      const changed = sender.assertion
        ? plain.replace('<ds:SignatureValue>', '$&AAAA')
        : plain.replace('Grüße', 'Gruss');
      expect(verdict(changed)).toMatch(/do not match|FAIL/);
    }
  });
});

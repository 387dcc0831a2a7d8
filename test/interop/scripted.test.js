import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { canRun, describeWith } from '../support/programs.js';
import { startReceiver } from '../support/receiver.js';
import { ADMIN, serve } from '../support/server.js';
import { clientHome, TEXT } from './jobs.js';

// Two clients that read the WSDL as they start. Both hold the same conversation and print what they get.

/** Debian installs zeep for its own Python only. */
const PYTHON = '/usr/bin/python3';

let server;
beforeAll(async () => {
  server = await serve(clientHome());
});

describeWith('zeep', canRun(PYTHON, '-c', 'import zeep'), 'zeep', () => conversations(PYTHON, 'zeep_client.py'));
describeWith('php-soap', canRun('php', '--ri', 'soap'), "PHP's SoapClient", () => conversations('php', 'client.php'));

function conversations(program, script) {
  describe.each(['WSDL', 'singleWsdl'])('from ?%s', (form) => {
    let seen, receiver;
    beforeAll(async () => {
      receiver = await startReceiver();
      const given = { ...ADMIN, wsdl: `${server.url}/ess/esswebservice?${form}`, callback: receiver.url, text: TEXT };
      const path = fileURLToPath(new URL(`clients/${script}`, import.meta.url));
      seen = JSON.parse((await promisify(execFile)(program, [path, JSON.stringify(given)])).stdout);
    });

    test('submits a process job, and is called back', async () => {
      const { header, body } = await receiver.next();
      expect(body.onJobCompletion).toMatchObject({ requestId: String(seen.requestId), state: 'SUCCEEDED' });
      expect(header.RelatesTo).toMatch(/^urn:uuid:/);
    });

    test("reads a request's detail, with its text and time unchanged", () => {
      expect(seen).toMatchObject({
        parameters: { text: TEXT, 'submit.argument1': 'a', 'submit.argument2': 'b' },
        start: '2999-01-01T04:00:00+00:00',
        typed: ['SINGLETON', true, -1],
      });
    });

    test('holds, releases and cancels', () => {
      expect(seen.states).toEqual(['HOLD', 'WAIT', 'CANCELLED']);
    });

    test('logs in with a UsernameToken', () => {
      expect(seen.withToken).toBe('CANCELLED');
    });

    test('reads a declared fault', () => {
      const message = expect.stringContaining('987654321');
      expect(seen.fault).toEqual(['NotFoundException', message, message]);
    });
  });
}

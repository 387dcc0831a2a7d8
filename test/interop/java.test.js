import { beforeAll, describe, expect, test } from 'vitest';
import { compileJava, describeJava, wsimport, WSS4J } from '../support/java.js';
import { ADMIN, serve } from '../support/server.js';
import { clientHome, TEXT } from './jobs.js';
import { describeReference } from './reference.js';

const SOURCES = ['Client', 'Ports', 'CallbackService'].map((name) => new URL(`clients/${name}.java`, import.meta.url));

describeJava('a JAX-WS client', WSS4J, () => {
  let server, address;
  beforeAll(async () => {
    server = await serve(clientHome());
    address = `${server.url}/ess/esswebservice`;
  });

  describe('generated from the WSDL that essd serves', () => conversation(() => `${address}?WSDL`));
  describeReference("generated from Oracle's WSDL", (wsdl) => conversation(() => wsdl));

  function conversation(wsdl) {
    let seen, callbacks;
    beforeAll(async () => {
      const java = await compileJava([...(await wsimport(wsdl())), ...SOURCES], WSS4J);
      const service = await java.host('CallbackService');
      const text = encodeURIComponent(TEXT);
      seen = await java.run('Client', wsdl(), address, ADMIN.user, ADMIN.password, service.url, text);
      callbacks = [await service.next(), await service.next()];
      await service.stop();
    }, 180_000);

    test.each([
      ['strict', 'SUCCEEDED', expect.any(String)],
      ['plain', 'ERROR', expect.stringContaining('4')],
    ])('submits a process job, and its %s endpoint is called back', (endpoint, state, resultMessage) => {
      const [requestId, messageId] = seen[endpoint];
      expect(messageId).toMatch(/^uuid:/);
      expect(callbacks).toContainEqual({
        requestId,
        state,
        resultMessage,
        relatesTo: messageId,
        referenceParameters: ['{urn:example:orders}order=A & 17'],
      });
    });

    test('catches a typed NotFoundException', () => {
      expect(seen.notFound).toContain('987654321');
    });

    test.each([
      ['noSuchJob', /^NotFoundException_Exception: .*\/test\/Missing/],
      ['purged', /^NotFoundException_Exception: /],
      ['badValue', /^ValidationException_Exception: .*count/],
      ['deleteWaiting', /^IllegalStateException_Exception: .*WAIT/],
      ['badStep', /^IllegalArgumentException_Exception: .*stepPath/],
      ['badContext', /^RequestNotFoundException_Exception: /],
      ['badSubscription', /^Client: .*987654321/],
    ])('gets the exception for %s', (name, expected) => {
      expect(seen[name]).toMatch(expected);
    });

    test("reads a request's detail, with its text and time unchanged", () => {
      expect(seen).toMatchObject({
        text: TEXT,
        start: '2999-01-01T04:00:00.250Z',
        job: ['Process', 'JOB_DEFINITION'],
        typed: ['SINGLETON', true, -1],
      });
    });

    test('holds, releases and cancels', () => {
      expect(seen.states).toEqual(['HOLD', 'WAIT', 'CANCELLED']);
    });

    test('ends a detached job', async () => {
      expect(seen.contextId).toBe(seen.detached);
      const ended = await server.client.until(seen.detached);
      expect(ended).toMatchObject({ state: 'WARNING', errorWarningMessage: '3 rows skipped' });
    });

    test('passes what one helper operation returns to the next', () => {
      const expected = ['submit.argument1=a', 'submit.argument2=', 'submit.argument3=c', 'nls.language=de'];
      expect(seen.built).toEqual(
        expect.arrayContaining([...expected, 'pp.action1.name=Print', 'load:submit.argument1=x']),
      );
    });

    test('logs in with a UsernameToken made by WSS4J', () => {
      expect(seen.withToken).toBe('WAIT');
      expect(seen.wrongToken).toMatch(/^FailedAuthentication: /);
    });
  }
});

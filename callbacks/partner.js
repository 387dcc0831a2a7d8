// An asynchronous service for a web service job to call. Run `node callbacks/partner.js [port]`.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { envelope, escape, isMain, post, read, serve } from './soap.js';

const WSDL = readFileSync(new URL('partner.wsdl', import.meta.url), 'utf8');
const PROGRESS = 'urn:essd:progress';
const CANCELLED = 'http://xmlns.oracle.com/schedulercallback/wsOperationCancelled';
const FAULT = 'http://www.w3.org/2005/08/addressing/soap/fault';

const element = (name, text) => `<${name} xmlns="urn:demo:ledger">${escape(text)}</${name}>`;

/** The work under way, by the MessageID of the call that began it. A real partner keeps this in its database. */
const running = new Map();

/** A message may be sent twice, so one that essd could not take, during a restart say, is simply sent again. */
async function reply(call, action, body) {
  const { Address } = (action === FAULT && call.FaultTo) || call.ReplyTo;
  const headers = `<wsa:Action>${action}</wsa:Action><wsa:MessageID>urn:uuid:${randomUUID()}</wsa:MessageID>
    <wsa:RelatesTo>${escape(call.MessageID)}</wsa:RelatesTo>`;
  for (let attempt = 0; attempt < 6; attempt++) {
    try {
      return await post(Address, envelope(headers, body));
    } catch (error) {
      console.error(`The reply was not taken: ${error.message}`);
      await sleep(1000 * 2 ** attempt);
    }
  }
}

async function close(call, { ledger, seconds }, signal) {
  try {
    if (!/^\d+$/.test(ledger)) throw new Error(`There is no ledger ${ledger}.`);
    await reply(call, PROGRESS, element('progress', `Closing ledger ${ledger}`));
    await sleep(seconds * 1000, undefined, { signal });
    await reply(call, 'urn:demo:ledger:closed', element('closed', ledger));
  } catch (error) {
    const fault = `<env:Fault><faultcode>env:Client</faultcode><faultstring>${escape(error.message)}</faultstring></env:Fault>`;
    await (signal.aborted ? reply(call, CANCELLED, element('cancelled', ledger)) : reply(call, FAULT, fault));
  }
}

export function startPartner(port) {
  return serve(port, (request, xml) => {
    if (request.method === 'GET') return WSDL.replace('127.0.0.1:7003', `127.0.0.1:${request.socket.localPort}`);
    const { header, body } = read(xml);
    if ('cancel' in body) {
      // This only asks. The work itself confirms, with its last reply.
      running.get(header.RelatesTo)?.abort();
      return envelope('', element('cancelResponse', ''));
    }
    if (!body.close || !header.MessageID || !header.ReplyTo) throw new Error('Send close, with MessageID and ReplyTo.');
    const work = new AbortController();
    running.set(header.MessageID, work);
    void close(header, body.close, work.signal).finally(() => running.delete(header.MessageID));
  });
}

if (isMain(import.meta.url)) {
  const { url } = await startPartner(Number(process.argv[2] ?? 7003));
  console.log(`The partner's WSDL is at ${url}/ledger?WSDL`);
}

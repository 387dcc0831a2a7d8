// The little SOAP that a partner needs. It imports nothing of essd, so that it can be copied into another project.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { XMLParser } from 'fast-xml-parser';

const parser = new XMLParser({ removeNSPrefix: true, parseTagValue: false, htmlEntities: true });

export function escape(value) {
  return String(value).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function envelope(headers, body) {
  return `<env:Envelope xmlns:env="http://schemas.xmlsoap.org/soap/envelope/" xmlns:wsa="http://www.w3.org/2005/08/addressing">
  <env:Header>${headers}</env:Header>
  <env:Body>${body}</env:Body>
</env:Envelope>`;
}

/** The Header and the Body of an envelope, as plain objects with no prefixes. */
export function read(xml) {
  const { Header, Body } = parser.parse(xml).Envelope;
  return { header: Header || {}, body: Body || {} };
}

export async function post(url, xml, headers = {}) {
  const response = await fetch(url, {
    method: 'POST',
    body: xml,
    headers: { 'content-type': 'text/xml; charset=utf-8', ...headers },
  });
  const answer = await response.text();
  if (!response.ok) throw new Error(`HTTP ${response.status} from ${url}: ${answer}`);
  return answer;
}

/** Serves on loopback. `handle` gets the request and its text, and returns XML for a 200 or nothing for a 202. */
export async function serve(port, handle) {
  const server = createServer(async (request, response) => {
    try {
      const answer = await handle(request, await text(request));
      response.writeHead(answer ? 200 : 202, { 'content-type': 'text/xml; charset=utf-8' }).end(answer);
    } catch (error) {
      const fault = `<env:Fault><faultcode>env:Client</faultcode><faultstring>${escape(error.message)}</faultstring></env:Fault>`;
      response.writeHead(500, { 'content-type': 'text/xml; charset=utf-8' }).end(envelope('', fault));
    }
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}

export function isMain(moduleUrl) {
  return process.argv[1] === fileURLToPath(moduleUrl);
}

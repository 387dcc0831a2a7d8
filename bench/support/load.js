import { once } from 'node:events';
import { connect } from 'node:net';
import { ADMIN } from '../../test/support/server.js';
import { inParallel } from './measure.js';

export const CALLERS = 64;

/** A keep-alive connection on a bare socket: the load shares the machine with the server, so it must cost little. */
export async function openConnection(url) {
  const socket = connect({ host: '127.0.0.1', port: Number(new URL(url).port), noDelay: true }).setEncoding('latin1');
  await once(socket, 'connect');
  let [answer, waiting] = [''];
  socket.on('error', (error) => waiting.reject(error));
  socket.on('data', (chunk) => {
    answer += chunk;
    if (!answer.includes('\r\n\r\n') || !/Envelope>(\r\n0\r\n\r\n)?$|content-length: 0\r/i.test(answer)) return;
    if (/transfer-encoding/i.test(answer) && !answer.endsWith('0\r\n\r\n')) return;
    if (answer.startsWith('HTTP/1.1 20')) waiting.resolve(answer);
    else waiting.reject(new Error(answer));
    answer = '';
  });
  return {
    send: (bytes) => new Promise((resolve, reject) => ((waiting = { resolve, reject }), socket.write(bytes))),
    close: () => socket.destroy(),
  };
}

export function httpPost(xml) {
  const login = Buffer.from(`${ADMIN.user}:${ADMIN.password}`).toString('base64');
  const headers = `Host: localhost\r\nAuthorization: Basic ${login}\r\nContent-Type: text/xml; charset=utf-8\r\nContent-Length: ${Buffer.byteLength(xml)}`;
  return Buffer.from(`POST /ess/esswebservice HTTP/1.1\r\n${headers}\r\n\r\n${xml}`);
}

/** Sends `count` messages over 64 connections. `xml` is the message, or a function that gives the next. */
export async function sendMany(url, xml, count, callers = CALLERS) {
  const fixed = typeof xml === 'string' && httpPost(xml);
  const connections = await Promise.all(Array.from({ length: callers }, () => openConnection(url)));
  await inParallel(callers, count, (caller) => connections[caller].send(fixed || httpPost(xml())));
  for (const connection of connections) connection.close();
}

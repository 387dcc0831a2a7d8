import { fileURLToPath } from 'node:url';
import express, { type RequestHandler } from 'express';

/** Only the console's own files may run or be loaded, and no script may turn text into markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

const HEADERS = new Map([
  ['content-security-policy', POLICY],
  ['x-frame-options', 'DENY'],
  ['x-content-type-options', 'nosniff'],
  ['referrer-policy', 'same-origin'],
  ['cache-control', 'no-cache'],
]);

/** The files hold no data, so they need no login. All that the console shows comes from the REST API. */
export function consoleFiles(): RequestHandler {
  return express.static(fileURLToPath(new URL('../console', import.meta.url)), {
    setHeaders: (response) => void response.setHeaders(HEADERS),
  });
}

import { ValidationError } from '../../base/errors.js';
import { quote } from '../../base/text.js';
import { inPart, PartError } from '../../metadata/problems.js';
import type { JobParameters } from '../../model/parameters/job-parameters.js';
import { formatToken, hasTokens, splitTokens } from '../../model/parameters/tokens.js';
import { parseHttpUrl } from '../../ws/allowed-hosts.js';

// A definition gives each of its two URLs as a base and a rest. Either may be the whole.

export type UrlKind = 'Endpoint' | 'Wsdl';

const ABSOLUTE = /^https?:\/\//i;

function namesOf(parameters: JobParameters, kind: UrlKind): string[] {
  const names = [`SYS_EXT_ws${kind}BaseUrl`, `SYS_EXT_ws${kind}Url`].filter((name) => parameters.written(name)?.trim());
  return ABSOLUTE.test(parameters.written(names[1] ?? '') ?? '') ? names.slice(1) : names;
}

function join(base: string, rest?: string): string {
  if (rest === undefined || rest.startsWith('?')) return base + (rest ?? '');
  return `${base.replace(/\/$/, '')}/${rest.replace(/^\//, '')}`;
}

export function hasUrl(parameters: JobParameters, kind: UrlKind): boolean {
  return namesOf(parameters, kind).length > 0;
}

export function urlOf(parameters: JobParameters, kind: UrlKind): URL | undefined {
  const [base, rest] = namesOf(parameters, kind).map((name) =>
    parameters
      .pieces(name)
      .map(({ text, origin }) => (origin === 'request' ? encode(text) : text))
      .join('')
      .trim(),
  );
  if (base === undefined) return undefined;
  checkHost(parameters, kind);
  const text = join(base, rest);
  // Percent-encoding does not help here: a URL parser reads %2E%2E as a step up too.
  if (/\/\.\.?(\/|$)/.test(text.replace(/[?#].*/, ''))) {
    throw new ValidationError(`The URL ${quote(text)} has a . or .. as a segment of its path.`);
  }
  return parseHttpUrl(text);
}

function encode(text: string): string {
  return encodeURIComponent(text.toWellFormed());
}

export function checkUrl(parameters: JobParameters, kind: UrlKind): void {
  const names = namesOf(parameters, kind);
  checkHost(parameters, kind);
  if (names.some((name) => hasTokens(parameters.written(name) ?? ''))) return;
  inPart(names[0] ?? '', () => urlOf(parameters, kind));
}

/** A token that a caller can influence may stand only after the definition's own text has ended the host. */
function checkHost(parameters: JobParameters, kind: UrlKind): void {
  const [name] = namesOf(parameters, kind);
  let before = '';
  for (const part of splitTokens(parameters.written(name ?? '') ?? '')) {
    if (/[^/:][/?#]/.test(before)) return;
    if (typeof part === 'string' || !parameters.isChosenByCaller(part)) {
      before += typeof part === 'string' ? part : 'setting';
      continue;
    }
    const mend =
      part.source === 'APP_ENV'
        ? 'Name the application in the definition, with SYS_effectiveApplication.'
        : 'Put it after a / or a ?, or take the host from an APP_ENV or ESS_ENV token.';
    throw new PartError(name ?? '', `${formatToken(part)} in ${name} would let a caller choose the host. ${mend}`);
  }
}

import { ValidationError } from '../../base/errors.js';
import { quote } from '../../base/text.js';

export type Token = { source: 'ESS_REQ' | 'APP_ENV' | 'ESS_ENV'; name: string };

/** Only these four are tokens, so that a shell's `${HOME}` and `${NAME:-default}` stay text. */
const TOKEN = /\$\{(ESS_REQ|APP_ENV|ESS_ENV|WIRING):([^{}]*)(\}?)/g;

/** Splits a definition's text into plain text and tokens. */
export function splitTokens(template: string): (string | Token)[] {
  const parts: (string | Token)[] = [];
  let position = 0;
  for (const match of template.matchAll(TOKEN)) {
    const [whole, source, name = '', brace] = match;
    if (!brace || !name.trim())
      throw new ValidationError(`The token ${quote(whole)} needs a name and a closing brace.`);
    if (source === 'WIRING') {
      throw new ValidationError(`${whole} has no counterpart here: use an APP_ENV token and the applications setting.`);
    }
    parts.push(template.slice(position, match.index), { source: source as Token['source'], name: name.trim() });
    position = match.index + whole.length;
  }
  return [...parts, template.slice(position)].filter((part) => part !== '');
}

export function hasTokens(template: string): boolean {
  return template.includes('${') && tokensIn(template).length > 0;
}

export function tokensIn(template: string): Token[] {
  return splitTokens(template).filter((part) => typeof part !== 'string');
}

export function formatToken({ source, name }: Token): string {
  return `\${${source}:${name}}`;
}

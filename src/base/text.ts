/** What comes along unseen when text is copied from a web page, a PDF or a Windows dialog. */
export const INVISIBLE = /[\u00AD\u200B\u200E\u200F\u202A-\u202E\u2060\uFEFF]/;
const UNSEEN = new RegExp(`${INVISIBLE.source}|[\u00A0\u202F]`, 'g');

/** A caller's text for use in a message: quoted, on one line and short, with what cannot be seen spelt out. */
export function quote(text: string): string {
  return JSON.stringify(shorten(text, 200)).replace(UNSEEN, (character) => `\\u${hexOf(character)}`);
}

function hexOf(character: string): string {
  return character.charCodeAt(0).toString(16).padStart(4, '0');
}

/** Words for a character that stops a parser, although the text looks right. */
export function describeLookalike(character = ''): string | undefined {
  if (/[\u00A0\u202F]/.test(character)) return 'a no-break space';
  if (/[‘’“”„]/.test(character)) return `the curly quote ${character}`;
  const isUnseen = INVISIBLE.test(character) || /(?![\t\r\n])\p{Cc}/u.test(character);
  return isUnseen ? `the invisible character U+${hexOf(character).toUpperCase()}` : undefined;
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

/** A file of variables from Windows leaves a CR after each value, and a secret made with `echo` a line feed. */
export function withoutLineEnd(text = ''): string {
  return text.replace(/[\r\n]+$/, '');
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
}

/** Text that both databases can hold: PostgreSQL refuses NUL and lone surrogates. */
export function storable(text: string): string {
  return text.replaceAll('\0', '\uFFFD').toWellFormed();
}

/** The known name that `word` most likely means, if any is within `tolerance` edits. */
export function nearest(word: string, known: Iterable<string>, tolerance = Infinity): string | undefined {
  const typed = word.slice(0, 200).toLowerCase();
  let best: string | undefined;
  for (const name of known) {
    const edits = distance(typed, name.toLowerCase());
    if (edits <= tolerance) [best, tolerance] = [name, edits - 1];
  }
  return best;
}

/** A sentence to append to a message about an unknown name, or nothing if no name is close. */
export function didYouMean(word: string, known: Iterable<string>): string {
  const name = nearest(word, known, Math.max(2, Math.floor(Math.min(word.length, 30) / 3)));
  return name === undefined ? '' : ` Did you mean ${name}?`;
}

function distance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      const replace = (row[j] ?? 0) + (from[i] === to[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[to.length] ?? 0;
}

/** The member of `values` that `text` names, whatever its letter case and the space around it. */
export function memberNamed<T extends string>(text: string, values: readonly T[]): T | undefined {
  if (values.includes(text as T)) return text as T;
  const wanted = text.trim().toLowerCase();
  return values.find((value) => value.toLowerCase() === wanted);
}

/** Matches wildcards. A regular expression made from the pattern could take exponential time. */
export function matchesPattern(pattern: string, text: string, anyText = '*', anyCharacter = '?'): boolean {
  let [inPattern, inText, star, resumeAt] = [0, 0, -1, 0];
  while (inText < text.length) {
    const wanted = pattern[inPattern];
    if (wanted === anyText) [star, resumeAt] = [inPattern++, inText];
    else if (wanted === anyCharacter || wanted === text[inText]) [inPattern, inText] = [inPattern + 1, inText + 1];
    else if (star < 0) return false;
    else [inPattern, inText] = [star + 1, ++resumeAt];
  }
  return [...pattern.slice(inPattern)].every((rest) => rest === anyText);
}

export function parseBoolean(text: string): boolean | undefined {
  const word = text.trim().toLowerCase();
  if (word === 'true' || word === '1') return true;
  return word === 'false' || word === '0' ? false : undefined;
}

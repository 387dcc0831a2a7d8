import { ValidationError } from '../../base/errors.js';

/** In order: white space, a single-quoted stretch, a double-quoted one, an escape, a token, plain text. */
const PIECE = /(\s+)|'([^']*)'|"((?:[^"\\]|\\[^])*)"|\\([^])|(\$\{[^{}]*\}|[^\s'"\\$]+|\$)/y;

/** Splits a command line into words, with quotes and backslashes as in a shell. Nothing else has a meaning. */
export function splitWords(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (let position = 0; position < line.length; position = PIECE.lastIndex) {
    PIECE.lastIndex = position;
    const match = PIECE.exec(line);
    if (!match) {
      const fault = line[position] === '\\' ? 'ends in a backslash' : `has a ${line[position]} that is never closed`;
      throw new ValidationError(`SYS_cmdLine ${fault}, at character ${position + 1}.`);
    }
    const [, space, single, double, escaped, plain] = match;
    if (escaped === '\n') continue;
    if (space === undefined)
      word = (word ?? '') + (single ?? double?.replace(/\\(["\\$`])|\\\n/g, '$1') ?? escaped ?? plain);
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

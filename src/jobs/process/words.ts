import { ValidationError } from '../../base/errors.js';

/** In order: white space, a single-quoted stretch, a double-quoted one, an escape, a token, plain text. */
const PIECE = /(\s+)|'([^']*)'|"((?:[^"\\]|\\[^])*)"|\\([^])|(\$\{[^{}]*\}|[^\s'"\\$]+|\$)/y;

/** A drive, a share or a folder before a token, each with a backslash that was not doubled. */
const WINDOWS_PATH = /^[A-Za-z]:\\(?!\\)|^\\\\\w[^\\]*\\(?!\\)|\w\\\$\{\w+:/;

interface Word {
  text: string;
  /** As it would be if a backslash escaped only white space and quotes. */
  literal: string;
  /** It has a backslash before a character that no shell needs one for. */
  hasIdleEscape: boolean;
}

/** Splits a command line into words, with quotes and backslashes as in a shell. Nothing else has a meaning. */
export function splitWords(line: string): string[] {
  return readWords(line).map(({ text }) => text);
}

/** The words that lose a backslash which was probably meant to stay, each with a spelling that keeps it. */
export function lostBackslashes(line: string): { word: string; mend: string }[] {
  return readWords(line)
    .filter(({ text, literal, hasIdleEscape }) => hasIdleEscape || (text !== literal && WINDOWS_PATH.test(literal)))
    .map(({ text, literal }) => ({ word: text, mend: `'${literal.replaceAll("'", "'\\''")}'` }));
}

function readWords(line: string): Word[] {
  const words: Word[] = [];
  let word: Word | undefined;
  for (let position = 0; position < line.length; position = PIECE.lastIndex) {
    PIECE.lastIndex = position;
    const match = PIECE.exec(line);
    if (!match) {
      const fault = line[position] === '\\' ? 'ends in a backslash' : `has a ${line[position]} that is never closed`;
      throw new ValidationError(`SYS_cmdLine ${fault}, at character ${position + 1}.`);
    }
    const [whole, space, single, double, escaped] = match;
    if (space !== undefined) word = undefined;
    if (space !== undefined || escaped === '\n') continue;
    if (!word) words.push((word = { text: '', literal: '', hasIdleEscape: false }));
    word.text += single ?? double?.replace(/\\(["\\$`])|\\\n/g, '$1') ?? escaped ?? whole;
    word.literal += single ?? double?.replace(/\\"/g, '"') ?? whole.replace(/^\\(?=[\s'"])/, '');
    word.hasIdleEscape ||= /[\p{L}\p{N}_.]/u.test(escaped ?? '');
  }
  return words;
}

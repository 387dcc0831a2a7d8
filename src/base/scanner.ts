import { ValidationError } from './errors.js';
import { quote } from './text.js';

export interface Word {
  kind: 'name' | 'number' | 'text' | 'sign' | 'end';
  /** For text, without its quotes. */
  value: string;
  position: number;
}

const LONGEST = 100_000;
const DEEPEST = 50;
const SQL_WORD =
  /\s*(?:(?<number>(?:\d+(?:\.\d*)?|\.\d+)(?![\p{L}\d_]))|(?<name>[\p{L}\d_$#][\p{L}\d_$#.]*)|(?<text>'(?:[^']|'')*'|"[^"]*")|(?<sign>[<>!]=|<>|\S))/uy;

/** The words of one of the small languages: conditions, filters and interval expressions. Errors name their place. */
export class Scanner {
  private readonly words: Word[] = [];
  private index = 0;
  private depth = 0;

  /** `pattern` is sticky, and has a group for each kind of word. */
  constructor(
    private readonly subject: string,
    private readonly source: string,
    pattern = SQL_WORD,
    unquote = (text: string): string => text.slice(1, -1).replaceAll("''", "'"),
  ) {
    if (source.length > LONGEST) throw new ValidationError(`${subject} is longer than ${LONGEST} characters.`);
    pattern.lastIndex = 0;
    for (let match; (match = pattern.exec(source));) {
      const [kind, text] = Object.entries(match.groups ?? {}).find(([, found]) => found !== undefined) as [
        Word['kind'],
        string,
      ];
      this.words.push({
        kind,
        value: kind === 'text' ? unquote(text) : text,
        position: pattern.lastIndex - text.length,
      });
    }
  }

  peek(): Word {
    return this.words[this.index] ?? { kind: 'end', value: '', position: this.source.length };
  }

  next(): Word {
    const word = this.peek();
    this.index++;
    return word;
  }

  /** Takes the next word if it is one of these signs or keywords, in any letter case. */
  accept<T extends string>(...wanted: readonly T[]): T | undefined {
    const { kind, value } = this.peek();
    const found = kind === 'text' ? undefined : wanted.find((word) => word.toLowerCase() === value.toLowerCase());
    if (found !== undefined) this.index++;
    return found;
  }

  expect<T extends string>(...wanted: readonly T[]): T {
    return this.accept(...wanted) ?? this.missing(wanted.join(' or '));
  }

  take(what: string, ...kinds: Word['kind'][]): Word {
    return kinds.includes(this.peek().kind) ? this.next() : this.missing(what);
  }

  end(): void {
    if (this.peek().kind !== 'end') this.missing('the end');
  }

  /** Bounds recursion, so that no input can exhaust the stack. */
  nested<T>(read: () => T): T {
    if (++this.depth > DEEPEST) this.fail(`it nests deeper than ${DEEPEST} levels`);
    const result = read();
    this.depth--;
    return result;
  }

  missing(what: string): never {
    const { kind, value } = this.peek();
    if (kind === 'sign' && /['"]/.test(value)) this.fail('a quote is never closed');
    return this.fail(`expected ${what}, but ${kind === 'end' ? 'it ends' : `found ${quote(value)}`}`);
  }

  fail(reason: string, { position }: Word = this.peek()): never {
    throw new ValidationError(
      `${this.subject} ${quote(this.source)} is refused at character ${position + 1}: ${reason}.`,
    );
  }
}

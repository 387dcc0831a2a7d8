import { messageOf, ValidationError } from '../../base/errors.js';

// The engine of JavaScript backtracks, so with a pattern such as (a+)+b a caller's 40 characters would stop the server
// for hours. This one follows every possible path at once (Thompson's construction), and reads each character once.
// JavaScript still checks the syntax, and decides which characters a class or an escape stands for.

const LONGEST_SOURCE = 1000;
const MOST_STEPS = 5000;

const CLASS = String.raw`\[(?:\\.|[^\]\\])*\]`;
const ESCAPE = String.raw`\\(?:[pPu]\{[^}]*\}|u[dD][89abAB]..\\u[dD][c-fC-F]..|u....|x..|c.|.)`;
const GROUP = String.raw`\((?:\?(?:<?[=!]|<[^>]*>|[^:]*:))?`;
const QUANTIFIER = String.raw`(?:[*+?]|\{[\d,]+\})\??`;
const TOKEN = new RegExp([CLASS, ESCAPE, GROUP, QUANTIFIER, '.'].join('|'), 'gsu');
const UNSUPPORTED = /^(\\[1-9kbB]|\(\?(<?[=!]|[a-z-]+:))$/;

/** It reads one character if it has a test for one, and none otherwise. */
interface Step {
  character?: RegExp;
  anchor?: string;
  next: Step[];
  /** The last position, counted over all matches, at which it was reached. */
  reachedAt?: number;
}

/** Makes the steps of a part of the pattern, given what follows the part. */
type Part = (next: Step) => Step;

/** A regular expression that must match the whole of a text, in time that grows only with the text's length. */
export class Pattern {
  private readonly end: Step = { next: [] };
  private readonly start: Step;
  private clock = 0;

  constructor(source: string) {
    if (source.length > LONGEST_SOURCE) throw tooLarge();
    try {
      new RegExp(source, 'u');
    } catch (error) {
      throw new ValidationError(
        `The pattern ${source} is not a regular expression: ${messageOf(error).split(': ').at(-1)}.`,
      );
    }
    this.start = new Parser(source.match(TOKEN) ?? []).alternatives()(this.end);
  }

  matches(text: string): boolean {
    const characters = [...text];
    let steps = this.reach([this.start], true, text === '');
    for (const [index, character] of characters.entries()) {
      const following: Step[] = [];
      for (const step of steps) if (step.character?.test(character)) following.push(...step.next);
      if (following.length === 0) return false;
      steps = this.reach(following, false, index === characters.length - 1);
    }
    return this.end.reachedAt === this.clock;
  }

  /** The steps that could read the next character. It empties `pending`. */
  private reach(pending: Step[], atStart: boolean, atEnd: boolean): Step[] {
    const found: Step[] = [];
    this.clock++;
    for (let step; (step = pending.pop());) {
      if (step.reachedAt === this.clock) continue;
      step.reachedAt = this.clock;
      if (step.character) found.push(step);
      else if (!step.anchor || (step.anchor === '^' ? atStart : atEnd)) pending.push(...step.next);
    }
    return found;
  }
}

/** Reads tokens whose syntax is known to be right. */
class Parser {
  private steps = 0;

  constructor(private readonly tokens: string[]) {}

  /** Up to the end of the group, or of the pattern. */
  alternatives(): Part {
    const branches: Part[][] = [[]];
    for (let token; (token = this.tokens.shift()) !== undefined && token !== ')';) {
      if (token === '|') branches.push([]);
      else branches.at(-1)?.push(this.repeated(this.atom(token)));
    }
    return (next) => this.step({ next: branches.map((parts) => parts.reduceRight((rest, part) => part(rest), next)) });
  }

  private atom(token: string): Part {
    if (UNSUPPORTED.test(token))
      throw new ValidationError(`A pattern cannot use ${token}: it has no backreferences, lookaround, \\b or flags.`);
    if (token.startsWith('(')) return this.alternatives();
    const test = token === '^' || token === '$' ? { anchor: token } : { character: new RegExp(token, 'u') };
    return (next) => this.step({ ...test, next: [next] });
  }

  private repeated(part: Part): Part {
    const [, sign, from, comma, to] = /^(?:([*+?])|\{(\d+)(,?)(\d*))/.exec(this.tokens[0] ?? '') ?? [];
    if (!sign && !from) return part;
    this.tokens.shift();
    const least = Number(from ?? sign === '+');
    const most = sign === '?' ? 1 : sign || comma ? Number(to || Infinity) : least;
    return (next) => {
      let first = this.step({ next: [next] });
      if (most === Infinity) first.next.push(part(first));
      else for (let count = least; count < most; count++) first = this.step({ next: [part(first), next] });
      for (let count = 0; count < least; count++) first = part(first);
      return first;
    };
  }

  private step(step: Step): Step {
    if (++this.steps > MOST_STEPS) throw tooLarge();
    return step;
  }
}

function tooLarge(): ValidationError {
  return new ValidationError('The pattern is too large. Shorten it, or write + in the place of a large count.');
}

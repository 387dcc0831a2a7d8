import { DAY, HOUR, MINUTE, SECOND } from '../base/clock.js';
import { Scanner } from '../base/scanner.js';
import { nearest, quote } from '../base/text.js';
import { abbreviated, WEEKDAYS } from './arithmetic.js';
import { addMonths, lastDay, nextDay, TRUNCATIONS } from './date-functions.js';
import { spend } from './effort.js';

/** A DBMS_JOB interval: from the wall time of one run, that of the next. */
export interface Interval {
  after(sysdate: number): number;
  /** Set if it is SYSDATE plus a constant. */
  step?: number;
}

/** A date is a wall time, and a number is a count of days. */
interface Term {
  type: 'date' | 'number';
  value(sysdate: number): number;
  /** It is a constant, or SYSDATE plus one. */
  plain: boolean;
}

const NOW = ['SYSDATE', 'SYSTIMESTAMP', 'CURRENT_DATE', 'CURRENT_TIMESTAMP', 'LOCALTIMESTAMP'];
const FUNCTIONS = ['TRUNC', 'NEXT_DAY', 'LAST_DAY', 'ADD_MONTHS', 'LEAST', 'GREATEST', 'NUMTODSINTERVAL'] as const;
const DURATIONS = { DAY, HOUR, MINUTE, SECOND };
const DURATION_NAMES = Object.keys(DURATIONS) as (keyof typeof DURATIONS)[];

const constant = (value: number): Term => ({ type: 'number', value: () => value, plain: true });
const date = (value: Term['value']): Term => ({ type: 'date', value, plain: false });

export function parseInterval(text: string): Interval {
  if (/^null$/i.test(text)) return { after: () => Infinity };
  // As copied from inside a PL/SQL string, or from a web page.
  const scanner = new Scanner('The interval', text.replace(/''|[‘’′“”"]/g, "'").replace(/;$/, ''));
  const term = new Parser(scanner).typed('date');
  scanner.end();
  const after = (sysdate: number): number => {
    spend(text.length / 40);
    // An Oracle date has whole seconds.
    return Math.round(term.value(sysdate) / SECOND) * SECOND;
  };
  return term.plain ? { after, step: after(0) } : { after };
}

class Parser {
  constructor(private readonly scanner: Scanner) {}

  typed(type: Term['type']): Term {
    const first = this.scanner.peek();
    const term = this.sum();
    return term.type === type ? term : this.scanner.fail(`expected a ${type}, but this is a ${term.type}`, first);
  }

  private sum(): Term {
    return this.scanner.nested(() => {
      let term = this.product();
      for (let sign; (sign = this.scanner.accept('+', '-'));)
        term = this.added(term, sign === '+' ? 1 : -1, this.product());
      return term;
    });
  }

  private added(left: Term, sign: number, right: Term): Term {
    const plain = left.plain && right.plain;
    const sum = (type: Term['type'], leftUnit: number, rightUnit: number): Term => ({
      type,
      plain,
      value: (time) => left.value(time) * leftUnit + sign * right.value(time) * rightUnit,
    });
    if (right.type === 'number') return left.type === 'date' ? sum('date', 1, DAY) : sum('number', 1, 1);
    if (left.type === 'number' && sign > 0) return sum('date', DAY, 1);
    if (left.type === 'date' && sign < 0)
      return { type: 'number', plain, value: (time) => (left.value(time) - right.value(time)) / DAY };
    return this.scanner.fail('only a number of days can be added to a date');
  }

  private product(): Term {
    let term = this.factor();
    for (let sign; (sign = this.scanner.accept('*', '/'));) {
      const [left, right, divides] = [term, this.factor(), sign === '/'];
      if (left.type === 'date' || right.type === 'date') this.scanner.fail('a date cannot be multiplied or divided');
      if (divides && right.plain && right.value(0) === 0) this.scanner.fail('it divides by zero');
      const value = (time: number): number =>
        divides ? left.value(time) / right.value(time) : left.value(time) * right.value(time);
      term = { type: 'number', plain: left.plain && right.plain, value };
    }
    return term;
  }

  private factor(): Term {
    const { scanner } = this;
    if (scanner.accept('-')) {
      const operand = scanner.nested(() => this.factor());
      return this.added(constant(0), -1, operand);
    }
    if (scanner.accept('(')) return this.closed(this.sum());
    if (scanner.accept(...NOW)) return { type: 'date', value: (time) => time, plain: true };
    if (scanner.accept('INTERVAL')) return this.duration();
    const name = scanner.accept(...FUNCTIONS);
    if (name) {
      scanner.expect('(');
      return this.closed(this.call(name));
    }
    const { kind, value } = scanner.peek();
    if (kind === 'name')
      scanner.fail(`${quote(value)} is unknown; the nearest name is ${nearest(value, [...NOW, ...FUNCTIONS])}`);
    return constant(Number(scanner.take('a number, SYSDATE or a function', 'number').value));
  }

  private closed(term: Term): Term {
    this.scanner.expect(')');
    return term;
  }

  private duration(): Term {
    const amount = this.word('a number', (text) => (/^-?\d+(\.\d+)?$/.test(text) ? Number(text) : undefined));
    return constant((amount * DURATIONS[this.scanner.expect(...DURATION_NAMES)]) / DAY);
  }

  private call(name: (typeof FUNCTIONS)[number]): Term {
    const { scanner } = this;
    const first = this.typed(name === 'NUMTODSINTERVAL' ? 'number' : 'date');
    if (name === 'LAST_DAY') return date((time) => lastDay(first.value(time)));
    if (name === 'TRUNC') {
      const truncate = scanner.accept(',')
        ? this.word('a format such as MM or HH24', (text) => TRUNCATIONS.get(text))
        : TRUNCATIONS.get('DD');
      return date((time) => truncate?.(Math.round(first.value(time))) ?? NaN);
    }
    scanner.expect(',');
    if (name === 'NEXT_DAY') {
      const weekday = this.word('a day of the week', (text) => abbreviated(text, WEEKDAYS, 3) + 1 || undefined) - 1;
      return date((time) => nextDay(first.value(time), weekday));
    }
    if (name === 'ADD_MONTHS') {
      const months = this.typed('number');
      return date((time) => addMonths(Math.round(first.value(time)), months.value(time)));
    }
    if (name === 'NUMTODSINTERVAL') {
      const unit = this.word(DURATION_NAMES.join(', '), (text) => DURATION_NAMES.find((known) => known === text));
      return { ...first, value: (time) => (first.value(time) * DURATIONS[unit]) / DAY };
    }
    const terms = [first, this.typed('date')];
    while (scanner.accept(',')) terms.push(this.typed('date'));
    return date((time) => Math[name === 'LEAST' ? 'min' : 'max'](...terms.map((term) => term.value(time))));
  }

  private word<T>(what: string, read: (text: string) => T | undefined): T {
    const word = this.scanner.take(`${what} in quotes`, 'text');
    return read(word.value.trim().toUpperCase()) ?? this.scanner.fail(`${quote(word.value)} is not ${what}`, word);
  }
}

import type { Scanner } from './scanner.js';

/** Tests joined by and, or and not. Each language brings its own tests. */
export type Logic<Test> = { test: Test } | { not: Logic<Test> } | { and: Logic<Test>[] } | { or: Logic<Test>[] };

export function parseLogic<Test>(scanner: Scanner, readTest: (scanner: Scanner) => Logic<Test>): Logic<Test> {
  const joined = (word: 'and' | 'or', read: () => Logic<Test>): Logic<Test> => {
    const parts = [read()];
    while (scanner.accept(word)) parts.push(read());
    return parts.length === 1 ? (parts[0] as Logic<Test>) : word === 'and' ? { and: parts } : { or: parts };
  };
  const either = (): Logic<Test> => joined('or', () => joined('and', single));
  const single = (): Logic<Test> => {
    if (scanner.accept('not')) return { not: scanner.nested(single) };
    if (!scanner.accept('(')) return readTest(scanner);
    const inner = scanner.nested(either);
    scanner.expect(')');
    return inner;
  };
  const logic = either();
  scanner.end();
  return logic;
}

/** As in SQL, a test may be unknown, and the whole is then unknown unless the other tests decide it. */
export function evaluate<Test>(logic: Logic<Test>, judge: (test: Test) => boolean | undefined): boolean | undefined {
  if ('test' in logic) return judge(logic.test);
  if ('not' in logic) {
    const inner = evaluate(logic.not, judge);
    return inner === undefined ? undefined : !inner;
  }
  const [parts, decisive] = 'or' in logic ? [logic.or, true] : [logic.and, false];
  const values = parts.map((part) => evaluate(part, judge));
  return values.includes(decisive) ? decisive : values.includes(undefined) ? undefined : !decisive;
}

export function testsIn<Test>(logic: Logic<Test>): Test[] {
  if ('test' in logic) return [logic.test];
  return 'not' in logic ? testsIn(logic.not) : ('or' in logic ? logic.or : logic.and).flatMap(testsIn);
}

export function mapLogic<Test, Other>(logic: Logic<Test>, replace: (test: Test) => Logic<Other>): Logic<Other> {
  if ('test' in logic) return replace(logic.test);
  if ('not' in logic) return { not: mapLogic(logic.not, replace) };
  return 'or' in logic
    ? { or: logic.or.map((part) => mapLogic(part, replace)) }
    : { and: logic.and.map((part) => mapLogic(part, replace)) };
}

/** The tests that must all hold for the whole to. */
export function requiredTests<Test>(logic: Logic<Test>): Test[] {
  return 'test' in logic ? [logic.test] : 'and' in logic ? logic.and.flatMap(requiredTests) : [];
}

// Random `when` conditions, each with its meaning. They share no code with the parser.

export const RESULTS = ['SUCCEEDED', 'WARNING', 'ERROR', 'CANCELLED', 'EXPIRED', 'VALIDATION_FAILED', 'SKIPPED'];

const WORDS = {
  ...Object.fromEntries(RESULTS.map((word) => [word, (result) => result === word])),
  FAILED: (result) => ['ERROR', 'EXPIRED', 'VALIDATION_FAILED'].includes(result),
  COMPLETED: (result) => result !== 'SKIPPED',
  STOPPED: (result) => result === 'CANCELLED',
};
const [OR, AND, SINGLE] = [0, 1, 2];

/** `holds` takes every step's result. The text has brackets where precedence needs them, and now and then besides. */
export function randomCondition(random, steps, depth, words = Object.keys(WORDS)) {
  const keyword = (word) => (random.chance(0.5) ? word.toLowerCase() : word);
  const operand = (level) => {
    const inner = randomCondition(random, steps, depth - 1, words);
    return inner.level < level || random.chance(0.1) ? { ...inner, text: `(${inner.text})` } : inner;
  };
  const kind = depth === 0 ? 'test' : random.pick(['test', 'NOT', 'AND', 'OR']);
  if (kind === 'test') {
    const [step, word, negated] = [random.pick(steps), random.pick(words), random.chance(0.2)];
    const text = `${random.chance(0.2) ? `"${step}"` : step} ${negated ? 'NOT ' : ''}${keyword(word)}`;
    return { text, level: SINGLE, holds: (results) => WORDS[word](results[step]) !== negated };
  }
  if (kind === 'NOT') {
    const { text, holds } = operand(SINGLE);
    return { text: `${keyword(kind)} ${text}`, level: SINGLE, holds: (results) => !holds(results) };
  }
  const level = kind === 'AND' ? AND : OR;
  const parts = Array.from({ length: random.between(2, 3) }, () => operand(level));
  return {
    text: parts.map(({ text }) => text).join(` ${keyword(kind)} `),
    level,
    holds: (results) => parts[level === AND ? 'every' : 'some'](({ holds }) => holds(results)),
  };
}

import { Cache } from '../../base/cache.js';
import { locatedAt, ValidationError } from '../../base/errors.js';
import { quote, shorten } from '../../base/text.js';
import { checkValue, rulesOf, sameValue, type DeclaredParameter, type Rules } from './parameters.js';
import { Pattern } from './pattern.js';

// What a definition says that a parameter's value may be: required, of a pattern, or one of some choices.

/** With the size of a pattern, it bounds the work of one match. */
const LONGEST_MATCHED = 4096;

const patterns = new Cache<string, Pattern>(1000);

function patternOf(source: string): Pattern {
  return patterns.get(source, () => new Pattern(source));
}

/** Throws if the parameter's own rules make no sense. */
export function checkDeclaredRules({ name, type, pattern, choices = [] }: DeclaredParameter): void {
  try {
    if (pattern !== undefined) patternOf(pattern);
  } catch (error) {
    throw locatedAt(`Parameter ${name}`, error);
  }
  for (const choice of choices) {
    checkValue(`A choice of parameter ${name}`, type, choice);
    checkRule(name, { type, pattern }, choice, true);
  }
}

/** Throws unless the parameter may have the value. A value that came from tokens may be secret, and is not shown. */
export function checkRules(declared: DeclaredParameter, value: string, isShown = true): void {
  checkRequired(declared, value);
  // An empty value in the place of a default would reach a job that has never had to expect one.
  if (value === '' && declared.value === '') return;
  for (const rules of rulesOf(declared)) checkRule(declared.name, rules, value, isShown);
}

export function isMissing(declared: DeclaredParameter, value: string): boolean {
  return value.trim() === '' && rulesOf(declared).some(({ required }) => required);
}

export function checkRequired(declared: DeclaredParameter, value: string): void {
  if (isMissing(declared, value))
    throw new ValidationError(`Parameter ${quote(declared.name)} is required, and has no value.`);
}

function checkRule(name: string, { type, pattern, choices }: Rules, value: string, isShown: boolean): void {
  const refuse = (wanted: string): never => {
    throw new ValidationError(`Parameter ${quote(name)} must ${wanted}${isShown ? `, but is ${quote(value)}` : ''}.`);
  };
  if (choices && !choices.some((choice) => sameValue(type, choice, value)))
    refuse(`be one of ${shorten(choices.join(', '), 500)}`);
  if (pattern === undefined) return;
  if (value.length > LONGEST_MATCHED)
    throw new ValidationError(`Parameter ${quote(name)} has a pattern, and so at most ${LONGEST_MATCHED} characters.`);
  if (!patternOf(pattern).matches(value)) refuse(`match the pattern ${pattern}`);
}

/** For display: the parameter with the nearest rule of each kind that it inherits. */
export function withInheritedRules({ inherited = [], ...parameter }: DeclaredParameter): DeclaredParameter {
  return inherited.reduceRight<DeclaredParameter>((nearer, rules) => ({ ...rules, ...nearer }), parameter);
}

import { escape, parameterList } from './home.js';

// Each of these gives the file of one definition in the package /test, to be spread into the argument of `createHome`.
// Other definitions are named without their package.

const REFERENCES = ['job', 'ref', 'schedule', 'definition'];

function tag(name, attributes, content = '') {
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${REFERENCES.includes(key) ? '/test/' : ''}${escape(value)}"`);
  return `<${name}${written.join('')}>${content}</${name}>`;
}

/** The root is on line 1, and each child starts a line. */
export function definition(kind, name, attributes, children = []) {
  const root = { xmlns: 'http://xmlns.oracle.com/scheduler', ...attributes };
  return { [`metadata/test/${name}.xml`]: tag(kind, root, ['', ...children, ''].join('\n')) };
}

/** `steps` has, for each id, the step's attributes and its `parameters`. */
export function jobSet(name, mode, steps, parameters) {
  const children = Object.entries(steps).map(([id, { parameters: own, ...attributes }]) =>
    tag('step', { id, ...attributes }, own && parameterList(own)),
  );
  return definition('job-set', name, { mode }, [...children, ...(parameters ? [parameterList(parameters)] : [])]);
}

/** With a `property` it is a domain. `self` lists the jobs that also exclude their own kind. */
export function incompatibility(name, jobs, { property, self = [] } = {}) {
  const entities = jobs.map((job) => tag('entity', { job, property, 'self-incompatible': self.includes(job) }));
  return definition('incompatibility', name, { type: property ? 'domain' : 'global' }, entities);
}

export function resource(name, units, unitsByJob) {
  const entities = Object.entries(unitsByJob).map(([job, taken]) => tag('entity', { job, units: taken }));
  return definition('resource', name, { units }, entities);
}

export function workAssignment(name, { rules, nodes = [], workshifts = [], ...attributes }) {
  return definition('work-assignment', name, attributes, [
    ...rules.map((rule) => tag('rule', rule)),
    ...workshifts.map((ref) => tag('workshift', { ref })),
    ...nodes.map((node) => tag('node', { name: node })),
  ]);
}

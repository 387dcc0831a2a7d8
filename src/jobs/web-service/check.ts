import { ValidationError } from '../../base/errors.js';
import { didYouMean } from '../../base/text.js';
import { inPart, PartError, type Warn } from '../../metadata/problems.js';
import type { JobParameters } from '../../model/parameters/job-parameters.js';
import { SYSTEM_NAMES, type SystemName } from '../../model/parameters/system-parameters.js';
import { policyNamed, rulesOf } from '../../model/security-policies.js';
import { readTemplate } from './message.js';
import { checkUrl, hasUrl } from './url.js';

/** Refuses a definition that could never make its call. */
export function checkWebServiceJob(parameters: JobParameters, warn: Warn): void {
  const has = (name: SystemName): boolean => Boolean(parameters.written(name)?.trim());
  // A misspelt SYS_EXT_ name is legal, so it is the likeliest cause of what is missing below.
  const strays = parameters
    .names()
    .filter((name) => /^SYS_EXT_(ws|invoke)/i.test(name) && !SYSTEM_NAMES.includes(name));
  const notes = strays.map((name) => `${name} has no meaning here.${didYouMean(name, SYSTEM_NAMES)}`);
  const lacks = (what: string): Error => new ValidationError([`A web service job needs ${what}.`, ...notes].join(' '));
  if (!hasUrl(parameters, 'Endpoint') && !hasUrl(parameters, 'Wsdl')) {
    throw lacks('SYS_EXT_wsWsdlUrl or SYS_EXT_wsEndpointUrl');
  }
  for (const name of ['SYS_EXT_wsOperationName', 'SYS_EXT_invokeMessage'] as const) if (!has(name)) throw lacks(name);
  strays.forEach((name, index) => warn(name, notes[index] ?? ''));
  for (const kind of ['Endpoint', 'Wsdl'] as const) checkUrl(parameters, kind);
  for (const name of ['SYS_EXT_invokeMessage', 'SYS_EXT_wsCancelMessage'] as const) {
    if (has(name)) inPart(name, () => readTemplate(parameters, name));
  }
  const { proofs } = rulesOf(policyNamed(parameters.written('SYS_EXT_wsInvokePolicy') ?? '') ?? 'none');
  if (proofs.length === 1 && (proofs[0] === 'basic' || proofs[0] === 'username') && !has('SYS_EXT_credential')) {
    throw new PartError('SYS_EXT_wsInvokePolicy', 'SYS_EXT_wsInvokePolicy needs SYS_EXT_credential.');
  }
  if (has('SYS_EXT_wsCancelMessage') && !has('SYS_EXT_wsCancelOperationName')) {
    throw new PartError('SYS_EXT_wsCancelMessage', 'SYS_EXT_wsCancelMessage needs SYS_EXT_wsCancelOperationName.');
  }
}

import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe } from 'vitest';

/**
 * `describe` for a suite that needs Oracle's own WSDL, whose URL `body` is given. That file cannot be part of this
 * project, so without it the suite is skipped with a notice, also in CI.
 */
export function describeReference(name, body) {
  const path = process.env.ESS_REFERENCE_WSDL;
  if (path) return describe(name, () => body(pathToFileURL(resolve(path)).href));
  process.stderr.write(`SKIPPED ${name}: set ESS_REFERENCE_WSDL to the path of Oracle's ESSWebService.wsdl.\n`);
  return describe.skip(name, () => body(undefined));
}

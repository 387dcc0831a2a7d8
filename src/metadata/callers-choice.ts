import type { JobParameters } from '../model/parameters/job-parameters.js';
import type { SystemName } from '../model/parameters/system-parameters.js';
import { formatToken, tokensIn } from '../model/parameters/tokens.js';
import { PartError } from './problems.js';

/** For parameters that say what runs, where or as whom. A token in one must not hand that choice to a caller. */
export function refuseCallersChoice(parameters: JobParameters, ...names: SystemName[]): void {
  for (const name of names) {
    const token = tokensIn(parameters.written(name) ?? '').find((candidate) => parameters.isChosenByCaller(candidate));
    if (token)
      throw new PartError(
        name,
        `${formatToken(token)} would let a caller choose ${name}. Use an ESS_ENV token, or an APP_ENV token with SYS_effectiveApplication.`,
      );
  }
}

import { EssError } from '../../base/errors.js';

/** Why a message fails its policy, and the mend. This is for the server's log: told to the sender, it would be an oracle. */
export class SecurityRefusal extends EssError {
  /** `user` is whom the sender claimed to be, if that is known. */
  constructor(
    reason: string,
    readonly user?: string,
  ) {
    super(reason);
  }
}

export function refuse(reason: string): never {
  throw new SecurityRefusal(reason);
}

import { EssError } from '../base/errors.js';

/** A refusal that has its own HTTP status. */
export class HttpError extends EssError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

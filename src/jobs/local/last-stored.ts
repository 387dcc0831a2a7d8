import { closeSync, constants, openSync, writeSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../../base/errors.js';
import type { Request } from '../../model/request.js';
import type { Database } from '../../store/database.js';
import { findRequests } from '../../store/request-reads.js';

/**
 * Notes on this node's disk which outcome it has stored last. A job that its runner does not know has never begun, unless
 * the store has been put back to a time before the job ended. This is how that is noticed.
 */
export class LastStored {
  private readonly path: string;
  private descriptor: number | undefined;

  constructor(folder: string) {
    this.path = join(folder, 'last-stored');
  }

  note({ id, version }: Request): void {
    try {
      this.descriptor ??= openSync(this.path, constants.O_WRONLY | constants.O_CREAT, 0o600);
      writeSync(this.descriptor, `${id} ${version}`.padEnd(40), 0);
    } catch {
      // The disk is full. The note that is there still holds.
    }
  }

  /** A request that has been purged since looks the same. That errs on the safe side. */
  async isAheadOf(database: Database): Promise<boolean> {
    const [id = 0, version = 0] = (await readFile(this.path, 'latin1').catch(ifMissing(''))).split(' ').map(Number);
    if (!id) return false;
    const [request] = await database.use((sql) => findRequests(sql, [id]));
    return !request || request.version < version;
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

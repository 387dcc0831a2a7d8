import { LANES, type Request } from '../../model/request.js';
import { notify } from '../../store/dialect.js';
import type { Transaction, Transition } from './transaction.js';

export const QUEUED_NOTICE = 'queued';
export const CANCEL_NOTICE = 'cancel';
export const PAUSE_NOTICE = 'pause';

export function ordersStop({ before, after }: Transition): boolean {
  return (
    before?.owner != null &&
    before.state !== after.state &&
    (after.state === 'CANCELLING' || after.state === 'CANCELLED')
  );
}

/** NOTIFY makes commits wait for each other, so it is sent only for what this node has not dealt with itself. */
export async function tellOtherNodes({ sql, transitions }: Transaction): Promise<void> {
  if (sql.dialect === 'sqlite') return;
  const lanes = new Map<number, Request['lane']>(transitions.map(({ after }) => [after.id, after.lane]));
  const waiting = new Set(lanes.values());
  if (LANES.some((lane) => waiting.has(lane))) await notify(sql, QUEUED_NOTICE);
  if (transitions.some(ordersStop)) await notify(sql, CANCEL_NOTICE);
}

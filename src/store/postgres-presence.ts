import type pg from 'pg';
import { codeOf, SetupError } from '../base/errors.js';

export const NOTICE_CHANNEL = 'essd';
const LOCK_NOT_AVAILABLE = '55P03';
const RECONNECT_DELAY = 1000;

/**
 * Keeps one connection that holds the node's name and hears other nodes' notices. Notices are only hints: nothing is
 * lost while this connection is down, since every node also polls.
 */
export async function attend(
  connect: () => Promise<pg.Client>,
  node: string,
  onNotice: (notice: string) => void,
): Promise<{ leave(): Promise<void> }> {
  let current: pg.Client | undefined;
  let retry: NodeJS.Timeout | undefined;
  let left = false;

  const reconnect = (): void => {
    if (!left) retry = setTimeout(() => void open().catch(reconnect), RECONNECT_DELAY);
  };
  const open = async (): Promise<void> => {
    const client = await connect();
    try {
      // The wait lets the database notice that a predecessor which has just been killed is gone.
      await client.query(`SET lock_timeout = 2000; LISTEN ${NOTICE_CHANNEL}`);
      await client.query("SELECT pg_advisory_lock(hashtext('essd node'), hashtext($1))", [node]);
    } catch (error) {
      await client.end();
      if (codeOf(error) !== LOCK_NOT_AVAILABLE) throw error;
      throw new SetupError(`A node named ${node} is already running on this database. Give this one its own --node.`);
    }
    if (left) return client.end();
    current = client.on('notification', ({ payload = '' }) => onNotice(payload)).once('end', reconnect);
  };

  await open();
  return {
    async leave() {
      left = true;
      clearTimeout(retry);
      await current?.end();
    },
  };
}

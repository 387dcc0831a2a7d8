import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { canMount, smallDisk } from '../support/disks.js';
import { meetingPlace } from '../support/jobs.js';
import { probe } from '../support/monitor.js';
import { canRun, describeWith } from '../support/programs.js';
import { expectOutage, expectRecovery, start } from './outages.js';

const bulk = (bytes) => ({ bulk: randomBytes(bytes / 2).toString('hex') });

// Where nothing can be mounted, the suite after this one and those in outages.test.js stand in.
describe.runIf(canMount)('a SQLite store on a disk of 24 MB', () => {
  async function submitUntilRefused({ api }) {
    for (const ids = []; ;) {
      try {
        ids.push(await api.submit('/test/Quick', bulk(200_000)));
      } catch (error) {
        expect(error).toMatchObject({ status: 503, message: expect.stringContaining('is full') });
        return ids;
      }
    }
  }

  test('that fills it says so, still ends its jobs, and is mended by a purge', async () => {
    const [server, place] = [await start(smallDisk().file), meetingPlace()];
    const running = await server.client.submit('Gated', { dir: place.dir });
    const ids = await submitUntilRefused(server);
    await expectOutage(server, 'full', 'is full');
    place.open();
    expect((await server.client.until(running)).state).toBe('SUCCEEDED');
    await sleep(2500);
    expect(await probe(server)).toMatch(/^503 .*is full/);
    for (const id of ids.slice(0, 20)) await server.api.purge(id);
    await expectRecovery(server, /disk is full/);
    // The freed pages are used again, and the second time is as the first.
    expect((await submitUntilRefused(server)).length).toBeGreaterThan(15);
    for (const id of ids.slice(20, 30)) await server.api.purge(id);
    await expect.poll(() => probe(server)).toBe('200 ready');
  });

  test('that another program fills says so, and comes back with its reserve when there is room', async () => {
    const disk = smallDisk();
    const server = await start(disk.file);
    disk.fill();
    await submitUntilRefused(server);
    await expectOutage(server, 'full', 'is full');
    disk.empty();
    await expectRecovery(server, /disk is full/);
    expect(existsSync(`${disk.file}.reserve`)).toBe(true);
  });

  test('starts on the full disk and can be purged, or says why not when the reserve is spent', async () => {
    const disk = smallDisk();
    const first = await start(disk.file);
    const { requestId } = await first.api.run('/test/Quick', bulk(800_000));
    await first.stop();
    disk.fill();
    const second = await start(disk.file, first.home);
    await second.api.purge(requestId);
    await expect.poll(() => probe(second)).toBe('200 ready');
    await submitUntilRefused(second);
    // No outcome is left that the stop would have to wait for.
    await expect.poll(async () => (await second.api.operations.nodes()).items[0].running).toBe(0);
    await second.stop();
    disk.fill();
    await expect(start(disk.file, first.home)).rejects.toThrow(/Cannot open the database .* disk is full/);
  });
});

describeWith('prlimit', canRun('prlimit', '--version'), 'a SQLite store whose writes fail', () => {
  test('says so, and comes back by itself', async () => {
    const server = await start();
    const limit = (size) => execFileSync('prlimit', [`--pid=${server.process.pid}`, `--fsize=${size}:`]);
    limit(1);
    await expect(server.api.submit('/test/Quick')).rejects.toMatchObject({ status: 503 });
    await expectOutage(server, 'disk', 'cannot use its disk');
    limit('unlimited');
    await expectRecovery(server, /I\/O error/);
  });
});

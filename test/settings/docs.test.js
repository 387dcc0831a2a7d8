import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadSettings } from '#essd/settings/load.js';
import { SETTING_NAMES } from '#essd/settings/schema.js';
import { createHome } from '../support/home.js';

const page = readFileSync('docs/settings.md', 'utf8');
const rows = [...page.matchAll(/^\| `([a-z][\w.]*)` +\| (.*?) +\|/gm)].map(([, name, shown]) => ({ name, shown }));

test('the page lists every setting, and no other', () => {
  expect(rows.map(({ name }) => name).sort()).toEqual([...SETTING_NAMES].sort());
});

test('each default on the page is the real one', () => {
  const settings = loadSettings({ home: createHome() }, {});
  // A default that is worked out at start is given in words, and a fixed one as code.
  const shownValues = rows.map(({ name, shown }) => [
    name,
    shown.startsWith('`') ? parse(shown.slice(1, -1)) : undefined,
  ]);
  const realValues = rows.map(({ name }) => [name, name.split('.').reduce((tree, key) => tree[key], settings)]);
  expect(shownValues).toEqual(realValues);
});

test("the page's example loads", () => {
  const home = createHome({ 'essd.yaml': /```yaml\n([^]*?)```/.exec(page)[1] });
  expect(loadSettings({ home, port: '7003' }, { ESSD_JOBS_WORKERS: '8' })).toMatchObject({
    port: 7003,
    jobs: { workers: 8 },
    callbacks: { allow: ['soa.example.com:8001', '*.example.org', '10.1.0.0/16'] },
    applications: { Ledger: { region: 'north' } },
  });
});

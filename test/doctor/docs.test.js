import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createHome } from '../support/home.js';
import { doctor } from './doctor.js';

const PAGE = readFileSync('docs/troubleshooting.md', 'utf8');

test('every check has a row', async () => {
  const { findings, skipped } = await doctor(createHome({ 'essd.yaml': { prot: 1 } }));
  const rows = [...PAGE.matchAll(/^\| `(\w+)` +\|/gm)].map(([, name]) => name);
  expect(rows).toEqual([findings[0].check, ...skipped]);
});

test('every quoted message is in the source', () => {
  const source = readdirSync('src', { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readFileSync(join('src', name), 'utf8'))
    .join('\n');
  const quotes = [...PAGE.matchAll(/"([^"]+)"/g)].map(([, words]) => words);
  expect(quotes.length).toBeGreaterThan(30);
  expect(quotes.filter((words) => !source.includes(words))).toEqual([]);
});

test('every link leads to a heading', () => {
  const anchorsOf = (page) =>
    [...readFileSync(join('docs', page), 'utf8').matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = [...PAGE.matchAll(/\]\(([\w.-]*)#([\w-]+)\)/g)];
  const broken = links.filter(([, page, anchor]) => !anchorsOf(page || 'troubleshooting.md').includes(anchor));
  expect(broken.map(([link]) => link)).toEqual([]);
});

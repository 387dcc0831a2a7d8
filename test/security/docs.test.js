import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { POLICY_NAMES, SUITE_NAMES } from '#essd/model/security-policies.js';
import { loadKeyring } from '#essd/settings/keyring.js';
import { loadSettings } from '#essd/settings/load.js';
import { selfSigned } from '../support/certificates.js';
import { createHome } from '../support/home.js';

const page = readFileSync('docs/ws-security.md', 'utf8');
const recipes = [...page.matchAll(/```yaml\n([^]*?)```/g)].map(([, yaml]) => yaml);

test('every policy has a recipe, and every suite is listed', () => {
  expect(POLICY_NAMES.filter((name) => !recipes.some((yaml) => new RegExp(`\\b${name}\\b`).test(yaml)))).toEqual([
    'none',
  ]);
  expect(SUITE_NAMES.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});

test('every recipe loads', async () => {
  const { key, cert } = await selfSigned('any');
  const files = ['service', 'next', 'soa'].flatMap((name) => [
    [`keys/${name}.key`, key],
    [`keys/${name}.pem`, cert],
  ]);
  for (const yaml of recipes) {
    const home = createHome({ ...Object.fromEntries(files), 'essd.yaml': yaml });
    expect(() => loadKeyring(loadSettings({ home }, {})), yaml).not.toThrow();
  }
});

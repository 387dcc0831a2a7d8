import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import ts from 'typescript-eslint';

// The folders of src/, top first. A folder may import only those after it.
const LAYERS = [
  'cli',
  'server',
  'soap',
  'rest',
  'console',
  'client',
  'agent',
  'http',
  'jobs',
  'runtime',
  'engine',
  'access',
  'metadata',
  'store',
  'ws',
  'calendar',
  'xml',
  'settings',
  'runner',
  'model',
  'base',
];

const zones = LAYERS.slice(1).map((layer, index) => ({
  target: `./src/${layer}`,
  from: LAYERS.slice(0, index + 1).map((higher) => `./src/${higher}`),
  message: 'Imports run down the layers in eslint.config.js, never up.',
}));

export default ts.config(
  { ignores: ['dist', 'examples/data', '**/node_modules'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.tsx'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts', '.tsx'] },
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
);

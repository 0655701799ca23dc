import js from '@eslint/js';
import eslintPlugin from 'eslint-plugin-eslint-plugin';
import vaultsafe from 'eslint-plugin-vaultsafe';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** For each folder of the runtime, the folders that it may import. */
const layers = {
  time: [],
  memory: [],
  locks: ['time'],
  threads: ['time', 'memory', 'locks'],
  node: ['time', 'memory', 'locks'],
  store: ['time', 'memory', 'locks'],
  io: ['time', 'memory', 'locks'],
};

function forbidImports(files, regex, message) {
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] } };
}

const importDirection = Object.entries(layers).map(([layer, allowed]) => {
  const forbidden = Object.keys(layers).filter((other) => other !== layer && !allowed.includes(other));
  return forbidImports(
    `packages/vaultsafe/src/${layer}/**`,
    `^(\\.\\./)+(${forbidden.join('|')})/|^vaultsafe(/|$)`,
    `${layer} may import ${allowed.join(', ') || 'no other folder'}.`,
  );
});

/** What zip.js does with the lent streams that the zip example hands it. */
const zipFunctions = [
  { name: 'ZipWriter', lends: [0], mutates: [0] },
  { name: 'ZipWriter', method: ['add', 'close'], mutates: ['this', 1] },
  { name: 'ZipReader', lends: [0] },
  { name: 'ZipReader', method: 'getEntries', lends: ['this'] },
  { name: 'FileEntry', method: 'getData', borrows: ['this'], mutates: [0] },
].map(({ name, ...roles }) => ({ target: { from: 'package', package: '@zip.js/zip.js', name }, ...roles }));

export default defineConfig(
  globalIgnores(['**/dist/', '**/.cache/', 'fixtures/']),
  js.configs.recommended,
  {
    files: ['**/*.{ts,tsx,mts,cts}'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { ignoreUsingDeclarations: true, argsIgnorePattern: '^_' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-invalid-void-type': ['error', { allowAsThisParameter: true }],
    },
  },
  {
    files: ['packages/*/src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['packages/*/test/**/*.ts'],
    rules: { '@typescript-eslint/no-non-null-assertion': 'off' },
  },
  { files: ['packages/examples/src/**/*.ts'], extends: [vaultsafe.configs.strict] },
  { files: ['packages/examples/src/zip-upload/*.ts'], settings: { vaultsafe: { functions: zipFunctions } } },
  importDirection,
  forbidImports('packages/eslint-plugin/src/**', '^vaultsafe(/|$)', 'The plugin never imports the runtime.'),
  forbidImports('packages/cli/src/**', '^typescript$', "Use the plugin's copy: `ts` from its internal entry."),
  { files: ['packages/eslint-plugin/src/**'], extends: [eslintPlugin.configs.recommended] },
);

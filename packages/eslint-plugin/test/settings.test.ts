import { expect, test } from 'vitest';
import { readSettings } from '../src/settings.js';

test('missing settings are empty lists', () => {
  expect(readSettings(undefined)).toMatchObject({ safeTypes: [], safeGenerics: [] });
});

test('every form of specifier is kept as written', () => {
  const safeTypes = [
    'Money',
    '/^Frozen/u',
    { from: 'lib', name: ['URL', 'RegExp'] },
    { from: 'file', name: 'Config' },
    { from: 'file', name: 'Config', path: 'src/config.ts' },
    { from: 'package', name: 'Decimal', package: 'decimal.js' },
  ];
  expect(readSettings({ safeTypes }).safeTypes).toStrictEqual(safeTypes);
});

test('equal settings are one object', () => {
  expect(readSettings({ safeTypes: ['A'] })).toBe(readSettings({ safeTypes: ['A'] }));
});

test.each([
  [[], 'settings.vaultsafe must be an object, but is [].'],
  [null, 'settings.vaultsafe must be an object, but is null.'],
  [{ safetypes: [] }, 'settings.vaultsafe has no key "safetypes". Its keys are locks, safeTypes'],
  [{ safeTypes: 'URL' }, 'settings.vaultsafe.safeTypes must be an array, but is "URL".'],
  [{ safeTypes: [1] }, 'settings.vaultsafe.safeTypes[0] must be a name, or an object'],
  [{ safeTypes: ['/(/'] }, 'safeTypes[0] must be a name or a valid regular expression'],
  [{ safeTypes: [{ from: 'npm', name: 'A' }] }, 'safeTypes[0].from must be one of "file", "lib", "package"'],
  [{ safeTypes: [{ from: 'lib', name: [] }] }, 'safeTypes[0].name must be a name or a non-empty array'],
  [{ safeTypes: [{ from: 'lib', name: 'A', path: 'a.ts' }] }, 'safeTypes[0] has no key "path"'],
  [{ safeGenerics: [{ from: 'package', name: 'A' }] }, '[0].package must be a non-empty string, but is missing.'],
])('refuses %j', (settings, message) => {
  expect(() => readSettings(settings)).toThrow(message);
});

import { describe, expect, test } from 'vitest';
import { compilerOptions, project } from './scratch.js';

const bank = `
import type { Decimal } from './decimal.js';
export interface Entry { readonly amount: Decimal; readonly note: string }
export interface Account { readonly id: string; nickname: string; readonly history: readonly Entry[] }
/** @vaultSafeTypeParam T */
export type Pair<T> = readonly [T, T];
`;

const app = project({
  'tsconfig.json': { compilerOptions: { ...compilerOptions, allowJs: true }, include: ['src'] },
  'src/bank.ts': bank,
  'src/decimal.ts': 'export class Decimal { digits = [0]; }',
  'src/plain.js': '/** @typedef {{ readonly x: number }} Point */\nexport {};',
  'src/trusting/bank.ts': "export type { Entry } from '../bank.js';",
  'eslint.config.js': `export default [
    { files: ['src/trusting/*.ts'], settings: { vaultsafe: { safeTypes: [{ from: 'file', name: 'Decimal' }] } } },
  ];`,
});

describe('vaultsafe explain', () => {
  test('draws the way to each unsafe member', async () => {
    const { status, stdout } = await app.call('explain', 'src/bank.ts', 'Account');
    expect(status).toBe(0);
    expect(stdout.replace(/(?<=\w|\]) {2}is .*/g, '')).toBe(
      [
        'Account is not vault-safe.',
        '',
        '✗ Account',
        '├─ ✓ .id: string',
        '├─ ✗ .nickname: string',
        '└─ ✗ .history: readonly Entry[]',
        '   └─ ✗ []: Entry',
        '      ├─ ✗ .amount: Decimal',
        '      └─ ✓ .note: string',
        '',
        'Settings in force:',
        '  safeTypes: none',
        '  safeGenerics: none',
        '',
      ].join('\n'),
    );
    expect(stdout).toContain('.nickname: string  is not readonly (bank.ts:4)');
  });

  test("applies and shows the settings that the project's ESLint config gives that file", async () => {
    const { stdout } = await app.call('explain', 'src/trusting/bank.ts', 'Entry');
    expect(stdout).toContain('Entry is vault-safe.');
    expect(stdout).toContain('safeTypes: {"from":"file","name":"Decimal"}');
  });

  test.each([
    ['src/bank.ts', 'Pair', 'is vault-safe'],
    ['src/bank.ts', 'ReadonlyMap<string, Pair<Date>>', 'is not vault-safe'],
    ['src/plain.js', 'ReadonlyArray<Point>', 'is vault-safe'],
  ])('in %s, %s %s', async (file, type, verdict) => {
    expect((await app.call('explain', file, type)).stdout).toContain(`${type} ${verdict}.`);
  });

  test.each([
    [['src/bank.ts', 'Acount'], "Cannot find name 'Acount'"],
    [['src/plain.js', 'Pont'], '`Pont` is not a type in src/plain.js'],
    [['src', 'Account'], 'src is not a source file'],
    [['src/bank.ts'], 'Name one file and one type'],
  ])('refuses %j', async (operands, cause) => {
    const { status, stderr } = await app.call('explain', ...operands);
    expect(stderr).toContain(cause);
    expect(status).toBe(2);
  });
});

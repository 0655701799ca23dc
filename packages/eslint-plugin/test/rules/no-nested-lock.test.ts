import { testRule } from '../support/rule-tester.js';

const wrap = (body: string) => `import { ReadWriteVault, lockAll } from 'vaultsafe';
import { load } from './store.js';
export async function run(vault: ReadWriteVault<number>) {
${body}
}`;

const nested = (messageId: string, held: string, wanted: string) => ({
  code: wrap(`using _a = await ${held}.lock();\nusing _b = await ${wanted}.lock();`),
  errors: [{ messageId, line: 5, column: 18 }],
});

testRule(
  'no-nested-lock',
  {
    valid: [wrap('using _a = await vault.lock();\nvoid load(vault);')],
    invalid: [
      nested('nested', 'vault', 'vault.read'),
      nested('readInRead', 'vault.read', 'vault.read'),
      nested('writeInRead', 'vault.read', 'vault'),
      nested('writeInUpgradable', 'vault.upgradable', 'vault'),
      { code: wrap('using _all = await lockAll([vault, vault.read]);'), errors: [{ messageId: 'listedTwice' }] },
      {
        name: 'stands at the call under the lock, and gives the route',
        code: wrap('using _a = await vault.lock();\nawait load(vault);'),
        errors: [
          {
            messageId: 'nested',
            line: 5,
            column: 7,
            endColumn: 18,
            data: { wanted: 'vault', taken: 'file.ts:4', route: '`load` (file.ts:5) → `from.withLock` (store.ts:2)' },
          },
        ],
      },
    ],
  },
  {
    'store.ts': `import type { Vault } from 'vaultsafe';
      export const load = (from: Vault<number>) => from.withLock(({ value }) => value);`,
  },
);

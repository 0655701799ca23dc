import { testRule } from '../support/rule-tester.js';

const siblings = {
  'bank.ts': `import { ReadWriteVault } from 'vaultsafe';
    declare global { function structuredClone<T>(value: T): T; }
    export interface Account { balance: number }
    export class Card { uses = 0; swipe() { this.uses++; } }
    export const bank = new ReadWriteVault({ accounts: [] as Account[], card: new Card() });
    export async function save(account: Account) { await null; return account.balance; }
    export declare function unseen(account: Account): void;`,
  'audit.ts': `import type { Account } from './bank.js';
    const cache: Account[] = [];
    function remember(account: Account) {
      cache.push(account);
    }
    export function audit(account: Account) {
      remember(account);
    }
    export function charge(account: Account) {
      account.balance--;
    }`,
};

/** The statement stands on line 5. */
const locked = (statement: string, lock = 'bank') => `import { bank, save, unseen, type Account } from './bank.js';
import { audit, charge } from './audit.js';
export async function use(given: Account) {
  using guard = await ${lock}.lock(); const account = guard.value.accounts[0]!;
${statement}
}`;

const offers = (statement: string, messageId: string, suggestion: string, output: string) => ({
  code: locked(statement),
  errors: [{ messageId, line: 5, suggestions: [{ messageId: suggestion, output: locked(output) }] }],
});
const offersNothing = (statement: string, messageId: string) => ({
  code: locked(statement),
  errors: [{ messageId, line: 5, suggestions: [] }],
});

testRule(
  'no-resource-escape',
  {
    valid: [locked('return structuredClone(account);'), locked('return await save(account);')],
    invalid: [
      {
        name: 'the route is given call by call, at the statement under the lock',
        code: locked('audit(account);'),
        errors: [
          {
            messageId: 'stored',
            data: {
              value: 'account',
              lock: 'bank',
              other: 'cache',
              holder: '',
              route: ', through `audit` (audit.ts:7) → `remember` (audit.ts:4)',
              remedy: 'Use a copy (structuredClone), or make the type vault-safe: `Account.balance` is not readonly.',
            },
            line: 5,
            column: 1,
            endColumn: 15,
            suggestions: [{ messageId: 'copy', output: locked('audit(structuredClone(account));') }],
          },
        ],
      },
      offers('return account;', 'returned', 'copy', 'return structuredClone(account);'),
      offers('return { account };', 'returned', 'copy', 'return structuredClone({ account });'),
      offers('return (0, account);', 'returned', 'copy', 'return structuredClone((0, account));'),
      offers('return save(account);', 'unfinished', 'await', 'return await save(account);'),
      offers('void save(account);', 'unfinished', 'await', 'await save(account);'),
      // A clone would have no methods.
      offersNothing('return guard.value.card;', 'returned'),
      offersNothing('return () => account.balance;', 'returned'),
      offersNothing('guard.value.accounts.forEach(async (each) => { await null; each.balance++; });', 'unfinished'),
    ],
  },
  siblings,
);

testRule(
  'no-guard-escape',
  {
    valid: [locked('const read = (lent: typeof guard) => lent.value.card.uses; return read(guard);')],
    invalid: [
      offersNothing('return guard;', 'returned'),
      {
        code: locked('const twin = guard;'),
        errors: [{ messageId: 'copied', data: { value: 'guard', lock: 'bank', other: 'twin' } }],
      },
    ],
  },
  siblings,
);

testRule(
  'no-foreign-alias',
  {
    valid: [locked('guard.value.accounts.push({ ...given });')],
    invalid: [
      offers(
        'guard.value.accounts.push(given);',
        'heldByCaller',
        'copy',
        'guard.value.accounts.push(structuredClone(given));',
      ),
      offers(
        'guard.value.accounts[0] = given;',
        'heldByCaller',
        'copy',
        'guard.value.accounts[0] = structuredClone(given);',
      ),
    ],
  },
  siblings,
);

testRule(
  'no-readonly-mutation',
  {
    valid: [locked('charge(account);'), locked('charge({ ...account });', 'bank.read')],
    invalid: [
      {
        code: locked('charge(account);', 'bank.read'),
        errors: [
          {
            messageId: 'underRead',
            data: { value: 'account', lock: 'bank', route: ', through `charge` (audit.ts:10)' },
            line: 5,
          },
        ],
      },
    ],
  },
  siblings,
);

testRule(
  'no-unverified-call',
  {
    valid: [locked('unseen(given);')],
    invalid: [offers('unseen(account);', 'unverified', 'copy', 'unseen(structuredClone(account));')],
  },
  siblings,
);

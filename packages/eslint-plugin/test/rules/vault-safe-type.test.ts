import { testRule } from '../support/rule-tester.js';

testRule('vault-safe-type', {
  valid: [
    {
      code: '/** @vaultSafe */ export interface Link { readonly to: RegExp }',
      settings: { vaultsafe: { safeTypes: [{ from: 'lib', name: 'RegExp' }] } },
    },
    // Without a scoped type in the program, these are some other tool's tags.
    '/** @mutates the list */ export function sort(list: number[]) {}',
  ],
  invalid: [
    {
      code: '/** @vaultSafe */ export interface Order { readonly lines: readonly { price: number }[] }',
      errors: [
        {
          messageId: 'falseClaim',
          data: { name: 'Order', hazard: '`Order.lines[].price` is not readonly' },
          column: 53,
          endColumn: 58,
          suggestions: [
            {
              messageId: 'makeReadonly',
              output:
                '/** @vaultSafe */ export interface Order { readonly lines: readonly { readonly price: number }[] }',
            },
          ],
        },
      ],
    },
    {
      code: '/** @VaultSafe */ export class A {}',
      errors: [
        {
          messageId: 'misspeltTag',
          column: 5,
          endColumn: 15,
          suggestions: [{ messageId: 'respell', output: '/** @vaultSafe */ export class A {}' }],
        },
      ],
    },
  ],
});

import { testRule } from '../support/rule-tester.js';

const wrap = (call: string) => `import type { Mutex } from 'vaultsafe';
export const take = (mutex: Mutex, signal: AbortSignal) => mutex.${call};`;

testRule('no-untimed-lock', {
  valid: [wrap('lock()'), wrap('lockForever({ signal })')],
  invalid: [
    {
      code: wrap('lockForever()'),
      errors: [{ messageId: 'forever', suggestions: [{ messageId: 'useLock', output: wrap('lock()') }] }],
    },
    { code: wrap('lock({ timeout: Infinity })'), errors: [{ messageId: 'infinite', suggestions: [] }] },
  ],
});

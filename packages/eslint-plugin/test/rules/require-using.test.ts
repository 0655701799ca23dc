import { testRule } from '../support/rule-tester.js';

const locks = `
  import { Vault, type AsyncPermit, type Lock } from 'vaultsafe';
  export const vault = new Vault({ count: 0 });
  export declare const stored: Lock<AsyncPermit>;
  /** @scoped */ export interface Chunk extends Disposable {}
  export declare const chunks: AsyncIterable<Chunk>;
`;
const file = (code: string) => `import { vault, stored, chunks } from './locks.js';\n${code}`;

const offers = (code: string, messageId: string, output: string, suggestion = 'bind') => ({
  code: file(code),
  errors: [{ messageId, suggestions: [{ messageId: suggestion, output: file(output) }] }],
});
const offersNothing = (code: string) => ({ code: file(code), errors: [{ messageId: 'unbound', suggestions: [] }] });
const fixes = (code: string, output: string, messageId = 'unbound') => ({
  code: file(code),
  output: file(output),
  errors: [{ messageId }],
});

testRule(
  'require-using',
  {
    valid: [file('using guard = await vault.lock();')],
    invalid: [
      {
        code: file('export const guard = await vault.lock();'),
        errors: [
          {
            messageId: 'unbound',
            data: { source: 'vault.lock()', binder: 'using' },
            line: 2,
            column: 28,
            endColumn: 40,
          },
        ],
      },
      fixes(
        'const guard = await vault.lock(); guard.value.count++;',
        'using guard = await vault.lock(); guard.value.count++;',
      ),
      offers('const g = await vault.lock(); keep(g);', 'unbound', 'using g = await vault.lock(); keep(g);'),
      offers('const g = await vault.lock(); () => g.value;', 'unbound', 'using g = await vault.lock(); () => g.value;'),
      fixes('let permit = await stored.lock();', 'await using permit = await stored.lock();'),
      offers('const guard = vault.lock();', 'unbound', 'using guard = await vault.lock();'),
      offers('const _held = 1; await vault.lock();', 'dropped', 'const _held = 1; using _held2 = await vault.lock();'),
      offers('vault.lock();', 'dropped', 'using _held = await vault.lock();'),
      offers(
        'const { value } = await vault.lock();',
        'unbound',
        'using guard = await vault.lock();\nconst { value } = guard;',
      ),
      offers('using permit = await stored.lock();', 'notAwaitUsing', 'await using permit = await stored.lock();'),
      fixes('for await (const chunk of chunks);', 'for await (using chunk of chunks);', 'unboundItems'),
      offers(
        'class A { static run() { using guard = vault.lock(); } }',
        'notAwaited',
        'class A { static async run() { using guard = await vault.lock(); } }',
        'addAwait',
      ),
      offersNothing('let guard = await vault.lock(); guard = null!;'),
      offersNothing('const count = 1, guard = await vault.lock();'),
      offersNothing('switch (1) { case 1: const guard = await vault.lock(); }'),
      offersNothing('{ var guard = await vault.lock(); } guard.value;'),
      offersNothing('async function open() { const guard = await vault.lock(); return guard; }'),
      fixes(
        '{\r\n  const g = await vault.lock();\r\n  try {\r\n    // Counts.\r\n    g.value.count++;\r\n  } finally {\r\n    g[Symbol.dispose]();\r\n  }\r\n}',
        '{\r\n  using g = await vault.lock();\r\n  // Counts.\r\n  g.value.count++;\r\n}',
      ),
      fixes(
        '{ const p = await stored.lock(); try { run(); } catch { stop(); } finally { await p[Symbol.asyncDispose](); } }',
        '{ await using p = await stored.lock(); try { run(); } catch { stop(); } }',
      ),
      fixes(
        '{ const n = 1; const g = await vault.lock(); try { const n = 2; } finally { g[Symbol.dispose](); } }',
        '{ const n = 1; using g = await vault.lock(); { const n = 2; } }',
      ),
    ],
  },
  { 'locks.ts': locks },
);

import { expect, test } from 'vitest';
import { linesOf, lint } from './support/lint.js';

const rules = ['no-nested-lock', 'lock-order', 'guarded-by', 'require-release', 'no-unshared-lock', 'no-stale-write'];
const times = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');

/** The generated code is too uniform to hide a type error, and checking it would take most of the time. */
function check(code: string) {
  const prelude = "import { Mutex } from 'async-mutex';\nconst mutex = new Mutex();\n";
  return linesOf(lint(prelude + code, { rules, allowTypeErrors: true, compilerOptions: { types: [] } }));
}

test('a nested wait is found at the end of 5 000 calls, and its route is abridged', () => {
  const found = check(`export const start = () => mutex.runExclusive(() => link0());
    ${times(5000, (index) => `async function link${index}() { await link${index + 1}(); }`)}
    async function link5000() { await mutex.runExclusive(() => {}); }`);
  expect(found).toEqual([expect.stringMatching(/^file.ts:3 no-nested-lock: .* → 4990 more → /)]);
});

test('a callback and a guarded variable are followed through 1 000 wrappers', () => {
  const found = check(`/** @guardedBy mutex */ let count = 0;
    export const start = () => wrap0(() => mutex.runExclusive(() => link0()));
    ${times(1000, (index) => `function wrap${index}(task: () => Promise<void>): Promise<void> { return wrap${index + 1}(task); }`)}
    function wrap1000(task: () => Promise<void>) { return mutex.runExclusive(task); }
    ${times(1000, (index) => `function link${index}(): void { link${index + 1}(); }`)}
    function link1000() { count++; }`);
  expect(found).toEqual([expect.stringMatching(/^file.ts:4 no-nested-lock/)]);
});

test('a ring of 1 000 locks is one report', () => {
  const found = check(`${times(1000, (index) => `const lock${index} = new Mutex();`)}
    ${times(1000, (index) => `lock${index}.runExclusive(() => lock${(index + 1) % 1000}.runExclusive(() => {}));`)}`);
  expect(found).toEqual([expect.stringMatching(/lock-order: .*; and 987 more; and /)]);
});

test('calls that fan out and recur do not multiply', () => {
  const step = (index: number) => `async function step${index}(flag: boolean): Promise<void> {
    if (flag) await step${index + 1}(!flag); else await step${index + 1}(flag);
    await step${(index * 7) % 100}(true);
  }`;
  const found = check(`export const start = () => mutex.runExclusive(() => step0(true));
    ${times(100, step)}
    async function step100(_flag: boolean) { await mutex.runExclusive(() => {}); }`);
  expect(found).toEqual([expect.stringMatching(/^file.ts:3 no-nested-lock/)]);
});

test('a release is looked for behind 2 000 branches', () => {
  const found = check(`export async function long(flags: boolean[]) {
    const release = await mutex.acquire();
    ${times(2000, (index) => `if (flags[${index}]) { release(); return; }`)}
  }`);
  expect(found).toEqual([expect.stringMatching(/^file.ts:4 require-release/)]);
});

import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, test } from 'vitest';
import { noChromium, openPage } from '../support/browser.js';

const imports = `
  const { SharedVault, becomeWatchable } = await import('/dist/threads/index.js');
  const { struct, u32 } = await import('/dist/memory/index.js');
  const Pair = struct({ a: u32, b: u32 });`;

const worker = `
  onmessage = async ({ data: { part, handle } }) => {
    ${imports}
    await becomeWatchable();
    const vault = SharedVault.attach(Pair, handle, { timeout: 60000 });
    if (part === 'increment') {
      for (let round = 0; round < 20000; round++) vault.withLockSync(({ value }) => value.a++);
      return postMessage('done');
    }
    const { value } = vault.lockSync();
    value.a = 1;
    postMessage('holding');
    if (part === 'close') close();
    else for (;;) value.b = (value.b + 1) >>> 0;
  };`;

let page: Page;

/** Runs the body of an async function on the main thread of a fresh page. */
async function inPage(body: string, before = '', path = '/') {
  await page.goto(new URL(path, page.url()).href);
  return await page.evaluate(`(async () => {
    ${before}
    ${imports}
    const start = (part, { handle }) => {
      const worker = new Worker('/worker.js', { type: 'module' });
      worker.postMessage({ part, handle });
      return Object.assign(worker, { said: new Promise((resolve) => (worker.onmessage = resolve)) });
    };
    ${body}
  })()`);
}

describe.skipIf(noChromium)('in Chromium', () => {
  beforeAll(async () => {
    const browser = await openPage({ '/worker.js': worker });
    ({ page } = browser);
    return () => browser[Symbol.asyncDispose]();
  });

  test.each([
    ['with', ''],
    ['without', 'delete Atomics.waitAsync;'],
  ])('a page %s Atomics.waitAsync shares a vault with workers that block', async (_, before) => {
    const total = await inPage(
      `const vault = SharedVault.create(Pair, { timeout: 60000 });
      const workers = [start('increment', vault), start('increment', vault)];
      await vault.withLock(async (guard) => {
        await guard.waitUntil(({ a }) => a > 0);
        guard.value.a++;
      });
      await Promise.all(workers.map((worker) => worker.said));
      return vault.withLock(({ value }) => value.a);`,
      before,
    );
    expect(total).toBe(40_001);
  });

  test('the main thread may not block, even for a free lock, and is told what to do', async () => {
    const outcome = await inPage(`
      const vault = SharedVault.create(Pair);
      try { vault.lockSync(); } catch (error) { return [error.code, error.message, vault.tryLockSync().value.a]; }`);
    expect(outcome).toEqual(['ERR_THREAD_CONTEXT', expect.stringContaining('Write `await vault.lock()`'), 0]);
  });

  test('a page that is not isolated is told which headers to send', async () => {
    await page.route('**/plain', (route) => route.fulfill({ contentType: 'text/html', body: '<!doctype html>' }));
    await expect(inPage('SharedVault.create(Pair);', '', '/plain')).rejects.toThrow(
      /ThreadContextError: .*Cross-Origin-Opener-Policy: same-origin.*Cross-Origin-Embedder-Policy: require-corp/,
    );
  });

  test.each(['close', 'terminate'])('a worker that ends by %s poisons the vault once it has stopped', async (part) => {
    const outcome = await inPage(`
      const vault = SharedVault.create(Pair, { timeout: 60000 });
      const worker = start('${part}', vault);
      vault.watch(worker);
      await worker.said;
      if ('${part}' === 'terminate') {
        if (await vault.tryLock({ timeout: 300 })) return 'taken from a live holder';
        worker.terminate();
      }
      const code = await vault.lock().catch((error) => error.code);
      let stopped;
      await vault.recover(async ({ value }) => {
        const { b } = value;
        await new Promise((resolve) => setTimeout(resolve, 100));
        stopped = value.b === b;
      });
      return [code, stopped, await vault.withLock(({ value }) => value.a)];`);
    expect(outcome).toEqual(['ERR_VAULT_POISONED', true, 1]);
  });
});

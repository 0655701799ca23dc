import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, test } from 'vitest';
import { noChromium, openPage } from '../../vaultsafe/test/support/browser.js';
import { transition } from '../dist/laundry/layouts.js';
import { hireInNode } from '../dist/laundry/node-hand.js';
import { createPremises } from '../dist/laundry/premises.js';
import { look, supervise } from '../dist/laundry/supervisor.js';

test('every item ends in the clean bin once, clean and dry, though cycles are aborted', async () => {
  const premises = createPremises();
  const items = await supervise(premises, 0, hireInNode);
  expect(items.toSorted((a, b) => a.id - b.id)).toEqual(
    Array.from({ length: 200 }, (_, id) => ({ id, soil: 0, dampness: 0 })),
  );
  expect(premises.dirty.withLockSync((bin) => bin.value.items.length)).toBe(0);
  const { cycles, aborts, states } = await look(premises);
  expect([cycles, states]).toEqual([200, ['powered down', 'powered down', 'powered down']]);
  expect(aborts).toBeGreaterThan(10);
});

test('a machine refuses a change of state that skips a step', () => {
  expect(() => transition('empty', 'washing')).toThrow('A machine that is empty cannot become washing');
});

describe.skipIf(noChromium)('the web page', () => {
  let page: Page;
  let address: string;
  const problems: string[] = [];

  beforeAll(async () => {
    const main = fileURLToPath(new URL('../dist/laundry/web/main.js', import.meta.url));
    const server = spawn(process.execPath, [main], { stdio: ['ignore', 'pipe', 'inherit'] });
    address = /http:\S+/.exec(String(await once(server.stdout, 'data')))![0];
    return () => void server.kill();
  });

  beforeAll(async () => {
    const browser = await openPage();
    ({ page } = browser);
    page.setDefaultTimeout(100_000);
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => {
      if (message.type() === 'error' && message.location().url.startsWith(address)) problems.push(message.text());
    });
    return () => browser[Symbol.asyncDispose]();
  });

  test('runs to the end on seven workers', async () => {
    let workers = 0;
    page.on('worker', () => workers++);
    await page.goto(`${address}?pace=0`);
    const status = page.getByRole('status').filter({ hasNotText: 'Running' });
    expect(await status.textContent()).toBe('All 200 items are in the clean bin once, clean and dry.');
    expect(await page.locator('[data-name="clean bin"] i[title$="clean and dry"]').count()).toBe(200);
    expect([workers, problems]).toEqual([7, []]);
  });

  test('shows who holds which lock, and aborts a cycle on request', async () => {
    await page.goto(`${address}?pace=300`);
    // Both cards in one frame.
    await page
      .locator('main', { hasText: 'locked by loader 1' })
      .filter({ has: page.locator('[data-name="loader 1"]', { hasText: /holds (dirty bin|machine \d)/ }) })
      .waitFor();
    // No machine aborts by itself before its ninth cycle, so fewer cycles than that show that the click did it.
    // A click may come too late for its cycle, and is then repeated.
    const clickAndRead = async () => {
      await page.locator('[data-state=washing] button').first().dispatchEvent('click');
      return page.locator('#tallies').textContent();
    };
    await expect.poll(clickAndRead, { timeout: 60_000, interval: 200 }).toMatch(/^cycles: [0-7] · aborted: [1-9]/);
    expect(problems).toEqual([]);
  });

  test('names a bad pace', async () => {
    await page.goto(`${address}?pace=soon`);
    expect(await page.getByText(/^RangeError/).textContent()).toContain('pace must be 0 to 2000');
  });
});

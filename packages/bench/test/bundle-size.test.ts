import { expect, test } from 'vitest';
import { bundleSize } from '../dist/locks/bundle-size.js';

test('importing only Vault adds under 4 KB to a minified, gzipped bundle', async () => {
  expect(await bundleSize('{ Vault }')).toBeLessThan(4000);
});

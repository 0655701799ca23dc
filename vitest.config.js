import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Node 20 has no native `using`.
  oxc: { target: 'es2022' },
  test: {
    include: ['packages/*/test/**/*.test.ts'],
    // The default leaves one core idle, which on a small CI machine is half of them.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // Tests run the built packages as Node loads them, so that a test and its workers share one implementation.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
});

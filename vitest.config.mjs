import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    setupFiles: ['test/support/seed.js'],
    testTimeout: 120_000,
    hookTimeout: 90_000,
    // One more than the cores that CI has, since many tests spend their time waiting for a server.
    maxWorkers: 3,
    expect: { requireAssertions: true, poll: { timeout: Number(process.env.POLL ?? 30_000), interval: 10 } },
  },
});

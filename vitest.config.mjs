import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** Tests that start an editor are the slow ones. They go first, so that no core idles at the end. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => Number(/test[\\/](editor|cli)[\\/]/.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    setupFiles: ['test/support/seed.js'],
    testTimeout: 120_000,
    hookTimeout: 90_000,
    maxWorkers: 2,
    sequence: { sequencer: SlowFirst },
    expect: { requireAssertions: true, poll: { timeout: Number(process.env.POLL ?? 30_000), interval: 10 } },
  },
});

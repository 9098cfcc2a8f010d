import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { quickTests } from './scripts/quick-tests.mjs';

/** Tests that start an editor are the slow ones. They go first, so that no core idles at the end. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => Number(/test[\\/](editor|cli)[\\/]/.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

/** These need the official Clojure CLI and Leiningen, which `.ci/run jdk-25` installs. */
const OFFICIAL_TOOLS = 'test/repl/launch/official/**';

const QUICK = process.env.QUICK_TESTS === '1';

export default defineConfig({
  test: {
    include: QUICK ? quickTests() : ['test/**/*.test.js'],
    exclude: process.env.CLOJURE_JARS ? [] : [OFFICIAL_TOOLS],
    setupFiles: [
      'test/support/seed.js',
      'test/support/certificates.js',
      ...(QUICK ? ['test/support/no-sockets.js'] : []),
    ],
    testTimeout: 120_000,
    hookTimeout: 90_000,
    maxWorkers: 2,
    sequence: { sequencer: SlowFirst },
    expect: { requireAssertions: true, poll: { timeout: Number(process.env.POLL ?? 30_000), interval: 10 } },
  },
});

// `npm test [vitest arguments]`. With --quick, only the tests that need no editor or server.
import { spawnSync } from 'node:child_process';
import { buildPlugin, findNeovim, needPackages } from './setup.mjs';

const given = process.argv.slice(2);
const isQuick = given.includes('--quick');

buildPlugin();
if (!isQuick) {
  findNeovim();
  needPackages(
    'clojure',
    'libnrepl-clojure',
    'libtest-check-clojure',
    'leiningen',
    'python3-nbformat',
    'git',
  );
}

const args = ['node_modules/vitest/vitest.mjs', 'run', ...given.filter((word) => word !== '--quick')];
const env = { ...process.env, QUICK_TESTS: isQuick ? '1' : '' };
process.exitCode = spawnSync(process.execPath, args, { stdio: 'inherit', env }).status ?? 1;

// `npm test [vitest arguments]`
import { spawnSync } from 'node:child_process';
import { buildPlugin, findNeovim, needPackages } from './setup.mjs';

buildPlugin();
findNeovim();
needPackages(
  'clojure',
  'libnrepl-clojure',
  'libtools-deps-clojure',
  'libtest-check-clojure',
  'leiningen',
  'python3-nbformat',
  'git',
);
const args = ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)];
process.exitCode = spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1;

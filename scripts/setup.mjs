// Gets what `npm start`, `npm test` and `npm run bench` need. It runs before any package is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'clj-notebook');

const succeeds = (program, ...args) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;
const outputOf = (program, ...args) => spawnSync(program, args, { encoding: 'utf8' }).stdout ?? '';

function giveUp(message) {
  console.error(message);
  process.exit(1);
}

/** Its output goes to standard error, which keeps standard output for the screen of `npm start`. */
function attempt(program, ...args) {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  const shell = process.platform === 'win32' && program === 'npm';
  return spawnSync(program, args, { stdio: ['ignore', 2, 2], env, shell }).status === 0;
}

function run(...command) {
  if (!attempt(...command)) giveUp(`Failed: ${command.join(' ')}`);
}

const asRoot = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
const canInstall = () => succeeds(...asRoot, 'apt-get', '--version');

function install(
  packages,
  otherwise = `Install these Debian packages, or their like: ${packages.join(' ')}`,
) {
  if (packages.length === 0) return;
  if (!canInstall()) giveUp(otherwise);
  run(...asRoot, 'apt-get', 'update', '-qq');
  run(...asRoot, 'apt-get', 'install', '-y', '-qq', '--no-install-recommends', ...packages);
}

/**
 * Installs conda-forge's packages, such as `nodejs=26`, in a folder of the cache, and returns the folder.
 * Returns undefined if there is no micromamba, or if it fails.
 */
export function fromCondaForge(...packages) {
  const folder = join(CACHE, 'conda-forge', packages.join('_').replaceAll('=', '-'));
  const finished = join(folder, '.finished');
  if (existsSync(finished)) return folder;

  // micromamba's installer may leave it off the path, and make it a shell function that calls $MAMBA_EXE.
  const micromamba = ['micromamba', process.env.MAMBA_EXE].find(
    (name) => name && succeeds(name, '--version'),
  );
  if (!micromamba) return undefined;

  console.error(`Installing ${packages.join(' ')} from conda-forge in ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  const options = ['--yes', '--quiet', '--prefix', folder, '--override-channels', '--channel', 'conda-forge'];
  if (!attempt(micromamba, 'create', ...options, ...packages)) return undefined;
  writeFileSync(finished, '');
  return folder;
}

export function buildPlugin() {
  const installed = 'node_modules/.package-lock.json';
  const isCurrent =
    existsSync(installed) && statSync(installed).mtimeMs >= statSync('package-lock.json').mtimeMs;
  if (!isCurrent) run('npm', 'ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund');
  run(process.execPath, 'scripts/build.mjs');
}

function isRecent(nvim) {
  const [, major, minor] = /^NVIM v(\d+)\.(\d+)/.exec(outputOf(nvim, '--version')) ?? [];
  return Number(major) > 0 || Number(minor) >= 10;
}

/** Debian 12 has Neovim 0.7, so Debian 13's is unpacked into a folder, with the C library that it needs. */
function unpackNeovim(folder, otherwise) {
  if (!existsSync('/etc/debian_version') || !/^ID=debian$/m.test(readFileSync('/etc/os-release', 'utf8')))
    giveUp(otherwise);
  install(['mmdebstrap', 'patchelf', 'debian-archive-keyring'], otherwise);
  const mirror = outputOf('apt-get', 'indextargets', '--format', '$(REPO_URI)', 'Label: Debian').split(
    '\n',
  )[0];
  run(...asRoot, 'rm', '-rf', folder);
  mkdirSync(dirname(folder), { recursive: true });
  run(
    ...asRoot,
    'mmdebstrap',
    '--quiet',
    '--variant=extract',
    '--include=neovim',
    'trixie',
    folder,
    ...(mirror ? [mirror] : []),
  );
  const libraries = readdirSync(join(folder, 'usr/lib'))
    .map((name) => join(folder, 'usr/lib', name))
    .find((path) => existsSync(join(path, 'libc.so.6')));
  const loader = join(
    libraries,
    readdirSync(libraries).find((name) => name.startsWith('ld-linux')),
  );
  run(
    ...asRoot,
    'patchelf',
    '--set-interpreter',
    loader,
    '--force-rpath',
    '--set-rpath',
    libraries,
    join(folder, 'usr/bin/nvim'),
  );
}

const NO_NEOVIM = 'Install Neovim 0.10 or newer, or set NVIM_BIN to one.';

const usersNeovim = () => [process.env.NVIM_BIN, 'nvim'].find((nvim) => nvim && isRecent(nvim));

function currentNeovim() {
  const folder = fromCondaForge('nvim');
  const nvim = folder && join(folder, 'bin/nvim');
  return nvim && isRecent(nvim) ? nvim : undefined;
}

/** Debian 13's Neovim, which is 0.10. */
export function debianNeovim() {
  const folder = join(CACHE, 'neovim');
  const nvim = join(folder, 'usr/bin/nvim');
  if (!isRecent(nvim)) unpackNeovim(folder, NO_NEOVIM);
  return isRecent(nvim) ? nvim : giveUp(NO_NEOVIM);
}

/** Sets $NVIM_BIN to a Neovim 0.10 or newer, and returns it. */
export function findNeovim() {
  process.env.NVIM_BIN = usersNeovim() ?? currentNeovim() ?? debianNeovim();
  return process.env.NVIM_BIN;
}

const HAS = {
  clojure: () => existsSync('/usr/share/java/clojure.jar') && succeeds('java', '-version'),
  'libnrepl-clojure': () => existsSync('/usr/share/java/nrepl.jar'),
  'libtest-check-clojure': () => existsSync('/usr/share/java/test.check.jar'),
  leiningen: () => existsSync('/usr/bin/lein'),
  'python3-nbformat': () => succeeds('/usr/bin/python3', '-c', 'import nbformat'),
  'lua-check': () => succeeds('luacheck', '--version'),
  git: () => succeeds('git', '--version'),
};

/** Installs those of these Debian packages that are missing. */
export const needPackages = (...names) => install(names.filter((name) => !HAS[name]()));

import { execFile } from 'node:child_process';
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ROOT } from '../../scripts/screen.mjs';
import { BUILD_LINE } from '../../src/outdated-build.ts';
import { folder, isAlive, open } from '../support/neovim.js';

const SLOW = { timeout: 400_000 };
/** Any attempt to compile fails, and npm takes what it can from its cache. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_ENV$/.test(name),
    ),
  ),
  ...(process.env.NPM_CERTIFICATES && { NODE_EXTRA_CA_CERTS: process.env.NPM_CERTIFICATES }),
  CC: 'false',
  CXX: 'false',
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};
const start = (cwd, program, ...args) => promisify(execFile)(program, args, { cwd, env });
const run = async (...call) => (await start(...call)).stdout;

/** A repository of the working tree's files, with no packages and no build. */
async function repository() {
  const root = folder();
  const files = (
    await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
  ).split('\0');
  for (const file of files.filter((name) => name && existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(root, file));
  await run(root, 'git', 'init', '-q');
  await run(root, 'git', 'add', '.');
  await run(
    root,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.org',
    'commit',
    '-qm',
    'Test',
  );
  return root;
}

async function doesTheMainJob(options) {
  const nvim = await open('1\n(+ 1 2)', {
    ...options,
    before: ['let g:loaded_node_provider = 0', ...(options.before ?? [])],
  });
  await nvim.evaluates(']]\\er');
  await nvim.shows('1', '(+ 1 2)  => 3');
  return nvim;
}

async function installsWithNpm(spec) {
  const root = join(folder(), 'with spaces');
  mkdirSync(root);
  writeFileSync(join(root, 'package.json'), '{}');
  await run(root, 'npm', 'install', spec);
  const nvim = await doesTheMainJob({ plugin: join(root, 'node_modules/clj-notebook.nvim') });
  await nvim.type(':CljBuild<CR>');
  await nvim.says('has no sources to build');
  writeFileSync(join(root, 'a.clj'), '(+ 1 2)');
  expect(await run(root, join(root, 'node_modules/.bin/clj-notebook'), 'run', 'a.clj')).toContain('=> 3');
}

test('a clone in a pack folder, built by the build line; and the tarball packed from it', SLOW, async () => {
  const site = join(folder(), 'my site');
  const clone = join(site, 'pack/plugins/start/clj-notebook.nvim');
  await run(ROOT, 'git', 'clone', '-q', await repository(), clone);
  const packed = {
    plugin: false,
    env: { SITE: site },
    before: ['lua vim.opt.packpath:prepend(vim.env.SITE)'],
  };

  await run(clone, 'sh', '-c', BUILD_LINE);
  const megabytes = Number.parseInt(await run(clone, 'du', '-sm', '--exclude=.git'), 10);
  expect(megabytes).toBeLessThanOrEqual(90);
  await doesTheMainJob(packed);

  // A pull rewrites files. Only one whose text has changed calls for a build.
  const source = join(clone, 'src/problem.ts');
  const warning = async () => (await start(clone, 'node', 'bin/clj-notebook.js', '--version')).stderr;
  appendFileSync(source, '\n');
  expect(await warning()).toContain('has changed since it was built');
  await (await open('1', packed)).says(
    `has changed since it was built. Run :CljBuild in Neovim, or in ${clone} run: ${BUILD_LINE}`,
  );
  await run(clone, 'git', 'checkout', '-q', source);
  expect(await warning()).toBe('');

  await run(clone, 'sh', '-c', 'export NODE_ENV=production; npm ci --ignore-scripts && npm run build');

  const tarball = (await run(clone, 'npm', 'pack', '--silent')).trim().split('\n').at(-1);
  await installsWithNpm(join(clone, tarball));
  const notices = await run(
    clone,
    'tar',
    '-xOf',
    tarball,
    'package/rplugin/node/clj-notebook/dist/NOTICES.txt',
  );
  for (const name of [
    'web-tree-sitter',
    'tree-sitter-clojure-orchard',
    '@resvg/resvg-wasm',
    'neovim',
    'vega',
  ])
    expect(notices).toMatch(new RegExp(`^${name} [\\d.]+\\nLicence: `, 'm'));
  expect(notices).toContain('Permission is hereby granted');
});

/**
 * An editor with the plugin installed but not built. Where there is `vim.pack`, an earlier call of it
 * installs the plugin from the lockfile, before any hook of the user's could build it.
 */
async function openUnbuilt() {
  const src = await repository();
  const rev = (await run(src, 'git', 'rev-parse', 'HEAD')).trim();
  const home = folder({
    'config/nvim/nvim-pack-lock.json': JSON.stringify({ plugins: { 'clj-notebook.nvim': { src, rev } } }),
  });
  const site = join(home, 'my data/nvim/site');
  const clone = join(site, 'pack/core/opt/clj-notebook.nvim');
  const nvim = await open('(def kept 1)\n(+ 1 2)', {
    plugin: false,
    env: { ...env, XDG_CONFIG_HOME: join(home, 'config'), XDG_DATA_HOME: join(home, 'my data') },
  });
  const [recipe] = /^vim\.pack\.add.*/m.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));
  await nvim.lua('vim.opt.packpath:prepend(...)', site);
  if (await nvim.lua('return vim.pack ~= nil')) {
    await nvim.lua(`vim.pack.add({}, { confirm = false }); ${recipe.replace("'REPOSITORY'", '...')}`, src);
  } else {
    await run(home, 'git', 'clone', '-q', src, clone);
    await nvim.lua("vim.cmd.packadd('clj-notebook.nvim')");
  }
  return { nvim, clone };
}

test(':CljBuild, on a fresh install and after updates', SLOW, async () => {
  const { nvim, clone } = await openUnbuilt();
  const messages = () => nvim.call('execute', 'messages');
  const begin = (command) => nvim.does(`:messages clear | ${command}<CR>`);
  const outcome = () => expect.poll(messages, { timeout: 200_000, interval: 100 });

  await nvim.sees('clj-notebook is not built. Run :CljBuild.');
  await nvim.type(':checkhealth clj-notebook<CR>');
  await nvim.sees(/ERROR.*not built. Run :CljBuild/);
  await nvim.does(':bwipeout<CR>');

  // The editor takes keys meanwhile.
  await begin('CljBuild | CljBuild | CljCellEval');
  await nvim.says('is being built already');
  await nvim.says('is being built. Try again');
  await outcome().toMatch('clj-notebook is built.');
  expect(existsSync(join(clone, 'node_modules/vitest'))).toBe(false);
  expect(await nvim.call('getcompletion', ':CljBuild', 'help')).toContain(':CljBuild');
  expect(await nvim.lua('return vim.bo.omnifunc')).toContain('clj-notebook');

  // A process that holds nothing is replaced.
  const unused = await nvim.hostPid();
  await begin('CljBuild');
  await outcome().toMatch('clj-notebook is built.');
  await expect.poll(() => isAlive(unused)).toBe(false);
  await nvim.evaluates('\\eb', 2);
  await nvim.sees('(+ 1 2)  => 3');

  // One with a REPL is replaced only on request.
  const used = await nvim.hostPid();
  await begin('CljBuild');
  await outcome().toMatch(':CljBuild! switches');
  expect(await nvim.value('kept')).toBe('1');
  await begin('CljBuild!');
  await outcome().toMatch('clj-notebook is built.');
  await expect.poll(() => isAlive(used)).toBe(false);
  await nvim.lacks('=> 3');
  await nvim.evaluates('\\eb', 2);

  appendFileSync(join(clone, 'lua/clj-notebook/paint.lua'), '\n');
  await begin('CljBuild!');
  await outcome().toMatch('restart Neovim');

  appendFileSync(join(clone, 'src/problem.ts'), "import './no-such-file.ts';\n");
  await begin('CljBuild!');
  await outcome().toMatch(/failed in .*"npm run build" ended with status 1.*no-such-file/);
  expect(await nvim.value('kept')).toBe('1');
  // The last good build still serves an editor that starts now.
  await doesTheMainJob({ plugin: clone });
});

test(':CljBuild names a program that is missing', async () => {
  const bin = folder();
  symlinkSync(process.execPath, join(bin, 'node'));
  const nvim = await open({ 'a.txt': '' });
  for (const [path, missing] of [
    [folder(), 'node'],
    [bin, 'npm'],
  ]) {
    await nvim.call('setenv', 'PATH', path);
    await nvim.type(':CljBuild<CR>');
    await nvim.says(`cannot find "${missing}"`);
  }
});

test('npm start in a fresh clone, with no terminal, runs the tour and prints the screen', SLOW, async () => {
  const screen = await run(await repository(), 'npm', 'start', '--silent');
  expect(screen).toMatch(/^█ A tour of clj-notebook[\s\S]*\(\+ 1 2\) {2}=> 3[\s\S]*✓ 1 passed/);
});

test('npm install git+file://', SLOW, async () => installsWithNpm(`git+file://${await repository()}`));

test('loaded late, after the FileType event', async () => {
  const nvim = await open({ 'a.bb': '1\n(+ 1 2)\n' }, { plugin: false });
  await nvim.lua(
    "vim.opt.runtimepath:prepend(...); vim.cmd.runtime('plugin/clj-notebook.lua'); require('clj-notebook').setup({})",
    ROOT,
  );
  expect((await nvim.evaluates(']]\\er')).value).toBe('3');
});

test(':UpdateRemotePlugins, with the real Node host, does no harm', async () => {
  const manifest = join(folder(), 'rplugin.vim');
  const host = join(ROOT, 'node_modules/neovim/bin/cli.js');
  const nvim = await open('(+ 1 2)', {
    env: { HOST: host },
    before: ['let g:node_host_prog = $HOST'],
  });
  await nvim.lua('vim.g.loaded_remote_plugins = ...', manifest);
  expect(await nvim.call('execute', 'UpdateRemotePlugins')).toMatch(
    /^\s*remote\/host: node host registered plugins .*\nremote\/host: generated/,
  );
  expect(readFileSync(manifest, 'utf8')).not.toContain("'name'");
  expect((await nvim.evaluates('\\er')).value).toBe('3');
});

import { execFile } from 'node:child_process';
import { appendFileSync, cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ROOT } from '../../scripts/screen.mjs';
import { BUILD_LINE } from '../../src/outdated-build.ts';
import { folder, open } from '../support/neovim.js';

const SLOW = { timeout: 400_000 };
/** Any attempt to compile fails, and npm takes what it can from its cache. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_ENV$/.test(name),
    ),
  ),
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
}

async function installsWithNpm(spec) {
  const root = join(folder(), 'with spaces');
  mkdirSync(root);
  writeFileSync(join(root, 'package.json'), '{}');
  await run(root, 'npm', 'install', spec);
  await doesTheMainJob({ plugin: join(root, 'node_modules/clj-notebook.nvim') });
  writeFileSync(join(root, 'a.clj'), '(+ 1 2)');
  expect(await run(root, join(root, 'node_modules/.bin/clj-notebook'), 'run', 'a.clj')).toContain('=> 3');
}

test('a clone in a pack folder, built by the build line; and the tarball packed from it', SLOW, async () => {
  const site = join(folder(), 'my site');
  const clone = join(site, 'pack/plugins/start/clj-notebook.nvim');
  await run(ROOT, 'git', 'clone', '-q', await repository(), clone);
  const packed = { plugin: false, env: { SITE: site }, before: ['let &packpath = $SITE'] };

  const unbuilt = await open('1', packed);
  await unbuilt.says(new RegExp(`not built. Run: cd '.*my site.*' ${BUILD_LINE}`));
  await run(clone, 'sh', '-c', BUILD_LINE);
  const megabytes = Number.parseInt(await run(clone, 'du', '-sm', '--exclude=.git'), 10);
  expect(megabytes).toBeLessThanOrEqual(90);
  await doesTheMainJob(packed);

  // A pull rewrites files. Only one whose text has changed calls for a build.
  const source = join(clone, 'src/problem.ts');
  const warning = async () => (await start(clone, 'node', 'bin/clj-notebook.js', '--version')).stderr;
  appendFileSync(source, '\n');
  expect(await warning()).toContain('has changed since it was built');
  await (await open('1', packed)).says(`has changed since it was built. In ${clone} run: ${BUILD_LINE}`);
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

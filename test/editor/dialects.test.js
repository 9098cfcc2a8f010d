// ClojureScript sessions in the editor, on stand-ins for shadow-cljs and piggieback.
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { piggieback, shadowCljs } from '../support/cljs-servers.js';
import { folder, open } from '../support/neovim.js';
import { sharedJvm } from '../support/servers.js';

const jvm = sharedJvm();
const status = (nvim) => expect.poll(() => nvim.lua("return require('clj-notebook').status()"));

test('shadow-cljs alone does both languages', async () => {
  const { port, requests } = await shadowCljs(['app', 'tests']);
  const nvim = await open({
    'a.cljs': '(ns app)\nx\n',
    'b.clj': 'x\n',
    'c.cljc': 'x\n',
    'shadow-cljs.edn': '{}',
    '.shadow-cljs/nrepl.port': String(port),
  });
  expect((await nvim.evaluates('G\\er')).error).toContain('Start a session with :CljSession cljs');
  await nvim.type(':CljSession cljs<CR>');
  await nvim.sees('2: tests\n3: node-repl');
  expect((await nvim.evaluates('1<CR>\\er')).value).toBe(':app');
  expect(requests.find(({ code }) => code?.includes('nrepl-select')).code).toContain(
    '(clojure.core/keyword "app")',
  );
  expect(await nvim.value('typo')).toBe('Use of undeclared Var app/typo');
  expect((await nvim.evaluates(':e b.clj<CR>\\er')).value).toBe(':shadow-jvm');
  expect((await nvim.evaluates(':e c.cljc<CR>\\er')).value).toBe(':cljs.user');
  await status(nvim).toBe('cljs: shadow-cljs :app');
  expect((await nvim.evaluates(':CljSession clj<CR>\\er')).value).toBe(':shadow-jvm');
  await status(nvim).toBe(`clj: Clojure :${port}`);
});

test('shadow-cljs is started beside a real application, and each buffer shows its own', async () => {
  const { port } = await shadowCljs();
  const root = folder({
    'a.clj': '(class 1)\n',
    'b.cljs': 'x\n',
    'deps.edn': '{}',
    'shadow-cljs.edn': '{}',
    '.nrepl-port': String(jvm.port),
    'node_modules/.bin/shadow-cljs': `#!/bin/sh\necho "shadow-cljs - nREPL server started on port ${port}"\nexec cat\n`,
  });
  chmodSync(join(root, 'node_modules/.bin/shadow-cljs'), 0o755);
  const nvim = await open({}, { root, file: 'a.clj' });
  await nvim.evaluates('\\er');
  await nvim.type(':CljJackIn<CR>');
  await nvim.says("This project's REPL is connected");
  const cljs = await nvim.evaluates(':split b.cljs<CR>:CljJackIn<CR>:CljSession cljs<CR>\\er');
  expect(cljs.value).toBe(':cljs.user');
  await status(nvim).toBe('shadow-cljs :app');
  await nvim.does('<C-w>p');
  await status(nvim).toBe(`Clojure :${jvm.port}`);
  await nvim.sees('(class 1)  => java.lang.Long\n');
});

test('piggieback prints under the cell, and its node ends with the editor', async () => {
  const { port, runtimes } = await piggieback();
  const nvim = await open({ 'a.cljs': 'prints\n', '.nrepl-port': String(port) });
  await nvim.evaluates(':CljSession cljs<CR>\\er');
  await nvim.sees(/^prints .*\n *│ hi\n/);
  await status(nvim).toBe('piggieback node');
  expect((await nvim.evaluates(':CljEval 1 2<CR>', 2)).value).toBe('2');
  expect(runtimes.size).toBe(1);
  nvim.type(':qa<CR>');
  await expect.poll(() => runtimes.size).toBe(0);
});

test('a real JVM with neither says so', async () => {
  const nvim = await open({ 'a.cljs': '1\n', '.nrepl-port': String(jvm.port) });
  await nvim.type(':CljSession cljs<CR>');
  await nvim.says('has neither shadow-cljs nor piggieback');
});

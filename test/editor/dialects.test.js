// Babashka, shadow-cljs and piggieback cannot be installed from Debian or npm alone.
// These stand-ins give the replies that their sources do.
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { piggieback, shadowCljs } from '../support/cljs-servers.js';
import { folder, open } from '../support/neovim.js';
import { sharedJvm, standIn } from '../support/servers.js';

const jvm = sharedJvm();
const status = (nvim) => expect.poll(() => nvim.lua("return require('clj-notebook').status()"));

test('Babashka', async () => {
  const namespaces = new Set(['user']);
  const failure = (err) => [{ err }, { ex: 'class ', 'root-ex': 'class ', status: ['eval-error'] }];
  const { port, requests } = await standIn(
    ({ code, ns = 'user' }) => {
      if (code.startsWith('(ns ')) namespaces.add('script');
      if (!namespaces.has(ns)) return failure(`java.lang.Exception: No namespace: ${ns} found user \n`);
      if (code.includes('(/ 1 0)'))
        return failure('java.lang.ArithmeticException: Divide by zero script a.bb:3:1\n');
      return [{ out: 'hi\n' }, { value: `"${ns}"`, ns }];
    },
    { versions: { 'babashka.nrepl': '0.0.6' }, ops: {} },
  );
  const nvim = await open({ 'a.bb': '(ns script)\n(str *ns*)\n(/ 1 0)\n', '.nrepl-port': String(port) });
  await nvim.evaluates(':2,3CljCellEval<CR>', 2);
  await nvim.sees(/=> "script"\n(.*│ hi\n)+.*✗ ArithmeticException: Divide by zero.*\n.*at line 3/);
  await nvim.says('Connected to Babashka nREPL');
  expect(requests.at(-1)).toMatchObject({
    code: '\n\n(/ 1 0)',
    'nrepl.middleware.print/options': { length: 1000 },
  });
  expect(new Set(requests.filter(({ op }) => op === 'clone').map(({ socket }) => socket)).size).toBe(2);
});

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

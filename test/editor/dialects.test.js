// Babashka, shadow-cljs and piggieback cannot be installed from Debian or npm alone.
// These stand-ins give the replies that their sources do.
import { expect, test } from 'vitest';
import { open } from '../support/neovim.js';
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

/** A JVM server with one library loaded, whose sessions go to `cljs` once `selector` has run in them. */
function withClojureScript(library, selector, cljs) {
  const selected = new Set();
  return standIn(({ code, session, ns = 'cljs.user' }) => {
    if (selected.has(session)) return cljs(code, /^\(ns (\S+)\)/.exec(code)?.[1] ?? ns);
    if (code.includes('find-ns')) return [{ value: String(code.includes(library)) }];
    if (code.includes('active-builds')) return [{ value: '["app" "tests"]' }];
    if (code.includes(selector)) selected.add(session);
    return [{ value: ':clj' }];
  });
}

test('shadow-cljs', async () => {
  const replies = {
    closed: [{ err: 'No available JS runtime.\nSee the guide' }, { value: 'nil' }],
    throws: [{ err: '\nExecution error (Error) at (<cljs repl>:1).\nBoom' }, { value: ':repl/exception!' }],
    typo: [
      { err: '------ WARNING - :undeclared-var ------\n Use of undeclared Var app/typo\n------\n' },
      { value: 'nil' },
    ],
    warns: [{ err: 'careful\n' }, { value: 'nil' }],
  };
  const { port, requests } = await withClojureScript(
    'shadow',
    'nrepl-select',
    (code, ns) => replies[code] ?? [{ value: `:${ns}`, ns }],
  );
  const nvim = await open({
    'a.cljs': '(ns app)\nx\n',
    'b.clj': 'x\n',
    'c.cljc': 'x\n',
    'shadow-cljs.edn': '{}',
    '.shadow-cljs/nrepl.port': String(port),
  });
  expect((await nvim.evaluates('G\\er')).error).toContain('Start a session with :CljSession cljs');
  await nvim.type(':CljSession cljs<CR>');
  await nvim.sees('2: tests');
  expect((await nvim.evaluates('1<CR>\\er')).value).toBe(':app');
  expect(requests.find(({ code }) => code?.includes('nrepl-select')).code).toContain(
    '(clojure.core/keyword "app")',
  );
  expect(await nvim.value('closed')).toMatch(/No JS runtime.*Open the app/);
  expect(await nvim.value('throws')).toMatch(/Boom$/);
  expect(await nvim.value('typo')).toBe('Use of undeclared Var app/typo');
  expect(await nvim.value('warns')).toBe('nil');
  expect((await nvim.evaluates(':e b.clj<CR>\\er')).value).toBe(':clj');
  expect((await nvim.evaluates(':e c.cljc<CR>\\er')).value).toBe(':cljs.user');
  await status(nvim).toBe('cljs: shadow-cljs :app');
  expect((await nvim.evaluates(':CljSession clj<CR>\\er')).value).toBe(':clj');
  await status(nvim).toBe(`clj: Clojure :${port}`);
});

test('piggieback', async () => {
  const error = [{ ex: 'class clojure.lang.ExceptionInfo', status: ['eval-error'] }, { err: 'Boom\n' }];
  const { port } = await withClojureScript('piggieback', 'cljs.repl.node/repl-env', (code, ns) =>
    code === 'throws' ? error : [{ value: code, ns }],
  );
  const nvim = await open({ 'a.cljs': '1\n', '.nrepl-port': String(port) });
  await nvim.type(':CljSession cljs<CR>');
  await status(nvim).toBe('piggieback node');
  expect((await nvim.evaluates(':CljEval 1 2<CR>', 2)).value).toBe('2');
  expect(await nvim.value('throws')).toBe('Boom');
});

test('a real JVM with neither says so', async () => {
  const nvim = await open({ 'a.cljs': '1\n', '.nrepl-port': String(jvm.port) });
  await nvim.type(':CljSession cljs<CR>');
  await nvim.says('has neither shadow-cljs nor piggieback');
});

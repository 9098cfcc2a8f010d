import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { open } from '../support/neovim.js';
import { bothRepls } from '../support/servers.js';

const isIn = (nvim, name) => expect.poll(() => nvim.call('expand', '%:p')).toBe(join(nvim.root, name));

test('siblings: created on request, and back to the source that we came from', async () => {
  const nvim = await open({ 'a b|%#é.cljs': '1\n', 'a b|%#é.cljc': '1\n' });
  // A question asked while the command waits for its answer would make that wait time out.
  await nvim.lua(`
    local confirm = vim.fn.confirm
    vim.fn.confirm = function(...)
      asked_in_wait = debug.traceback():find("'wait'") ~= nil
      return confirm(...)
    end`);
  await nvim.type(':CljFiddle<CR>');
  await nvim.sees('Create a b|%#é.fiddle?');
  await nvim.type('n');
  expect(await nvim.lua('return asked_in_wait')).toBe(false);
  await nvim.lacks('Create');
  expect(existsSync(join(nvim.root, 'a b|%#é.fiddle'))).toBe(false);
  await nvim.type(':CljFiddle<CR>');
  await nvim.sees('Create');
  await nvim.type('y');
  await isIn(nvim, 'a b|%#é.fiddle');
  expect(await nvim.lua('return vim.bo.filetype')).toBe('clojure');
  await nvim.type(':CljFiddle<CR>');
  await isIn(nvim, 'a b|%#é.cljs');
});

test('a fiddle opened directly takes .cljc first, and a missing source is reported', async () => {
  const nvim = await open({ 'a.fiddle': '', 'a.clj': '', 'a.cljc': '', 'b.fiddle': '' });
  await nvim.type(':CljFiddle<CR>');
  await isIn(nvim, 'a.cljc');
  await nvim.type(':e b.fiddle<CR>:CljFiddle!<CR>');
  await nvim.says('This fiddle has no source');
  expect(existsSync(join(nvim.root, 'b.clj'))).toBe(false);
});

test("a parallel tree from Calva's settings comes before a dedicated file from the option", async () => {
  const settings = '{"calva.fiddleFilePaths": [{"source": ["src"], "fiddle": ["env", "dev"]},]}';
  const nvim = await open(
    { 'src/a/b.clj': '', 'test/t.clj': '', 'deps.edn': '{}', '.vscode/settings.json': settings },
    {
      setup:
        "{ fiddle_paths = { { source = 'src', fiddle = 'one.clj' }, { source = { 'test' }, fiddle = 'one.clj' } } }",
    },
  );
  for (const [keys, file] of [
    [':CljFiddle!<CR>', 'env/dev/a/b.clj'],
    [':CljFiddle<CR>', 'src/a/b.clj'],
    [':e test/t.clj<CR>:CljFiddle!<CR>', 'one.clj'],
    [':CljFiddle<CR>', 'test/t.clj'],
  ]) {
    await nvim.type(keys);
    await isIn(nvim, file);
  }
  expect(readFileSync(join(nvim.root, 'env/dev/a/b.clj'), 'utf8')).toMatch(
    /^;; Fiddle for `src\/a\/b.clj`[\s\S]*\(comment/,
  );
});

test('bad settings stop the fiddle commands, and nothing else', async () => {
  const nvim = await open({
    'a.clj': '(+ 1 2)\n',
    '.vscode/settings.json': '{"calva.fiddleFilePaths": [{"source": [], "fiddle": [".."]}]}',
  });
  await nvim.type(':CljFiddle!<CR>');
  await nvim.says('leaves the project');
  expect((await nvim.evaluates('\\er')).value).toBe('3');
});

describe.each(bothRepls())('on %s', (_, open) => {
  test("a fiddle runs from its source, in its source's namespace", async () => {
    const nvim = await open({
      'a.clj': '(ns app)\n(def x 20)\n',
      'a.fiddle': '(def y (inc x))\n(* 2 y)\n(comment :no)\n',
    });
    await nvim.evaluates('G\\er');
    await nvim.evaluates('gg:CljFiddleEval<CR>', 2);
    await nvim.shows('(ns app)  fiddle => 42');
    await nvim.evaluates(
      ':CljFiddle<CR>Go(throw (ex-info (str *ns*) {}))<Esc>:CljFiddle<CR>:CljFiddleEval<CR>',
      3,
    );
    await nvim.sees('(ns app)  fiddle ✗ ExceptionInfo: app');
    expect((await nvim.evaluates(':CljFiddle<CR>2G\\er')).value).toBe('42');
  });

  test('a fiddle finds the namespace of a source that is not open, and may have its own', async () => {
    const nvim = await open({
      'b.fiddle': '(s/upper-case (str *ns*))\n(ns own)\n(str *ns*)\n',
      'b.clj': '(ns closed (:require [clojure.string :as s]))\n',
    });
    expect((await nvim.evaluates('\\er')).value).toBe('"CLOSED"');
    expect((await nvim.evaluates('G\\er')).value).toBe('"own"');
  });
});

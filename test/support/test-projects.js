// Projects with tests, open in a real Neovim.
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { startNrepl } from '../../scripts/jvm.mjs';
import { open } from './neovim.js';
import { QUICK_JVM } from './servers.js';

export const testNs = (name, more = '') =>
  `(ns SHOP.${name}\n  (:require [clojure.test :refer [deftest is testing use-fixtures with-test]]\n            ${more}))`;

export const SHOP = {
  'src/SHOP/price.cljc':
    '(ns SHOP.price)\n(def vat 20)\n(defn gross [net] (+ net vat))\n(defn half [n] (/ n 2))\n',
  'test/SHOP/price_test.cljc': `${testNs('price-test', '[SHOP.price :as price]')}
(deftest adds-vat (is (= 120 (price/gross 100))))
(deftest halves (is (= 2 (price/half 4))))
`,
  'test/SHOP/cart_test.cljc': `${testNs('cart-test', '[SHOP.price :as price] [SHOP.samples :as samples]')}
(deftest empty-cart (is (empty? [])))
(deftest totals
  (is (= {:total 31} {:total (price/gross samples/net)})))
`,
  'test/SHOP/samples.cljc': '(ns SHOP.samples)\n(def net 10)\n',
};

export const quickfix = (nvim) =>
  expect.poll(() =>
    nvim.lua(`return vim.tbl_map(function(e)
      return ('%s:%d:%d %s'):format(vim.fs.basename(vim.fn.bufname(e.bufnr)), e.lnum, e.col, e.text)
    end, vim.fn.getqflist())`),
  );

/** Types keys, and waits for the last line of the screen to be a new message that says just this. */
export async function ends(nvim, keys, message) {
  await nvim.does(':messages clear<CR>');
  await nvim.type(keys);
  await expect.poll(async () => (await nvim.call('execute', 'messages')).split('\n').at(-1)).toEqual(message);
  if (typeof message === 'string') await nvim.sees(message);
  // The run's last `CljEvalDone` comes with the status, which may be after the message.
  await expect.poll(() => nvim.lua("return require('clj-notebook').status()")).not.toContain('running');
}

/** A maker of projects, for the tests of one file. */
export function testProjects() {
  // The JVM's class path is fixed, so the tests take turns in one folder, each with namespaces of its own.
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'clj-notebook-test-')));
  const FOLDERS = ['src', 'test'].map((name) => join(root, name));
  let jvm;
  let projects = 0;

  beforeAll(async () => {
    for (const folder of FOLDERS) mkdirSync(folder);
    jvm = await startNrepl([...FOLDERS, '/usr/share/java/test.check.jar'], QUICK_JVM);
  });
  afterAll(async () => {
    await jvm.stop();
    rmSync(root, { recursive: true });
  });

  /** Opens the first file of a project, and connects. `SHOP` stands for a name that the REPL has not seen. */
  async function project(files, onJvm = true) {
    const shop = `shop${++projects}`;
    const named = (text) => text.replaceAll('SHOP', shop);
    const write = (name, text) => {
      mkdirSync(dirname(join(root, named(name))), { recursive: true });
      writeFileSync(join(root, named(name)), named(text));
    };
    for (const folder of [root, ...FOLDERS])
      for (const name of readdirSync(folder))
        if (!FOLDERS.includes(join(folder, name))) rmSync(join(folder, name), { recursive: true });
    const marker = onJvm ? { 'deps.edn': '{}', '.nrepl-port': String(jvm.port) } : { 'nbb.edn': '{}' };
    for (const [name, text] of Object.entries({ ...files, ...marker })) write(name, text);

    const file = named(Object.keys(files)[0]);
    const nvim = await open({}, { root, file, width: 100, setup: '{ results = { slow_ms = 600000 } }' });
    await nvim.lua('vim.ui.select = function(items, _, pick) pick(items[#items], #items) end');
    await nvim.value('1');
    await nvim.does(':CljClear!<CR>');
    return Object.assign(nvim, { shop, write, edit: (name) => nvim.does(`:edit ${named(name)}<CR>`) });
  }

  return { root, project };
}

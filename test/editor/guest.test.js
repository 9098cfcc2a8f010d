// A server that has the project from somewhere else, as in a container, and one that is not to have the runtime.
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { zipSync } from 'fflate';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startNrepl } from '../../scripts/jvm.mjs';
import { open } from '../support/neovim.js';
import { PLAIN, Repl } from '../support/runtimes.js';
import { QUICK_JVM } from '../support/servers.js';

const db = (app, rate) => `(ns ${app}.db)
(def users (atom []))
(defn rate [] ${rate})
(defn fail []
  (/ 1 0))
(load "part")
`;
const part = (app) => `(in-ns '${app}.db)\n(defn piece [] :piece)\n`;

/** The server's copies: `folder` as files, `jar` in a jar. Their `rate` is 1. */
const copyOf = (app) => ({ [`${app}/db.clj`]: db(app, 1), [`${app}/part.clj`]: part(app) });

const jvm = {};
const app = new Repl();
let home;

beforeAll(async () => {
  home = realpathSync(mkdtempSync(join(tmpdir(), 'clj-notebook-copy-')));
  const jar = (files) =>
    zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, Buffer.from(text)])));
  const files = {
    ...copyOf('folder'),
    'app.jar': jar(copyOf('jar')),
    'lib.jar': jar({ 'lib/far.clj': '(ns lib.far)\n(defn away [])' }),
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(home, name)), { recursive: true });
    writeFileSync(join(home, name), text);
  }
  Object.assign(jvm, await startNrepl([home, join(home, 'app.jar'), join(home, 'lib.jar')], QUICK_JVM));
  await app.open(jvm.port, home, PLAIN);
  await app.value("(require 'folder.db 'jar.db 'lib.far)");
  await app.value('(run! #(swap! % conj :ada) [folder.db/users jar.db/users])');
});

afterAll(async () => {
  await app.close();
  await jvm.stop();
  rmSync(home, { recursive: true });
});

const inProject = (files, options) =>
  open({ ...files, 'deps.edn': '{}', '.nrepl-port': String(jvm.port) }, { width: 100, ...options });
/** Waits until the server has only the two sessions of `app`. */
const isAlone = () =>
  expect.poll(() => app.value("(count @@#'nrepl.middleware.session/sessions)"), { interval: 100 }).toBe('2');
const place = (nvim) => expect.poll(() => nvim.lua("return vim.fn.expand('%:.') .. ':' .. vim.fn.line('.')"));

describe.each(['folder', 'jar'])('a project that the server has from another %s', (name) => {
  const ours = (text) => ({ [`src/${name}/db.clj`]: text, [`src/${name}/part.clj`]: part(name) });
  const notes = `(ns ${name}.notes (:require [${name}.db :as db]))\n[@db/users (db/piece)]\n(db/rate)\n(db/fail)\n`;

  test('is fresh where the texts agree, and only what differs is run', async () => {
    const nvim = await inProject({ 'notes.clj': notes, ...ours(`;; Two more\n;; lines.\n${db(name, 2)}`) });
    await nvim.evaluates('\\eb', 4);
    await nvim.sees(
      /\(db\/piece\)\] {2}=> \[\[:ada\] :piece\]\n *\(db\/rate\) {2}=> 1 {2}stale: db\/rate differs on the server/,
    );

    await nvim.type('G:CljTrace<CR>');
    const frames =
      "return vim.tbl_map(function(it) return vim.fn.fnamemodify(vim.fn.bufname(it.bufnr), ':.') .. ':' .. it.lnum end, vim.fn.getqflist())";
    await expect.poll(() => nvim.lua(frames)).toContain(`src/${name}/db.clj:7`);
    await nvim.type(':cclose<CR>:b notes.clj<CR>G$h:CljDefinition<CR>');
    await place(nvim).toBe(`src/${name}/db.clj:6`);

    const before = nvim.done.length;
    await nvim.type(':b notes.clj<CR>:CljReload<CR>');
    await nvim.finishes(before + 1);
    expect(await nvim.value('[(db/rate) @db/users]')).toBe('[2 [:ada]]');
    await app.value(`(intern '${name}.db 'rate (constantly 1))`);
  });

  test('runs tests that only we have, with the files that they require', async () => {
    const nvim = await inProject({
      [`test/${name}/db_test.clj`]: `(ns ${name}.db-test (:require [clojure.test :refer [deftest is]] [${name}.db :as db] [${name}.people :as people]))
(deftest users (is (= people/all @db/users)))\n`,
      [`test/${name}/people.cljc`]: `(ns ${name}.people (:require [${name}.ada :as ada]))\n(def all #?(:clj [ada/id]))\n`,
      [`test/${name}/ada.clj`]: `(ns ${name}.ada)\n(def id :ada)\n`,
      ...ours(db(name, 1)),
    });
    await nvim.evaluates('\\er');
    await nvim.type(':CljTest<CR>');
    await nvim.sees(/@db\/users\)\)\) {2}✓ 1 passed( {2}[\d.]+ m?s)?\n/);
    await nvim.type(`:split test/${name}/ada.clj<CR>G$hiN<Esc>`);
    await nvim.sees('stale: ada/id');
  });
});

test('a definition in a jar that only the server has is read from there', async () => {
  await app.value('(slurp (clojure.java.io/resource "lib/far.clj"))');
  const nvim = await inProject({ 'a.clj': 'lib.far/away\n' });
  await nvim.evaluates('\\er');
  // The server keeps the jar open.
  rmSync(join(home, 'lib.jar'));
  await nvim.type(':CljDefinition<CR>');
  await expect.poll(() => nvim.call('getline', '.')).toBe('(defn away [])');
});

test('a var that another client has defined is not said to be unrun', async () => {
  await app.value('(binding [*ns* (create-ns (quote shared))] (refer-clojure) (intern *ns* (quote zero) 0))');
  const nvim = await inProject({
    'a.clj': '(ns shared)\n(def zero 0)\n(def one 1)\n(/ 1 zero)\n(/ 1 one)\n',
  });
  await nvim.evaluates('G\\er');
  await nvim.evaluates('k\\er');
  await nvim.sees(/Divide by zero.*stale: zero[\s\S]*one is defined on line 3, but has not run/);
  expect(nvim.text).not.toContain('zero is defined');
});

describe('the option runtime', () => {
  const WRAPPED = '(boolean (re-find #"clj_notebook" (str load)))';

  test('false loads nothing, and cells still run', async () => {
    await expect.poll(() => app.value(WRAPPED), { interval: 100 }).toBe('false');
    const nvim = await inProject({ 'a.clj': `(ns plain)\n${WRAPPED}\n` }, { setup: '{ runtime = false }' });
    expect((await nvim.evaluates('\\eb', 2)).value).toBe('false');
    await nvim.says(`on port ${jvm.port}, without the runtime.`);
    for (const [command, feature] of [
      ['CljTest', 'Running tests'],
      ['CljTaps', 'Listing taps'],
      ['CljRecord', 'Recording'],
      ['CljReload', "Checking the server's files"],
      ['CljInspect', 'Seeing more than was printed'],
    ]) {
      await nvim.type(`<Esc>:${command}<CR>`);
      await nvim.says(`${feature} needs the runtime`);
    }
    await nvim.close();
    await isAlone();
  });

  test('a function decides by the address, and if it fails nothing is connected', async () => {
    const setup =
      "{ runtime = function(host, port) asked = host .. ' ' .. port; return assert(allowed, 'no rule') end }";
    const nvim = await inProject({ 'a.clj': `${WRAPPED}\n` }, { setup });
    await nvim.type(`:CljConnect 127.0.0.1:${jvm.port}<CR>`);
    await nvim.says(/the option "runtime" failed: .*no rule/);
    await nvim.lua('allowed = true');
    expect((await nvim.evaluates(`<CR>gg:CljConnect 127.0.0.1:${jvm.port}<CR>\\er`)).value).toBe('true');
    expect(await nvim.lua('return asked')).toBe(`127.0.0.1 ${jvm.port}`);
  });
});

test('leaving, by command or by quitting, has the server log nothing', async () => {
  const nvim = await inProject({ 'a.clj': '1\n' });
  for (let round = 0; round < 3; round++) await nvim.evaluates(':CljDisconnect<CR>\\er');
  await nvim.close();
  await isAlone();
  expect(jvm.errors()).toBe('');
});

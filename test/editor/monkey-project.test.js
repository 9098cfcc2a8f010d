import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { JARS } from '../../scripts/jvm.mjs';
import { startLink } from '../../scripts/link.mjs';
import {
  ask,
  expectCompletion,
  expectNoFailure,
  expectSoundAnswers,
  PRELUDE,
  randomKeys,
} from '../support/monkey.js';
import { open, processesIn } from '../support/neovim.js';
import { QUICK_JVM } from '../support/servers.js';

const JAVA = [...QUICK_JVM, '-cp', [...JARS, 'src', 'test'].join(':'), 'clojure.main'];

/** An nREPL server that names the port of a link, and leaves its own in a file for that link to read. */
const serverBehind = (link) => `(require 'nrepl.server)
  (spit "port" (:port (nrepl.server/start-server :bind "127.0.0.1")))
  (println "nREPL server started on port ${link.port} on host localhost")
  @(promise)`;

/** No buffer ever has this one. */
const base = (number) => `(ns m.base)\n(def rate ${number})\n(defmacro more [x] (list '+ x ${number}))\n`;

const BUFFERS = {
  'src/m/a.clj': [
    '(ns m.a (:require [m.base :as base]))',
    '(defn f [x] (base/more (* x base/rate 2)))',
    '(defmulti m :k)',
    '(defmethod m :default [_] (f 3))',
    '(def v (m {:n 1}))',
    '[:a (+ v 1)]',
  ],
  'src/m/b.clj': [
    '(ns m.b (:require [m.a :as a]))',
    '(defprotocol P (p [_]))',
    '(defrecord R [] P (p [_] (a/f 4)))',
    '(def r (assoc (->R) :n 5))',
    '[:b (+ (p r) (:n r) a/v 6)]',
    '^:kind/plotly {:data [{:type :bar :y [a/v 7]}]}',
  ],
  'src/m/b.fiddle': ['(def w (+ (p r) 8))', '[:fiddle (+ w 9)]'],
  'test/m/b_test.clj': [
    '(ns m.b-test (:require [clojure.test :refer [deftest is]] [m.a :as a] [m.b :as b]))',
    '(deftest even (is (even? (+ (b/p b/r) 2))))',
    '(deftest odd (is (odd? (+ a/v 2))))',
    '[:test (+ (a/m {}) 3)]',
  ],
};
const NAMES = Object.keys(BUFFERS);

const KEYS = [
  ...NAMES.map((name) => `:hide edit ${name}<CR>`),
  ...['2G0<C-a>', '3G0<C-a>', '4G0<C-a>', '5G0<C-a>', 'G0<C-a>', 'u', '<C-r>', 'j', 'k', ':silent write<CR>'],
  ...['er', 'er', 'eb', 'ef', 'es', 'ed', 'rr', 'rr', 'tn', 'ta', 'tf'].map((key) => `\\${key}`),
  ...['Test stale', 'Clear'].map((command) => `:Clj${command}<CR>`),
  ':hide edit src/m/b.clj<CR>:CljFiddleEval<CR>',
  ...['2G\\dr', '2G\\dr', 'G\\dr', '2G\\dp', '\\dl', ':CljRecord!<CR>'],
  ...['completion', 'hover', 'signatureHelp', 'definition'].map((method) => `Gf(2l${ask(method)}`),
  `2G$5h${ask('completion')}`,
  'disk',
  'stall',
];

/** The value of each vector, and whether each test passes, in a JVM that has just loaded the files. */
async function freshLoad(cwd) {
  const code = `(require 'm.b-test)
    (doseq [[ns file] '{m.a "src/m/a.clj" m.b "src/m/b.clj" m.b-test "test/m/b_test.clj"}]
      (binding [*ns* (the-ns ns)] (prn (load-string (re-find #"(?m)^\\[:.*" (slurp file))))))
    (binding [*ns* (the-ns 'm.b)] (prn (load-file "src/m/b.fiddle")))
    (doseq [name '[even odd]]
      (println [name (if (.isEmpty (with-out-str (binding [clojure.test/*test-out* *out*]
                                                   (clojure.test/test-var (ns-resolve 'm.b-test name)))))
                       "passed" "failed")]))`;
  const { stdout } = await promisify(execFile)('java', [...JAVA, '-e', code], { cwd });
  return stdout.trim().split('\n');
}

/** The same as the screen shows it, for the results that are not stale. */
function claims(lines) {
  return lines.flatMap((line) => {
    const [, name, mark] = /\(deftest (\w+).* ([✓✗]) 1 (passed|failed)/.exec(line) ?? [];
    if (line.includes('stale')) return [];
    return name
      ? `[${name} ${mark === '✓' ? 'passed' : 'failed'}]`
      : (/\] {2}=> (\[.*?\])/.exec(line)?.[1] ?? []);
  });
}

test('random work on a project, over a link that stalls and to a server that is killed, end with marks that agree with a fresh load', async () => {
  const link = await startLink(() => Number(readFileSync(join(nvim.root, 'port'), 'utf8')));
  onTestFinished(() => link.drop());
  const command = ['java', ...JAVA, 'server.clj'];
  const texts = Object.entries(BUFFERS).map(([name, lines]) => [name, `${lines.join('\n')}\n`]);
  const nvim = await open(
    {
      ...Object.fromEntries(texts),
      'src/m/base.clj': base(1),
      'server.clj': serverBehind(link),
      'deps.edn': '{:paths ["src" "test"]}',
    },
    {
      width: 200,
      height: 100,
      before: ['set report=9999 shortmess+=WF cmdheight=5 nrformats=unsigned', PRELUDE],
      setup: `{ jack_in_command = { '${command.join("', '")}' } }`,
    },
  );
  const status = () => nvim.lua("return require('clj-notebook').status()");
  const idle = () => expect.poll(status).toMatch(/^Clojure :\d+(, recording .*)?$/);
  /** Requests run in order, so when this one has answered, all before it have. */
  const settled = async () => {
    link.resume();
    await nvim.type(':CljEval :settled<CR>');
    await expect.poll(() => nvim.done.map(({ value }) => value)).toContain(':settled');
    nvim.done.length = 0;
    await idle();
  };
  const jackIn = async () => {
    await nvim.type(':CljJackIn<CR>');
    await idle();
    return Number(await nvim.value('(.pid (java.lang.ProcessHandle/current))'));
  };

  const server = await jackIn();
  const events = {
    disk(step) {
      writeFileSync(join(nvim.root, 'src/m/base.clj'), base(step));
      return nvim.type(':silent doautocmd FocusGained<CR>');
    },
    stall: link.stall,
  };
  for (const [step, keys] of randomKeys(KEYS, 140).entries()) {
    if (step === 40) link.stall();
    await (events[keys]?.(step) ?? nvim.type(`${keys}<Esc>`));
    await nvim.does('<Esc>');
    if (step === 59) {
      // This stall outlasts the patience for all that was asked during it.
      await nvim.type(':CljDoc inc<CR>');
      await nvim.says('did not answer in');
    }
    if (step % 20 === 19) await settled();
    if (step !== 100) continue;
    // A request that came after the loss would ask what to start, so these are on their way first.
    await settled();
    await nvim.does(':CljEval (do (println (str "asl" "eep")) (Thread/sleep 99999))<CR>\\eb');
    await nvim.sees('asleep');
    await nvim.lua("require('clj-notebook').cells()");
    process.kill(server, 'SIGKILL');
    await expect.poll(status).toBe('');
    await jackIn();
  }

  await nvim.does(':silent wall<CR>');
  await settled();
  await expectSoundAnswers(nvim);
  const fresh = await freshLoad(nvim.root);
  const visit = async (name, keys = '') => {
    await nvim.does(`:hide edit ${name}<CR>gg${keys}`);
    await settled();
  };
  for (const name of NAMES) {
    await visit(name);
    await expect.poll(() => claims(nvim.lines).filter((claim) => !fresh.includes(claim))).toEqual([]);
  }

  await visit(NAMES[0], '\\rr');
  const all = [];
  for (const name of NAMES) {
    await visit(name, '\\es');
    await expect.poll(() => nvim.lines.filter((line) => / {2}stale/.test(line))).toEqual([]);
    await visit(name, name.includes('test') ? '\\tnG\\ed' : '/^\\[:<CR>\\ed');
    await expect.poll(() => claims(nvim.lines).length).toBe(name.includes('test') ? 3 : 1);
    all.push(...claims(nvim.lines));
  }
  expect(all.sort()).toEqual(fresh.sort());
  await expectCompletion(nvim, ':hide edit src/m/a.clj<CR>2G0/rate<CR>l', 'base/rate');
  await expectNoFailure(nvim);
  await nvim.close();
  await expect.poll(() => processesIn(nvim.root)).toEqual([]);
});

import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { open } from '../support/neovim.js';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();

describe.each(repls)('on %s', (_, open, jvm) => {
  test('values stay beside their cells, follow edits, and leave the buffer alone', async () => {
    const nvim = await open('(+ 1 2)\n\n(str "日本" "😀") :k\n(do (println "hi") [1])');
    await nvim.evaluates('\\er');
    await nvim.shows('(+ 1 2)  => 3', '');
    await nvim.evaluates(':3,4CljCellEval<CR>', 3);
    await nvim.shows(
      '(+ 1 2)  => 3',
      '',
      '(str "日本" "😀") :k  => "日本😀"  => :k',
      '(do (println "hi") [1])  => [1]',
      '│ hi',
    );
    expect(await nvim.lua('return { vim.bo.modified, vim.fn.undotree().seq_last }')).toEqual([false, 0]);
    expect(nvim.styleOf('"日本😀"').foreground).not.toBe(nvim.styleOf('=>').foreground);
    await nvim.type('ggO;; new<Esc>jdd');
    await nvim.shows(';; new', '', '(str "日本" "😀") :k  => "日本😀"  => :k');
    await nvim.type('u');
    await nvim.sees('(+ 1 2)  => 3');
    await nvim.type('G:CljClear<CR>');
    await nvim.lacks('│ hi');
    await nvim.sees('=> 3');
    await nvim.type(':CljClear!<CR>');
    await nvim.lacks('=>');
  });

  test('a command sees the edit just before it', async () => {
    const nvim = await open('');
    expect((await nvim.evaluates('i(* 6 7)<Esc>\\er')).value).toBe('42');
    expect((await nvim.evaluates('0f6r7\\er')).value).toBe('49');
  });

  test('`all` goes in order, skips rich and discarded cells, and stops at the first error', async () => {
    const nvim = await open(
      '(def n (atom 0))\n(comment (reset! n 9))\n#_(reset! n 8)\n(swap! n inc)\n(throw (ex-info "Boom" {:a 1}))\n(swap! n inc)',
    );
    await nvim.evaluates('\\eb', 3);
    await nvim.sees(
      /\(swap! n inc\) {2}=> 1\n.*✗ ExceptionInfo: Boom\n *│ \{:a 1\}\n *│ at line 5\n *\(swap! n inc\)\n/,
    );
    expect(await nvim.value('@n')).toBe('1');
    expect((await nvim.evaluates('3G\\er')).value).toBe('8');
    expect((await nvim.evaluates('2G$\\er')).value).toBe('9');
  });

  test('above, below, advance, and a range in a rich comment', async () => {
    const nvim = await open('1\n2\n;; prose\n3\n(comment\n  4\n  5)');
    const values = async (keys, count) => {
      nvim.done = [];
      await nvim.evaluates(keys, count);
      return nvim.done.map(({ value }) => value).join(' ');
    };
    expect(await values('2G:CljCellEval above<CR>', 1)).toBe('1');
    expect(await values(':CljCellEval below<CR>', 2)).toBe('2 3');
    expect(await values('gg\\en\\en\\en', 3)).toBe('1 2 3');
    expect(await values(':6,7CljCellEval<CR>', 2)).toBe('4 5');
    expect(await values(':4,7CljCellEval<CR>', 1)).toBe('3');
  });

  test('forms, motions, selections and typed code', async () => {
    const nvim = await open('(* 2 (+ 1 2) 7)\n(defn f []\n  (comment (inc 9)))');
    await nvim.evaluates('f+\\ee');
    await nvim.shows('(* 2 (+ 1 2) 7)  (+ 1 2) => 3');
    expect((await nvim.evaluates('f7\\Eiw')).value).toBe('7');
    expect((await nvim.evaluates('0f+va(\\E')).value).toBe('3');
    expect((await nvim.evaluates('V\\E')).value).toBe('42');
    expect((await nvim.evaluates('Gfi\\er')).value).toBe('10');
    expect(await nvim.value('(str "a|b" \\")')).toBe('"a|b\\""');
    await nvim.type(':CljEval (+ 1<CR>');
    await nvim.says('unbalanced');
  });

  test('each cell runs in its namespace, with its place, and *1 is the last value', async () => {
    const nvim = await open(
      "(ns one (:require [clojure.string :as s]))\n(s/upper-case (str *ns*))\n(in-ns 'two)\n  (def here ::k)\n(select-keys (meta #'here) [:line :column])\n[*1 here]",
    );
    expect((await nvim.evaluates('2G\\er')).value).toBe('"ONE"');
    await nvim.says('Evaluated the ns form of one first.');
    expect((await nvim.evaluates(':4,6CljCellEval<CR>', 3)).value).toBe('[{:line 4, :column 3} :two/k]');
    expect((await nvim.evaluates('2G\\er')).value).toBe('"ONE"');
  });

  test('after only its ns form has run, `require` still loads a file', async () => {
    const text = '(ns lib)\n(def whole 42)\n(+ 1 1)\n';
    if (jvm) writeFileSync(join(jvm.cwd, 'lib.cljc'), text);
    const nvim = await open({ 'lib.cljc': text, 'b.clj': "(require 'lib)\nlib/whole\n" });
    await nvim.evaluates('G\\er');
    expect((await nvim.evaluates(':e b.clj<CR>\\eb', 2)).value).toBe('42');
  });

  test('a failing ns form is named, and runs again once it is mended', async () => {
    const nvim = await open('(ns bad (:require [no.such]))\n(+ 1 2)');
    expect((await nvim.evaluates('G\\er')).error).toMatch(/The ns form of bad failed: .*no.such/);
    await nvim.does('ggf[ci[clojure.string :as s<Esc>Gcc(s/upper-case "a")<Esc>');
    expect((await nvim.evaluates('\\er')).value).toBe('"A"');
  });

  test('a broken cell sends nothing, and the others work', async () => {
    const nvim = await open('(+ 1 1)\n(defn f [\n(+ 2 2)');
    await nvim.evaluates('\\er');
    await nvim.type('j\\er');
    await nvim.says('The [ on line 2 is never closed');
    await nvim.evaluates('j\\er');
    await nvim.shows('(+ 1 1)  => 2', '(defn f [', '(+ 2 2)  => 4');
    expect(nvim.done).toHaveLength(2);
  });

  test('results in a rich comment stay while a bracket in it is open', async () => {
    const nvim = await open('(comment\n  (+ 1 1)\n  (+ 2 2))');
    await nvim.evaluates(':2,3CljCellEval<CR>', 2);
    await nvim.does('2G$i (inc 0');
    await nvim.shows('(comment', '  (+ 1 1 (inc 0)', '  (+ 2 2))  => 4');
    await nvim.type(')');
    await nvim.shows('(comment', '  (+ 1 1 (inc 0))  => 2  stale', '  (+ 2 2))  => 4');
  });

  test('an endless loop shows as running, and can be interrupted', async () => {
    const nvim = await open('(+ 1 1)\n(do (println "in") (loop [] (recur)))\n(+ 2 2)');
    await nvim.type('\\eb');
    await nvim.sees(/running 2\/3.*\n(.*\n)?\(\+ 2 2\) {2}queued/);
    await nvim.finishes(1);
    expect((await nvim.evaluates('\\ei')).state).toBe('interrupted');
    await nvim.sees(/✗ interrupted.*\n(│ in\n)?\(\+ 2 2\)\n/);
    if (!jvm) await nvim.says('the built-in REPL restarts');
    expect((await nvim.evaluates('G\\er')).value).toBe('4');
  });

  test('endless values are cut: bare, nested and in ex-data', async () => {
    const nvim = await open('(range)\n{:a (repeat (range))}\n(throw (ex-info "Big" {:r (range)}))', {
      width: 50,
      height: 40,
    });
    await nvim.evaluates('\\eb', 3);
    await nvim.sees(/\(range\) {2}=> over [\d,]+ numbers[\s\S]*│ \(0 1 2 3 /);
    await nvim.sees(/=> map.*\n *│ \{:a \(\(0 1 [\d\s│]*\.\.\.\)/);
    await nvim.sees(/Big.*\n *│ \{:r \(0 1 2/);
    expect(await nvim.value('(+ 1 2)')).toBe('3');
  });

  test('output is coloured and harmless, and may come after the value', async () => {
    const late = jvm
      ? '(do (future (Thread/sleep 300) (println "late")) 1)'
      : '(do (js/setTimeout #(println "late") 300) 1)';
    const nvim = await open(
      `${late}\n(do (print "\\u001b[3") (flush) (println "1mred\\u001b[0m a\\u0000b\\nfirst\\rnext"))`,
    );
    await nvim.evaluates('\\eb', 2);
    await nvim.sees(/=> 1\n│ late\n.*\n=> nil\n│ red a\^@b\n│ next/);
    expect(nvim.styleOf('red a').foreground).not.toBe(nvim.styleOf('a^@b').foreground);
  });

  test('a result under the last line scrolls into view', async () => {
    const nvim = await open(`${'\n'.repeat(40)}(dotimes [i 3] (println "line" i))`);
    await nvim.evaluates('G\\er');
    await nvim.sees('│ line 2');
  });

  test('output scrolls into view while its cell still runs', async () => {
    const wait = jvm ? '(Thread/sleep 60000)' : '(js/Promise. (fn [_]))';
    const nvim = await open(`${'\n'.repeat(40)}(do (println "early") ${wait})`);
    await nvim.type('G\\er');
    await nvim.sees(/running.*\n│ early/);
    expect((await nvim.evaluates('\\ei')).state).toBe('interrupted');
  });

  test('the log has what was sent and what came back, and follows', async () => {
    const nvim = await open('(do (println "out") :value)');
    await nvim.evaluates('\\er');
    await nvim.type(':CljLog<CR>');
    await nvim.sees(/; user, a.clj:1\n\(do .*\nout\n=> :value/);
    await nvim.evaluates('<C-w>p:CljEval (+ 20 3)<CR>');
    await nvim.sees(/=> :value\n\n.*\n\(\+ 20 3\)\n=> 23/);
    expect(await nvim.lua("return require('clj-notebook').status()")).toBe(
      jvm ? `Clojure :${jvm.port}` : 'built-in nbb',
    );
  });

  test('a large form with wide characters', async () => {
    const nvim = await open(`(count (str ${`"${'日'.repeat(1000)}"\n`.repeat(100)}))`);
    expect((await nvim.evaluates('\\er')).value).toBe('100000');
  });
});

describe('on the JVM only', () => {
  const [[, open]] = repls;

  test('code that reads is asked for a line', async () => {
    const nvim = await open('(do (print "Name?") (flush) (read-line))');
    await nvim.type('\\er');
    await expect.poll(() => nvim.lines.at(-1)).toBe('Name?');
    expect((await nvim.evaluates('Ada<CR>')).value).toBe('"Ada"');
  });

  test('cells asked for in a burst run in order', async () => {
    const nvim = await open(
      `(def seen (atom []))\n${Array.from({ length: 20 }, (_, index) => `(swap! seen conj ${index})`).join('\n')}`,
    );
    expect((await nvim.evaluates('\\en'.repeat(21), 21)).value).toBe(
      `[${Array.from({ length: 20 }, (_, index) => index).join(' ')}]`,
    );
  });

  test('a warning on *err* is no failure, and a slow cell shows its time', async () => {
    const nvim = await open('(binding [*out* *err*] (println "careful") (Thread/sleep 600) 1)');
    await nvim.evaluates('\\er');
    await nvim.sees(/=> 1 {2}\d+(\.\d)? m?s\n│ careful/);
  });
});

describe('the built-in REPL', () => {
  test("says once what it is, works from the notebook's folder, and leaves no file", async () => {
    const nvim = await open({
      'sub/a.cljs': '(require \'["fs" :as fs])\n(str (fs/readFileSync "data.txt"))\n',
      'sub/data.txt': 'here',
    });
    expect((await nvim.evaluates('\\eb', 2)).value).toBe('"here"');
    expect((await nvim.call('execute', 'messages')).match(/ClojureScript.*:CljJackIn/g)).toHaveLength(1);
    expect(readdirSync(nvim.root, { recursive: true }).sort()).toEqual(['sub', 'sub/a.cljs', 'sub/data.txt']);
  });

  test('survives a throw in a timer, and shows it under its own cell', async () => {
    const nvim = await open(
      '(def kept (do (js/setTimeout #(throw (js/Error. "Oops")) 200) 7))\n(js/console.log "logged")',
    );
    await nvim.evaluates('\\eb', 2);
    await nvim.sees(/(kept|✓)\n│ Uncaught: Oops\n.*\n│ logged/);
    expect(await nvim.value('kept')).toBe('7');
  });

  test('starts again after it has ended', async () => {
    const nvim = await open('(js/process.exit 3)');
    expect((await nvim.evaluates('\\er')).state).toBe('failed');
    expect(await nvim.value('(js/Promise.resolve 5)')).toBe('5');
  });

  test.each(['a.bb', 'a.cljc', 'a.fiddle', 'a b|%#é.cljs'])('runs %j, with a BOM and CRLF', async (name) => {
    const nvim = await open({ [name]: '\uFEFF(+ 1\r\n\t2)\r\n' });
    await nvim.evaluates('\\er');
    await nvim.shows('(+ 1', '        2)  => 3');
  });
});

describe('a result follows its cell', () => {
  const [[, open]] = repls;

  test.each([
    ['J', ['(inc 0) (inc 1)  => 1  => 2', '(inc 2)  => 3']],
    ['VGJ', ['(inc 0) (inc 1) (inc 2)  => 1  => 2  => 3']],
    [':%s/\\n/ /<CR>', ['(inc 0) (inc 1) (inc 2)   => 1  => 2  => 3']],
    ['cc(dec 0)<Esc>', ['(dec 0)', '(inc 1)  => 2']],
    ['cc(inc 0)<Left>0<Esc>', ['(inc 00)', '(inc 1)  => 2']],
    [':move $<CR>', ['(inc 1)  => 2', '(inc 2)  => 3', '(inc 0)  => 1']],
    [':3move 0<CR>', ['(inc 2)  => 3', '(inc 0)  => 1', '(inc 1)  => 2']],
    [':%!tr " " ,<CR>', ['(inc,0)  => 1', '(inc,1)  => 2', '(inc,2)  => 3']],
  ])('through %s, and its undo', async (keys, lines) => {
    const nvim = await open('(inc 0)\n(inc 1)\n(inc 2)');
    await nvim.evaluates('\\eb', 3);
    await nvim.type(keys);
    await nvim.shows(...lines);
    await nvim.type('u');
    await nvim.shows('(inc 0)  => 1', '(inc 1)  => 2', '(inc 2)  => 3');
  });

  test('through a split, and its undo', async () => {
    const nvim = await open('(inc 0) (inc 1)');
    await nvim.evaluates('\\eb', 2);
    await nvim.type(':s/) /)\\r/<CR>');
    await nvim.shows('(inc 0)  => 1', '(inc 1)  => 2');
    await nvim.type('u');
    await nvim.shows('(inc 0) (inc 1)  => 1  => 2');
  });

  test('but not onto a twin, or onto a copy that another command made', async () => {
    const nvim = await open('(inc 0)\n(inc 0)\n:end');
    await nvim.evaluates('j\\er');
    await nvim.type('kJ:s/0/5<CR>');
    await nvim.shows('(inc 5) (inc 0)  => 1', ':end');
    await nvim.type('yyGpggdd');
    await nvim.shows(':end', '(inc 5) (inc 0)');
  });
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();
const diagnostics = (nvim) =>
  expect.poll(() =>
    nvim.lua('return vim.tbl_map(function(d) return { d.lnum + 1, d.message } end, vim.diagnostic.get(0))'),
  );

describe.each(repls)('on %s', (_, open, jvm) => {
  test('an error has its root cause, a diagnostic and a trace, also after its lines have moved', async () => {
    const nvim = await open(
      '(ns my-app)\n(defn go! [x]\n  (throw (ex-info "Outer" {} (ex-info "Root" {:x x}))))\n(defn call []\n  (inc (go! 1)))\n(call)',
    );
    await nvim.evaluates('\\eb', 4);
    await nvim.type('ggO<Esc>');
    await nvim.sees(/\(call\) {2}✗ ExceptionInfo: Root\n.*│ \{:x 1\}\n.*│ at line 4 in my-app\/go!/);
    await diagnostics(nvim).toEqual([[4, 'ExceptionInfo: Root']]);
    const frames = () =>
      expect.poll(() =>
        nvim.lua(
          "return vim.tbl_map(function(e) return vim.fs.basename(vim.fn.bufname(e.bufnr)) .. ':' .. e.lnum .. ' ' .. e.text end, vim.fn.getqflist())",
        ),
      );
    await nvim.type(':CljTrace<CR>');
    await frames().toEqual(['a.clj:4 my-app/go!', 'a.clj:6 my-app/call', 'a.clj:7 my-app/eval']);
    await nvim.type('<C-w>p:CljTrace!<CR>');
    if (jvm) await frames().toContainEqual(expect.stringMatching(/^core.clj:\d+ clojure.core\/eval$/));
    await nvim.type(':cclose<CR>:CljClear!<CR>');
    await diagnostics(nvim).toEqual([]);
  });

  if (jvm)
    test('a frame with no line is listed by its file alone', async () => {
      const nvim = await open('(System/arraycopy nil 0 nil 0 1)');
      await nvim.evaluates('G\\er');
      await nvim.type(':CljTrace!<CR>');
      await nvim.sees(/System.arraycopy \(System\.java\)/);
    });

  test('the exceptions around the root cause follow it, and a tap shows under its cell', async () => {
    const nvim = await open(
      '(tap> {:seen 1})\n(throw (ex-info "Could not import row" {:row 17} (ex-info "No price" {:sku 4})))',
    );
    await nvim.evaluates('\\eb', 2);
    await nvim.sees(/\(tap> \{:seen 1\}\).*\n *│ tap> \{:seen 1\}\n/);
    await nvim.sees(
      /│ \{:sku 4\}\n *│ at line 2\n *│ wrapped in ExceptionInfo: Could not import row\n *│ \{:row 17\}/,
    );
    expect(nvim.done.at(-1).error).toBe('ExceptionInfo: No price');
  });

  test('an unknown symbol that stands alone is marked on its own line', async () => {
    const nvim = await open('1\n\nnowhere');
    await nvim.evaluates('G\\er');
    await diagnostics(nvim).toEqual([[3, expect.stringContaining('nowhere')]]);
    await nvim.lacks('line 0');
  });

  test('neither its data nor what was printed before it hides an error', async () => {
    const nvim = await open(
      `(let [a (atom nil)] (reset! a a))
(do (binding [*out* *err* #?@(:cljs [*print-fn* *print-err-fn*])] (println "Syntax error in row 3"))
    (throw (ex-info "payment failed" {:rows (map #(throw (ex-info "lazy" {:n %})) [0])})))`,
      { height: 40, width: 120 },
    );
    await nvim.evaluates('\\eb', 2);
    await nvim.sees(/could not be printed: it holds itself/);
    await nvim.sees(/payment failed.*\n *│ Syntax error in row 3\n *│ .*could not be printed: lazy/);

    await nvim.type('G:CljInspect<CR>');
    await nvim.sees(/ex-data\nPrinting it threw: lazy\./);
    // The frames of the plugin and the REPL do not push the output off the screen.
    await nvim.sees(/\nTrace\n(.*\n){1,3}\nOutput\nSyntax error in row 3/);
  });
});

describe('on the JVM only', () => {
  const [[, open, jvm]] = repls;

  test("the system's output shows under its cell, and a wrapper does not repeat its cause", async () => {
    const nvim = await open(
      '(do (.println System/out "hi") (tap> [(java.io.File. "x") "0x1"]))\n@(future (/ 1 0))',
    );
    await nvim.evaluates('\\eb', 2);
    await nvim.sees(/│ hi\n *│ tap> \[#File "x" "0x1"\]\n/);
    await nvim.sees(
      /✗ ArithmeticException: Divide by zero.*\n.*at line 2\n *│ wrapped in ExecutionException\n/,
    );
  });

  test("a thread's output and exception show under the cell that started it, and in the log", async () => {
    const nvim = await open(
      `(defn on-thread [f] (doto (Thread. f) .start))
(.join (on-thread #(do (println "plain") (.println System/err "system") (/ 1 0))))
(.warning (java.util.logging.Logger/getLogger "app") "logged")
(on-thread #(do (while (not (.exists (java.io.File. "go"))) (Thread/sleep 20)) (println "late" 1)))`,
      { height: 40, width: 120 },
    );
    await nvim.evaluates('\\eb', 4);
    await nvim.sees(/\(\.join .*\n *│ plain\n *│ system\n *│ Exception in thread .*Divide by zero/);
    await nvim.sees(/\(\.warning .*\n.*\n *│ WARNING: logged\n/);
    writeFileSync(join(jvm.cwd, 'go'), '');
    await nvim.type(':CljLog<CR>');
    await nvim.sees(/^late 1$/m);
    await nvim.sees('│ late 1');
  });

  test('a trace leads to other buffers, and to files on the class path', async () => {
    writeFileSync(join(jvm.cwd, 'on_disk.clj'), '(ns on-disk)\n\n(defn fail [] (/ 1 0))\n');
    const nvim = await open({
      'a.clj': '(ns near (:require on-disk))\n(defn relay [] (inc (on-disk/fail)))\n',
      'b.clj': '\n\n\n(near/relay)\n',
    });
    await nvim.evaluates('\\eb:e b.clj<CR>\\eb', 3);
    await nvim.sees('at on_disk.clj:3 in on-disk/fail');
    await nvim.type(':CljTrace<CR>');
    await nvim.sees(/on_disk.clj\|3\| on-disk\/fail\na.clj\|2\| near\/relay\nb.clj\|4\| user\/eval/);
  });
});

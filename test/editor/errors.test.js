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

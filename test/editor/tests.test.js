import { describe, expect, test } from 'vitest';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();
const diagnostics = (nvim) =>
  expect.poll(() =>
    nvim.lua('return vim.tbl_map(function(d) return { d.lnum + 1, d.message } end, vim.diagnostic.get(0))'),
  );

describe.each(repls)('on %s', (_, open) => {
  test('a deftest runs, with each failure at its `is`', async () => {
    const nvim = await open(
      '(ns t (:require [clojure.test :refer [deftest is]]))\n(deftest good (is true) (is 1))\n(deftest bad\n  (is (= 1 2) "why")\n  (is (= 2 2))\n  (is (throw (ex-info "Oh" {}))))',
    );
    await nvim.evaluates('\\eb', 3);
    await nvim.sees(/✓ 2 passed/);
    await nvim.sees(
      /"why"\)\n *│ why\n *│ expected: \(= 1 2\)\n *│ {3}actual: \(not \(= 1 2\)\)\n.*\n.*✗ 1 failed, 1 error, 1 passed.*\n.*expected: \(throw.*\n.*actual: .*Oh/,
    );
    await diagnostics(nvim).toEqual([
      [4, expect.stringContaining('(not (= 1 2))')],
      [6, expect.stringContaining('Oh')],
    ]);
  });
});

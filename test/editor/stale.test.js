import { describe, expect, test } from 'vitest';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();
const ran = (nvim) => nvim.done.splice(0).map(({ range }) => range[0] + 1);
const idle = (nvim) =>
  expect.poll(() => nvim.lua("return require('clj-notebook').status()")).not.toContain('running');

describe.each(repls)('on %s', (_, open) => {
  const CHAIN = '(def a 1)\n(def b (inc a))\n(* b 10)\n(+ 5 5)\n(comment (- b))';

  test('results go stale as one types, come back with undo, and `stale` runs just those', async () => {
    const nvim = await open(CHAIN);
    await nvim.evaluates('\\ebG$\\er', 5);
    ran(nvim);
    await nvim.type('gg$i0');
    await nvim.shows(
      '(def a 10)  ✓  stale',
      '(def b (inc a))  ✓  stale: a',
      '(* b 10)  => 20  stale: a',
      '(+ 5 5)  => 10',
      '(comment (- b))  => -2  stale: a',
    );
    expect(nvim.styleOf('20  stale')).toEqual(nvim.styleOf('stale'));
    await nvim.type('<Esc>u');
    await nvim.lacks('stale');
    await nvim.evaluates('<C-r>:CljCellEval stale<CR>', 3);
    await nvim.shows(
      '(def a 10)  ✓',
      '(def b (inc a))  ✓',
      '(* b 10)  => 110',
      '(+ 5 5)  => 10',
      '(comment (- b))  => -2  stale: b',
    );
    expect(ran(nvim)).toEqual([1, 2, 3]);
    await nvim.type('\\es');
    await nvim.says('Left 1 stale rich cell');
  });

  test('an error for want of a definition points to `needed`, which runs what the cell needs', async () => {
    const nvim = await open(`(ns needs)\n${CHAIN}`);
    await nvim.evaluates('4G\\er');
    await nvim.sees('b is defined on line 3, but has not run. <localleader>ed runs');
    ran(nvim);
    expect((await nvim.evaluates('\\ed', 3)).value).toBe('20');
    expect(ran(nvim)).toEqual([2, 3, 4]);
    expect((await nvim.evaluates('G$:CljCellEval needed<CR>')).value).toBe('-2');
    expect(ran(nvim)).toEqual([6]);
  });

  test('`load` runs no test; ! redefines a defonce; :CljReload says what it did', async () => {
    const nvim = await open(
      '(ns once (:require [clojure.test :refer [deftest is]]))\n(defonce n 1)\n(defn f [] n)\n(deftest t (is false))',
    );
    await nvim.evaluates('\\ef', 4);
    await nvim.sees("(is false))  => #'once/t");
    await nvim.evaluates('2G<C-a>\\er');
    await nvim.sees(/stale\n.*:CljCellEval! redefines it/);
    await nvim.evaluates(':CljCellEval!<CR>');
    await nvim.lacks('stale');
    expect(await nvim.value('(f)')).toBe('2');

    await nvim.type('3G0Wrg\\rr');
    await nvim.says('Ran 1 form in a.clj. Removed once/f.');
    await nvim.type('\\rr');
    await nvim.says('The REPL is up to date.');
    await nvim.type('o(oops)<Esc>gg\\rr');
    await nvim.says(/Stopped at line 4: .*oops/);
  });

  test('with the option, dependents run again', async () => {
    const nvim = await open(CHAIN, { setup: '{ rerun_dependents = true }' });
    await nvim.evaluates('\\ebG$\\er', 5);
    ran(nvim);
    expect((await nvim.evaluates('gg0f1r2\\er', 3)).value).toBe('30');
    await idle(nvim);
    expect(ran(nvim)).toEqual([1, 2, 3]);
  });
});

import { describe, expect, test } from 'vitest';
import { bothRepls } from '../support/servers.js';

describe.each(bothRepls())('on %s', (_, open) => {
  test(':CljEval! runs a form in its context', async () => {
    const nvim = await open('(def calls (atom 0))');
    await nvim.evaluates('\\er');
    const inContext = async (marked, answers = '') => {
      await nvim.load(marked);
      const { value, error } = await nvim.evaluates(`\\ex${answers}`);
      return value ?? error;
    };

    await nvim.does(':CljClear!<CR>');
    await inContext('(let [a 20\n      _ (swap! calls inc)\n      b (inc a)]\n  (str ‸(* b 2)))');
    await nvim.sees(/\(str \(\* b 2\)\)\) +\(\* b 2\) => 42/);

    for (const [marked, wanted] of [
      ['(when-let [{:keys [a]} {:a 1}] ‸(inc a))', '2'],
      ['(if-let [a 1] ‸(- a) 0)', '-1'],
      ['(loop [i 5] (when (pos? i) (recur ‸(dec i))))', '4'],
      ['(doseq [x [1 2 3 4] :let [y (* x x)] :when (> y 1)] (prn ‸[x y]))', '[2 4]'],
      ['(for [x (range)] ‸(identity nil))', 'nil'],
      ['(for [x [7 8 9]] ‸(swap! calls + x))', '7'],
      ['(->> (range 4) ‸(map inc) (reduce +))', '(1 2 3 4)'],
      ['(some-> {:a {:b 1}} ‸:a :b)', '{:b 1}'],
      ['(cond-> 1 false inc true ‸(* 10) true -)', '10'],
      ['(let [let 1 first 2] (for [items [3]] ‸[let first items]))', '[1 2 3]'],
      ['(for [x []] ‸(inc x))', expect.stringContaining('The for has no item')],
      ['(when-let [x nil] ‸(inc x))', expect.stringContaining('never reached')],
    ])
      expect(await inContext(marked), marked).toEqual(wanted);
    // The `_` never ran, and the body of the `for` ran for its first item alone.
    expect(await nvim.value('@calls')).toBe('7');

    await nvim.load('(defn area [w h unused]\n  (let [half (/ w 2)]\n    (str ‸(* half h))))');
    const answer = async (prompt, keys) => {
      await nvim.sees(prompt);
      await nvim.type(keys);
    };
    await nvim.type('\\ex');
    await answer(/^w =$/m, '(+ 4 4)<CR>');
    await answer(/^h =$/m, '3<CR>');
    await nvim.sees('(* half h) => 12');
    await nvim.type('\\ex');
    await answer(/^w = \(\+ 4 4\)$/m, '<CR>');
    await answer(/^h = 3$/m, '0<CR>');
    await nvim.sees('(* half h) => 120');
    await nvim.type('\\ex');
    await answer(/^w = \(/m, ') (oops<CR>');
    await nvim.says('The value of w must be one whole form.');

    await nvim.does(':CljClear!<CR>');
    await nvim.evaluates('\\ee');
    await nvim.sees('half is a local. :CljEval! runs the form in its context.');
  });

  test('<localleader>ew evaluates the word at the cursor', async () => {
    const nvim = await open('(def net-price* 7)\n(str net-price* :each)');
    await nvim.evaluates('\\erjfp\\ew', 2);
    await nvim.sees(/\(str net-price\* :each\) .*=> 7\n/);
  });
});

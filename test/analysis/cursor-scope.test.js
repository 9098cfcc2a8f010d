import fc from 'fast-check';
import { expect, test } from 'vitest';
import { callAt } from '../../src/analysis/call.ts';
import { PLAIN_HEADS } from '../../src/analysis/heads.ts';
import { localsAt } from '../../src/analysis/locals.ts';
import { enclosingAt, isInCode } from '../../src/cells/enclosing.ts';
import { clojureish, withCursor } from '../support/notation.js';

const around = (marked) => enclosingAt(...withCursor(marked));

test.each([
  ['(f a‸)', true],
  ['(f "s" \\; \\" a‸', true],
  ['(f] a‸', true],
  ['#_(f a‸)', true],
  [';; prose a‸', false],
  ['(f) ; a‸', false],
  ['(f "a‸")', false],
  ['(defn f\n  "one\n(two a‸', false],
  ['#"a‸"', false],
  ['(f \\‸', false],
])('in code: %j', (marked, expected) => expect(isInCode(...withCursor(marked))).toBe(expected));

test.each([
  ['(defn f [a {:keys [b] :as c}] (let [d 1 e (g‸) late 2]))', 'a b c d'],
  ['(defn f [a]\n  (for [b a :let [c b]] (g‸\n\n(def other 1)', 'a b c'],
  ['(comment\n  (let [gone 1])\n  (let [a 1] (g‸', 'a'],
  ['(defn f ([a] 1) ([b c] g‸))', 'b c'],
  ['(if-let [a 1] 2 g‸)', ''],
  ['(letfn [(a [b] g‸) (c [])])', 'a b c'],
  ['(try (catch Exception e (as-> e a g‸)))', 'a e'],
  ['(fn [a] (let [b 1 c‸]))', 'a c'],
  ['(let [a 1] a)‸', ''],
])('locals: %j', (marked, expected) =>
  expect([...localsAt(around(marked), PLAIN_HEADS)].sort().join(' ')).toBe(expected),
);

test.each([
  ['(f‸ a b)', ['f', undefined, 2]],
  ['(f ‸', ['f', 0, 1]],
  ['(f a‸ b)', ['f', 0, 2]],
  ['(f a ‸)', ['f', 1, 2]],
  ['(f a #_b [1 {:k ‸}] c)', ['f', 1, 3]],
  ['(f a ‸(g))', ['f', 1, 2]],
  ['(f a #(g ‸))', ['g', 0, 1]],
  ['(-> x (f ‸))', ['f', 1, 2]],
  ['(-> (f ‸) g)', ['f', 0, 1]],
  ['(->> x (f ‸))', ['f', 0, 2]],
  ['(cond-> x (p ‸) (f))', ['p', 0, 1]],
  ['(-> x (cond-> p (f ‸)))', ['f', 1, 2]],
  ['[a ‸]', undefined],
])('call: %j', (marked, expected) => {
  const call = callAt(around(marked));
  expect(call && [call.callee, call.argument, call.count]).toEqual(expected);
});

test('any place in any text has its forms, nested around it', () =>
  fc.assert(
    fc.property(clojureish, clojureish, (before, after) => {
      const enclosing = around(`${before}‸${after}`);
      const { path, offset } = enclosing;
      localsAt(enclosing, PLAIN_HEADS);
      expect(path.every(({ start, end }) => start < offset && offset < end)).toBe(true);
      expect([undefined, ...path]).toContain(callAt(enclosing)?.form);
    }),
  ));

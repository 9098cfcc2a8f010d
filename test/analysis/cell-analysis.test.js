import { expect, test } from 'vitest';
import { analyse } from '../../src/analysis/cell-analysis.ts';
import { Code } from '../../src/analysis/code.ts';
import { Scope } from '../../src/analysis/scope.ts';

const codeOf = (text) => new Code(analyse(text, [':clj']), new Scope('n', []));
const short = (names) => names.map((name) => name.replace('n/', '')).join(' ');
/** Of the names a to e, those that the code uses. */
const uses = (code) =>
  short(
    codeOf(code)
      .uses.filter((name) => /^n\/[a-e]$/.test(name))
      .sort(),
  );

test.each([
  ['(def ^:private a 1)', 'a', ''],
  ['(my.lib/defsomething a [x])', 'a', ''],
  ['(declare a b)', '', ''],
  ['(defprotocol P "doc" (m [x]) (k [x]))', 'P m k', ''],
  ['(defrecord R [x] P (m [_] x))', 'R ->R map->R', ''],
  ['(deftype T [])', 'T ->T', ''],
  ['(deftype T [] Dispatcher (prefer-method [this x y] this))', 'T ->T', ''],
  ['(defmethod area :square [s] 1)', '', 'area'],
  ['(extend-protocol P String (m [_] 1))', '', 'P m'],
  ['(let [x 1] (defn a []) #?(:clj (def b 2)))', 'a b', ''],
  ["(do '(def a 1) (comment (def b 1)) (default-value c))", '', ''],
])('%s defines %j and adds to %j', (code, defines, adds) => {
  const found = codeOf(code);
  expect([short(found.defines), short(found.additions.flatMap(({ to }) => to))]).toEqual([defines, adds]);
});

test.each([
  ['(a b n/c other/d)', 'a b c'],
  ['(let [a a, b a] [a b c])', 'a c'],
  ['(let [{:keys [a x/b] :or {a c} [d & _] :k :as e} {}] [a b d e])', 'c'],
  ['(fn a ([b] [a b]) ([c d] b))', 'b'],
  ['(defn a "doc" {:k e} [b & {:keys [c]}] (a b c d))', 'd e'],
  ['(fn [{:keys [a] :or {a a}}] 1)', 'a'],
  ['(loop [a 1] (recur a))', ''],
  ['(for [a b :let [c a] :when (d c)] [a c])', 'b d'],
  ['(if-let [a 1] a a)', 'a'],
  ['(letfn [(a [b] (c b)) (c [_] (a d))] (a))', 'd'],
  ['(try 1 (catch Exception a a) (finally b))', 'b'],
  ['(as-> a b (c b))', 'a c'],
  ['(case a b c d)', 'a c d'],
  ["['a (quote (b)) #_c (comment d)]", ''],
  ['(defmacro m [a] `(b ~a ~@c))', 'b c'],
  ["(let [a 1] [#'a n/b])", 'a b'],
  ['(binding [a 1] b)', 'a b'],
  ['(unknown-macro [a 1] a)', 'a'],
  ['(defrecord R [a] b (m [_ c] [a c d]))', 'b d'],
  ['(defmethod a b [c] (d c))', 'a b d'],
  ['[(a. 1) (b/create) n.c #n.d{}]', 'a b c d'],
  ['#(a % b)', 'a b'],
])('%s uses %j', (code, names) => expect(uses(code)).toBe(names));

test.each(['(let [x 1] ', '(fn [x] ', '`(', '(comment '])('%j can nest up to the limit', (opener) => {
  expect(uses(`[a ${opener.repeat(1990)}${')'.repeat(1990)}]`)).toBe('a');
});

import { describe, expect, test } from 'vitest';
import { inContext, localHint } from '../../src/analysis/context.ts';

const at = (marked) => inContext(marked.replace('‸', ''), marked.indexOf('‸'));

/** The code that would run, with `?x` for the value of a parameter, and without our own qualifiers. */
function rewritten(marked) {
  const { parameters, code } = at(marked);
  return code(new Map(parameters.map((name) => [name, `?${name}`])))
    .replaceAll('clojure.core/', '')
    .replace(/\(throw \(ex-info "[^"]*" \{\}\)\)/g, 'NEVER')
    .replace(/\(if-let \[items \(seq (.*)\)\] \(first items\) NEVER\)/g, '(FIRST $1)')
    .replace(/\(take-while any\? (\w+|\(.*?\))\)/g, '$1');
}

describe('a form gets the bindings that it needs, and no others', () => {
  test.each([
    ['(let [a 1 b (launch!) c (inc a)] ‸(* c 2))', '(let [a 1 c (inc a)] (* c 2))'],
    ['(let [a 1] ‸(+ 1 2))', '(+ 1 2)'],
    ['(let [a 1 a (inc a) b ‸(- a) a 9] b)', '(let [a 1 a (inc a)] (- a))'],
    ['(let [a (launch!)] (let [a 2] ‸(inc a)))', '(let [a 2] (inc a))'],
    ['(let [a (launch!)] ‸(fn [a] a))', '(fn [a] a)'],
    ["(let [a (launch!)] ‸(list 'a))", "(list 'a)"],
    ['(let [d 1 z 0 {:keys [x/a] :or {a d}} m] ‸[a])', '(let [d 1 {:keys [x/a] :or {a d}} m] [a])'],
    ['(let [[_ & {b :b :as all}] v] ‸[all])', '(let [[_ & {b :b :as all}] v] [all])'],
    ['(let [^String s (f) #_#_t 2] ‸(.length s))', '(let [^String s (f)] (.length s))'],
    ['(let [a (atom 1)] (inc @(‸identity a)))', '(let [a (atom 1)] @(identity a))'],
    ['(let [a 1] #_‸(inc a))', '(let [a 1] (inc a))'],
    ['(let [c \\( d c] ‸[d])', '(let [c \\( d c] [d])'],
    ['(loop [i 0 n 5] (recur ‸(inc i) n))', '(let [i 0] (inc i))'],
    ['(when-let [a (f)] ‸(inc a))', '(if-let [a (f)] (inc a) NEVER)'],
    ['(when-some [a (f)] ‸(not a))', '(if-some [a (f)] (not a) NEVER)'],
    ['(let [a 1] (if-let [a (f)] a ‸(inc a)))', '(let [a 1] (inc a))'],
    ['(with-open [r (open) w (launch!)] ‸(slurp r))', '(with-open [r (open)] (slurp r))'],
    ['(p/let [a (fetch) b (launch!)] ‸(inc a))', '(p/let [a (fetch)] (inc a))'],
    ['(letfn [(f [] (g)) (g [] 1) (h [] 2)] ‸(f))', '(letfn [(f [] (g)) (g [] 1)] (f))'],
    ['(let [s 1] (with-redefs [mail! s] ‸(order!)))', '(let [s 1] (with-redefs [mail! s] (order!)))'],
    ['(are [x y] (= x ‸(inc y)) 2 1 3 2)', '(let [y 1] (inc y))'],
  ])('%s', (marked, code) => expect(rewritten(marked)).toBe(code));
});

describe('a sequence gives its first item', () => {
  test.each([
    ['(for [x xs y (launch!)] ‸(inc x))', '(FIRST (for [x xs] (inc x)))'],
    ['(doseq [x xs :let [a (- x) b 2]] ‸(inc a))', '(FIRST (for [x xs :let [a (- x)]] (inc a)))'],
    ['(for [x xs :let [a 1]] ‸(inc a))', '(let [a 1] (inc a))'],
    ['(for [x xs :let [a ‸(- x)]] a)', '(FIRST (for [x xs] (- x)))'],
    ['(for [x xs y ys :when (< x y)] ‸(inc x))', '(FIRST (for [x xs y ys :when (< x y)] (inc x)))'],
    ['(for [x xs :let [a (- x)] :while a] ‸[x])', '(FIRST (for [x xs :let [a (- x)] :while a] [x]))'],
    ['(for [x xs y ys :when y] ‸(inc x))', '(FIRST (for [x xs] (inc x)))'],
    ['(for [x xs :when ‸(odd? x)] x)', '(FIRST (for [x xs] (odd? x)))'],
    ['(dotimes [i 3] ‸(inc i))', '(FIRST (for [i (range 3)] (inc i)))'],
  ])('%s', (marked, code) => expect(rewritten(marked)).toBe(code));
});

describe('a thread runs up to the step', () => {
  test.each([
    ['(-> 1 inc ‸(* 2) launch!)', '(-> 1 inc (* 2))'],
    ['(->> xs ‸rest launch!)', '(->> xs rest)'],
    ['(some-> m ‸:a :b)', '(some-> m :a)'],
    ['(let [m {}] (-> ‸m :a))', '(let [m {}] m)'],
    ['(‸-> 1 inc)', '(-> 1 inc)'],
    ['(-> m (assoc :a ‸(+ 1 2)))', '(+ 1 2)'],
    ['(cond-> 1 a ‸inc b dec)', '(cond-> 1 a inc)'],
    ['(cond->> 1 a inc ‸(odd? 3) dec)', '(odd? 3)'],
    ['(let [a 1 b (launch!)] (-> a ‸(+ 1) (+ b)))', '(let [a 1] (-> a (+ 1)))'],
    ['(-> m :xs (->> ‸(map inc) sort) first)', '(-> m :xs (->> (map inc)))'],
    ['(-> 1 (cond-> a ‸inc b dec) str)', '(-> 1 (cond-> a inc))'],
    ['(as-> 1 v (inc v) (* 2 ‸(- v)) (launch! v))', '(let [v 1 v (inc v)] (- v))'],
    ['(-> 1 inc (as-> v ‸(- v)))', '(let [v (-> 1 inc (identity))] (- v))'],
    ['(doto (list!) ‸(.add 1) (.add 2))', '(doto (list!) (.add 1))'],
  ])('%s', (marked, code) => expect(rewritten(marked)).toBe(code));
});

describe('a parameter is asked for', () => {
  test.each([
    ['(defn f "doc" [a b] (let [c (inc b)] ‸(- c)))', '(let [b ?b] (let [c (inc b)] (- c)))'],
    ['(defn f ([a] a) ([b {:keys [c]}] ‸(+ a c)))', '(let [c ?c] (+ a c))'],
    ['(defn f [a] (let [a 1] ‸(inc a)))', '(let [a 1] (inc a))'],
    ['(defmethod f [:k :l] [a] ‸(inc a))', '(let [a ?a] (inc a))'],
    ['(defrecord R [w] P (area [_ h] ‸(* w h)))', '(let [w ?w] (let [h ?h] (* w h)))'],
    ['(letfn [(f [a] ‸(inc a))] 1)', '(let [a ?a] (inc a))'],
    ['(fn f [n] (* n ‸(f 1)))', '(let [f (fn f [n] (* n (f 1)))] (f 1))'],
    ['(try 1 (catch Exception e ‸(ex-data e)))', '(let [e ?e] (ex-data e))'],
    ['(map #(* 2 ‸(inc %)) xs)', '(let [% ?%] (inc %))'],
    ['(map #(‸+ %1 %2) xs)', '(let [%1 ?%1 %2 ?%2] (+ %1 %2))'],
    ['(map ‸#(inc %) xs)', '#(inc %)'],
    ['(map #(-> % ‸inc str) xs)', '(let [% ?%] (-> % inc))'],
  ])('%s', (marked, code) => expect(rewritten(marked)).toBe(code));
});

describe('in a binding vector, a name or a bare value stands for itself', () => {
  test.each([
    ['(let [a 1 ‸b (inc a) b 3])', '(let [a 1 b (inc a)] b)'],
    ['(let [a 1 b ‸a])', '(let [a 1] a)'],
    ['(let [{:keys [a ‸b]} m])', '(let [{:keys [a b]} m] b)'],
    ['(let [‸{:keys [a]} (f)])', '(f)'],
    ['(for [‸x xs] 1)', '(FIRST (for [x xs] x))'],
  ])('%s', (marked, code) => expect(rewritten(marked)).toBe(code));
});

test('forms keep their lines', () => {
  expect(rewritten('(let [a 1 ; one\n      b 2\n      c a]\n  (f)\n  ‸(/ c\n     0))')).toBe(
    '(let [a 1\n\n      c a]\n\n  (/ c\n     0))',
  );
});

test.each([
  ['(loop [i 0] ‸(if i (recur i) 1))', /has a recur/],
  ['(let ‸[a 1] a)', /These are bindings/],
  ['(let [a 1 b] ‸(inc a))', /plain pairs/],
])('%s is refused', (marked, reason) => expect(() => at(marked)).toThrow(reason));

test('a failure gets a hint only if it names a local', () => {
  const code = '(defn f [a] (let [b (inc a)] (+ b c)))';
  const hint = (form, message) => localHint(code, code.indexOf(form), message);
  expect(hint('(+', 'Unable to resolve symbol: b in this context')).toMatch(/^b is a local. :CljEval!/);
  expect(hint('(inc', 'Could not resolve symbol: a')).toMatch(/^a is a local/);
  expect(hint('(inc', 'Could not resolve symbol: b')).toBeUndefined();
  expect(hint('(+', 'Unable to resolve symbol: c in this context')).toBeUndefined();
  expect(hint('(+', 'Divide by zero')).toBeUndefined();
});

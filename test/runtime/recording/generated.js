// Random functions of two numbers, in which every form that recording rewrites can stand anywhere.
import fc from 'fast-check';

/** `$` stands for an expression, `@` for one in tail position, `N` for a local, and `K` for a constant. */
const FORMS = [
  '(+ $ $)',
  '(log! $)',
  '(if (odd? $) @ @)',
  '(or (when (odd? $) $) @)',
  '(cond (neg? $) @ (odd? $) K :else @)',
  '(case (int (mod $ 3)) 0 @ 1 K @)',
  '(condp = $ 0 K 1 @ @)',
  '(let [N $ N $] @)',
  '(let [[N N] [$ $] {:keys [a] :or {a K}} {:b $}] @)',
  '(if-let [N (when (even? $) $)] @ @)',
  '(do $ @)',
  '(-> $ inc (- $) log!)',
  '(cond-> $ (odd? $) inc true (+ $))',
  '(as-> $ a (+ a $) (- a $))',
  '(or (some-> {:k $} :k (+ $)) K)',
  '(->> (range 3) (map (fn [N] $)) (filter odd?) (reduce + $))',
  '(first (for [N [$ $] :let [N $] N (range 2)] $))',
  '(do (doseq [N [$ K] :when (odd? a)] $) @)',
  '(first (lazy-seq [$ $]))',
  '(let [N $] (do (map (fn [N] $) [1]) @))',
  '(loop [i 0 N $] (if (< i 2) (recur (inc i) $) @))',
  '((fn [i N] (if (< i 2) (recur (inc i) $) @)) 0 $)',
  '(letfn [(g [N] $)] (g $))',
  '(deref (delay $))',
  '(try $ (catch #?(:clj Exception :cljs :default) e $) (finally $))',
  '(if (zero? (mod $ 5)) (throw (ex-info "thrown" {:n $})) @)',
  '(Math/abs (long $))',
  '#?(:clj (.length (-> $ str .trim)) :cljs $)',
  '#?(:clj (.intValue (identity $)) :cljs $)',
];

const local = fc.constantFrom('a', 'b');
const constant = fc.integer({ min: -3, max: 9 }).map(String);

function expression(depth) {
  const leaf = fc.oneof(local, constant);
  if (depth === 0) return leaf;
  const inner = expression(depth - 1);
  const holes = { $: inner, '@': inner, N: local, K: constant };
  const filled = (form) =>
    fc
      .tuple(...form.split(/([$@NK])/).map((part) => holes[part] ?? fc.constant(part)))
      .map((parts) => parts.join(''));
  return fc.oneof({ arbitrary: leaf, weight: 1 }, { arbitrary: fc.oneof(...FORMS.map(filled)), weight: 4 });
}

export const generatedFunction = expression(3).map(
  (body) => `(defn f [a b]\n${body.replaceAll(' (', '\n(')})`,
);

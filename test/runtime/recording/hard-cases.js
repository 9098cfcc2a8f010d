// Functions that a careless rewriting would change. Each is [name, definition of f, calls, helper definitions].
// `(log! x)` notes a side effect and gives x.
const everywhere = [
  ['arities', '(defn f ([] 0) ([a] (f a 1)) ([a b & more] [a b more]))', '[(f) (f 1) (f 1 2 3)]'],
  [
    'reader conditionals',
    '(defn f [a] #?(:clj (let [b a] (inc b)) :cljs (let [b a] #?(:cljs (dec b)))))',
    '(f 1)',
  ],
  ['a map from a loop', '(defn f [] (loop [a 1 b 2 c 3 d 4] {:a a}))', '(f)'],
  ['an empty body', '(defn f [])', '(f)'],
  ['a def of a fn', '(def f (fn self [n] (if (pos? n) (+ n (self (dec n))) 0)))', '(f 4)'],
  ['a def of #()', '(def f #(vector % %2 %&))', '(f 1 2 3)'],
  [
    'destructuring',
    '(defn f [{:keys [a x/b] :strs [s] :or {a (log! 1)} [c & d] :v :as m} & {:keys [k]}] [a b s c d m k])',
    '[(f {:x/b 2 :v [3 4] "s" 5} :k 6) (f nil)]',
  ],
  [
    'conditions',
    '(defn f [x] {:pre [(pos? (log! x))] :post [(< % 9)]} (* x x))',
    '[(f 2) (try* #(f 0)) (try* #(f 5))]',
  ],
  ['recur', '(defn f [n sum] (if (zero? n) sum (recur (dec n) (+ sum n))))', '(f 20000 0)'],
  [
    'recur with rest arguments',
    '(defn f [a & more] (if more (recur (+ a (first more)) (next more)) a))',
    '(f 1 2 3)',
  ],
  [
    'recur with destructuring',
    '(defn f [[a & r] n] (cond (nil? a) n :else (recur r (+ n a))))',
    '(f [1 2 3] 0)',
  ],
  ['recur as a step', '(defn f [n] (if (> n 5) n (-> n inc recur)))', '(f 0)'],
  [
    'recur from a macro',
    '(defn f [n] (if (> n 5) n (again n)))',
    '(f 0)',
    '(defmacro again [n] `(recur (inc ~n)))',
  ],
  ['recur in an inner function', '(defn f [n] (#(if (< % 9) (recur (* 2 %)) %) n))', '(f 1)'],
  ['recur under case', '(defn f [n] (loop [n n] (case n 0 :done (1 2) (recur 0) (recur (dec n)))))', '(f 5)'],
  ['a loop as an argument', '(defn f [] (inc (loop [[a & r] [1 2] n 0] (if a (recur r (+ n a)) n))))', '(f)'],
  ['no matching clause', '(defn f [x] (case x a 1 "b" 2 [1] 3))', "[(f 'a) (f [1]) (try* #(f 0))]"],
  ['condp', '(defn f [x] (condp some x #{1} :>> inc #{5} :five :none))', '[(f [1]) (f [5]) (f [])]'],
  [
    'short circuits',
    '(defn f [a] [(and (log! a) (log! 2)) (or (log! a) 3) (and) (or) (when-not a 1)])',
    '[(f nil) (f 1)]',
  ],
  ['if-let', '(defn f [x y] (if-let [x y] [:then x] [:else x]))', '[(f 1 2) (f 1 false)]'],
  [
    'threads',
    '(defn f [m] [(some-> m :a inc) (cond-> m true (assoc :b 1) false :c) (as-> m $ (:a $) [$ $]) (->> m keys (map name) vec) (-> m (->> (into [])) first)])',
    '[(f {:a 1}) (f {})]',
  ],
  ['a local named ->', '(defn f [-> when] [(-> 1 :k) (when 2 3)])', '(f vector list)'],
  ["an assert's message", '(defn f [m] (assert (-> m :k (cond-> true inc) (= 0))))', '(f {:k 1})'],
  [
    'try',
    '(defn f [x] (try (log! 1) (when x (throw (ex-info "no" {:x x}))) 2 (catch #?(:clj Exception :cljs :default) e (ex-data e)) (finally (log! 3))))',
    '[(f nil) (f 1)]',
  ],
  ['a finally that throws', '(defn f [] (try 1 (finally (throw (ex-info "late" {})))))', '(f)'],
  ['laziness', '(defn f [n] (let [xs (map log! (iterate inc n))] (->> xs (filter odd?) (take 2))))', '(f 0)'],
  ['lazy-seq', '(defn f [n] (lazy-seq (log! n) (when (pos? n) (cons n (f (dec n))))))', '(f 3)'],
  ['a late exception', '(defn f [] (map (fn [x] (throw (ex-info "late" {:x x}))) [1]))', '(f)'],
  [
    'chunks of a for',
    '(defn f [] (for [x (range 40) :let [y (log! x)] :when (odd? y) z [1 2] :while (< z 2)] [y z]))',
    '(take 1 (f))',
  ],
  [
    'doseq and dotimes',
    '(defn f [] (doseq [[k v] {:a 2} i (range v)] (dotimes [j 2] (log! [k i j]))))',
    '(f)',
  ],
  ['while', '(defn f [] (let [n (atom 2)] (while (pos? @n) (log! (swap! n dec)))))', '(f)'],
  ['a delay', '(defn f [] (delay (log! 1)))', '(let [d (f)] [(realized? d) @d @d])'],
  [
    'letfn',
    '(defn f [n] (letfn [(e? [n] (or (zero? n) (o? (dec n)))) (o? [n] (and (pos? n) (e? (dec n))))] (e? n)))',
    '(f 5)',
  ],
  [
    'closures of a loop',
    '(defn f [] (loop [i 0 fs []] (if (< i 3) (recur (inc i) (conj fs (fn [] i))) fs)))',
    '(mapv #(%) (f))',
  ],
  [
    'metadata',
    "(defn f [x] [(meta ^:a [x]) (meta [x]) (meta {x x}) (meta ^:b (fn [])) (meta (fn [])) (meta 'x) (meta (first '[y]))])",
    '(f 1)',
  ],
  ['quoting by a macro', '(defn f [x] (meta (named x)))', '(f 1)', "(defmacro named [x] `'~x)"],
  [
    '&env',
    '(defn f [a] (let [b 1] (locals)))',
    '(f 1)',
    '(defmacro locals [] (vec (sort (map str (keys &env)))))',
  ],
  [
    'the order of a map',
    '(defn f [] [{(log! :a) (log! 1) :b (log! 2)} {:a (log! 1) :b (log! 2) :c (log! 3) :d 4 :e 5 :f 6 :g (log! 7) :h 8 (log! :i) (log! 9)}])',
    '(f)',
  ],
  ['the order of a set', '(defn f [] #{(log! 1) (log! 2) (log! 3) (log! 4) (log! 5)})', '(f)'],
  [
    'binding',
    '(defn f [] (binding [*x* 2] (set! *x* (inc *x*)) (with-redefs [g dec] (g *x*))))',
    '(f)',
    '(def ^:dynamic *x* 1) (defn g [x] x)',
  ],
  ['a method', '(defmethod m [:a 1] [x] (let [y (first x)] y))', '(m [:a 1])', '(defmulti m identity)'],
  ['a macro', '(defmacro f [x] (let [y (inc x)] `[~y ~(count &form)]))', "(macroexpand '(f 1))"],
  [
    'reify',
    '(defn f [n] (reify P (p [_ x] (let [y (+ x n)] y))))',
    '(p (f 1) 2)',
    '(defprotocol P (p [this x]))',
  ],
  [
    'a record in the code',
    '(defn f [] (made))',
    '(record? (f))',
    '(defrecord R [a]) (defmacro made [] (->R 1))',
  ],
  ['transients', '(defn f [] (let [t (transient [])] (-> t (conj! 1) (conj! 2) persistent!)))', '(f)'],
  ['a volatile', '(defn f [] (let [v (volatile! 1)] (vswap! v + 2) (doto v (vreset! 4)) @v))', '(f)'],
  ['a nested def', '(defn f [x] (def seen "A doc." x) [seen (:doc (meta (var seen)))])', '(f 1)'],
];

const jvm = [
  [
    'hints',
    '(defn f [^String s t] (let [u (.trim s) ^String v t] (-> u (.concat v) .length Math/abs)))',
    '(f " a" "b")',
  ],
  ['reflection', '(defn f [s]\n  (let [n (.length s)]\n    (-> s .trim (.charAt n))))', '(f "ab")'],
  [
    'hints through branches',
    '(defn f [x] (.length (cond x "a" :else "bc")) (.length (if x (str x) nil)))',
    '(f 1)',
  ],
  [
    'an overload',
    '(defn f [] (let [l (java.util.ArrayList. [5 0])] (.remove l (-> 0 int)) (.remove l (when true 0)) (vec l)))',
    '(f)',
  ],
  [
    'primitives',
    '(defn f ^long [^long n ^double d] (if (pos? n) (recur (dec n) (* d 2)) (long d)))',
    '[(f 3 1.0) (instance? clojure.lang.IFn$LDL f)]',
  ],
  [
    'small primitives',
    '(defn f [] (let [a (-> 1 int) b (float 2) c (char 97)] (mapv class [a b c (-> b)])))',
    '(f)',
  ],
  [
    'a boxed loop',
    '(defn f [xs] (loop [n 0 xs xs] (if xs (recur (+ n (first xs)) (next xs)) n)))',
    '(f [1.5])',
  ],
  ['an overflow', '(defn f [^long n] (-> n (* n) inc))', '(f Long/MAX_VALUE)'],
  [
    'arrays',
    '(defn f [^longs a] (dotimes [i 2] (aset a i (inc i))) (areduce a i sum 0 (+ sum (aget a i))))',
    '(f (long-array 2))',
  ],
  ['a constant', '(defn f [] (Math/abs (if true c c)))', '(f)', '(def ^:const c -1)'],
  [
    'static members',
    '(defn f [x] (if x [Math/PI (. Math (abs -1)) (. Math abs -2) (.. "a" toUpperCase length) (.getName String)] (instance? String x)))',
    '[(f 1) (f nil)]',
  ],
  ['a void method', '(defn f [] (-> (java.util.ArrayList.) .clear))', '(f)'],
  [
    'proxy',
    '(defn f [n] (proxy [java.util.ArrayList] [] (size [] (let [m (proxy-super size)] (+ m n)))))',
    '(.size ^java.util.List (f 2))',
  ],
  [
    'recur in a method',
    '(defn f [] (reify java.util.function.IntUnaryOperator (applyAsInt [_ n] (if (> n 9) n (recur (int (* 2 n)))))))',
    '(.applyAsInt ^java.util.function.IntUnaryOperator (f) 1)',
  ],
  ['locking', '(defn f [o] (locking o (let [held (Thread/holdsLock o)] held)))', '(f (Object.))'],
  [
    'with-open',
    '(defn f [] (with-open [r (reify java.io.Closeable (close [_] (log! :closed)))] (log! 1)))',
    '(f)',
  ],
  ['a future and a transaction', '(defn f [r] @(future (dosync (let [n (alter r inc)] n))))', '(f (ref 1))'],
  [
    "an inner function's class",
    '(defn f [] (fn [a] a))',
    '(re-find #"\\$f\\$[a-z]+" (.getName (class (f))))',
  ],
  ['a wrong arity', '(defn f [a] a)', '(f)'],
  [
    'the lines of a trace',
    '(defn f [x]\n  (let [y (inc x)]\n    (when y\n      (/ y 0))))',
    '(try (f 1) (catch Exception e (keep #(when (.contains (.getClassName ^StackTraceElement %) "$f") (.getLineNumber ^StackTraceElement %)) (take 3 (.getStackTrace e)))))',
  ],
  [
    'a huge function',
    `(defn f [a] (let [${Array.from({ length: 700 }, () => 'a (-> a str count)').join(' ')}] a))`,
    '(f 1)',
  ],
];

const nbb = [
  [
    'interop',
    '(defn f [s] (let [o #js {:a (inc 1)}] (set! (.-b o) (-> s .toUpperCase)) [(.-a o) (.-b o) (js/Math.abs -1) (.. s -length toString)]))',
    '(f "a")',
  ],
  ['a thrown string', '(defn f [] (throw "plain"))', '(try (f) (catch :default e e))'],
  [
    'promises',
    '(defn f [x] (p/let [y (p/resolved x) z (inc y)] [y z]))',
    '(p/promise? (f 1))',
    "(require '[promesa.core :as p])",
  ],
];

export const HARD_CASES = { jvm: [...everywhere, ...jvm], nbb: [...everywhere, ...nbb] };

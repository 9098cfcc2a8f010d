(ns clj-notebook.runtime.laziness
  "Looks at lazy sequences without realising them, and cuts those that have grown long.

  To hold the head of a sequence that the program streams through is to hold all of it. So a held value
  is searched for open ends, the cells that are not realised yet, and is searched again once one is.")

(def most-items "A sequence that has more realised items than this is cut." 10000)
(def kept-items "How many of them stay." 1000)
(def ^:private most-parts "How many parts of a value are searched." 2000)
(def ^:private most-levels 30)

#?(:cljs (do (def ^:private Iterate (type (iterate inc 0)))
             (def ^:private growing-types (set (map type [(lazy-seq) (cons 1 [2]) (seq (map inc (vec (range 40)))) (iterate inc 0) (cycle [1]) (repeat 1)])))
             (def ^:private Repeat (type (repeat 1))))
   :default (def ^:private growing-types
              #{clojure.lang.LazySeq clojure.lang.Cons clojure.lang.ChunkedCons clojure.lang.Iterate
                clojure.lang.Cycle clojure.lang.Repeat clojure.lang.Range}))

(defn own-collection?
  "Whether x is a record or one of Clojure's own collections, so that going through it runs nobody's code."
  [x]
  #?(:cljs (coll? x)
     :default (and (coll? x)
                   (or (record? x)
                       (let [name (.getName (class x))]
                         (and (.startsWith name "clojure.lang.")
                              (not (#{"clojure.lang.IteratorSeq" "clojure.lang.EnumerationSeq"} name))))))))

#?(:cljs nil
   :bb nil
   :clj (do (defn- field [name]
              (try (doto (.getDeclaredField clojure.lang.LazySeq name) (.setAccessible true))
                   (catch NoSuchFieldException _ nil)))

            (def ^:private fields (into {} (map (juxt keyword field)) ["fn" "s" "lock"]))

            (defn- read-field [cell name] (some-> ^java.lang.reflect.Field (fields name) (.get cell)))

            (def ^:private last-question (atom nil))

            (defn- realised-soon?
              "Asks on another thread, which is left to wait if the cell is being realised."
              [cell]
              (when (or (nil? @last-question) (future-done? @last-question))
                (let [question (java.util.concurrent.FutureTask. ^Callable #(realized? cell))]
                  (reset! last-question question)
                  (doto (Thread. question "clj-notebook-laziness") (.setDaemon true) .start)
                  (deref question 50 false))))))

(defn- pending?
  "Whether a cell is not realised. On the JVM `realized?` waits while another thread realises a cell,
  so we read its fields. Before Clojure 1.12 those look the same for an empty cell and a busy one;
  `certain?` is for when the difference is worth a thread."
  [cell certain?]
  #?(:cljs (and (satisfies? IPending cell) (not (instance? Repeat cell)) (not (realized? cell)))
     :bb (and (instance? clojure.lang.IPending cell) (not (realized? cell)))
     :clj (cond (not (instance? clojure.lang.LazySeq cell)) (and (instance? clojure.lang.IPending cell) (not (realized? cell)))
                (fields :lock) (some? (read-field cell :lock))
                (read-field cell :fn) true
                (read-field cell :s) false
                :else (not (and certain? (realised-soon? cell))))))

(defn front
  "The realised :items at the front of a sequence, at most `most`, and the :rest if there may be any."
  [items most]
  (loop [cell items found []]
    (cond (or (not (own-collection? cell)) (pending? cell true)) {:items found :rest cell}
          (empty? cell) {:items found}
          (= most (count found)) {:items found :rest cell}
          :else (recur (rest cell) (conj found (first cell))))))

(defn- lazy-front
  "As `front`, but it stops where the sequence goes on as a collection that cannot grow."
  [items]
  (loop [cell items found []]
    (cond (not (growing-types (type cell))) {:items found :rest cell}
          (pending? cell false) {:items found :rest cell :open? true}
          (> (count found) most-items) {:items (subvec found 0 kept-items) :long? true}
          #?(:cljs (instance? LazySeq cell) :default (instance? clojure.lang.LazySeq cell)) (recur (seq cell) found)
          :else (recur (rest cell) (conj found (first cell))))))

(defn- missing-rest []
  (lazy-seq (throw (ex-info (str "The recording kept only the first " kept-items " items of this sequence.") {}))))

(defn- joined [items tail] (reduce #(cons %2 %1) tail (rseq items)))

(defn- rewrite
  "A value with (change sequence visit) for each sequence in it. What is unchanged stays identical."
  [value parts change]
  (let [left (volatile! parts)]
    (letfn [(visit [level x]
              (cond (or (neg? (vswap! left dec)) (> level most-levels) (not (own-collection? x))) x
                    (seq? x) (change x (partial visit (inc level)))
                    (associative? x) (reduce (fn [whole [k old]]
                                               (let [new (visit (inc level) old)
                                                     whole (if (or (not (coll? old)) (identical? old new)) whole (assoc whole k new))]
                                                 (if (neg? @left) (reduced whole) whole)))
                                             x
                                             (if (map? x) x (map-indexed vector x)))
                    :else x))]
      (visit 0 value))))

(defn- visiting
  "A sequence, or if `visit` changes any of the items at its front, those before the tail."
  [whole items tail visit]
  (let [visited (mapv #(if (coll? %) (visit %) %) items)]
    (if (every? true? (map #(or (not (coll? %1)) (identical? %1 %2)) items visited)) whole (joined visited tail))))

(defn- unshared
  "A long range of our own. Before Clojure 1.12, a range remembers each part that it has been asked for."
  [items]
  #?(:cljs nil
     :default (when (and (instance? clojure.lang.LongRange items) (try (> (count items) most-items) (catch ArithmeticException _ false)))
                (let [a (first items) step (- (second items) a)]
                  (range a (+' a (*' step (count items))) step)))))

(defn bounded
  "{:value :ends}: the value with its long sequences cut, and the open ends that are left in it."
  ([value] (bounded value most-parts))
  ([value parts]
   (let [ends (volatile! [])
         change (fn [whole visit]
                  (if (growing-types (type whole))
                    (let [{:keys [items rest open? long?]} (lazy-front whole)]
                      (when open? (vswap! ends conj rest))
                      (if long? (joined (mapv visit items) (missing-rest)) (visiting whole items rest visit)))
                    (or (unshared whole)
                        (let [{:keys [items rest]} (front whole 100)] (visiting whole items rest visit)))))
         value (rewrite value parts change)]
     {:value value :ends @ends})))

(defn grown? [ends] (not-every? #(pending? % false) ends))

(defn settled
  "A copy of a value in which each sequence ends, with the symbol `...`, where the program left off."
  [value]
  (rewrite value 100000
           (fn [whole visit]
             (if (and (counted? whole) (> (count whole) most-items))
               whole
               (let [{:keys [items rest]} (front whole most-items)]
                 (if rest (joined (mapv visit items) '(...)) (visiting whole items nil visit)))))))

;; Nothing else runs on nbb while the program does, so there an open end has to tell us when it is realised.
#?(:cljs
   (do
     (defonce ^{:doc "The function that cuts what is held."} on-growth (volatile! nil))

     (def ^:private watched (js/WeakSet.))

     (defn- function-field [cell] (some #(when (fn? (aget cell %)) %) (js/Object.keys cell)))

     (def ^:private thunk-field (function-field (lazy-seq)))
     (def ^:private step-field (function-field (iterate inc 0)))

     (declare watch! watch-end!)

     (defn- watching-thunk [cell thunk before]
       (fn []
         (let [long? (> before most-items)]
           ;; The cut watches this cell anew if a shorter sequence that is held leads to it too.
           (when long?
             (.delete watched cell)
             (@on-growth))
           (let [more (thunk)]
             (when (.has watched cell)
               (let [{:keys [items rest open?]} (lazy-front more)]
                 (run! watch! items)
                 (when open? (watch-end! rest (+ (count items) (if long? 0 before))))))
             more))))

     (defn- watching-step [step]
       (let [steps (volatile! 0)]
         (fn [x]
           (when (zero? (rem (vswap! steps inc) (* 2 most-items))) (@on-growth))
           (step x))))

     (defn watch-end!
       "Has an open end call `on-growth` once more than `most-items` have come of it. `before` have already."
       [cell before]
       (when-not (.has watched cell)
         (.add watched cell)
         (cond (instance? LazySeq cell) (aset cell thunk-field (watching-thunk cell (aget cell thunk-field) before))
               (and (instance? Iterate cell) (not (.has watched (aget cell step-field))))
               (let [step (watching-step (aget cell step-field))]
                 (.add watched step)
                 (aset cell step-field step)))))

     (def ^:private searched (js/WeakSet.))
     (def ^:private most-watched "How many items of each collection are searched as the program runs." 100)

     (defn- watch-within! [value levels]
       (when (and (coll? value) (pos? levels) (not (.has searched value)))
         (.add searched value)
         (cond (seq? value)
               (loop [cell value left most-watched]
                 (cond (pending? cell false) (watch-end! cell 0)
                       (zero? left) (run! #(watch-end! % 0) (when (growing-types (type cell)) (:ends (bounded cell 1))))
                       (seq cell) (do (watch-within! (first cell) (dec levels)) (recur (rest cell) (dec left)))))

               (associative? value)
               (run! #(watch-within! % (dec levels)) (filter coll? (take most-watched (if (map? value) (vals value) value)))))))

     (defn watch!
       "Watches the open ends in a value that is about to be held."
       [value]
       (when (coll? value) (watch-within! value most-levels)))))

(ns clj-notebook.runtime.namespaces
  "Clojure's functions on namespaces and vars, which compiled ClojureScript lacks or has only as macros.
  The editor refers them into each module that is shared with nbb, in place of cljs.core's.

  A namespace is its name, as a symbol. Values come from its JavaScript object, and metadata from the
  compiler, by way of `learn!`."
  (:refer-clojure :exclude [create-ns find-ns ns-interns ns-name ns-publics resolve])
  (:require [cljs.tools.reader :as reader]
            [clojure.edn :as edn]
            [clojure.string :as str]))

(defonce ^{:private true :doc "By namespace: its :meta, its :aliases, and the metadata of its :vars by name."}
  known (atom {}))

(defonce ^{:private true :doc "The vars that `intern` has made, of which the compiler knows nothing."}
  interned (atom #{}))

(defn learn! [text]
  (swap! known merge (edn/read-string text)))

(defn- object-of [ns]
  (reduce #(some-> %1 (unchecked-get (munge %2)))
          (if (exists? js/$CLJS) js/$CLJS js/goog.global)
          (str/split (str ns) #"\.")))

(defn- property-of [name]
  (str/replace (munge (str name)) "." "_DOT_"))

(defn create-ns [ns]
  (with-meta ns (get-in @known [ns :meta])))

(defn find-ns [ns]
  (when (object-of ns) (create-ns ns)))

(defn ns-name [ns] (with-meta ns nil))

(defn all-ns [] (keep find-ns (keys @known)))

(defn ns-aliases [ns] (get-in @known [ns :aliases]))

(defn ns-refers [_] {})

(defn- var-of [ns name]
  (let [object (object-of ns)
        property (property-of name)
        whole (symbol (str ns) (str name))]
    (when (and object (.call (.. js/Object -prototype -hasOwnProperty) object property))
      (let [value (unchecked-get object property)
            of-test #(when (fn? value) (unchecked-get value %))]
        (Var. #(unchecked-get object property)
              whole
              (-> (merge (meta (of-test "cljs$lang$var")) (get-in @known [ns :vars name]))
                  (assoc :ns ns :name name :test (of-test "cljs$lang$test"))
                  (cond-> (@interned whole) (assoc :clj-notebook/inspected true))))))))

(defn- test-names
  "A test knows its var, so one that was just defined is found without the compiler."
  [ns]
  (for [value (some-> (object-of ns) js/Object.values)
        :let [own (when (fn? value) (meta (unchecked-get value "cljs$lang$var")))]
        :when (= ns (:ns own))]
    (:name own)))

(defn ns-interns [ns]
  (into {}
        (keep #(some->> (var-of ns %) (vector %)))
        (concat (keys (get-in @known [ns :vars]))
                (test-names ns)
                (keep #(when (= (str ns) (namespace %)) (symbol (name %))) @interned))))

(def ns-publics ns-interns)

(def ns-map ns-interns)

(defn resolve
  "The var for a qualified symbol, or the type for one such as my.app.Point."
  [sym]
  (if-let [ns (namespace sym)]
    (var-of (symbol ns) (symbol (name sym)))
    (when (str/includes? (name sym) ".") (object-of sym))))

(defn bound? [v] (not (undefined? @v)))

(defn- set-value! [ns name value]
  (unchecked-set (object-of ns) (property-of name) value))

(defn intern [ns name value]
  (set-value! ns name value)
  (swap! interned conj (symbol (str ns) (str name)))
  (var-of ns name))

(defn alter-var-root
  "The compiler calls a multimethod by the method for its arity, so a function in its place needs that too."
  [v f]
  (let [{:keys [ns name]} (meta v)
        value (f @v)]
    (when (and (instance? MultiFn @v) (not (instance? MultiFn value)))
      (unchecked-set value "cljs$core$IFn$_invoke$arity$1" value))
    (set-value! ns name value)))

(defn read-string [text]
  (binding [reader/*alias-map* identity
            reader/*default-data-reader-fn* (fn [_ value] value)]
    (reader/read-string {:read-cond :allow :features #{:cljs}} text)))

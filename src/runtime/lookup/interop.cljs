(ns clj-notebook.runtime.interop
  "What look-ups need of nbb: the tables of its namespaces, and JavaScript's objects. interop.clj
  documents these functions."
  (:require [clj-notebook.runtime.matching :as matching]
            [clojure.string :as str]
            [nbb.core :as nbb]))

(defn special-doc [_] nil)

(defn- table
  "The interpreter's own map of a namespace. `ns-map` would copy it, which takes long for a large one."
  [ns]
  (get-in @(:env (nbb/get-sci-ctx)) [:namespaces (ns-name ns)]))

(def ^:private names-by-table
  "A table is replaced when its namespace changes, and its entry here then goes."
  (js/WeakMap.))

(defn- names-in [table]
  (let [table (or table {})
        names (or (.get names-by-table table) (to-array (map name (filter symbol? (keys table)))))]
    (.set names-by-table table names)
    names))

(defn mapping [ns name]
  (let [sym (symbol nil name)]
    (or (get (table ns) sym)
        (try (ns-resolve ns sym) (catch :default _ nil)))))

(defn mapped-names [ns]
  (let [{:keys [refers imports] :as own} (table ns)]
    (.concat (names-in own) (names-in refers) (names-in imports) (names-in (table (find-ns 'clojure.core))))))

(defn interned-names [ns] (names-in (table ns)))

(defn keyword-names
  "JavaScript's keywords are in no table."
  []
  nil)

(def source-url identity)

(defn- kind-of [value] (if (fn? value) "method" "field"))

(defn import-candidate [word imported]
  [word (if (fn? imported) "function" "alias")])

(defn unimported [_] nil)

(defn- with-prototypes [object]
  (->> (iterate js/Object.getPrototypeOf (js/Object object))
       (take-while some?)
       (remove #(or (identical? % (.-prototype js/Object)) (identical? % (.-prototype js/Function))))))

(defn- descriptor [object name]
  (some #(js/Object.getOwnPropertyDescriptor % name) (with-prototypes object)))

(defn- property
  "It calls no getter but Node's own, by which it loads globals such as `process`."
  [object name]
  (cond (nil? object) nil
        (identical? object js/globalThis) (when-let [found (descriptor object name)]
                                            (if (#{"process" "performance" "crypto" "Buffer"} name)
                                              (aget object name)
                                              (.-value found)))
        :else (some-> (descriptor object name) .-value)))

(defn- indexed?
  "Its own properties are its indices, which may be millions."
  [object]
  (and (or (array? object) (instance? js/String object) (js/ArrayBuffer.isView object))
       (pos? (.-length object))))

(defn- property-names [object]
  (when (some? object)
    (distinct (mapcat js/Object.getOwnPropertyNames (remove indexed? (with-prototypes object))))))

(defn- root [ns qualifier]
  (if (= "js" qualifier)
    js/globalThis
    (let [meaning (mapping ns qualifier)]
      (when-not (var? meaning) meaning))))

(defn members [ns qualifier typed]
  (let [steps (str/split typed #"\." -1)
        path (butlast steps)
        owner (reduce property (root ns qualifier) path)]
    (for [name (matching/best (last steps) (property-names owner))]
      [(str/join "." (concat path [name])) (kind-of (property owner name))])))

(def ^:private usual-receivers [js/String js/Array js/Promise js/Date js/Map js/Set js/RegExp js/Number js/Error])

(defn- receivers [ns receiver]
  (let [meaning (when receiver (mapping ns receiver))]
    (cond (= "String" receiver) [""]
          (and (var? meaning) (some? @meaning)) [@meaning]
          :else (map #(.-prototype %) usual-receivers))))

(defn instance-members [ns receiver typed]
  (let [kinds (into {} (for [object (receivers ns receiver)
                             name (property-names object)
                             :let [kind (kind-of (property object name))]]
                         [(str (if (= "method" kind) "." ".-") name) kind]))]
    (for [word (matching/best typed (keys kinds))] [word (kinds word)])))

(defn- signatures
  "From a function's own text. A native one does not tell its parameters."
  [f]
  (let [source (.call (.-toString (.-prototype js/Function)) f)
        [_ params] (re-find #"^[\w\s*$]*\(([\w\s,$.]*)\)" source)]
    (when (and params (not (str/includes? source "[native code]")))
      [{:params (mapcat #(if (str/starts-with? % "...") ["&" (subs % 3)] [%]) (re-seq #"[\w$.]+" params))}])))

(defn- type-name [value]
  (cond (fn? value) "function" (string? value) "string" (number? value) "number" (boolean? value) "boolean" :else "object"))

(defn describe [ns qualifier name _]
  (let [value (if qualifier
                (reduce property (root ns qualifier) (str/split name #"\."))
                (root ns name))]
    (when (some? value)
      {:name name
       :ns qualifier
       :kind (kind-of value)
       :signatures (when (fn? value) (signatures value))
       :doc (str "A JavaScript " (type-name value) ".")})))

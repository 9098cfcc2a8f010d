(ns clj-notebook.runtime.tree
  "Describes a value as a tree, for the inspector. Printed text would not do: it
  does not always read back, so a place in it could lead to the wrong value.

  A node is one of:
    \"text\"             a number, string, keyword, character, boolean or nil, as printed
    [opener & nodes]   a collection, with a last nil if it has more than is shown
    {:text :cut}       anything else, as printed; the tree does not go into it
    {:symbol text}     a symbol"
  (:require [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.values :as values]
            [clojure.string :as str]))

(defn scalar? [x]
  (or (number? x) (keyword? x) (string? x) (nil? x) (boolean? x) (char? x)))

#?(:bb nil
   :clj (defn- prints-as-data?
          "False where a library gives its collection a notation of its own."
          [x]
          (or (str/starts-with? (.getName (class x)) "clojure.lang.")
              (let [method (get-method print-method (class x))]
                (some #(identical? method (get-method print-method %))
                      [clojure.lang.IRecord clojure.lang.IPersistentMap clojure.lang.IPersistentVector
                       clojure.lang.IPersistentSet clojure.lang.ISeq])))))

(defn branch?
  "Whether the tree goes into x. Such a value cannot change, so a path into it stays true."
  [x]
  (and (or (map? x) (vector? x) (seq? x) (set? x))
       #?(:bb true :clj (prints-as-data? x) :cljs true)))

(defn type-name [x]
  #?(:bb (if (record? x) (str (type x)) (.getName (class x)))
     :clj (.getTypeName (class x))
     :cljs (cond (not (fn? (type x))) (str (or (type x) "Object"))
                 (.-cljs$lang$type (type x)) (str/replace (pr-str (type x)) "/" ".")
                 :else (.-name (type x)))))

(defn opener [x]
  (cond (record? x) (str "#" (type-name x) "{")
        (map? x) "{"
        (vector? x) "["
        (set? x) "#{"
        :else "("))

(def ^:private hashed-types [(type (hash-map 0 0)) (type (hash-set 0))])
(def ^:private most-sorted 100000)

(defn in-order
  "The items of a collection. Those of a hash map or set have no order of their own, so they are sorted if they compare."
  [x]
  (let [key-of (if (map? x) key identity)
        all? (fn [pred] (every? (comp pred key-of) x))]
    (if (and (some #(identical? % (type x)) hashed-types)
             (<= (count x) most-sorted)
             (some all? [keyword? string? symbol? #(and (number? %) (== % %))]))
      (seq (sort-by key-of x))
      (seq x))))

(defn message [error]
  (or (ex-message error) (str error)))

(defn- printed [x most]
  (try (values/print-within x most)
       (catch #?(:clj Throwable :cljs :default) error
         {:text (str "#<could not be printed: " (if (host/overflow? error) "nested without end" (message error)) ">")
          :cut false})))

(defn limits
  "How much of a value a tree may show: `chars` in all, of which `leaf` for one
  string or object, `items` of each collection, and `depth` levels. A function
  added as :late? ends the tree once it returns true."
  [chars leaf items depth]
  {:left (volatile! chars) :cut (volatile! false) :leaf leaf :items items :depth depth})

(declare node)

(defn- leaf [x {:keys [left cut leaf]}]
  (let [found (printed x leaf)]
    (vswap! left - (count (:text found)))
    (when (:cut found) (vreset! cut true))
    found))

(defn- branch [x {:keys [left cut items late?] :as limits} depth]
  (let [entries? (map? x)
        inner (dec depth)]
    (vswap! left - 2)
    (when (and late? (late?)) (vreset! left -1))
    (loop [nodes (transient [(opener x)]) more (in-order x) room (if (pos? depth) items 0)]
      (cond (nil? more) (persistent! nodes)
            (or (zero? room) (neg? @left)) (do (vreset! cut true) (persistent! (conj! nodes nil)))
            entries? (recur (-> nodes
                                (conj! (node (key (first more)) limits inner))
                                (conj! (node (val (first more)) limits inner)))
                            (next more) (dec room))
            :else (recur (conj! nodes (node (first more) limits inner)) (next more) (dec room))))))

(defn node
  ([x limits] (node x limits (:depth limits)))
  ([x limits depth]
   (cond
     (if (string? x) (<= (count x) (:leaf limits)) (scalar? x))
     (let [text (if (keyword? x) (str x) (pr-str x))]
       (vswap! (:left limits) - (inc (count text)))
       text)

     (symbol? x) (do (vswap! (:left limits) - (inc (count (str x)))) {:symbol (str x)})
     (branch? x) (try (branch x limits depth)
                      (catch #?(:clj Throwable :cljs :default) error
                        {:text (str "#<could not be realised: " (message error) ">") :cut false}))
     :else (leaf x limits))))

(defn nested-limits [] (limits 2000 300 100 30))

(defn nested-node
  "The start of a value, as it is shown inside another."
  [x]
  (node x (nested-limits)))

(defn child
  "The child of a branch at an index of its node. A map's children are its keys and values in turn."
  [x index]
  (if (map? x)
    (let [entry (nth (in-order x) (quot index 2))]
      (if (even? index)
        {:value (key entry)}
        {:value (val entry) :parent x :key (key entry)}))
    {:value (nth (if (vector? x) x (in-order x)) index) :parent x :key (when-not (set? x) index)}))

(ns clj-notebook.runtime.kinds-tables
  "Describes a dataset, or a table in any of Kindly's and Clerk's shapes, by its size and its first rows."
  (:require [clj-notebook.runtime.kinds-budget :refer [*max-rows* *quota* printed refuse spend! text]]
            [clj-notebook.runtime.kinds-json :refer [full-name items items?]]
            [clj-notebook.runtime.kinds-marks :refer [class-name dataset? has-key?]]
            [clojure.string :as str]))

(def ^:private max-columns 100)

(defn- size
  "[count more?]. It realises no more of a lazy sequence than its first rows."
  [xs]
  (if (counted? xs)
    [(count xs) false]
    (loop [n 0 xs (sequence xs)]
      (let [pending? (and #?(:cljs (instance? LazySeq xs) :default (instance? clojure.lang.IPending xs))
                          (not (realized? xs)))]
        (cond
          (and (> n *max-rows*) (or pending? (>= n 100000))) [n true]
          (seq xs) (recur (inc n) (rest xs))
          :else [n false])))))

(defn- cell [described x]
  (spend! 30)
  (cond
    (= :nextjournal/missing x) nil
    (number? x) {:kind "number" :text (:text (printed x))}
    (string? x) {:kind "text" :text (text x)}
    (str/starts-with? (str (class-name x)) "java.time.") {:kind "text" :text (text x)}
    :else (binding [*max-rows* 10 *quota* 1000] (described x))))

(defn- grid [described head rows [row-count more]]
  (let [rows (take *max-rows* rows)
        cells #(mapv (partial cell described) (take max-columns %))]
    {:kind "table"
     :head (some-> head cells)
     :rows (mapv cells rows)
     :rowCount row-count
     :more more
     :columnCount (reduce max 0 (map #(bounded-count 10000 %) (cons head rows)))}))

(defn- of-row-maps [described head maps]
  (let [head (or head (distinct (mapcat keys (take *max-rows* maps))))]
    (grid described head (map (fn [row] (map #(get row % :nextjournal/missing) head)) maps) (size maps))))

(defn- of-columns [described columns sizes]
  (let [row-count (reduce max 0 (map first sizes))
        padded (map #(concat (items %) (repeat :nextjournal/missing)) (take max-columns (vals columns)))]
    (grid described
          (keys columns)
          (when (seq padded) (take row-count (apply map vector padded)))
          [row-count (boolean (some second sizes))])))

(defn table
  "`described` gives the description of any value, for the cells."
  [described x]
  (let [all? #(every? %1 (take *max-rows* %2))
        field #(when (has-key? x %) (get x %))
        head (or (field :column-names) (field :head))
        rows (or (field :row-vectors) (let [rows (field :rows)] (when (and (items? rows) (all? items? rows)) rows)))]
    (cond
      (dataset? x) (assoc (of-columns described x (map #(vector (count %) false) (vals x)))
                          :name (some-> (:name (meta x)) full-name text (as-> s (when (not= s "_unnamed") s))))
      rows (grid described head (map items rows) (size rows))
      (field :row-maps) (of-row-maps described head (field :row-maps))
      (and (map? x) (every? items? (vals x))) (of-columns described x (map (comp size items) (vals x)))
      (and (items? x) (all? map? x)) (of-row-maps described nil x)
      (and (items? x) (all? items? x)) (grid described nil (map items x) (size x))
      :else (refuse "it has neither rows nor columns"))))

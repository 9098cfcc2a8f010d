(ns clj-notebook.runtime.rows
  "Lists a dataset, or a value that is marked as a table, by its rows, so that the inspector can page through them."
  (:require [clj-notebook.runtime.tree :as tree]))

(defn dataset? [x]
  (and (map? x) (= "tech.v3.dataset.impl.dataset.Dataset" (tree/type-name x))))

(defn- row [entries]
  (apply array-map (apply concat entries)))

(defn- dataset-rows
  "A tech.ml.dataset is a map of columns, so no call to the library is needed."
  [dataset]
  (let [columns (vec (seq dataset))
        total (if (seq columns) (count (val (first columns))) 0)
        row-at (fn [index] (row (for [[name column] columns] [name (nth column index)])))]
    {:total total :from #(map row-at (range % total))}))

(defn- column-rows
  "Columns may be endless, or of different lengths."
  [columns]
  (lazy-seq
   (when-let [left (seq (filter (comp seq second) columns))]
     (cons (row (for [[name cells] left] [name (first cells)]))
           (column-rows (mapv (fn [[name cells]] [name (rest cells)]) left))))))

(defn- named
  "A row as a map, if that loses none of its cells."
  [head cells]
  (if (and (sequential? cells) (seq head) (apply distinct? head) (empty? (drop (count head) cells)))
    (row (map vector head cells))
    cells))

(defn- listed [rows f]
  {:total (when (counted? rows) (count rows)) :items (map f rows)})

(defn- table-rows [x]
  (let [field #(when (and (map? x) (not (sorted? x))) (get x %))
        column? #(or (sequential? %) #?(:cljs (array? %) :default (some-> % class .isArray)))
        rows (or (field :row-vectors) (when (coll? (first (field :rows))) (field :rows)))]
    (cond (dataset? x) (dataset-rows x)
          (and (vector? x) (-> x meta :kindly/options :wrapped-value)) (recur (first x))
          (field :nextjournal/value) (recur (field :nextjournal/value))
          rows (listed rows (partial named (or (field :column-names) (field :head))))
          (field :row-maps) (listed (field :row-maps) identity)
          (and (map? x) (every? column? (vals x))) {:items (column-rows (vec (seq x)))}
          (and (sequential? x) (coll? (first x))) (listed x identity))))

(defn contents
  "As objects/contents. Nil if x has no rows."
  [x]
  (some-> (table-rows x) (assoc :open "[" :unit "row" :derived? true)))

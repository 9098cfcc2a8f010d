(ns clj-notebook.runtime.kinds-arrays
  "The JVM prints an array as its address. This gives a value that prints its items: #double-array [1.0 2.0]."
  (:require [clojure.string :as str]))

(def ^:private max-items "Of all the arrays in one value." 20000)
(def ^:private max-depth 3)

(defn- java-array? [x]
  #?(:cljs false :default (and (some? x) (.isArray (class x)))))

(defn- holds? [x depth]
  (or (java-array? x)
      (and (pos? depth) (coll? x) (some #(holds? % (dec depth)) (take 12 (if (map? x) (vals x) x))))))

(defn holds-array?
  "Looks only at the first items, so that an endless or deep value costs little."
  [x]
  (holds? x max-depth))

(defn- tag-of [array]
  #?(:cljs nil
     :default (-> (.getSimpleName (class array)) (str/replace "[]" "-array") symbol)))

(defn- listed [x depth left]
  (let [inner #(listed % (dec depth) left)]
    (cond
      (java-array? x)
      (let [n (min (count x) @left (or *print-length* max-items))]
        (vswap! left - n)
        ;; An array can hold itself.
        (tagged-literal (tag-of x) (if (neg? depth)
                                     ['...]
                                     (cond-> (mapv inner (take n x)) (< n (count x)) (conj '...)))))

      (not (holds? x depth)) x
      (seq? x) (map inner x)
      (> (count x) max-items) x
      (map? x) (reduce (fn [m [k v]] (if (holds? v (dec depth)) (assoc m k (inner v)) m)) x x)
      (vector? x) (mapv inner x)
      :else x)))

(defn with-items [x]
  (listed x max-depth (volatile! max-items)))

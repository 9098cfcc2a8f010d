(ns clj-notebook.runtime.kinds-hiccup
  "Describes hiccup as a tree of tags, attributes and text. The editor sanitises it."
  (:require [clj-notebook.runtime.kinds-budget :refer [printed spend! text]]
            [clj-notebook.runtime.kinds-json :refer [full-name]]
            [clj-notebook.runtime.kinds-marks :refer [mark unwrap]]
            [clojure.string :as str]))

(defn- attribute [x]
  (cond
    (map? x) (str/join ";" (for [[k v] x :when (some? v)] (str (full-name k) ":" (attribute v))))
    (coll? x) (str/join " " (mapv attribute (remove nil? x)))
    (number? x) (text (if (integer? x) x (double x)))
    :else (text (full-name x))))

(defn hiccup
  "The nodes that some hiccup stands for. (embedded kind x) describes a part that is not markup,
  as that kind or, with nil, as its own."
  [embedded x]
  (spend! 2)
  (let [nodes (mapcat #(hiccup embedded %))
        [kind] (mark x)
        [head & more] (when (sequential? x) x)
        attributes? (and (map? (first more)) (not (first (mark (first more)))))]
    (cond
      (and kind (not (#{"hiccup" "hiccup2"} kind))) [(embedded nil x)]
      (nil? x) []
      (and (seq? x) (symbol? head)) [(embedded "scittle" x)]
      (and (vector? x) (or (fn? head) (seq? head) (symbol? head))) [(embedded "reagent" x)]
      (and (vector? x) (or (keyword? head) (and (string? head) (not (identical? (unwrap x) head)))))
      [{:tag (text (name head))
        :attributes (into {} (for [[k v] (when attributes? (first more)) :when (and v (not (fn? v)))]
                               [(text (full-name k)) (or (true? v) (attribute v))]))
        :children (do (spend! 40) (into [] nodes (if attributes? (rest more) more)))}]
      (sequential? x) (into [] nodes x)
      (coll? x) [(:text (printed x))]
      :else [(text (if (keyword? x) (name x) x))])))

(ns clj-notebook.runtime.json
  "Writes JSON in plain ASCII, so that no encoding and no split of a stream can damage it."
  (:require [clojure.string :as str]))

(defn- escape [char]
  (let [hex (Integer/toHexString (int char))]
    (str (subs "\\u0000" 0 (- 6 (count hex))) hex)))

(defn- quoted [^String text]
  (str/replace (str \" (-> text (.replace "\\" "\\\\") (.replace "\"" "\\\"") (.replace "\n" "\\n")) \")
               #"[^ -~]+"
               #(apply str (map escape %))))

(defn- text-of [x]
  (if (keyword? x) (subs (str x) 1) (str x)))

(defn- number-text [n]
  (cond (integer? n) (str n)
        (Double/isFinite (double n)) (str (double n))
        :else "null"))

(defn write
  "Keywords, symbols and all that JSON lacks become strings."
  [x]
  (cond (string? x) (quoted x)
        (nil? x) "null"
        (boolean? x) (str x)
        (number? x) (number-text x)
        (map? x) (str "{" (str/join "," (map (fn [[k v]] (str (quoted (text-of k)) ":" (write v))) x)) "}")
        (coll? x) (str "[" (str/join "," (map write x)) "]")
        :else (quoted (text-of x))))

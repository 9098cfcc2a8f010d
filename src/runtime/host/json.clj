(ns clj-notebook.runtime.json
  "Writes JSON in plain ASCII, so that no encoding and no split of a stream can damage it."
  (:require [clojure.string :as str]))

(defn- escape [char]
  (let [hex (Integer/toHexString (int char))]
    (str (subs "\\u0000" 0 (- 6 (count hex))) hex)))

(defn- escaped ^String [^String text]
  (if (re-find #"[^ !#-\[\]-~]" text)
    (str/replace (-> text (.replace "\\" "\\\\") (.replace "\"" "\\\"") (.replace "\n" "\\n"))
                 #"[^ -~]+"
                 #(apply str (map escape %)))
    text))

(defn- add-string [^StringBuilder out x]
  (-> out (.append "\"") (.append (escaped (if (keyword? x) (subs (str x) 1) (str x)))) (.append "\"")))

(defn- number-text ^String [n]
  (cond (integer? n) (str n)
        (Double/isFinite (double n)) (str (double n))
        :else "null"))

(defn- add-items [^StringBuilder out ^String open ^String close add-item items]
  (.append out open)
  (reduce (fn [^String separator item] (.append out separator) (add-item out item) ",") "" items)
  (.append out close))

(defn- add [^StringBuilder out x]
  (cond (string? x) (add-string out x)
        (nil? x) (.append out "null")
        (boolean? x) (.append out (str x))
        (number? x) (.append out (number-text x))
        (map? x) (add-items out "{" "}" (fn [_ [k v]] (add-string out k) (.append out ":") (add out v)) x)
        (coll? x) (add-items out "[" "]" add x)
        :else (add-string out x)))

(defn write
  "Keywords, symbols and all that JSON lacks become strings."
  [x]
  (str (add (StringBuilder.) x)))

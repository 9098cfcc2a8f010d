(ns clj-notebook.runtime.matching
  "Picks the names that fit what has been typed. A name fits if it starts so, or if one of its words
  does, in either case: `red` finds `reduce`, and then `ensure-reduced`."
  (:require [clojure.string :as str]))

(def most
  "How many names of one sort are sent. The editor asks again with the next character."
  50)

(defn- quoted [text]
  (str/replace text #"[\\^$.*+?()\[\]{}|]" #(str "\\" %)))

(defn- matches [pattern any-case? names]
  ;; On nbb, an interpreted test for each of 10,000 names would be felt.
  #?(:cljs (let [regex (js/RegExp. pattern (if any-case? "i" ""))]
             (.filter (to-array names) (.bind (.-test regex) regex)))
     :default (let [matcher (re-matcher (re-pattern (str (when any-case? "(?iu)") pattern)) "")]
                (filterv #(.find (.reset matcher ^String %)) names))))

(defn- shortest [names]
  (if (<= (count names) most)
    names
    (take most (mapcat val (sort-by key (group-by count names))))))

(defn best
  "Where too many names fit, it takes those that start with `typed`, and of those the shortest."
  [typed names]
  (let [all (matches (str "(?:^|[-./*])" (quoted typed)) true names)]
    (if (<= (count all) most)
      (seq all)
      (let [starting (shortest (matches (str "^" (quoted typed)) false all))]
        (if (= most (count starting))
          starting
          (take most (distinct (concat starting (shortest all)))))))))

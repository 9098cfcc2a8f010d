(ns clj-notebook.runtime.kinds-budget
  "Keeps the description of a marked value within 20 MB. Each piece is paid for as it is made,
  so an endless value is stopped before it fills the memory."
  (:require [clj-notebook.runtime.values :as values]))

(def max-bytes (* 20 1024 1024))
(def ^:dynamic *max-rows* "The most rows that are sent of one table." 200)
(def ^:dynamic *quota* "The most that is printed of one unmarked value." 100000)
(def ^:dynamic *bytes* "A volatile: about how long the JSON is so far." nil)

(defn spend! [amount]
  (when (> (vswap! *bytes* + amount) max-bytes)
    (throw (ex-info "it is over 20 MB, the limit for one result" {::too-large true}))))

(defn overspent? [e]
  (::too-large (ex-data e)))

(defn refuse
  "Gives up on the part that is being described. The reason is shown in its place."
  [reason]
  (throw (ex-info reason {})))

(defn text
  "x as a string, paid for."
  [x]
  (let [s (str x)]
    (spend! (+ 3 (count s)))
    s))

(defn printed
  "The description of plain data."
  ([x] (printed x *quota*))
  ([x quota]
   (-> (values/print-within x quota) (update :text text) (assoc :kind "pprint"))))

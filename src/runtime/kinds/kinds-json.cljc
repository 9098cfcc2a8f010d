(ns clj-notebook.runtime.kinds-json
  "Turns a chart's spec into what JSON can hold."
  (:require [clj-notebook.runtime.kinds-budget :refer [spend! text]]
            [clj-notebook.runtime.kinds-marks :refer [dataset?]]))

(defn full-name
  "A keyword without its colon, but with its namespace."
  [x]
  (if (keyword? x) (subs (str x) 1) (str x)))

(defn items? [x]
  (or (sequential? x)
      (set? x)
      #?(:cljs (or (array? x) (js/ArrayBuffer.isView x))
         :default (or (instance? java.util.Collection x) (some-> x class .isArray)))))

(defn items [x]
  #?(:cljs (if (js/ArrayBuffer.isView x) (js/Array.from x) x) :default x))

(defn json [x]
  (cond
    (number? x) (let [n (if (int? x) x (double x))]
                  (spend! (if (int? x) 7 19))
                  (when (< ##-Inf n ##Inf) n))
    (or (string? x) (ident? x)) (text (full-name x))
    (or (nil? x) (boolean? x)) (do (spend! 6) x)
    (dataset? x) (json (if (seq x) (apply map (fn [& row] (zipmap (keys x) row)) (vals x)) []))
    (or (map? x) #?(:cljs false :default (instance? java.util.Map x)))
    (do (spend! 3) (into {} (map (fn [[k v]] [(text (full-name k)) (json v)])) x))
    (items? x) (do (spend! 3) (mapv json (items x)))
    (inst? x) (text #?(:cljs (.toJSON x) :default (java.time.Instant/ofEpochMilli (inst-ms x))))
    #?@(:cljs [(object? x) (json (js->clj x))])
    :else (text x)))

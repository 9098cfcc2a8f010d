(ns clj-notebook.runtime.operands
  "Gives addresses to the operands of Clojure's own macros that cannot carry one, such as the `0` in
  (cond ... :else 0) and the `:k` in (-> x :k). That has to happen before the macro moves them, but only
  once its name is known to mean Clojure's macro."
  (:require [clj-notebook.runtime.sites :as sites]))

(defmacro placed
  "Stands for its form, and has an address in its metadata."
  [form]
  form)

(defn placed? [form] (and (seq? form) (= `placed (first form))))

(defn- place [table address form]
  (if (sites/address-of table form) form (sites/with-address (list `placed form) address)))

(defn- value-indices
  "Which items of a form may give its value."
  [word form]
  (let [size (count form)
        final (dec size)]
    (case word
      ("if" "if-not" "if-let" "if-some") (range 2 size)
      ("and" "or") (range 1 size)
      ("do" "try") (take-last 1 (filter #(not (and (seq? (nth form %)) ('#{catch finally} (first (nth form %))))) (range 1 size)))
      ("when" "when-not" "when-let" "when-some" "when-first" "let" "loop" "for" "letfn" "binding" "with-open" "locking")
      (when (> size 2) [final])
      "catch" (when (> size 3) [final])
      "cond" (range 2 size 2)
      "case" (concat (range 3 size 2) (when (and (> size 2) (odd? size)) [final]))
      "condp" (when-not (some #{:>>} form) (concat (range 4 size 2) (when (and (> size 3) (even? size)) [final])))
      ("fn" "defn" "defn-" "defmacro") (when (some vector? (butlast form)) [final])
      "defmethod" (when (some vector? (drop 3 (butlast form))) [final])
      :arity (when (> size 1) [final])
      nil)))

(defn- update-items [form indices f]
  (let [chosen (set indices)]
    (with-meta (apply list (map-indexed #(if (chosen %1) (f %1 %2) %2) form)) (meta form))))

(defn with-placed-values [table word form]
  (if (and (sites/as-written? table form) (not (::sites/address (meta form))))
    (let [address (sites/address-of table form)
          has-arities? (and (#{"fn" "defn" "defn-" "defmacro" "defmethod"} word) (empty? (value-indices word form)))
          form (if has-arities?
                 (sites/map-children #(if (and (seq? %) (vector? (first %))) (with-placed-values table :arity %) %) form)
                 form)]
      (update-items form (value-indices word form) #(place table (conj address %1) %2)))
    form))

(defn with-noted-steps
  "Notes the steps of a thread in the table, and makes each a list."
  [table word form]
  (let [address (when (sites/as-written? table form) (sites/address-of table form))
        size (count form)
        note! (fn [step]
                (when-let [address (sites/address-of table step)] (swap! table update :steps conj address))
                step)
        as-list (fn [index step]
                  (let [own (or (sites/address-of table step) (some-> address (conj index)))]
                    (note! (if (or (seq? step) (nil? own)) step (sites/with-address (list step) own)))))
        with-start #(update-items % [1] (fn [_ start] (if (and address (seq? start)) (note! start) start)))]
    (case word
      ("->" "->>" "some->" "some->>") (with-start (update-items form (range 2 size) as-list))
      ("cond->" "cond->>") (with-start (update-items form (range 3 size 2) as-list))
      "as->" (update-items form (when (> size 3) [(dec size)]) (fn [_ step] (note! step)))
      form)))

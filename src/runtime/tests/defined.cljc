(ns clj-notebook.runtime.defined
  "Finds out which tests a form defines. Any macro or function may do that, so we compare the
  namespace's vars before and after the form."
  (:require [clj-notebook.runtime.host :as host]
            [clojure.string :as str]))

(def ^:private plain-definers '#{defn defn- defmacro defmethod defmulti defonce deftest deftest-})

(defn- defines-one-var?
  "Whether a form can define no test but the var that it returns, so that we need not search for any."
  [form]
  (or (not (coll? form))
      (and (seq? form)
           (symbol? (first form))
           (or (= 'def (first form))
               (let [found (try (resolve (first form)) (catch #?(:cljs :default :default Exception) _ nil))
                     {:keys [ns name]} (when (var? found) (meta found))]
                 (and (plain-definers name)
                      (#{"clojure.core" "cljs.core" "clojure.test" "cljs.test"} (str ns))))))))

(defn- search
  "Each var of a namespace that has a :test, with that test."
  [ns]
  (reduce-kv (fn [tests _ v]
               (if-let [test (and #?(:bb true :cljs true :clj (and (var? v) (identical? ns (.-ns ^clojure.lang.Var v))))
                                  (:test (meta v)))]
                 (assoc tests v test)
                 tests))
             {}
             ;; On the JVM, ns-interns would first copy the map.
             #?(:bb (ns-interns ns) :clj (ns-map ns) :cljs (ns-interns ns))))

(defn- tests-in
  "As `search`, which takes longer than a small form. The JVM counts how often any var has been given
  a value, and while that count stands the last search holds. Only `set-test` and the like add a test
  without giving a value, and they have the word in their code."
  [ns code]
  (let [stamp #?(:bb nil :cljs nil :clj [ns clojure.lang.Var/rev])
        state (:state (:client (host/context)))
        [searched tests] (::last-search @state)]
    (if (and stamp (= stamp searched) (not (str/includes? code "test")))
      tests
      (second (::last-search (swap! state assoc ::last-search [stamp (search ns)]))))))

(defn- keeping-fixtures
  "An ns form with a docstring or metadata resets its namespace's metadata, where clojure.test has the
  fixtures. A whole load would set them again, but a cell runs alone. cljs.test has them in vars."
  [form run]
  #?(:cljs run
     :default (let [ns (when (and (seq? form) (= 'ns (first form)) (symbol? (second form))) (find-ns (second form)))
                    fixtures (some-> ns meta (select-keys [:clojure.test/once-fixtures :clojure.test/each-fixtures]))]
                (if (seq fixtures)
                  #(try (run) (finally (alter-meta! ns (partial merge fixtures))))
                  run))))

(defn noting-tests
  "Evaluates a form by (run), and adds the vars with a :test that it defined to the atom `tests`."
  [tests code form run]
  (let [ns *ns*
        before (when-not (defines-one-var? form) (tests-in ns code))
        changed #(->> (tests-in ns code)
                      (remove (fn [[v test]] (identical? test (before v))))
                      (map key)
                      (sort-by (comp :line meta)))
        note! (fn [value]
                (cond before (swap! tests into (changed))
                      (and (seq? form) (var? value) (:test (meta value))) (swap! tests conj value)))]
    (host/attempt (keeping-fixtures form run)
                  (fn [value] (note! value) value)
                  (fn [thrown] (note! nil) (throw thrown)))))

(defn without-reloaded
  "A form that loads a namespace's file, as (require ... :reload) does, has not defined that file's
  tests itself. Of the files that were `loaded`, only those since the form `started` are its doing."
  [tests loaded started]
  (let [reloaded (for [{:keys [ns path since]} loaded
                       :let [stem (-> (str ns) (str/replace #".*\." "") (str/replace "-" "_"))]
                       :when (and (>= since started) (= stem (str/replace path #".*[/\\]|\.\w+$" "")))]
                   (str ns "/"))]
    (remove (fn [test] (some #(str/starts-with? test %) reloaded)) tests)))

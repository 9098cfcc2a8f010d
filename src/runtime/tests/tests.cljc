(ns clj-notebook.runtime.tests
  "Lists and runs tests for the editor. test-runner.ts is the other end."
  (:require [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.suite :as suite]))

(defn- flags-of [test-var]
  (into {} (for [[k v] (dissoc (meta test-var) :ns :name :file :line :column :end-line :end-column)
                 :when (keyword? k)]
             [(subs (str k) 1) (boolean v)])))

(defn find-tests
  "A namespace that has only a test-ns-hook has that for its one test."
  [namespaces]
  (for [ns (keep (comp find-ns symbol) namespaces)
        found (sort-by (comp :line meta) (or (seq (suite/tests-of ns)) (some-> (suite/hook-of ns) vector)))]
    (assoc (select-keys (meta found) [:file :line])
           :flags (flags-of found)
           :name (str (ns-name ns) "/" (:name (meta found))))))

(defn stop
  "Ends a run that was interrupted. clojure.test would take the interrupt for an error, and go on."
  [id]
  (swap! (core/state) assoc ::stopped id)
  nil)

(defn- chooser
  "A function from all the tests of a namespace to those that are to run."
  [names ordered?]
  (let [places (zipmap (map symbol names) (range))
        place (comp places :name meta)]
    (fn [tests] (cond->> (filter place tests) ordered? (sort-by place)))))

(defn run
  "Each suite is a namespace, and the names of the tests in it that are to run. If it is
  :ordered, they run in that order."
  [{:keys [id suites]}]
  (let [state (core/state)
        stopped? #(= id (::stopped @state))
        left (atom suites)]
    (host/repeat-while
     #(when-let [{:keys [ns names ordered]} (when-not (stopped?) (first @left))]
        (swap! left rest)
        (host/attempt (fn [] (some-> (find-ns (symbol ns)) (suite/run (chooser names ordered) stopped?)))
                      (fn [_] (core/emit! {:ended ns}) true)
                      (fn [thrown] (throw thrown)))))))

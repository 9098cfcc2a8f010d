(ns clj-notebook.runtime.tests
  "Lists and runs tests for the editor. test-runner.ts is the other end."
  (:require [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.suite :as suite]))

(defn find-tests
  "A namespace that has only a test-ns-hook has that for its one test."
  [namespaces]
  (for [ns (keep (comp find-ns symbol) namespaces)
        found (sort-by (comp :line meta) (or (seq (suite/tests-of ns)) (some-> (suite/hook-of ns) vector)))]
    (assoc (select-keys (meta found) [:file :line]) :name (str (ns-name ns) "/" (:name (meta found))))))

(defn stop
  "Ends a run that was interrupted. clojure.test would take the interrupt for an error, and go on."
  [id]
  (swap! (core/state) assoc ::stopped id)
  nil)

(defn run
  "Each suite is a namespace, and the names of the tests in it that are to run."
  [{:keys [id suites]}]
  (let [state (core/state)
        stopped? #(= id (::stopped @state))
        left (atom suites)]
    (host/repeat-while
     #(when-let [{:keys [ns names]} (when-not (stopped?) (first @left))]
        (swap! left rest)
        (host/attempt (fn [] (some-> (find-ns (symbol ns)) (suite/run (set (map symbol names)) stopped?)))
                      (fn [_] (core/emit! {:ended ns}) true)
                      (fn [thrown] (throw thrown)))))))

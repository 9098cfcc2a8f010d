(ns clj-notebook.runtime.suite
  "Runs the tests of one namespace as cljs.test does, where a test or a fixture may be async.
  suite.clj is its counterpart, and tells what the editor hears."
  (:require [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.failures :as failures]
            [clj-notebook.runtime.host :as host]
            [cljs.test :as t]))

(defn tests-of [ns]
  (sort-by (comp :line meta) (filter (comp :test meta) (vals (ns-interns ns)))))

(defn hook-of
  "nbb's run-tests calls no test-ns-hook."
  [_]
  nil)

(defn- name-of [test-var]
  (:name (meta test-var)))

(defn- counts [] (:report-counters (t/get-current-env)))

(defn- send-report! [{:keys [log]}]
  (core/emit! {:report (assoc (select-keys (counts) [:test :pass :fail :error]) :failures (failures/take-all! log))})
  (t/update-current-env! [:report-counters] (constantly (:report-counters (t/empty-env)))))

(defn- start! [{:keys [ns current] :as run} test-var]
  (when-not (= test-var @current)
    (when @current (send-report! run))
    (reset! current test-var)
    (core/emit! {:started (str (ns-name ns) "/" (name-of test-var))})))

(defn- pass-on!
  "Hands an event to the real `report`, and notes it if that counts it against the test."
  [{:keys [report log current]} event]
  (let [troubles #(let [{:keys [fail error]} (counts)] (+ fail error))
        before (troubles)
        printed (binding [*print-length* 50 *print-level* 6] (with-out-str (report event)))
        standard? (#{:fail :error :begin-test-ns} (:type event))
        testing-vars (:testing-vars (t/get-current-env))]
    (cond (> (troubles) before)
          (failures/add! log event {:test @current
                                    :outside (when (empty? testing-vars) "a fixture")
                                    :called (reverse (map name-of (take-while #(not= @current %) testing-vars)))
                                    :contexts (t/testing-contexts-str)
                                    :printed (when-not standard? printed)})

          (and (not standard?) (seq printed)) (print printed))))

(defn- placed
  "The compiler drops the position of a quoted form, and puts it into the event."
  [{:keys [expected line column] :as event}]
  (cond-> event
    (and line column (seq? expected) (not (:line (meta expected))))
    (update :expected vary-meta assoc :line line :column column)))

(defn- hear! [{:keys [report log current ended] :as run} {:keys [type] :as event}]
  (when (#{:pass :fail :error} type)
    (failures/count-turn! log event))
  (if (= :pass type) (report event) (pass-on! run event))
  (when (and (= :end-test-var type) (= @current (:var event)))
    (@ended)))

(defn- until-done
  "A promise that (f done) settles. What a timer or a promise of f's throws would leave it waiting
  for ever, so that rejects it."
  [f]
  (let [stop-listening (atom nil)]
    (-> (js/Promise. (fn [resolve reject]
                       (reset! stop-listening (host/on-uncaught reject))
                       (f resolve)))
        (.finally #(@stop-listening)))))

(defn- in-turn [f items]
  (reduce (fn [before item] (.then before #(f item))) (js/Promise.resolve) items))

(defn- around
  "Calls f between the :before and the :after functions of map fixtures."
  [fixtures f]
  (let [call-all (partial in-turn (fn [step] (until-done #(t/run-block [step %]))))]
    (-> (call-all (keep :before fixtures))
        (.then f)
        (.then #(call-all (reverse (keep :after fixtures)))))))

(defn- await-taps
  "tap> delivers on a timer. Without this wait, a test's taps would show under a later test.
  In a hidden tab a timer takes a second, which is too much for each test."
  [_]
  (when-not (some-> (unchecked-get js/globalThis "document") (unchecked-get "hidden"))
    (js/Promise. #(js/setTimeout % 0))))

(defn- run-async-test [{:keys [ended]} test-var]
  (-> (until-done (fn [done] (reset! ended done) (t/test-var test-var)))
      (.catch (fn [thrown]
                (t/do-report {:type :error :message failures/uncaught :expected nil :actual thrown})
                (t/update-current-env! [:testing-vars] empty)))))

(defn- run-sync-test [{:keys [ended]} test-var]
  (let [done? (atom false)]
    (reset! ended #(reset! done? true))
    (t/test-var test-var)
    (when-not @done?
      (throw (js/Error. "An async test needs its fixtures to be maps of :before and :after.")))))

(defn- run-in-fixtures [{:keys [ns stopped?] :as run} tests]
  (let [[once each] (map #(some-> (get (ns-interns ns) %) deref) '[cljs-test-once-fixtures cljs-test-each-fixtures])
        fixtures (concat once each)]
    (cond (every? map? fixtures)
          (around once #(in-turn (fn [test-var]
                                   (when-not (stopped?)
                                     (start! run test-var)
                                     (.then (around each (fn [] (run-async-test run test-var))) await-taps)))
                                 tests))

          (every? fn? fixtures)
          ((t/join-fixtures once) #(doseq [test-var tests]
                                     (start! run test-var)
                                     ((t/join-fixtures each) (fn [] (run-sync-test run test-var)))))

          :else (throw (js/Error. "The fixtures of a namespace must all be functions, or all be maps.")))))

(defn run [ns choose stopped?]
  (let [tests (choose (tests-of ns))
        real t/report
        run {:ns ns :stopped? stopped? :report real
             :log (atom failures/empty-log) :current (atom nil) :ended (atom (fn []))}]
    (when (seq tests)
      ;; The library's own printing obeys no print setting, so an endless value would hang it.
      (t/set-env! (assoc (t/empty-env) :formatter #(failures/text-of % 1000)))
      (alter-var-root #'t/report (constantly #(hear! run (placed %))))
      (start! run (first tests))
      (-> (js/Promise.resolve)
          (.then #(binding [*ns* ns]
                    (t/do-report {:type :begin-test-ns :ns (ns-name ns)})
                    (run-in-fixtures run tests)))
          (.then (fn [_]
                   (t/do-report {:type :end-test-ns :ns (ns-name ns)})
                   (send-report! run)))
          (.finally (fn []
                      (alter-var-root #'t/report (constantly real))
                      (t/clear-env!)))))))

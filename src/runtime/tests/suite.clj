(ns clj-notebook.runtime.suite
  "Runs the tests of one namespace as clojure.test/test-ns does, on the JVM or Babashka. Every event
  still goes to clojure.test's own `report`, and its counters are what the editor is told, so a
  library's report types and a user's methods count just as they do in run-tests.

  The editor hears {:started name}, and then {:report ...} with all that was counted since the last."
  (:require [clj-notebook.runtime.capture :as capture]
            [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.failures :as failures]
            [clojure.test :as t]))

(defn tests-of
  "In the order in which clojure.test runs them, on which a suite may depend."
  [ns]
  (filter (comp :test meta) (vals (ns-interns ns))))

(defn hook-of [ns]
  (get (ns-interns ns) 'test-ns-hook))

(defn- name-of [test-var]
  (:name (meta test-var)))

(defn- send-report!
  "Sends what has been counted since the last report, and starts to count anew."
  [{:keys [counters log]}]
  (capture/await-taps "")
  (let [counts (dosync (let [counts @counters] (ref-set counters t/*initial-report-counters*) counts))]
    (core/emit! {:report (assoc (select-keys counts [:test :pass :fail :error]) :failures (failures/take-all! log))})))

(defn- start!
  "Makes a test the one that output and assertions belong to."
  [{:keys [ns current] :as run} test-var]
  (when-not (= test-var @current)
    (when @current (send-report! run))
    (reset! current test-var)
    (core/emit! {:started (str (ns-name ns) "/" (name-of test-var))})))

(defn- printed-by
  "Calls f, and returns what it wrote on *test-out*, unless the test is itself listening there."
  [{:keys [out]} f]
  (let [text (java.io.StringWriter.)]
    (if (identical? out t/*test-out*)
      (binding [t/*test-out* text, t/*stack-trace-depth* 1, *print-length* 50, *print-level* 6] (f))
      (f))
    (str text)))

(defn- printable
  "Babashka's own reports obey no print setting, so an endless value would hang them."
  [{:keys [type actual] :as event}]
  #?(:bb (let [text (when (= :fail type) (failures/text-of actual 10000))]
           (if (> (count text) 10000) (assoc event :actual (symbol text)) event))
     :clj event))

(defn- pass-on!
  "Hands an event to the real `report`, and notes it if that counts it against the test."
  [{:keys [report counters log current hooked] :as run} event]
  (let [troubles #(let [{:keys [fail error]} @counters] (+ fail error))
        before (troubles)
        printed (printed-by run #(report (printable event)))
        standard? (#{:fail :error :begin-test-ns} (:type event))]
    (cond (> (troubles) before)
          (failures/add! log event {:test @current
                                    :outside (when (empty? t/*testing-vars*) (if (seq hooked) "test-ns-hook" "a fixture"))
                                    :called (reverse (map name-of (take-while #(not= @current %) t/*testing-vars*)))
                                    :contexts (t/testing-contexts-str)
                                    :printed (when-not standard? printed)})

          (failures/note-shrunk! log event) nil
          (not standard?) (print printed))))

(defn- await-stop
  "After an InterruptedException, waits up to two seconds for the editor to call tests/stop, which it
  does if the user interrupted. Otherwise the test threw it, and it is an error like any other."
  [{:keys [stopped?]} thrown]
  (let [chain (take 50 (take-while some? (iterate ex-cause thrown)))]
    (when (some #(#{"java.lang.InterruptedException" "java.lang.ThreadDeath"} (.getName (class %))) chain)
      (loop [waited 0]
        (when (and (< waited 2000) (not (stopped?)))
          (try (Thread/sleep 20) (catch InterruptedException _ nil))
          (recur (+ waited 20)))))))

(defn- hear!
  "Stands in for clojure.test/report during a run."
  [{:keys [report counters log hooked stopped?] :as run} {:keys [type actual message] :as event}]
  (when (and (= :error type) (instance? Throwable actual))
    (await-stop run actual))
  (cond
    ;; A test that runs other tests under counters of its own is not failed by them.
    (not (identical? counters t/*report-counters*)) (report event)

    ;; This unwinds to the end of the test, so that its fixtures still clean up.
    (stopped?) (when (and (#{:pass :fail :error} type) (not= failures/uncaught message))
                 (throw (InterruptedException.)))

    :else (do (when (and (= :begin-test-var type) (hooked (:var event)))
                (start! run (:var event)))
              (when (#{:pass :fail :error} type)
                (failures/count-turn! log event))
              (if (= :pass type) (report event) (pass-on! run event))
              (when-let [caller (and (= :end-test-var type) (some hooked (rest t/*testing-vars*)))]
                (start! run caller)))))

(defn- reporter
  "A test may load a namespace that adds methods to `report`, so it has to stay a multimethod."
  [real hear]
  #?(:bb hear
     :clj (if (instance? clojure.lang.MultiFn real)
            (let [^clojure.lang.MultiFn real real]
              (proxy [clojure.lang.MultiFn] ["report" (.-dispatchFn real) :default (.-hierarchy real)]
                (invoke [event] (hear event))
                (addMethod [value method] (.addMethod real value method))
                (removeMethod [value] (.removeMethod real value))
                (getMethod [value] (.getMethod real value))
                (getMethodTable [] (.getMethodTable real))))
            hear)))

(defn- run-in-fixtures [{:keys [ns stopped?] :as run} tests]
  (let [once (t/join-fixtures (::t/once-fixtures (meta ns)))
        each (t/join-fixtures (::t/each-fixtures (meta ns)))]
    (once (fn []
            (doseq [test-var tests :while (not (stopped?))]
              (start! run test-var)
              (each #(t/test-var test-var)))))))

(defn run
  "A test-ns-hook decides what runs only when all of its namespace's tests are asked for."
  [ns choose stopped?]
  ;; :hooked has the tests that a hook may call. We learn only from their events when one starts.
  (let [all (tests-of ns)
        tests (choose all)
        hook (when (= (count all) (count tests)) (hook-of ns))
        run {:ns ns :stopped? stopped? :report t/report :out t/*test-out*
             :hooked (if hook (set tests) #{})
             :counters (ref t/*initial-report-counters*)
             :log (atom failures/empty-log)
             :current (atom nil)}]
    (when-let [opening (or (first tests) hook)]
      ;; What a :once fixture prints or asserts needs a test to show under.
      (start! run opening)
      (binding [*ns* ns
                t/*report-counters* (:counters run)
                t/report (reporter t/report #(hear! run %))]
        (t/do-report {:type :begin-test-ns :ns ns})
        (if hook (@hook) (run-in-fixtures run tests))
        (t/do-report {:type :end-test-ns :ns ns}))
      (send-report! run))))

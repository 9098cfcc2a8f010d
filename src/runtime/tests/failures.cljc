(ns clj-notebook.runtime.failures
  "Collects the failed assertions of a test for the editor. One that fails again, as in a loop, is
  only counted. test-report.ts says what each field means."
  (:require [clj-notebook.runtime.difference :as difference]
            [clj-notebook.runtime.errors :as errors]
            [clj-notebook.runtime.values :as values]
            [clojure.string :as str]))

(def ^:private most-failures 100)

(def ^:private most-whole
  "How many failures of a test have their values printed up to the quota. The inspector can still
  open the others, since they are kept."
  3)

;; The message that clojure.test gives an exception outside any `is`.
(def uncaught "Uncaught exception, not in assertion.")

;; :failures has one entry for each assertion that failed, and :turns how often each has run.
(def empty-log {:failures {} :turns {}})

(defn- position [form]
  (let [{:keys [line column]} (when (seq? form) (meta form))]
    (when line [line column])))

(defn text-of [value quota]
  (try (let [{:keys [text cut]} (values/print-within value quota)]
         (str text (when cut "...")))
       (catch #?(:cljs :default :default Throwable) thrown (:text (values/unprintable value thrown)))))

;; SCI, which runs nbb and Babashka, has no stack to tell where a test has called a helper. Instead
;; the editor is told which vars may hold the assertion, and how often it had run before it failed.

#?(:bb nil
   :clj (defn- line-in
          "The innermost line of a test's own code in a stack trace."
          [test-var ^Throwable trace]
          (when-let [own (some-> test-var meta :test class .getName)]
            (some (fn [^StackTraceElement frame]
                    (let [name (.getClassName frame)]
                      (when (or (= own name) (str/starts-with? name (str own "$")))
                        (.getLineNumber frame))))
                  (.getStackTrace trace)))))

(defn- line-reached [test-var thrown]
  #?(:bb nil
     :clj (or (line-in test-var (Throwable.))
              (some #(line-in test-var %) (take 50 (take-while some? (iterate ex-cause thrown)))))
     :cljs nil))

(def ^:private interpreted? #?(:bb true :clj false :cljs true))

(defn- holders
  "In each namespace that uses the test library, the last var that starts at or before a line."
  [line]
  (let [library? #(#{"clojure.test" "cljs.test"} (str %))]
    (for [ns (all-ns)
          :when (some library? (concat (vals (ns-aliases ns)) (map (comp :ns meta) (vals (ns-refers ns)))))
          :let [above (filter #(some-> (:line %) (<= line)) (map meta (vals (ns-interns ns))))]
          :when (seq above)]
      (:name (apply max-key :line above)))))

(defn- assertion-id
  "A position alone would not do, since two files may each have an assertion there."
  [form]
  (some-> (position form) (conj (hash form))))

(defn count-turn!
  "Counts a run of an assertion, passed or failed. Only servers with no stack need the count."
  [log {:keys [expected]}]
  (when-let [id (and interpreted? (assertion-id expected))]
    (swap! log update-in [:turns id] (fnil inc 0))))

(defn note-shrunk!
  "Just before a property of test.check fails, it reports the smallest input that does so, in a map
  that is hard to read. This keeps the input for that failure. Nil for any other event."
  [log event]
  (when (= :clojure.test.check.clojure-test/shrunk (:type event))
    (swap! log assoc :smallest (text-of (:clojure.test.check.clojure-test/params event) 2000))))

(defn- literal? [form]
  (if (seq? form) (= 'quote (first form)) (not (symbol? form))))

(defn- sides
  "[expected actual] of a failed =. The first argument is the expected one, unless only the second
  is written out."
  [{form :expected outcome :actual}]
  (when (and (seq? form) (#{'= 'clojure.core/= 'cljs.core/=} (first form))
             (list? outcome) (= 'not (first outcome)) (seq? (second outcome)))
    (let [[_ one & others] (second outcome)
          [_ one-form & other-forms] form]
      (when-let [[other other-form] (first (remove #(= one (first %)) (map vector others other-forms)))]
        (if (and (literal? other-form) (not (literal? one-form))) [other one] [one other])))))

(defn- thrown? [{:keys [type actual]}]
  (or (instance? #?(:cljs js/Error :default Throwable) actual)
      #?(:cljs (= :error type) :default false)))

(defn- outcome [event show]
  (if-let [[expected actual] (sides event)]
    {:comparison (assoc (difference/differences expected actual) :expected (show expected) :actual (show actual))}
    (cond (thrown? event) {:error (errors/describe (:actual event))}
          (contains? event :actual) {:actual (show (:actual event))})))

(defn- place-of
  "Where an assertion stands. Without a stack, only its form can tell, and that has no file."
  [{:keys [file line expected]}]
  (if interpreted?
    (some->> (position expected) first (str "line "))
    (when (and file line) (str file ":" line))))

(defn- describe [{:keys [expected message] :as event} {:keys [called contexts printed smallest outside]} show]
  (let [parts (take 200 (tree-seq coll? seq (when (position expected) expected)))
        lists (take 20 (keep position (if (seq parts) parts (when (list? expected) expected))))
        said (if (or (nil? message) (string? message)) message (text-of message 2000))]
    (assoc (outcome event show)
           :outside (some? outside)
           :message (->> [(when outside (str "in " outside (some->> (place-of event) (str ", at "))))
                          (some->> (last called) (str "in ")) contexts (when (not= uncaught said) said)
                          (some->> smallest (str "smallest input "))]
                         (remove str/blank?)
                         (str/join ": "))
           :printed printed
           :lists (vec lists)
           :holders (when interpreted?
                      (if (seq called) [(first called)] (some-> (position expected) first holders vec))))))

(defn add!
  "Notes an event that clojure.test has counted as a failure or an error. `where` has the var of the
  :test, the names of the tests that it has :called, its :contexts, and what a report method :printed.
  If no test was running, :outside names what was."
  [log {:keys [type expected actual] :as event} where]
  (let [line (line-reached (:test where) (when (thrown? event) actual))
        form (when (some? expected) (text-of expected 2000))
        site [type line (assertion-id expected) form (when (:outside where) [(place-of event)])]
        [{:keys [failures turns smallest]}] (swap-vals! log dissoc :smallest)
        order (count failures)
        show (if (< order most-whole) values/show #(values/show % 10000))
        failure (when (and (not (failures site)) (< order most-failures))
                  (assoc (describe event (assoc where :smallest smallest) show)
                         :line line :expected form :order order :times 0
                         :turn (turns (assertion-id expected))))]
    (when (or failure (failures site))
      (swap! log update-in [:failures site] #(update (or % failure) :times (fnil inc 0))))))

(defn take-all!
  "Empties a log, and returns its failures in the order in which they came."
  [log]
  (let [[{:keys [failures turns]}] (reset-vals! log empty-log)]
    (sort-by :order (for [[[_ _ id] failure] failures] (assoc failure :turns (turns id))))))

(ns clj-notebook.runtime.batch
  "Runs forms in order for the editor, and reports on each as it ends."
  (:require [clj-notebook.runtime.capture :as capture]
            [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.errors :as errors]
            [clj-notebook.runtime.hooks :as hooks]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.loading :as loading]
            [clj-notebook.runtime.marks :as marks]
            [clj-notebook.runtime.values :as values]))

(defn open
  "Readies a connection. `kinds` has the sources of the module that describes marked values."
  [{:keys [kinds]}]
  (let [{:keys [client] :as context} (host/context)]
    (swap! (core/state) assoc ::kinds kinds)
    (loading/install! client)
    (capture/install! (select-keys context [:client :quota]))
    nil))

(defn close [_]
  (hooks/close! (:client (host/context)))
  #?(:cljs (when (empty? @core/clients) (host/restore-printing!))))

(defn runaway
  "Whether a request of the user's runs on after its interrupt, and if so whether nREPL can stop it."
  [target]
  (when (contains? @(get-in (host/context) [:client :sessions "user" :running]) target)
    {:stoppable
     #?(:cljs false
        :bb false
        ;; From Java 20 on, only an agent can stop a thread. nREPL has one from 1.2.
        :clj (or (< (Double/parseDouble (System/getProperty "java.specification.version")) 20)
                 (and (contains? #{"" "true"} (System/getProperty "jdk.attach.allowAttachSelf"))
                      (some? (.getResource (clojure.lang.RT/baseLoader) "nrepl/util/jvmti.clj")))))}))

(defn- defines-one-var?
  "Whether a form can define no test but the var that it returns, so that we need not search for any."
  [form]
  (or (not (coll? form))
      (and (seq? form)
           (symbol? (first form))
           (or (= 'def (first form))
               (let [found (try (resolve (first form)) (catch #?(:cljs :default :default Exception) _ nil))
                     {:keys [ns name]} (when (var? found) (meta found))]
                 (and (#{"clojure.core" "cljs.core" "clojure.test" "cljs.test"} (str ns))
                      ('#{defn defn- defmacro defmethod defmulti defonce deftest deftest-} name)))))))

(defn- tests-in [ns]
  (reduce-kv (fn [tests _ v]
               (let [test (:test (meta v))]
                 (if (and test (= (str ns) (str (:ns (meta v))))) (assoc tests v test) tests)))
             {}
             ;; On the JVM, ns-interns would first copy the map.
             #?(:bb (ns-interns ns) :clj (ns-map ns) :cljs (ns-interns ns))))

(defn- noting-tests
  "Evaluates a form by (run), and adds the vars with a :test that it defined to `tests`."
  [tests form run]
  (let [ns *ns*
        before (when-not (defines-one-var? form) (tests-in ns))
        note! (fn [value]
                (swap! tests into (cond before (->> (tests-in ns)
                                                    (remove (fn [[v test]] (identical? test (before v))))
                                                    (map key)
                                                    (sort-by (comp :line meta)))
                                        (and (seq? form) (var? value) (:test (meta value))) [value])))]
    (host/attempt run
                  (fn [value] (note! value) value)
                  (fn [thrown] (note! nil) (throw thrown)))))

(defn- printed [value]
  (try (host/print-within value (:quota (host/context)))
       (catch #?(:cljs :default :default Throwable) thrown
         ;; What a lazy sequence throws is an error of the user's code.
         (if (and (host/overflow? thrown) (not (seq? value)))
           (values/unprintable value thrown)
           (throw thrown)))))

(defn- with-kind
  "Adds to a printed value what the kinds module makes of it, if it may be marked."
  [shown code ns value]
  (let [sources (::kinds @(core/state))]
    (if (and (seq sources) (marks/maybe-marked? code value))
      (host/attempt #(core/load-modules sources)
                    (fn [_] (assoc shown :rich (binding [*ns* ns] ((core/function "kinds/describe") code value))))
                    (fn [thrown] (throw thrown)))
      shown)))

(defn- run-form
  "The report on one form."
  [{:keys [code quiet] :as request} {:keys [hide keep]}]
  (let [{:keys [client session] :as context} (host/context)
        ns (if (:ns request) (find-ns (symbol (:ns request))) (create-ns 'user))
        tests (atom [])
        started (host/now)
        ;; After an interrupt, this thread may run on beside the one that has taken its place.
        remember! #(when (and (not quiet) (= (:request context) @(:request session)))
                     (swap! (:history session) %))
        evaluate (fn [] (host/evaluate request ns
                                       (fn [form run] (noting-tests tests form #(loading/around client form hide run)))))
        show (fn [[value :as result]]
               (when result
                 (remember! #(assoc % :a value :b (:a %) :c (:b %)))
                 (let [text (binding [*ns* ns] (printed value))]
                   (if (and keep (not quiet)) (with-kind (values/kept text value) code ns value) text))))
        report (fn [fields]
                 (let [ms (- (host/now) started)
                       names (for [v @tests] (str (:ns (meta v)) "/" (:name (meta v))))]
                   (host/attempt #(capture/await-taps code)
                                 (fn [_] (assoc fields :ms ms :tests names))
                                 (fn [_] (assoc fields :ms ms :tests names)))))
        fail (fn [thrown]
               (remember! #(assoc % :e thrown))
               (report {:state "failed" :error (errors/describe thrown)}))]
    (if ns
      (host/attempt evaluate
                    (fn [result] (host/attempt #(show result) #(report {:state "done" :value %}) fail))
                    fail)
      {:state "no-namespace"})))

(defn run
  "Starts forms for `slice` ms. The editor then sends those that are left, unless it wants to stop,
  which is how a batch is cut short on a server that can hear nothing while it runs."
  [{:keys [forms slice complete watched] :as options}]
  (let [{:keys [client session] :as context} (host/context)
        left (atom forms)
        until (+ (host/now) slice)
        end! (fn [{:keys [target]} report]
               (let [loaded (loading/take-loaded! client)
                     [next-form] (swap! left rest)
                     more? (and next-form
                                (= "done" (:state report))
                                (< (host/now) until)
                                (not-any? (set watched) (map (comp str :ns) loaded)))
                     files (for [{:keys [ns path since]} loaded] {:ns ns :path path :age (- (host/now) since)})
                     ;; A message costs as much as a defn. So the last report goes with the request's answer, and
                     ;; others wait while defns follow, which neither take long nor end the process.
                     send! (cond (not more?) #(swap! (:held-back %1) into %2)
                                 (re-find #"^\(defn-?\s" (:code next-form)) host/send-soon!
                                 :else host/send!)]
                 (send! session (cond-> []
                                  loaded (conj ["loaded" nil (vec files)])
                                  true (conj ["end" target report])
                                  more? (conj ["start" (:target next-form)])))
                 more?))]
    (loading/complete! (map symbol complete))
    (loading/look-around! client)
    (when (next forms)
      (host/send! session [["start" (:target (first forms))]]))
    (host/repeat-while
     #(when-let [form (first @left)]
        (host/attempt (fn [] (host/with-context (assoc context :target (:target form)) (fn [] (run-form form options))))
                      (fn [report] (end! form report))
                      (fn [thrown] (throw thrown)))))))

(ns clj-notebook.runtime.batch
  "Runs forms in order for the editor, and reports on each as it ends."
  (:require [clj-notebook.runtime.capture :as capture]
            [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.defined :as defined]
            [clj-notebook.runtime.errors :as errors]
            [clj-notebook.runtime.hooks :as hooks]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.loading :as loading]
            [clj-notebook.runtime.marks :as marks]
            [clj-notebook.runtime.values :as values]))

(defn open
  "Readies a connection. `kinds` has the sources of the module that describes marked values."
  [{:keys [kinds session-ids]}]
  (let [{:keys [client] :as context} (host/context)]
    (swap! (core/state) assoc ::kinds kinds)
    (let [closes-sessions? (capture/install! (assoc (select-keys context [:client :quota]) :session-ids session-ids))]
      (loading/install! client)
      {:closesSessions closes-sessions?})))

(defn close [_]
  (hooks/close! (:client (host/context)))
  #?(:cljs (when (empty? @core/clients) (host/restore-printing!))))

(defn- printed [value]
  (try (if (and (var? value) (not *print-meta*))
         {:text (str value) :cut false}
         (host/print-within value (:quota (host/context))))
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
                                       (fn [form run]
                                         (defined/noting-tests tests code form #(loading/around client form hide run)))))
        show (fn [[value :as result]]
               (when result
                 ;; Recording takes up a function that is defined anew, before the next form can call it.
                 (when-let [after-form (:after-form @(core/state))] (after-form request))
                 (remember! #(assoc % :a value :b (:a %) :c (:b %)))
                 (let [text (binding [*ns* ns] (printed value))]
                   (if (and keep (not quiet)) (with-kind (values/kept text value) code ns value) text))))
        report (fn [fields]
                 (let [ms (- (host/now) started)
                       names (mapv #(str (:ns (meta %)) "/" (:name (meta %))) @tests)]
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

(defn- send-report!
  "A message costs as much as a defn. So the last report goes with the request's answer, and others
  wait while defns follow, which neither take long nor end the process."
  [session frames next-form]
  (if (or (nil? next-form) (re-find #"^\(defn-?\s" (:code next-form)))
    (host/send-soon! session frames)
    (host/send! session frames)))

(defn- following
  "Each form names only what differs from the one before, and has the next target."
  [form changes]
  (when changes
    (merge form {:target (inc (:target form))} changes)))

(defn run
  "Starts forms for `slice` ms. The editor then sends those that are left, unless it wants to stop,
  which is how a batch is cut short on a server that can hear nothing while it runs."
  [{:keys [forms slice complete watched hide] :as options}]
  (let [{:keys [client session] :as context} (host/context)
        current (atom (first forms))
        left (atom forms)
        until (+ (host/now) slice)
        end! (fn [form started report]
               (let [loaded (when hide (loading/take-loaded! client))
                     report (cond-> report loaded (update :tests defined/without-reloaded loaded started))
                     go-on? (and (= "done" (:state report))
                                 (< (host/now) until)
                                 (not (and loaded (some (set watched) (map (comp str :ns) loaded)))))
                     next-form (when go-on? (following form (first (swap! left rest))))
                     told #(-> % (dissoc :since) (assoc :age (- (host/now) (:since %))))
                     frames (cond-> []
                              loaded (conj ["loaded" nil (mapv told loaded)])
                              true (conj ["end" (:target form) report])
                              next-form (conj ["start" (:target next-form)]))]
                 (send-report! session frames next-form)
                 (reset! current next-form)))]
    (loading/complete! (map symbol complete))
    (loading/look-around! client)
    (when (next forms)
      (host/send! session [["start" (:target (first forms))]]))
    (host/repeat-while
     #(when-let [form @current]
        (host/attempt (fn [] (host/with-context (assoc context :target (:target form)) (fn [] (run-form form options))))
                      (partial end! form (host/now))
                      (fn [thrown] (throw thrown)))))))

(ns clj-notebook.runtime.recording
  "The editor's requests about recording. recording/recorder.ts is the other end.

  The connection's state has ::recordings, by the editor's key for each:
    :id              the number of this compilation, by which its code finds its store
    :source          the request that it was compiled from
    :table, :holder  its sites, and its store
    :place           where the function is, with the :plain one and :ours
  and ::holders, the vars that were given their value anew so as to hold a recorded function. Each has a
  :place, :plain and :ours too, and the :keys of those functions. ::dropped has the keys that the editor has
  dropped, since that request may overtake the compilation of one."
  (:require [clj-notebook.runtime.calls :as calls]
            [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.errors :as errors]
            [clj-notebook.runtime.frames :as frames]
            [clj-notebook.runtime.holding :as holding]
            [clj-notebook.runtime.hooks :as hooks]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.install :as install]
            [clj-notebook.runtime.sites :as sites]
            [clj-notebook.runtime.sweeper :as sweeper]))

(defonce ^:private last-id (atom 0))

(defn- recordings [client] (::recordings @(:state client)))

(defn- client [] (:client (host/context)))

(defn- on? [{:keys [id]}] (contains? @frames/switched-on id))

(defn- switch! [f & args]
  #?(:cljs (vreset! frames/switched-on (apply f @frames/switched-on args))
     :default (locking frames/switched-on (vreset! frames/switched-on (apply f @frames/switched-on args)))))

(defn- stores [client] (keep (comp frames/held :holder) (vals (recordings client))))

(defn- with-store
  "A recording with a new store, which is switched on if `on?`."
  [client {:keys [id table] :as recording} on?]
  (let [holder (frames/holder (frames/new-store (sites/shapes table) #(sweeper/tell-soon! client)))]
    (when on? (switch! assoc id holder))
    (assoc recording :holder holder)))

(defn- stop! [client keys]
  (doseq [recording (keep (or (recordings client) {}) keys) :when (on? recording)]
    (switch! dissoc (:id recording))
    (install/put-back! recording))
  (doseq [[name holder] (::holders @(:state client))
          :let [left (reduce disj (:keys holder) keys)]]
    (when (empty? left) (install/put-back! holder))
    (swap! (:state client) update ::holders #(if (empty? left) (dissoc % name) (assoc-in % [name :keys] left)))))

(defn- drop! [client keys]
  (swap! (:state client) update ::dropped (fnil into #{}) keys)
  (stop! client keys)
  #?(:cljs (doseq [{:keys [holder]} (keep (or (recordings client) {}) keys)]
             (run! frames/release! (frames/kept (aget holder frames/CALLS)))))
  (swap! (:state client) update ::recordings #(reduce dissoc % keys)))

(defn- record! [client key source place form]
  (let [id (swap! last-id inc)
        plain ((:get place))
        table (install/compile! place form id)
        recording {:id id :source source :table table :head (first form) :place place :plain plain :ours ((:get place))}]
    (when (empty? (:scopes table))
      (install/put-back! recording)
      (install/refuse "its macro makes no function that we can find"))
    (swap! (:state client) assoc-in [::recordings key] (with-store client recording true))
    (if (and (hooks/open? client) (not (contains? (::dropped @(:state client)) key)))
      (sweeper/watch! client #(stores client))
      ;; The editor has left or dropped it while it was compiled, so nobody else will clear it up.
      (do (switch! dissoc id) (install/put-back! recording) (drop! client [key])))))

(defn- replaced? [{:keys [place plain ours] :as recording}]
  (not (identical? (if (on? recording) ours plain) ((:get place)))))

(defn- attempt
  "Nil if (f) goes well, or else the reason."
  [f]
  (try (f) nil
       (catch #?(:cljs :default :default Exception) thrown (or (ex-message thrown) (str thrown)))))

(defn- redefines?
  "Whether a form is a new text of a recorded function. One like `(def f (memoize f))` is not."
  [{:keys [head place]} form]
  (and (or (install/defines-function? form) (and (seq? form) (not= 'def head) (= head (first form))))
       (= (:key place) (:key (install/place-of form)))))

(defn- record-anew!
  "The old recording stays until the new one takes its key, since a look meanwhile must not find it gone."
  [client key {:keys [id place] :as old} source form]
  (let [was-on? (on? old)]
    (switch! dissoc id)
    (try (when was-on?
           (install/check! place form)
           (record! client key source place form))
         (finally
           (swap! (:state client) update ::recordings #(cond-> % (= id (:id (get % key))) (dissoc key)))))))

(defn- follow!
  "Hears of each form that has run. One that defines a recorded function anew is recorded in its stead."
  [client source]
  (doseq [[key old] (recordings client)
          :when (replaced? old)]
    (let [again #(when (redefines? old %) (record-anew! client key old source %))
          reason (when (:ns source) (attempt #(install/with-form source again)))]
      (when (and reason (not (get (recordings client) key)))
        (swap! (:state client) assoc-in [::refusals key] reason)
        (drop! client [key]))
      (sweeper/tell! client))))

(defn- untrace! [client]
  (when (identical? client (:client @frames/tracing)) (vreset! frames/tracing nil)))

(defn- prepare! [client]
  (when-not (:after-form @(:state client))
    (swap! (:state client) assoc :after-form (partial follow! client))
    (hooks/on-close! client #(do (untrace! client) (drop! client (keys (recordings client)))))))

(defn- taken? [place]
  (some #(and (on? %) (= (:key place) (:key (:place %))) (not (replaced? %)))
        (mapcat (comp vals recordings) (vals @core/clients))))

(defn start
  "Records each of some definitions under its :key. Gives for each nil, or why it cannot be recorded."
  [{:keys [sources]}]
  (let [client (client)]
    (prepare! client)
    (mapv (fn [{:keys [key] :as source}]
            (attempt #(install/with-form source
                        (fn [form]
                          (when-let [old (get (recordings client) key)]
                            (switch! dissoc (:id old))
                            (install/put-back! old))
                          (let [place (install/place-of form)]
                            (when (and place (taken? place)) (install/refuse "another editor is recording it"))
                            (install/check! place form)
                            (record! client key source place form))))))
          sources)))

(defn stop
  "Puts the plain functions back. With :drop, their calls go too."
  [{:keys [keys drop]}]
  ((if drop drop! stop!) (client) keys)
  nil)

(defn trace
  "While there is a :run, each call notes its number, and which call made it."
  [{:keys [run]}]
  (when run (vreset! frames/tracing (assoc (frames/new-trace run) :client (client))))
  (when-not (and run (hooks/open? (client))) (untrace! (client)))
  nil)

(defn may-hold
  "Those of some vars whose values may hold the function of one of some recordings."
  [{:keys [names keys]}]
  (let [functions (keep #(:plain (get (recordings (client)) %)) keys)]
    (filterv #(let [v (resolve (symbol %))] (and (var? v) (holding/may-hold? @v functions))) names)))

(defn note-holders
  "To be called before some vars are given their values anew, and again, with :after, when they have been."
  [{:keys [names keys after]}]
  (doseq [name names
          :let [v (resolve (symbol name))]
          :when (var? v)]
    (let [place (install/var-place v)
          now ((:get place))]
      (swap! (core/state) update-in [::holders name]
             (fn [old]
               (let [holder (if (or after (and old (identical? now (:ours old)))) old {:place place :plain now})]
                 (-> holder (assoc :ours now) (update :keys (fnil into #{}) keys))))))))

(defn- recording-of [key]
  (or (get (recordings (client)) key) (throw (ex-info "The REPL no longer has these calls." {}))))

(defn- store-of
  "The JVM drops a store rather than run out of memory. Recording then goes on in a new one."
  [key]
  (let [recording (recording-of key)]
    (or (frames/held (:holder recording))
        (let [renewed (assoc (with-store (client) recording (on? recording)) :emptied true)]
          (swap! (core/state) assoc-in [::recordings key] renewed)
          (sweeper/watch! (client) (partial stores (client)))
          (recur key)))))

(defn- look-at [{:keys [key id]}]
  (if (get (recordings (client)) key)
    (let [store (store-of key)
          {:keys [table source emptied] :as recording} (recording-of key)]
      (merge (calls/look store table)
             {:id (:id recording) :emptied emptied :replaced (and (on? recording) (replaced? recording))}
             (when (not= id (:id recording))
               {:definition (merge (select-keys source [:code :line :column]) (select-keys table [:level]) (sites/describe table))})))
    {:gone true :reason (get-in @(core/state) [::refusals key])}))

(defn look
  "The call on show of each of some recordings. One that the editor knows by an older :id comes with its table."
  [{:keys [wanted]}]
  (sweeper/heard! (client) (stores (client)))
  (mapv look-at wanted))

(defn- ask [f {:keys [key] :as question}] (f (store-of key) (:table (recording-of key)) question))

(defn choose [question] (ask calls/choose! question))

(defn list-calls [{:keys [questions]}] (mapv #(ask calls/list-calls %) questions))

(defn keep-locals [question] (ask calls/keep-locals question))

(defn open-value [question]
  (let [found (ask calls/open-value question)]
    (if (contains? found :thrown) {:error (errors/describe (:thrown found))} found)))

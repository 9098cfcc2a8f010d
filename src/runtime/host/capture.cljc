(ns clj-notebook.runtime.capture
  "Copies to the editor what does not pass through a form's own streams: taps, and on the JVM what
  streams.clj hears. Nothing is diverted."
  (:require [clj-notebook.runtime.hooks :as hooks]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.values :as values]
            #?@(:cljs []
                :default [[clj-notebook.runtime.link :as link]
                          [clj-notebook.runtime.outbox :as outbox]
                          [clj-notebook.runtime.streams :as streams]])))

(def ^:private tap-quota 10000)

(defn- with-tap-frame
  "Calls f with the frame for a tapped value. With no target, it belongs to whatever is running."
  [{:keys [client] :as context} target value f]
  (host/with-context (assoc context :target target :session (get-in client [:sessions "user"]))
    #(f ["tap" target (values/show value tap-quota)])))

#?(:cljs nil
   :default
   (defn- tap-queue
     "A function of a target and a value, which never waits. Printing a value can take any time, and
     Clojure has one thread for all taps, so a thread of ours prints them. `pending` counts those of forms."
     [{:keys [client] :as context} pending]
     (let [session (get-in client [:sessions "user"])
           queue (java.util.concurrent.ArrayBlockingQueue. 1024)
           count! (fn [target f] (when-not (= host/the-log target) (swap! pending f)))
           pass-on (fn [[target value]]
                     (if (outbox/room? session 0)
                       (with-tap-frame context target value #(outbox/add! session % (count (:text (peek %)))))
                       (outbox/dropped! session target :taps 1))
                     (count! target dec))
           printer (delay (link/daemon! "clj-notebook-taps"
                                        #(while (hooks/open? client)
                                           (some-> (.poll queue 500 java.util.concurrent.TimeUnit/MILLISECONDS) pass-on))))]
       (hooks/on-close! client #(.clear queue))
       (fn [target value]
         (force printer)
         (count! target inc)
         (when-not (.offer queue [target value])
           (count! target dec)
           (outbox/dropped! session target :taps 1))))))

(defn- install-tap! [{:keys [client] :as context}]
  #?(:cljs
     (let [tap (fn [value]
                 ;; Here a tap still knows the form that it stems from.
                 (let [origin (host/context)
                       target (when (= (:id client) (:id (:client origin))) (:target origin))]
                   (with-tap-frame context target value #(host/send! (get-in client [:sessions "user"]) [%]))))]
       (add-tap tap)
       (hooks/on-close! client #(remove-tap tap)))

     :bb
     (let [tap (partial (tap-queue context (atom 0)) nil)]
       (add-tap tap)
       (hooks/on-close! client #(remove-tap tap)))

     ;; Only `tap>` knows which thread taps, so a form's taps are taken there. Our tap gets all the others,
     ;; also those of code that is linked to `tap>` directly, and passes over the ones that were taken.
     :clj
     (let [pending (atom 0)
           queue! (tap-queue context pending)
           taken (java.util.IdentityHashMap.)
           adjust! (fn [value n]
                     (locking taken
                       (let [now (+ (long (or (.remove taken value) 0)) (long n))]
                         (when (pos? now) (.put taken value now))
                         now)))
           tap #(when (neg? (long (adjust! % -1))) (queue! host/the-log %))]
       (swap! (:state client) assoc ::pending pending)
       ;; `add-tap` would start Clojure's thread for taps, which never ends. `tap>` starts it too.
       (swap! @#'clojure.core/tapset conj tap)
       (hooks/on-close! client #(remove-tap tap))
       (hooks/replace-root! client #'tap>
                            (fn [original]
                              (fn [value]
                                (let [target (host/origin client)]
                                  (if (or (= host/the-log target) (not (hooks/open? client)))
                                    (original value)
                                    (do (queue! target value)
                                        (adjust! value 1)
                                        (or (original value) (do (adjust! value -1) false)))))))))))

(defn await-taps
  "Taps are printed by another thread. Waits a little for it, so that they come before their form's report."
  [code]
  #?(:cljs (when (re-find #"tap>" code) (js/Promise. #(js/setTimeout % 0)))
     :bb (when (re-find #"tap>" code) (Thread/sleep 20))
     :clj (let [state (:state (:client (host/context)))
                {::keys [pending stuck?]} @state
                pending? #(and pending (pos? (long @pending)))
                until (+ (host/now) (if stuck? 0 500))]
            (while (and (pending?) (< (host/now) until))
              (java.util.concurrent.locks.LockSupport/parkNanos 200000))
            (swap! state assoc ::stuck? (pending?)))))

(defn install!
  "Returns whether the connection's nREPL sessions will be closed with it."
  [{:keys [client session-ids] :as context}]
  (let [closes-sessions? #?(:cljs false :default (link/install! client session-ids))]
    #?(:cljs nil :bb nil :clj (streams/install! client))
    (install-tap! context)
    closes-sessions?))

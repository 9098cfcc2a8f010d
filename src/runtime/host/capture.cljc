(ns clj-notebook.runtime.capture
  "Copies to the editor what does not pass through a form's own streams: taps and, on the JVM,
  System/out, System/err and the exceptions of threads. Nothing is diverted.

  nREPL's forward-system-output op would not do. It sends from other threads, so a line can arrive
  under the wrong form, and its streams stay in place after a disconnect."
  (:require [clj-notebook.runtime.hooks :as hooks]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.values :as values]))

(def ^:private tap-quota 10000)

(defn- tell!
  "A frame with no target belongs to whatever is running."
  [client frame]
  (when (hooks/open? client)
    (or (host/send! (get-in client [:sessions "user"]) [frame])
        (hooks/close! client))))

(defn- install-tap! [{:keys [client] :as context}]
  (let [tap (fn [value]
              ;; On nbb a tap still knows the form that it stems from.
              (let [origin (host/context)
                    target (when (= (:id client) (:id (:client origin))) (:target origin))]
                (host/with-context (assoc context :target target :session (get-in client [:sessions "user"]))
                  #(tell! client ["tap" target (values/show value tap-quota)]))))]
    (add-tap tap)
    (hooks/on-close! client #(remove-tap tap))))

#?(:cljs nil
   :bb nil
   :clj
   (do
     (def ^:private tap-thread
       (delay (some #(when (= "clojure.core/tap-loop" (.getName ^Thread %)) %) (keys (Thread/getAllStackTraces)))))

     (def ^:private taps-stuck? (atom false))

     (defn- taps-pending? []
       (or (not (.isEmpty ^java.util.Collection @#'clojure.core/tapq))
           (some-> ^Thread @tap-thread .getState (not= Thread$State/WAITING))))

     (def ^:private ^:dynamic *copying*
       "The clients that have a copy of what is being written. One stream may well write to another."
       #{})

     (defn- copy!
       "Calls (write), and (copy) unless the client has this text already."
       [client write copy]
       (if (or (*copying* (:id client)) (Thread/holdsLock (get-in client [:sessions "user"])))
         (write)
         (binding [*copying* (conj *copying* (:id client))]
           (write)
           (copy))))

     (defn- copying-stream [client stream ^java.io.PrintStream original]
       (let [line (java.io.ByteArrayOutputStream.)
             pass-on (fn []
                       (let [text (locking line (let [text (.toString line)] (.reset line) text))]
                         (when-not (= "" text) (tell! client [stream nil text]))))
             write (fn [^bytes bytes from n]
                     (copy! client #(.write original bytes (int from) (int n)) #(.write line bytes (int from) (int n))))]
         (java.io.PrintStream.
          ^java.io.OutputStream
          (proxy [java.io.OutputStream] []
            (write
              ([x] (let [bytes (if (integer? x) (byte-array [(unchecked-byte x)]) x)] (write bytes 0 (count bytes))))
              ([bytes from n] (write bytes from n)))
            (flush [] (copy! client #(.flush original) pass-on)))
          true)))

     (defn- copying-writer [client stream ^java.io.Writer original]
       (-> (host/writer-to (fn [^String text]
                             (copy! client #(doto original (.write text) .flush) #(tell! client [stream nil text]))))
           (java.io.BufferedWriter.)
           (java.io.PrintWriter. true)))

     (defn- install-streams! [client]
       (doseq [[stream root get-it set-it] [["out" #'*out* (fn [] System/out) #(System/setOut %)]
                                            ["err" #'*err* (fn [] System/err) #(System/setErr %)]]]
         (hooks/replace! client get-it set-it #(copying-stream client stream %))
         ;; A plain thread prints to the root of *out*, which holds on to the stream that the JVM started with.
         (hooks/replace-root! client root #(copying-writer client stream %))))

     (defn- install-handler!
       "With no handler, the JVM prints an uncaught exception on System/err, which is copied already."
       [client]
       (when (Thread/getDefaultUncaughtExceptionHandler)
         (hooks/replace! client #(Thread/getDefaultUncaughtExceptionHandler) #(Thread/setDefaultUncaughtExceptionHandler %)
                         (fn [^Thread$UncaughtExceptionHandler original]
                           (reify Thread$UncaughtExceptionHandler
                             (uncaughtException [_ thread thrown]
                               (tell! client ["err" nil (str "Exception in thread \"" (.getName thread) "\" " thrown "\n")])
                               (.uncaughtException original thread thrown)))))))))

(defn await-taps
  "Taps are delivered by a thread of their own. Waits a little for it, so that they show under their form."
  [code]
  #?(:cljs (when (re-find #"tap>" code) (js/Promise. #(js/setTimeout % 0)))
     :bb (when (re-find #"tap>" code) (Thread/sleep 10))
     :clj (let [until (+ (host/now) (if @taps-stuck? 0 500))]
            (while (and (taps-pending?) (< (host/now) until))
              (java.util.concurrent.locks.LockSupport/parkNanos 200000))
            (reset! taps-stuck? (taps-pending?)))))

#?(:cljs nil
   :default
   (defn- watch-connection!
     "An editor that is killed says no goodbye. We find out when a write to it fails."
     [client]
     (doto (Thread. ^Runnable (fn []
                                (while (hooks/open? client)
                                  (Thread/sleep 5000)
                                  (tell! client ["alive" nil])))
                    "clj-notebook-connection")
       (.setDaemon true)
       (.start))))

(defn install! [{:keys [client] :as context}]
  (install-tap! context)
  #?(:cljs nil
     :bb (watch-connection! client)
     :clj (doto client install-streams! install-handler! watch-connection!)))

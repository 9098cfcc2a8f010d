(ns clj-notebook.runtime.link
  "The thread that a connection has on the JVM or Babashka. It sends what waits in the outboxes, finds
  out when the editor has gone, and then clears up after it."
  (:require [clj-notebook.runtime.hooks :as hooks]
            [clj-notebook.runtime.outbox :as outbox])
  (:import [java.util.concurrent BlockingQueue TimeUnit]))

(def ^:private gather-ms "How long frames wait for others, so that many go in one message." 20)

(def ^:private heartbeat-ms "An editor that is killed says no goodbye. We find out when a write to it fails." 2000)

(defn daemon! [^String name ^Runnable work]
  (doto (Thread. work name) (.setDaemon true) (.start)))

(defn- send-until-gone [client]
  (let [{:strs [user tooling]} (:sessions client)
        send-waiting #(or (nil? @(:outbox %)) (outbox/send! % []))]
    (while (and (hooks/open? client)
                (if (.poll ^BlockingQueue (:bell user) (long heartbeat-ms) TimeUnit/MILLISECONDS)
                  (do (Thread/sleep (long gather-ms)) (and (send-waiting user) (send-waiting tooling)))
                  (outbox/send! user [["alive" nil]]))))))

#?(:bb nil
   :clj
   (do
     (defn- session-closer
       "nREPL keeps a session and its thread until it is told to close it. That stops what runs there, which
       a lost link must not do to a cell. So this waits for the cell, unless that waits for the editor's input."
       [client ids]
       (let [registry (some-> (find-ns 'nrepl.middleware.session) (ns-resolve 'sessions) deref)
             closers (when registry (into [] (keep (comp :close meta @registry)) ids))
             running (fn [] (filter #(contains? @(:running %) @(:request %)) (vals (:sessions client))))]
         (when (seq closers)
           (fn []
             (while (some #(not @(:reading %)) (running))
               (Thread/sleep 50))
             (swap! registry #(apply dissoc % ids))
             ;; A cell uses up the interrupt that was to end its thread, which then needs another.
             (let [again? (seq (running))]
               (run! #(%) closers)
               (when again? (Thread/sleep 50) (recur)))))))

     (defn- send-before-exit!
       "Holds up the JVM's exit for a moment, if its last words are still waiting."
       [client]
       (let [user (get-in client [:sessions "user"])
             hook (Thread. ^Runnable (fn [] (.join ^Thread (daemon! "clj-notebook-exit" #(outbox/send! user [])) 200)))]
         (.addShutdownHook (Runtime/getRuntime) hook)
         (hooks/on-close! client #(.removeShutdownHook (Runtime/getRuntime) hook))))))

(defn install!
  "`session-ids` name the connection's nREPL sessions. Returns whether it can close those itself."
  [client session-ids]
  (let [sessions (vals (:sessions client))
        close-sessions! #?(:bb nil :clj (session-closer client session-ids))]
    (hooks/on-close! client (fn []
                              (run! outbox/close! sessions)
                              (.offer ^BlockingQueue (:bell (first sessions)) true)))
    #?(:bb nil :clj (send-before-exit! client))
    (daemon! "clj-notebook-connection"
             #(try (send-until-gone client)
                   (finally (hooks/close! client) (when close-sessions! (close-sessions!)))))
    (some? close-sessions!)))

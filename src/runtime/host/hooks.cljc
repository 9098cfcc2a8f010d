(ns clj-notebook.runtime.hooks
  "Keeps track of what a connection has installed in the server, so that all of it goes with it."
  (:require [clj-notebook.runtime.core :as core]))

(defn open? [client]
  (contains? @core/clients (:id client)))

(defn on-close! [client undo]
  (swap! (:state client) update ::undo conj undo))

(defn replace!
  "Puts (wrap old) in a place until the connection closes. If someone else has wrapped it in turn by
  then, ours has to stay, so a wrapper must do nothing of its own once its client is not `open?`."
  [client get-it set-it wrap]
  (let [old (get-it)
        ours (wrap old)]
    (set-it ours)
    (on-close! client #(when (identical? ours (get-it)) (set-it old)))))

(defn replace-root! [client v wrap]
  (replace! client #(alter-var-root v identity) #(alter-var-root v (constantly %)) wrap))

(defn close! [client]
  (swap! core/clients dissoc (:id client))
  (let [undo (::undo @(:state client))]
    (reset! (:state client) {})
    (swap! (:values client) assoc :small (sorted-map) :large (sorted-map) :large-size 0)
    (doseq [session (vals (:sessions client))]
      (reset! (:history session) {}))
    (run! #(%) undo)))

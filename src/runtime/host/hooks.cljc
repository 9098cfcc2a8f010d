(ns clj-notebook.runtime.hooks
  "Keeps track of what a connection has installed in the server, so that all of it goes with it."
  (:require [clj-notebook.runtime.core :as core]))

(defn open? [client]
  (contains? @core/clients (:id client)))

;; Each wrapper that is in place, as {:id :old :ours :wrap}. Editors of different versions wrap the same
;; places, so on the JVM they share this one, and its shape must stay as it is.
(defonce ^:private wrappers
  #?(:cljs (atom [])
     :bb (atom [])
     :clj (let [shared (create-ns 'clj-notebook.shared)]
            @(or (ns-resolve shared 'wrappers) (intern shared 'wrappers (atom []))))))

(defn- one-at-a-time [f]
  #?(:cljs (f) :default (locking wrappers (f))))

(defn on-close!
  "Calls (undo) when the connection closes, or at once if it has."
  [client undo]
  (one-at-a-time #(if (open? client) (swap! (:state client) update ::undo conj undo) (undo))))

(defn- wrap! [old {:keys [wrap] :as wrapper}]
  (let [ours (wrap old)]
    (swap! wrappers conj (assoc wrapper :old old :ours ours))
    ours))

(defn- unwrap!
  "Takes a wrapper out, and makes those of later editors anew around what it wrapped."
  [id get-it set-it]
  (let [all @wrappers
        around (fn [{:keys [ours]}] (some #(when (and (identical? ours (:old %)) (not (identical? ours (:ours %)))) %) all))
        chain (take-while some? (iterate around (some #(when (= id (:id %)) %) all)))
        on-top? (identical? (:ours (last chain)) (get-it))]
    (reset! wrappers (into [] (remove (comp (if on-top? (set (map :id chain)) #{id}) :id)) all))
    (when on-top?
      (set-it (reduce wrap! (:old (first chain)) (rest chain))))))

(defn replace!
  "Puts (wrap old) in a place until the connection closes. `wrap` is called again when an editor that
  came earlier leaves. If other code has wrapped ours in turn, ours has to stay, so a wrapper must do
  nothing of its own once its client is not `open?`."
  [client get-it set-it wrap]
  (let [id (gensym)]
    (one-at-a-time (fn []
                     (set-it (wrap! (get-it) {:id id :wrap wrap}))
                     (on-close! client #(unwrap! id get-it set-it))))))

(defn replace-root! [client v wrap]
  (replace! client #(alter-var-root v identity) #(alter-var-root v (constantly %)) wrap))

(defn close!
  "One undo that throws does not keep the others from running."
  [client]
  (one-at-a-time
   (fn []
     (swap! core/clients dissoc (:id client))
     (swap! (:values client) assoc :small (sorted-map) :large (sorted-map) :large-size 0)
     (run! #(reset! (:history %) {}) (vals (:sessions client)))
     (run! #(try (%) (catch #?(:cljs :default :default Exception) _ nil))
           (::undo @(:state client)))
     (reset! (:state client) {}))))

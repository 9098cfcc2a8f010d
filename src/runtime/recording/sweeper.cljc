(ns clj-notebook.runtime.sweeper
  "The work that the program's own threads must not do: it cuts the held sequences that have grown long,
  and tells the editor that there is something new to ask for."
  (:require [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.frames :as frames]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.laziness :as laziness]))

(defn- sweep-slot!
  "A frame's notes have, for each slot that has been searched, its value then and the open ends in that."
  [^objects frame slot]
  (let [value (aget frame (int slot))
        [searched ends] (get (aget frame frames/NOTES) slot)]
    (when (coll? value)
      (let [known? (and (identical? value searched) (not (laziness/grown? ends)))
            {bounded :value ends :ends} (if known? {:value value :ends ends} (laziness/bounded value))]
        #?(:cljs (run! #(laziness/watch-end! % 0) ends))
        (when (and (not known?) (identical? value (aget frame (int slot))))
          (aset frame (int slot) bounded)
          (aset frame frames/NOTES (assoc (aget frame frames/NOTES) slot [bounded ends])))))))

(defn- sweep-frame! [^objects frame]
  (sweep-slot! frame frames/VALUE)
  (doseq [slot (range frames/FIRST-SLOT (alength frame))] (sweep-slot! frame slot))
  (run! sweep-frame! (frames/inner-frames frame)))

(defn- sweep! [^objects store]
  (let [{:keys [chosen looks listed]} (aget store frames/VIEW)
        overdue (frames/overdue store)]
    (doseq [frame (concat overdue (frames/kept (aget store frames/CALLS))
                          (map :frame (vals chosen)) (mapcat val listed) (mapcat (comp vals :frames) looks))
            :when frame]
      (sweep-frame! frame))
    ;; A call can end just as another thread drops it.
    (doseq [^objects frame overdue :when (aget frame frames/STATE)]
      (frames/release! frame))))

(defn tell!
  "Tells the editor once, until it has looked."
  [client]
  (when-not (::told (first (swap-vals! (:state client) assoc ::told true)))
    (host/send! (get-in client [:sessions "user"]) [["signal" nil "recorded"]])))

(defn heard! [client stores]
  (doseq [^objects store stores] (aset store frames/CHANGED nil))
  (swap! (:state client) dissoc ::told))

(defn tell-soon! [client]
  #?(:cljs (js/setTimeout #(when (contains? @core/clients (:id client)) (tell! client)) 0)))

#?(:cljs nil
   :default
   (do
     (def ^:private tick-ms 10)
     (def ^:private allocation "Nothing can have grown much until the heap has changed by this many bytes." (* 4 1024 1024))

     (defn- while-held!
       "Calls (step) on a thread of its own for as long as there are stores. It gives the ms to wait."
       [client stores name step]
       (let [done? #(locking client
                      (when (empty? (stores))
                        (swap! (:state client) dissoc name)))
             run #(while (not (done?)) (Thread/sleep (long (step))))]
         (locking client
           (when-not (get (first (swap-vals! (:state client) assoc name true)) name)
             (doto (Thread. ^Runnable run ^String name) (.setDaemon true) .start)))))

     (defn- sweeping [stores]
       (let [free (volatile! 0)]
         (fn []
           (let [now (.freeMemory (Runtime/getRuntime))
                 started (host/now)]
             (when (> (Math/abs (- now (long @free))) (long allocation))
               ;; A value of the user's may throw when it is compared or changed, and the sweeps must go on.
               (doseq [store (stores)] (try (sweep! store) (catch Throwable _ nil)))
               (vreset! free (.freeMemory (Runtime/getRuntime))))
             (-> (* 4 (- (host/now) started)) (max (* 2 tick-ms)) (min 200))))))))

(defn watch!
  "Looks after a client's stores, which (stores) gives."
  [client stores]
  #?(:cljs (do (swap! (:state client) assoc ::stores stores)
               (vreset! laziness/on-growth
                        #(doseq [{:keys [state]} (vals @core/clients) store (some-> (::stores @state) (apply []))]
                           (sweep! store))))
     :default (do (while-held! client stores "clj-notebook-sweeper" (sweeping stores))
                  (while-held! client stores "clj-notebook-recording"
                               (fn []
                                 (when (some #(aget ^objects % frames/CHANGED) (stores)) (tell! client))
                                 tick-ms)))))

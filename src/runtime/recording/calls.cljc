(ns clj-notebook.runtime.calls
  "What the editor asks about the calls in a store. Only the call on show is ever printed.

  A store's view has the frames that the user has :chosen, by scope, and the last two :looks, each with
  the :frames that it showed. So what is on the screen stays held, however many calls have come since."
  (:require [clj-notebook.runtime.frames :as frames]
            [clj-notebook.runtime.laziness :as laziness]
            [clj-notebook.runtime.preview :as preview]
            [clj-notebook.runtime.sites :as sites]
            [clj-notebook.runtime.values :as values]))

(defn- field [^objects array index] (when array (aget array (int index))))

(defn- number [frame] (field frame frames/NUMBER))

(defn- threw? [frame] (= :threw (field frame frames/STATE)))

(defn- view [store] (field store frames/VIEW))

(defn- change-view! [^objects store f & args]
  (aset store frames/VIEW (apply f (view store) args)))

(defn- track-of [store {:keys [parent slot]} shown]
  (if parent (field (shown parent) slot) (field store frames/CALLS)))

(defn- latest
  "The call that ended last, which of recursive calls is the outermost. A later one that is still
  running shows once it has been seen twice, so that a busy function is not always caught half way."
  [track seen]
  (let [newest (last (frames/kept track))
        ended (field track frames/LAST-ENDED)]
    (if (or (nil? ended) (and (nil? (field newest frames/STATE)) (some #(identical? newest %) seen)))
      newest
      ended)))

(defn- shown-frames
  "The frame to show of each scope that has one, by the scope's id."
  [store {:keys [scopes]}]
  (let [{:keys [chosen running]} (view store)]
    (reduce (fn [shown {:keys [id] :as scope}]
              (let [track (track-of store scope shown)
                    {:keys [frame until]} (get chosen id)
                    holds? (and frame (identical? track (field frame frames/TRACK))
                                (or (nil? until) (= until (frames/total track))))]
                (if-let [frame (if holds? frame (some-> track (latest running)))] (assoc shown id frame) shown)))
            {}
            scopes)))

(defn- value-at
  "A site's value in a vector, or nil if it was not reached."
  [frame slot]
  (when-some [value (field frame slot)]
    [(when-not (identical? frames/none value) value)]))

(defn- failure [thrown]
  {:type #?(:cljs (when (instance? js/Error thrown) (if (ex-data thrown) "ExceptionInfo" (.-name thrown)))
            :default (.getName (class thrown)))
   :message (let [text (str #?(:cljs (or (ex-message thrown) (:text (preview/preview thrown))) :default (ex-message thrown)))]
              (subs text 0 (min 400 (count text))))})

(defn- position [{:keys [address]}] (vec (take 2 address)))

(defn- map-before
  "The map that the value of a step or a result is likely to be made from: that of the step before it in the
  text, or else the first that its frame has bound."
  [{:keys [sites]} frame {:keys [scope] :as site}]
  (let [of-kind (fn [kind] (filter #(and (= scope (:scope %)) (= kind (:kind %))) sites))
        earlier (filter #(neg? (compare (position %) (position site))) (of-kind :step))]
    (->> (concat (reverse (sort-by position earlier)) (of-kind :binding))
         (mapcat #(value-at frame (:slot %)))
         (filter map?)
         first)))

(defn- preview-at [table frame {:keys [kind address] :as site} value]
  (preview/preview value (when (coll? value)
                           {:keywords (distinct (concat (sites/keywords-at table address)
                                                        (sites/keywords-at table (:root table))))
                            :before (when (and (map? value) site (not= :binding kind)) (map-before table frame site))})))

(defn- ending [table scope frame]
  (let [state (field frame frames/STATE)
        place (field frame frames/PLACE)
        ;; A call may end in a loop, whose slots are not those of this frame.
        site (some-> (get (:sites table) place) (assoc :scope scope))]
    (cond-> {:number (number frame) :state (or state :running) :place place}
      (= :returned state) (assoc :value (preview-at table frame site (field frame frames/VALUE)))
      (= :threw state) (assoc :error (failure (field frame frames/VALUE))))))

(defn look
  "The frames on show, by scope, and their values, by site."
  [store {:keys [scopes sites] :as table}]
  (let [shown (shown-frames store table)
        serial (inc (:serial (first (:looks (view store))) 0))
        endings (mapv (fn [{:keys [id]}]
                        (when-let [frame (shown id)]
                          (assoc (ending table id frame) :total (frames/total (field frame frames/TRACK)))))
                      scopes)
        running (for [scope scopes
                      :let [newest (some-> (track-of store scope shown) frames/kept last)]
                      :when (and newest (nil? (field newest frames/STATE)))]
                  newest)]
    (change-view! store #(assoc % :running (vec running) :looks (into [{:serial serial :frames shown}] (take 1) (:looks %))))
    {:serial serial
     :frames endings
     :values (mapv (fn [{:keys [scope kind slot] :as site}]
                     (when-let [[value] (when slot (value-at (shown scope) slot))]
                       (if (= :branch kind) {:text ""} (preview-at table (shown scope) site value))))
                   sites)}))

(defn- on-show
  "The frames of the look that the editor has."
  [store serial]
  (:frames (or (some #(when (= serial (:serial %)) %) (:looks (view store)))
               (first (:looks (view store))))))

(defn- within [{:keys [scopes]} id]
  (take-while some? (iterate #(:parent (scopes %)) id)))

(defn choose!
  "Shows another frame of a scope: `to` is a number, or a word of :CljCall. Returns whether there is one."
  [store table {:keys [serial scope to]}]
  (let [shown (or (on-show store serial) (shown-frames store table))
        track (track-of store (get-in table [:scopes scope]) shown)
        now (number (shown scope))
        all (some-> track frames/kept)
        failed (filter threw? all)
        frame (case to
                "first" (first all)
                "last" (last all)
                "next" (first (filter #(> (number %) (or now 0)) all))
                "previous" (last (filter #(< (number %) (or now 0)) all))
                "failed" (or (last (filter #(< (number %) (or now 0)) failed)) (last failed))
                (some #(when (= to (number %)) %) (concat all (get-in (view store) [:listed scope]))))
        ;; At the last frame the user has not stepped away, so the next call shows.
        follows? (and frame (not= "failed" to) (or (= "last" to) (= (number frame) (frames/total track))))
        outer (for [id (rest (within table scope)) :when (not follows?)] [id {:frame (shown id)}])]
    (when frame
      (change-view! store #(-> (dissoc % :listed)
                               (update :chosen merge (into {} outer) {scope {:frame frame :until (when follows? (frames/total track))}}))))
    (some? frame)))

(defn- summary [{:keys [sites] :as table} scope frame]
  (let [{:keys [run serial caller depth]} (field frame frames/TRACE)]
    (assoc (ending table scope frame)
           :trace (when serial {:run run :serial serial :caller (:serial caller) :depth depth})
           :bindings (into [] (comp (filter #(and (= scope (:scope %)) (= :binding (:kind %))))
                                    (keep (fn [{:keys [id slot] :as site}]
                                            (when-let [[value] (value-at frame slot)]
                                              (assoc (preview-at table frame site value) :site id))))
                                    (take 6))
                           sites))))

(defn list-calls
  "The kept frames of a scope. They stay held until the user has picked one."
  [store table {:keys [serial scope]}]
  (let [track (track-of store (get-in table [:scopes scope]) (or (on-show store serial) {}))
        all (some-> track frames/kept)]
    (change-view! store assoc :listed {scope all})
    {:total (if track (frames/total track) 0) :calls (mapv #(summary table scope %) all)}))

(defn keep-locals
  "Keeps those of some names that are locals at the first of some addresses that the table knows. Gives
  the id of each value, or nil for one that the call on show has not bound."
  [store {:keys [visible sites]} {:keys [serial addresses names]}]
  (let [shown (on-show store serial)
        locals (some #(get visible %) addresses)]
    (vec (for [name names
               :let [{:keys [scope slot]} (some->> (get locals (symbol (if (= "%" name) "%1" name))) (nth sites))]
               :when slot]
           [name (when-let [[value] (value-at (get shown scope) slot)] (values/keep! value))]))))

(defn open-value
  "{:value} or {:thrown}: that of a site, or how the call of a scope ended, for the inspector."
  [store {:keys [sites]} {:keys [serial site scope]}]
  (let [frame (get (on-show store serial) (or scope (:scope (sites site))))
        [value] (if site (value-at frame (:slot (sites site))) [(field frame frames/VALUE)])]
    (if (and (nil? site) (threw? frame))
      {:thrown value}
      (let [settled (laziness/settled value)]
        {:value {:text (:text (preview/preview settled)) :cut false :id (values/keep! settled)}}))))

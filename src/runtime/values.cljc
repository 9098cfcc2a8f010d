(ns clj-notebook.runtime.values
  "Prints values, and keeps them by id so that the editor can look into them later.

  The editor releases a value when its result goes. Apart from that, the oldest give way: small
  values by their count, and large ones by a guess at their size, so that a few large results do
  not push out many small ones."
  (:require [clj-notebook.runtime.host :as host]
            [clojure.string :as str]))

(def ^:private most-small 10000)
(def ^:private small-size 4096)
(def ^:private most-large-size (* 64 1024 1024))
(def ^:private unknown-size (* 1024 1024))

(def empty-store {:last-id 0 :small (sorted-map) :large (sorted-map) :large-size 0})

(defn- store [] (:values (:client (host/context))))

(defn- without [store id]
  (-> store
      (update :large-size - (get-in store [:large id :size] 0))
      (update :small dissoc id)
      (update :large dissoc id)))

(defn- trimmed [{:keys [small large large-size] :as store}]
  (cond (> (count small) most-small) (recur (without store (ffirst small)))
        (and (> large-size most-large-size) (next large)) (recur (without store (ffirst large)))
        :else store))

(defn keep!
  "Returns the id of a value, which is taken to hold on to about `size` bytes."
  ([value] (keep! value unknown-size))
  ([value size]
   (let [entry {:holder (host/droppable [value]) :size size}
         add (fn [store]
               (let [id (inc (:last-id store))]
                 (trimmed (if (< size small-size)
                            (-> store (assoc :last-id id) (assoc-in [:small id] entry))
                            (-> store (assoc :last-id id) (assoc-in [:large id] entry) (update :large-size + size))))))]
     (:last-id (swap! (store) add)))))

(defn release! [ids]
  (swap! (store) #(reduce without % ids)))

(defn- boxed [id]
  (let [{:keys [small large]} @(store)]
    (some-> (or (small id) (large id)) :holder host/held)))

(defn held? [id] (some? (boxed id)))

(defn fetch [id]
  (first (or (boxed id) (throw (ex-info "The REPL no longer holds this value." {})))))

(defn print-within
  "{:text :cut}, whatever print settings the user has."
  [value quota]
  (binding [*print-length* nil *print-level* nil *print-meta* false *print-dup* false *print-readably* true]
    (host/print-within value quota)))

(defn kept
  "Adds to a value's printed form the id under which it is now kept."
  [{:keys [text cut] :as printed} value]
  (let [hides-more? (or cut (str/includes? text "...") (and (str/includes? text "#") (re-find #"#[a-z-]+\[" text)))]
    (assoc printed :id (keep! value (+ (* 2 (count text)) (if hides-more? unknown-size 0))))))

(defn unprintable
  "Stands in for the printed form of a value whose printing threw."
  [value thrown]
  (let [kind #?(:cljs "object" :default (last (str/split (.getName (class value)) #"\.")))
        reason (if (host/overflow? thrown)
                 "it holds itself, or is nested too deeply"
                 (or (ex-message thrown) (str thrown)))]
    {:text (str "#object[" kind " " (:text (print-within (str "could not be printed: " reason) 1000)) "]")
     :cut false}))

(defn show
  "Prints and keeps a value: {:text :cut :id}. Never throws."
  ([value] (show value (:quota (host/context))))
  ([value quota]
   (kept (try (print-within value quota)
              (catch #?(:cljs :default :default Throwable) thrown (unprintable value thrown)))
         value)))

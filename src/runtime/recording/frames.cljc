(ns clj-notebook.runtime.frames
  "What a recorded function writes to as it runs. Nothing here prints, sends or waits.

  A frame holds the values of one call, or of one iteration of a loop, with a slot for each site. Only
  the code of that call has it, so the values of two calls cannot mix. A track holds the frames that are
  kept of one function or loop: the first, the latest, and the latest that threw. The track of a loop or
  an inner function lies in a slot of the frame around it. A store holds a function's own track.

  The user's code has only a handle on its frame, which keeps nothing alive. So a closure that outlives
  its call does not hold that call's values once the track has dropped them."
  (:require [clj-notebook.runtime.laziness :as laziness])
  #?@(:cljs []
      :default [(:import [java.lang.ref SoftReference WeakReference]
                         [java.util.concurrent ConcurrentHashMap]
                         [java.util.concurrent.atomic AtomicLong])]))

;; All of these are arrays, since a call has to cost little in an interpreter too.

;; A frame.
(def ^:const STORE 0)
(def ^:const TRACK 1)
(def ^:const NUMBER 2)
(def ^:const STATE 3)
(def ^:const VALUE 4)
(def ^:const PLACE 5)
(def ^:const HANDLE 6)
(def ^:const TRACE 7)
(def ^:const DROPPED 8)
(def ^:const NOTES 9)
(def ^:const FIRST-SLOT 10)

;; A track.
(def ^:const COUNTER 0)
(def ^:const FAILURES 1)
(def ^:const LAST-ENDED 2)
(def ^:const SHAPE 3)
(def ^:const FIRST-KEPT 4)

;; The shape of a scope: the size of its frames, how many of them a track keeps, and the slots that hold tracks.
(def ^:const SIZE 0)
(def ^:const FIRST 1)
(def ^:const LATEST 2)
(def ^:const FAILED 3)
(def ^:const INNER 4)

;; A store.
(def ^:const SHAPES 0)
(def ^:const CALLS 1)
(def ^:const OVERDUE 2)
(def ^:const CHANGED 3)
(def ^:const ON-CHANGE 4)
(def ^:const VIEW 5)

(def none "Stands for nil in a slot, where nil means that the site was not reached." #?(:cljs #js {} :default (Object.)))

(defonce ^{:doc "For each recording that is switched on, by its id: a holder of its store."} switched-on (volatile! {}))

(defonce ^{:doc "While the calls of a run are traced: their :counter, and each thread's :current call."} tracing (volatile! nil))

(defn- array-of [size] #?(:cljs (.fill (js/Array. size) nil) :default (object-array size)))

(defn- counter [] #?(:cljs (volatile! 0) :default (AtomicLong.)))

(defn- next-number [counter] #?(:cljs (vswap! counter inc) :default (.incrementAndGet ^AtomicLong counter)))

(defn total [^objects track] #?(:cljs @(aget track COUNTER) :default (.get ^AtomicLong (aget track COUNTER))))

(defn- shaped ^long [^objects shape index] (long (aget shape (int index))))

(defn- new-track [shape]
  (let [^objects track (array-of (+ FIRST-KEPT (shaped shape FIRST) (shaped shape LATEST) (shaped shape FAILED)))]
    (aset track COUNTER (counter))
    (aset track SHAPE shape)
    track))

(defn new-store
  "`shapes` has [size first latest failed inner] for each scope. On nbb, `on-change` hears of a call."
  [shapes on-change]
  (let [^objects shapes (object-array (map object-array shapes))]
    (object-array [shapes (new-track (aget shapes 0)) #?(:cljs (js/Set.) :default (ConcurrentHashMap.))
                   nil on-change nil])))

(defn holder
  "Holds a store for as long as memory allows. That is the last guard against a value that grows out of sight."
  [store]
  #?(:cljs store :default (SoftReference. store)))

(defn held [holder]
  #?(:cljs holder :default (when holder (.get ^SoftReference holder))))

(defn new-trace [run]
  {:run run :counter (counter) :current #?(:cljs (volatile! nil) :default (ThreadLocal.))})

(defn kept
  "The frames of a track, in order."
  [^objects track]
  (->> (cons (aget track LAST-ENDED) (drop FIRST-KEPT track))
       (remove nil?)
       (reduce (fn [all ^objects frame] (assoc all (aget frame NUMBER) frame)) (sorted-map))
       vals))

(defn track-slots [^objects frame]
  (aget ^objects (aget ^objects (aget frame TRACK) SHAPE) INNER))

(defn inner-frames [^objects frame]
  (mapcat #(some-> (aget frame (int %)) kept) (track-slots frame)))

(defn overdue
  "The calls that were dropped while they ran. They are held until they end, as they may yet throw."
  [^objects store]
  #?(:cljs (seq (js/Array.from (aget store OVERDUE))) :default (keys (aget store OVERDUE))))

(defn release!
  "Lets go of a frame that is no longer kept. JavaScript holds the target of a weak reference until the
  program yields, so there we empty the handles ourselves."
  [^objects frame]
  #?(:cljs (do (.delete (aget (aget frame STORE) OVERDUE) frame)
               (aset (aget frame HANDLE) 0 nil)
               (when (seq (track-slots frame)) (run! release! (inner-frames frame))))
     :default (.remove ^ConcurrentHashMap (aget ^objects (aget frame STORE) OVERDUE) frame)))

(defn- frame-of [handle]
  (when handle #?(:cljs (aget handle 0) :default (.get ^WeakReference handle))))

(defn- changed! [^objects store]
  (when (nil? (aget store CHANGED))
    (aset store CHANGED :changed)
    #?(:cljs ((aget store ON-CHANGE)))))

(defn- drop! [^objects frame]
  (if (nil? (aget frame STATE))
    (let [overdue (aget ^objects (aget frame STORE) OVERDUE)]
      (aset frame DROPPED :dropped)
      #?(:cljs (.add overdue frame) :default (.put ^ConcurrentHashMap overdue frame frame)))
    #?(:cljs (release! frame) :default nil)))

(defn- add-frame! [^objects store ^objects track state]
  (let [shape (aget track SHAPE)
        ^objects frame (array-of (shaped shape SIZE))
        handle #?(:cljs #js [frame] :default (WeakReference. frame))
        number (next-number (aget track COUNTER))
        past-first (- (long number) (shaped shape FIRST) 1)
        index (+ FIRST-KEPT (shaped shape FIRST) (if (neg? past-first) past-first (rem past-first (shaped shape LATEST))))
        old (aget track index)]
    (aset frame STORE store)
    (aset frame TRACK track)
    (aset frame NUMBER number)
    (aset frame STATE state)
    (aset frame HANDLE handle)
    (aset track index frame)
    (when old (drop! old))
    (changed! store)
    frame))

(defn- trace! [^objects frame {:keys [run counter current]}]
  (let [caller #?(:cljs @current :default (.get ^ThreadLocal current))
        trace {:run run :serial (next-number counter) :depth (inc (:depth caller -1)) :caller caller :current current}]
    (aset frame TRACE trace)
    #?(:cljs (vreset! current trace) :default (.set ^ThreadLocal current trace))))

(defn- untrace! [{:keys [caller current]}]
  #?(:cljs (vreset! current caller) :default (.set ^ThreadLocal current caller)))

;; The rest is what recorded code calls. A handle is nil when recording is off, and then nothing happens.

(defn call!
  "A call of the recorded function begins."
  [id]
  (when-let [^objects store (held (get @switched-on id))]
    (let [^objects frame (add-frame! store (aget store CALLS) nil)]
      (when-let [trace @tracing] (trace! frame trace))
      (aget frame HANDLE))))

(defn- enter! [outer slot scope state]
  (when-let [^objects outer (frame-of outer)]
    (let [^objects store (aget outer STORE)
          slot (int slot)
          make! #(or (aget outer slot) (aset outer slot (new-track (aget ^objects (aget store SHAPES) (int scope)))))
          track (or (aget outer slot) #?(:cljs (make!) :default (locking outer (make!))))]
      (aget ^objects (add-frame! store track state) HANDLE))))

(defn inner-call! [outer slot scope] (enter! outer slot scope nil))

(defn iteration! [outer slot scope] (enter! outer slot scope :iteration))

(defn put! [handle slot value]
  (when-let [^objects frame (frame-of handle)]
    #?(:cljs (laziness/watch! value))
    (aset frame (int slot) (if (nil? value) none value))
    nil))

(defn at!
  "The call is about to run the form of a site, so that is where an exception would come from."
  [handle site]
  (when-let [^objects frame (frame-of handle)]
    (aset frame PLACE site)
    nil))

(defn result! [handle site value]
  (when-let [^objects frame (frame-of handle)]
    #?(:cljs (laziness/watch! value))
    (aset frame PLACE site)
    (aset frame VALUE value)
    nil))

(defn threw! [handle thrown]
  (when-let [^objects frame (frame-of handle)]
    (aset frame VALUE thrown)
    (aset frame STATE :threw)
    (let [^objects track (aget frame TRACK)
          shape (aget track SHAPE)
          keep! (fn []
                  (let [before (long (or (aget track FAILURES) 0))
                        index (+ FIRST-KEPT (shaped shape FIRST) (shaped shape LATEST) (rem before (shaped shape FAILED)))]
                    (aset track FAILURES (identity (inc before)))
                    (aset track index frame)))]
      #?(:cljs (keep!) :default (locking track (keep!)))
      nil)))

(defn leave! [handle]
  (when-let [^objects frame (frame-of handle)]
    (when (nil? (aget frame STATE)) (aset frame STATE :returned))
    (aset ^objects (aget frame TRACK) LAST-ENDED frame)
    (when-let [trace (aget frame TRACE)] (untrace! trace))
    (when (aget frame DROPPED) (release! frame))
    (changed! (aget frame STORE))
    nil))

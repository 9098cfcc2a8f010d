(ns clj-notebook.runtime.outbox
  "The frames that wait to go to the editor, on the JVM and Babashka. Each session has one outbox.

  A link can stall, so only a request's own thread and ours ever write to it. Any other thread leaves
  its frames here and goes on. When there is no room they are dropped, and the editor is told how many."
  (:require [clj-notebook.runtime.json :as json])
  (:import [java.io PrintWriter Writer]))

;; (:outbox session) is an atom of nil when nothing waits, of ::closed, or of:
;;   :frames   in order
;;   :size     their characters, with `overhead` for each
;;   :own      the part of that which the request's own thread has printed
;;   :dropped  {target {:lines n :taps n}}
;;   :gap      how many frames there were at the first drop

(def ^:private room (* 2 1024 1024))
(def ^:private overhead 64)
(def ^:private most-own (* 64 1024))

(defn- change!
  "Returns the outbox as changed. The first change wakes link.clj, which sends it a moment later."
  [session f]
  (let [[before after] (swap-vals! (:outbox session) #(if (identical? ::closed %) % (f (or % {:frames [] :size 0 :own 0}))))]
    (when (nil? before) (.offer ^java.util.concurrent.BlockingQueue (:bell session) true))
    after))

(defn- with-frame [waiting frame size]
  (assoc waiting :frames (conj (:frames waiting) frame) :size (+ (long (:size waiting)) (long size) (long overhead))))

(defn add!
  "Queues a frame of about `size` characters, room or not."
  [session frame size]
  (change! session #(with-frame % frame size)))

(defn room? [session size]
  (let [waiting @(:outbox session)]
    (and (not (:dropped waiting)) (<= (+ (long (:size waiting 0)) (long size)) (long room)))))

(defn dropped!
  "Counts `n` :lines or :taps of a target as lost."
  [session target what n]
  (change! session #(-> (assoc % :gap (:gap % (count (:frames %)))) (update-in [:dropped target what] (fnil + 0) n))))

(defn close! [session]
  (reset! (:outbox session) ::closed))

(defn- joined
  "Makes one frame of each run of output to the same place."
  [frames]
  (mapcat (fn [[[kind target] :as run]]
            (if (#{"out" "err"} kind) [[kind target (apply str (map peek run))]] run))
          (partition-by #(subvec % 0 2) frames)))

(defn- take-all! [session]
  (let [[{:keys [frames dropped gap]}] (swap-vals! (:outbox session) #(when (identical? ::closed %) %))]
    (joined (if dropped
              (concat (subvec frames 0 gap) (map #(into ["dropped"] %) dropped) (subvec frames gap))
              frames))))

(defn send!
  "Writes all that waits, and then `frames`, to the session's channel. It blocks while the link is
  stalled. Returns whether the editor is still there."
  [session frames]
  (locking session
    (let [^String text (apply str (map #(str "\u001e" (json/write %) "\n") (concat (take-all! session) frames)))
          ^Writer out @(:channel session)
          size (count text)]
      (try
        ;; A prepl sends all that was written as one line when it is flushed.
        (run! #(doto out (.write (subs text % (min size (+ (long %) 16384)))) .flush) (range 0 size 16384))
        (not (and (instance? PrintWriter out) (.checkError ^PrintWriter out)))
        (catch java.io.IOException _ false)))))

(defn print!
  "Queues what a request's own thread prints. None of that is dropped: the thread sends it once it is much."
  [session stream target text]
  (let [size (+ (count text) (long overhead))
        waiting (change! session #(-> (with-frame % [stream target text] (count text)) (update :own + size)))]
    (when (> (long (:own waiting 0)) (long most-own))
      (send! session []))))

(defn- line-ends [^String text]
  (loop [found 0 from 0]
    (let [at (.indexOf text "\n" (int from))]
      (if (neg? at) found (recur (inc found) (inc at))))))

(defn line-sink
  "A function of a target and some text, which never waits. A line may come in pieces, and is kept or
  dropped whole, unless it is itself too long. One thread at a time may call it."
  [session stream]
  (let [unfinished (volatile! nil)
        pass (fn [target ^String text keep? counted?]
               (let [open? (not (.endsWith text "\n"))]
                 (cond keep? (add! session [stream target text] (count text))
                       (not counted?) (dropped! session target :lines (cond-> (line-ends text) open? inc)))
                 (vreset! unfinished (when open? (if keep? :kept :dropped)))))]
    (fn [target ^String text]
      (let [end (if @unfinished (let [at (.indexOf text "\n")] (if (neg? at) (count text) (inc at))) 0)
            later (subs text end)]
        (when (pos? end)
          ;; The rest of a kept line may use a little more than the room.
          (let [size (+ (long (:size @(:outbox session) 0)) end)]
            (pass target (subs text 0 end)
                  (and (= :kept @unfinished) (< size (+ (long room) (long most-own))))
                  (= :dropped @unfinished))))
        (when-not (= "" later)
          (pass target later (room? session (count later)) false))))))

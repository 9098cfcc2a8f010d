(ns clj-notebook.runtime.host
  "What the runtime needs of nbb; host.clj documents each function. A dynamic binding does not
  outlast a promise here, so the context travels in Node's AsyncLocalStorage."
  (:require ["node:async_hooks" :refer [AsyncLocalStorage AsyncResource]]
            [clj-notebook.runtime.json :as json]
            [clj-notebook.runtime.printing :as printing]
            [nbb.core :as nbb]
            [sci.core :as sci]))

(defonce ^:private storage (AsyncLocalStorage.))

(defn context [] (.getStore storage))

(defn now [] (js/performance.now))

(defn attempt [f ok fail]
  (.then (js/Promise. (fn [resolve] (resolve (f)))) ok fail))

(defn repeat-while [step]
  (.then (js/Promise.resolve (step)) #(when % (repeat-while step))))

(def droppable identity)

(def held identity)

(def overflow? printing/overflow?)

(def print-within printing/print-within)

(defn send! [session frames]
  (let [frames (into (first (reset-vals! (:held-back session) [])) frames)
        text (apply str (map #(str "\u001e" (json/write %) "\n") frames))]
    (loop [from 0]
      (when (< from (count text))
        (@(:channel session) (.slice text from (+ from 65536)))
        (recur (+ from 65536))))
    true))

(defn send-soon!
  "No timer fires between forms, so this goes by count."
  [session frames]
  (when (> (count (swap! (:held-back session) into frames)) 20)
    (send! session [])))

(defonce ^:private printing (atom nil))

(defn- route-printing!
  "Has what stems from a request of ours go to that request's target. Older servers set the var anew for each request."
  [v stream]
  (when-not (identical? @v (get-in @printing [v :ours]))
    (let [theirs @v
          ours (fn [text]
                 (if-let [{:keys [session target]} (context)]
                   (send! session [[stream target text]])
                   (theirs text)))]
      (swap! printing assoc v {:theirs theirs :ours ours})
      (alter-var-root v (constantly ours)))))

(defn restore-printing! []
  (doseq [[v {:keys [ours theirs]}] @printing]
    (alter-var-root v #(if (identical? % ours) theirs %))))

(defn channel []
  (route-printing! #'*print-fn* "out")
  (route-printing! #'*print-err-fn* "err")
  (.bind AsyncResource (get-in @printing [#'*print-fn* :theirs])))

(defn flush-output [])

(defn with-context [context f]
  (.run storage context f))

(defn in-request [f]
  ;; The server binds *print-length* afresh for each request.
  (set! *print-length* @(:print-length (:session (context))))
  (f))

(defn on-uncaught
  "Calls f with what a timer or a promise of the present request throws. Returns the way to stop."
  [f]
  (let [own (context)
        events ["uncaughtException" "unhandledRejection"]
        listener #(when (identical? own (context)) (f %))]
    (doseq [event events] (.on js/process event listener))
    #(doseq [event events] (.off js/process event listener))))

(defn load-source [name source]
  (binding [nbb/*file* name] (nbb/load-string source)))

(defn read-first
  "The first form of a text, or nil if it does not read."
  [text]
  (try (sci/parse-next (nbb/get-sci-ctx) (sci/reader text) {:features #{:org.babashka/nbb :cljs}})
       (catch :default _ nil)))

(defn evaluate [{:keys [code file line column]} ns around]
  (let [{:keys [history print-length]} (:session (context))
        form (binding [*ns* ns] (read-first code))
        run #(binding [*ns* ns nbb/*file* file]
               (nbb/load-string (str (.repeat "\n" (dec line)) (.repeat " " (dec column)) code)))]
    (doseq [[v k] [[#'*1 :a] [#'*2 :b] [#'*3 :c] [#'*e :e]]]
      (alter-var-root v (constantly (get @history k))))
    ;; The built-in REPL runs each form in the folder of its file.
    (when-let [enter (and file (.-cljNotebookEnterFile js/globalThis))]
      (enter file))
    (when-not (= :sci.core/eof form)
      (-> (js/Promise.resolve (binding [*ns* ns] (around form run)))
          ;; As in Clojure, an ns form gives nil.
          (.then (fn [value] [(when-not (and (seq? form) (= 'ns (first form))) value)]))
          (.finally #(reset! print-length *print-length*))))))

(ns clj-notebook.runtime.host
  "What the runtime needs of nbb; host.clj documents each function. A dynamic binding does not
  outlast a promise here, so the context travels in Node's AsyncLocalStorage."
  (:require ["node:async_hooks" :refer [AsyncLocalStorage AsyncResource]]
            [clj-notebook.runtime.json :as json]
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

(defn overflow? [e]
  (some #(and (instance? js/RangeError %) (re-find #"call stack" (ex-message %))) [e (ex-cause e)]))

(defn print-within [value quota]
  (let [parts #js []
        size (volatile! 0)
        ;; Only a collection can be told to print on a writer, so the value goes in a list.
        full? #(> @size (+ quota 2))
        writer (reify IWriter
                 (-write [_ text]
                   (let [text (str text)]
                     (.push parts text)
                     (vswap! size + (count text))
                     (when (full?) (throw (js/Error. "The print quota is used up.")))))
                 (-flush [_]))]
    (try
      ;; pr-str is what puts the print settings in force.
      (binding [*print-level* (some-> *print-level* inc)
                *print-length* (some-> *print-length* (max 1))]
        (pr-str (reify IPrintWithWriter
                  (-pr-writer [_ _ options] (-pr-writer (list value) writer options)))))
      (catch :default e (when-not (full?) (throw e))))
    (if (full?)
      {:text (.slice (.join parts "") 1 (inc quota)) :cut true}
      {:text (.slice (.join parts "") 1 -1) :cut false})))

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

(ns clj-notebook.runtime.errors
  "Describes an exception for the editor: its chain of causes, each with its data, the place where
  the reader or the compiler stopped, and the frames. throwable.ts reads it."
  (:require [clj-notebook.runtime.values :as values]
            [clojure.string :as str]
            #?@(:bb [[sci.core :as sci]] :org.babashka/nbb [[sci.core :as sci]])))

(def ^:private most-text 100000)

(defn- shorten [text]
  (if (> (count text) most-text) (str (subs text 0 most-text) "...") text))

(defn- cause-of [e]
  #?(:cljs (or (ex-cause e) (when (instance? js/Error e) (.-cause e)))
     :default (.getCause ^Throwable e)))

(defn- placing?
  "Whether an exception is the reader's or the compiler's, and its data only tells a place."
  [e]
  (let [data (ex-data e)]
    (and (not (sorted? data))
         (or (:clojure.error/phase data)
             (#{:sci/error :sci.error/parse :edamame/error :reader-exception} (:type data))
             #?(:bb nil :clj (instance? clojure.lang.LispReader$ReaderException e))))))

(defn- spec-explanation
  "The data of a failed macro or instrumented call is a page long, and spec can tell it in words."
  [e]
  #?(:cljs nil
     :default (when (and (re-find #"did not conform to spec" (or (ex-message e) ""))
                         (:clojure.spec.alpha/problems (ex-data e)))
                (try (binding [*print-length* 50 *print-level* 10]
                       (str/trimr (with-out-str ((resolve 'clojure.spec.alpha/explain-out)
                                                 (update (ex-data e) :clojure.spec.alpha/problems
                                                         (partial map #(dissoc % :in)))))))
                     (catch Exception _ nil)))))

(defn- link [e]
  (let [explanation (spec-explanation e)
        data (ex-data e)]
    {:type #?(:cljs (when (and (instance? js/Error e) (not (placing? e)))
                      (if data "ExceptionInfo" (.-name e)))
              :bb (when-not (placing? e) (.getName (class e)))
              :clj (.getName (class e)))
     :message (shorten (str #?(:cljs (or (ex-message e) (:text (values/show e 1000)))
                               :default (.getMessage ^Throwable e))
                            (some->> explanation (str "\n"))))
     :data (when (and (seq data) (not explanation) (not (placing? e)))
             (values/show data most-text))}))

(defn- place [e]
  (let [data (ex-data e)]
    ;; The compiler says line 0 for a form with no list in it, such as a bare symbol.
    (cond (some-> (:clojure.error/line data) pos?)
          {:file (:clojure.error/source data) :line (:clojure.error/line data) :column (:clojure.error/column data)}

          (or (:phase data) (not= :sci/error (:type data)))
          #?(:bb (when (:line data) (select-keys data [:file :line :column]))
             :clj (when (instance? clojure.lang.LispReader$ReaderException e)
                    {:line (.-line ^clojure.lang.LispReader$ReaderException e)})
             :cljs (when (:line data) (select-keys data [:file :line :column]))))))

#?(:bb nil
   :clj (defn- jvm-frames [^Throwable e]
          (map (fn [^StackTraceElement frame]
                 [(.getClassName frame) (.getMethodName frame) (.getFileName frame) (.getLineNumber frame)])
               (take 1000 (.getStackTrace e)))))

(defn- interpreted-frames [chain]
  #?(:bb (some #(seq (sci/stacktrace %)) (filter placing? chain))
     :org.babashka/nbb (some #(seq (sci/stacktrace %)) (filter placing? chain))
     :default nil))

(defn describe [thrown]
  (let [chain (or (seq (take 50 (take-while some? (iterate cause-of thrown)))) [nil])
        told (concat (remove placing? (butlast chain)) [(last chain)])]
    {:chain (mapv link told)
     :place (some place (reverse (filter placing? chain)))
     :trace #?(:bb nil :clj (some (comp seq jvm-frames) (reverse chain)) :cljs nil)
     #?@(:cljs [:stack (some #(when (instance? js/Error %) (.-stack %)) (reverse chain))])
     :calls (map (juxt (comp str :ns) :name :file :line) (take 1000 (interpreted-frames chain)))}))

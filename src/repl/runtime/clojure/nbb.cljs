(ns clj-notebook.nbb
  "Evaluates for the editor. nbb's server ignores `ns` and `line`, shares *1 among
  all sessions and prints without a bound; this does each of them properly."
  (:require [nbb.core :as nbb]
            [sci.core :as sci]))

(defonce histories (atom {}))

(defonce ^{:doc "Namespaces whose ns form has run, but not their file."} unloaded (atom #{}))

(defn- print-within
  "[text cut?]"
  [value quota]
  (let [parts #js []
        size (volatile! 0)
        full (js/Error. "quota")
        writer (reify IWriter
                 (-write [_ text]
                   (let [text (str text)]
                     (.push parts text)
                     (when (> (vswap! size + (count text)) (+ quota 2))
                       (throw full))))
                 (-flush [_]))]
    (try
      (-pr-writer (list value) writer {:readably true :print-length *print-length*})
      [(.slice (.join parts "") 1 -1) false]
      (catch :default e
        (if (> @size (+ quota 2))
          [(.slice (.join parts "") 1 (inc quota)) true]
          (throw e))))))

(defn- describe [e quota]
  (let [chain (take 100 (take-while some? (iterate ex-cause e)))
        sci? #(#{:sci/error :sci.error/parse :edamame/error} (:type (ex-data %)))
        root (last chain)
        data (some ex-data (reverse (remove sci? chain)))
        [data-text cut] (when (seq data)
                          (try (print-within data quota)
                               (catch :default _ nil)))
        located (first (filter sci? chain))]
    (pr-str
     {:type (when (and (instance? js/Error root) (not (sci? root)))
              (if (ex-data root) "ExceptionInfo" (.-name root)))
      :message (or (ex-message root) (first (print-within root 1000)))
      :data data-text
      :cut cut
      :place (when (:phase (ex-data located))
               (select-keys (ex-data located) [:file :line :column]))
      :frames (vec (for [frame (take 1000 (some-> located sci/stacktrace))]
                     [(str (:ns frame)) (some-> (:name frame) str) (:file frame) (:line frame)]))})))

(defn- hide-unloaded
  "nbb loads a file only if find-ns does not know its namespace. Returns the undo."
  [own]
  (let [real find-ns]
    (alter-var-root #'find-ns
                    (constantly (fn [sym]
                                  (if (and (contains? @unloaded sym) (not= sym own))
                                    (do (swap! unloaded disj sym) nil)
                                    (real sym)))))
    #(alter-var-root #'find-ns (constantly real))))

(defn run [{:keys [code ns file line column history quota]}]
  (let [target (find-ns (symbol (or ns "user")))
        remember! #(swap! histories update history %)
        reply (fn [tag text] (symbol nil (str tag text)))]
    (if-not target
      (js/Promise.resolve (reply "?" ""))
      (let [undo (if (and (seq @unloaded) (re-find #"require|:use" code))
                   (hide-unloaded (ns-name target))
                   identity)
            padded (str (.repeat "\n" (dec line)) (.repeat " " (dec column)) code)]
        (doseq [[v k] [[#'*1 :a] [#'*2 :b] [#'*3 :c] [#'*e :e]]]
          (alter-var-root v (constantly (get-in @histories [history k]))))
        (-> (js/Promise. (fn [resolve]
                           (binding [*ns* target nbb/*file* file]
                             (resolve (nbb/load-string padded)))))
            ;; As in Clojure, an ns form gives nil.
            (.then #(when (or ns (not (instance? (type target) %))) %))
            (.then (fn [value]
                     (remember! #(assoc % :a value :b (:a %) :c (:b %)))
                     (let [[text cut] (print-within value quota)]
                       (reply (if cut "~" "=") text))))
            (.catch (fn [e]
                      (remember! #(assoc % :e e))
                      (reply "!" (describe e quota))))
            (.finally undo))))))

(defn run-test
  "A promise of the assertions of a test var, as the editor reads them."
  [test-var]
  (let [in-test #(resolve (symbol "cljs.test" %))
        report (in-test "report")
        real @report
        events (atom [])
        show #(first (print-within % 10000))]
    (alter-var-root report
                    (constantly
                     (fn [{:keys [type expected actual message line]}]
                       (when (#{:pass :fail :error} type)
                         (swap! events conj
                                (if (= :pass type)
                                  [type]
                                  [type
                                   (or (:line (meta expected)) line)
                                   (show expected)
                                   (or (ex-message actual) (show actual))
                                   (some-> message str)
                                   ((in-test "testing-contexts-str"))]))))))
    (-> (js/Promise. (fn [resolve]
                       ((in-test "run-block")
                        (concat ((in-test "test-vars-block") [test-var]) [#(resolve nil)]))))
        (.then (fn [_] @events))
        (.finally #(alter-var-root report (constantly real))))))

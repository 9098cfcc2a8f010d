;; What a development build of shadow-cljs puts into a JS runtime, on nbb.
(ns shadow.cljs.devtools.client.env)
(def autoload true)
(def ignore-warnings false)
(defn src-is-loaded? [_] false)

(ns shadow.cljs.devtools.client.shared)
(def runtime-ref (atom {:extensions (atom {})}))

(ns shadow.remote.runtime.api)
(defn relay-msg [_ {:keys [op to text notify-op query]}]
  (js/process.send (clj->js {:op (str op) :to to :text text :notifyOp (str notify-op) :about (last query)})))
(defn add-extension [runtime key spec]
  (swap! (:extensions runtime) assoc key spec)
  ((:on-welcome spec)))
(defn del-extension [runtime key]
  (swap! (:extensions runtime) dissoc key))

(ns cljs.user)

(ns stand-in
  (:require [cljs.test]
            [clojure.edn :as edn]
            [clojure.string :as str]
            [nbb.core :as nbb]
            [sci.core :as sci]
            [shadow.cljs.devtools.client.shared :as shared]))

(doseq [[name v] {'set-print-fn! #'*print-fn* 'set-print-err-fn! #'*print-err-fn*}]
  (intern 'clojure.core name (fn [f] (alter-var-root v (constantly f)))))
(alter-var-root #'*print-newline* (constantly true))

(defn run
  "Stands for the JavaScript that a text compiles to."
  [code ns file]
  (let [reader (sci/reader code)]
    (binding [*ns* (the-ns (symbol ns)) nbb/*file* file]
      (loop [value nil]
        (let [form (sci/parse-next (nbb/get-sci-ctx) reader {:features #{:org.babashka/nbb :cljs}})]
          (if (= :sci.core/eof form) value (recur (eval form))))))))

(defn- analysed [ns]
  {:name (ns-name ns)
   :requires (update-vals (ns-aliases ns) ns-name)
   :defs (update-vals (ns-interns ns) #(select-keys (meta %) [:file :line :doc :arglists]))})

(set! (.-standIn js/globalThis)
      #js {:run run
           :notify (fn [op]
                     (doseq [{:keys [ops]} (vals @(:extensions @shared/runtime-ref))]
                       (when-let [handle (get ops (edn/read-string op))] (handle {}))))
           :analysed (fn []
                       (clj->js (for [ns (all-ns) :when (re-find #"^(app\.|cljs\.user|clj-notebook)" (str ns))]
                                  [(str ns) (pr-str (if (str/starts-with? (str ns) "clj-") {:name (ns-name ns)} (analysed ns)))])))})

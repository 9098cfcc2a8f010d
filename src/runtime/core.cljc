(ns clj-notebook.runtime.core
  "Serves the editor's requests. A request names a function of a module and gives it one argument.
  All that goes back, the answer included, is a frame: a line of JSON on the session's output.
  client.ts is the other end."
  (:require [clj-notebook.runtime.errors :as errors]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.values :as values]
            [clojure.edn :as edn]))

(defonce ^{:doc "Each connection of an editor, by its id."} clients (atom {}))

(defonce ^{:doc "The modules that have been loaded, apart from `batch` and those that come with it."} modules (atom #{}))

(defn- new-session [bell]
  {:channel (atom nil) :request (atom nil) :running (atom #{})
   :history (atom {}) :files (atom {}) :print-length (atom nil)
   #?@(:cljs [:held-back (atom [])] :default [:outbox (atom nil) :bell bell :reading (atom false)])})

(defn- client-of
  "Only `batch/open` adds a client, so a request that comes after its connection has closed leaves nothing."
  [{id :client call :call}]
  (or (@clients id)
      (let [bell #?(:cljs nil :default (java.util.concurrent.ArrayBlockingQueue. 1))
            fresh {:id id
                   :state (atom {})
                   :values (atom values/empty-store)
                   :sessions {"user" (new-session bell) "tooling" (new-session bell)}}]
        (when (= "batch/open" call) (swap! clients assoc id fresh))
        fresh)))

(defn state
  "An atom that lasts as long as the connection. Each module uses keys of its own."
  []
  (:state (:client (host/context))))

(defn emit!
  "Sends an event to the caller, after all that has been printed so far."
  [event]
  (let [{:keys [session target]} (host/context)]
    (host/flush-output)
    (host/send! session [["event" target event]])
    nil))

(defn function
  "The var for `module/function`."
  [name]
  (or (resolve (symbol (str "clj-notebook.runtime." name)))
      (throw (ex-info (str "The runtime has no function " name ".") {}))))

(defn load-modules
  "Loads each [name source] that is not loaded yet, in order."
  [sources]
  (let [left (atom (remove (comp @modules first) sources))
        load (fn [name source]
               (let [run #(host/load-source (str "clj_notebook/" name ".cljc") source)]
                 ;; Two editors may ask for the same module at once.
                 #?(:cljs (run) :default (locking modules (when-not (@modules name) (run) (swap! modules conj name))))))]
    (host/repeat-while
     #(when-let [[name source] (first @left)]
        (host/attempt (fn [] (load name source))
                      (fn [_] (swap! modules conj name) (swap! left rest))
                      (fn [thrown] (throw thrown)))))))

(defn serve
  "The request is EDN, in pieces because the JVM has no string constant over 64 KB."
  [& pieces]
  (let [{:keys [call arg target release sources] :as request} (edn/read-string (apply str pieces))
        client (client-of request)
        session (get-in client [:sessions (:session request)])
        context {:client client :session session :target target :request target
                 :quota (:quota request) :stdin (:stdin request)}
        answer (fn [kind data]
                 (swap! (:running session) disj target)
                 (host/flush-output)
                 (host/send! session [[kind target data]])
                 nil)
        fail #(answer "throw" (errors/describe %))
        run (fn [_] (host/attempt #((function call) arg)
                                  (fn [value] (host/attempt #(answer "return" value) identity fail))
                                  fail))]
    (reset! (:channel session) (host/channel))
    (reset! (:request session) target)
    (swap! (:running session) conj target)
    (host/with-context context
      (fn []
        (host/in-request
         (fn []
           (values/release! release)
           (host/attempt #(load-modules sources) run fail)))))))

(defn serve-form
  "Stands in for `eval` on nREPL, to save compiling a call of `serve`."
  [[_ & pieces]]
  (apply serve pieces))

(ns clj-notebook.runtime.host
  "What the runtime needs of compiled ClojureScript; host.clj documents each function.

  There is no compiler here. The editor has a form compiled, leaves it with `prepare!` as a function, and
  then asks for it to be run. A browser cannot tell which code started a timer, so whatever happens while
  a request of the user's is waiting counts as that request's."
  (:require [clj-notebook.runtime.printing :as printing]))

(defonce ^:private current (volatile! nil))

(defonce ^{:private true :doc "The context of the user's request that has not ended."} waiting (volatile! nil))

(defn context [] (or @current @waiting))

(defn with-context [context f]
  (let [before @current]
    (vreset! current context)
    (try (f) (finally (vreset! current before)))))

(defn- in-context [f]
  (let [own (context)]
    (fn [x] (with-context own #(f x)))))

(defn now [] (js/performance.now))

(defn attempt [f ok fail]
  (.then (js/Promise. (fn [resolve] (resolve (f)))) (in-context ok) (in-context fail)))

(defn repeat-while [step]
  (.then (js/Promise.resolve (step)) (in-context #(when % (repeat-while step)))))

(def droppable identity)

(def held identity)

(def overflow? printing/overflow?)

(def print-within printing/print-within)

(defn send! [session frames]
  (@(:channel session) frames)
  true)

(def send-soon! send!)

(defn flush-output [])

(defn restore-printing! [])

(defonce ^:private next-channel (volatile! nil))

(defn channel [] @next-channel)

(defn serving
  "Calls (serve), whose frames go to (send frames). The last one says that the request with this ticket is over."
  [send ticket patience serve]
  (vreset! next-channel (with-meta send {::patience patience}))
  (-> (js/Promise.resolve (serve))
      (.finally #(send [["over" nil ticket]])))
  nil)

(defn- users? [{:keys [client session]}]
  (identical? session (get-in client [:sessions "user"])))

(defn- request-of [context] [(:id (:client context)) (:request context)])

(defn- stop-waiting! [own]
  (when (= (request-of own) (request-of @waiting)) (vreset! waiting nil)))

(defn in-request [f]
  (let [own (context)]
    (when (users? own) (vreset! waiting own))
    (.finally (js/Promise.resolve (f)) #(stop-waiting! own))))

;; Waiting for the user's asynchronous code

(defonce ^{:private true :doc "For each wait, the function that ends it with an error."} waits (atom #{}))

(defonce ^:private interrupted (volatile! nil))

(defn- limit-wait
  "Calls (fail error) if the editor's patience runs out, or it interrupts. Returns the way to call that off."
  [subject fail]
  (let [ms (::patience (meta @(:channel (:session (context)))))
        timer (js/setTimeout #(fail (doto (js/Error. (str subject " after " (/ ms 1000) " s."))
                                      (unchecked-set "name" "Timeout")
                                      (unchecked-set "stack" "")))
                             ms)]
    (swap! waits conj fail)
    (when (= @interrupted (request-of (context))) (fail (js/Error. "Interrupted.")))
    (fn []
      (js/clearTimeout timer)
      (swap! waits disj fail))))

(defn interrupt!
  "JavaScript cannot be stopped, but we can stop waiting for it."
  []
  (vreset! interrupted (request-of @waiting))
  (doseq [fail @waits] (fail (js/Error. "Interrupted."))))

(defn- listen-for-errors [f]
  (let [global js/globalThis
        process (unchecked-get global "process")
        [target on off events] (cond (unchecked-get global "addEventListener")
                                     [global "addEventListener" "removeEventListener"
                                      {"error" #(f (or (.-error ^js %) (.-message ^js %)))
                                       "unhandledrejection" #(f (.-reason ^js %))}]

                                     (some-> process (unchecked-get "off"))
                                     [process "on" "off" {"uncaughtException" #(f %) "unhandledRejection" #(f %)}])
        each! #(doseq [[event listener] events] (.call (unchecked-get target %) target event listener))]
    (each! on)
    #(each! off)))

(defn on-uncaught [f]
  (let [stops [(listen-for-errors f) (limit-wait "The test has not called done" f)]]
    #(run! (fn [stop] (stop)) stops)))

(defn- settled
  "A promise of [value]. If the value is a promise itself, that is waited for."
  [value]
  (if (instance? js/Promise value)
    (let [call-off (volatile! nil)]
      (-> (js/Promise. (fn [resolve reject]
                         (vreset! call-off (limit-wait "The promise has not settled" reject))
                         (.then value #(resolve [%]) reject)))
          (.finally #(@call-off))))
    (js/Promise.resolve [value])))

;; Code that the editor has had compiled

(defonce ^:private prepared (atom {}))

(defn prepare! [code run]
  (swap! prepared assoc code run)
  nil)

(defn- with-long-stacks
  "V8 keeps ten frames, which a few calls of cljs.core use up."
  [f]
  (let [limit (.-stackTraceLimit js/Error)]
    (set! (.-stackTraceLimit js/Error) (max 100 (or limit 0)))
    (try (f) (finally (set! (.-stackTraceLimit js/Error) limit)))))

(defn evaluate [{:keys [code]} ns around]
  (let [own (context)
        {:keys [a b c e]} @(:history (:session own))
        run (get (first (swap-vals! prepared dissoc code)) code)]
    (when (users? own) (vreset! waiting own))
    (send! (:session own) [["began" nil]])
    (set! *1 a)
    (set! *2 b)
    (set! *3 c)
    (set! *e e)
    (binding [*ns* ns]
      ;; The form is not read here. One that may define anything stands for it.
      (around '(do) #(-> (attempt (fn [] (settled (with-long-stacks run))) identity (fn [thrown] (throw thrown)))
                          (.finally (fn [] (stop-waiting! own))))))))

(defonce ^:private awaited-modules (atom {}))

(defn load-source
  "Asks the editor to have a module compiled and loaded. It answers with `loaded!`."
  [name _]
  (js/Promise. (fn [resolve reject]
                 (swap! awaited-modules update name conj #(if % (reject (js/Error. %)) (resolve nil)))
                 (send! (:session (context)) [["compile" nil name]]))))

(defn loaded! [name complaint]
  (doseq [resume (get (first (swap-vals! awaited-modules dissoc name)) name)]
    (resume complaint)))

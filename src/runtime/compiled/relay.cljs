(ns clj-notebook.runtime.relay
  "The runtime's side of shadow-cljs's relay. Requests come as JavaScript that calls `entry`, and frames go
  back as messages of our own, so the application's console sees none of them. It also copies what the
  application prints, and tells which files shadow-cljs loads."
  (:require [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.errors :as errors]
            [clj-notebook.runtime.hooks :as hooks]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.json :as json]
            [clj-notebook.runtime.values :as values]
            [clojure.string :as str]
            [shadow.cljs.devtools.client.env :as env]
            [shadow.cljs.devtools.client.shared :as shadow]
            [shadow.remote.runtime.api :as api]))

;; The relay drops a client that is 256 messages behind. So frames are gathered, and only so many may wait.
(def ^:private pause-ms 30)
(def ^:private most-waiting 200000)
(def ^:private longest-message 1000000)
(def ^:private droppable {"out" :lines "err" :lines "tap" :taps})
(def ^:private awaited? #{"over" "compile"})

(defonce ^{:private true :doc "For each editor, by its id on the relay, what is yet to be sent."} outboxes (atom {}))

(defn- new-outbox [] #js {:frames #js [] :size 0 :dropped nil :timer nil :sent (host/now)})

(defn- line-of [frame] (str "\u001e" (json/write frame) "\n"))

(defn- flush! [editor]
  (when-let [^js outbox (get @outboxes editor)]
    (js/clearTimeout (.-timer outbox))
    (swap! outboxes assoc editor (new-outbox))
    (let [notes (for [[target counts] (.-dropped outbox)] ["dropped" target counts "user"])
          text (str/join (map line-of (concat (.-frames outbox) notes)))]
      (doseq [from (range 0 (count text) longest-message)]
        (api/relay-msg @shadow/runtime-ref
                       {:op :clj-notebook/frames :to editor :text (.slice text from (+ from longest-message))})))))

(defn- add!
  "This runs for each println of the application, so it does little: text joins the text before it."
  [^js outbox session [kind target data]]
  (let [frames (.-frames outbox)
        last-one (aget frames (dec (alength frames)))
        counted (droppable kind)
        text? (= :lines counted)]
    (cond (and counted (> (.-size outbox) most-waiting))
          (set! (.-dropped outbox)
                (update-in (.-dropped outbox) [target counted] (fnil + 0) (if text? (dec (alength (.split data "\n"))) 1)))

          (and text? last-one (= kind (aget last-one 0)) (= target (aget last-one 1)))
          (aset last-one 2 (str (aget last-one 2) data))

          :else (.push frames #js [kind target (if text? data (json/plain data)) session]))
    (when counted
      (set! (.-size outbox) (+ (.-size outbox) (count (if text? data (:text data))))))))

(defn- send!
  "No timer fires while a form computes, and few do in a hidden tab. So the clock is looked at here too."
  [editor session frames]
  (let [^js outbox (or (get @outboxes editor) (get (swap! outboxes assoc editor (new-outbox)) editor))]
    (run! #(add! outbox session %) frames)
    (cond (or (awaited? (first (peek frames))) (> (host/now) (+ (.-sent outbox) pause-ms))) (flush! editor)
          (not (.-timer outbox)) (set! (.-timer outbox) (js/setTimeout #(flush! editor) pause-ms)))))

(defn- tell!
  "Sends a frame for the user's request that is running, or else for the log."
  [client kind data]
  (when (hooks/open? client)
    (let [origin (host/context)
          target (when (= (:id client) (:id (:client origin))) (:target origin))]
      (host/send! (get-in client [:sessions "user"]) [[kind (or target 0) data]]))))

(defn- wrap-property! [client object name wrap]
  (when (some-> object (unchecked-get name) fn?)
    (hooks/replace! client #(unchecked-get object name) #(unchecked-set object name %) wrap)))

;; Output

(defn- console-text [arguments]
  (let [[first-one & others] arguments
        shown #(cond (string? %) %
                     (instance? js/Error %) (str %)
                     :else (try (:text (values/print-within % 10000)) (catch :default _ "#object")))
        left (volatile! others)
        fill (fn [mark]
               (if-let [[next-one] (seq @left)]
                 (do (vswap! left rest) (if (= "%c" mark) "" (shown next-one)))
                 mark))
        head (if (string? first-one) (str/replace first-one #"%[scdifoO]" fill) (shown first-one))]
    (str (str/join " " (when (seq arguments) (cons head (map shown @left)))) "\n")))

(defn- about-us?
  "In a browser, shadow-cljs logs each file that it loads."
  [arguments]
  (some #(and (string? %) (str/starts-with? % "clj_notebook/")) arguments))

(defn- copy-output!
  "println ends in the console, so a text is copied only by the first of our wrappers that it meets."
  [client]
  (let [inside? (volatile! false)
        copying (fn [stream text-of]
                  (fn [original]
                    (fn [& arguments]
                      (let [outermost? (not @inside?)]
                        (vreset! inside? true)
                        (try (when (and outermost? (not (about-us? arguments))) (tell! client stream (text-of arguments)))
                             (when original (apply original arguments))
                             (finally (vreset! inside? (not outermost?))))))))]
    (hooks/replace! client (fn [] *print-fn*) set-print-fn! (copying "out" str/join))
    (hooks/replace! client (fn [] *print-err-fn*) set-print-err-fn! (copying "err" str/join))
    (doseq [[method stream] {"log" "out" "info" "out" "debug" "out" "warn" "err" "error" "err"}]
      (wrap-property! client js/console method (copying stream console-text)))))

;; Loads

(defn- follow-loads!
  "A file is told of by its :output name, with the :error that it threw. Node and a browser each load by one
  function. Other hosts only say which :ns they are about to load."
  [{:keys [client] :as context}]
  (let [global js/globalThis
        following (fn [output-of]
                    (fn [load]
                      (fn [source]
                        (let [told #(when-let [output (output-of source)] (tell! client "load" (assoc % :output output)))]
                          (try (let [result (load source)] (told {}) result)
                               (catch :default thrown
                                 (told {:error (host/with-context context #(errors/describe thrown))})
                                 (throw thrown)))))))
        resets (or (unchecked-get global "SHADOW_NS_RESET") #js [])
        on-reset #(tell! client "load" {:ns (str %)})]
    (wrap-property! client global "SHADOW_IMPORT" (following identity))
    (wrap-property! client (unchecked-get global "goog") "globalEval"
                    (following #(second (re-find #"sourceURL=\S*?([^/\s]+)$" (.slice % -1000)))))
    (unchecked-set global "SHADOW_NS_RESET" (doto resets (.push on-reset)))
    (hooks/on-close! client #(let [at (.indexOf resets on-reset)] (when (>= at 0) (.splice resets at 1))))))

(defn loaded
  "Those of some output files that are loaded, whether builds are (:clean ones, :all or :none), and how many ms
  ago this page or process began."
  [outputs]
  (let [imported (unchecked-get js/globalThis "SHADOW_IMPORTED")]
    {:outputs (filterv #(if imported (unchecked-get imported %) (env/src-is-loaded? {:output-name %})) outputs)
     :age (some->> (.-timeOrigin js/performance) (- (js/Date.now)))
     :reloads (cond (not env/autoload) :none env/ignore-warnings :all :else :clean)}))

;; Coming and going

(defn- close-when-gone!
  "An editor that is killed says no goodbye, but the relay tells. After a reconnection we are a new REPL to it."
  [client editor]
  (let [runtime @shadow/runtime-ref
        op (keyword "clj-notebook" (str "gone-" (:id client)))
        added? (volatile! false)]
    (api/add-extension runtime op {:ops {op (fn [_] (hooks/close! client))}
                                   :on-welcome #(when @added? (hooks/close! client))})
    (vreset! added? true)
    (api/relay-msg runtime {:op :request-notify :notify-op op :query [:eq :client-id editor]})
    (hooks/on-close! client (fn []
                              (api/del-extension runtime op)
                              (swap! outboxes dissoc editor)))))

(defn open [editor]
  (let [{:keys [client] :as context} (host/context)]
    (close-when-gone! client editor)
    (copy-output! client)
    (follow-loads! context)
    nil))

(def entry
  "What repl/cljs/shadow-link.ts calls."
  #js {:serve (fn [editor session ticket patience & pieces]
                (host/serving #(send! editor session %) ticket patience #(apply core/serve pieces)))
       :prepare host/prepare!
       :loaded host/loaded!
       :interrupt host/interrupt!})

(unchecked-set js/globalThis "clj-notebook.runtime.relay" entry)

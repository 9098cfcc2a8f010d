(ns clj-notebook.runtime.host
  "What the runtime needs of the JVM or Babashka. host.cljs has the same functions for nbb, where
  those that run code return promises."
  (:require [clj-notebook.runtime.outbox :as outbox])
  (:import [java.io BufferedWriter PrintWriter StringReader Writer]
           [clojure.lang LineNumberingPushbackReader]))

(def ^:dynamic *context* nil)

(defn context
  "The :client, :session and :target of the request that this code stems from."
  []
  *context*)

(defn now [] (/ (double (System/nanoTime)) 1e6))

(defn attempt
  "Calls `ok` with the value of (f), or `fail` with what it throws."
  [f ok fail]
  ;; Babashka notes where an exception was thrown only if the catch asks for it.
  (let [[next x] (try [ok (f)] (catch ^:sci/error Throwable t [fail t]))]
    (next x)))

(defn repeat-while [step]
  (while (step)))

(defn droppable
  "Holds a value only for as long as memory allows."
  [x]
  #?(:bb x :clj (java.lang.ref.SoftReference. x)))

(defn held [holder]
  #?(:bb holder :clj (.get ^java.lang.ref.SoftReference holder)))

(defn overflow?
  "By name, since Babashka has the class only from 1.12.216."
  [t]
  (= "java.lang.StackOverflowError" (.getName (class t))))

(defn writer-to
  "A Writer that hands each piece of text to a function. Only the JVM's calls `on-flush`."
  (^Writer [take-text] (writer-to take-text nil))
  (^Writer [take-text on-flush]
   ;; Only the newest Babashkas can make a proxy of a Writer.
   #?(:bb (java.io.OutputStreamWriter.
           (proxy [java.io.OutputStream] []
             (write [bytes from n] (take-text (String. ^bytes bytes (int from) (int n) "UTF-8"))))
           "UTF-8")
      :clj (proxy [Writer] []
             (write
               ([x] (take-text (cond (string? x) x (integer? x) (str (char x)) :else (String. ^chars x))))
               ([x from n] (take-text (if (string? x) (subs x from (+ from n)) (String. ^chars x (int from) (int n))))))
             (flush [] (when on-flush (on-flush)))
             (close [])))))

(defn print-within
  "Prints under the present settings, and stops at the quota."
  [value quota]
  (let [text (StringBuilder.)
        full? #(> (.length text) (long quota))
        add! (fn [^String part]
               (.append text (subs part 0 (min (count part) (- (inc (long quota)) (.length text)))))
               (when (full?) (throw (Error. "The print quota is used up."))))
        ;; Clojure prints a string one character at a time, and each call of a proxy is slow.
        writer (BufferedWriter. (writer-to add!) 128)]
    (try (binding [*out* writer] (pr value) (flush))
         (catch Throwable t (when-not (full?) (throw t))))
    (if (full?)
      {:text (subs (str text) 0 quota) :cut true}
      {:text (str text) :cut false})))

(defn channel
  "The way back to the editor, taken at the start of a request."
  []
  *out*)

(defn send!
  "Writes frames to a session's channel, and waits while the link is stalled. So no thread of the
  application's may call it. Returns whether the editor is still there."
  [session frames]
  (outbox/send! session frames))

(defn send-soon!
  "Holds frames back until the next `send!`, or for a moment, so that many go in one message. It never
  waits and drops nothing, so the caller must bound how many it gives."
  [session frames]
  (run! #(outbox/add! session % 0) frames))

(def the-log "The target of what stems from no form." 0)

#?(:bb nil
   :clj
   (do
     (defn- pool-kind
       "A pool's thread also does the work of others than the form that started it. Clojure's own pools
       convey the bindings of whoever gives them work, so there only those count."
       []
       (let [thread (Thread/currentThread)]
         (cond (re-find #"^(clojure-agent-|clojure\.core/|async-)" (.getName thread)) :conveying
               (re-find #"Pool|TimerThread" (apply str (take-last 3 (.getStackTrace thread)))) :plain)))

     (defn- source-of
       "The :target and :active of the context that this thread works for, if it is one of the client's."
       [id ^ThreadLocal inherited]
       (let [{:keys [pool active] :as parent} (.get inherited)]
         (cond *context* (when (= id (:id (:client *context*))) *context*)
               parent (when (or (nil? @pool) (and (= :plain @pool) @active)) parent))))

     (defn- inheritance
       "Hands a form's target on to the threads that it starts. A thread holds it only weakly, so it goes with the client."
       [{:keys [id state]}]
       (or (::inherited @state)
           (let [inherited (proxy [InheritableThreadLocal] []
                             (childValue [_]
                               (some-> (source-of id this) (select-keys [:target :active]) (assoc :pool (delay (pool-kind))))))]
             (swap! state assoc ::inherited inherited)
             inherited)))

     (defn origin
       "The target of the client's form that started this thread or handed it its work, or else `the-log`."
       [{:keys [id state]}]
       (:target (some->> (::inherited @state) (source-of id)) the-log))))

(defn flush-output []
  (when-let [{:keys [^Writer out ^Writer err]} *context*]
    (.flush out)
    (.flush err)))

(defn- input
  "Standard input for one form. The editor ends it with a line of Ctrl-D, since nREPL's own end of
  file throws from 1.6 on."
  [session source]
  (let [line (volatile! "")]
    (LineNumberingPushbackReader.
     #?(:bb (StringReader. "")
        :clj (proxy [java.io.Reader] []
               (read [buffer from n]
                 (when (and source (= "" @line))
                   (flush-output)
                   (send! session [])
                   (let [text (try (reset! (:reading session) true)
                                   (binding [*in* source] (read-line))
                                   (finally (reset! (:reading session) false)))]
                     (vreset! line (when (and text (not= "\u0004" text)) (str text "\n")))))
                 (let [^String text @line
                       taken (min (count text) (long n))]
                   (if (zero? taken)
                     (do (vreset! line "") -1)
                     (do (.getChars text 0 (int taken) ^chars buffer (int from))
                         (vreset! line (subs text taken))
                         taken))))
               (close [])))
     #?@(:bb [] :clj [256]))))

(defn with-context
  "Calls f with streams that belong to the context's target. Futures inherit them, and never wait on them."
  [{:keys [client session target stdin] :as context} f]
  (let [thread (Thread/currentThread)
        stream (fn [name]
                 (let [sink (outbox/line-sink session name)]
                   (-> (writer-to #(if (identical? thread (Thread/currentThread))
                                     (outbox/print! session name target %)
                                     (sink target %)))
                       (BufferedWriter. 1024)
                       (PrintWriter. true))))
        out (stream "out")
        err (stream "err")
        active (volatile! true)
        source (when stdin (:source *context* *in*))
        test-out (when (find-ns 'clojure.test) (resolve 'clojure.test/*test-out*))]
    ;; A thread passes on only what it has read.
    #?(:bb nil :clj (.get ^ThreadLocal (inheritance client)))
    (with-bindings (cond-> {#'*context* (assoc context :out out :err err :source source :thread thread :active active)
                            #'*out* out
                            #'*err* err
                            #'*in* (input session source)}
                     test-out (assoc test-out out))
      (try (f) (finally (vreset! active false) (flush-output))))))

(defn in-request
  "nREPL before 1.2 adds a class loader to its thread for each request, until the stack overflows.
  Those that hold no URL can go: Clojure finds the classes that it made in a cache of its own."
  [f]
  #?(:bb (f)
     :clj (let [thread (Thread/currentThread)
                dynamic? #(identical? clojure.lang.DynamicClassLoader (class %))
                loader (loop [^ClassLoader loader (.getContextClassLoader thread)]
                         (if (and (dynamic? loader)
                                  (dynamic? (.getParent loader))
                                  (empty? (.getURLs ^java.net.URLClassLoader loader)))
                           (recur (.getParent loader))
                           loader))]
            (.setContextClassLoader thread loader)
            ;; The thread of our own session dies of its reply if the editor has gone. That is no error of the server's.
            (when (.startsWith (.getName thread) "nREPL-session-")
              (.setUncaughtExceptionHandler
               thread
               (reify Thread$UncaughtExceptionHandler
                 (uncaughtException [_ thread thrown]
                   (when-not (some #(instance? java.io.IOException %) (take 10 (iterate ex-cause thrown)))
                     (.uncaughtException (.getThreadGroup thread) thread thrown))))))
            ;; A loader that has found a class once goes on giving that one, also after its type was made anew.
            (with-bindings {clojure.lang.Compiler/LOADER (clojure.lang.DynamicClassLoader. loader)} (f)))))

(defn load-source [name source]
  #?(:bb (binding [*ns* *ns* *file* name] (load-string source))
     :clj (binding [*warn-on-reflection* false *unchecked-math* false *read-eval* true]
            (clojure.lang.Compiler/load (StringReader. source) name name))))

(defn- reader-at [code line column]
  (let [indented (str (apply str (repeat (dec (long column)) " ")) code)]
    #?(:bb (LineNumberingPushbackReader. (StringReader. (str (apply str (repeat (dec line) "\n")) indented)))
       :clj (doto (LineNumberingPushbackReader. (StringReader. indented) 256) (.setLineNumber (int line))))))

(def read-options
  "Babashka's `read` matches only :clj, unless it is given :bb too."
  {:eof ::eof :read-cond :allow #?@(:bb [:features #{:bb}])})

(defn evaluate
  "Reads and evaluates a request's code in a namespace. `around` is called with each form and a
  function that evaluates it. Returns the last value in a vector, or nil if there was no form."
  [{:keys [code file line column]} ns around]
  (let [session (:session *context*)
        {:keys [a b c e]} @(:history session)
        reader (reader-at code line column)
        [warn unchecked] (get @(:files session) file [*warn-on-reflection* *unchecked-math*])]
    (binding [*ns* ns, *1 a, *2 b, *3 c, *e e
              *file* (or file "NO_SOURCE_PATH")
              #?@(:bb [] :clj [*source-path* (if file (.getName (java.io.File. ^String file)) "NO_SOURCE_FILE")])
              *warn-on-reflection* warn
              *unchecked-math* unchecked]
      (try
        (loop [result nil]
          (let [form (read read-options reader)]
            (if (= ::eof form) result (recur [(around form #(eval form))]))))
        (finally
          (when-not (and (= warn *warn-on-reflection*) (= unchecked *unchecked-math*))
            (swap! (:files session) assoc file [*warn-on-reflection* *unchecked-math*])))))))

(ns clj-notebook.runtime.host
  "What the runtime needs of the JVM or Babashka. host.cljs has the same functions for nbb, where
  those that run code return promises."
  (:require [clj-notebook.runtime.json :as json])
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

(defn overflow? [t] (instance? StackOverflowError t))

(defn writer-to
  "A Writer that hands each piece of text to a function."
  ^Writer [take-text]
  ;; Only the newest Babashkas can make a proxy of a Writer.
  #?(:bb (java.io.OutputStreamWriter.
          (proxy [java.io.OutputStream] []
            (write [bytes from n] (take-text (String. ^bytes bytes (int from) (int n) "UTF-8"))))
          "UTF-8")
     :clj (proxy [Writer] []
            (write
              ([x] (take-text (cond (string? x) x (integer? x) (str (char x)) :else (String. ^chars x))))
              ([x from n] (take-text (if (string? x) (subs x from (+ from n)) (String. ^chars x (int from) (int n))))))
            (flush [])
            (close []))))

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
  "Writes frames to a session's channel. Returns whether the editor is still there."
  [session frames]
  (locking session
    (let [frames (into (first (reset-vals! (:held-back session) [])) frames)
          ^String text (apply str (map #(str "\u001e" (json/write %) "\n") frames))
          ^Writer out @(:channel session)
          size (count text)]
      (try
        ;; A prepl sends all that was written as one line when it is flushed.
        (doseq [from (range 0 size 16384)]
          (.write out (subs text from (min size (+ (long from) 16384))))
          (.flush out))
        (not (and (instance? PrintWriter out) (.checkError ^PrintWriter out)))
        (catch java.io.IOException _ false)))))

#?(:bb nil
   :clj (defonce ^:private ^java.util.concurrent.ScheduledThreadPoolExecutor timer
          (doto (java.util.concurrent.ScheduledThreadPoolExecutor.
                 1
                 (reify java.util.concurrent.ThreadFactory
                   (newThread [_ task] (doto (Thread. task "clj-notebook-reports") (.setDaemon true)))))
            (.setKeepAliveTime 5 java.util.concurrent.TimeUnit/SECONDS)
            (.allowCoreThreadTimeOut true))))

(defn send-soon!
  "Holds frames back until the next `send!`, or for 30 ms, so that many go in one message."
  [session frames]
  #?(:bb (send! session frames)
     :clj (when (empty? (first (swap-vals! (:held-back session) into frames)))
            (.schedule timer ^Runnable #(send! session []) 30 java.util.concurrent.TimeUnit/MILLISECONDS))))

(defn flush-output []
  (when-let [{:keys [^Writer out ^Writer err]} *context*]
    (.flush out)
    (.flush err)))

(defn- input
  "Standard input for one form. The editor ends it with a line of Ctrl-D, since nREPL's own end of
  file throws from 1.6 on."
  [source]
  (let [line (volatile! "")]
    (LineNumberingPushbackReader.
     #?(:bb (StringReader. "")
        :clj (proxy [java.io.Reader] []
               (read [buffer from n]
                 (when (and source (= "" @line))
                   (flush-output)
                   (let [text (binding [*in* source] (read-line))]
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
  "Calls f with streams that belong to the context's target. Futures inherit them."
  [{:keys [session target stdin] :as context} f]
  (let [stream (fn [name]
                 (-> (writer-to #(send! session [[name target %]]))
                     (BufferedWriter. 1024)
                     (PrintWriter. true)))
        out (stream "out")
        err (stream "err")
        source (when stdin (:source *context* *in*))
        test-out (when (find-ns 'clojure.test) (resolve 'clojure.test/*test-out*))]
    (with-bindings (cond-> {#'*context* (assoc context :out out :err err :source source)
                            #'*out* out
                            #'*err* err
                            #'*in* (input source)}
                     test-out (assoc test-out out))
      (try (f) (finally (flush-output))))))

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

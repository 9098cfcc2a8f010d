(ns clj-notebook.runtime.streams
  "Copies to the editor what a JVM's threads write to System/out, System/err and the roots of *out* and
  *err*, and their uncaught exceptions. Nothing is diverted, and no thread waits for the editor.

  nREPL's forward-system-output op would not do. It sends from other threads, so a line can arrive
  under the wrong form, and its streams stay in place after a disconnect."
  (:require [clj-notebook.runtime.hooks :as hooks]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.outbox :as outbox]))

#?(:bb nil
   :clj
   (do
     (def ^:private longest-piece 8192)

     (defn- copier
       "A function that calls (write), and then (copy) unless the editor has the text already: one stream
       may well write to another."
       [client session]
       (let [copying (ThreadLocal.)]
         (fn [write copy]
           (if (or (.get copying) (Thread/holdsLock session) (not (hooks/open? client)))
             (write)
             (try (.set copying true)
                  (write)
                  (copy)
                  (finally (.set copying nil)))))))

     (defn- copying-stream [copy! new-sink ^java.io.PrintStream original]
       (let [line (java.io.ByteArrayOutputStream.)
             sink (new-sink)
             pass-on (fn []
                       (when (pos? (.size line))
                         (sink (.toString line))
                         (.reset line)))
             ;; In pieces, so that one huge write leaves no huge buffer.
             keep! (fn [^bytes bytes from n]
                     (if (> (long n) (long longest-piece))
                       (do (pass-on) (sink (String. bytes (int from) (int n))))
                       (do (.write line bytes (int from) (int n))
                           (when (> (.size line) (long longest-piece)) (pass-on)))))
             write (fn [^bytes bytes from n]
                     (copy! #(.write original bytes (int from) (int n)) #(keep! bytes from n)))]
         (java.io.PrintStream.
          ^java.io.OutputStream
          (proxy [java.io.OutputStream] []
            (write
              ([x] (let [bytes (if (integer? x) (byte-array [(unchecked-byte x)]) x)] (write bytes 0 (count bytes))))
              ([bytes from n] (write bytes from n)))
            (flush [] (copy! #(.flush original) pass-on)))
          true)))

     (defn- copying-writer
       "`println` writes a line in several calls, so each thread gathers its own."
       [copy! new-sink ^java.io.Writer original]
       (let [lines (ThreadLocal.)
             gather! (fn [^String text flush?]
                       (let [[^StringBuilder line sink] (or (.get lines) (doto [(StringBuilder.) (new-sink)] (->> (.set lines))))]
                         (if (or flush? (> (+ (.length line) (.length text)) (long longest-piece)))
                           (do (sink (str line text)) (.setLength line 0))
                           (.append line text))))]
         (java.io.PrintWriter.
          (host/writer-to (fn [^String text] (copy! #(.write original text) #(gather! text false)))
                          (fn [] (copy! #(.flush original) #(gather! "" true))))
          true)))

     (defn install! [client]
       (let [session (get-in client [:sessions "user"])
             copy! (copier client session)
             new-sink (fn [stream]
                        (let [sink (outbox/line-sink session stream)]
                          #(sink (host/origin client) %)))
             install (fn [stream root get-it set-it]
                       (hooks/replace! client get-it set-it (partial copying-stream copy! #(new-sink stream)))
                       ;; A plain thread prints to the root of *out*, which holds on to the stream that the JVM started with.
                       (hooks/replace-root! client root (partial copying-writer copy! #(new-sink stream))))]
         (install "out" #'*out* (fn [] System/out) #(System/setOut %))
         (install "err" #'*err* (fn [] System/err) #(System/setErr %))
         ;; With no handler, the JVM prints an uncaught exception on System/err, which is copied already.
         (when (Thread/getDefaultUncaughtExceptionHandler)
           (hooks/replace! client #(Thread/getDefaultUncaughtExceptionHandler) #(Thread/setDefaultUncaughtExceptionHandler %)
                           (fn [^Thread$UncaughtExceptionHandler original]
                             (reify Thread$UncaughtExceptionHandler
                               (uncaughtException [_ thread thrown]
                                 ((new-sink "err") (str "Exception in thread \"" (.getName thread) "\" " thrown "\n"))
                                 (.uncaughtException original thread thrown))))))))))

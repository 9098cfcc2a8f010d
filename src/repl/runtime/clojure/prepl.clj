;; Evaluates for the editor on a prepl, which by itself has no namespace argument, no
;; line numbers and no bound on printing. Defines clj-notebook.prepl/run.
(let [history (ThreadLocal.)
      print-within
      (fn [value quota]
        (let [text (StringBuilder.)
              full (Error. "quota")
              add (fn [^String part]
                    (.append text (subs part 0 (min (count part) (- (inc quota) (.length text)))))
                    (when (> (.length text) quota) (throw full)))
              writer (proxy [java.io.Writer] []
                       (write
                         ([x] (add (cond (string? x) x (integer? x) (str (char x)) :else (String. ^chars x))))
                         ([x from n] (add (if (string? x) (subs x from (+ from n)) (String. ^chars x (int from) (int n))))))
                       (flush [])
                       (close []))]
          (try
            (print-method value writer)
            [(str text) false]
            (catch Error e
              (if (identical? e full) [(subs (str text) 0 quota) true] (throw e))))))
      run
      (fn [{:keys [code ns file line column quota]}]
        (if-let [target (find-ns (symbol (or ns "user")))]
          (let [{:keys [a b c e] :as past} (.get history)
                padded (str (apply str (repeat (dec column) " ")) code)
                reader (doto (clojure.lang.LineNumberingPushbackReader. (java.io.StringReader. padded))
                         (.setLineNumber line))]
            ;; Our own requests come on *in*, so the code must not read it.
            (binding [*ns* target, *1 a, *2 b, *3 c, *e e
                      *file* (or file "NO_SOURCE_PATH")
                      *source-path* (if file (.getName (java.io.File. ^String file)) "NO_SOURCE_FILE")
                      *in* (clojure.lang.LineNumberingPushbackReader. (java.io.StringReader. ""))]
              (try
                (let [value (loop [value reader]
                              (let [form (read {:eof reader :read-cond :allow} reader)]
                                (if (identical? form reader) value (recur (eval form)))))]
                  (if (identical? value reader)
                    "_"
                    (let [_ (.set history (assoc past :a value :b a :c b))
                          [text cut] (print-within value quota)]
                      (str (if cut "~" "=") text))))
                (catch Throwable t
                  (.set history (assoc past :e t))
                  (str "!" (first (print-within t quota))))
                (finally
                  (flush)
                  (.flush ^java.io.Writer *err*)))))
          "?"))]
  (intern (create-ns 'clj-notebook.prepl) 'run run)
  "_")

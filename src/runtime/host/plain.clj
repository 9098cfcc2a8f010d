;; Evaluates one request on a prepl without the runtime. A prepl itself takes no namespace or line, and prints
;; with no bound. This defines nothing: its state rides on its answer, which the prepl keeps as *1.
;; The answer is [state text cut], and dialects/prepl.ts reads it.
(fn run [{:keys [code ns file line column quota quiet]}]
  (let [{:keys [a b c e] :as history} (:history (meta *1))
        answer (fn [history & fields] (with-meta (vec fields) {:clj-notebook/run run :history history}))
        printed (fn [value]
                  (let [text (StringBuilder.)
                        full? #(> (.length text) (long quota))
                        add! (fn [^String part]
                               (.append text (subs part 0 (min (count part) (- (inc quota) (.length text)))))
                               (when (full?) (throw (Error. "The print quota is used up."))))]
                    (try (binding [*out* (proxy [java.io.Writer] []
                                           (write
                                             ([x] (add! (cond (string? x) x (integer? x) (str (char x)) :else (String. ^chars x))))
                                             ([x from n] (add! (if (string? x) (subs x from (+ from n)) (String. ^chars x (int from) (int n))))))
                                           (flush [])
                                           (close []))]
                           (pr value))
                         (catch Throwable thrown (when-not (full?) (throw thrown))))
                    [(subs (str text) 0 (min quota (.length text))) (full?)]))
        reader (doto (clojure.lang.LineNumberingPushbackReader.
                      (java.io.StringReader. (str (apply str (repeat (dec column) " ")) code)))
                 (.setLineNumber (int line)))]
    (if-let [target (find-ns (symbol ns))]
      (binding [*ns* target, *1 a, *2 b, *3 c, *e e
                *file* (or file "NO_SOURCE_PATH")
                *source-path* (if file (.getName (java.io.File. ^String file)) "NO_SOURCE_FILE")
                ;; Our own requests come on *in*, so the code must not read it.
                *in* (clojure.lang.LineNumberingPushbackReader. (java.io.StringReader. ""))]
        (try (let [value (loop [value reader]
                           (let [form (read {:eof reader :read-cond :allow} reader)]
                             (if (identical? form reader) value (recur (eval form)))))]
               (if (identical? value reader)
                 (answer history :done)
                 (apply answer (if quiet history (assoc history :a value :b a :c b)) :done (printed value))))
             (catch Throwable thrown
               (apply answer (if quiet history (assoc history :e thrown)) :failed
                      (try (printed thrown) (catch Throwable _ [(str thrown) false]))))
             (finally (flush) (.flush ^java.io.Writer *err*))))
      (answer history :no-namespace))))

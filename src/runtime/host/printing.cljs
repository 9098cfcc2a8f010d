(ns clj-notebook.runtime.printing
  "Bounded printing in JavaScript, for the hosts of nbb and of compiled ClojureScript.")

(defn overflow? [e]
  (some #(and (instance? js/RangeError %) (re-find #"call stack" (ex-message %))) [e (ex-cause e)]))

(defn print-within [value quota]
  (let [parts #js []
        size (volatile! 0)
        ;; Only a collection can be told to print on a writer, so the value goes in a list.
        full? #(> @size (+ quota 2))
        writer (reify IWriter
                 (-write [_ text]
                   (let [text (str text)]
                     (.push parts text)
                     (vswap! size + (count text))
                     (when (full?) (throw (js/Error. "The print quota is used up.")))))
                 (-flush [_]))]
    (try
      ;; pr-str is what puts the print settings in force.
      (binding [*print-level* (some-> *print-level* inc)
                *print-length* (some-> *print-length* (max 1))]
        (pr-str (reify IPrintWithWriter
                  (-pr-writer [_ _ options] (-pr-writer (list value) writer options)))))
      (catch :default e (when-not (full?) (throw e))))
    (if (full?)
      {:text (.slice (.join parts "") 1 (inc quota)) :cut true}
      {:text (.slice (.join parts "") 1 -1) :cut false})))

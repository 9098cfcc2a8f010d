;; Runs a test var with its fixtures, and returns its assertions as the editor reads them.
(require 'clojure.test)

(fn [test-var]
  (let [events (atom [])
        show #(binding [*print-length* 100 *print-level* 10] (pr-str %))]
    (binding [clojure.test/report
              (fn [{:keys [type expected actual message line]}]
                (when (#{:pass :fail :error} type)
                  (swap! events conj
                         (if (= :pass type)
                           [type]
                           [type
                            (or (:line (meta expected)) line)
                            (show expected)
                            (if (instance? Throwable actual)
                              (str (.getSimpleName (class actual)) ": " (.getMessage ^Throwable actual))
                              (show actual))
                            (some-> message str)
                            (clojure.test/testing-contexts-str)]))))]
      (clojure.test/test-vars [test-var]))
    @events))

(ns clj-notebook.runtime.nbb
  (:require [clj-notebook.runtime.values :as values]))

(defn run-test
  "A promise of the assertions of a test var, as the editor reads them."
  [test-var]
  (let [in-test #(resolve (symbol "cljs.test" %))
        report (in-test "report")
        real @report
        events (atom [])
        show #(:text (values/print-within % 10000))]
    (alter-var-root report
                    (constantly
                     (fn [{:keys [type expected actual message line]}]
                       (when (#{:pass :fail :error} type)
                         (swap! events conj
                                (if (= :pass type)
                                  [type]
                                  [type
                                   (or (:line (meta expected)) line)
                                   (show expected)
                                   (or (ex-message actual) (show actual))
                                   (some-> message str)
                                   ((in-test "testing-contexts-str"))]))))))
    (-> (js/Promise. (fn [resolve]
                       ((in-test "run-block")
                        (concat ((in-test "test-vars-block") [test-var]) [#(resolve nil)]))))
        (.then (fn [_] @events))
        (.finally #(alter-var-root report (constantly real))))))

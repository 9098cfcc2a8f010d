;; Loads the first modules into a JVM, given the name and source of each. The user is waiting for a first value,
;; and a sixth of that time would go to the `ns` macro. So this does its work, for :require and :import only.
(fn [& sources]
  ;; The JVM takes a while to tell its age, which loading.clj will ask.
  (.start (Thread. ^Runnable (fn [] (java.lang.management.ManagementFactory/getRuntimeMXBean))))
  (let [core (ns-publics 'clojure.core)
        add-import! (fn [spec] (run! #(.importClass *ns* (Class/forName (str (first spec) "." %))) (rest spec)))
        load! (fn [name source]
                (let [reader (clojure.lang.LineNumberingPushbackReader. (java.io.StringReader. source))
                      form (read {:read-cond :allow} reader)
                      clause (fn [kind] (mapcat rest (filter #(and (seq? %) (= kind (first %))) form)))]
                  (in-ns (second form))
                  (reduce-kv (fn [_ sym v] (.refer *ns* sym v)) nil core)
                  (run! require (clause :require))
                  (run! add-import! (clause :import))
                  (clojure.lang.Compiler/load reader (str "clj_notebook/" name ".cljc") (str name ".cljc"))
                  (dosync (alter *loaded-libs* conj (second form)))))]
    (run! #(apply load! %) (partition 2 sources))))

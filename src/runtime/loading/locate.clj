;; The URL of the source of each namespace, or nil.
(fn [namespaces]
  (vec (for [^String ns namespaces
             :let [path (-> ns (.replace \- \_) (.replace \. \/))]]
         (some #(some-> (.getResource (clojure.lang.RT/baseLoader) (str path %)) str)
               [".clj" ".cljc"]))))

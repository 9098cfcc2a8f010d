(ns clj-notebook.runtime.recent
  "The user's `*1`, `*2`, `*3` and `*e`, for the inspector. Evaluating one would shift the others."
  (:require [clj-notebook.runtime.errors :as errors]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.values :as values]))

(defn outcome [name]
  (let [history @(get-in (host/context) [:client :sessions "user" :history])
        found (find history ({"*1" :a "*2" :b "*3" :c "*e" :e} name))]
    (cond (nil? found) nil
          (= "*e" name) {:error (errors/describe (val found))}
          :else {:value (values/show (val found))})))

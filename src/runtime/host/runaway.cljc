(ns clj-notebook.runtime.runaway
  "Tells whether code runs on after its interrupt. runaway.ts is the other end."
  (:require [clj-notebook.runtime.host :as host]))

(defn check
  "Nil if a request of the user's has ended, else whether nREPL can stop it."
  [target]
  (when (contains? @(get-in (host/context) [:client :sessions "user" :running]) target)
    {:stoppable
     #?(:cljs false
        :bb false
        ;; From Java 20 on, only an agent can stop a thread. nREPL has one from 1.2.
        :clj (or (< (Double/parseDouble (System/getProperty "java.specification.version")) 20)
                 (and (contains? #{"" "true"} (System/getProperty "jdk.attach.allowAttachSelf"))
                      (some? (.getResource (clojure.lang.RT/baseLoader) "nrepl/util/jvmti.clj")))))}))

;; As much of shadow-cljs's API as the plugin calls. server.js keeps the build's state in worker.edn.
(ns shadow.cljs.devtools.api
  (:require [clojure.edn :as edn]))

(defn- state [] (edn/read-string (slurp "worker.edn")))

(defn active-builds [] (:watched (state)))

(defn get-build-ids [] #{:app :npm})

(defn watch [_] :already-watching)

(defn nrepl-select [build] [:selected build])

(defn get-worker [build]
  (when (contains? (active-builds) build)
    {:state-ref (atom (state))}))

(ns shadow.build.macros)

(def reloadable-macros-ref (atom #{'app.macros}))

(defn find-macro-rc [_] (:macro-file (#'shadow.cljs.devtools.api/state)))

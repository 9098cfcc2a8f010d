(ns clj-notebook.runtime.loading
  "loading.cljc for compiled ClojureScript, where the compiler decides what `require` loads. The editor
  follows that itself (repl/cljs/loads.ts), so a batch has nothing to do about it."
  (:require [clj-notebook.runtime.namespaces :as namespaces]))

(defn install! [_])

(defn around [_ _ _ run] (run))

(defn take-loaded! [_])

(defn complete! [_])

(defn look-around! [_])

(defn missing
  "Those of some vars that this JS runtime lacks, whatever the compiler believes."
  [names]
  (filterv #(nil? (namespaces/resolve (symbol %))) names))

(defn learn
  "Takes what `compiler/vars` gave."
  [text]
  (namespaces/learn! text)
  nil)

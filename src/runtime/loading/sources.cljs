(ns clj-notebook.runtime.sources
  "Tells the editor what text nbb has of a file; sources.clj documents it."
  (:require ["node:crypto" :as crypto]
            ["node:fs" :as fs]))

(def ^:private most-bytes (* 10 1024 1024))

(defn texts [files]
  (mapv (fn [{:keys [path digest age]}]
          (try (let [stat (fs/statSync path)]
                 (when (and (<= (.-mtimeMs stat) (- (js/Date.now) age)) (<= (.-size stat) most-bytes))
                   (let [bytes (fs/readFileSync path)]
                     (or (= digest (-> (crypto/createHash "sha256") (.update bytes) (.digest "base64")))
                         (.toString bytes "utf8")))))
               (catch :default _ nil)))
        files))

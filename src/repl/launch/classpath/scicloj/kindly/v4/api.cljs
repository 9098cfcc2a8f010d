(ns scicloj.kindly.v4.api
  "Stands in for Kindly on the built-in REPL, where the real library does not load.")

(defn attach-meta-to-value
  "Adds metadata. A value that cannot hold any is put in a vector that says so."
  [value m]
  (if (coll? value)
    (vary-meta value merge m)
    (with-meta [value] (assoc-in m [:kindly/options :wrapped-value] true))))

(defn consider
  "Marks a value with a kind, given as its keyword or its function, or with a map of metadata."
  [value mark]
  (let [mark (if (fn? mark) (mark) mark)]
    (attach-meta-to-value value (if (map? mark) mark {:kindly/kind mark}))))

(defn attach-kind-to-value [value kind]
  (consider value kind))

(defn hide-code
  "Has an export show this value without its code."
  ([value] (hide-code value true))
  ([value hide?] (consider value {:kindly/hide-code hide?})))

(defn check
  "Marks a test of the value above. Only Clay runs these."
  [& test]
  (consider test :kind/test-last))

(defn deep-merge
  "Like merge, and also for the maps in the maps."
  [& maps]
  (reduce (fn [old new]
            (if (and (map? old) (or (nil? new) (map? new)) (not (:replace (meta new))))
              (merge-with deep-merge old new)
              new))
          {}
          maps))

(defonce ^:private options (atom {}))

(defn get-options
  "The options of the current namespace."
  []
  (get @options (ns-name *ns*)))

(defn set-options!
  "Replaces the options of the current namespace."
  [new]
  (swap! options assoc (ns-name *ns*) new)
  (hide-code (consider [new] :kind/hidden)))

(defn merge-options!
  "Adds to the options of the current namespace."
  [more]
  (set-options! (deep-merge (get-options) more)))

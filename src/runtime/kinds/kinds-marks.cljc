(ns clj-notebook.runtime.kinds-marks
  "Reads how a value asks to be shown: by a kind of Kindly's, or a viewer of Clerk's.
  It knows both libraries by their conventions, and needs neither."
  (:require [clojure.string :as str]))

(defn class-name [x]
  #?(:cljs nil :default (some-> x class .getName)))

(defn dataset? [x] (= "tech.v3.dataset.impl.dataset.Dataset" (class-name x)))

(defn buffered-image? [x] (= "java.awt.image.BufferedImage" (class-name x)))

(defn has-key?
  "A sorted map throws when it cannot compare the key."
  [x k]
  (and (map? x) (not (sorted? x)) (contains? x k)))

(defn- full-namespace [sym]
  (when-let [written (namespace sym)]
    (str (get (ns-aliases *ns*) (symbol written) written))))

(defn- kind-named
  "The kind that :kind/md, the symbol kind/md or that function stands for: \"md\"."
  [x]
  (cond
    (keyword? x) (when (= "kind" (namespace x)) (name x))
    (symbol? x) (when (#{"kind" "scicloj.kindly.v4.kind"} (full-namespace x)) (name x))
    (fn? x) (some (fn [[sym v]] (when (identical? x @v) (name sym)))
                  (some-> (find-ns 'scicloj.kindly.v4.kind) ns-publics))))

(defn- kind-in
  "The kind in some metadata: under its own key, as the tag, or as a flag."
  [m]
  (or (kind-named (:kindly/kind m))
      (kind-named (:tag m))
      (some #(when (and (not= % :kind/hide-code) (get m %)) (kind-named %)) (keys m))))

(def ^:private clerk-kinds
  {"html" "clerk-html" "md" "md" "markdown" "md" "code" "code" "table" "table" "plotly" "plotly"
   "vl" "vega-lite" "vega-lite" "vega-lite" "image" "image" "buffered-image" "image"
   "row" "fragment" "col" "fragment" "hide-result" "hidden"
   "tex" "tex" "latex" "tex" "katex" "tex" "mathjax" "tex"})

(defn- viewer-kind
  "The kind that does what a viewer of Clerk's does. A viewer of the user's own is never run."
  [viewer]
  (let [id (if (map? viewer) (:name viewer) viewer)
        built-in? (or (simple-keyword? id)
                      (and (ident? id) (str/starts-with? (str (full-namespace id)) "nextjournal.clerk")))]
    (or (when built-in? (clerk-kinds (str/replace (name id) #"-viewer$" "")))
        "clerk-viewer")))

(defn written-kind
  "The kind that the metadata of a form asks for."
  [m]
  (or (kind-in m) (some-> (:nextjournal.clerk/viewer m) viewer-kind)))

(defn unwrap
  "Kindly puts a value that cannot hold metadata in a vector."
  [x]
  (if (and (vector? x) (-> x meta :kindly/options :wrapped-value)) (first x) x))

(defn mark
  "[kind content] of a value. The kind is nil if it has none."
  [x]
  (let [content (unwrap x)
        kind (kind-in (meta x))]
    (cond
      kind [kind content]
      (dataset? content) ["dataset" content]
      (buffered-image? content) ["image" content]
      (has-key? x :nextjournal.clerk/fragment) ["fragment" (:nextjournal.clerk/fragment x)]
      (has-key? x :nextjournal/value) [(some-> (:nextjournal/viewer x) viewer-kind) (:nextjournal/value x)]
      :else [nil content])))

(defn holds-mark?
  "Looks only at the first items, so that an endless or deep value costs little."
  [x depth]
  (and (pos? depth)
       (coll? x)
       (some #(or (first (mark %)) (holds-mark? % (dec depth)))
             (take 12 (if (map? x) (vals x) x)))))

(defn options-of [x]
  (merge (:kindly/options (meta x))
         (when (has-key? x :nextjournal/render-opts) (:nextjournal/render-opts x))))

(defn hides-code?
  "Whether an export leaves out the code, by the metadata m or by the namespace's options."
  [kind m]
  (let [namespace-options (or (:kindly/options (meta *ns*))
                              (when (find-ns (symbol "scicloj.kindly.v4.api"))
                                ((resolve (symbol "scicloj.kindly.v4.api" "get-options")))))
        options (merge namespace-options (:kindly/options m))]
    (boolean (or (:kindly/hide-code m) (:kindly/hide-code? m) (:kind/hide-code m) (:hide-code options)
                 (and kind (some #{(keyword "kind" kind)} (:kinds-that-hide-code options)))))))

(defn last-form
  "Code is read again for its metadata, since that on a call never reaches the value."
  [code]
  (try
    (let [forms (str "[" code "\n]")]
      (peek #?(:cljs (read-string forms)
               :default (binding [*read-eval* false] (read-string {:read-cond :allow} forms)))))
    (catch #?(:cljs :default :default Exception) _ nil)))

(ns clj-notebook.runtime.kinds
  "Describes a value that is marked with a kind of Kindly's or a viewer of Clerk's, as the
  plain data of rich-value.ts. It knows both libraries by their conventions, and needs neither."
  (:require [clj-notebook.runtime.values :as values]
            [clojure.string :as str]))

(def ^:private max-bytes (* 20 1024 1024))
(def ^:private max-columns 100)
(def ^:private max-items 100)

(def ^:private ^:dynamic *max-rows* 200)
(def ^:private ^:dynamic *quota* "The most that is printed of one unmarked value." 100000)
(def ^:private ^:dynamic *bytes* "A volatile: about how long the JSON is so far." nil)

(defn- spend! [amount]
  (when (> (vswap! *bytes* + amount) max-bytes)
    (throw (ex-info "it is over 20 MB, the limit for one result" {::too-large true}))))

(defn- refuse [reason]
  (throw (ex-info reason {})))

(defn- text [x]
  (let [s (str x)]
    (spend! (+ 3 (count s)))
    s))

(defn- full-name [x]
  (if (keyword? x) (subs (str x) 1) (str x)))

(defn- printed
  ([x] (printed x *quota*))
  ([x quota]
   (-> (values/print-within x quota) (update :text text) (assoc :kind "pprint"))))

;; Marks

(defn- class-name [x]
  #?(:cljs nil :default (some-> x class .getName)))

(defn- dataset? [x] (= "tech.v3.dataset.impl.dataset.Dataset" (class-name x)))
(defn- buffered-image? [x] (= "java.awt.image.BufferedImage" (class-name x)))

(defn- has-key?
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

(defn- kind-in [m]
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

(defn- unwrap
  "Kindly puts a value that cannot hold metadata in a vector."
  [x]
  (if (and (vector? x) (-> x meta :kindly/options :wrapped-value)) (first x) x))

(defn- mark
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

(defn- holds-mark?
  "Looks only at the first items, so that an endless or deep value costs little."
  [x depth]
  (and (pos? depth)
       (coll? x)
       (some #(or (first (mark %)) (holds-mark? % (dec depth)))
             (take 12 (if (map? x) (vals x) x)))))

;; Kinds

(declare described described-as)

(defn- items? [x]
  (or (sequential? x)
      (set? x)
      #?(:cljs (or (array? x) (js/ArrayBuffer.isView x))
         :default (or (instance? java.util.Collection x) (some-> x class .isArray)))))

(defn- items [x]
  #?(:cljs (if (js/ArrayBuffer.isView x) (js/Array.from x) x) :default x))

(defn- json
  "A chart's spec as JSON can hold it."
  [x]
  (cond
    (number? x) (let [n (if (int? x) x (double x))]
                  (spend! (if (int? x) 7 19))
                  (when (< ##-Inf n ##Inf) n))
    (or (string? x) (ident? x)) (text (full-name x))
    (or (nil? x) (boolean? x)) (do (spend! 6) x)
    (dataset? x) (json (apply map (fn [& row] (zipmap (keys x) row)) (vals x)))
    (or (map? x) #?(:cljs false :default (instance? java.util.Map x)))
    (do (spend! 3) (into {} (map (fn [[k v]] [(text (full-name k)) (json v)])) x))
    (items? x) (do (spend! 3) (mapv json (items x)))
    (inst? x) (text #?(:cljs (.toJSON x) :default (java.time.Instant/ofEpochMilli (inst-ms x))))
    #?@(:cljs [(object? x) (json (js->clj x))])
    :else (text x)))

(defn- joined [x]
  (str/join "\n" (mapv text (if (sequential? x) x [x]))))

(defn- size
  "[count more?]. It realises no more of a lazy sequence than its first rows."
  [xs]
  (if (counted? xs)
    [(count xs) false]
    (loop [n 0 xs (sequence xs)]
      (let [pending? (and #?(:cljs (instance? LazySeq xs) :default (instance? clojure.lang.IPending xs))
                          (not (realized? xs)))]
        (cond
          (and (> n *max-rows*) (or pending? (>= n 100000))) [n true]
          (seq xs) (recur (inc n) (rest xs))
          :else [n false])))))

(defn- cell [x]
  (spend! 30)
  (cond
    (= :nextjournal/missing x) nil
    (number? x) {:kind "number" :text (:text (printed x))}
    (string? x) {:kind "text" :text (text x)}
    (str/starts-with? (str (class-name x)) "java.time.") {:kind "text" :text (text x)}
    :else (binding [*max-rows* 10 *quota* 1000] (described x))))

(defn- grid [head rows [row-count more]]
  (let [rows (take *max-rows* rows)
        cells #(mapv cell (take max-columns %))]
    {:kind "table"
     :head (some-> head cells)
     :rows (mapv cells rows)
     :rowCount row-count
     :more more
     :columnCount (reduce max 0 (map #(bounded-count 10000 %) (cons head rows)))}))

(defn- of-row-maps [head maps]
  (let [head (or head (distinct (mapcat keys (take *max-rows* maps))))]
    (grid head (map (fn [row] (map #(get row % :nextjournal/missing) head)) maps) (size maps))))

(defn- of-columns [columns sizes]
  (let [row-count (reduce max 0 (map first sizes))
        padded (map #(concat (items %) (repeat :nextjournal/missing)) (take max-columns (vals columns)))]
    (grid (keys columns)
          (when (seq padded) (take row-count (apply map vector padded)))
          [row-count (boolean (some second sizes))])))

(defn- table [x]
  (let [all? #(every? %1 (take *max-rows* %2))
        field #(when (has-key? x %) (get x %))
        head (or (field :column-names) (field :head))
        rows (or (field :row-vectors) (let [rows (field :rows)] (when (and (items? rows) (all? items? rows)) rows)))]
    (cond
      (dataset? x) (assoc (of-columns x (map #(vector (count %) false) (vals x)))
                          :name (some-> (:name (meta x)) full-name text (as-> s (when (not= s "_unnamed") s))))
      rows (grid head (map items rows) (size rows))
      (field :row-maps) (of-row-maps head (field :row-maps))
      (and (map? x) (every? items? (vals x))) (of-columns x (map (comp size items) (vals x)))
      (and (items? x) (all? map? x)) (of-row-maps nil x)
      (and (items? x) (all? items? x)) (grid nil (map items x) (size x))
      :else (refuse "it has neither rows nor columns"))))

(defn- attribute [x]
  (cond
    (map? x) (str/join ";" (for [[k v] x :when (some? v)] (str (full-name k) ":" (attribute v))))
    (coll? x) (str/join " " (mapv attribute (remove nil? x)))
    (number? x) (text (if (integer? x) x (double x)))
    :else (text (full-name x))))

(defn- hiccup
  "The nodes that some hiccup stands for."
  [x]
  (spend! 2)
  (let [[kind] (mark x)
        [head & more] (when (sequential? x) x)
        attributes? (and (map? (first more)) (not (first (mark (first more)))))]
    (cond
      (and kind (not (#{"hiccup" "hiccup2"} kind))) [(described x)]
      (nil? x) []
      (and (seq? x) (symbol? head)) [(described-as "scittle" x nil)]
      (and (vector? x) (or (fn? head) (seq? head) (symbol? head))) [(described-as "reagent" x nil)]
      (and (vector? x) (or (keyword? head) (and (string? head) (not (identical? (unwrap x) head)))))
      [{:tag (text (name head))
        :attributes (into {} (for [[k v] (when attributes? (first more)) :when (and v (not (fn? v)))]
                               [(text (full-name k)) (or (true? v) (attribute v))]))
        :children (do (spend! 40) (into [] (mapcat hiccup) (if attributes? (rest more) more)))}]
      (sequential? x) (into [] (mapcat hiccup) x)
      (coll? x) [(:text (printed x))]
      :else [(text (if (keyword? x) (name x) x))])))

(defn- data-url [mime content]
  (text (str "data:" mime ";base64,"
             #?(:cljs (.toString (js/Buffer.from content) "base64")
                :default (.encodeToString (java.util.Base64/getEncoder) ^bytes content)))))

(defn- file-url [path]
  (let [mime (if (str/ends-with? (str/lower-case path) ".svg") "image/svg+xml" "application/octet-stream")
        #?@(:cljs [fs (js/require "node:fs")
                   length (when-let [stat (.statSync fs path #js {:throwIfNoEntry false})]
                            (when (.isFile stat) (.-size stat)))]
            :default [file (java.io.File. ^String path)
                      length (when (.isFile file) (.length file))])]
    (when-not length (refuse (str "there is no file " path)))
    (when (> length max-bytes) (spend! length))
    (data-url mime #?(:cljs (.readFileSync fs path) :default (java.nio.file.Files/readAllBytes (.toPath file))))))

(defn- png-url
  "ImageIO is found at run time, since a small JVM lacks it."
  [picture]
  #?(:cljs nil
     :bb nil
     :clj (let [out (java.io.ByteArrayOutputStream.)]
            (clojure.lang.Reflector/invokeStaticMethod "javax.imageio.ImageIO" "write" (object-array [picture "png" out]))
            (data-url "image/png" (.toByteArray out)))))

(defn- image-source [x]
  (cond
    (buffered-image? x) (png-url x)
    #?(:cljs (instance? js/Uint8Array x) :default (bytes? x)) (data-url "application/octet-stream" x)
    (sequential? x) (recur (first x))
    (has-key? x :src) (text (:src x))
    (or (nil? x) (coll? x) (number? x)) (refuse "it is neither an image nor the name of one")
    (re-find #"^(https?|data):" (str x)) (text x)
    :else (file-url (str/replace (str x) #"^file:" ""))))

(defn- called
  "What a value of kind/fn stands for."
  [x options]
  (cond
    (:kindly/f options) ((:kindly/f options) x)
    (has-key? x :kindly/f) ((:kindly/f x) (dissoc x :kindly/f))
    (and (vector? x) (ifn? (first x))) (apply (first x) (rest x))
    :else (refuse "it has no function")))

(defn- collection [x]
  (let [[open close] (cond (map? x) ["{" "}"] (set? x) ["#{" "}"] (vector? x) ["[" "]"] :else ["(" ")"])
        entry (if (map? x)
                (fn [[k v]] {:key (:text (printed k 200)) :value (described v)})
                (fn [v] {:value (described v)}))]
    {:kind "collection" :open open :close close
     :entries (binding [*quota* 10000] (mapv entry (take max-items x)))
     :more (boolean (seq (drop max-items x)))}))

(defn- not-drawn [kind reason x]
  {:kind "not-drawn"
   :name (case kind "clerk-viewer" "custom viewer" "clerk-html" "kind/hiccup" nil "value" (str "kind/" kind))
   :reason reason
   :data (if (string? x)
           {:kind "text" :text (subs x 0 (min (count x) 10000))}
           (try (assoc (values/print-within x 10000) :kind "pprint")
                (catch #?(:cljs :default :default Throwable) _ {:kind "hidden"})))})

(def ^:private browser-kinds
  #{"reagent" "scittle" "emmy-viewers" "portal" "observable" "cytoscape" "highcharts" "video" "audio"
    "htmlwidgets-plotly" "htmlwidgets-ggplotly" "clerk-viewer"})

(defn- content-of [kind x options]
  (case kind
    (nil "seq" "vector" "set" "map") (if (holds-mark? x 3) (collection x) (printed x))
    ("pprint" "edn" "var" "test") (printed x)
    "hidden" {:kind "hidden"}
    "test-last" {:kind "hidden" :hideCode true}
    ("println" "smile-model") {:kind "text" :text (if (coll? x) (:text (printed x)) (text x))}
    ("md" "html") (if (map? x) (refuse "it is not text") {:kind kind :text (joined x)})
    "code" (if (or (string? x) (and (sequential? x) (string? (first x))))
             {:kind "code" :text (joined x) :language (some-> (:language options) name)}
             (printed x))
    ("hiccup" "hiccup2") {:kind "hiccup" :nodes (hiccup (if (coll? x) (with-meta x nil) x))}
    "clerk-html" (recur (if (string? x) "html" "hiccup") x options)
    ("table" "dataset") (table x)
    "image" {:kind "image" :src (image-source x)}
    ("vega-lite" "vega" "plotly") {:kind kind :spec (json x) :data (printed x 10000)}
    "fragment" {:kind "fragment"
                :items (mapv described (take max-items x))
                :more (boolean (seq (drop max-items x)))}
    "fn" (described (called x options))
    (refuse (if (browser-kinds kind) "it needs a browser" "this kind is not supported"))))

(defn- options-of [x]
  (merge (:kindly/options (meta x))
         (when (has-key? x :nextjournal/render-opts) (:nextjournal/render-opts x))))

(defn- overflow? [e]
  (or (= "java.lang.StackOverflowError" (class-name e)) (str/includes? (str (ex-message e)) "Maximum call stack")))

(defn- interrupt? [e]
  (#{"java.lang.InterruptedException" "java.lang.ThreadDeath"} (class-name e)))

(defn- described-as
  "A part that cannot be described says why, and leaves the rest whole."
  [kind content options]
  (try
    (cond-> (content-of kind content options)
      (:caption options) (assoc :caption (text (:caption options))))
    (catch #?(:cljs :default :default Throwable) e
      (if (or (::too-large (ex-data e)) (overflow? e) (interrupt? e))
        (throw e)
        (not-drawn kind (or (ex-message e) (str e)) content)))))

(defn- described [x]
  (let [[kind content] (mark x)]
    (described-as kind content (options-of x))))

(defn- hides-code? [kind m]
  (let [namespace-options (or (:kindly/options (meta *ns*))
                              (when (find-ns (symbol "scicloj.kindly.v4.api"))
                                ((resolve (symbol "scicloj.kindly.v4.api" "get-options")))))
        options (merge namespace-options (:kindly/options m))]
    (boolean (or (:kindly/hide-code m) (:kindly/hide-code? m) (:kind/hide-code m) (:hide-code options)
                 (and kind (some #{(keyword "kind" kind)} (:kinds-that-hide-code options)))))))

(defn- last-form
  "Code is read again for its metadata, since that on a call never reaches the value."
  [code]
  (try
    (let [forms (str "[" code "\n]")]
      (peek #?(:cljs (read-string forms)
               :default (binding [*read-eval* false] (read-string {:read-cond :allow} forms)))))
    (catch #?(:cljs :default :default Exception) _ nil)))

(defn describe
  "The description of the value that some code gave, or nil if neither is marked."
  [code value]
  (let [form (when (or (var? value) (str/starts-with? code "^")) (last-form code))
        written (meta form)
        written-kind (or (kind-in written) (some-> (:nextjournal.clerk/viewer written) viewer-kind))
        ;; A var stands for its value, but a definition shows that only when its form asks.
        x (if (and (var? value) (or written-kind (not (seq? form)) (= 'var (first form)))) @value value)
        [own-kind content] (mark x)
        kind (or written-kind own-kind)
        hide-code (hides-code? kind (merge (meta x) written))]
    (binding [*bytes* (volatile! 0)]
      (some-> (try
                (cond
                  (or kind (not (identical? x content)) (holds-mark? x 3))
                  (described-as kind content (merge (options-of x) (:kindly/options written)))
                  hide-code {:kind "plain"})
                (catch #?(:cljs :default :default Throwable) e
                  (when (interrupt? e) (throw e))
                  (not-drawn kind (if (overflow? e) "it is nested too deeply" (ex-message e)) content)))
              (cond-> hide-code (assoc :hideCode true))))))

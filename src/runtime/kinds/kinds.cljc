(ns clj-notebook.runtime.kinds
  "Describes a value that is marked for Clay or Clerk, as the plain data of rich-value.ts.
  This file picks the description for each kind; the kinds- files beside it do the parts."
  (:require [clj-notebook.runtime.kinds-arrays :as arrays]
            [clj-notebook.runtime.kinds-budget :refer [*bytes* *quota* overspent? printed refuse text]]
            [clj-notebook.runtime.kinds-hiccup :refer [hiccup]]
            [clj-notebook.runtime.kinds-images :refer [image-source]]
            [clj-notebook.runtime.kinds-json :refer [json]]
            [clj-notebook.runtime.kinds-marks :as kinds-marks :refer [class-name has-key? holds-mark? mark options-of]]
            [clj-notebook.runtime.kinds-tables :refer [table]]
            [clj-notebook.runtime.values :as values]
            [clojure.string :as str]))

(def ^:private max-items 100)

(declare described described-as)

(defn- joined [x]
  (str/join "\n" (mapv text (if (sequential? x) x [x]))))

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

(defn- embedded [kind x]
  (if kind (described-as kind x nil) (described x)))

(defn- content-of [kind x options]
  (case kind
    (nil "seq" "vector" "set" "map") (if (holds-mark? x 3) (collection x) (printed (arrays/with-items x)))
    ("pprint" "edn" "var" "test") (printed (arrays/with-items x))
    "hidden" {:kind "hidden"}
    "test-last" {:kind "hidden" :hideCode true}
    ("println" "smile-model") {:kind "text" :text (if (coll? x) (:text (printed x)) (text x))}
    ("md" "html") (if (map? x) (refuse "it is not text") {:kind kind :text (joined x)})
    "tex" (if (map? x) (refuse "it is not text") {:kind kind :formulas (mapv text (if (sequential? x) x [x]))})
    "code" (if (or (string? x) (and (sequential? x) (string? (first x))))
             {:kind "code" :text (joined x) :language (some-> (:language options) name)}
             (printed x))
    ("hiccup" "hiccup2") {:kind "hiccup" :nodes (hiccup embedded (if (coll? x) (with-meta x nil) x))}
    "clerk-html" (recur (if (string? x) "html" "hiccup") x options)
    ("table" "dataset") (table described x)
    "image" {:kind "image" :src (image-source x)}
    ("vega-lite" "vega" "plotly") {:kind kind :spec (json x) :data (printed x 10000)}
    "fragment" {:kind "fragment"
                :items (mapv described (take max-items x))
                :more (boolean (seq (drop max-items x)))}
    "fn" (described (called x options))
    (refuse (if (browser-kinds kind) "it needs a browser" "this kind is not supported"))))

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
      (if (or (overspent? e) (overflow? e) (interrupt? e))
        (throw e)
        (not-drawn kind (or (ex-message e) (str e)) content)))))

(defn- described [x]
  (let [[kind content] (mark x)]
    (described-as kind content (options-of x))))

(defn describe
  "The description of the value that some code gave, or nil if neither is marked."
  [code value]
  (let [form (when (or (var? value) (str/starts-with? code "^")) (kinds-marks/last-form code))
        written (meta form)
        written-kind (kinds-marks/written-kind written)
        ;; A var stands for its value, but a definition shows that only when its form asks.
        x (if (and (var? value) (or written-kind (not (seq? form)) (= 'var (first form)))) @value value)
        [own-kind content] (mark x)
        kind (or written-kind own-kind)
        hide-code (kinds-marks/hides-code? kind (merge (meta x) written))]
    (binding [*bytes* (volatile! 0)]
      (some-> (try
                (cond
                  (or kind (not (identical? x content)) (holds-mark? x 3))
                  (described-as kind content (merge (options-of x) (:kindly/options written)))
                  (arrays/holds-array? x) {:kind "plain" :printed (printed (arrays/with-items x))}
                  hide-code {:kind "plain"})
                (catch #?(:cljs :default :default Throwable) e
                  (when (interrupt? e) (throw e))
                  (not-drawn kind (if (overflow? e) "it is nested too deeply" (ex-message e)) content)))
              (cond-> hide-code (assoc :hideCode true))))))

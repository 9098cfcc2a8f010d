(ns clj-notebook.runtime.preview
  "Prints a recorded value. Unlike `pr` it realises nothing and runs none of the user's code, so an object
  that it does not know shows only its class."
  (:require [clj-notebook.runtime.laziness :as laziness]
            [clj-notebook.runtime.values :as values]
            [clojure.string :as str]))

(def ^:private most-text 400)
(def ^:private short-text 40)
(def ^:private most-items 100)
(def ^:private most-levels 12)

(defn- class-name [x]
  #?(:cljs (cond (instance? Atom x) "cljs.core.Atom"
                 (volatile? x) "cljs.core.Volatile"
                 (delay? x) "cljs.core.Delay"
                 (record? x) (let [kind (type x)] (if (fn? kind) (.-name kind) (str kind)))
                 (fn? x) "Function"
                 :else (or (some-> x .-constructor .-name) "Object"))
     :bb (if (record? x) (str (type x)) (.getName (class x)))
     :clj (.getName (class x))))

(defn- record-name [x] (str/replace (class-name x) #"^.*[./]" ""))

(defn- simple?
  "Whether the platform prints a value without looking at any other."
  [x]
  (or (nil? x) (boolean? x) (number? x) (string? x) (char? x) (ident? x) (var? x) (uuid? x)
      #?(:cljs (or (instance? js/Date x) (instance? js/RegExp x) (instance? js/URL x))
         :default (or (class? x)
                      (re-find #"^java\.(time\.|util\.(Date|Locale|regex\.Pattern)$|sql\.(Date|Time)|io\.File$|net\.UR[IL]$|lang\.StringBu)|^sun\.nio\.fs\.\w+Path$"
                               (class-name x))))))

(defn- reference? [x]
  #?(:cljs (or (instance? Atom x) (volatile? x))
     :default (or (volatile? x) (and (instance? clojure.lang.IRef x) (str/starts-with? (class-name x) "clojure.lang.")))))

(defn- host-items
  "[opener closer items] of an array or a collection of the host's. A map has entries, and no closer."
  [x]
  #?(:cljs (cond (array? x) ["#js [" "]" (take (inc most-items) x)]
                 (object? x) ["#js {" nil (for [k (take (inc most-items) (js/Object.keys x))
                                                :let [property (js/Object.getOwnPropertyDescriptor x k)]]
                                            [(keyword k) (if (.-get property) '... (.-value property))])])
     :default (cond (.isArray (class x)) [(str "#object[" (pr-str (class-name x)) " 0x0 [") "]]" (take (inc most-items) x)]
                    (not (re-find #"^java\.util\.(concurrent\.Concurrent)?(Array|Linked|Hash|Tree)\w+$" (class-name x))) nil
                    (instance? java.util.Map x) ["{" nil (map (juxt key val) (take (inc most-items) x))]
                    (instance? java.util.Set x) ["#{" "}" (take (inc most-items) x)]
                    (instance? java.util.Collection x) ["[" "]" (take (inc most-items) x)])))

(defn- transient? [x]
  #?(:cljs (satisfies? ITransientCollection x) :default (instance? clojure.lang.ITransientCollection x)))

(defn- telling-first
  "The entries of a map, with those first that a reader of the code is looking for: the ones that have changed
  since the map `before`, and the ones whose keys are among the `keywords`. Nils go last."
  [entries before keywords]
  (let [wanted (zipmap keywords (range))
        plain-key? #(or (keyword? %) (string? %))
        same? #(or (identical? %1 %2) (and (number? %1) (= %1 %2)))
        changed? (fn [[k v]] (and before (plain-key? k) (not (same? v (get before k ::absent)))))]
    (sort-by (fn [[k v :as entry]] [(not (changed? entry)) (or (when (keyword? k) (wanted k)) most-items) (nil? v)])
             entries)))

(defn- plain-map?
  "Whether a value is a map whose order means nothing, and in which a look-up runs nobody's code."
  [x]
  (and (map? x) (laziness/own-collection? x) (not (sorted? x)) (<= (count x) most-items)))

(defn- printed
  "As `preview`, with its maps in their own order unless there is a `focus`."
  [value focus]
  (let [left (volatile! most-text)
        mutable (volatile! false)
        spend (fn [text] (vswap! left - (inc (count text))) text)]
    (letfn [(joined [opener separator closer item-text all]
              (loop [texts [] more (seq all)]
                (cond (nil? more) (str opener (str/join separator texts) closer)
                      (or (neg? @left) (>= (count texts) most-items)) (recur (conj texts "...") nil)
                      :else (recur (conj texts (item-text (first more))) (next more)))))
            (items [level opener closer all] (joined opener " " closer #(text (inc level) % nil) all))
            (entries [level opener all before]
              (joined opener ", " "}"
                      (fn [[k v]] (str (text (inc level) k nil) " " (text (inc level) v (when (keyword? k) (get before k)))))
                      all))
            (object [x inside] (str "#object[" (spend (pr-str (class-name x))) " 0x0" (some->> inside (str " ")) "]"))
            (collection [level x before]
              (cond (map? x) (entries level (str (when (record? x) (str "#" (record-name x))) "{")
                                      (cond-> x (and focus (plain-map? x)) (telling-first before (:keywords focus)))
                                      before)
                    (vector? x) (items level "[" "]" x)
                    (set? x) (items level "#{" "}" x)
                    :else (let [{found :items more :rest} (laziness/front (if (seq? x) x (seq x)) most-items)]
                            (items level "(" ")" (cond-> found (some? more) (conj '...))))))
            (text [level x before]
              (cond (string? x) (spend (pr-str (if (> (count x) most-text) (str (subs x 0 most-text) "...") x)))
                    (simple? x) (do #?(:cljs nil :default (when (instance? CharSequence x) (vreset! mutable true)))
                                    (let [{:keys [text cut]} (values/print-within x (* 4 most-text))]
                                      (if cut (object x nil) (spend text))))
                    (> level most-levels) (spend "...")
                    (laziness/own-collection? x) (do (vswap! left - 2) (collection level x (when (plain-map? before) before)))
                    (reference? x) (do (vreset! mutable true) (object x (str "{:val " (text (inc level) @x nil) "}")))
                    (instance? #?(:cljs js/Error :default Throwable) x) (object x (text level (str (ex-message x)) nil))
                    (transient? x) (spend "#object[\"transient\" 0x0]")
                    :else (if-let [[opener closer all] (host-items x)]
                            (do (vreset! mutable true)
                                (if closer (items level opener closer all) (entries level opener all nil)))
                            (object x nil))))]
      (try (let [whole (text 0 value (:before focus))] {:text whole :mutable @mutable})
           ;; Another thread may be changing a collection of the host's.
           (catch #?(:cljs :default :default Exception) _ {:text (object value nil) :mutable @mutable})))))

(defn preview
  "{:text :mutable}: a value as data of about 400 characters, with `...` for all that is left out or not realised.
  Only the start of a long one will have room on the screen, so its maps are ordered for a `focus`, which is
  {:before :keywords}: see `telling-first`."
  [value & [focus]]
  (let [whole (printed value nil)]
    (if (and focus (> (count (:text whole)) short-text)) (printed value focus) whole)))

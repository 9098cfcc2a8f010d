(ns clj-notebook.runtime.preview
  "Prints a recorded value. Unlike `pr` it realises nothing and runs none of the user's code, so an object
  that it does not know shows only its class."
  (:require [clj-notebook.runtime.laziness :as laziness]
            [clj-notebook.runtime.values :as values]
            [clojure.string :as str]))

(def ^:private most-text 400)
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

(defn- simple?
  "Whether the platform prints a value without looking at any other."
  [x]
  (or (nil? x) (boolean? x) (number? x) (string? x) (char? x) (ident? x) (var? x) (uuid? x)
      #?(:cljs (or (instance? js/Date x) (instance? js/RegExp x))
         :default (or (class? x)
                      (re-find #"^java\.(time\.|util\.(Date|Locale|regex\.Pattern)$|sql\.(Date|Time)|io\.File$|net\.UR[IL]$|lang\.StringBu)|^sun\.nio\.fs\.\w+Path$"
                               (class-name x))))))

(defn- reference? [x]
  #?(:cljs (or (instance? Atom x) (volatile? x))
     :default (or (volatile? x) (and (instance? clojure.lang.IRef x) (str/starts-with? (class-name x) "clojure.lang.")))))

(defn- host-items
  "[opener closer items] of an array or a collection of the host's."
  [x]
  #?(:cljs (cond (array? x) ["#js [" "]" (take (inc most-items) x)]
                 (object? x) ["#js {" "}" (for [k (take most-items (js/Object.keys x))
                                                part [(keyword k) (.-value (js/Object.getOwnPropertyDescriptor x k))]]
                                            part)])
     :default (cond (.isArray (class x)) [(str "#object[" (pr-str (class-name x)) " 0x0 [") "]]" (take (inc most-items) x)]
                    (not (re-find #"^java\.util\.(concurrent\.Concurrent)?(Array|Linked|Hash|Tree)\w+$" (class-name x))) nil
                    (instance? java.util.Map x) ["{" "}" (mapcat (juxt key val) (take most-items x))]
                    (instance? java.util.Set x) ["#{" "}" (take (inc most-items) x)]
                    (instance? java.util.Collection x) ["[" "]" (take (inc most-items) x)])))

(defn- transient? [x]
  #?(:cljs (satisfies? ITransientCollection x) :default (instance? clojure.lang.ITransientCollection x)))

(defn preview
  "{:text :mutable}: a value as data of about 400 characters, with `...` for all that is left out or not realised."
  [value]
  (let [left (volatile! most-text)
        mutable (volatile! false)
        spend (fn [text] (vswap! left - (inc (count text))) text)]
    (letfn [(items [level opener closer stride all]
              (loop [texts [] more (seq all)]
                (cond (nil? more) (str opener (str/join (if (= 2 stride) ", " " ") texts) closer)
                      (or (neg? @left) (> level most-levels) (>= (count texts) most-items)) (recur (conj texts "...") nil)
                      :else (recur (conj texts (str/join " " (mapv #(text (inc level) %) (take stride more)))) (nthnext more stride)))))
            (object [x inside] (str "#object[" (spend (pr-str (class-name x))) " 0x0" (some->> inside (str " ")) "]"))
            (collection [level x]
              (cond (map? x) (items level (str (when (record? x) (str "#" (class-name x))) "{") "}" 2 (mapcat identity x))
                    (vector? x) (items level "[" "]" 1 x)
                    (set? x) (items level "#{" "}" 1 x)
                    :else (let [{found :items more :rest} (laziness/front (if (seq? x) x (seq x)) most-items)]
                            (items level "(" ")" 1 (cond-> found (some? more) (conj '...))))))
            (text [level x]
              (cond (string? x) (spend (pr-str (if (> (count x) most-text) (str (subs x 0 most-text) "...") x)))
                    (simple? x) (do #?(:cljs nil :default (when (instance? CharSequence x) (vreset! mutable true)))
                                    (let [{:keys [text cut]} (values/print-within x (* 4 most-text))]
                                      (if cut (object x nil) (spend text))))
                    (> level most-levels) "..."
                    (laziness/own-collection? x) (do (vswap! left - 2) (collection level x))
                    (reference? x) (do (vreset! mutable true) (object x (str "{:val " (text (inc level) @x) "}")))
                    (instance? #?(:cljs js/Error :default Throwable) x) (object x (text level (str (ex-message x))))
                    (delay? x) (object x nil)
                    :else (if-let [[opener closer all] (host-items x)]
                            (do (vreset! mutable true) (items level opener closer (if (= "}" closer) (if (= "#{" opener) 1 2) 1) all))
                            (do (when (transient? x) (vreset! mutable true))
                                (object x nil)))))]
      (try (let [printed (text 0 value)] {:text printed :mutable @mutable})
           ;; Another thread may be changing a collection of the host's.
           (catch #?(:cljs :default :default Exception) _ {:text (object value nil) :mutable @mutable})))))

(ns clj-notebook.runtime.state
  "Looks for state in a value. It goes through the platform's own collections, records, realised delays and
  the metadata of functions, within a bound. It forces nothing, and calls no code of the user's."
  (:require [clojure.string :as str]))

(def ^:private most-items 200)
(def ^:private most-values 5000)
(def ^:private most-levels 20)

#?(:org.babashka/nbb (deftype Probe []))

(defn type?
  "Whether a value is a class, or a type that SCI has made."
  [x]
  #?(:org.babashka/nbb (identical? (type x) (type Probe))
     :cljs (and (fn? x) (true? (.-cljs$lang$type x)))
     :default (and (some? x) (or (class? x) (= "sci.lang.Type" (.getName (class x)))))))

(defn plain?
  "Whether a value's type is the platform's own, so that going through it runs nobody's code."
  [x]
  #?(:org.babashka/nbb (not (type? (type x)))
     :cljs (or (not (type? (type x))) (str/starts-with? (pr-str (type x)) "cljs.core/"))
     :default (some? (re-find #"^(clojure\.lang\.(?!Enumeration|Iterator)|java\.util\.)" (.getName (class x))))))

(defn- realised-items
  "The items of a sequence that are there already."
  [items]
  (loop [items items found []]
    (let [lazy? #?(:cljs (satisfies? IPending items) :default (instance? clojure.lang.IPending items))]
      (if (or (= most-items (count found)) (not (plain? items)) (and lazy? (not (realized? items))) (empty? items))
        found
        (recur (rest items) (conj found (first items)))))))

(defn- scalar? [x]
  (or (nil? x) (string? x) (number? x) (keyword? x) (symbol? x) (boolean? x) (var? x)))

#?(:cljs
   (defn- property
     "A property of an object or its prototypes. A getter is not called."
     [x name]
     (when x
       (if-let [found (js/Object.getOwnPropertyDescriptor x name)]
         (.-value found)
         (recur (js/Object.getPrototypeOf x) name)))))

(defn- parts [x]
  (cond (scalar? x) nil
        (delay? x) (when (realized? x) [@x])
        (fn? x) (some-> (meta x) vector)
        (record? x) (vals x)
        (not (plain? x)) nil
        (seq? x) (realised-items x)
        (map? x) (mapcat identity (take most-items x))
        (coll? x) (take most-items x)
        #?@(:cljs [(array? x) (take most-items x)
                   (object? x) (map #(property x %) (take most-items (js/Object.keys x)))]
            :default [(instance? java.util.Map x) (take most-items (.values ^java.util.Map x))
                      (instance? java.util.Collection x) (take most-items x)])))

(defn- contents
  "A value and what is in it, the nearest first. A delay may have thrown, and a collection may be changing."
  [value parts]
  (let [parts-of #(try (vec (parts %)) (catch #?(:cljs :default :default Throwable) _ nil))]
    (loop [found [value] level [value] depth 0]
      (if (or (empty? level) (= depth most-levels))
        found
        (let [inner (into [] (comp (mapcat parts-of) (remove scalar?) (take (- most-values (count found)))) level)]
          (recur (into found inner) inner (inc depth)))))))

(defn- reference?
  "Whether a value is a reference that can be read at once."
  [x]
  #?(:cljs (or (instance? Atom x) (volatile? x))
     :default (or (volatile? x) (and (instance? clojure.lang.IRef x) (not (var? x))))))

(def ^:private endings #{"close" "stop" "shutdown" "destroy" "dispose" "terminate" "close_BANG_"})

(defn- running?
  "Whether a value is a thread, an executor, a channel, a future or a promise, or can be closed or stopped."
  [x]
  #?(:cljs (and (instance? js/Object x)
                (or (instance? js/Promise x)
                    ;; A library's own atom, such as Reagent's, or a channel of core.async.
                    #?(:org.babashka/nbb false
                       :cljs (or (satisfies? IAtom x) (property x "cljs$core$async$impl$protocols$Channel$")))
                    (some #(fn? (property x %)) endings)))
     :default (or (instance? clojure.lang.IBlockingDeref x)
                  (instance? Thread x)
                  (instance? java.io.Closeable x)
                  (re-find #"^java\.util\.(Timer$|concurrent\.(?!TimeUnit))|\.ManyToManyChannel$" (.getName (class x)))
                  #?(:bb false
                     :clj (or (instance? java.util.concurrent.Executor x)
                              (some #(endings (.getName ^java.lang.reflect.Method %))
                                    ;; A method may name a class that is not there.
                                    (try (.getMethods (class x)) (catch LinkageError _ nil))))))))

(defn- state? [x]
  (let [inert? (or (scalar? x) (fn? x) (and (coll? x) (plain? x)))]
    (and (not inert?) (or (reference? x) (running? x)))))

(defn stateful? [value]
  (and (not (scalar? value))
       (not (and (fn? value) (nil? (meta value))))
       (boolean (some state? (contents value parts)))))

#?(:cljs nil
   :bb nil
   :clj (defn- replaced-class? [^Class class]
          (and (instance? clojure.lang.DynamicClassLoader (.getClassLoader class))
               ;; A loader that has found a name once goes on giving the same class, so this asks a new one.
               (not (identical? class (try (Class/forName (.getName class) false (clojure.lang.DynamicClassLoader.))
                                           (catch Throwable _ class)))))))

(defn- replaced-in-sci [x]
  (let [own (type x)]
    (when (and (type? own) #?(:cljs true :default (not (class? own))))
      (let [now (resolve (symbol (str own)))]
        (when (and (type? now) (not (identical? own now))) (str own))))))

(defn- replaced-type
  "The name of a value's type, or of a protocol that it has, if that name now means another."
  [x]
  (when-not (or (scalar? x) (fn? x))
    #?(:org.babashka/nbb (replaced-in-sci x)
       :cljs (when-not (plain? x)
               (let [name (pr-str (type x))
                     now (some-> (resolve (symbol name)) deref)]
                 (when (and now (not (identical? now (type x)))) (str/replace name "/" "."))))
       :bb (replaced-in-sci x)
       :clj (some #(when (replaced-class? %) (.getName ^Class %)) (cons (class x) (.getInterfaces (class x)))))))

(defn replaced-types
  "The replaced types and protocols that a value has instances of, also inside its references."
  [value]
  (into (sorted-set)
        (keep #(some-> (replaced-type %) (str/replace #".*\." "")))
        (contents value #(if (reference? %) [@%] (parts %)))))

(ns clj-notebook.runtime.holding
  "Whether a value may hold a function, so that its definition has to run again for calls to be recorded.
  The text cannot tell: `(GET \"/\" [] home)` looks as if it took `home`, and goes through its var."
  (:require [clj-notebook.runtime.laziness :as laziness]
            [clojure.string :as str]))

(def ^:private most-parts 20000)

(defn- data? [x]
  (or (nil? x) (boolean? x) (number? x) (string? x) (char? x) (ident? x) (var? x) (inst? x) (uuid? x)))

(defn- has-any-function?
  "Whether a value has, within a bound, a function or an object that could have one."
  [value]
  (let [parts #(cond (seq? %) (:items (laziness/front % 200))
                     (coll? %) (take 200 %)
                     :else [@%])
        open? #(or (laziness/own-collection? %) (volatile? %) (instance? #?(:cljs Atom :default clojure.lang.Atom) %))]
    (not-every? #(or (open? %) (data? %)) (take 5000 (tree-seq open? parts value)))))

#?(:cljs nil
   :bb nil
   :clj (do
          (defn- lasting-name
            "The name of a class, without what differs from one compilation to the next."
            [x]
            (str (str/replace (.getName (class x)) #"\$eval\d+|__\d+" "") "$"))

          (defn- inert? [x]
            (or (data? x) (class? x) (instance? clojure.lang.Namespace x) (instance? java.util.regex.Pattern x)))

          (defn- parts-of
            "What an object refers to, read from its fields so that none of its code runs. Throws if they are closed."
            [x]
            (cond (instance? java.util.concurrent.atomic.AtomicReference x)
                  [(.get ^java.util.concurrent.atomic.AtomicReference x)]

                  ;; To open a class of the JDK's is refused, or else makes it print a warning.
                  (and (nil? (.getClassLoader (class x))) (not (.isArray (class x)))) (throw (ex-info "Closed." {}))
                  (.isArray (class x)) (when-not (.isPrimitive (.getComponentType (class x))) (seq x))
                  :else (vec (for [^Class kind (take-while some? (iterate #(.getSuperclass ^Class %) (class x)))
                                   ^java.lang.reflect.Field field (.getDeclaredFields kind)
                                   :when (not (java.lang.reflect.Modifier/isStatic (.getModifiers field)))]
                               (.get (doto field (.setAccessible true)) x)))))

          (defn- leads-to?
            "Whether a value has one of some functions, in any version, or a closure that one has made. True if we cannot tell."
            [value functions]
            (let [names (map lasting-name functions)
                  seen (java.util.IdentityHashMap.)]
              (try (loop [waiting (list value)]
                     (let [x (peek waiting)]
                       (cond (empty? waiting) false
                             (or (inert? x) (.put seen x true)) (recur (pop waiting))
                             (> (.size seen) most-parts) true
                             (and (fn? x) (some (partial str/starts-with? (lasting-name x)) names)) true
                             :else (recur (into (pop waiting) (parts-of x))))))
                   (catch Exception _ true))))))

(defn may-hold?
  "Whether a value may hold one of some functions. An interpreter's closures cannot be looked into."
  [value functions]
  (and (has-any-function? value)
       #?(:cljs true :bb true :clj (leads-to? value functions))))

(ns clj-notebook.runtime.objects
  "What the inspector knows of the JVM's values, also under Babashka. objects.cljs does the same for nbb."
  (:require [clj-notebook.runtime.tree :as tree]
            [clojure.datafy :as datafy])
  (:import [java.lang.reflect Field Method Modifier]))

(defn now [] (System/currentTimeMillis))

(def datafy datafy/datafy)
(def nav datafy/nav)

(defn reference
  "The :name of a reference, with the :value that it holds or a :note on why it has none.
  It never waits and never runs code. Nil for any other value."
  [x]
  (let [held (fn [name] {:name name :value @x})]
    (cond (var? x) (if (bound? x) (held (str x)) {:name (str x) :note "unbound"})
          (instance? clojure.lang.Atom x) (held "atom")
          (volatile? x) (held "volatile")
          (instance? clojure.lang.Ref x) (held "ref")
          (instance? clojure.lang.Agent x) (held (if (agent-error x) "failed agent" "agent"))
          (instance? java.util.concurrent.atomic.AtomicReference x)
          {:name "AtomicReference" :value (.get ^java.util.concurrent.atomic.AtomicReference x)}

          (and (instance? clojure.lang.IPending x) (instance? clojure.lang.IDeref x))
          (let [name (cond (delay? x) "delay" (future? x) "future" :else "promise")]
            (if (realized? x)
              (try (held name) (catch Throwable error {:name (str "failed " name) :value error}))
              {:name name :note "not realised yet"})))))

(defn contents
  "How to list a collection that is not plain data: its :open bracket, its :total if that is
  known, and its :items, or a function :from that gives those from an index on."
  [x]
  (cond (record? x) {:open (tree/opener x) :total (count x) :items x}
        (instance? java.util.Map x) {:open "{" :total (count x) :items x}
        (instance? java.util.Set x) {:open "#{" :total (count x) :items x}
        (.isArray (class x)) {:open "[" :total (count x) :from #(map (partial nth x) (range % (count x)))}
        (coll? x) {:open (tree/opener x) :total (when (counted? x) (count x)) :items x}
        ;; An eduction or the like is only Iterable, and walking it would run code.
        (instance? java.util.Collection x) {:open "[" :total (count x) :items x}))

(defn entry [item] [(key item) (val item)])

(defn fields
  "Each instance field's :name and :value. One that its module keeps closed has no :value."
  [x]
  (for [^Class type (take-while some? (iterate #(.getSuperclass ^Class %) (class x)))
        ^Field field (try (.getDeclaredFields type) (catch Throwable _ nil))
        :when (not (Modifier/isStatic (.getModifiers field)))]
    (try (.setAccessible field true)
         {:name (.getName field) :value (.get field x)}
         (catch Throwable _ {:name (.getName field)}))))

(defn- getter? [^Method method]
  (and (zero? (count (.getParameterTypes method)))
       (not (Modifier/isStatic (.getModifiers method)))
       (not= "void" (str (.getReturnType method)))
       ;; `getAndIncrement` and its kin change their object.
       (re-matches #"(get(?!Class$|And[A-Z])|is|has)[A-Z].*|exists|length|size|deref" (.getName method))))

(defn getters [x]
  (->> (try (.getMethods (class x)) (catch Throwable _ nil))
       (filter getter?)
       (map #(.getName ^Method %))
       distinct
       sort))

(defn call-getter [x ^String name]
  #?(:bb (.invoke (.getMethod (class x) name (make-array Class 0)) x (object-array 0))
     :clj (clojure.lang.Reflector/invokeInstanceMethod x name (object-array 0))))

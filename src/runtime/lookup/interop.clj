(ns clj-notebook.runtime.interop
  "What look-ups need of the JVM: the tables of its namespaces and keywords, and its classes and their
  members. interop.cljs has the same functions for nbb. A candidate is [word kind origin]."
  (:require [clj-notebook.runtime.classpath :as classpath]
            [clj-notebook.runtime.matching :as matching]
            [clojure.string :as str])
  (:import [clojure.lang Keyword Namespace RT Var]
           [java.lang.reflect Constructor Executable Field Member Method Modifier Parameter]))

(defn special-doc [name]
  (let [documented (symbol ({"catch" "try" "finally" "try"} name name))]
    (get (some-> (requiring-resolve 'clojure.repl/special-doc-map) deref) documented)))

(defn mapped-names
  "All that needs no qualifier in a namespace."
  [ns]
  (reduce-kv (fn [names sym _] (conj names (name sym))) [] (ns-map ns)))

(defn interned-names [ns]
  (reduce-kv (fn [names sym meaning]
               (if (and (var? meaning) (identical? ns (.ns ^Var meaning)))
                 (conj names (name sym))
                 names))
             []
             (ns-map ns)))

(defn mapping
  "The var or the class that a name stands for in a namespace."
  [^Namespace ns name]
  (.getMapping ns (symbol nil name)))

(defn keyword-names
  "Every keyword that the process has, without its colon."
  []
  (let [table (.get (doto (.getDeclaredField Keyword "table") (.setAccessible true)) nil)]
    (mapv str (.keySet ^java.util.Map table))))

(defn source-url [^String file]
  (or (some-> (.getResource (RT/baseLoader) file) str) file))

;; Classes.

(defn- class-named [ns ^String name]
  (let [meaning (mapping ns name)]
    (cond (class? meaning) meaning
          (.contains name ".") (try (RT/classForNameNonLoading name)
                                    (catch ClassNotFoundException _ nil)
                                    (catch LinkageError _ nil)))))

(defn- package-of [class-name] (second (re-matches #"(.*)\..*" class-name)))

(defn import-candidate [word ^Class imported]
  [word "class" (package-of (.getName imported))])

(defn unimported
  "What is on the class path: by the start of its full name, or a class by its simple name."
  [typed]
  (cond (re-find #"^[a-z][\w-]*\." typed)
        (concat (for [word (matching/best typed (classpath/classes-starting typed))] [word "class"])
                (for [word (matching/best typed (classpath/namespaces-starting typed))] [word "namespace"]))

        (re-find #"^[A-Z]\w\w" typed)
        (for [word (take matching/most (classpath/classes-named typed))] [word "class"])))

;; Members.

(defn- static? [^Member member] (Modifier/isStatic (.getModifiers member)))

(defn- members-of
  "Nothing if their signatures name a class that is missing."
  [^Class owner]
  (try (-> (filterv #(not (.isSynthetic ^Method %)) (.getMethods owner))
           (into (.getFields owner)))
       (catch LinkageError _ nil)))

(defn- spelling
  "As it is written after `Class/`, or by itself if it is an instance's."
  [^Member member]
  (cond (instance? Constructor member) "new"
        (static? member) (.getName member)
        (instance? Field member) (str ".-" (.getName member))
        :else (str "." (.getName member))))

(defn- qualified-members
  "All that can follow `Class/`."
  [^Class owner]
  (concat (remove #(and (instance? Field %) (not (static? %))) (members-of owner))
          (try (seq (.getConstructors owner)) (catch LinkageError _ nil))))

(defn- receiver-class [ns receiver]
  (when receiver
    (let [meaning (mapping ns receiver)]
      (if (var? meaning)
        (when (bound? meaning) (class @meaning))
        (class-named ns receiver)))))

(defn- members-for
  "The instance members of a receiver, or else of every class that the namespace imports."
  [ns receiver]
  (->> (if-let [owner (receiver-class ns receiver)] [owner] (cons String (vals (ns-imports ns))))
       (into [] (comp (distinct) (mapcat members-of) (remove static?)))))

(defn- owner-name [^Member member] (.getName (.getDeclaringClass member)))

(defn- member-candidates [typed members]
  (let [by-word (group-by spelling members)]
    (for [word (matching/best typed (keys by-word))
          :let [[member :as all] (by-word word)]]
      [word
       (if (instance? Field member) "field" "method")
       (when (apply = (map owner-name all)) (owner-name member))])))

(defn members [ns qualifier typed]
  (when-let [owner (class-named ns qualifier)]
    (let [{:keys [major minor]} *clojure-version*
          ;; `String/.length` and `String/new` came with Clojure 1.12.
          legal? (if (or (> major 1) (>= minor 12)) any? static?)]
      (member-candidates typed (filter legal? (qualified-members owner))))))

(defn instance-members [ns receiver typed]
  (member-candidates typed (members-for ns receiver)))

(defn- signature [^Executable member]
  (let [parameter (fn [^Parameter p]
                    (let [type (.getSimpleName (.getType p))]
                      (if (.isNamePresent p) (str "^" type " " (.getName p)) type)))
        this (when (and (instance? Method member) (not (static? member)))
               [(str "^" (.getSimpleName (.getDeclaringClass member)) " this")])]
    {:params (concat this (map parameter (.getParameters member)))
     :returns (when (instance? Method member) (.getSimpleName (.getReturnType ^Method member)))}))

(defn- signatures [members]
  (->> (filter #(instance? Executable %) members)
       (map signature)
       distinct
       (sort-by (juxt (comp count :params) (comp str/join :params)))))

(defn- member-description [name [member :as members]]
  (when member
    {:name name
     :ns (when (apply = (map owner-name members)) (owner-name member))
     :kind (if (instance? Field member) "field" "method")
     :signatures (signatures members)
     :doc (when (instance? Field member) (str "A field of type " (.getSimpleName (.getType ^Field member)) "."))}))

(defn- class-description [^Class owner]
  (let [parents (remove #{Object} (bases owner))]
    {:name (.getName owner)
     :kind "class"
     :signatures (signatures (filter #(instance? Constructor %) (qualified-members owner)))
     :doc (str (if (.isInterface owner) "An interface" "A class")
               (when (seq parents) (str " that is a " (str/join ", " (map #(.getSimpleName ^Class %) parents))))
               ".")}))

(defn describe
  "Of a class, a constructor call such as `String.`, or a member."
  [ns qualifier name receiver]
  (let [spelled (fn [spellings members] (filter (comp spellings spelling) members))]
    (cond qualifier (when-let [owner (class-named ns qualifier)]
                      ;; Before Clojure 1.12, people still look up `String/length`.
                      (member-description name (some #(seq (spelled #{%} (qualified-members owner)))
                                                     [name (str "." name)])))
          (str/starts-with? name ".")
          (member-description name (spelled #{name (str ".-" (subs name 1))} (members-for ns receiver)))

          :else (some-> (class-named ns (str/replace name #"\.$" "")) class-description))))

(ns clj-notebook.runtime.vars
  "Tells the editor what the vars of a namespace are, whichever macro made them. repl/vars.ts is the other end."
  (:require [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.state :as state]
            [clojure.string :as str]))

(defn- root [v]
  #?(:bb (when (bound? v) @v) :clj (.getRawRoot ^clojure.lang.Var v) :cljs @v))

(defn- protocol? [value]
  (and (map? value) (not (sorted? value)) (not (record? value)) (state/plain? value)
       (or (contains? value :on-interface) (and (contains? value :methods) (contains? value :ns)))))

#?(:cljs (defmulti ^:private probe identity))

(defn- multimethod? [value]
  (instance? #?(:cljs (type probe) :default clojure.lang.MultiFn) value))

(defn- constructor?
  "Whether a var is the `->T` of a type. SCI has no var for the type itself."
  [v]
  (let [{:keys [ns name]} (meta v)
        [_ type] (re-find #"^->(.+)" (str name))]
    (and type
         (state/type? #?(:bb (resolve (symbol (str (munge (str ns)) "." type)))
                         :clj (when (instance? clojure.lang.Namespace ns) (get (ns-map ns) (symbol type)))
                         :cljs (resolve (symbol (str (munge (str ns)) "." type))))))))

(defn- pinned?
  "Whether the metadata of clj-reload or tools.namespace says that a namespace is not to be reloaded."
  [ns]
  (let [marks (meta ns)]
    (or (:clj-reload/no-reload marks) (false? (:clojure.tools.namespace.repl/load marks)))))

(defn- spec-wrappers
  "The functions that spec has put into the vars that it instruments."
  []
  (into #{}
        (for [name '[clojure.spec.test.alpha orchestra.spec.test]
              :let [registry (some-> (find-ns name) ns-interns (get 'instrumented-vars))]
              :when registry
              {:keys [wrapped]} (vals @@registry)]
          wrapped)))

(defn- traits [v pinned wrappers]
  (let [{:keys [macro const inline protocol] :as marks} (meta v)
        value (root v)
        protocol (or protocol (protocol? value))]
    (cond-> []
      (not (bound? v)) (conj "unbound")
      (or macro const inline protocol (constructor? v)) (conj "compiled")
      (or protocol (multimethod? value)) (conj "open")
      (or pinned (:clj-reload/keep marks) (state/stateful? value)) (conj "state")
      (and (fn? value) (or (wrappers value) (:malli.instrument/original (meta value)) (:malli.instrument/original-fn marks)))
      (conj "instrumented"))))

(defn- facts [ns name v traits]
  (let [{:keys [file line]} (meta v)]
    {:name (str (ns-name ns) "/" name)
     :traits traits
     :file (when (and (string? file) (< (count file) 1000)) (str/replace file #".*[/\\]" ""))
     :line (when (number? line) line)}))

(defn- own-classes
  "The classes that were made in a namespace."
  [ns]
  #?(:bb nil
     :cljs nil
     :clj (let [package (str (namespace-munge ns) ".")]
            (for [[name ^Class class] (ns-imports ns)
                  :when (= (.getName class) (str package name))]
              (facts ns name (get (ns-interns ns) (symbol (str "->" name))) ["compiled"])))))

(defn- namespaces-of [names]
  (keep (comp find-ns symbol) names))

(defn describe [names]
  (let [wrappers (spec-wrappers)]
    (vec (for [ns (namespaces-of names)
               :let [pinned (pinned? ns)]
               found (concat (for [[name v] (ns-interns ns) :when (var? v)] (facts ns name v (traits v pinned wrappers)))
                             (own-classes ns))]
           found))))

(defn old-instances [names]
  (vec (for [name names
             :let [holder (symbol name)
                   v (some-> (find-ns (symbol (namespace holder))) ns-interns (get (symbol (clojure.core/name holder))))]
             :when v
             type (state/replaced-types (root v))]
         [name type])))

(defn mark
  "Remembers the metadata of each var, which every def replaces, also that of a defonce."
  [names]
  (swap! (core/state) assoc ::marked (vec (for [ns (namespaces-of names) [name v] (ns-interns ns) :when (var? v)] [ns name v (meta v)])))
  nil)

(defn unchanged [_]
  (let [marked (::marked @(core/state))]
    (swap! (core/state) dissoc ::marked)
    (vec (for [[ns name v before] marked
               :when (and (identical? before (meta v)) (identical? v (get (ns-interns ns) name)))]
           (facts ns name v [])))))

(ns clj-notebook.runtime.install
  "Puts a recorded function in the place of the plain one, and the plain one back. A place is the root of
  a var, or a method of a multimethod: {:key :get :set}."
  (:require [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.instrument :as instrument]
            [clojure.string :as str]
            #?@(:cljs [[nbb.core :as nbb]])))

(defn refuse [reason] (throw (ex-info reason {::instrument/refusal true})))

(defn with-form
  "Calls f with the form of a request, under the settings that compiling it needs."
  [{:keys [code ns file line column unchecked warn] :as request} f]
  (let [home (or (find-ns (symbol ns)) (refuse (str "the REPL has no namespace " ns)))]
    #?(:cljs (binding [*ns* home nbb/*file* file]
               (f (host/read-first (str (.repeat "\n" (dec line)) (.repeat " " (dec column)) code))))
       :default (first (host/evaluate request home
                                      (fn [form _]
                                        ;; The plain function has given its warnings already.
                                        (binding [*warn-on-reflection* (boolean warn)
                                                  *unchecked-math* (if (nil? unchecked) (boolean *unchecked-math*) unchecked)]
                                          (f form))))))))

(defn var-place [v]
  {:key v
   :var v
   :get #?(:bb #(deref v) :clj #(.getRawRoot ^clojure.lang.Var v) :cljs #(deref v))
   :set #(alter-var-root v (constantly %))})

(defn- method-place [multi dispatch]
  {:key [multi dispatch]
   :get #(get (methods multi) dispatch)
   :set #?(:bb #((resolve 'clojure.core/multi-fn-add-method-impl) multi dispatch %)
           :clj #(.addMethod ^clojure.lang.MultiFn multi dispatch %)
           :cljs #((resolve 'clojure.core/multi-fn-add-method-impl) multi dispatch %))})

(defn- method? [[head]] (= "defmethod" (name head)))

(defn defines-function?
  "Whether a form is surely a function and no more, so that to evaluate it makes no state anew."
  [form]
  (and (seq? form)
       (symbol? (second form))
       (if (= 'def (first form))
         (and (seq? (last form)) (or (= 'fn* (first (last form))) (= "fn" (:word (instrument/macro-of nil (last form))))))
         (contains? #{"defn" "defn-" "defmacro" "defmethod"} (:word (instrument/macro-of nil form))))))

(defn place-of
  "Where a definition puts its function. Nil if the REPL does not have it."
  [[_ name dispatch :as form]]
  (when-let [v (and (symbol? name) (if (method? form) (resolve name) (get (ns-interns *ns*) name)))]
    (let [place (if (method? form) (method-place @v (eval dispatch)) (var-place v))]
      (when (fn? ((:get place))) place))))

#?(:cljs nil
   :bb nil
   :clj (defn- compiled-from?
          "Whether a function's class is named as the compiler would name that of a definition."
          [f [_ name :as form]]
          (let [[ns & parts] (str/split (.getName (class f)) #"\$")
                own (when (and (= 'def (first form)) (symbol? (second (last form)))) (second (last form)))]
            (and (= ns (munge (str *ns*)))
                 (= (str/replace (str (last parts)) #"__\d+$" "") (str/replace (munge (str (or own name))) "." "_DOT_"))))))

(defn check!
  "Refuses a function whose recording would not be true."
  [{:keys [var get] :as place} form]
  (cond (nil? place) (refuse "the REPL does not have it as a function")
        (:inline (meta var)) (refuse "it is inlined, so its callers have a copy of its code")
        #?@(:bb []
            :clj [(and var (:direct-linking *compiler-options*) (not (:redef (meta var))) (not (:dynamic (meta var))))
                  (refuse "this JVM links calls directly, so they do not go through its var. Mark it ^:redef")

                  (and var (not (compiled-from? (get) form)))
                  (refuse "other code has wrapped or replaced it, and that would be lost. If it was instrumented, evaluate it first")])))

(defn- refusal [thrown]
  (some #(when (::instrument/refusal (ex-data %)) %) (take 20 (take-while some? (iterate ex-cause thrown)))))

(def ^:private attempts
  "A method of the JVM holds 64 KB, so a huge function may compile only with fewer probes."
  (for [level [2 1 0] loops? [false true]] {:level level :loops? loops?}))

(defn compile!
  "Evaluates a definition with probes, which write to the recording `id`. Returns its table of sites."
  [{:keys [var]} form id]
  (let [about (meta var)]
    (try
      (loop [[attempt & more] attempts]
        (let [{:keys [table] :as made} (instrument/instrument form (assoc attempt :id id :method? (method? form)))
              thrown (try (eval (:form made)) nil (catch #?(:cljs :default :default Throwable) thrown thrown))]
          (cond (nil? thrown) (assoc @table :level (:level attempt))
                (refusal thrown) (throw (refusal thrown))
                more (recur more)
                :else (refuse (str "it does not compile with probes: " (ex-message (or (ex-cause thrown) thrown)))))))
      (finally (when var (reset-meta! var about))))))

(defn put-back!
  "Gives a place its plain value, unless something else has been put there since."
  [{:keys [place plain ours]}]
  (when (identical? ours ((:get place)))
    ((:set place) plain)))

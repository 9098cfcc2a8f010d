(ns clj-notebook.runtime.probes
  "The code that is put into a recorded function. instrument.cljc says where, and describes the context."
  (:require [clj-notebook.runtime.frames :as frames]
            [clj-notebook.runtime.sites :as sites]
            [clojure.string :as str]))

(defn- hidden [name] (symbol (str name "__recorded")))

(defn without-ours
  "A macro's &env as it would be in the plain function."
  [env]
  (not-empty (reduce dissoc env (filter #(and (symbol? %) (str/ends-with? (name %) "__recorded")) (keys env)))))

(defn- primitive-hint? [form]
  (contains? #{"long" "double" "int" "float" "short" "byte" "char" "boolean"} (str (:tag (meta form)))))

(defn without-primitive-hint
  "A parameter as a local of a loop, which takes its type from its first value."
  [name]
  (cond-> name (primitive-hint? name) (vary-meta dissoc :tag)))

(defn- shown-name
  "The readers have their own names for the parameters of #(...)."
  [local]
  (let [[_ number rest?] (re-matches #"(?:p|%)(\d+)(?:__\d+)?#|(rest__\d+#|%&#)" (name local))]
    (cond number (str "%" number) rest? "%&" :else (name local))))

(defn- as-written
  "A local as the user wrote it, with its address. Schema's `defn` gives the metadata of a parameter to a name
  that it has made, and then binds the user's name without any. `renamed` has those that we have met."
  [{:keys [renamed]} local]
  (cond (re-find #"__\d+(__auto__)?$" (name local)) (sites/written-symbol local)
        (sites/written-symbol local) local
        :else (get renamed local local)))

(defn bind-all
  "The context in which some locals have just been bound, and the bindings that record those of the user's."
  [context names]
  (reduce (fn [[{:keys [table frame scope level] :as context} bindings] local]
            (let [written (as-written context local)
                  address (sites/address-of table written)
                  context (cond-> context
                            (and address (not (identical? written local))) (assoc-in [:renamed written] written)
                            (sites/address-of table local) (update :renamed dissoc local))]
              (if (and frame address (or (pos? level) (:parameters? context)) (not (#{'_ '&form '&env} written)))
                (let [{:keys [id slot]} (sites/site! table scope :binding address (shown-name written))
                      context (assoc-in context [:locals (symbol (shown-name written))] id)]
                  (swap! table assoc-in [:visible address] (:locals context))
                  [context
                   (conj bindings (hidden "_") `(frames/put! ~frame ~slot ~(with-meta local nil)))])
                [(update context :locals dissoc local) bindings])))
          [context []]
          names))

(defn open-scope
  "The context inside a loop or an inner function, and the binding that gives it a frame."
  [{:keys [table frame scope at] :as context} kind inside]
  (let [{:keys [id slot]} (sites/scope! table scope kind at inside)
        own (hidden (str "frame" id))]
    [(assoc context :frame own :scope id)
     [own (cond (nil? frame) `(frames/call! ~(:id context))
                (= :loop kind) `(frames/iteration! ~frame ~slot ~id)
                :else `(frames/inner-call! ~frame ~slot ~id))]]))

(defn open-call
  "As `open-scope`, for a function with these parameters."
  [context inside parameters]
  (let [[context opening] (open-scope context :call inside)
        [context bindings] (bind-all (assoc context :parameters? true) parameters)]
    [(-> context (dissoc :steps :place :root? :parameters?) (assoc :call (:frame context) :spine? true))
     (into opening bindings)]))

(defn guard
  "The body of a function, which notes how the call ends."
  [{:keys [call at]} bindings forms]
  (let [thrown (hidden "thrown")]
    `(let* [~@bindings]
       (try ~@forms
            (catch #?(:cljs :default :default Throwable) ~thrown
              (frames/threw! ~call ~thrown)
              ;; An interpreter blames the place of the last throw.
              ~(with-meta (list 'throw thrown) #?(:bb {:line (first at) :column 1} :clj nil :cljs {:line (first at) :column 1})))
            (finally (frames/leave! ~call))))))

(defn arrive
  "The context at a form, and the probe that goes before it if it is a branch."
  [{:keys [table frame scope level branch? at] :as context} form]
  (let [address (sites/address-of table form)
        detailed? (and frame (= 2 level))]
    (if (or (nil? address) (= address at))
      [context nil]
      (let [slot #(:slot (sites/site! table scope % address))]
        (when-not branch? (swap! table update :always conj address))
        [(cond-> (assoc context :at address :branch? false)
           (and detailed? (contains? (:steps @table) address)) (update :steps conj [frame (slot :step)]))
         (when (and detailed? branch?) `(frames/put! ~frame ~(slot :branch) true))]))))

(defn blame
  "The expansion of a macro of the user's text, which may throw by itself, as `case` does."
  [{:keys [table call scope level spine? at]} form expansion]
  (if (and spine? (= 2 level) (sites/address-of table form))
    `(do (frames/at! ~call ~(:id (sites/site! table scope :place at))) ~expansion)
    expansion))

(defn leaf
  "A form that gives its own value, with its probes. `rewrite` makes it, given the context for its parts."
  [{:keys [table call scope level at result? spine? place] :as context} form rewrite]
  (let [head (when (seq? form) (first form))
        ;; A local would lose such a hint, unless the compiler can see that it is true.
        steps (when-not (primitive-hint? form) (:steps context))
        site #(:id (sites/site! table scope :place at))
        blamed? (and call (= 2 level) head (not ('#{fn* quote var} head)) (or spine? (and place (seq steps))))
        plain (rewrite (cond-> (dissoc context :result? :steps) blamed? (assoc :place (site))))
        placed (if blamed? `(do (frames/at! ~call ~(site)) ~plain) plain)
        value (hidden "value")
        ;; The compiler would name a function's class after our local.
        bound (if (= 'fn* head) `(do ~placed) placed)
        after (concat (for [[frame slot] steps] `(frames/put! ~frame ~slot ~value))
                      (when (and blamed? (not spine?)) [`(frames/at! ~call ~place)])
                      (when result? [`(frames/result! ~call ~(site) ~value)]))]
    (if (and (seq after) (not= 'throw head))
      `(let* [~value ~bound] ~@after ~value)
      placed)))

(ns clj-notebook.runtime.instrument
  "Rewrites a definition so that its calls are recorded, and it still does just what it did.

  The macro `probed` expands its form one step, with the compiler's own &env, and wraps each child in
  itself. Probes stand beside values and never around them, so the compiler infers the same types. A probe
  for the value of a form is pushed down to its leaves, so `recur` stays in tail position.

  Each form has a context:
    :table, :id     the table of sites, and the recording
    :loops?         whether every function becomes a loop: see `instrument`
    :level          2 for all, 1 without steps and branches, 0 for arguments and results only
    :root?          whether the next `fn` is the function itself
    :frame, :scope  the local with the handle of the innermost frame, and its scope
    :call           the same local for the innermost function
    :locals         the site of each local that the user wrote
    :renamed        see `probes/as-written`
    :at             the address of the nearest form of the user's
    :result?        whether its value is the call's
    :steps          the steps whose value it gives, as [frame slot]
    :branch?        whether it may not run, though the form around it does
    :spine?         whether an exception is placed here, and not at a call that this is an argument of
    :place          the site of that call"
  (:require [clj-notebook.runtime.operands :as operands]
            [clj-notebook.runtime.probes :as probes]
            [clj-notebook.runtime.sites :as sites]))

(defn- note-locals!
  "Notes which locals a form can see, for evaluating it later."
  [{:keys [table locals]} form]
  (when-let [address (and (seq locals) (sites/address-of table form))]
    (swap! table update-in [:visible address] #(or % locals))))

(defn- untouched [{:keys [table at] :as context} form]
  (note-locals! context form)
  (when-let [address (sites/address-of table form)]
    (when (not= address at) (swap! table update :always conj address)))
  form)

(defn- wrap
  "A form in a place for an expression, to be rewritten when the compiler comes to it."
  [{:keys [table frame result? steps branch?] :as context} form]
  (note-locals! context form)
  (let [address (sites/address-of table form)]
    (if (or result? (seq steps) (and address (or branch? (contains? (:steps @table) address)))
            (and (sites/literal? form) (or (nil? frame) (sites/first-address table form))))
      (with-meta (list `probed context form) (not-empty (select-keys (meta form) [:line :column])))
      (untouched context form))))

(defn- inner
  "The context of a child whose value is not that of its parent."
  [context]
  (dissoc context :result? :steps))

(defn- operand [context] (-> context inner (dissoc :spine?)))

(defn- branch [context] (assoc context :branch? true))

(defn- body [context forms]
  (conj (mapv (partial wrap (inner context)) (butlast forms)) (wrap context (last forms))))

(defn- rebuilt [form items] (with-meta (apply list items) (meta form)))

;; Functions and loops.

(defn- recurs?
  "Whether some forms seem to have a `recur` that is not a loop's or an inner function's."
  [forms]
  (some #(or (= 'recur %)
             (and (sites/literal? %)
                  (not (and (seq? %) (symbol? (first %)) (#{"loop" "loop*" "go-loop" "fn" "fn*"} (name (first %)))))
                  (recurs? %)))
        forms))

(defn- in-iteration
  "Forms that run in a frame of their own, with some locals that are new for each time."
  [context inside names make-forms]
  (let [[context opening] (probes/open-scope context :loop inside)
        [context bindings] (probes/bind-all context names)]
    `(let* [~@opening ~@bindings] ~@(make-forms context))))

(defn- as-loop [{:keys [table] :as context} names forms]
  (list 'loop*
        (vec (mapcat (juxt probes/without-primitive-hint #(with-meta % nil)) names))
        (in-iteration context (sites/first-address table forms) names #(body % forms))))

(defn- arity
  "A parameter vector and its body. A method's first parameter takes no part in `recur`."
  [{:keys [loops?] :as context} inside method? [params & forms :as form]]
  (let [names (remove #{'&} params)
        again (if method? (rest names) names)
        [context bindings] (probes/open-call context inside names)
        ;; `recur` cannot cross our `try`, so a function that has one becomes a loop.
        forms (if (or loops? (recurs? forms)) [(as-loop context again forms)] (body context forms))]
    (rebuilt form [params (probes/guard context bindings forms)])))

(defn- later
  "The context of code that runs at most once, but maybe after the call has ended, or on another thread."
  [context]
  (-> context operand branch (dissoc :place)))

(defn- function
  "A `fn*`: the recorded function or one inside it. One that a macro made has no result of its own to show."
  [{:keys [table frame root? level] :as context} [head & more :as form]]
  (let [[name more] (if (symbol? (first more)) [(first more) (rest more)] [nil more])
        arities (if (vector? (first more)) [more] more)
        own? (or (sites/address-of table form) (some (comp seq first) arities))
        inside (sites/first-address table arities)
        context (cond-> (update context :locals dissoc name)
                  (not (sites/address-of table form)) (update :at #(or (sites/address-of table name) %)))
        wanted? (if frame (and (pos? level) inside) root?)
        with-arities #(rebuilt form (concat [head] (when name [name]) (map % arities)))]
    (cond (not wanted?) form
          (:once (meta head)) (with-arities (fn [[params & forms]] (cons params (body (later context) forms))))
          :else (let [context (assoc context :result? (boolean (or own? (nil? frame))) :branch? (next arities))]
                  (with-arities (partial arity context inside false))))))

(defn- reification [{:keys [table frame level] :as context} [head interfaces & methods :as form]]
  (if (and frame (pos? level))
    (rebuilt form (list* head interfaces
                         (for [[name & more :as method] methods
                               :let [address (sites/address-of table name)]]
                           (if (and address (vector? (first more)))
                             (rebuilt method (cons name (arity (assoc context :at address :result? true :branch? false)
                                                               (sites/first-address table more) true more)))
                             method))))
    form))

(defn- sequential
  "The context after some bindings, and those bindings with their probes."
  [context pairs]
  (reduce (fn [[context bindings] [name value]]
            (let [value (wrap (inner context) value)
                  [context probe] (probes/bind-all context [name])]
              [context (-> bindings (conj name value) (into probe))]))
          [context []]
          (partition 2 pairs)))

(defn- looping [{:keys [table frame level] :as context} [head pairs & forms :as form]]
  (let [names (take-nth 2 pairs)
        outer (update (inner context) :locals #(apply dissoc % names))
        bindings (vec (map-indexed #(if (odd? %1) (wrap (if (= 1 %1) (inner context) outer) %2) %2) pairs))
        inside (sites/first-address table [names forms])]
    (rebuilt form (if (and frame inside (pos? level))
                    [head bindings (in-iteration context inside names #(body % forms))]
                    (list* head bindings (body (assoc context :locals (:locals outer)) forms))))))

(defn- comprehension
  "`for` and `doseq` expand to several loops for each of the user's, so they get their frames beforehand."
  [{:keys [table] :as context} word [head clauses & forms :as form]]
  (let [bound #(take-nth 2 (destructure [% nil]))
        add (fn [[context clauses] [left right]]
              (case left
                :let (reduce (fn [[context clauses] [pattern value]]
                               (let [[after probe] (probes/bind-all context (bound pattern))]
                                 [after (conj clauses :let (into [pattern (wrap context value)] probe))]))
                             [context clauses]
                             (partition 2 right))
                (:when :while) [(branch context) (conj clauses left (wrap context right))]
                (let [address (sites/first-address table left)
                      placed (cond-> context (and (seq clauses) address) (assoc :at address))
                      [scoped opening] (probes/open-scope placed :loop address)
                      ;; A `for` is lazy, so what it throws may come after the call.
                      scoped (cond-> scoped (= "for" word) (dissoc :spine? :place))
                      [scoped probe] (probes/bind-all scoped (bound left))]
                  [scoped (conj clauses left (wrap context right) :let (into opening probe))])))
        [context clauses] (reduce add [(inner context) []] (partition 2 clauses))]
    (when-let [address (and (= "for" word) (sites/address-of table (first forms)))]
      (swap! table update :steps conj address))
    (rebuilt form (list* head clauses (body context forms)))))

;; Any form.

(defn- attempt [context [head & items :as form]]
  (let [clause? #(and (seq? %) ('#{catch finally} (first %)))
        clause (fn [[word & more :as clause]]
                 (if (= 'finally word)
                   (rebuilt clause (cons word (body (later context) more)))
                   (let [[_ type name & forms] (operands/with-placed-values (:table context) "catch" clause)
                         at (sites/address-of (:table context) clause)
                         [context probe] (probes/bind-all (cond-> (branch context) at (assoc :at at)) [name])]
                     (rebuilt clause [word type name `(let* [~@probe] ~@(body context forms))]))))]
    (rebuilt form (concat [head] (body context (remove clause? items)) (map clause (filter clause? items))))))

(defn- call
  "A symbol among its items is left alone, since it may name a class or a method."
  [{:keys [frame] :as context} [head & operands :as form]]
  (let [context (cond-> (operand context) (and (= 'def head) (nil? frame)) (assoc :root? true))
        wrap #((if (symbol? %) untouched wrap) context %)]
    (rebuilt form
             (case head
               quote (sites/unmark form)
               var form
               . (let [[target member & more] operands]
                   (list* head (wrap target)
                          (if (seq? member) (rebuilt member (cons (first member) (map wrap (rest member)))) member)
                          (map wrap more)))
               set! [head (first operands) (wrap (second operands))]
               def (list* head (sites/unmark (first operands)) (map wrap (rest operands)))
               (map wrap form)))))

(defn- refuse-new-class []
  (throw (ex-info "it defines a record or a type, which would become a new class" {::refusal true})))

(defn- special [context [head & more :as form]]
  (case head
    do (rebuilt form (cons head (body context more)))
    if (let [[test then else] more]
         (rebuilt form [head (wrap (inner context) test) (wrap (branch context) then) (wrap (branch context) else)]))
    let* (let [[context bindings] (sequential context (first more))]
           (rebuilt form (list* head bindings (body context (rest more)))))
    letfn* (let [[context probe] (probes/bind-all context (take-nth 2 (first more)))
                 bindings (vec (map-indexed #(if (odd? %1) (wrap (inner context) %2) %2) (first more)))]
             (rebuilt form [head bindings `(let* [~@probe] ~@(body context (rest more)))]))
    loop* (looping context form)
    try (attempt context form)
    recur (call context form)
    fn* (probes/leaf context form #(function % form))
    reify* (probes/leaf context form #(reification % form))
    deftype* (refuse-new-class)
    (case* import* ns) (probes/leaf context form (constantly form))
    (probes/leaf context form #(call % form))))

(defn- before-expansion
  "Rewrites a macro whose expansion would lose the user's forms or repeat them. Nil for any other."
  [{:keys [frame level table] :as context} word [head & more :as form]]
  (case word
    "case" (let [size (count more)
                 value? #(or (and (pos? %) (even? %)) (and (even? size) (= % (dec size))))]
             (rebuilt form (cons head (map-indexed #(cond (zero? %1) (wrap (inner context) %2)
                                                          (value? %1) (wrap (branch context) %2)
                                                          :else %2)
                                                   more))))
    ("for" "doseq") (when frame (probes/leaf context form #(if (pos? level) (comprehension % word form) form)))
    "dotimes" (when (and frame (pos? level))
                (let [[[name times] & forms] more]
                  (probes/leaf context form
                               (fn [context]
                                 (let [each (in-iteration context (sites/address-of table name) [name] #(body % forms))]
                                   (rebuilt form [head [name (wrap context times)] each]))))))
    "as->" (let [[start name & steps] more
                 named #(cond-> name (sites/address-of table %) (sites/with-address (sites/address-of table %)))]
             (when (and (symbol? name) steps)
               (wrap context `(let [~@(mapcat (juxt named identity) (cons start (butlast steps)))] ~(last steps)))))
    ("lazy-seq" "delay" "future" "go")
    (probes/leaf context form #(if (recurs? more) form (rebuilt form (cons head (body (later %) more)))))
    ("defrecord" "deftype" "definterface" "defprotocol") (refuse-new-class)
    nil))

(def ^:private core-namespaces #{"clojure.core" "cljs.core" "clojure.core.async" "cljs.core.async"})

(defn macro-of
  "{:expand :word} if a form's head means a macro. Only Clojure's own macros have a word."
  [env [head]]
  (when (and (symbol? head) (not (contains? env head)) (not (special-symbol? head)))
    (let [found (try (resolve head) (catch #?(:cljs :default :default Exception) _ nil))
          {:keys [macro ns name] :as about} (when (var? found) (meta found))]
      (when (or macro (:sci/macro about))
        {:expand @found :word (when (core-namespaces (str ns)) (str name))}))))

(defn- rewrite [{:keys [table] :as context} env form]
  (let [head (when (seq? form) (first form))
        {:keys [expand word]} (when head (macro-of env form))
        prepared #(->> form (operands/with-placed-values table %) (operands/with-noted-steps table %))]
    (cond (operands/placed? form) (rewrite context env (second form))
          expand (let [form (if word (prepared word) form)]
                   (cond->> (or (before-expansion context word form)
                                (wrap context (apply expand form (probes/without-ours env) (rest form))))
                     (not= "fn" word) (probes/blame context form)))
          (and (symbol? head) (special-symbol? head)) (special context (prepared (str head)))
          (and (seq? form) (seq form)) (probes/leaf context form #(call % form))
          (and (sites/literal? form) (seq form)) (probes/leaf context form #(sites/map-children (partial wrap (operand %)) form))
          :else (probes/leaf context form (constantly form)))))

(defmacro probed [context form]
  (let [[context before] (probes/arrive context form)
        rewritten (rewrite context &env form)]
    (if before `(do ~before ~rewritten) rewritten)))

(defn instrument
  "{:form :table} for a definition. The table fills as the form is compiled. With `loops?`, every function
  becomes a loop, which is for a `recur` that a macro hides."
  [form {:keys [id level loops? method?]}]
  (let [{:keys [form lists]} (sites/mark form)
        table (sites/new-table form lists)]
    {:table table :form (wrap {:table table :id id :level level :loops? loops? :root? method?} form)}))

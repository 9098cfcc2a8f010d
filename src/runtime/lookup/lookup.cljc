(ns clj-notebook.runtime.lookup
  "What a name means, and which names fit the start of one. It runs none of the user's code, and
  initialises no class. repl/runtime/lookups.ts is the other end."
  (:require [clj-notebook.runtime.interop :as interop]
            [clj-notebook.runtime.matching :as matching]
            [clj-notebook.runtime.values :as values]
            [clojure.string :as str]))

(def ^:private special-forms ["catch" "def" "do" "finally" "if" "new" "quote" "recur" "set!" "throw" "try" "var"])

(defn- namespace-in
  "The namespace that a name or an alias stands for."
  [ns text]
  (when (seq text)
    (or (get (ns-aliases ns) (symbol text)) (find-ns (symbol text)))))

(defn- split-name
  "[qualifier name]. The qualifier is nil if there is none."
  [text]
  (if-let [[_ qualifier name] (re-matches #"([^/]+)/(.*)" text)]
    [qualifier name]
    [nil text]))

(defn- ours? [text] (str/starts-with? text "clj-notebook."))

(defn- var-kind [v]
  (let [{:keys [macro arglists]} (meta v)]
    (cond macro "macro"
          (or arglists (fn? @v)) "function"
          :else "var")))

;; Completion. A candidate is [word kind origin].

(defn- var-candidate [word v]
  [word (var-kind v) (some-> (:ns (meta v)) str)])

(defn- usable? [ns meaning]
  (let [{:keys [private] home :ns} (when (var? meaning) (meta meaning))]
    (or (not private) (= (str home) (str ns)))))

(defn- unqualified [ns typed]
  (let [named (fn [kind origin names] (for [word (matching/best typed names)] [word kind (origin word)]))
        aliases (ns-aliases ns)]
    (concat
     (for [word (distinct (matching/best typed (interop/mapped-names ns)))
           :let [meaning (interop/mapping ns word)]
           :when (and (some? meaning) (usable? ns meaning))]
       (if (var? meaning) (var-candidate word meaning) (interop/import-candidate word meaning)))
     (named "special" (constantly nil) special-forms)
     (named "alias" #(str (aliases (symbol %))) (map str (keys aliases)))
     (named "namespace" (constantly nil) (remove ours? (map str (all-ns))))
     (interop/unimported typed))))

(defn- qualified [ns qualifier typed]
  (for [[word kind origin]
        (if-let [other (namespace-in ns qualifier)]
          (for [word (matching/best typed (interop/interned-names other))
                :let [meaning (interop/mapping other word)]
                :when (and (var? meaning) (usable? ns meaning))]
            (var-candidate word meaning))
          (interop/members ns qualifier typed))]
    [(str qualifier "/" word) kind origin]))

(defn- keywords [ns typed]
  (let [known (remove ours? (interop/keyword-names))
        candidates (fn [opening typed names] (for [word (matching/best typed names)] [(str opening word) "keyword"]))]
    (if (str/starts-with? typed "::")
      (let [[alias name] (split-name (subs typed 2))
            qualifier (str (if alias (get (ns-aliases ns) (symbol alias)) ns) "/")]
        (candidates (str "::" alias (when alias "/"))
                    name
                    (for [each known :when (str/starts-with? each qualifier)] (subs each (count qualifier)))))
      (candidates ":" (subs typed 1) known))))

(defn complete
  "`receiver` is a class or a var: what a method such as `.toUp` is called on, if the editor can tell."
  [{:keys [prefix receiver] :as request}]
  (let [ns (or (find-ns (symbol (:ns request))) (find-ns 'user) (find-ns 'clojure.core))
        [qualifier name] (split-name prefix)]
    (cond (str/starts-with? prefix ":") (keywords ns prefix)
          (str/starts-with? prefix ".") (interop/instance-members ns receiver prefix)
          qualifier (qualified ns qualifier name)
          :else (unqualified ns name))))

;; Descriptions.

(defn- signature [params]
  {:params (map #(:text (values/print-within % 200)) (take 50 params))})

(defn- text [x] (when (string? x) x))

(defn- var-description [v]
  (let [{:keys [name ns arglists doc protocol] :as own} (meta v)
        ;; A protocol's method has no place of its own.
        {:keys [file line column]} (if (and (var? protocol) (not (:line own))) (meta protocol) own)]
    {:name (str name)
     :ns (some-> ns str)
     :kind (var-kind v)
     :signatures (when (sequential? arglists) (map signature (filter sequential? (take 50 arglists))))
     :doc (text doc)
     :file (some-> (text file) interop/source-url)
     :line (when (integer? line) line)
     :column (when (integer? column) column)}))

(defn- special-description [name]
  (when (some #{name} special-forms)
    (let [{:keys [forms doc]} (interop/special-doc name)]
      {:name name
       :kind "special"
       :signatures (for [form forms :when (and (seq? form) (= (symbol name) (first form)))] (signature (rest form)))
       :doc doc})))

(defn- namespace-description [ns]
  {:name (str ns) :kind "namespace" :doc (text (:doc (meta ns)))})

(defn describe [{:keys [receiver] written :symbol :as request}]
  (when-let [ns (find-ns (symbol (:ns request)))]
    (let [[qualifier name] (split-name written)
          home (if qualifier (namespace-in ns qualifier) ns)
          meaning (when (and home (seq name)) (interop/mapping home name))]
      (or (special-description written)
          (when (var? meaning) (var-description meaning))
          (interop/describe ns qualifier name receiver)
          (some-> (namespace-in ns written) namespace-description)))))

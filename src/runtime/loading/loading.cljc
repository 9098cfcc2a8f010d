(ns clj-notebook.runtime.loading
  "Notes which source files nbb or Babashka loads, and keeps `require` honest; loading.clj does it
  for the JVM.

  Their interpreter, SCI, skips any namespace that exists, and has no hook on loading. So we keep the
  namespaces that exist though their file was not loaded, and have a `require` load those after all.
  What was loaded we learn by comparing the namespaces before and after a form."
  (:require [clj-notebook.runtime.host :as host]
            [clojure.string :as str]
            #?@(:cljs [["node:fs" :as fs] ["node:path" :as path] [nbb.classpath :as classpath] [sci.core :as sci]]
                :default [[clojure.java.io :as io] [sci.core :as sci]])))

(defonce ^:private hidden (atom #{}))

(defn- existing [file]
  (when (string? file)
    #?(:cljs (when (fs/existsSync file) (path/resolve file))
       :default (when (.isFile (io/file file)) (.getAbsolutePath (io/file file))))))

(defn- stem [ns] (-> (str ns) (str/replace "-" "_") (str/replace "." "/")))

(defn- on-classpath [ns]
  (let [stem (stem ns)]
    #?(:cljs (first (for [folder (str/split (classpath/get-classpath) (re-pattern path/delimiter))
                          type [".cljs" ".cljc" ".clj"]
                          :let [file (existing (path/resolve folder (str stem type)))]
                          :when file]
                      file))
       :default (when-let [url (some #(io/resource (str stem %)) [".bb" ".clj" ".cljc"])]
                  (when (= "file" (.getProtocol url)) (existing (str (io/file url))))))))

(defn- file-of [ns]
  (or (on-classpath ns) (some (comp existing :file meta) (take 5 (vals (ns-interns ns))))))

(defn- text-of [file]
  #?(:cljs (fs/readFileSync file "utf8") :default (slurp file)))

(defn- first-form [file]
  #?(:cljs (host/read-first (text-of file))
     :default (try (read-string host/read-options (text-of file)) (catch Exception _ nil))))

(defn- head [form]
  (when (and (seq? form) (symbol? (first form))) (name (first form))))

(defn- unquoted [form] (if (= "quote" (head form)) (second form) form))

(defn- clauses
  "The calls and ns clauses that load code, at the top level of a form."
  [form]
  (case (head form)
    "ns" (filter #(and (seq? %) (#{:require :use} (first %))) form)
    ("require" "use" "load-file") [form]
    ("do" "when" "when-not" "if" "let" "time" "await") (mapcat clauses (rest form))
    nil))

(defn- libspecs
  "{:lib :reload? :as-alias} for each namespace that a form requires."
  [form]
  (for [clause (clauses form)
        spec (map unquoted (rest clause))
        :let [[lib & more] (if (sequential? spec) spec [spec])
              prefix? (and (seq more) (not (keyword? (first more))))]
        :when (symbol? lib)
        lib (if prefix? (map #(symbol (str lib "." (if (sequential? %) (first %) %))) more) [lib])]
    {:lib lib
     :reload? (some #{:reload :reload-all} (filter keyword? clause))
     :as-alias (second (drop-while #(not= :as-alias %) more))}))

(defn- declared [form]
  (when (#{"ns" "in-ns"} (head form))
    (let [name (unquoted (second form))]
      (when (symbol? name) name))))

(defn- stamp
  "What tells the editor whether a file is the one on its own disk."
  [file]
  #?(:cljs (let [stat (fs/statSync file)] {:size (.-size stat) :modified (.-mtimeMs stat)})
     :default {:size (.length (io/file file)) :modified (.lastModified (io/file file))}))

(defn- source-of
  "As in loading.clj, a source in a jar has its name on the class path for a :path."
  [ns]
  (if-let [path (file-of ns)]
    (assoc (stamp path) :path path)
    #?(:cljs nil
       :default (some #(when (io/resource %) {:name % :path %}) (map #(str (stem ns) %) [".bb" ".clj" ".cljc"])))))

(defn- note! [client names since]
  (let [files (for [ns names :let [source (source-of ns)] :when source] (assoc source :ns ns :since since))]
    (swap! (:state client) update ::loaded (fnil into []) files)))

(defn- new-namespaces! [client]
  (let [names (remove (::known @(:state client) #{}) (map ns-name (all-ns)))]
    (swap! (:state client) update ::known (fnil into #{}) names)
    names))

(defn look-around!
  "Notes what was loaded behind our back."
  [client]
  (note! client (remove @hidden (new-namespaces! client)) (::looked @(:state client)))
  (swap! (:state client) assoc ::looked (host/now)))

(defn install! [client]
  (let [age #?(:cljs (* 1000 (js/process.uptime))
               :default (- (System/currentTimeMillis)
                           (-> (java.lang.ProcessHandle/current) .info .startInstant
                               (.orElse java.time.Instant/EPOCH) .toEpochMilli)))]
    (swap! (:state client) assoc ::looked (- (host/now) age))
    (look-around! client)))

(defn take-loaded! [client]
  (seq (::loaded (first (swap-vals! (:state client) dissoc ::loaded)))))

(defn complete! [names]
  (swap! hidden #(reduce disj % names)))

(defn- broken
  "Those of the namespaces whose load an exception cut short: it passed through their files, or
  through one that they require."
  [names thrown]
  (let [chain (take 50 (take-while some? (iterate ex-cause thrown)))
        files (set (keep (comp existing :file) (mapcat #(cons (ex-data %) (sci/stacktrace %)) chain)))
        needs (fn [ns] (map :lib (remove :as-alias (libspecs (some-> (on-classpath ns) first-form)))))
        missing? #(not (find-ns (symbol (str/replace (str %) #?(:cljs #"^clojure\.(?=test|pprint|math|spec)" :default #"^$") "cljs."))))]
    (loop [found (set (filter #(files (file-of %)) names))]
      (let [more (into found (filter (fn [ns] (some #(or (found %) (missing? %)) (needs ns))) names))]
        (if (= more found) found (recur more))))))

#?(:cljs
   (defn- add-aliases!
     "nbb puts the alias of an :as-alias in the wrong namespace."
     [ns form]
     (doseq [{:keys [lib as-alias]} (libspecs form) :when as-alias]
       (binding [*ns* (create-ns ns)]
         (alias as-alias lib)))))

(defn- with-hidden-loading
  "Calls (run) so that a `require` in it loads the file of a hidden namespace, and tells `reveal!`."
  [form own reveal! run]
  #?(:cljs
     ;; nbb asks find-ns whether it has to load a file.
     (let [real find-ns]
       (add-aliases! own form)
       (alter-var-root #'find-ns
                       (constantly (fn [ns]
                                     (if-let [file (and (not= ns own) (or (@hidden ns) (not (real ns))) (on-classpath ns))]
                                       (do (reveal! ns) (add-aliases! ns (first-form file)) nil)
                                       (real ns)))))
       (.finally (js/Promise. (fn [resolve] (resolve (run))))
                 #(alter-var-root #'find-ns (constantly real))))
     :default
     ;; Babashka cannot be asked, so we follow the ns forms of the files that it is about to load.
     (let [seen (atom #{own})]
       (letfn [(visit [form]
                 (doseq [{:keys [lib as-alias]} (libspecs form)
                         :when (and (not as-alias) (not (@seen lib)) (or (@hidden lib) (not (find-ns lib))))]
                   (swap! seen conj lib)
                   (visit (some-> (on-classpath lib) first-form))
                   (when (@hidden lib)
                     (reveal! lib)
                     (require lib :reload))))]
         (when (seq @hidden) (visit form))
         (run)))))

(defn- loaded-again [form]
  (concat (map :lib (filter :reload? (libspecs form)))
          (for [[_ file :as call] (clauses form) :when (and (= "load-file" (head call)) (existing file))]
            (declared (first-form file)))))

(defn around [client form hide? run]
  (let [own (or (declared form) (ns-name *ns*))
        revealed (atom [])
        reveal! (fn [ns] (swap! hidden disj ns) (swap! revealed conj ns))
        since (host/now)
        ;; A reload that fails leaves a namespace as loaded as it was.
        whole (set (filter #(and % (find-ns %) (not (@hidden %))) (loaded-again form)))
        settle! (fn [failure]
                  (let [names (filter find-ns (distinct (concat @revealed
                                                                (remove nil? (loaded-again form))
                                                                (remove #{own} (new-namespaces! client)))))
                        failed (if failure (broken names (first failure)) #{})]
                    (swap! hidden #(into (reduce disj % names) (filter on-classpath (remove whole failed))))
                    (swap! (:state client) update ::known #(into #{} (filter find-ns) %))
                    (note! client (remove failed names) since)))]
    (when (and hide? (not (find-ns own)) (on-classpath own))
      (swap! hidden conj own))
    (if (or (declared form) (seq (clauses form)))
      (host/attempt #(with-hidden-loading form own reveal! run)
                    (fn [value] (settle! nil) value)
                    (fn [thrown] (settle! [thrown]) (throw thrown)))
      (run))))

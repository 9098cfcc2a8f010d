(ns clj-notebook.runtime.compiler
  "Reads the state of a ClojureScript compiler, on the JVM that it runs in. It changes only our own namespaces there.
  Each function takes the :build of shadow-cljs, or the nREPL :session of piggieback.
  repl/cljs/compiler.ts is the other end."
  (:require [clojure.edn :as edn]
            [clojure.java.io :as io]
            [clojure.string :as str]))

(defn- worker-state [build]
  (or (some-> ((resolve 'shadow.cljs.devtools.api/get-worker) (keyword build)) :state-ref deref)
      (throw (ex-info (str "shadow-cljs no longer watches :" build ".") {}))))

(defn- bound-in [session var-name]
  (some-> (get @@(resolve 'nrepl.middleware.session/sessions) session) deref (get (resolve var-name))))

(defn- piggieback-compiler [session]
  (bound-in session 'cider.piggieback/*cljs-compiler-env*))

(defn node-ended
  "Whether piggieback has started a Node process, and that is over."
  [{:keys [session]}]
  (let [process (some-> (bound-in session 'cider.piggieback/*cljs-repl-env*) :proc deref)]
    (and (instance? Process process) (not (.isAlive ^Process process)))))

(defn- analysed
  "All that the analyser knows, by namespace."
  [{:keys [build session]}]
  (:cljs.analyzer/namespaces
   (if build
     (get-in (worker-state build) [:build-state :compiler-env])
     (some-> (piggieback-compiler session) deref))))

(defn- digest [^String text]
  (let [bytes (.digest (java.security.MessageDigest/getInstance "SHA-1") (.getBytes text "UTF-8"))]
    (format "%040x" (BigInteger. 1 bytes))))

(defn- shadow-files
  "The :build-sources of the build's state are those of the last `require` at any REPL. The worker has the build's own."
  [build]
  (let [{{:keys [sources output]} :build-state :keys [last-build-sources]} (worker-state build)
        in-build (set last-build-sources)]
    (for [[id {:keys [type ns file from-jar resource-name output-name]}] sources
          :when (and (= :cljs type) file (not from-jar))
          :let [{:keys [source compiled-at warnings] :shadow.cljs.devtools.server.worker.impl/keys [hooks]} (get output id)]]
      {:ns (str ns) :path (str file) :name resource-name :output output-name
       :digest (some-> source digest) :compiledAt compiled-at
       :reloads (and (contains? in-build id) (empty? (:never-load hooks)))
       :warns (boolean (seq warnings))})))

(defn- piggieback-files [namespaces]
  (for [ns (keys namespaces)
        :let [stem (str/replace (namespace-munge ns) "." "/")
              [name ^java.net.URL url] (some #(some->> (io/resource (str stem %)) (vector (str stem %))) [".cljs" ".cljc"])]
        :when (and url (= "file" (.getProtocol url)))]
    {:ns (str ns) :path (str (io/file url)) :name name}))

(defn survey
  "The namespaces that code can be compiled in, and the files outside jars that were compiled."
  [{:keys [build] :as compiler}]
  (let [namespaces (analysed compiler)
        {:keys [build-state] :as worker} (some-> build worker-state)
        {:keys [output-dir cljs-runtime-path]} (:build-options build-state)]
    {:namespaces (for [[ns {:keys [name]}] namespaces
                       :when (and name (or (not build) (get-in build-state [:sym->id ns])))]
                   (str ns))
     :files (if build (shadow-files build) (piggieback-files namespaces))
     :now (System/currentTimeMillis)
     :failing (contains? worker :failure-data)
     :outputFolder (when output-dir (.getAbsolutePath (io/file output-dir (or cljs-runtime-path ""))))}))

;; Our own modules

(defn link
  "Gives the :ns of a module the aliases and refers of some :libspecs. ClojureScript's own REPL requires only
  namespaces that have a file, and ours have none."
  [{:keys [session ns libspecs]}]
  (doseq [[lib & {:keys [as refer]}] (map edn/read-string libspecs)]
    (swap! (piggieback-compiler session) update-in [:cljs.analyzer/namespaces (symbol ns)]
           #(-> %
                (update :requires assoc lib lib (or as lib) lib)
                (update :uses merge (zipmap refer (repeat lib)))))))

;; Macros

(defn macro-files
  "[path time-of-change] of the files outside jars that shadow-cljs has loaded as Clojure, for their macros."
  [_]
  (for [ns (some-> (resolve 'shadow.build.macros/reloadable-macros-ref) deref deref)
        :let [file (io/file ((resolve 'shadow.build.macros/find-macro-rc) ns))]
        :when file]
    [(str file) (.lastModified file)]))

;; Vars

(defn- plain? [x]
  (cond (coll? x) (and (not (record? x)) (every? plain? x))
        (ident? x) (some? (re-matches #"[^\s,;()\[\]{}\"@^`~\\]+" (str x)))
        :else (or (nil? x) (boolean? x) (string? x) (int? x))))

(defn- marks
  "The metadata that can be read back, without what is long and of no use to the runtime."
  [metadata]
  (into {} (filter plain?) (dissoc metadata :doc :arglists :arglists-meta :top-fn :sigs :protocol-info :test :tag)))

(defn- file-of
  "A var that the REPL defined has its true file only in its metadata."
  [info]
  (some-> (remove #{"repl-input.cljs" "<cljs repl>"} (keep :file [(:meta info) info])) first str))

(defn vars
  "EDN for `namespaces/learn!`, about those of some :names that are namespaces."
  [{:keys [names] :as compiler}]
  (binding [*print-length* nil *print-level* nil *print-meta* false *print-namespace-maps* false]
    (pr-str (into {} (for [[ns {:keys [name defs requires]}] (select-keys (analysed compiler) (map symbol names))]
                       [ns {:meta (marks (meta name))
                            :aliases (into {} (filter plain?) requires)
                            :vars (into {} (for [[name {:keys [line protocol protocol-symbol] :as info}] defs
                                                 :when (plain? name)]
                                             [name (assoc (marks (:meta info))
                                                          :file (file-of info)
                                                          :line line
                                                          :protocol (boolean (or protocol protocol-symbol)))]))}])))))

;; Look-ups

(defn- macros-of [ns]
  (into {} (for [[name v] (some-> (find-ns ns) ns-publics) :when (:macro (meta v))] [name (meta v)])))

(defn- members
  "By name, what another namespace can use of one. A function goes before a macro that inlines it."
  [namespaces ns]
  (into (macros-of ns) (remove (comp :private val)) (get-in namespaces [ns :defs])))

(defn- aliases [{:keys [requires require-macros as-aliases reader-aliases]}]
  (merge {'clojure.core 'cljs.core} reader-aliases as-aliases require-macros requires))

(defn- visible
  "By its bare name, the [namespace name facts] of all that a namespace can use."
  [namespaces {ns :name :keys [defs excludes uses use-macros renames rename-macros]}]
  (let [members-of (memoize #(members namespaces %))
        found (fn [home name] (when-let [info (get (members-of home) name)] [home name info]))]
    (into {}
          (filter second)
          (concat (for [[name info] (apply dissoc (members-of 'cljs.core) excludes)] [name ['cljs.core name info]])
                  (for [[name home] (merge use-macros uses)] [name (found home name)])
                  (for [[new-name old] (merge rename-macros renames)]
                    [new-name (found (symbol (namespace old)) (symbol (name old)))])
                  (for [[name info] defs] [name [ns name info]])))))

(defn- special-forms []
  (some-> (resolve 'cljs.repl/special-doc-map) deref))

(defn- kind-of [{:keys [macro fn-var arglists]}]
  (cond macro "macro" (or fn-var arglists) "function" :else "var"))

(defn- source-url [file]
  (when file (str (or (when-not (.isAbsolute (io/file file)) (io/resource file)) file))))

(defn- described [ns name {:keys [doc arglists line column] :as info}]
  {:name (str name) :ns (str ns) :kind (kind-of info) :doc doc :line line :column column
   :file (source-url (file-of info))
   :signatures (for [params (if (= 'quote (first arglists)) (second arglists) arglists) :when (vector? params)]
                 {:params (map pr-str params)})})

(defn- scope [namespaces ns]
  (or (get namespaces (symbol ns)) {:name (symbol ns)}))

(defn describe [{written :symbol ns :ns :as compiler}]
  (let [namespaces (analysed compiler)
        here (scope namespaces ns)
        sym (symbol written)
        home-of #(get (aliases here) % %)]
    (if-let [home (some-> (namespace sym) symbol home-of)]
      (let [name (symbol (name sym))]
        (some->> (or (get-in namespaces [home :defs name]) (get (macros-of home) name)) (described home name)))
      (or (some->> (get (visible namespaces here) sym) (apply described))
          (when-let [{:keys [doc forms]} (get (special-forms) sym)]
            {:name written :kind "special" :doc doc
             :signatures (for [form forms :when (seq? form)] {:params (map pr-str (rest form))})})
          (when-let [{:keys [name doc]} (get namespaces (home-of sym))]
            (let [stem (str/replace (namespace-munge name) "." "/")]
              {:name (str name) :kind "namespace" :doc doc :signatures [] :line 1
               :file (some-> (some #(io/resource (str stem %)) [".cljs" ".cljc"]) str)}))))))

(defn complete
  "[word kind origin] of the names that begin with the first letter of a :prefix. The editor ranks them."
  [{:keys [prefix ns] :as compiler}]
  (let [namespaces (analysed compiler)
        here (scope namespaces ns)
        [_ qualifier] (re-find #"^([^/]+)/" prefix)
        word (fn [text home info] [(str text) (kind-of info) (str home)])]
    (if-let [home (some-> qualifier symbol (as-> alias (get (aliases here) alias alias)))]
      (for [[name info] (members namespaces home)] (word (str qualifier "/" name) home info))
      (filter #(str/starts-with? (first %) (str (first prefix)))
              (concat (for [[name [home _ info]] (visible namespaces here)] (word name home info))
                      (for [name (keys (special-forms))] [(str name) "special"])
                      (for [[alias home] (aliases here) :when (not= alias home)] [(str alias) "alias" (str home)])
                      (for [name (keys namespaces) :when (and name (not (str/starts-with? name "clj-notebook.")))]
                        [(str name) "namespace"]))))))

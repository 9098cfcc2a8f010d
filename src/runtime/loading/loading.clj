(ns clj-notebook.runtime.loading
  "Notes which source files the JVM loads, and keeps `require` honest.

  `require` skips a namespace that is in *loaded-libs*, and the `ns` macro puts it there at once. So
  a file of which we have run only the ns form, or whose first load failed half way in a form of ours,
  would never be loaded. We take such a namespace out again. For anyone else, loading is unchanged."
  (:require [clj-notebook.runtime.hooks :as hooks]
            [clj-notebook.runtime.host :as host]
            [clojure.string :as str])
  (:import [java.io File]))

(def ^:private libs @#'clojure.core/*loaded-libs*)

(def ^:private ^:dynamic *declared*
  "Under `load-file`, an atom of the namespaces that the file has declared. Under `load`, :ignore."
  nil)

(defn- stem [ns] (-> (str ns) (str/replace "-" "_") (str/replace "." "/")))

(defn- resource ^java.net.URL [stem]
  (some #(.getResource (clojure.lang.RT/baseLoader) (str stem %)) [".clj" ".cljc"]))

(defn- path-of
  "Nil for a source in a jar."
  [^java.net.URL url]
  (when (and url (= "file" (.getProtocol url)))
    (try (.getPath (File. (.toURI url)))
         (catch java.net.URISyntaxException _ (.getPath url)))))

(defn- absolute-file [path]
  (when (and (string? path) (.isAbsolute (File. ^String path)) (.isFile (File. ^String path))) path))

(defn- on-class-path
  "A source's :name on the class path, and its :path, which is that name again if it has no file of its own."
  [stem ^java.net.URL url]
  (let [name (str stem (if (and url (.endsWith (.getPath url) ".cljc")) ".cljc" ".clj"))]
    {:name name :path (or (path-of url) name)}))

(defn- note!
  "Only a file's last load is kept, so an application that loads all day fills no memory."
  [client ns {:keys [path] :as source} since]
  (when (and path (hooks/open? client))
    (swap! (:state client) assoc-in [::loaded [ns path]] (assoc source :ns ns :since since :noted (System/nanoTime)))))

(defn- forget! [ns] (dosync (alter libs disj ns)))

(defn- ours?
  "Whether this thread runs a request of the client's, and is not one that the request has started."
  [client]
  (let [context (host/context)]
    (and (identical? client (:client context)) (identical? (Thread/currentThread) (:thread context)))))

(defn supply
  "The editor's answer to `editors-file`: the :file, if it has one."
  [{:keys [stem file]}]
  (some-> (get-in @(:state (:client (host/context))) [::wanted stem]) (deliver file))
  nil)

(defn- editors-file
  "Asks the editor for a source that a form of the user's wants and the class path lacks: {:name :path :text}."
  [client stem]
  (let [session (get-in client [:sessions "user"])]
    (when (and (ours? client)
               (identical? session (:session (host/context)))
               (not (.getResource (clojure.lang.RT/baseLoader) (str stem "__init.class"))))
      (let [answer (promise)]
        (swap! (:state client) assoc ::wanted {stem answer})
        (try (when (host/send! session [["wants" nil stem]]) (deref answer 30000 nil))
             (finally (swap! (:state client) dissoc ::wanted)))))))

(defn- load-text
  "As `load` does it, which also refuses files that load each other."
  [^String stem {:keys [^String name ^String text]}]
  (let [pending #'clojure.core/*pending-paths*
        path (str "/" stem)]
    (#'clojure.core/check-cyclic-dependency path)
    (when-not (= path (first @pending))
      (with-bindings {pending (conj @pending path)}
        (clojure.lang.Compiler/load (java.io.StringReader. text) name (.getName (File. name)))))))

(defn- watching-load
  "Wraps `load`, which `require` and `use` call."
  [client load]
  (fn [& paths]
    (run! (fn [^String path]
            (let [from (ns-name *ns*)
                  whole (if (.startsWith path "/")
                          (subs path 1)
                          (str/replace-first (stem from) #"[^/]*$" (str/re-quote-replacement path)))
                  dotted (str/replace whole "/" ".")
                  owner #(some (fn [name] (when (find-ns (symbol name)) (symbol name))) [(str/replace dotted "_" "-") dotted])
                  url (resource whole)
                  sent (when-not url (editors-file client whole))
                  before @libs
                  since (host/now)]
              (try (binding [*declared* :ignore] (if sent (load-text whole sent) (load path)))
                   (catch Throwable thrown
                     (when-let [ns (and (ours? client) (owner))]
                       (when-not (before ns) (forget! ns)))
                     (throw thrown)))
              (note! client (or (owner) from)
                     (if sent {:name (:name sent) :path (:name sent) :sent true} (on-class-path whole url))
                     since)))
          paths)))

(defn- watching-load-file [client load-file]
  (fn [path]
    (let [since (host/now)
          ;; The wrapper of another editor may be around this one.
          declared (if (identical? path (::path (meta *declared*))) *declared* (atom #{} :meta {::path path}))
          before @libs
          value (try (binding [*declared* declared] (load-file path))
                     (catch Throwable thrown
                       (when (ours? client) (run! forget! (filter (comp resource stem) (remove before @declared))))
                       (throw thrown)))]
      (run! #(note! client % {:path (.getAbsolutePath (File. (str path)))} since) @declared)
      value)))

(defn- loading-whole-file?
  "nREPL's load-file op calls neither function, and from 1.5 on is an eval that stops at an error."
  []
  (or (some #(and (= "clojure.lang.Compiler" (.getClassName ^StackTraceElement %))
                  (= "load" (.getMethodName ^StackTraceElement %)))
            (.getStackTrace (Throwable.)))
      (:nrepl.middleware.interruptible-eval/stop-on-error
       (some-> (find-ns 'nrepl.middleware.interruptible-eval) (ns-resolve '*msg*) deref))))

(defn- declared! [client]
  (cond (= :ignore *declared*) nil
        *declared* (swap! *declared* conj (ns-name *ns*))
        (loading-whole-file?) (note! client (ns-name *ns*) {:path (absolute-file *file*)} (host/now))))

(defn- earlier-source
  "Where a namespace came from that was loaded before we came. One that has vars came from somewhere."
  [ns]
  (let [url (resource (stem ns))
        vars (when-not url (vals (ns-interns ns)))]
    (if-let [path (some (comp absolute-file :file meta) vars)]
      {:path path}
      (when (or url vars) (on-class-path (stem ns) url)))))

(defn install! [client]
  ;; By the clock that stamps files. The JVM's uptime leaves out the time that its machine slept.
  (let [age (- (System/currentTimeMillis) (.getStartTime (java.lang.management.ManagementFactory/getRuntimeMXBean)))
        started (- (host/now) age)]
    (hooks/replace-root! client #'load #(watching-load client %))
    (hooks/replace-root! client #'load-file #(watching-load-file client %))
    (add-watch libs (:id client) (fn [_ _ _ _] (declared! client)))
    (hooks/on-close! client #(remove-watch libs (:id client)))
    (run! #(note! client % (assoc (earlier-source %) :earlier true) started)
          (filter #(and (find-ns %) (not (.startsWith (str %) "clj-notebook."))) @libs))))

(defn take-loaded!
  "The files that were loaded since the last call."
  [client]
  (when (::loaded @(:state client))
    (->> (first (swap-vals! (:state client) dissoc ::loaded))
         ::loaded
         vals
         (sort-by :noted)
         (mapv (fn [{:keys [^String path] :as loaded}]
                 (let [file (File. path)]
                   (cond-> (dissoc loaded :noted)
                     (.isAbsolute file) (assoc :size (.length file) :modified (.lastModified file)))))))))

(defn look-around!
  "Nothing to do: the wrappers also see what other clients load."
  [_client])

(defn complete! [names]
  (when (seq names)
    (dosync (alter libs into (filter find-ns names)))))

(defn around
  "Evaluates a form by (run). With `hide?`, a namespace that the form declares does not count as loaded."
  [client _form hide? run]
  (let [before @libs
        from *ns*]
    (try (run)
         (finally
           (let [ns (ns-name *ns*)]
             (when (and hide?
                        (not (identical? from *ns*))
                        (not (before ns))
                        (not-any? #(= ns (first %)) (keys (::loaded @(:state client))))
                        (resource (stem ns)))
               (forget! ns)))))))

(ns clj-notebook.runtime.loading
  "Notes which source files the JVM loads, and keeps `require` honest.

  `require` skips a namespace that is in *loaded-libs*, and the `ns` macro puts it there at once. So
  a file of which only the ns form has run, or whose load failed half way, would never be loaded.
  We take such a namespace out again."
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

(defn- note! [client ns path since]
  (when (and path (hooks/open? client))
    (swap! (:state client) update ::loaded (fnil conj []) {:ns ns :path path :since since})))

(defn- forget! [ns] (dosync (alter libs disj ns)))

(defn- watching-load
  "Wraps `load`, which `require` and `use` call."
  [client load]
  (fn [& paths]
    (doseq [^String path paths]
      (let [from (ns-name *ns*)
            root? (str/starts-with? path "/")
            whole (if root? (subs path 1) (str/replace-first (stem from) #"[^/]*$" (str/re-quote-replacement path)))
            dotted (str/replace whole "/" ".")
            owner #(some (fn [name] (when (find-ns (symbol name)) (symbol name))) [(str/replace dotted "_" "-") dotted])
            since (host/now)]
        (try (binding [*declared* :ignore] (load path))
             (catch Throwable thrown
               (when (hooks/open? client) (some-> (owner) forget!))
               (throw thrown)))
        (note! client (or (owner) from) (path-of (resource whole)) since)))))

(defn- watching-load-file [client load-file]
  (fn [path]
    (let [since (host/now)
          ;; The wrapper of another editor may be around this one.
          declared (if (identical? path (::path (meta *declared*))) *declared* (atom #{} :meta {::path path}))
          before @libs
          value (try (binding [*declared* declared] (load-file path))
                     (catch Throwable thrown
                       (when (hooks/open? client) (run! forget! (filter (comp resource stem) (remove before @declared))))
                       (throw thrown)))]
      (doseq [ns @declared]
        (note! client ns (.getAbsolutePath (File. (str path))) since))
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
        (loading-whole-file?) (note! client (ns-name *ns*) (absolute-file *file*) (host/now))))

(defn install! [client]
  (let [started (- (host/now) (.getUptime (java.lang.management.ManagementFactory/getRuntimeMXBean)))]
    (hooks/replace-root! client #'load #(watching-load client %))
    (hooks/replace-root! client #'load-file #(watching-load-file client %))
    (add-watch libs (:id client) (fn [_ _ _ _] (declared! client)))
    (hooks/on-close! client #(remove-watch libs (:id client)))
    (doseq [ns (filter find-ns @libs)]
      (note! client ns
             (if-let [url (resource (stem ns))]
               (path-of url)
               (some (comp absolute-file :file meta) (vals (ns-interns ns))))
             started))))

(defn take-loaded!
  "The files that were loaded since the last call."
  [client]
  (when (::loaded @(:state client))
    (::loaded (first (swap-vals! (:state client) dissoc ::loaded)))))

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
                        (not-any? #(= ns (:ns %)) (::loaded @(:state client)))
                        (resource (stem ns)))
               (forget! ns)))))))

(ns clj-notebook.runtime.classpath
  "The classes and namespaces that could be loaded. They are listed once for a connection, on a thread
  of their own, since a large class path takes seconds."
  (:require [clj-notebook.runtime.core :as core]
            [clojure.string :as str])
  (:import [java.io File]
           [java.net URI]
           [java.nio.file FileSystems FileVisitOption Files LinkOption Path]
           [java.util TreeSet]
           [java.util.zip ZipEntry ZipFile]))

(def ^:private most-files
  "Of one folder, which may be a whole project's."
  20000)

(def ^:private patience-ms 700)

(defn- files-under [^Path root ^Path folder]
  (with-open [paths (Files/walk folder (make-array FileVisitOption 0))]
    (into [] (comp (take most-files) (map #(str (.relativize root %)))) (iterator-seq (.iterator paths)))))

(defn- entries [^File file]
  (if (.isDirectory file)
    (files-under (.toPath file) (.toPath file))
    (with-open [jar (ZipFile. file)]
      (mapv #(.getName ^ZipEntry %) (enumeration-seq (.entries jar))))))

(defn- jdk-entries
  "From Java 9 on. Only these two packages are meant for programs."
  []
  (let [modules (.getPath (FileSystems/getFileSystem (URI/create "jrt:/")) "/modules" (make-array String 0))]
    (with-open [listing (Files/newDirectoryStream modules)]
      (vec (for [^Path module (into [] listing)
                 ^String package ["java" "javax"]
                 :let [folder (.resolve module package)]
                 :when (Files/isDirectory folder (make-array LinkOption 0))
                 entry (files-under module folder)]
             entry)))))

(defn- all-entries []
  (let [readable (fn [f] (try (f) (catch Exception _ nil)))
        paths (mapcat #(.split (System/getProperty % "") File/pathSeparator) ["java.class.path" "sun.boot.class.path"])]
    (concat (readable jdk-entries)
            (mapcat (fn [^String path] (readable #(entries (File. path)))) (remove empty? paths)))))

(defn- list-all []
  (let [[^TreeSet classes ^TreeSet by-simple-name ^TreeSet namespaces] (repeatedly #(TreeSet.))
        dotted #(-> ^String % (.replace \/ \.) (.replace \\ \.))]
    (doseq [^String entry (all-entries)]
      (cond (.contains entry "$") nil
            (.endsWith entry ".class")
            (when-let [[_ path simple] (re-matches #"([a-z][\w/\\]*[/\\]([A-Z]\w*))\.class" entry)]
              (.add classes (dotted path))
              (.add by-simple-name (str simple " " (dotted path))))
            :else
            (when-let [[_ path] (re-matches #"([a-z]\w*[/\\][\w/\\]+)\.cljc?" entry)]
              (.add namespaces (str/replace (dotted path) \_ \-)))))
    {:classes classes :by-simple-name by-simple-name :namespaces namespaces}))

(defn- listing
  "Nil while it is being made. Only the first request waits for it."
  []
  (if-let [coming (::listing @(core/state))]
    (deref coming 0 nil)
    (let [coming (promise)]
      (swap! (core/state) assoc ::listing coming)
      (doto (Thread. ^Runnable #(deliver coming (list-all)) "clj-notebook-classpath") (.setDaemon true) .start)
      (deref coming patience-ms nil))))

(defn- starting [sort typed]
  (when-let [^TreeSet names (get (listing) sort)]
    (.subSet names typed (str typed \uffff))))

(defn classes-starting [typed] (starting :classes typed))

(defn namespaces-starting [typed] (starting :namespaces typed))

(defn classes-named
  "The full names of the classes whose simple names start with `typed`."
  [typed]
  (map #(second (str/split % #" ")) (starting :by-simple-name typed)))

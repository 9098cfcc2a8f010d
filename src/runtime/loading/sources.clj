(ns clj-notebook.runtime.sources
  "Tells the editor what text the JVM or Babashka has of a file, where the two do not share a disk.
  server-files.ts is the other end."
  (:require [clojure.java.io :as io]))

(def ^:private most-bytes (* 10 1024 1024))

(defn- bytes-of ^bytes [source]
  (let [out (java.io.ByteArrayOutputStream.)]
    (with-open [in (io/input-stream source)] (io/copy in out))
    (when (<= (.size out) (long most-bytes)) (.toByteArray out))))

(defn- digest-of [^bytes bytes]
  (.encodeToString (java.util.Base64/getEncoder) (.digest (java.security.MessageDigest/getInstance "SHA-256") bytes)))

(defn- written-at
  "When a resource's file was written, or the jar that it is in, which may have been built again. 0 if it has neither."
  [url]
  (if-let [[_ file] (re-find #"^(?:jar:)?(file:.*?)(?:!/|$)" (str url))]
    (.lastModified (io/file (io/as-url file)))
    0))

(defn texts
  "For each file: true if it has the editor's `digest`, else its text. Nil if there is no source, or if
  that was written in the last `age` ms, and so perhaps since it was loaded."
  [files]
  (mapv (fn [{:keys [path digest age]}]
          (try (let [file (io/file path)
                     source (if (.isAbsolute file) file (io/resource path))
                     written (if (.isAbsolute file) (.lastModified file) (written-at source))]
                 (when-let [bytes (when (<= written (- (System/currentTimeMillis) age)) (bytes-of source))]
                   (or (= digest (digest-of bytes)) (String. bytes "UTF-8"))))
               (catch Exception _ nil)))
        files))

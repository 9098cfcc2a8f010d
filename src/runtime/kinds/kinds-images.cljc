(ns clj-notebook.runtime.kinds-images
  "Turns a picture, its bytes or its file into a data URL. An address on the web is passed on, and never fetched."
  (:require [clj-notebook.runtime.kinds-budget :refer [max-bytes refuse spend! text]]
            [clj-notebook.runtime.kinds-marks :refer [buffered-image? has-key?]]
            [clojure.string :as str]))

(defn- data-url [mime content]
  (text (str "data:" mime ";base64,"
             #?(:org.babashka/nbb (.toString (js/Buffer.from content) "base64")
                :cljs (js/btoa (.join (js/Array.from content #(js/String.fromCharCode %)) ""))
                :default (.encodeToString (java.util.Base64/getEncoder) ^bytes content)))))

(defn- file-url [path]
  (let [mime (if (str/ends-with? (str/lower-case path) ".svg") "image/svg+xml" "application/octet-stream")
        #?@(:cljs [fs (if (exists? js/require) (js/require "node:fs") (refuse "a browser cannot read files"))
                   length (when-let [stat (.statSync fs path #js {:throwIfNoEntry false})]
                            (when (.isFile stat) (.-size stat)))]
            :default [file (java.io.File. ^String path)
                      length (when (.isFile file) (.length file))])]
    (when-not length (refuse (str "there is no file " path)))
    (when (> length max-bytes) (spend! length))
    (data-url mime #?(:cljs (.readFileSync fs path) :default (java.nio.file.Files/readAllBytes (.toPath file))))))

(defn- png-url
  "ImageIO is found at run time, since a small JVM lacks it."
  [picture]
  #?(:cljs nil
     :bb nil
     :clj (let [out (java.io.ByteArrayOutputStream.)]
            (clojure.lang.Reflector/invokeStaticMethod "javax.imageio.ImageIO" "write" (object-array [picture "png" out]))
            (data-url "image/png" (.toByteArray out)))))

(defn image-source [x]
  (cond
    (buffered-image? x) (png-url x)
    #?(:cljs (instance? js/Uint8Array x) :default (bytes? x)) (data-url "application/octet-stream" x)
    (sequential? x) (recur (first x))
    (has-key? x :src) (text (:src x))
    (or (nil? x) (coll? x) (number? x)) (refuse "it is neither an image nor the name of one")
    (re-find #"^(https?|data):" (str x)) (text x)
    :else (file-url (str/replace (str x) #"^file:" ""))))

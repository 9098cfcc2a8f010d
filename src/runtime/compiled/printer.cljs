(ns clj-notebook.runtime.printer
  "Carries frames back where there is no relay, as on piggieback: they are printed, like any other output."
  (:require [clj-notebook.runtime.core :as core]
            [clj-notebook.runtime.host :as host]
            [clj-notebook.runtime.json :as json]))

;; A form may rebind these, as with-out-str does. Where *print-newline* is off, each print ends its own line.
(defonce ^:private print! *print-fn*)
(defonce ^:private line-end (if *print-newline* "\n" ""))

(defn- send! [session frames]
  (doseq [[kind target data] frames]
    (print! (str "\u001e" (json/write [kind target data session]) line-end))))

(defn serve [session ticket patience & pieces]
  (host/serving #(send! session %) ticket patience #(apply core/serve pieces)))

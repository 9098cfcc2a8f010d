(ns clj-notebook.runtime.json
  "json.clj for nbb, where the host's own writer is many times faster.")

(defn- escape [char]
  (str "\\u" (.padStart (.toString (.charCodeAt char 0) 16) 4 "0")))

(def ^:private not-ascii (js/RegExp. "[^ -~]" "g"))

(defn- keyword-text [k] (subs (str k) 1))

(defn plain [x] (clj->js x :keyword-fn keyword-text))

(defn write [x]
  (.replace (js/JSON.stringify (plain x)) not-ascii escape))

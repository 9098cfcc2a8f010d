(ns clj-notebook.runtime.inspect
  "The inspector's side in the REPL. Opening a value makes a view of it: a few trees, such as its
  data, its fields and its metadata. The value behind each tree is kept as a root of the view, so a
  place on the screen means what was shown there, even if an atom or an object has changed since.

  A place is the :id of a kept value, or the :id of a view with a :root and a :path of child indices."
  (:require [clj-notebook.runtime.objects :as objects]
            [clj-notebook.runtime.paging :as paging]
            [clj-notebook.runtime.tree :as tree]
            [clj-notebook.runtime.values :as values]))

(def ^:private most-references 4)
(def ^:private most-fields 1000)

;; Metadata with no other keys than these, which the compiler adds, is not shown.
(def ^:private routine-meta #{:line :column :end-line :end-column :file})
(def ^:private routine-var-meta (conj routine-meta :name :ns :declared))

(defn- locate
  "The :value at a place, with the :parent that holds it and its :key there."
  [{:keys [id root path]}]
  (if root
    (let [start (nth @(:roots (values/fetch id)) root)]
      (if (seq path)
        (reduce #(tree/child (:value %1) %2) (paging/child start (first path)) (rest path))
        (select-keys start [:value :raw])))
    {:value (values/fetch id)}))

(defn- add-root! [roots root]
  (dec (count (swap! roots conj root))))

(defn- named-tree! [roots name root]
  {:name name :root (add-root! roots root) :tree (tree/nested-node (:value root))})

(defn- unwrap
  "Goes through references, such as a var that holds an atom, to the value inside."
  [x]
  (loop [value x via []]
    (let [found (when (< (count via) most-references) (objects/reference value))]
      (cond (nil? found) {:value value :via via}
            (:note found) {:value value :via (conj via (:name found)) :note (:note found)}
            :else (recur (:value found) (conj via (:name found)))))))

(defn- datafied [x]
  (try {:value (objects/datafy x)}
       (catch #?(:clj Throwable :cljs :default) error
         {:value x :note (str "datafy throws: " (tree/message error))})))

(defn- members! [roots x]
  (let [fields (objects/fields x)
        open (filter #(contains? % :value) fields)]
    {:fields (mapv #(named-tree! roots (:name %) {:value (:value %)}) (take most-fields open))
     :closed (- (count fields) (count open))
     :unlisted (max 0 (- (count open) most-fields))
     :getters (vec (objects/getters x))}))

(defn- metadata! [roots subject content]
  (for [[name x] [["Metadata" content]
                  [(if (var? subject) "Metadata of the var" "Metadata of the reference")
                   (when-not (identical? subject content) subject)]]
        :when (not-every? (if (var? x) routine-var-meta routine-meta) (keys (meta x)))]
    (named-tree! roots name {:value (meta x)})))

(defn- defined-value
  "A def gives its var, but it is the var's value that the user means."
  [x]
  (if (and (var? x) (bound? x)) @x x))

(defn- view [subject {:keys [raw table]} from size]
  (let [roots (atom [{:value (defined-value subject)}])
        {content :value via :via empty-note :note} (unwrap subject)
        atomic? (or (tree/scalar? content) (symbol? content) (objects/reference content))
        {data :value datafy-note :note} (if (or raw atomic? empty-note) {:value content} (datafied content))
        datafied? (and (not atomic?) (not (identical? data content)))
        page (when-not empty-note
               (paging/page data from {:size (if (or (seq via) datafied?) 0 size) :table table}))
        object? (not (or atomic? empty-note (coll? content) (and page (not datafied?))))
        shown (or page {:root {:value data} :tree (tree/node data (tree/limits 100000 100000 100 30))})]
    (merge {:via via
            :type (when-not (or atomic? empty-note (tree/branch? content) (fn? content))
                    (tree/type-name content))
            :datafied datafied?
            :note (or empty-note datafy-note (:note page))
            :data (when-not empty-note {:root (add-root! roots (:root shown)) :tree (:tree shown)})
            :page (:page page)
            :extras (vec (concat (when (and datafied? (coll? content))
                                   [(named-tree! roots "Before datafy" {:value content :raw true})])
                                 (metadata! roots subject content)))}
           (when object? (members! roots content))
           {:id (values/keep! {:subject subject :raw raw :table table :content content :roots roots})})))

(defn- navigate [{:keys [value parent key] :as found}]
  (if (contains? found :parent)
    (objects/nav (:value (datafied parent)) key value)
    value))

(defn- plain-print [f]
  (binding [*print-readably* true *print-meta* false #?@(:clj [*print-dup* false])] (f)))

(defn open
  "A view of the value at a place, after `nav`. With :unless-plain, nil for a number, keyword or
  the like that leads nowhere."
  [{:keys [size table unless-plain] :as place}]
  (let [found (locate place)
        value (navigate found)
        navigated? (not (or (identical? value (:value found))
                            (and (number? value) (= (str value) (str (:value found))))))]
    (when (or navigated? (not unless-plain) (meta value))
      (assoc (plain-print #(view value (assoc found :table table) 0 (if navigated? 0 size))) :navigated navigated?))))

(defn reopen
  "A new view of the same value as it is now, from the index :from."
  [{:keys [id from size]}]
  (let [{:keys [subject] :as old} (values/fetch id)]
    (plain-print #(view subject old from size))))

(defn call-getters
  "Calls getters of a view's object. One that throws gives its exception."
  [{:keys [id names]}]
  (let [{:keys [content roots]} (values/fetch id)]
    (vec (for [name names
               :let [called (try {:value (objects/call-getter content name)}
                                 (catch #?(:clj Throwable :cljs :default) error {:value error :threw true}))]]
           (assoc (plain-print #(named-tree! roots name {:value (:value called)}))
                  :error (when (:threw called) (tree/message (:value called))))))))

(defn print-whole [{:keys [most] :as place}]
  (values/print-within (defined-value (:value (locate place))) most))

(defn bind
  "Puts the value at a place in a var. It replaces no var but one that it made itself."
  [{ns-name :ns var-name :name :as place}]
  (let [value (:value (locate place))
        home (or (find-ns (symbol ns-name)) (find-ns 'user))
        name (symbol var-name)
        taken (get (ns-map home) name)]
    (if (and taken (not (:clj-notebook/inspected (meta taken))))
      {:taken (str taken)}
      (let [made (intern home name value)]
        (alter-meta! made assoc :clj-notebook/inspected true)
        {:var (str made)}))))

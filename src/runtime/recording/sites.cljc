(ns clj-notebook.runtime.sites
  "The places in a function that are recorded, and the table of them that one compilation builds.

  The reader tells the line and column of lists only. So a form is known by its address: the line and
  column of the nearest list, and the indices that lead from there through vectors. A symbol in a map
  has the map's address and its own name. recording/addresses.ts finds the same addresses in the text.

  A site is a form in one scope, with what is noted of it: a :binding, a :step of a thread, a :branch
  that ran, or a :place at which the call ended. A scope is a function or a loop.")

(def ^:private first-slot "Where a frame's slots for sites begin: see frames.cljc." 10)

(defn- position [form]
  (let [{:keys [line column]} (meta form)]
    (when (and line column) [line column])))

(defn- quoted? [form] (and (seq? form) (= 'quote (first form))))

(defn map-children
  "A literal collection with f applied to each element, in the same order and with the same metadata."
  [f form]
  (let [items (cond (seq? form) (apply list (map f form))
                    (vector? form) (mapv f form)
                    (<= (count form) 8) (into (empty form) (map (fn [[k v]] [(f k) (f v)])) form)
                    ;; A larger map runs its entries in the order of their hashes, which new keys would change.
                    :else (reduce-kv #(assoc %1 %2 (f %3)) form form))]
    (if (meta form) (with-meta items (meta form)) items)))

(defn literal?
  "Whether we go into a form. A set runs its elements in the order of their hashes, so it has to stay as it is."
  [form]
  (and (not (record? form)) (or (seq? form) (vector? form) (map? form))))

(defn- keywords-in [form]
  (into [] (comp (filter keyword?) (distinct) (take 50)) (tree-seq literal? seq form)))

(defn mark
  "{:form :lists}: a form whose symbols know their addresses, and the :size and :keywords of its lists by address.
  Only symbols get metadata, since that of a collection or a `fn` would be there at run time."
  [form]
  (let [lists (volatile! {})]
    (letfn [(indexed [address form]
              (let [index (volatile! -1)]
                (map-children #(visit (conj address (vswap! index inc)) false %) form)))
            (visit [address by-name? form]
              (cond (symbol? form) (vary-meta form assoc ::name (name form) ::address (cond-> address by-name? (conj (name form))))
                    (or (not (literal? form)) (quoted? form) (and (seq? form) (empty? form))) form
                    (and (seq? form) (position form))
                    (do (vswap! lists assoc (position form) {:size (count form) :keywords (keywords-in form)})
                        (indexed (position form) form))
                    ;; The JVM's reader gives #(...) no position, but its body has one.
                    (and (seq? form) (= 'fn* (first form)) (position (last form)))
                    (let [[line column] (position (last form))]
                      (visit address false (with-meta form {:line line :column (dec column)})))
                    (and (vector? form) (not by-name?)) (indexed address form)
                    :else (map-children (partial visit address true) form)))]
      (let [marked (visit [] false form)]
        {:form marked :lists @lists}))))

(defn unmark
  "Data as the user wrote it."
  [form]
  (cond (symbol? form) (if (::address (meta form)) (with-meta form (not-empty (dissoc (meta form) ::address ::name))) form)
        (and (literal? form) (some #(::address (meta %)) (tree-seq literal? seq form))) (map-children unmark form)
        :else form))

(defn address-of
  "Where the user wrote a form. Nil for one that a macro made."
  [table form]
  (or (::address (meta form))
      (when (and (seq? form) (contains? (:lists @table) (position form))) (position form))))

(defn written-symbol
  "The user's symbol whose metadata a symbol has, if any."
  [named]
  (some-> (::name (meta named)) symbol (with-meta (meta named))))

(defn with-address [form address] (vary-meta form assoc ::address address))

(defn as-written?
  "Whether a list has the items that the text has, and no more from a thread around it."
  [table form]
  (= (count form) (get-in @table [:lists (position form) :size])))

(defn keywords-at
  "The keywords that are written in the list at or around an address."
  [{:keys [lists]} address]
  (get-in lists [(vec (take 2 address)) :keywords]))

(defn first-address
  "The address of the first form of the user's in a form."
  [table form]
  (some #(address-of table %) (tree-seq literal? seq form)))

(defn new-table [form lists]
  (atom {:root (position form) :lists lists :scopes [] :sites [] :known {} :steps #{} :always #{} :visible {}}))

(defn- take-slot! [table scope]
  (dec (get-in (swap! table update-in [:scopes scope :size] inc) [:scopes scope :size])))

(defn- entry!
  "The compiler may expand a form twice, and a macro may repeat one. Both get the same entry."
  [table list key make]
  (or (get-in @table [:known key])
      (let [entry (assoc (make) :id (count (list @table)))]
        (swap! table #(-> % (update list conj entry) (assoc-in [:known key] entry)))
        entry)))

(defn site! [table scope kind address & [name]]
  (entry! table :sites [scope kind address]
          #(hash-map :scope scope :kind kind :address address :name name
                     :slot (when-not (= :place kind) (take-slot! table scope)))))

(defn scope!
  "`kind` is :call or :loop. `inside` tells apart the scopes that one macro makes."
  [table parent kind address inside]
  (entry! table :scopes (if parent [parent kind address inside] :root)
          #(hash-map :parent parent :kind kind :address address :size first-slot
                     :depth (if parent (inc (get-in @table [:scopes parent :depth])) 0)
                     :slot (when parent (take-slot! table parent)))))

(def ^:private kept-by-depth
  "How many of the first and the latest frames a track keeps, and of those that threw."
  [[10 30 10] [10 10 5] [2 2 1] [0 1 1]])

(defn shapes
  "For `frames/new-store`."
  [{:keys [scopes]}]
  (for [{:keys [id size depth]} scopes]
    (conj (into [size] (nth kept-by-depth (min depth 3)))
          (not-empty (into #{} (comp (filter #(= id (:parent %))) (map :slot)) scopes)))))

(defn describe
  "The table for the editor. A form that a macro has put both in a branch and outside it is no branch."
  [{:keys [scopes sites always]}]
  {:scopes (map #(select-keys % [:parent :kind :address]) scopes)
   :sites (for [{:keys [kind address] :as site} sites]
            (cond-> (select-keys site [:scope :kind :address :name])
              (and (= :branch kind) (always address)) (assoc :kind :place)))})

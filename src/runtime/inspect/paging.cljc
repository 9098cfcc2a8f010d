(ns clj-notebook.runtime.paging
  "Cuts a collection or a string into the pages that the inspector shows. A page ends at a count
  of items, a size or a time, so that neither an endless nor a slow sequence holds the REPL up."
  (:require [clj-notebook.runtime.objects :as objects]
            [clj-notebook.runtime.rows :as rows]
            [clj-notebook.runtime.tree :as tree]))

(def ^:private page-items 1000)
(def ^:private page-numbers 10000)
(def ^:private page-chars 300000)
(def ^:private page-ms 1500)

(defn- contents [x]
  (cond (rows/dataset? x) (rows/contents x)
        (and (vector? x) (tree/branch? x)) {:open "[" :total (count x) :from #(subvec x (min % (count x)))}
        (tree/branch? x) {:open (tree/opener x)
                          :total (when (counted? x) (count x))
                          :items (if (or (map? x) (set? x)) (tree/in-order x) x)}
        (some? x) (objects/contents x)))

(defn- skip
  "The items from an index on, and that index. It stops short at the last item, or when time is up."
  [items wanted until]
  (loop [items (seq items) at 0]
    (if (and (< at wanted) (next items) (< (objects/now) until))
      (recur (next items) (inc at))
      [items at])))

(defn- attempt [f]
  (try {:value (f)}
       (catch #?(:clj Throwable :cljs :default) error {:error (tree/message error)})))

(defn- take-page [items entries? until]
  (let [most (if (number? (first items)) page-numbers page-items)]
    (loop [items items shown [] nodes [] chars 0]
      (if (or (nil? items)
              (and (seq shown) (or (= (count shown) most) (> chars page-chars) (> (objects/now) until))))
        {:items shown :nodes nodes :more (some? items)}
        (let [item (if entries? (objects/entry (first items)) (first items))
              limits (tree/nested-limits)
              before @(:left limits)
              nodes (if entries?
                      (conj nodes (tree/nested-node (first item)) (tree/node (second item) limits))
                      (conj nodes (tree/node item limits)))
              {later :value error :error} (attempt #(next items))]
          (if error
            {:items (conj shown item) :nodes nodes :more false :error error}
            (recur later (conj shown item) nodes (+ chars (- before @(:left limits))))))))))

(defn- collection-page [x {:keys [open total unit derived?] :as found} wanted]
  (let [entries? (boolean (re-find #"^\{|[^#]\{$" open))
        [items from] (if (:from found)
                       (let [from (min wanted (max 0 (dec total)))] [(seq ((:from found) from)) from])
                       (skip (:items found) wanted (+ (objects/now) page-ms)))
        {:keys [items nodes more error]} (take-page items entries? (+ (objects/now) page-ms))]
    {:root {:value (when-not derived? x) :items items :from from :entries? entries? :set? (= open "#{")}
     :tree (cond-> (into [open] nodes) (or more error) (conj nil))
     :page {:from from
            :shown (count items)
            :more more
            :total (or total (when-not (or more error) (+ from (count items))))
            :unit (or unit (if entries? "key" "item"))}
     :note (when error (str "the next item throws: " error))}))

(defn- string-page [text wanted size]
  (let [from (min wanted (max 0 (dec (count text))))
        to (min (count text) (+ from size))]
    {:root {:value text}
     :tree (pr-str (subs text from to))
     :page {:from from :shown (- to from) :more (< to (count text)) :total (count text) :unit "character"}}))

(defn- whole
  "All of a value at once, if it is no larger than `size` suggests, and time allows."
  [x size]
  (let [until (+ (objects/now) page-ms)
        limits (assoc (tree/limits (* 2 size) (* 2 size) size 250) :late? #(> (objects/now) until))
        node (tree/node x limits)]
    (when (and (vector? node) (not @(:cut limits)))
      {:root {:value x} :tree node})))

(defn page
  "The :tree of a page of x that starts at the index `from`, what to say of that :page, and the
  :root from which `child` finds the values in it. `size` is the length of x's printed text if all
  of it has been printed before, and else 0. With `table`, it is listed by its rows. Nil if x is no collection or string."
  [x from {:keys [size table]}]
  (if (string? x)
    (string-page x from (max size page-chars))
    (when-let [found (or (when table (rows/contents x)) (contents x))]
      (or (when (and (pos? size) (zero? from) (not (:derived? found)) (tree/branch? x)) (whole x size))
          (collection-page x found from)))))

(defn child
  "As tree/child, for a root that may be a page."
  [{:keys [value items from entries? set?]} index]
  (cond (nil? items) (tree/child value index)
        entries? (let [[k v] (nth items (quot index 2))]
                   (if (even? index) {:value k} {:value v :parent value :key k}))
        :else {:value (nth items index) :parent value :key (when-not set? (+ from index))}))

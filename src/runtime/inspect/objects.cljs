(ns clj-notebook.runtime.objects
  "What the inspector knows of JavaScript's values. objects.clj documents these functions.")

(defn now [] (js/Date.now))

;; nbb has no clojure.datafy.
(def datafy identity)
(defn nav [_ _ value] value)

(defn reference [x]
  (cond (var? x) (if (bound? x) {:name (str x) :value @x} {:name (str x) :note "unbound"})
        (instance? Atom x) {:name "atom" :value @x}
        (volatile? x) {:name "volatile" :value @x}
        (delay? x) (if (realized? x) {:name "delay" :value @x} {:name "delay" :note "not realised yet"})))

(defn contents [x]
  (cond (or (array? x) (and (js/ArrayBuffer.isView x) (.-length x)))
        {:open "[" :total (.-length x) :from #(map (partial aget x) (range % (.-length x)))}

        (instance? js/Map x) {:open "{" :total (.-size x) :items x}
        (instance? js/Set x) {:open "#{" :total (.-size x) :items x}
        ;; An eduction is only sequential. Its fields have minified names, which tell nothing.
        (or (coll? x) (sequential? x)) {:open "(" :total (when (counted? x) (count x)) :items x}))

(defn entry [item] [(first item) (second item)])

(defn- descriptors [x]
  (js/Object.entries (js/Object.getOwnPropertyDescriptors x)))

(defn- interpreted?
  "Whether its type comes from the interpreter, whose own properties have meaningless names."
  [x]
  (and (some? (type x)) (not (fn? (type x)))))

(defn fields [x]
  (cond (fn? x) nil
        (interpreted? x) (for [[name value] (first (filter map? (js/Object.values x)))]
                           {:name (str name) :value value})
        :else (for [[name descriptor] (descriptors x) :when (js/Object.hasOwn descriptor "value")]
                {:name name :value (.-value descriptor)})))

(defn- getter? [[name descriptor]]
  (let [value (.-value descriptor)]
    (or (.-get descriptor)
        (and (fn? value) (zero? (.-length value)) (re-matches #"(get|is|has)[A-Z].*" name)))))

(defn getters [x]
  (when-not (or (fn? x) (interpreted? x))
    (->> (iterate js/Object.getPrototypeOf x)
         (take-while #(and (some? %) (not (identical? % (.-prototype js/Object)))))
         (mapcat descriptors)
         (filter getter?)
         (map first)
         distinct
         sort)))

(defn call-getter [x name]
  (let [value (aget x name)]
    (if (and (fn? value) (re-matches #"(get|is|has)[A-Z].*" name)) (.call value x) value)))

(ns clj-notebook.runtime.difference
  "Finds where two values that are not = differ, by the path to each place."
  (:require [clj-notebook.runtime.values :as values]))

(def ^:private most-differences 20)
(def ^:private most-text 2000)
(def ^:private most-items 1000000)

(def ^:private string-lead
  "How many equal characters are kept before the place where two strings part."
  200)

(declare places)

(defn- in-maps [path expected actual]
  (concat (mapcat (fn [[k v]]
                    (if-let [[_ other] (find actual k)]
                      (places (conj path k) v other)
                      [{:path (conj path k) :expected v}]))
                  expected)
          (for [[k v] actual :when (not (contains? expected k))]
            {:path (conj path k) :actual v})))

(defn- in-sets [path expected actual]
  (concat (for [item expected :when (not (contains? actual item))] {:path path :expected item})
          (for [item actual :when (not (contains? expected item))] {:path path :actual item})))

(defn- count-equal [as bs]
  (count (take-while true? (map = as bs))))

(defn- in-sequences
  "The equal items at both ends are set aside, so that one item too many is one difference.
  Either sequence may be endless."
  [path expected actual]
  (let [shorter (count (take most-items (map (constantly nil) expected actual)))
        limit (+ shorter (* 2 most-differences))
        [as bs] (map #(vec (take limit %)) [expected actual])
        whole? (< (max (count as) (count bs)) limit)
        start (count-equal as bs)
        tail (if whole? (min (- shorter start) (count-equal (rseq as) (rseq bs))) 0)
        [a-end b-end] (map #(- (count %) tail) [as bs])]
    (concat (mapcat (fn [at]
                      (cond (>= at a-end) [{:path (conj path at) :actual (bs at)}]
                            (>= at b-end) [{:path (conj path at) :expected (as at)}]
                            :else (places (conj path at) (as at) (bs at))))
                    (range start (max a-end b-end)))
            (when-not whole? [::unseen]))))

(defn- places [path expected actual]
  (lazy-seq
   (let [both? #(and (% expected) (% actual) (seq expected) (seq actual))
         record-type #(when (record? %) (type %))]
     (when-not (= expected actual)
       (or (seq (cond (both? map?) (when (= (record-type expected) (record-type actual))
                                     (in-maps path expected actual))
                      (both? set?) (in-sets path expected actual)
                      (both? sequential?) (in-sequences path expected actual)))
           [{:path path :expected expected :actual actual}])))))

(defn- text [value quota]
  (try (values/print-within value quota)
       (catch #?(:cljs :default :default Throwable) thrown (values/unprintable value thrown))))

(defn- type-name [value]
  #?(:cljs (if (record? value) (pr-str (type value)) (some-> value type .-name))
     :default (some-> value class .getName)))

(defn- describe [{:keys [path expected actual] :as place}]
  (let [skipped (if (and (string? expected) (string? actual))
                  (max 0 (- (count-equal expected actual) string-lead))
                  0)
        side #(when-let [[_ value] (find place %)]
                (text (if (pos? skipped) (subs value skipped) value) most-text))
        [left right] (map side [:expected :actual])]
    {:path (for [step path :let [printed (text step 60)]]
             (str (:text printed) (when (:cut printed) "...")))
     :expected left
     :actual right
     :skipped skipped
     :types (when (= left right) (map type-name [expected actual]))}))

(defn differences
  "{:differences :partial}. Looking further than = did can throw, in a lazy or a sorted collection."
  [expected actual]
  (try
    (let [found (take (inc most-differences) (places [] expected actual))
          told (take most-differences (filter map? found))]
      {:differences (mapv describe told) :partial (< (count told) (count found))})
    (catch #?(:cljs :default :default Throwable) _ {:differences [] :partial true})))

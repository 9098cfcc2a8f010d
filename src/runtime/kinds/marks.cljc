(ns clj-notebook.runtime.marks
  "A quick test for Kindly's and Clerk's marks, and for arrays, so that other values never load the kinds module.")

(defn- marked? [x]
  (let [m (meta x)]
    (or (fn? (:tag m))
        (some #(and (keyword? %) (#{"kind" "kindly"} (namespace %))) (keys m))
        (and (map? x) (not (sorted? x)) (or (contains? x :nextjournal/value) (contains? x :nextjournal.clerk/fragment)))
        #?(:cljs false
           :default (and (some? x)
                         (or (.isArray (class x))
                             (#{"java.awt.image.BufferedImage" "tech.v3.dataset.impl.dataset.Dataset"} (.getName (class x)))))))))

(defn- holds-marked? [x depth]
  (or (marked? x)
      (and (pos? depth) (coll? x)
           (some #(holds-marked? % (dec depth)) (take (min 12 (or *print-length* 12)) (if (map? x) (vals x) x))))))

(defn maybe-marked? [code value]
  (try (or (= \^ (first code))
           (if (var? value) (and (not= \( (first code)) (marked? @value)) (holds-marked? value 2)))
       (catch #?(:cljs :default :default Throwable) _ false)))

(ns shop.price-test
  (:require [clojure.test :refer [deftest is]]
            [shop.price :as price]))

(deftest total
  (is (= 0 (price/total [])))
  (is (= 240 (price/total [{:net 100 :amount 2}]))))

(deftest label
  (is (= "12.05" (price/label 1205))))

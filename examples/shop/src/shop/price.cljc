;; # A project is a notebook too
;;
;; This one has a source, a test and a fiddle. Any REPL will do for it: when
;; you are asked, choose the built-in one or jack in.
;;
;; 1. `\tn` runs the tests of this namespace.
;; 2. `:vsplit` and `\gf` open its fiddle beside it. `\eb` runs that.
;; 3. Change `20` to `25` here. The fiddle's results say `stale: vat`.
;; 4. `\rr` brings the REPL up to date, and says what it ran.
;; 5. `:CljTest stale` runs the one test that the change has reached.
;;    `:cc` goes to its failure.

(ns shop.price)

(def vat
  "In percent."
  20)

(defn gross [net]
  (+ net (quot (* net vat) 100)))

(defn total [items]
  (reduce + (for [{:keys [net amount]} items]
              (* amount (gross net)))))

(defn label [cents]
  (str (quot cents 100) "." (quot (rem cents 100) 10) (rem cents 10)))

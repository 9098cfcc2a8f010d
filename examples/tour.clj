;; # A tour of clj-notebook
;;
;; This file is plain Clojure, and a notebook: forms are **cells**, and `;;`
;; comments are **prose**. `]]` and `[[` move by cell. `\er` runs one, and
;; `\en` runs it and moves on. (`\` is your *localleader*.)

(ns tour
  (:require [clojure.string :as str]
            [clojure.test :refer [deftest is]]))

;; ## Results stay beside the code

(+ 1 2)

(do (println "Output goes under the cell.")
    (str/split "values go here" #" "))

;; Maps make a table, and numbers a sparkline. `:CljInspect` opens all of it.

(def planets
  [{:name "Mercury" :moons 0 :days 88}
   {:name "Earth" :moons 1 :days 365}
   {:name "Mars" :moons 2 :days 687}])

(sort-by :moons > planets)

(for [x (range 48)] (Math/round (* 9 (Math/sin (/ x 4)))))

;; ## Charts, with no browser
;;
;; A value marked for Clay or Clerk is drawn: as text, or in kitty as pixels.
;; So is TeX in prose. On day $t$, a planet whose year has $T$ days is at
;; $$y = \sin \frac{2 \pi t}{T}$$

^:kind/plotly
{:data (for [{:keys [name days]} planets]
         {:name name
          :y (for [day (range 400)] (Math/sin (/ (* 2 Math/PI day) days)))})
 :layout {:height 250 :xaxis {:title "day"}}}

;; ## Results tell the truth
;;
;; 1. Run the next two cells.
;; 2. Change `3` to `4`. Both results turn *stale*.
;; 3. `:CljCellEval stale` runs just those again.

(def size 3)

(map #(* % %) (range size))

;; A test runs when you evaluate it.

(deftest moons
  (is (= 3 (reduce + (map :moons planets)))))

;; ## See inside a function
;;
;; Press `\dr` on the function, and run its calls. `\dp` goes back one.

(defn age [n {:keys [name days]}]
  (let [years (quot n days)]
    (if (pos? years)
      (str years " on " name)
      :none)))

(mapv #(age 400 %) planets)

;; ## Rich comments
;;
;; Each form in a `comment` is a cell, and runs only when you ask for it.

(comment
  (str/upper-case "recorded by :CljCell result")
  ;; => "RECORDED BY :CLJCELL RESULT"

  ;; An error shows its cause and its data. `:CljTrace` lists its frames.
  (throw (ex-info "No such planet" {:name "Vulcan"}))

  ;; An endless value is safe, and `\ei` stops an endless loop.
  (range)
  (loop [] (recur))
  :rcf)

;; ## Where next
;;
;; | Command | Does |
;; |---|---|
;; | `:CljRead` | Turns this reading mode off and on |
;; | `:CljJackIn` | Starts a JVM, or your project's REPL |
;; | `:CljFiddle` | Opens a scratch file for this one |
;; | `:CljExport tour.html` | Writes a page to share |
;;
;; For tests and stale marks across files, put the cursor on
;; shop/src/shop/price.cljc and press `gf`. The manual is `:help clj-notebook`.

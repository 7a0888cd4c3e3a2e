; Every call takes a new location.
(define loop (n) (if (= n 0) 0 (loop (- n 1))))
(loop 1000000)

; Insertion sort, with the order as an argument.
(define insert (before? x xs)
  (cond [(null? xs) (list1 x)]
        [(before? x (car xs)) (cons x xs)]
        [#t (cons (car xs) (insert before? x (cdr xs)))]))
(define sort (before? xs) (foldl (lambda (x sorted) (insert before? x sorted)) '() xs))

(sort < '(3 1 2))
(sort > '(3 1 2))
(check-expect (sort < '()) '())

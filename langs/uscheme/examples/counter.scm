; Two closures that share one location.
(record counter [step reset])
(define new-counter ()
  (let ([count 0])
    (make-counter (lambda () (set count (+ count 1)))
                  (lambda () (set count 0)))))

(val clicks (new-counter))
((counter-step clicks))
((counter-step clicks))
((counter-reset clicks))

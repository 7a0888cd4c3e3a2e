//! What μScheme asks of the engine, beyond the programs of `tests/cases/uscheme`.

use crate::support::{Folder, assert_in_order, check, typed};
use crate::terminal::Terminal;

#[test]
fn errors_have_the_near_name_and_the_call() {
    typed("uscheme", "(define f (xs) (lenght xs))\n(define length (xs) 0)\n(revrse '(1))")
        .complained(&["unbound variable `revrse`", "did you mean `reverse`"]);
    typed("uscheme", "(define f (x) (cdr x))\n(f 5)").complained(&[
        "`cdr` needs a pair, not 5",
        "(cdr x)",
        "in this call",
    ]);
}

#[test]
fn keywords_can_be_quoted_and_hidden_words_are_free() {
    check("uscheme", "'(if lambda + #t 'x)\n(val primitive 3)", "(if lambda + #t (quote x))\n3\n");
}

#[test]
fn recursion_goes_deep() {
    let lines = "(define deep (n) (if (= n 0) 0 (+ 1 (deep (- n 1)))))\n(deep 100000)";
    check("uscheme", lines, "deep\n100000\n");
}

#[test]
fn reachable_locations_outlive_collection_and_undo() {
    let lines = "(val next (let ([n 0]) (lambda () (set n (+ n 1)))))
(define spin (k) (if (= k 0) (next) (begin (next) (spin (- k 1)))))
(spin 5000)
(spin 5000)
:undo
(next)";
    assert_in_order(&typed("uscheme", lines).out, ["\n5001\n10002\n", "5002\n"]);
}

#[test]
fn undo_passes_over_an_error_unless_that_assigned() {
    let start = "(val next (let ([n 0]) (lambda () (set n (+ n 1)))))\n(val x 1)\n(val x 2)";
    let after =
        |failing| typed("uscheme", &format!("{start}\n{failing}\n:undo\n(list2 x (next))")).out;
    assert!(after("(cadr 1)").ends_with("(1 1)\n"));
    assert!(after("(cadr (next))").ends_with("(2 1)\n"));
}

#[test]
fn locations_show_in_derivations_and_not_in_the_environment() {
    let environment = typed("uscheme", "(val x '(1 2))\n:env").out;
    assert!(environment.contains("x = (1 2)") && !environment.contains('ℓ'), "{environment}");
    let derivation = typed("uscheme", ":derive (let ([x 1] [y 2]) x)").out;
    assert_in_order(&derivation, ["ℓ₁₀₀ ∉ dom σ", "ℓ₁₀₁ ∉ dom σ", "Let", "the initial basis"]);
    assert!(!derivation.contains("ℓn"), "{derivation}");
}

#[test]
fn output_appears_as_it_is_made() {
    let folder = Folder::new();
    Terminal::start(&folder, &["-l", "uscheme", "--fuel", "0"])
        .enter("(val i 0)")
        .press("(begin (println (* 111 111)) (while #t (set i (+ i 1))))\r")
        .shows("12321")
        .kill();
}

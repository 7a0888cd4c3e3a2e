//! The book's typed languages, and the notation that they need.

use crate::support::{Folder, assert_in_order, check, typed};

#[test]
fn a_type_error_points_at_the_subterm_and_names_both_types() {
    for (language, input, place, phrase) in [
        (
            "typed-impcore",
            "(array-at (+ 1 2) 0)",
            ":1:11",
            "`(+ 1 2)` has the type `int`, but ArrayAt needs `(array τ)`",
        ),
        ("typed-uscheme", "[@ car list]", ":1:8", "`list` has the kind `(* ⇒ *)`"),
        (
            "typed-uscheme",
            "(if #t 1 'one)",
            ":1:11",
            "`one` has the type `sym`, but Quote needs `int`",
        ),
        ("typed-uscheme", "[@ car (int bool)]", ":1:9", "`int` has the kind `*`"),
        (
            "nano-ml",
            "(lambda (x) (cons x x))",
            ":1:21",
            "`x` has the type `'a`, but Apply needs `(list 'a)`",
        ),
    ] {
        typed(language, input).failed("", &[phrase, place]);
    }
}

#[test]
fn schemes_are_printed_as_the_language_says_and_read_back() {
    let ran = Folder::new().pipe(
        &["-l", "nano-ml"],
        ":derive-type (let ([id (lambda (x) x)]) (id id))\n:export t.proof\n:load t.proof",
    );
    assert_in_order(&ran.out, ["(forall ['", "1: right"]);
    let names: Vec<_> = (0..27).map(|index| format!("x{index}")).collect();
    let echo = typed("nano-ml", &format!("(lambda ({}) 0)", names.join(" "))).out;
    assert!(echo.ends_with("'y 'z 'v1 -> int))\n"), "{echo}");
}

#[test]
fn brackets_stand_for_each_other_but_close_as_they_opened() {
    check(
        "typed-uscheme",
        "[type-lambda ('a) [lambda [(x : 'a)] x]]",
        "<function> : (forall ['a] ('a -> 'a))\n",
    );
    typed("nano-ml", "(let ([x 1)] x)").failed("", &["unexpected `)`", "expected `]`"]);
}

#[test]
fn a_courses_extension_works_with_the_language_and_suggests_it_without() {
    for (file, language, echo) in [
        ("hw.imp", "typed-impcore", "f : (int -> int)\n"),
        ("hw.scm", "typed-uscheme", "f : (int -> int)\n"),
    ] {
        let folder = Folder::with(file, "(define int f ([x : int])\n  x)\n");
        folder.run(&["-l", language, file]).printed(echo);
        folder.run(&[file]).complained(&[&format!(":load {language}")]);
    }
}

#[test]
fn what_a_language_lacks_is_refused_in_its_own_words() {
    typed("nano-ml", "(set x 1)").failed("", &["no assignment"]);
    typed("typed-impcore", "(if #t 1 2)").failed("", &["write `(= 0 0)`"]);
    check("typed-impcore", "(val && 1)", "1 : int\n");
    check("nano-ml", "'(set while quote)", "(set while quote) : (list sym)\n");
}

#[test]
fn a_variable_that_would_capture_is_renamed_as_in_the_book() {
    let constant = "(type-lambda ['a] (type-lambda ['b7] (lambda ([x : 'a] [y : 'b7]) x)))";
    let lines = format!("(val k {constant})\n(type-lambda ['b7 'b-0] [@ k (pair 'b7 'b-0)])");
    let echo = typed("typed-uscheme", &lines).out;
    assert!(echo.contains("(forall ['b-1] ((pair 'b7 'b-0) 'b-1 ->"), "{echo}");
}

#[test]
fn a_written_type_may_have_any_name_but_no_inner_forall() {
    check(
        "nano-ml",
        "(val forall 1)\n(check-type '() (list real))",
        "1 : int\nThe only test passed.\n",
    );
    typed("nano-ml", "(check-type 1 real)").complained(&["`int`", "`real`"]);
    typed("nano-ml", "(check-type '() (list (pair int ('a -> 'b))))")
        .complained(&["must quantify"]);
    typed("nano-ml", "(check-type car (list (forall ['a 'b] 'a)))").failed("", &["inside a type"]);
}

#[test]
fn an_unreserved_keyword_wins_over_an_inherited_form() {
    let rules = "lectern 2\nlanguage Mine\nextends uscheme\nunreserved \"twice\"\n\
                 Exp e ::= ... | \"(\" \"twice\" e \")\"\n(Twice) (twice e) ⇓ (v . v)   if e ⇓ v\n";
    Folder::with("mine.lang", rules)
        .pipe(&["-l", "mine.lang"], "(val twice 1)\n(twice twice)")
        .printed("1\n(1 . 1)\n");
}

#[test]
fn the_environment_shows_values_as_they_are_echoed() {
    let arrays = "(val a (make-array 2 (make-array 2 0)))\n(array-put (array-at a 0) 1 5)\n:env";
    assert_in_order(&typed("typed-impcore", arrays).out, ["globals", "a = [[0 5] [0 5]]"]);
    let functions = typed("uscheme", "(record p (a b))\n(val fs (list1 car))\n:env").out;
    assert_in_order(&functions, ["fs = (<function>)", "p-a = <function>", "p? = <function>"]);
}

#[test]
fn misuse_of_the_notation_is_an_error_at_load() {
    for (lines, phrase) in [
        ("store σ shown by binary", "no function of one argument is named `binary`"),
        ("without forms Nothing", "no inherited form is named `Nothing`"),
        ("spelling \"<\" \">\" for \"(\"", "malformed spelling"),
        ("Exp e ::= ... | \"odd\" {prints schemes}", "expected a list of variables"),
        ("input (val x e)\n  fails e ⇓ v", "last premise of a `test`"),
    ] {
        let rules = format!("lectern 2\nlanguage Mine\nextends uscheme\n{lines}\n");
        Folder::with("mine.lang", rules).run(&["mine.lang"]).complained(&[phrase]);
    }
}

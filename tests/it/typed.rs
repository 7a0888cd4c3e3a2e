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
fn misuse_of_the_notation_is_an_error_at_load() {
    for (lines, phrase) in [
        ("without forms Nothing", "no inherited form is named `Nothing`"),
        ("spelling \"<\" \">\" for \"(\"", "malformed spelling"),
        ("Exp e ::= ... | \"odd\" {prints schemes}", "expected a list of variables"),
        ("input (val x e)\n  fails e ⇓ v", "last premise of a `test`"),
    ] {
        let rules = format!("lectern 2\nlanguage Mine\nextends uscheme\n{lines}\n");
        Folder::with("mine.lang", rules).run(&["mine.lang"]).complained(&[phrase]);
    }
}

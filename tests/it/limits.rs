//! Each limit gives an error that names it, and the session goes on.

use crate::support::{Folder, check, typed};

const ADDITIONS: [(&str, &str, &str); 3] =
    [("simple", " sum ", ""), ("calc", " + ", " : Num"), ("while", " + ", "")];

#[track_caller]
fn stops(language: &str, lines: &str, phrase: &str) {
    let ran = typed(language, &format!("{lines}\n77"));
    ran.complained(&[phrase]);
    assert!(ran.out.lines().last().is_some_and(|line| line.starts_with("77")), "the session ended");
}

#[test]
fn fuel() {
    stops("impcore", ":set fuel 1000\n(while 1 0)", "CPU time exhausted");
    stops(
        "impcore",
        ":set fuel 1000\n(val i 0)\n:derive (while 1 (set i (+ i 1)))",
        "CPU time exhausted",
    );
    stops("while", ":set fuel 1000\nx := 0; while true do x := x + 1", "CPU time exhausted");
    stops("calc", ":set fuel 1000\nt = \\f x. f (f x)\nt t t t (\\n. n) 0", "CPU time exhausted");
}

#[test]
fn fuel_counts_calls_and_turns_exactly() {
    let program = "(val i 0)\n(define next () (set i (+ i 1)))\n(while (<= i 9) (next))";
    check("impcore", &format!(":set fuel 20\n{program}"), "0\nnext\n0\n");
    typed("impcore", &format!(":set fuel 19\n{program}\ni"))
        .failed("0\nnext\n9\n", &["CPU time exhausted"]);
    check(
        "impcore",
        ":set fuel 5\n(check-error (while 1 0))\n(check-error (while 1 0))",
        "Both tests passed.\n",
    );
}

#[test]
fn depth() {
    let program = "(define d (n) (if (= n 0) 0 (+ 1 (d (- n 1)))))\n(d 999999)\n(d 1000000)";
    typed("impcore", program).failed("d\n999999\n", &["recursion too deep", "999,999 times"]);
    let rules = "lectern 1\nlanguage Own\nn ::= integer\ne ::= n | \"loop\" n\nbig-step e => n\n\
        n1 = n + 1, loop n1 => n2, n3 = n2 + 1\n--- Loop\nloop n => n3\n--- N\nn => n\ninput e\n  e => n\n  echo \"{n}\"";
    Folder::with("own.lang", rules)
        .pipe(&["-l", "own.lang"], "loop 0\n1")
        .failed("1\n", &["recursion too deep"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn nesting() {
    let nested = |depth: usize| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    for (language, _, suffix) in ADDITIONS {
        check(language, &nested(10_000), &format!("1{suffix}\n"));
        stops(language, &nested(10_001), "nesting too deep");
        stops(language, &format!(":ast {}", nested(10_001)), "10,000");
    }
    check("impcore", &format!("{}0{}", "(+ 1 ".repeat(10_000), ")".repeat(10_000)), "10000\n");
    stops("calc", &format!("{}1", "-".repeat(100_000)), "nesting too deep");
    stops("calc", &format!("{}1", "\\x. ".repeat(10_001)), "nesting too deep");
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn unclosed_brackets_take_no_time() {
    for language in ["simple", "calc", "impcore", "while"] {
        stops(language, &"(".repeat(1_000_000), "nesting too deep");
        typed(language, &if language == "impcore" { "(f " } else { "(" }.repeat(30))
            .failed("", &["unclosed `(`"]);
    }
    typed("calc", &"1 + 2 * (".repeat(60)).failed("", &["unclosed `(`"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_flat_chain_is_not_nesting() {
    for (language, plus, suffix) in ADDITIONS {
        let chain = vec!["1"; 100_000].join(plus);
        check(language, &chain, &format!("100000{suffix}\n"));
        assert!(typed(language, &format!(":ast {chain}")).out.contains("cut at 200 lines"));
    }
    check("while", &"if true then x := 1; ".repeat(20_000), "{x ↦ 1}\n");
    check("calc", &vec!["1"; 100_000].join(" ^ "), "1 : Num\n");
    check("impcore", &format!("(begin {})", "1\n".repeat(100_000)), "1\n");
    check("while", &format!("x := 0{}", "; x := x + 1".repeat(100_000)), "{x ↦ 100000}\n");
}

#[test]
fn a_function_may_have_more_registers_than_a_narrow_window() {
    let formals: String = (0..300).map(|n| format!("x{n} ")).collect();
    let arguments: String = (0..300).map(|n| format!("{n} ")).collect();
    check(
        "impcore",
        &format!("(define f ({formals}) (- x299 x43))\n(define g () (f {arguments}))\n(+ 1 (g))"),
        "f\ng\n257\n",
    );
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn digits() {
    for input in ["9 ^ 999999999", "0.1 ^ 999999999", "10 ^ 1000000", ":derive 9 ^ 999999999"] {
        stops("calc", input, "1,000,000 digits");
    }
    check("calc", "10 ^ 400000 + 7", &format!("1{}7 : Num\n", "0".repeat(399_999)));
    check("calc", "10 ^ 999999 > 0\n(-1) ^ 99999999999999999999", "true : Bool\n-1 : Num\n");
    stops("calc", &format!("let x = 9 in {}x", "let x = x * x in ".repeat(40)), "1,000,000 digits");
    stops("while", "x := 9; while true do x := x * x", "1,000,000 digits");
    stops("simple", &"9".repeat(1_000_001), "1,000,000 digits");
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn types() {
    stops(
        "calc",
        &format!("p = \\x f. f x x\n{}", "p = \\x. p (p x)\n".repeat(8)),
        "100,000 nodes",
    );
    let doubling = format!("\\a. {}a", "let a = \\f. f a a in ".repeat(60));
    for command in ["", ":type "] {
        stops("calc", &format!("{command}{doubling}"), "type too large");
    }
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn derivations() {
    stops("impcore", "(val i 0)\n:derive (while 1 (set i (+ i 1)))", "1,000,000 nodes");
    stops("while", ":trace x := 0; while true do x := x + 1", "1,000,000 nodes");
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_long_chain_of_closures_is_made_called_shown_and_dropped() {
    let ran = typed(
        "calc",
        &format!(
            "f = \\x. x + 0\n{}f 0\n:env\n:derive f\n:goto 0\nx = 1",
            "f = \\x. f x + 1\n".repeat(100_000)
        ),
    );
    assert_eq!(ran.code, Some(0));
    crate::support::assert_in_order(
        &ran.out,
        ["\n100000 : Num\n", "captured f = \\x. f x + 1", "Var", "cut here", "x = 1 : Num"],
    );
}

#[test]
fn empty_input_is_no_error_but_an_empty_argument_is() {
    for language in ["simple", "calc", "impcore", "while"] {
        check(language, "\n \n", "");
    }
    stops("calc", ":ast // nothing", "expected a statement");
}

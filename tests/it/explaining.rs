//! `:derive` and its kin, and what `:export` writes.

use serde_json::Value;

use crate::support::{Folder, assert_in_order, check, typed};

fn exported(language: &str, lines: &str) -> Value {
    let folder = Folder::new();
    folder.pipe(&["-l", language], format!("{lines}\n:export out.json"));
    serde_json::from_str(&folder.read("out.json")).unwrap()
}

/// `Add(Var Num)`, with `!` after a rule that is marked as failing.
fn shape(derivation: &Value) -> String {
    let all = |list: &Vec<Value>| list.iter().map(shape).collect::<Vec<_>>().join(" ");
    if let Some(steps) = derivation.as_array() {
        return all(steps);
    }
    let premises = all(derivation["premises"].as_array().unwrap());
    let name = format!(
        "{}{}",
        derivation["rule"].as_str().unwrap(),
        if derivation["failed"].is_null() { "" } else { "!" }
    );
    if premises.is_empty() { name } else { format!("{name}({premises})") }
}

#[test]
fn derivations_have_the_textbooks_shape() {
    let cases = [
        ("impcore", ":derive (+ 2 2)", "ApplyAdd(Literal Literal)"),
        ("impcore", ":step (- 1 (begin))", "Literal EmptyBegin ApplySub(Literal EmptyBegin)"),
        (
            "impcore",
            ":derive (val x (begin 1 2 3))",
            "DefineGlobal(Begin(Literal Literal Literal))",
        ),
        (
            "impcore",
            "(val g 1)\n(define f (a b) (set a g))\n:derive (f 1 2)",
            "ApplyUser(Literal Literal FormalAssign(GlobalVar))",
        ),
        (
            "impcore",
            "(val g 1)\n:derive (while g (set g 0))",
            "WhileIterate(GlobalVar GlobalAssign(Literal) WhileEnd(GlobalVar))",
        ),
        (
            "impcore",
            ":derive (if (< 1 2) (/ 1 0) 3)",
            "IfTrue(ApplyLtTrue(Literal Literal) ApplyDiv!(Literal Literal))",
        ),
        ("calc", "n = 1\nf = \\x. x + n\nn = 2\n:derive f n", "App(Var Var Add(Var Var))"),
        ("calc", ":derive y = !true", "Bind(IfTrue(True False))"),
        ("calc", ":derive-type k = \\x y. x", "Bind(Fun(Fun(Var)))"),
        ("calc", ":derive-type let i = \\v. v in i i", "Let(Fun(Var) App(Var Var!))"),
        (
            "while",
            "x := 3; y := 2\n:step if x > y then z := y",
            "IfTrue(GtTrue(Var Var)) Assign(Var)",
        ),
        (
            "simple",
            ":step let x = 10 in let y = 10 in x sum y end end",
            "LetBody(LetBody(SumLeft(Var))) LetBody(LetBody(SumRight(Var))) LetBody(LetBody(Sum)) LetBody(LetDone) LetDone",
        ),
    ];
    for (language, lines, expected) in cases {
        assert_eq!(shape(&exported(language, lines)), expected, "{lines}");
    }
}

#[test]
fn a_typing_derivation_has_solved_types_and_shows_instantiation() {
    let tree = exported("calc", "id = \\x. x\n:derive-type \\n. id n + 1");
    assert_eq!(tree["conclusion"], "Γ ⊢ \\n. id n + 1 : Num -> Num");
    assert_eq!(
        tree["premises"][0]["premises"][0]["premises"][0]["conditions"][1],
        "instantiate(∀a. a -> a) ▷ Num -> Num"
    );
    assert_eq!(tree["legend"]["Γ₁"], "{id ↦ ∀a. a -> a, n ↦ Num}");
}

#[test]
fn the_trace_of_the_guarded_assignment_shows_each_attempt() {
    let trace = typed("while", "x := 3; y := 2\n:trace if x > y then z := y").out;
    assert_in_order(
        &trace,
        [
            "IfFalse matches with E ↦ gt(x, y) and C ↦ assign(z, y)",
            "GtFalse fails",
            "GtTrue succeeds and gives ⟨true",
            "IfFalse fails",
            "IfTrue succeeds",
            "Assign succeeds and gives ⟨done, {x ↦ 3, y ↦ 2, z ↦ 2}⟩",
        ],
    );
}

#[test]
fn asking_why_changes_nothing_and_prints_nothing() {
    for command in ["derive", "step", "trace", "ast"] {
        let ran = typed("impcore", &format!("(val x 1)\n:{command} (printu (set x 937))\nx"));
        assert!(
            ran.out.ends_with("\n1\n") && !ran.out.lines().any(|line| line.starts_with('Ω')),
            "{}",
            ran.out
        );
    }
    check("calc", ":type 1 / 0", "Num\n");
}

#[test]
fn a_tree_that_does_not_fit_becomes_an_outline() {
    check(
        "calc",
        ":set width 20\n:derive 1 + 2",
        "Add  ρ ⊢ 1 + 2 ⇓ 3\n├ Num  ρ ⊢ 1 ⇓ 1\n├ Num  ρ ⊢ 2 ⇓ 2\n└ add(1, 2) ▷ 3\n\nwhere ρ = {}\n",
    );
}

#[test]
fn long_output_is_cut_and_the_export_is_whole() {
    let folder = Folder::new();
    let ran =
        folder.pipe(&["-l", "while"], ":step i := 0; while i < 500 do i := i + 1\n:export all.txt");
    assert!(ran.out.contains(":export") && !ran.out.contains("i ↦ 500"));
    assert!(folder.read("all.txt").contains("⟨done, {i ↦ 500}⟩"));
}

#[test]
fn export_never_writes_a_stale_figure() {
    let folder = Folder::new();
    folder
        .pipe(&[], ":derive 1 sum 2\n:derive 1 + 2\n:export out.tex")
        .complained(&["`+`", "nothing to export"]);
    assert!(!folder.path("out.tex").exists());
}

#[test]
fn the_readmes_picture_is_what_export_writes() {
    let folder = Folder::new();
    folder.run(&["-l", "impcore", "-e", ":derive (+ 2 2)", "-e", ":export sum.svg"]);
    assert_eq!(folder.read("sum.svg"), include_str!("../../docs/sum.svg"));
}

#[test]
fn markup_in_a_name_is_escaped() {
    let folder = Folder::new();
    folder.pipe(
        &["-l", "impcore"],
        "(val <i>&%_ 1)\n:derive <i>&%_\n:export a.svg\n:export a.html\n:export a.tex",
    );
    assert!(
        folder.read("a.svg").contains("&lt;i&gt;&amp;%_") && !folder.read("a.html").contains("<i>")
    );
    assert!(folder.read("a.tex").contains(r"<i>\symbol{38}\symbol{37}\symbol{95}"));
}

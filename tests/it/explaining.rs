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
        "Num -> Num = instantiate(∀a. a -> a)"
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

const FACT: &str = "(define fact (n) (if (= n 0) 1 (* n (fact (- n 1)))))";

#[test]
fn a_trace_is_concrete_and_folds_the_rules_that_fail_alike() {
    let trace = typed("impcore", &format!("{FACT}\n:set width 200\n:trace (fact 0)")).out;
    assert_in_order(
        &trace,
        [
            "EvalExp matches with e ↦ (fact 0)\n",
            " ✗ ApplyUser, ApplyAdd, ApplySub, ApplyMul and ApplyDiv fail: φ(=) gives primitive =\n",
            "ApplyEqTrue matches with f ↦ =, e1 ↦ n and e2 ↦ 0\n",
        ],
    );
    assert!(!trace.contains("Literal(") && !trace.contains("primitive +"), "{trace}");
}

#[test]
fn a_trace_marks_the_premises_that_fail_and_no_others() {
    let trace = typed("while", ":trace 3 > 2").out;
    assert_in_order(
        &trace,
        ["  ✗ isgt(3, 2) ▷ false\n", "✗ GtFalse fails", "  isgt(3, 2) ▷ true\n"],
    );
}

#[test]
fn every_figure_fits_its_width_and_loses_nothing() {
    let sum = "let total = 1000 in let other = 2000 in total sum other sum total sum other end end";
    let cases = [
        ("impcore", format!("{FACT}\n:derive (fact 2)")),
        ("impcore", format!("{FACT}\n:step (fact 1)")),
        ("impcore", format!("{FACT}\n:trace (fact 1)")),
        ("impcore", ":rules".into()),
        ("calc", ":derive-type \\f g x. if (f x < g x) f (g x) else g (f (x + 1000000))".into()),
        ("simple", format!(":step {sum}")),
        ("while", ":step n := 2; f := 1; while n > 0 do (f := f * n; n := n - 1)".into()),
    ];
    for (language, lines) in cases {
        for flags in [&["-l", language][..], &["-l", language, "--ascii"]] {
            let at = |width: usize| {
                Folder::new()
                    .pipe(
                        flags,
                        format!(":set lines 0\n:set show all\n:set width {width}\n{lines}"),
                    )
                    .out
            };
            let letters = |text: &str| {
                let mut letters: Vec<_> = text.chars().filter(|c| c.is_alphabetic()).collect();
                letters.sort_unstable();
                letters
            };
            let unwrapped = letters(&at(5000));
            for width in [80, 40] {
                let shown = at(width);
                assert!(shown.lines().all(|line| line.chars().count() <= width), "{shown}");
                assert!(letters(&shown) == unwrapped, "{shown}");
            }
        }
    }
}

#[test]
fn an_outlines_guides_run_past_its_wrapped_lines() {
    let outline = typed("impcore", ":set width 40\n:set show all\n:derive (+ (begin 1000) 2)").out;
    let expected = "\
ApplyAdd  ⟨(+ (begin 1000) 2), ξ, φ, ρ⟩
│ ⇓ ⟨1002, ξ, φ, ρ⟩
";
    assert!(outline.starts_with(expected), "{outline}");
}

#[test]
fn a_wrapped_redex_is_underlined_on_each_of_its_lines() {
    let steps = typed("while", ":set width 30\n:step total := 1000000 + 2000000 + 3000000").out;
    let expected = "  ⟨total := 1000000 + 2000000
   ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾
    + 3000000, {}⟩
    ‾‾‾‾‾‾‾‾‾
→ ⟨done, {total ↦ 6000000}⟩
";
    assert!(steps.starts_with(expected), "{steps}");
}

#[test]
fn side_conditions_keep_their_places_among_the_premises() {
    let folder = Folder::new();
    let input = ":derive (+ 2 3)\n:export a.tex\n:export a.svg";
    for width in [80, 100, 200] {
        let shown = folder
            .pipe(&["-l", "impcore"], format!(":set show all\n:set width {width}\n{input}"))
            .out;
        assert_in_order(&shown, ["primitive +", "⟨2, ξ", "⟨3, ξ", "int32"]);
    }
    assert_in_order(&folder.read("a.tex"), ["primitive", "Literal", "Literal", "int32"]);
    let picture = folder.read("a.svg");
    let place = |text: &str| {
        let line = picture.lines().find(|line| line.contains(text)).unwrap();
        [1, 3].map(|part| line.split('"').nth(part).unwrap().parse::<u32>().unwrap())
    };
    let [guard_x, guard_y] = place("primitive");
    let [premise_x, _] = place("Literal");
    assert!(guard_x < premise_x && guard_y < place("int32")[1]);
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
    let outline = typed("calc", ":set width 20\n:derive 1 + 2").out;
    assert_in_order(&outline, ["Add  ", "1 + 2 ⇓ 3\n├ Num  ", "2 ⇓ 2\n└ 3 = 1 + 2\n"]);
}

#[test]
fn a_wide_tree_sets_subtrees_apart_before_it_becomes_an_outline() {
    let input = ":set width 40\n:derive (1 + 2) * (3 + 4)";
    assert_in_order(&typed("calc", input).out, ["𝒟₁", "─ Mul\n", "\n𝒟₁ =\n", "─ Add\n"]);
    assert!(Folder::new().pipe(&["--ascii", "-l", "calc"], input).out.contains("\nD1 =\n"));
}

#[test]
fn a_short_context_stands_in_its_judgment_unless_it_is_repeated() {
    let once = typed("stlc", ":derive-type \\x:Nat. 0").out;
    assert!(once.contains("x:Nat ⊢ 0 : Nat") && !once.contains("where"), "{once}");
    let twice = typed("stlc", ":derive-type \\x:Nat. x").out;
    assert_in_order(&twice, ["x:Nat ∈ Γ", "Γ ⊢ x : Nat", "where Γ = x:Nat"]);
    assert_in_order(&typed("while", "x := 4\n:derive x").out, ["⟨x, σ⟩", "where σ = {x ↦ 4}"]);
    let long = typed("while", "a := 1; b := 2; c := 3; d := 4\n:derive a").out;
    assert_in_order(&long, ["⟨a, ", "\nwhere ", "{a ↦ 1, b ↦ 2, c ↦ 3, d ↦ 4}"]);
}

#[test]
fn components_that_never_change_are_hidden_if_that_makes_a_tree_fit() {
    let shown = |settings: &str| typed("impcore", &format!("{settings}\n:derive (+ 2 3)")).out;
    assert!(shown(":set width 200").contains("⟨2, ξ, φ, ρ⟩"));
    assert!(shown(":set width 80\n:set show all").contains("⟨2, ξ, φ, ρ⟩"));
    for settings in [":set width 80", ":set width 200\n:set show changing"] {
        assert_in_order(&shown(settings), [" (+ 2 3) ⇓ 5\n", "where ξ = {} throughout"]);
    }
    let tree = exported("impcore", ":set show changing\n:derive 2");
    assert_eq!(tree["conclusion"], "⟨2, ξ, φ, ρ⟩ ⇓ ⟨2, ξ, φ, ρ⟩");
}

#[test]
fn a_type_error_points_at_the_argument_at_fault() {
    for argument in ["true", "(iszero 0)"] {
        let error = typed("stlc", &format!("(\\x:Nat. x) {argument}")).err;
        assert!(error.contains(":1:13 ]") || error.contains(":1:14 ]"), "{error}");
    }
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
    assert!(folder.read("a.tex").contains(r"{<}{i}{>}\texttt{\symbol{38}}\texttt{\symbol{37}}"));
}

fn textbook(name: &str) -> String {
    format!("{}/tests/cases/paper/{name}.lang", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn latex_has_the_signs_spaces_and_subscripts_of_paper() {
    let some_rules = |name, wanted| {
        let folder = Folder::new();
        folder.pipe(&["-l", &textbook(name)], format!(":rules {wanted}\n:export a.tex"));
        folder.read("a.tex")
    };
    let latex = |name| some_rules(name, "");
    assert_in_order(&latex("stlc"), [r"{t}_{1}\;{t}_{2}"]);
    assert_in_order(&latex("stlc"), ["{t}_{i}"]);
    assert_in_order(&some_rules("race", "if tt"), [r"\llbracket", r"\textsc{if tt}"]);
    assert_in_order(&latex("sequents"), [r"\textsc{${\wedge}$L}"]);
    assert!(!latex("cek").contains(r"\textsc"));
}

#[test]
fn latex_has_only_keywords_and_literals_in_typewriter_type() {
    let folder = Folder::new();
    folder.pipe(&["-l", "impcore"], "(val total 1)\n:derive (if 1 total 2)\n:export a.tex");
    assert_in_order(&folder.read("a.tex"), [r"(\texttt{if}\;\texttt{1}\;\textit{total}"]);
}

#[test]
fn a_rule_with_no_name_leaves_no_gap() {
    let input = ":derive A := 1\n:set width 30\n:derive A := 1 + 2 + 3 + 4 + 5 + 6 + 7 + 8 + 9";
    let shown = Folder::new().pipe(&["-l", &textbook("imp")], input).out;
    assert!(shown.contains("─\n") && shown.contains("└ ⟨") && !shown.contains(" \n"), "{shown}");
}

#[test]
fn ascii_spells_the_signs_of_paper() {
    for name in ["callcc", "ccs", "imp", "race", "refs", "sequents", "system-f"] {
        let shown = Folder::new().pipe(&["--ascii", "-l", &textbook(name)], ":rules").out;
        assert!(!shown.is_empty() && shown.is_ascii(), "{shown}");
    }
}

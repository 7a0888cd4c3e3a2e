//! Typed judgments, and the parts of the notation that `tests/cases/notation` does not reach.

use crate::support::{Folder, Ran, assert_in_order, check, typed};

fn run(rules: &str, inputs: &str) -> Ran {
    Folder::with("mine.lang", format!("lectern 2\nlanguage Mine\n{rules}"))
        .pipe(&["-l", "mine.lang"], inputs)
}

#[test]
fn contexts_are_read_and_printed_as_the_rules_extend_them() {
    let judgment = "f:Nat → Bool, x:Nat ⊢ f x : ";
    check("stlc", &format!(":outcomes {judgment}?"), &format!("{judgment}Bool\n"));
    check("system-f", ":outcomes X, x:X ⊢ x : _", "X, x:X ⊢ x : X\n");
    check(
        "hm",
        ":outcomes f:∀a. a → a ⊢ (f 1, f true) : ?",
        "f:∀a. a → a ⊢ (f 1, f true) : int × bool\n",
    );
    check("hm", ":outcomes ⊢ λx. 1 : a → a", "⊢ λx. 1 : int → int\n");
}

#[test]
fn a_components_name_is_its_present_value() {
    check(
        "imp",
        "X := 1\n:outcomes ⟨Y := X, σ[X ↦ 3]⟩ → ?",
        "{X ↦ 1}\n⟨Y := X, {X ↦ 3}⟩ → {X ↦ 3, Y ↦ 3}\n",
    );
    typed("imp", "X := 1\n:outcomes ⟨X := 2, σ⟩ → σ").failed("{X ↦ 1}\n", &["nothing derives"]);
}

#[test]
fn locations_and_holes_for_tuples_can_be_typed() {
    check("refs", ":outcomes !l0 | {l0 |-> 4} -> ?", "!ℓ₀ | {ℓ₀ ↦ 4} → 4 | {ℓ₀ ↦ 4}\n");
    check("cek", ":outcomes ⟨1, {}, right(2, mt)⟩ → ?", "⟨1, {}, right(2, mt)⟩ → ⟨3, {}, mt⟩\n");
}

#[test]
fn a_judgment_may_span_lines() {
    check("stlc", ":outcomes x:Nat ⊢\n  x :\n  ?\n1", "x:Nat ⊢ x : Nat\n1 : Nat\n");
}

#[test]
fn a_judgment_that_is_typed_as_a_statement_gets_advice() {
    typed("copl/Nat", "Z plus Z is Z").failed("", &["`:derive`"]);
}

#[test]
fn a_call_is_rewritten_line_by_line_and_exports_as_steps() {
    let folder = Folder::new();
    let ran = folder.pipe(&["-l", "hoare"], ":step wp(x := 1; y := x, y = 1)\n:export wp.json");
    assert_in_order(
        &ran.out,
        ["= wp(x := 1, wp(y := x, y = 1))", "= wp(x := 1, x = 1)", "= 1 = 1"],
    );
    assert!(folder.read("wp.json").contains("wp(y := x, y = 1) = (y = 1)[x/y]"));
}

#[test]
fn the_calls_in_a_condition_are_worked_further_in() {
    let rules = "Int n, m ::= integer\nfunction f(n) = (n', m)\nf(0) = (0, 1)\n\
                 f(n) = (m, n' + m)   where (n', m) = f(n - 1)\ninput n\n  echo \"{f(n)}\"";
    assert_in_order(
        &run(rules, ":derive 1").out,
        ["  f(1)\n", "\n      f(1 - 1)\n", "\n    = (0, 1)\n", "\n= (1, 1)\n"],
    );
}

#[test]
fn sets_are_taken_apart_and_stay_sorted_under_substitution() {
    let rules = "Id x ::= name\nSet S ::= x* by \",\" {set}\nrelation S picks x leaving S'\nrelation S is S1 beside S2\n\
                 (Pick)  S, x picks x leaving S\n(Split)  S1, S2 is S1 beside S2\n\
                 input S\n  S' = S[\"z\"/\"a\"]\n  echo \"{S'}\"";
    run(rules, "b, a, z\n:outcomes b, a, b picks ? leaving ?\n:outcomes a is ? beside ?").printed(
        "b, z\na, b picks a leaving b\na, b picks b leaving a\na is a beside ε\na is ε beside a\n",
    );
}

#[test]
fn the_empty_set_on_a_plain_list_suggests_a_set_and_that_mends_it() {
    let rules =
        "Id x ::= name\nEffect φ ::= \"{\" x* by \",\" \"}\"SET\nrelation φ pure\n(Pure)  ∅ pure";
    run(&rules.replace("SET", ""), "").failed("", &["`{set}`"]);
    run(&rules.replace("SET", " {set}"), "{}").printed("holds\n");
}

#[test]
fn a_file_may_have_the_new_words_as_its_own() {
    let rules = "Int n ::= integer\nBag b ::= \"{\" n* by \",\" \"}\" {set}\nExp e ::= \"notation\" b\nbig-step e ⇓ b\n\
                 notation b ⇓ b'   if b = set([n...]) and b' = set(reverse([n...]))";
    run(rules, "notation {1, 2, 2}").printed("{2, 2, 1}\n");
    run("Int n ::= integer\nbig-step n yields n1 and n2\n(Both)  n yields n + 1 and n - 1", "5")
        .printed("6, 4\n");
}

#[test]
fn comments_nest_where_the_language_says_so() {
    check("copl/EvalML1", "1 (* a (* b *) c *) + 2 // d", "3\n");
}

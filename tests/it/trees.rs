//! How a derivation writes its contexts, conditions and terms.

use serde_json::Value;

use crate::support::{Folder, assert_in_order, typed};

const FACTORIAL: &str = "(define fact (n) (if (= n 0) 1 (* n (fact (- n 1)))))";

fn drawn(language: &str, lines: &str) -> String {
    let ran = typed(language, lines);
    assert_eq!((ran.code, ran.err.as_str()), (Some(0), ""), "{}", ran.out);
    ran.out
}

#[track_caller]
fn assert_lacks(figure: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(!figure.contains(phrase), "`{phrase}` is in\n{figure}");
    }
}

#[test]
fn a_condition_keeps_the_name_of_its_component() {
    let figure = drawn("impcore", "(val x 2)\n:set width 300\n:derive (set x (+ x 1))");
    for condition in ["x ∉ dom ρ", "ξ(x) = 2", "x ∈ dom ξ", "3 = int32(2 + 1)"] {
        assert_in_order(&figure, [condition]);
    }
    assert_lacks(&figure, &["dom {", "}("]);
}

#[test]
fn a_condition_that_says_nothing_is_left_out() {
    let call = drawn("impcore", &format!("{FACTORIAL}\n:derive (fact 1)"));
    assert_lacks(&call, &["} = {", "ρ₁ = {", "0 = 0"]);
    assert_in_order(&call, ["1 ≠ 0"]);
    assert_lacks(&drawn("nano-ml", ":derive-type (lambda (x) (+ x 1))"), &["instantiate"]);
    let polymorphic = drawn("hm", ":derive let id = λx. x in id 1");
    assert_eq!(polymorphic.matches("instantiate").count(), 1, "{polymorphic}");
    assert_in_order(&polymorphic, ["int → int = instantiate(∀a. a → a)"]);
}

#[test]
fn a_primitive_is_drawn_without_its_arity_and_exported_with_it() {
    let folder = Folder::new();
    let ran =
        folder.pipe(&["-l", "uscheme"], ":derive (+ 1 2)\n:export sum.proof\n:load sum.proof");
    assert_in_order(&ran.out, ["= primitive +", "1: right"]);
    assert_lacks(&ran.out, &["of 2"]);
    assert_in_order(&folder.read("sum.proof"), ["primitive + of 2"]);
}

#[test]
fn a_form_is_drawn_before_one_of_its_words() {
    let rules = |word: &str| {
        format!(
            "lectern 2\nlanguage L\nExp e ::= \"z\" | \"s\" e \"at\" e {{drawn before \"{word}\"}}\nbig-step e ⇓ e'\n(Id) e ⇓ e\n"
        )
    };
    let run = |word| {
        Folder::with("l.lang", rules(word)).pipe(&["-l", "l.lang"], "s z at z\n:derive s z at z")
    };
    assert_in_order(&run("at").out, ["s z at z\n", "s z ⇓ s z\n"]);
    for word in ["s", "on"] {
        assert_in_order(&run(word).err, [format!("cannot be drawn before `{word}`")]);
    }
}

#[test]
fn contexts_are_numbered_as_they_arise_and_given_by_their_changes() {
    let stores = drawn("imp", ":derive X := 1; Y := 2; X := X + Y");
    assert_in_order(
        &stores,
        [
            "⟨X := 1; Y := 2; X := X + Y, σ⟩ → σ₃",
            "σ = {}",
            "σ₁ = σ[X ↦ 1]",
            "σ₂ = σ₁[Y ↦ 2]",
            "σ₃ = σ₂[X ↦ 3]",
        ],
    );
    let cells = drawn("uscheme", ":derive (let ([x 2]) (begin (set x 3) x))");
    assert_in_order(&cells, ["σ₁ = σ[ℓ₁₀₀ ↦ 2]", "σ₂ = σ₁[ℓ₁₀₀ ↦ 3]"]);
    let types = drawn("stlc", ":derive-type λf:Nat→Nat. f ((λx:Nat. f x) 0)");
    assert_in_order(&types, ["⊢ λf", "Γ = f:Nat → Nat\n", "Γ₁ = Γ, x:Nat\n"]);
    let lists = drawn("copl/EvalML3", ":derive |- let x = 1 in let y = 2 in x + y evalto ?");
    assert_in_order(&lists, ["E = x = 1\n", "E₁ = E, y = 2\n"]);
}

#[test]
fn a_run_still_writes_its_short_stores_out() {
    assert_in_order(&drawn("while", ":step x := 1; done; done"), ["{x ↦ 1}", "{x ↦ 1}"]);
}

#[test]
fn a_component_that_never_changes_is_hidden_in_a_large_tree() {
    for argument in [2, 40] {
        let figure = drawn("impcore", &format!("{FACTORIAL}\n:derive (fact (/ {argument} 4))"));
        assert_in_order(&figure, ["ξ = {} throughout", "throughout"]);
        assert_lacks(&figure, &[", ξ,", ", φ,"]);
    }
}

#[test]
fn a_cut_tree_claims_nothing_of_the_part_that_is_not_shown() {
    let lines = "(define same (n) n)\n:set show changing\n:derive (begin 1 2 3 4 5 6 (same 7))";
    let whole = drawn("impcore", lines);
    assert_in_order(&whole, ["ξ = {} throughout\n", "ρ₁ = ρ[n ↦ 7]"]);
    assert_lacks(&whole, &["ρ = {} throughout"]);
    let cut = drawn("impcore", &format!(":set lines 5\n{lines}"));
    assert_in_order(&cut, ["ρ = {} throughout the part shown\n", "cut here"]);
}

#[test]
fn abstract_syntax_shows_constructors() {
    let figure = drawn("impcore", ":set syntax abstract\n:set show all\n:derive (+ 2 2)");
    assert_in_order(&figure, ["⟨Apply(+, Literal(2), Literal(2)), ξ, φ, ρ⟩ ⇓ ⟨4, ξ, φ, ρ⟩"]);
    let back = drawn("impcore", ":set syntax abstract\n:set syntax concrete\n:derive (+ 2 2)");
    assert_lacks(&back, &["Apply(+"]);
}

#[test]
fn the_json_has_every_condition_and_whole_contexts_whatever_the_settings() {
    let folder = Folder::new();
    let lines = format!("{FACTORIAL}\n:set syntax abstract\n:derive (fact 0)\n:export f.json");
    folder.pipe(&["-l", "impcore"], lines);
    let root: Value = serde_json::from_str(&folder.read("f.json")).unwrap();
    assert_eq!(root["conclusion"], "⟨(fact 0), ξ, φ, ρ⟩ ⇓ ⟨1, ξ, φ, ρ⟩");
    assert_eq!(root["conditions"][1], "ρ₁ = {n ↦ 0}");
    assert_eq!(root["legend"]["ρ₁"], "{n ↦ 0}");
}

//! How the text of one judgment in a proof is read: books' spellings, and long lines.

use crate::support::{Folder, Ran};

fn checked(language: &str, proof: &str) -> Ran {
    Folder::with("a.proof", format!("language {language}\n{proof}\n")).run(&["a.proof"])
}

#[track_caller]
fn assert_right(language: &str, proof: &str) {
    checked(language, proof).printed("1: right\n");
}

#[track_caller]
fn assert_wrong(language: &str, proof: &str) {
    let ran = checked(language, proof);
    assert!(ran.out.starts_with("1: wrong"), "{ran:?}");
}

#[test]
fn constructors_may_be_written_as_the_book_does() {
    let sum = "\
⟨APPLY(+, LITERAL(2), LITERAL(2)), ξ, φ, ρ⟩ ⇓ ⟨4, ξ, φ, ρ⟩   by APPLYADD
  φ(+) = PRIMITIVE(+)
  ⟨LITERAL(2), ξ, φ, ρ⟩ ⇓ ⟨2, ξ, φ, ρ⟩   by LITERAL
  ⟨2, ξ, φ, ρ⟩ ⇓ ⟨2, ξ, φ, ρ⟩   by LITERAL";
    assert_right("impcore", sum);
    assert_wrong("impcore", &sum.replace('4', "5"));
    assert_wrong("impcore", &sum.replace("APPLY(+", "APPLY(*"));
    assert_wrong("impcore", &sum.replace("(2)),", "(2), LITERAL(2)),"));
    assert_right("impcore", "BEGIN() ⇓ 0   by EMPTYBEGIN");
    let branches = "\
BEGIN(IF(LITERAL(1), LITERAL(2), WHILE(VAR(x), SET(y, APPLY(f))))) ⇓ 2   by BEGIN
  (if 1 2 (while x (set y (f)))) ⇓ 2   by IFTRUE
    1 ⇓ 1   by LITERAL
    2 ⇓ 2   by LITERAL";
    assert_right("impcore", branches);
    let call = "\
⟨APPLY(f, LITERAL(1)), φ1⟩ ⇓ ⟨1, φ1⟩   by APPLYUSER
  ⟨1, φ1⟩ ⇓ ⟨1, φ1⟩   by LITERAL
  ⟨VAR(x), φ1, ρ{x ↦ 1}⟩ ⇓ ⟨1, φ1, ρ{x ↦ 1}⟩   by FORMALVAR
where φ1 = φ{f ↦ USER(⟨x⟩, VAR(x))}";
    assert_right("impcore", call);
}

#[test]
fn a_program_keeps_a_name_that_is_like_a_constructor() {
    let call = "\
⟨(begin literal(begin)), ρ[literal ↦ 1]⟩ ⇓ ⟨0, ρ[literal ↦ 1]⟩   by Begin
  ⟨literal, ρ[literal ↦ 1]⟩ ⇓ ⟨1, ρ[literal ↦ 1]⟩   by FormalVar
  ⟨(begin), ρ[literal ↦ 1]⟩ ⇓ ⟨0, ρ[literal ↦ 1]⟩   by EmptyBegin";
    assert_right("impcore", call);
}

#[test]
fn greek_letters_may_be_spelled_out() {
    assert_right("impcore", "<3, xi, phi, rho> ==> <3, xi, phi, rho>   by Literal");
    assert_right("stlc", "Gamma, x:Nat |- x : Nat   by T-Var");
    let for_all = "\
for all xi, phi, rho, rho'
assume x in dom rho
<VAR(x), xi, phi, rho> ==> <rho(x), xi, phi, ρ>   by FormalVar";
    assert_right("impcore", for_all);
    assert_wrong("impcore", &for_all.replace("ρ>", "rho'>"));
}

#[test]
fn a_program_keeps_a_name_that_spells_a_greek_letter() {
    let variable = "<xi, xi, phi, rho[xi |-> 1]> ==> <1, xi, phi, rho[xi |-> 1]>   by FormalVar";
    assert_right("impcore", variable);
    let type_variable = "\
⊢ ΛGamma. λx:Gamma. x : ∀Gamma. Gamma → Gamma   by T-TAbs
  Gamma ⊢ λx:Gamma. x : Gamma → Gamma   by T-Abs
    Gamma, x:Gamma ⊢ x : Gamma   by T-Var";
    assert_right("system-f", type_variable);
}

#[test]
fn a_side_condition_may_look_into_a_map_that_is_written_out() {
    let with = |condition: &str| {
        format!("⟨x, ξ, φ, ρ{{x ↦ 3}}⟩ ⇓ ⟨3, ξ, φ, ρ[x ↦ 3]⟩   by FormalVar\n  {condition}")
    };
    for lookup in ["ρ[x ↦ 3](x)", "ρ{x ↦ 1}{x ↦ 3}(x)", "{x ↦ 3}(x)", "(ρ[x ↦ 3])(x)"]
    {
        assert_right("impcore", &with(&format!("{lookup} = 3")));
        assert_wrong("impcore", &with(&format!("{lookup} = 1")));
    }
    for domain in ["dom ρ{x ↦ 3}", "dom(ρ[x ↦ 3])", "dom(rho[x ↦ 3])"] {
        assert_right("impcore", &with(&format!("x ∈ {domain}")));
        assert_wrong("impcore", &with(&format!("y ∈ {domain}")));
    }
    assert_right("stlc", "x:Nat ⊢ x : Nat   by T-Var\n  (Γ, x:Nat)(x) = Nat");
}

#[test]
fn a_scheme_may_have_round_brackets_as_in_programs() {
    let instance = "x:(forall ('a) ('a -> 'a)) ⊢ x : (int -> int)   by Var";
    assert_right("nano-ml", instance);
    assert_wrong("nano-ml", &instance.replace("-> int", "-> bool"));
}

#[test]
fn a_rule_may_be_cited_in_any_typography() {
    for name in ["t-nat", "[T_NAT]", "(T-Nat)", "T–Nat", "T Nat", "T-Nat.", "(t-nat).", "TNat"] {
        assert_right("stlc", &format!("⊢ 0 : Nat   by {name}"));
    }
    for name in ["t-true", "Nat", "T-Nat1", "-T-Nat"] {
        assert_wrong("stlc", &format!("⊢ 0 : Nat   by {name}"));
    }
    let implication = "|- p -> p   by ->I\n  p |- p   by Ax";
    assert_right("natural-deduction", implication);
    assert_wrong("natural-deduction", &implication.replace("->I", "->E"));
}

#[test]
fn an_exact_name_wins_and_a_spelling_of_two_names_is_an_error() {
    let rules = "lectern 2\nlanguage Two\nExp e ::= \"a\" | \"b\"\nbig-step e ⇓ e'\n\
                 (E-Same)  a ⇓ a\n(E-SAME)  b ⇓ b\n";
    let proofs = "language \"two.lang\"\na ⇓ a   by E-Same\nb ⇓ b   by [E-SAME]\n\
                  b ⇓ b   by E-Same\na ⇓ a   by e-same\n";
    Folder::with("two.lang", rules).write("a.proof", proofs).run(&["a.proof"]).failed(
        "1: right\n2: right\n3: wrong at line 4\n4: wrong at line 5\n",
        &["could name several rules", "`E-Same`, `E-SAME`"],
    );
}

#[test]
fn a_stray_character_is_named() {
    for (language, judgment, code_point) in [
        ("stlc", "⊢ λx:Nat. x : Nat ↣ Nat", "U+21A3"),
        ("stlc", "⊢ 0 ⦂ Nat", "U+2982"),
        ("stlc", "⊢ 0 $ 0 : Nat", "U+0024"),
        ("stlc", "⊢ 0\u{7} : Nat", "U+0007"),
        ("stlc", "⊢ 0 : N\u{430}t", "U+0430"),
        ("impcore", "⟨1, ξ, φ, ρ⟩ ⇩ ⟨1, ξ, φ, ρ⟩", "U+21E9"),
        ("impcore", "⟨1, ξ, φ, \u{440}⟩ ⇓ 1", "U+0440"),
    ] {
        checked(language, &format!("{judgment}   by ?"))
            .failed("1: unreadable at line 2\n", &[code_point]);
    }
}

#[test]
fn the_last_of_many_abbreviations_counts() {
    let many: String = (0..5000).map(|n| format!("where t{} = {n}\n", n % 2500)).collect();
    assert_right("stlc", &format!("t0 - 1\n→ 2499\n{many}"));
}

#[test]
fn the_export_of_a_long_chain_checks() {
    let lambdas: String = (0..130).map(|n| format!("λx{n}:Nat. ")).collect();
    for (language, command) in [
        ("imp", format!(":derive x := {}1", "1 + ".repeat(130))),
        ("stlc", format!(":derive-type {lambdas}0")),
        ("while", format!(":derive {}x := 2", "x := 1; ".repeat(60))),
    ] {
        let folder = Folder::new();
        folder.pipe(&["-l", language], format!("{command}\n:export d.proof\n"));
        folder.run(&["d.proof"]).printed("1: right\n");
    }
}

#[test]
fn a_line_may_have_thousands_of_operators_or_levels() {
    const LENGTH: usize = 3000;
    let many = |text: &str| text.repeat(LENGTH);
    let context: String = (0..LENGTH).map(|n| format!("x{n}:Nat, ")).collect();
    let arrows = many("Nat → ");
    assert_right("stlc", &format!("{context}f:{arrows}Nat ⊢ f : {arrows}Nat   by T-Var"));
    assert_wrong("stlc", &format!("f:{arrows}Nat ⊢ f : Nat → {arrows}Nat   by T-Var"));
    assert_right("stlc", &format!("⊢ 0 : Nat   by T-Nat\n  {}0 = {LENGTH}", many("1 + ")));
    for (language, judgment) in [
        ("stlc", format!("⊢ {}f{} : Nat", many("λx:Nat. "), many(" x"))),
        ("stlc", format!("⊢ {}1{} : Nat", many("(1 - "), many(")"))),
        ("impcore", format!("{}(begin {}){} ⇓ 1", many("(+ 1 "), many("1 "), many(")"))),
    ] {
        checked(language, &format!("{judgment}   by ?")).failed("1: unfinished at line 2\n", &[]);
    }
}

#[test]
fn a_judgment_may_cut_a_long_chain_at_its_own_sign() {
    // Only the arrow before `z` can be the judgment's, though a left side reads on past it.
    let rules = r#"lectern 2
language Cut
Left a  ::= "x" | "z" | a "→" a {right 1}
Rest r  ::= "end" | "x" "→" r
Right b ::= "z" "→" r
big-step a → b
(Any)  a → z → end
"#;
    let chain = "x → ".repeat(30);
    let proof = format!("language \"cut.lang\"\n{chain}z → {chain}end   by Any\n");
    let folder = Folder::with("cut.lang", rules);
    folder.write("a.proof", proof).run(&["a.proof"]).failed("1: wrong at line 2\n", &["Any"]);
}

#[test]
fn a_hopeless_line_is_refused_and_the_next_is_read() {
    for hopeless in ["(".repeat(50_000), "1 - ".repeat(50_000)] {
        checked("stlc", &format!("⊢ {hopeless}1 : Nat   by ?\n⊢ 0 : Nat   by T-Nat"))
            .failed("1: unreadable at line 2\n2: right\n", &["too large to read"]);
    }
}

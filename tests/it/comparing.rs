//! `:compare`: a program that tells two languages apart, or word that none was found.

use crate::support::{Folder, Ran, assert_in_order, command_in, finish, project, read, seed};

fn compared(first: &str, second: &str) -> Ran {
    finish(
        command_in(&project("tests/cases/compare"), &["-l", first]),
        format!(":compare {second} --seed={}", seed()),
    )
}

fn variant(of: &str, rules: &str) -> Ran {
    let file = format!("lectern 2\nlanguage Mine\nextends {of}\n\n{rules}\n");
    Folder::with("mine.lang", file)
        .pipe(&["-l", of], format!(":compare mine.lang --seed={}", seed()))
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn each_pair_gets_its_verdict_and_the_program_can_be_run() {
    let pairs = read(project("tests/cases/compare/pairs.tsv"));
    assert_eq!(pairs.lines().count(), 1 + 4);
    for row in pairs.lines().skip(1) {
        let [first, second, verdict] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let ran = compared(first, second);
        if verdict == "same" {
            assert_eq!((ran.code, ran.err.as_str()), (Some(0), ""));
            assert_in_order(&ran.out, ["No difference in", "Every rule that differs was reached"]);
            continue;
        }
        ran.complained(&["differ", "the derivations part at"]);
        assert!(ran.out.len() < 40, "{}", ran.out);
        let [one, other] = [first, second].map(|language| {
            finish(command_in(&project("tests/cases/compare"), &["-l", language]), &ran.out)
        });
        assert_ne!((one.out, one.code), (other.out, other.code), "{}", ran.out);
    }
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_difference_after_a_turn_of_a_loop_is_found() {
    let rule =
        "e1 ⇓ v1    v1 ≠ 0    e2 ⇓ v2    (while e1 e2) ⇓ v3\n--- WhileIterate\n(while e1 e2) ⇓ v1";
    let ran = variant("impcore", rule);
    ran.complained(&["Impcore and Mine differ"]);
    assert!(ran.out.contains("(while "), "{}", ran.out);
}

#[test]
fn rules_that_are_not_deterministic_are_compared_by_their_outcomes() {
    let coin = |rules: &str| {
        format!(
            "lectern 2\nlanguage Coin\nExp e ::= \"toss\" | \"heads\" | \"tails\"\nsmall-step e → e'\n{rules}"
        )
    };
    let heads = "(H) toss → heads\n";
    let tails = "(T) toss → tails\n";
    let folder = Folder::with("fair.lang", coin(&format!("{heads}{tails}")));
    folder.write("turned.lang", coin(&format!("{tails}{heads}"))).write("loaded.lang", coin(heads));
    assert_in_order(
        &folder.pipe(&["-l", "fair.lang"], ":compare turned.lang").out,
        ["No difference in 3 programs"],
    );
    folder
        .pipe(&["-l", "fair.lang"], ":compare loaded.lang")
        .failed("toss\n", &["`heads`; or it echoes `tails`"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_rule_that_no_program_reaches_is_named() {
    assert_in_order(
        &variant("simple", "(Never) x → 0   if 1 < 0").out,
        ["no program reached Never"],
    );
}

#[test]
fn equations_that_differ_are_not_said_to_be_reached() {
    let rules = |spare: &str| {
        format!(
            "lectern 2\nlanguage Coin\nExp e ::= \"toss\" | \"heads\"\nbig-step e ⇓ e'\n\
             (Id) e ⇓ e\nfunction spare(e) = e'\nspare(e) = {spare}\n"
        )
    };
    let folder = Folder::with("one.lang", rules("toss"));
    let ran =
        folder.write("two.lang", rules("heads")).pipe(&["-l", "one.lang"], ":compare two.lang");
    assert_in_order(
        &ran.out,
        ["the same rules. Some equations differ, and may not have been used"],
    );
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn what_cannot_be_compared_is_said() {
    compared("impcore", "nowhere.lang").complained(&["nowhere.lang"]);
    compared("impcore", "pairs.tsv").complained(&["expected a language or a rule file"]);
    compared("impcore", "--longer").complained(&["needs another language"]);
    assert!(compared("impcore", "arith").err.contains("nothing was compared"));
}

fn mistake(script: &str) -> Ran {
    let lines = read(project(&format!("tests/cases/mistakes/{script}.lectern")));
    let seeded = format!("{} --seed={}", lines.trim_end(), seed());
    finish(command_in(&project("tests/cases/mistakes"), &[]), seeded)
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_program_writes_and_then_reads() {
    let ran = mistake("assignment-does-nothing");
    ran.complained(&["Idle and Refs differ"]);
    assert_in_order(&ran.out, [":=", "!"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_function_is_defined_and_then_called() {
    let ran = variant("impcore", "x ∈ dom ρ    e ⇓ v\n--- FormalAssign\n(set x e) ⇓ v");
    ran.complained(&["Impcore and Mine differ"]);
    assert_in_order(&ran.out, ["(define ", "(set ", "\n("]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_configuration_gets_a_store_that_fits_its_term() {
    let ran = mistake("right-to-left");
    ran.complained(&["L1 and L1r differ"]);
    assert_in_order(&ran.out, [":=", "↦"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_theorem_gets_a_context_and_a_store_that_fit_its_term() {
    mistake("assignment-gives-a-number").complained(&[
        "counterexample to Preservation",
        ":=",
        "intref",
    ]);
}

#[test]
fn a_rule_whose_effect_nothing_can_show_is_not_called_reached() {
    let rules = |stored: &str, more: &str| {
        format!(
            "lectern 2\nlanguage Log\nBit b ::= \"off\" | \"on\"\nExp e ::= b | \"put\" b | \"get\"\n\
             store σ = {{\"it\" ↦ off}}\nbig-step ⟨e, σ⟩ ⇓ ⟨b, σ'⟩\n(Bit) b ⇓ b\n\
             (Put) ⟨put b, σ⟩ ⇓ ⟨b, σ[\"it\" ↦ {stored}]⟩\n{more}"
        )
    };
    let compared = |more: &str| {
        let folder = Folder::with("one.lang", rules("b", more));
        folder.write("two.lang", rules("on", more)).pipe(&["-l", "one.lang"], ":compare two.lang")
    };
    let write_only = compared("");
    assert_in_order(
        &write_only.out,
        ["No difference", "used Put, but none could have shown the effect"],
    );
    assert!(!write_only.out.contains("was reached"), "{}", write_only.out);
    compared("(Get) get ⇓ σ(\"it\")").failed("put off\nget\n", &["differ"]);
}

#[test]
fn a_relation_that_no_program_runs_is_compared_by_its_judgments() {
    variant("copl/Nat", "(T-Zero)  Z times n is n")
        .failed(":outcomes Z times S(Z) is Z\n", &["differ", "no derivation"]);
}

#[test]
fn a_rule_that_leaves_an_operand_undetermined_is_a_difference() {
    let rule = "e2 evalto i2    i1 minus i2 is i3\n--- (E-Minus)\ne1 - e2 evalto i3";
    variant("copl/EvalML1", rule).failed("0 - 0\n", &["echoes `0`", "undecided"]);
}

#[test]
fn one_outcome_among_endlessly_many_is_a_difference() {
    let rules = "lectern 2\nlanguage Count\nNum n ::= \"z\" | \"s\" n\nExp e ::= \"any\"\nbig-step e ⇓ n\n(Zero) any ⇓ z\n";
    let folder = Folder::with("one.lang", rules);
    folder.write(
        "two.lang",
        format!(
            "{rules}relation n nat\n(Z) z nat\n(S) s n nat   if n nat\n(More) any ⇓ n   if n nat\n"
        ),
    );
    folder
        .pipe(&["-l", "one.lang"], ":compare two.lang")
        .failed("any\n", &["`s z`", "may go other ways"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_judgment_is_refuted_by_truth_tables_where_no_search_would_end() {
    let ran = variant("natural-deduction", "(Ax)  Γ ⊢ A");
    ran.complained(&["Natural-Deduction and Mine differ", "truth tables"]);
    assert!(ran.out.starts_with(":outcomes "), "{}", ran.out);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_rule_that_derives_nothing_new_is_no_difference() {
    let ran = variant("natural-deduction", "Γ ⊢ A ∧ B\n--- (Turn)\nΓ ⊢ B ∧ A");
    assert_eq!((ran.code, ran.err.as_str()), (Some(0), ""), "{}", ran.out);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_program_that_ends_in_only_one_language_is_shown() {
    let rules = |step: &str| {
        format!(
            "lectern 2\nlanguage Count\nInt n ::= integer\nExp e ::= \"done\" | \"from\" n\nsmall-step e → e'\n\
             (Stop) from n → done   if n ≤ 0\n(Go) from n → from n'   if n > 0 and n' = n {step} 1\n"
        )
    };
    let folder = Folder::with("down.lang", rules("-"));
    let ran = folder.write("up.lang", rules("+")).pipe(&["-l", "down.lang"], ":compare up.lang");
    assert_eq!((ran.code, ran.err.as_str()), (Some(0), ""));
    assert_in_order(&ran.out, ["may differ", "meets a limit in up.lang:\n  from "]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_statement_that_is_a_list_is_printed_as_a_program() {
    let ran = variant("fj", "(T-Var)  Γ ⊢ x : C");
    ran.complained(&["differ"]);
    assert!(ran.out.starts_with("class "), "{}", ran.out);
}

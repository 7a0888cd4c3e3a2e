//! Premises and theorems: negation, and ranging over a collection.

use crate::support::{Folder, Ran, assert_in_order, project, read};

const NUMBERS: &str = r#"lectern 2
language Numbers
Num n, m ::= "z" | "s" n
Int k ::= integer
Id x ::= name
Set S ::= "{" n* by "," "}" {set}
Ctx Δ ::= "∅" | Δ "," x ":" n
relation n even
relation n odd
relation n1 < n2
relation S evens
(Zero) z even
(Two) s s n even  if n even
(Odd) n odd  if not n even
(Below) z < s n
(Both) s n < s m  if n < m
(Evens) S evens  if for each n ∈ S  n even
"#;

const COMMANDS: &str = r#"lectern 2
language Commands
Int n, m ::= integer
Id x ::= name
Exp e ::= n | x | "(" e ")" | x ":=" e {right 2} | e ";" e {right 1} | "print" e {prefix 3}
Command c ::= "try" e "else" e | "unset" x | "bump" | "do" e
store σ
big-step ⟨e, σ⟩ ⇓ ⟨n, σ'⟩
big-step ⟨c, σ⟩ ⇒ ⟨n, σ'⟩
(Num) n ⇓ n
(Var) x ⇓ σ(x)
(Set) ⟨x := e, σ⟩ ⇓ ⟨n, σ'[x ↦ n]⟩  if ⟨e, σ⟩ ⇓ ⟨n, σ'⟩
(Seq) e1; e2 ⇓ n2  if e1 ⇓ n1 and e2 ⇓ n2
(Print) print e ⇓ n  if e ⇓ n and emit "printed {n}\n"
(Do) do e ⇒ n  if e ⇓ n
(Catch) try e1 else e2 ⇒ n  if not e1 ⇓ n1 and e2 ⇓ n
(Try) try e1 else e2 ⇒ n  if e1 ⇓ n
(Unset) unset x ⇒ 1  if not σ(x) = n
(IsSet) unset x ⇒ 0  if not not σ(x) = n
(Bump) bump ⇒ 0  if for each x ↦ n ∈ σ  m = n + 1 and x := m ⇓ n'
input c
  c ⇒ n
  echo "{n}"
"#;

/// Pipes lines to a rule file that consists of `base` and then `more`.
fn run(base: &str, more: &str, lines: &str) -> Ran {
    Folder::with("my.lang", format!("{base}{more}\n")).pipe(&["-l", "my.lang"], lines)
}

/// Checks that the rules derive each judgment that `holds`, and refute each that `fails`.
#[track_caller]
fn decides(more: &str, holds: &[&str], fails: &[&str]) {
    let questions = |judgments: &[&str]| -> String {
        judgments.iter().map(|judgment| format!(":derive {judgment}\n")).collect()
    };
    let derived = run(NUMBERS, more, &questions(holds));
    assert_eq!((derived.err.as_str(), derived.code), ("", Some(0)));
    let refuted = run(NUMBERS, more, &questions(fails)).err;
    assert_eq!(refuted.matches("Error: stuck").count(), fails.len(), "{refuted}");
}

/// The verdict on each of some derivations, without its line.
fn verdicts(more: &str, derivations: &[&str]) -> Vec<String> {
    let exercises = derivations.iter().enumerate();
    let proof: String =
        exercises.map(|(number, text)| format!("exercise {number}\n{text}\n")).collect();
    let folder = Folder::with("my.lang", format!("{NUMBERS}{more}\n"));
    let ran = folder.write("my.proof", format!("language \"my.lang\"\n{proof}")).run(&["my.proof"]);
    ran.out.lines().map(|line| line.split(' ').nth(1).unwrap().to_owned()).collect()
}

#[test]
fn a_negation_has_several_spellings() {
    let rules = "relation n one\nrelation n two\nrelation n neither
(One) n one  if not(n even)
(Two') n two  if ¬ n even
(Neither) n neither  if ¬(n even or n = s z)";
    let holds = ["s z one", "s z two", "s s s z neither"];
    decides(rules, &holds, &["z one", "z two", "z neither", "s z neither"]);
}

#[test]
fn a_metavariable_that_only_a_negation_has_means_for_no_value() {
    let rules = "relation n least in S\nrelation n first
(Least) n least in S  if n ∈ S and not (m ∈ S and m < n)
(First) n first  if not m < n";
    decides(
        rules,
        &["s z least in {s z, s s z}", "z first"],
        &["s z least in {z, s z}", "s z first"],
    );
}

#[test]
fn a_negation_waits_for_its_unknowns() {
    let rules = "relation n next\n(Next) n next  if m odd and m < n and n = s s z";
    decides(rules, &["? next"], &["s z next"]);
    assert_in_order(&run(NUMBERS, "", ":derive ? odd").out, ["not s z even", "s z odd"]);
}

#[test]
fn the_negation_of_what_is_undecided_is_undecided() {
    let rules = "relation n halts\nrelation n loops
(Halts) n halts  if undecided \"who knows\"\n(Loops) n loops  if not n halts";
    run(NUMBERS, rules, ":derive z loops").complained(&["undecided: who knows"]);
    assert_eq!(verdicts(rules, &["z loops by Loops"]), ["unfinished"]);
}

#[test]
fn a_negation_keeps_nothing_of_its_search() {
    let lines = "try (a := 1; print 5; b) else 7\nunset a\ntry (a := 1; print 5) else 7\nunset a\n";
    run(COMMANDS, "", lines).printed("7\n1\nprinted 5\n5\n0\n");
    let explicit = run(COMMANDS, "", ":rules --explicit Catch").out;
    assert_in_order(&explicit, ["not (⟨e1, σ⟩ ⇓ ⟨n1, σ1'⟩)", "⟨e2, σ⟩ ⇓ ⟨n, σ1⟩"]);
}

#[test]
fn a_language_keeps_its_own_not() {
    let language = r#"lectern 2
language Own
Term t ::= "true" | "false" | "not" t | "stop"
small-step t → t'
relation t flips
relation t normal
relation t idle
(True) not true → false
(Flips) t flips  if not t → t'
(Normal) t normal  if not (t → t')
(Idle) t idle  if t ↛
"#;
    let ran = run(language, "", ":derive true flips\n:derive stop normal\n:derive stop idle\n");
    assert_in_order(&ran.out, ["not true → false", "not (stop → t')", "stop ↛"]);
    assert_eq!(ran.err, "");
    run(language, "", ":derive not true idle").complained(&["not true ↛ does not hold"]);
}

#[test]
fn a_relation_may_not_depend_on_its_own_negation() {
    let rules = "function f(n) = m\nf(n) = z  if n odd\n(Next) s n even  if f(n) = z";
    run(NUMBERS, rules, "").complained(&[
        "`even` depends on its own negation",
        "s n even   needs   f(n)   (Next)",
        "f(n) = z   needs   n odd",
        "n odd   needs   not n even   (Odd)",
    ]);
}

#[test]
fn a_proof_is_right_only_if_its_negations_are_refuted() {
    let derivations = [
        "s z odd by Odd",
        "s z odd by Odd\n  not(s z even)",
        "s s z odd by Odd",
        "s z odd by Odd\n  not z even",
        "for all n\nn odd by Odd",
        "for all n\ns n odd by Odd",
        "for all n\nassume not n even\nn odd by Odd",
        "for all n\nassume not n even\ns n odd by Odd",
        "for all n\nassume not z < n\nn first by First",
        "for all n\nassume not ? < n\nn first by First",
        "z first by First\n  not m < z",
    ];
    let expected =
        "right right wrong wrong unfinished unfinished right unfinished unfinished right right";
    let rules = "relation n first\n(First) n first  if not m < n";
    assert_eq!(verdicts(rules, &derivations).join(" "), expected);
}

#[test]
fn a_premise_ranges_over_sets_lists_and_contexts() {
    let rules =
        "relation S1 below S2\nrelation S flat\nrelation Δ fine\nrelation k prime\nrelation S odds
(All) S1 below S2  if for all n ∈ S1, ∀m ∈ S2. n < m
(Flat) S flat  if for every n, m ∈ S  not n < m
(Fine) Δ fine  if for each x:n ∈ Δ  m = s n and m even
(Prime) k prime  if k mod k' ≠ 0 for each k' ∈ 2..k - 1
(Odds) S odds  if for each s n ∈ S  n even";
    let holds = [
        "{} evens",
        "{z, s z} below {s s z, s s s z}",
        "{s z} flat",
        "a:z, a:s z, b:s s s z fine",
        "7 prime",
        "{z, s z} odds",
    ];
    let fails = [
        "{z, s z} evens",
        "{z, s z} below {s z}",
        "{z, s z} flat",
        "a:s z, b:z fine",
        "9 prime",
        "{s s z} odds",
    ];
    decides(rules, &holds, &fails);
}

#[test]
fn a_store_passes_from_member_to_member() {
    run(COMMANDS, "", "bump\ndo a := 1; b := 5\nbump\ndo a\ndo b\n").printed("0\n5\n0\n2\n6\n");
}

#[test]
fn a_member_is_not_used_outside_its_quantifier() {
    let rules = "relation S fine\n\nfor each n ∈ S  n even\nn odd\n------ (Fine)\nS fine";
    run(NUMBERS, rules, "").complained(&["`n` is used outside its `for each`"]);
    let rules = "relation S fine\n(Fine) S fine  if for each n ∈ S  m even";
    run(NUMBERS, rules, "").complained(&["nothing here is about `n`"]);
}

#[test]
fn a_proof_has_a_premise_for_each_member_in_any_order() {
    let zero = "  z even by Zero";
    let two = "  s s z even by Two\n    z even by Zero";
    let derivations = [
        format!("{{z, s s z}} evens by Evens\n{zero}\n{two}"),
        format!("{{z, s s z}} evens by Evens\n{two}\n{zero}"),
        format!("{{z, s s z}} evens by Evens\n{zero}"),
        format!("{{z, s s z}} evens by Evens\n{zero}\n{zero}"),
        format!("{{z}} evens by Evens\n{zero}\n{two}"),
        "for all S\nS evens by Evens".into(),
        format!(
            "for all n\nassume n even\n{{z, n}} evens by Evens\n  n even by assumption\n{zero}"
        ),
        format!("for all n\n{{z, n}} evens by Evens\n{zero}"),
    ];
    let found = verdicts("", &derivations.each_ref().map(String::as_str));
    assert_eq!(found.join(" "), "right right wrong wrong wrong unfinished right wrong");
}

#[test]
fn premises_see_an_environment_that_an_equation_defines() {
    let rules = "environment Γ\ntyping Γ ⊢ x : n\nrelation x1 knows x2\nrelation x gets S
(Var) Γ ⊢ x : n  if x:n ∈ Γ

Γ ⊢ x2 : z
---------- (Knows)  where Γ = x1:z
x1 knows x2

for each n ∈ S  Γ ⊢ x : n    Γ = x:z
------------------------------------ (Gets)
x gets S";
    decides(rules, &["a knows a", "a gets {z}"], &[]);
    run(NUMBERS, rules, ":derive a gets {z, s z}").complained(&["`a` has the type `z`"]);
}

#[test]
fn theorems_have_negations_and_quantifiers() {
    let theorems = "theorem Wrong\n  if not n even\n  then not s n even
theorem Members\n  if for each n ∈ S  n odd\n  then S evens";
    let ran = run(NUMBERS, theorems, ":check Wrong\n:check Members\n");
    ran.complained(&["counterexample to Wrong: `s z`", "counterexample to Members: `{s z}`"]);
}

#[test]
fn a_parameter_may_hide_a_redex_or_equal_another_member_of_a_set() {
    let rules = r#"Term t ::= "tick" | "tock" | "box" t
Value v ::= "box" t
Context E ::= "□" | "box" E
small-step t → t'
relation t normal
relation S several
(Tick) E[tick] → E[tock]
(Normal) t normal  if not t → t'
(Several) S several  if not S = {n}"#;
    let derivations = [
        "box tock normal by Normal\n  not box tock → t'",
        "for all v\nv normal by Normal",
        "for all v\nassume v ↛\nv normal by Normal",
        "{z, s z} several by Several",
        "for all n, m\n{n, m} several by Several",
    ];
    assert_eq!(verdicts(rules, &derivations).join(" "), "right unfinished right right unfinished");
}

#[test]
fn a_theorem_may_be_about_two_stores() {
    let theorems = "theorem Same\n  for all σ1, σ2\n  if σ1(x) = σ2(x)\n  then σ1 = σ2
theorem Sizes\n  ∀σ1, σ2.\n  if dom(σ1) ⊆ dom(σ2)\n  then size(σ1) = size(σ2)";
    let ran = run(COMMANDS, theorems, ":check Same\n:check Sizes\n");
    ran.complained(&["counterexample to Same", "σ2 = {", "counterexample to Sizes", "σ2 = {"]);
}

#[test]
fn a_larger_store_typing_is_found() {
    let l3 = read(project("tests/cases/first-drafts/l3.lang"));
    let rules = "relation Σ; s ⊢ t keeps T
(keeps) Σ; s ⊢ t keeps T  if ⟨t, s⟩ → ⟨t', s'⟩ and ∅; Σ' ⊢ t' : T and Σ' ⊨ s' and Σ ⊆ Σ'";
    let lines = ":derive {ℓ₀ ↦ Nat}; {ℓ₀ ↦ 1} ⊢ ref ℓ₀ keeps ?
:derive {ℓ₀ ↦ Nat}; {ℓ₀ ↦ 1} ⊢ ℓ₀ := true keeps unit\n";
    let ran = run(&l3, &format!("\n{rules}"), lines);
    let legend = ["Σ = {ℓ₀ ↦ Nat}", "Σ₁ = Σ[ℓ₁ ↦ Nat ref]"];
    assert_in_order(&ran.out, ["Σ ⊆ Σ₁", "keeps Nat ref ref"].into_iter().chain(legend));
    // The second step changes the type of a cell, so no larger store typing fits.
    assert_eq!(ran.err.matches("Error").count(), 1, "{}", ran.err);
    ran.complained(&["input 2"]);
}

#[test]
fn an_equation_is_not_passed_over_if_it_applies_to_some_value_of_a_parameter() {
    let rules = r#"Term t ::= "tick" | "tock" | "box" t
Value v ::= "box" t
Context E ::= "□" | "box" E
small-step t → t'
relation t normal
relation S several
function rests(t) = k
rests(t) = 0  if t → t'
rests(t) = 1  otherwise
function many(S) = k
many({n}) = 0
many(S) = 1
(Tick) E[tick] → E[tock]
(Normal) t normal  if rests(t) = 1
(Several) S several  if many(S) = 1"#;
    let derivations = [
        "box tock normal by Normal",
        "for all v\nv normal by Normal",
        "{z, s z} several by Several",
        "for all n, m\n{n, m} several by Several",
    ];
    assert_eq!(verdicts(rules, &derivations).join(" "), "right unfinished right unfinished");
}

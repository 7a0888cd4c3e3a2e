//! Searches that must end, and errors that name the true cause.

use crate::support::{Folder, Ran, assert_in_order, project, read};

/// Steps up to a congruence, written as rules of the step itself.
const GROWING: &str = r#"
Name a ::= name
Proc P, Q, R ::= "0" | a "!" | a "?" | P "|" Q {left 2} | "*" P {prefix 5} | "(" P ")"
small-step P → Q
(Unit) P → Q if P | 0 → Q
(Comm) P | Q → R if Q | P → R
(Rep) *P → Q if P | *P → Q
(Par) P | Q → P' | Q if P → P'
(React) a! | a? → 0
"#;

const BIG_STEP_UP_TO_CONGRUENCE: &str = r#"
Int n ::= integer
Exp e ::= n | "hole" | e "+" e {left 1} | "(" e ")"
relation e ≡ e'
big-step e ⇓ n
(Refl) e ≡ e
(Sym) e ≡ e' if e' ≡ e
(Trans) e ≡ e'' if e ≡ e' and e' ≡ e''
(Comm) e1 + e2 ≡ e2 + e1
(Unit) e + hole ≡ e
(Num) n ⇓ n
(Add) e1 + e2 ⇓ n1 + n2 if e1 ⇓ n1 and e2 ⇓ n2
(Conv) e ⇓ n if e ≡ e' and e' ⇓ n
"#;

const SUBTYPING: &str = r#"
Id x ::= name
Type T, S, U ::= "Nat" | "Bool" | "Top" | T "→" T {right 1} | "(" T ")"
Term t ::= x | "0" | "true" | "succ" t {prefix 4} | "λ" x ":" T "." t {binds x in t} | t t {left 3} | "if" t "then" t "else" t | "(" t ")"
environment Γ
typing Γ ⊢ t : T
relation S <: T
(Zero) Γ ⊢ 0 : Nat
(True) Γ ⊢ true : Bool
(Var) Γ ⊢ x : T if x:T ∈ Γ
(Succ) Γ ⊢ succ t : Nat if Γ ⊢ t : Nat
(Abs) Γ ⊢ λx:S. t : S → T if Γ, x:S ⊢ t : T
(App) Γ ⊢ t1 t2 : T if Γ ⊢ t1 : S → T and Γ ⊢ t2 : S
(If) Γ ⊢ if t1 then t2 else t3 : T  if Γ ⊢ t1 : Bool and Γ ⊢ t2 : T and Γ ⊢ t3 : T
(Sub) Γ ⊢ t : T if Γ ⊢ t : S and S <: T
(Refl) S <: S
(Trans) S <: T if S <: U and U <: T
(Top) S <: Top
(Arrow) S1 → S2 <: T1 → T2 if T1 <: S1 and S2 <: T2
"#;

const LINEAR: &str = r#"
Id x, y ::= name
Type A, B ::= "1" | A "⊸" B {right 1} | A "⊗" B {left 2} | "(" A ")"
Exp e ::= x | "unit" | "λ" x ":" A "." e {binds x in e} | e e {left 3} | "⟨" e "," e "⟩" | "(" e ")"
environment Γ
typing Γ ⊢ e : A

(Var)  x:A ⊢ x : A
(Unit) ∅ ⊢ unit : 1

Γ, x:A ⊢ e : B
--------------- (Abs)
Γ ⊢ λx:A. e : A ⊸ B

Γ1 ⊢ e1 : A ⊸ B    Γ2 ⊢ e2 : A
------------------------------ (App)
Γ1, Γ2 ⊢ e1 e2 : B

Γ1 ⊢ e1 : A    Γ2 ⊢ e2 : B
------------------------------ (Pair)
Γ1, Γ2 ⊢ ⟨e1, e2⟩ : A ⊗ B
"#;

/// Loads the lines of a rule file that follow its header, and runs each input.
fn run(rules: &str, inputs: &[&str]) -> Ran {
    run_file(&format!("lectern 2\nlanguage Draft\n{rules}"), inputs)
}

fn run_file(rule_file: &str, inputs: &[&str]) -> Ran {
    let inputs = inputs.iter().flat_map(|input| ["-e", input]);
    let arguments: Vec<_> = ["-l", "draft.lang"].into_iter().chain(inputs).collect();
    Folder::with("draft.lang", rule_file).run(&arguments)
}

fn pi_calculus() -> String {
    read(project("tests/cases/first-drafts/structural-congruence.lang"))
}

/// `λx0:1. ... λxn:1. ⟨⟨x0, x1⟩, ...⟩`, with `last` in place of the last variable.
fn tuple_of_variables(count: usize, last: &str) -> String {
    let binders: String = (0..count).map(|index| format!("λx{index}:1. ")).collect();
    let tuple =
        (1..count - 1).fold("x0".into(), |tuple: String, index| format!("⟨{tuple}, x{index}⟩"));
    format!("{binders}⟨{tuple}, {last}⟩")
}

/// The linear rules with the context as a map, as a set, and as a map with types left to infer.
fn linear_systems() -> [String; 3] {
    [
        LINEAR.into(),
        LINEAR.replace("environment Γ", r#"Ctx Γ ::= (x ":" A)* by "," {set}"#),
        LINEAR.replace("Γ ⊢ λx:A. e", "Γ ⊢ λx:A2. e"),
    ]
}

#[test]
fn a_step_is_found_behind_a_rule_that_grows_its_term() {
    let ran = run(GROWING, &[":derive a? | a! → ?"]);
    assert_in_order(&ran.out, ["React", "Comm", "a? | a! → 0"]);
    assert!(!ran.out.contains("Unit"), "{}", ran.out);
}

#[test]
fn a_big_step_is_found_up_to_a_congruence() {
    run(BIG_STEP_UP_TO_CONGRUENCE, &[":set fuel 100000", "(hole + 2) + 1"]).printed("3\n");
}

#[test]
fn a_trace_follows_the_derivation_that_was_found() {
    let ran = run_file(&pi_calculus(), &[":set fuel 20000", ":trace x(z).0 | x⟨y⟩.0 → ?"]);
    assert_in_order(
        &ran.out,
        ["Struct matches", "Comm succeeds", "React succeeds", "Struct succeeds"],
    );
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn an_endless_search_is_undecided_under_every_command() {
    for command in ["", ":derive", ":step", ":trace", ":outcomes", ":graph"] {
        run_file(&pi_calculus(), &[&format!("{command} x(z).0")]).complained(&["undecided"]);
    }
    run(BIG_STEP_UP_TO_CONGRUENCE, &["hole"]).failed("", &["undecided"]);
    run(LINEAR, &[&tuple_of_variables(20, "x0")]).failed("", &["undecided"]);
}

#[test]
fn an_error_under_subsumption_blames_the_term() {
    run(SUBTYPING, &[":type (λx:Nat. x) true", ":type succ (λx:Nat. x)", ":type λx:Nat. succ y"])
        .failed(
            "",
            &[
                "type error: `true` has the type `Bool`, but App needs `Nat`",
                "type error: `λx:Nat. x` has the type `Nat → Nat`, but Succ needs `Nat`",
                "unbound variable `y`",
            ],
        );
}

#[test]
fn a_large_context_is_split() {
    for rules in linear_systems() {
        let ran = run(&rules, &[&tuple_of_variables(40, "x39")]);
        assert_eq!(
            (ran.out.matches('⊸').count(), ran.out.matches('⊗').count()),
            (40, 39),
            "{}",
            ran.err
        );
    }
}

#[test]
fn a_linear_error_says_what_is_wrong() {
    let terms_and_errors = [
        (":type λx:1. ⟨x, x⟩", "type error: `x` is used twice"),
        (":type λx:1. λy:1. λz:1. ⟨z, x⟩", "type error: `y` is never used"),
        (":type λx:1. ⟨x, z⟩", "unbound variable `z`"),
        (":type λx:1. ⟨unit x, unit⟩", "type error: `unit` has the type `1`, but App needs"),
    ];
    for rules in linear_systems() {
        run(&rules, &terms_and_errors.map(|(term, _)| term))
            .failed("", &terms_and_errors.map(|(_, error)| error));
    }
    let split_by_a_relation = read(project("tests/cases/textbooks/lin.lang"));
    run_file(&split_by_a_relation, &[":type λx:a. (x, x)"]).failed("", &["`x` is used twice"]);
    let with_branches = LINEAR.replace(r#"| "unit""#, r#"| "unit" | "either" e "or" e"#)
        + "(Either) Γ ⊢ either e1 or e2 : A  if Γ ⊢ e1 : A and Γ ⊢ e2 : A";
    run(&with_branches, &[":type λx:1. either x or unit"])
        .failed("", &["`x` is not used in `unit`"]);
}

#[test]
fn an_entry_in_the_middle_of_a_context_leaves_every_split_of_the_rest() {
    let rules = r#"
Id x ::= name
Type A ::= "a" | "b"
Int n ::= integer
environment Γ
relation Γ ⊢ x after n
(After) Γ1, x:A, Γ2 ⊢ x after n  if size(Γ1) = n
"#;
    let derive = |count| run(rules, &[&format!(":derive x:a, y:b, z:b ⊢ y after {count}")]);
    for count in 0..3 {
        assert_eq!(derive(count).err, "");
    }
    derive(3).complained(&["nothing derives"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn the_next_input_runs_after_memory_has_run_out() {
    let rules = r#"
Int n ::= integer
Exp e ::= n | "(" e ")" | "grow" e | "node" e e e e e e e e e e e e
big-step e ⇓ n
(Num)  n ⇓ n
(Grow) grow e ⇓ n  if grow (node e e e e e e e e e e e e) ⇓ n
"#;
    let ran = run(rules, &["grow 1", "2"]);
    ran.failed("2\n", &["out of memory"]);
    assert_eq!(ran.err.matches("out of memory").count(), 1, "{}", ran.err);
}

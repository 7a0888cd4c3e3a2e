//! Declarations, contexts, and terms that read alike everywhere.

use crate::support::{Folder, Ran};

/// Loads the lines of a rule file that follow its header, and runs each input.
fn run(rules: &str, inputs: &[&str]) -> Ran {
    let folder = Folder::with("draft.lang", format!("lectern 2\nlanguage Draft\n{rules}"));
    let inputs = inputs.iter().flat_map(|input| ["-e", input]);
    folder.run(&["draft.lang"].into_iter().chain(inputs).collect::<Vec<_>>())
}

/// A typed lambda calculus whose contexts have these alternatives and these rules for variables.
fn lambda(contexts: &str, variable_rules: &str) -> String {
    format!(
        r#"Id x, y ::= name
Type T ::= "unit" | T "->" T {{right 1}}
Term t ::= x | "tt" | "fn" x ":" T "." t {{binds x in t}} | t t {{left 1}}
Ctx G ::= {contexts}
typing G |- t : T
small-step t -> t'
{variable_rules}
(Unit)  G |- tt : unit
(Fn)    G |- fn x:T1. t : T1 -> T2   if G, x:T1 |- t : T2
(App)   G |- t1 t2 : T2   if G |- t1 : T1 -> T2 and G |- t2 : T1
(Beta)  (fn x:T. t1) t2 -> [t2/x]t1
"#
    )
}

const WEAKENING: &str = "(Var)  G, x:T |- x : T\n(Weak)  G, y:T1 |- x : T   if G |- x : T";

#[test]
fn any_word_or_sign_may_be_the_empty_context() {
    for empty in ["empty", "*", ".", "[]", "nil", "◇"] {
        let contexts = format!(r#""{empty}" | G "," x ":" T"#);
        let question = format!(":outcomes {empty}, y:unit |- y : ?");
        let inputs = ["(fn y:unit. y) tt", &question, ":outcomes |- tt : ?", "tt tt"];
        run(&lambda(&contexts, "(Var)  G |- x : T   if x:T in G"), &inputs).failed(
            &format!("tt : unit\n{empty}, y:unit ⊢ y : unit\n{empty} ⊢ tt : unit\n"),
            &["type error"],
        );
    }
}

#[test]
fn a_context_that_is_no_list_starts_as_its_one_constant() {
    for empty in [r#""[" "]""#, r#""empty" {Empty}"#] {
        let rules = lambda(&format!(r#"{empty} | G "," x ":" T"#), WEAKENING);
        run(&rules, &["(fn y:unit. y) tt", "tt tt"]).failed("tt : unit\n", &["type error"]);
    }
}

#[test]
fn weakening_does_not_find_a_hidden_entry() {
    let rules = lambda(r#""empty" | G "," x ":" T"#, WEAKENING);
    run(&rules, &[":outcomes |- fn x:unit. fn x:unit -> unit. x : ?"]).printed(
        "empty ⊢ fn x:unit. fn x:unit -> unit. x : unit -> (unit -> unit) -> unit -> unit\n",
    );
}

#[test]
fn commas_divide_contexts_as_their_grammar_does() {
    let rules = r#"Id x ::= name
Type T ::= "one"
Ctx G ::= "empty" | G "," x ":" T
relation split(G, G1, G2)
(Empty)  split(empty, empty, empty)
(Left)   split(G, x:T, G1, x:T, G2)   if split(G, G1, G2)
"#;
    run(rules, &[":outcomes split(empty, a:one, ?, empty)"])
        .printed("split(empty, a:one, empty, a:one, empty)\n");
}

#[test]
fn a_list_of_the_language_keeps_its_constructors() {
    let rules =
        "Int n ::= integer\nList l ::= \"nil\" | l \",\" n\nbig-step l ⇓ l'\n(Same)  l ⇓ l\n";
    run(rules, &["nil, 1, 2"]).printed("nil, 1, 2\n");
}

const NUMBERS: &str = r#"Int n ::= integer
Exp e ::= n
Type T ::= "int"
store s
environment Γ
typing Γ ⊢ e : T
big-step ⟨e, s⟩ ⇓ ⟨n, s'⟩
(Int)  Γ ⊢ n : int
(Num)  n ⇓ n
"#;

#[test]
fn loading_warns_of_typing_rules_that_no_input_uses() {
    let ran = run(&format!("{NUMBERS}input e\n  e ⇓ n\n  echo \"{{n}}\"\n"), &["1"]);
    assert_eq!(ran.out, "1\n");
    ran.complained(&["warning: no input uses these typing rules"]);

    let by_way_of_a_rule = "relation e fine\n(Fine)  e fine   if ⊢ e : T\n";
    let input = "input e\n  e fine\n  echo \"{e}\"\n";
    run(&format!("{NUMBERS}{by_way_of_a_rule}{input}"), &["1"]).printed("1\n");
}

#[test]
fn a_term_has_a_type_where_the_only_input_is_a_configuration() {
    let input = "input ⟨e, s⟩\n  ⟨e, s⟩ ⇓ ⟨n, s'⟩\n  echo \"{n} in {s'}\"\n";
    run(&format!("{NUMBERS}{input}"), &[":type 1", "2", "⟨3, {}⟩"])
        .printed("int\n2 : int\n3 in {}\n");
}

#[test]
fn a_configuration_may_have_a_store_that_rules_only_read() {
    for rule in ["⟨x, s⟩ ⇓ s(x)", "⟨x, s⟩ ⇓ v   if s(x) = v"] {
        let rules = format!(
            "Id x ::= name\nValue v ::= \"on\" | \"off\"\nstore s\nbig-step ⟨x, s⟩ ⇓ v\n\
             (Var)  {rule}\ninput ⟨x, s⟩\n  ⟨x, s⟩ ⇓ v\n  echo \"{{v}}\"\n"
        );
        run(&rules, &["⟨a, {a ↦ on}⟩"]).printed("on\n");
    }
}

#[test]
fn inherited_rules_pass_a_new_component_along() {
    for context in ["Γ; Σ", "Γ | Σ", "Σ; Γ", "Γ, Σ"] {
        let rules = format!(
            r#"extends stlc
Term t ::= ... | "cell" x | "tick"
environment Σ = {{"a" ↦ Nat}}
store k = 0
typing {context} ⊢ t : T
small-step ⟨t, k⟩ → ⟨t', k'⟩
(T-Cell)  {context} ⊢ cell x : Σ(x)
(T-Tick)  {context} ⊢ tick : Nat
(E-Tick)  ⟨tick, k⟩ → ⟨n, n⟩   if n1 = k and n = n1 + 1
"#
        );
        run(&rules, &[":type λy:Nat. y * (cell a)", "tick * tick * tick"])
            .printed("Nat → Nat\n6 : Nat\n");
    }
}

#[test]
fn loading_warns_that_a_judgment_with_a_new_place_inherits_no_rules() {
    let rules = "extends stlc\nCells Σ ::= map\ntyping Γ; Σ ⊢ t : T\n(T-Cell)  Γ; Σ ⊢ x : Σ(x)\n";
    run(rules, &[]).complained(&["warning: no input uses this judgment", "`environment`"]);
}

#[test]
fn a_judgment_may_have_a_keyword_of_one_letter() {
    let numbers = "Num n ::= \"z\" | \"s\" n\n";
    for (declared, asked) in [("n above z", "s z above z"), ("n is a sum", "s z is a sum")] {
        let rules = format!("{numbers}relation {declared}\n(Only)  s {declared}\n");
        run(&rules, &[&format!(":outcomes {asked}")]).printed(&format!("{asked}\n"));
    }
    run(&format!("{numbers}relation n plus m is n'\n"), &[]).failed("", &["unknown sort `m`"]);
}

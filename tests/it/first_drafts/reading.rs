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
fn a_brace_in_a_message_is_escaped_by_an_odd_number_of_backslashes() {
    let message = r"\{n} \\{n} \\\{n} \\\\{n}";
    let ran = run(&format!("Int n ::= integer\ninput n\n  echo \"{message}\"\n"), &["7"]);
    assert_eq!(ran.out.trim_end(), r"{n} \7 \{n} \\7", "{}", ran.err);
}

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

const TUPLES: &str = r#"Int n ::= integer
Exp e ::= n | e "+" e {left 1} | "(" e ")" | "(" e* by "," ")"
Value v ::= n | "(" v* by "," ")"
big-step e ⇓ v
(Num)    n ⇓ n
(Add)    e1 + e2 ⇓ n1 + n2   if e1 ⇓ n1 and e2 ⇓ n2
(Tuple)  (e1, ..., en) ⇓ (v1, ..., vn)   if e1 ⇓ v1  ...  en ⇓ vn
"#;

#[test]
fn parentheses_group_in_a_proof_and_in_a_rule_as_in_a_program() {
    let proof = "1 + (2 + 3) ⇓ 6 by Add { 1 ⇓ 1 by Num {}; \
                 (2 + 3) ⇓ 5 by Add { 2 ⇓ 2 by Num {}; 3 ⇓ 3 by Num {} } }";
    let folder = Folder::with("tuples.lang", format!("lectern 2\nlanguage Tuples\n{TUPLES}"));
    let ran = folder.write("sum.proof", proof).run(&["tuples.lang", "sum.proof"]);
    assert_eq!((ran.err.as_str(), ran.code), ("", Some(0)));

    let rules = format!("{TUPLES}relation e1 ~ e2\n(Assoc)  (e1 + e2) + e3 ~ e1 + (e2 + e3)\n");
    run(&rules, &[":outcomes 1 + 2 + 3 ~ ?"]).printed("1 + 2 + 3 ~ 1 + (2 + 3)\n");
}

#[test]
fn a_tuple_of_one_element_has_a_comma() {
    run(TUPLES, &["(1 + 2,)", ":outcomes (1,) ⇓ (1,)"]).printed("(3,)\n(1,) ⇓ (1,)\n");
}

#[test]
fn a_sign_that_only_judgments_have_ends_a_name() {
    let rules = r#"Id x ::= name
Word w ::= x*
Re r ::= x | r "·" r {left 1} | r "ᴿ"
relation w ∈ r
(Char)     x ∈ x
(Cat)      w1 w2 ∈ r1 · r2   if w1 ∈ r1 and w2 ∈ r2
(Reverse)  x ∈ x ᴿ
"#;
    run(rules, &[":outcomes a b ∈ a·bᴿ"]).printed("a b ∈ a · b ᴿ\n");
}

#[test]
fn an_equation_computes_a_form_that_it_could_not_equal() {
    let rules = r#"Int n ::= integer
Id x ::= name
Exp e ::= n | "true" | "next" x | e "+" e {left 1} | e "*" e {left 2}
Value v ::= n | "true"
store σ default 3
big-step ⟨e, σ⟩ ⇓ v
(Value)  v ⇓ v
(Next)   ⟨next x, σ⟩ ⇓ n   if n = 2 * σ(x) + 1
(Add)    e1 + e2 ⇓ v   if e1 ⇓ v1 and e2 ⇓ v2 and v = v1 + v2
"#;
    run(rules, &["next a + 1", "1 + true"]).failed("8\n", &["1 + true"]);
}

#[test]
fn a_metavariable_for_an_operator_computes_with_each_operator() {
    let grammar = r#"Num n ::= decimal
Op op ::= "+" {left 2} | "/" {left 3} | "<" {none 1}
Exp e ::= v | e op e
Value v ::= n | boolean
"#;
    let big_steps = "big-step e ⇓ v\n(Value)  v ⇓ v\n";
    let small_steps = "small-step e → e'\n(Left)  e1 op e2 → e1' op e2   if e1 → e1'\n";
    for rules in [
        format!("{big_steps}(Op)  e1 op e2 ⇓ n1 op n2   if e1 ⇓ n1 and e2 ⇓ n2"),
        format!("{big_steps}(Op)  e1 op e2 ⇓ v   if e1 ⇓ n1 and e2 ⇓ n2 and v = n1 op n2"),
        format!("{small_steps}(Op)  n1 op n2 → n1 op n2"),
        format!("{small_steps}(Op)  n1 op n2 → v   if v = n1 op n2"),
    ] {
        run(&format!("{grammar}{rules}\n"), &["1 / 4 + 0.5", "1 + 1 < 3"]).printed("0.75\ntrue\n");
    }
}

#[test]
fn an_error_in_an_axiom_does_not_blame_its_name() {
    let ran = run("Int n ::= integer\nbig-step n ⇓ n'\n(N) n ⇓ n  if n ⊑ 3\n", &[]);
    ran.failed("", &["`⊑`"]);
}

#[test]
fn the_keywords_of_a_judgment_are_not_taken_for_names() {
    let rules = r#"Id x ::= name
Type T ::= "nat" | T "→" T {right 1}
Exp e ::= x | e e {left 1}
typing e has type T
small-step e → e'
(Any)  x has type T
"#;
    run(rules, &[":outcomes f has type a → b"]).printed("f has type a → b\n");
}

#[test]
fn what_is_read_from_a_store_of_numbers_is_computed_with() {
    let rules = r#"Int n ::= integer
Id x ::= name
Exp e ::= n | x | e "+" e {left 1}
Com c ::= "bump" x | x ":=" e
store σ default 1
big-step ⟨c, σ⟩ ⇓ σ'
(Bump)  ⟨bump x, σ⟩ ⇓ σ[x ↦ σ(x) + 1]
"#;
    run(&format!("{rules}(Set)  ⟨x := n, σ⟩ ⇓ σ[x ↦ n]\n"), &["bump a"]).printed("{a ↦ 2}\n");
    run(&format!("{rules}(Set)  ⟨x := e, σ⟩ ⇓ σ[x ↦ e]\n"), &["bump a"]).printed("{a ↦ 1 + 1}\n");
}

#[test]
fn a_new_store_may_stand_at_both_ends_of_an_inherited_step() {
    let rules = r#"extends stlc
Term t ::= ... | "tick"
store k = 0
small-step k ⊢ t → t' ⊣ k'
(T-Tick)  Γ ⊢ tick : Nat
(E-Tick)  k ⊢ tick → n ⊣ n   if n1 = k and n = n1 + 1
"#;
    run(rules, &["tick * tick * tick"]).printed("6 : Nat\n");
}

#[test]
fn a_rule_may_be_named_as_in_ott() {
    let rules = "Int n ::= integer\nbig-step n ⇓ n'\n\n----- :: E_Num\nn ⇓ n\n";
    run(rules, &[":derive 1"]).printed("───── E_Num\n1 ⇓ 1\n");
}

#[test]
fn a_list_in_a_rule_is_shown_without_the_marks_of_a_list_in_a_term() {
    let contexts = lambda(r#""empty" | G "," x ":" T"#, WEAKENING);
    run(&contexts, &[":rules --explicit Var"]).printed("────────────── Var\nG, x:T ⊢ x : T\n");
    let shown = run(TUPLES, &[":rules --explicit Tuple"]).out;
    assert!(shown.contains("(eᵢ...) ⇓ (vᵢ...)"), "{shown}");
}

#[test]
fn the_keys_of_a_store_typing_are_read_as_locations() {
    let rules = r#"extends stlc
Loc ℓ ::= location
Term t ::= ... | ℓ
environment Σ
typing Γ; Σ ⊢ t : T
(T-Loc)  Γ; Σ ⊢ ℓ : T   if Σ(ℓ) = T
relation Σ fits ℓ
(Fits)  Σ fits ℓ   if ∅; Σ ⊢ ℓ : Nat
"#;
    run(rules, &[":outcomes {l0 ↦ Nat} fits l0"]).printed("{ℓ₀ ↦ Nat} fits ℓ₀\n");
}

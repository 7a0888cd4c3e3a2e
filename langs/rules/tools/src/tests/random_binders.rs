//! Makes random rule files for the tests, which mix the ways in which rules bind names, go under
//! binders and make up new names. Each file has the same grammar, and a random choice of the rules below.

use fastrand::Rng;

const START: &str = r#"lectern 2
language RandomBinders
Int n ::= integer
Id x, y, k ::= name
Term t, u ::= n | x | "(" t ")" | "λ" x "." t {binds x in t} | t t {left 7} | "<" t* by "," ">"
            | "let" x "=" t1 "in" t2 {binds x in t2}
            | "fun" "[" x* by "," "]" t {binds x in t}
store σ default 0
big-step ⟨t, σ⟩ ⇓ ⟨u, σ'⟩
relation t ≈ u

input t
  t ⇓ u
  echo "{u}"
"#;

/// Groups of rules, most of them for one form. A file has at least one rule of each group. A rule
/// with premises is written `premises == conclusion`.
const RULES: [&[&str]; 9] = [
    &["n ⇓ n", "n ⇓ λk. k n", "n1 = σ(\"c\") == n ⇓ ⟨n1, σ[\"c\" ↦ n]⟩"],
    &["x ⇓ x", "x ⇓ λk. k x"],
    &["λx. λy. x ⇓ 1", "λx. λy. y ⇓ 2", "λx. λy. t ⇓ λy. λx. t", "λx. t x ⇓ t   if x ∉ FV(t)"],
    &[
        "λx. t ⇓ λx. t",
        "t ⇓ u == λx. t ⇓ λx. u",
        "t ⇓ u == λx. t ⇓ λk. k (λx. u)",
        "t[0/x] ⇓ u == λx. t ⇓ u",
    ],
    &[
        "t1 ⇓ u1    t2 ⇓ u2 == t1 t2 ⇓ u1 u2",
        "t1 ⇓ u1    t2 ⇓ u2 == t1 t2 ⇓ λk. u1 (λy. u2 y k)",
        "t2 ⇓ u == (λx. t1) t2 ⇓ t1[u/x]",
        "t2 ⇓ u == (λx. t1) t2 ⇓ λx. t1 u",
    ],
    &[
        "t1 ⇓ u1  ...  tn ⇓ un == <t1, ..., tn> ⇓ <u1, ..., un>",
        "<t1, ..., tn> ⇓ λk. <k t1, ..., k tn>",
    ],
    &[
        "t1 ⇓ u1    t2 ⇓ u2 == let x = t1 in t2 ⇓ let x = u1 in u2",
        "let x = t1 in t2 ⇓ (λx. t2) t1",
        "let x = (let y = t1 in t2) in t3 ⇓ let y = t1 in let x = t2 in t3",
    ],
    &["t ⇓ u == fun [x1, ..., xn] t ⇓ fun [x1, ..., xn] u", "fun [x, y...] t ⇓ λx. fun [y...] t"],
    &[
        "t ≈ t",
        "t ≈ u == λx. t ≈ λx. u",
        "t1 ≈ u1    t2 ≈ u2 == t1 t2 ≈ u1 u2",
        "λx. t ≈ λx. x",
        "n ≈ t",
    ],
];

/// The text of a rule file, which depends on the seed alone.
pub fn random_binder_rules(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = START.to_owned();
    for choices in RULES {
        let mut choices = choices.to_vec();
        rng.shuffle(&mut choices);
        for rule in &choices[..rng.usize(1..=choices.len())] {
            let name = format!("(R{})", text.len());
            text += &match rule.split_once(" == ") {
                Some((premises, conclusion)) => format!("\n{premises}\n--- {name}\n{conclusion}\n"),
                None => format!("\n{name} {rule}\n"),
            };
        }
    }
    text
}

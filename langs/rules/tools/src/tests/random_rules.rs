//! Makes random rule files for the tests, of a kind that nobody would write. All the random rules have
//! the conclusion `@ e1 e2 ⇓ ...`, and each rule starts with some premises of the rule before. That is
//! the hard case for the machine, which merges the premises that rules share. One such rule is:
//!
//! ```text
//! e2 ⇓ n0
//! n0 > 1
//! ---
//! @ e1 e2 ⇓ n0 + 2
//! ```

use fastrand::Rng;

const START: &str = r#"lectern 2
language Random
n ::= integer
x ::= name
e ::= n | x | "@" e e {prefix 1}
environment ρ
store σ default 0
big-step ⟨e, ρ, σ⟩ ⇓ ⟨n, σ'⟩

n ⇓ n
x ⇓ σ(x)
"#;

/// Templates, in which `E` stands for a subterm, `A` for a constant or a number that an earlier
/// premise found, and `N` for a new metavariable. `E ⇓ N` comes twice, as most real premises are so.
const PREMISES: [&str; 16] = [
    "E ⇓ N",
    "E ⇓ N",
    "E ⇓ A",
    "⟨E, ρ[\"x\" ↦ A]⟩ ⇓ N",
    "⟨E, σ[\"x\" ↦ A]⟩ ⇓ N",
    "ρ(\"x\") = N",
    "σ(\"x\") = N",
    "\"x\" ∉ dom ρ",
    "N = A + 1",
    "N = 6 / A",
    "N ∈ [A, 1]",
    "A > 1",
    "A ≤ 1",
    "A ≠ A",
    "A = A",
    "emit \"{A}\"",
];

const RESULTS: [&str; 3] = ["A", "A + A", "⟨A, σ[\"x\" ↦ A]⟩"];

struct RandomPremise {
    text: String,
    /// How many metavariables `n0`, `n1`, ... have values after this premise.
    known_numbers: usize,
}

/// The text of a rule file, which depends on the seed alone.
pub fn random_rules(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = START.to_owned();
    let mut premises: Vec<RandomPremise> = Vec::new();
    for _ in 0..rng.usize(3..8) {
        premises.truncate(rng.usize(..=premises.len()));
        let mut known_numbers = premises.last().map_or(0, |premise| premise.known_numbers);
        for _ in 0..rng.usize(1..4) {
            let template = PREMISES[rng.usize(..PREMISES.len())];
            let text = filled(template, known_numbers, &mut rng);
            known_numbers += usize::from(template.contains('N'));
            premises.push(RandomPremise { text, known_numbers });
        }
        let result = filled(RESULTS[rng.usize(..RESULTS.len())], known_numbers, &mut rng);
        let above: String = premises.iter().map(|premise| format!("{}\n", premise.text)).collect();
        text += &format!("\n{above}---\n@ e1 e2 ⇓ {result}\n");
    }
    text
}

/// A template with random choices for its letters `E` and `A`, and the next metavariable for `N`.
fn filled(template: &str, known_numbers: usize, rng: &mut Rng) -> String {
    let expand = |letter| match letter {
        'E' => format!("e{}", rng.usize(1..3)),
        'A' if known_numbers > 0 && rng.usize(..4) > 0 => {
            format!("n{}", rng.usize(..known_numbers))
        }
        'A' => rng.usize(..3).to_string(),
        'N' => format!("n{known_numbers}"),
        _ => letter.to_string(),
    };
    template.chars().map(expand).collect()
}

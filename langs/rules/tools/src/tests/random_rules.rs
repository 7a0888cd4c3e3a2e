//! Rule files that nobody would write: their rules overlap, and start alike before they part.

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

/// `E` is a subterm, `A` a number that is known, and `N` a new one.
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

pub fn random_rules(seed: u64) -> String {
    let (mut rng, mut text) = (Rng::with_seed(seed), START.to_owned());
    // Each with how many numbers are known after it.
    let mut premises: Vec<(String, usize)> = Vec::new();
    for _ in 0..rng.usize(3..8) {
        premises.truncate(rng.usize(..=premises.len()));
        let mut known = premises.last().map_or(0, |(_, known)| *known);
        for _ in 0..rng.usize(1..4) {
            let template = PREMISES[rng.usize(..PREMISES.len())];
            let premise = filled(template, known, &mut rng);
            known += usize::from(template.contains('N'));
            premises.push((premise, known));
        }
        let result = filled(RESULTS[rng.usize(..RESULTS.len())], known, &mut rng);
        let above: String = premises.iter().map(|(premise, _)| format!("{premise}\n")).collect();
        text += &format!("\n{above}---\n@ e1 e2 ⇓ {result}\n");
    }
    text
}

fn filled(template: &str, known: usize, rng: &mut Rng) -> String {
    let part = |letter| match letter {
        'E' => format!("e{}", rng.usize(1..3)),
        'A' if known > 0 && rng.usize(..4) > 0 => format!("n{}", rng.usize(..known)),
        'A' => rng.usize(..3).to_string(),
        'N' => format!("n{known}"),
        other => other.to_string(),
    };
    template.chars().map(part).collect()
}

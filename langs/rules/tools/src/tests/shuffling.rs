//! Tests mode analysis and waiting: the order of a relation's rules, and of each rule's premises, must
//! never turn yes into no.
//!
//! Each random set of rules is written in three orders, and the same judgments are put to all three. A
//! search may be undecided in some orders, but the orders that decide must agree. The rules have
//! unknowns, binders, lists, functions and narrow sorts.

use fastrand::Rng;

use super::{cases, holds, loaded, seed};

const START: &str = r#"lectern 2
language Shuffled
Id x ::= name
Term t ::= "o" | x | "(" t ")" | "S" t {prefix 5} | "λ" x "." t {binds x in t} | "row" "(" t* by "," ")"
Number k ::= "o" | "S" k
relation t1 P t2
relation t1 Q t2

function peel(t) = t'
peel(S t) = t
peel(λx. t) = o
peel(t) = S t   otherwise

input t
  echo "{t}"
"#;

/// Templates of premises, in which `A` stands for any of the `TERMS`, and `V` for a metavariable.
const PREMISES: [&str; 13] = [
    "V P A",
    "V Q A",
    "A P V",
    "V Q V",
    "V = A",
    "V = A",
    "t1 ≠ A",
    "peel(V) = A",
    "V = [x ↦ A]t2",
    "x ∉ FV(V)",
    "V = k",
    "V = row(t3, t4...)",
    "V ∈ [o, A]",
];
/// Templates of terms. A bare metavariable weighs most, so that rules often apply.
const TERMS: [&str; 12] =
    ["V", "V", "V", "V", "V", "o", "(S V)", "(S V)", "x", "(λx. V)", "row(V, o)", "k"];
/// The terms in the judgments that are asked.
const ASKED: [&str; 8] =
    ["o", "(S o)", "(S (S o))", "y", "(S y)", "(λy. y)", "(λy. z)", "row(o, o)"];

/// A rule whose premises and conclusion are each a line of text.
struct ShuffledRule {
    premises: Vec<String>,
    conclusion: String,
}

#[test]
fn shuffling_premises_and_rules_changes_no_answer() {
    let files = cases(300);
    // How often two orders agreed on no, and on yes.
    let mut agreed = [0, 0];
    for file in 0..files {
        let mut rng = Rng::with_seed(seed() << 32 | file as u64);
        let mut rules: Vec<_> =
            (0..rng.usize(3..6)).map(|index| random_rule(index, &mut rng)).collect();
        let versions = [(); 3].map(|()| {
            let text = shuffled_file(&mut rules, &mut rng);
            (loaded(&text), text)
        });
        for _ in 0..8 {
            let right = if rng.usize(..4) == 0 { "?" } else { pick(&ASKED, &mut rng) };
            let judgment =
                format!("{} {} {right}", pick(&ASKED, &mut rng), pick(&["P", "Q"], &mut rng));
            let decided: Vec<_> = versions
                .iter()
                .filter_map(|(language, text)| Some((holds(language, &judgment, Some(600))?, text)))
                .collect();
            for pair in decided.windows(2) {
                let [(first, first_text), (second, second_text)] = pair else { unreachable!() };
                let second_rules = &second_text[START.len()..];
                assert_eq!(first, second, "{judgment}\n{first_text}\n{second_rules}");
                agreed[usize::from(*first)] += 1;
            }
        }
    }
    assert!(agreed.iter().all(|count| *count > 2 * files), "{agreed:?} were no and yes");
}

/// Shuffles the rules and their premises, and returns the text of the rule file.
fn shuffled_file(rules: &mut [ShuffledRule], rng: &mut Rng) -> String {
    rng.shuffle(rules);
    let mut text = START.to_owned();
    for rule in rules {
        rng.shuffle(&mut rule.premises);
        text += &format!("\n{}---\n{}", rule.premises.concat(), rule.conclusion);
    }
    text
}

/// Makes rule number `index` of a file. The first rule of each relation has at most one random premise.
fn random_rule(index: usize, rng: &mut Rng) -> ShuffledRule {
    let conclusion = filled(["A P A", "A Q A"][index % 2], rng) + "\n";
    let count = rng.usize(..if index < 2 { 2 } else { 4 });
    let mut premises: Vec<_> =
        (0..count).map(|_| filled(pick(&PREMISES, rng), rng) + "\n").collect();
    // The `t1` of `t1 ≠ A` must stand somewhere else in the rule too.
    if premises.iter().any(|premise| premise.contains('≠')) {
        premises.push("t1 = t1\n".into());
    }
    ShuffledRule { premises, conclusion }
}

/// A template with random choices for its letters `A` and `V`.
fn filled(template: &str, rng: &mut Rng) -> String {
    let mut letters = template.chars();
    let mut text = String::new();
    while let Some(letter) = letters.next() {
        match letter {
            // The `V` of `FV` is no placeholder.
            'F' => text.extend([letter].into_iter().chain(letters.next())),
            'A' => text += &filled(pick(&TERMS, rng), rng),
            'V' => text += pick(&["t1", "t2", "t3"], rng),
            _ => text.push(letter),
        }
    }
    text
}

fn pick<'a>(choices: &[&'a str], rng: &mut Rng) -> &'a str {
    choices[rng.usize(..choices.len())]
}

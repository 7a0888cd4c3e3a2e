//! The order of a relation's premises, and of its rules, never turns yes into no. The rules are
//! random, and have unknowns, binders, lists, functions and narrow sorts.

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

/// `A` is any term, and `V` a metavariable.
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
const TERMS: [&str; 12] =
    ["V", "V", "V", "V", "V", "o", "(S V)", "(S V)", "x", "(λx. V)", "row(V, o)", "k"];
const ASKED: [&str; 8] =
    ["o", "(S o)", "(S (S o))", "y", "(S y)", "(λy. y)", "(λy. z)", "row(o, o)"];

#[test]
fn shuffling_premises_and_rules_changes_no_answer() {
    let (files, mut agreed) = (cases(300), [0, 0]);
    for file in 0..files {
        let mut rng = Rng::with_seed(seed() << 32 | file as u64);
        let mut rules: Vec<_> = (0..rng.usize(3..6)).map(|index| rule(index, &mut rng)).collect();
        let versions = [(); 3].map(|()| {
            rng.shuffle(&mut rules);
            rules.iter_mut().for_each(|(premises, _)| rng.shuffle(premises));
            let written = |(premises, conclusion): &(Vec<String>, String)| {
                format!("\n{}---\n{conclusion}", premises.concat())
            };
            let text = START.to_owned() + &rules.iter().map(written).collect::<String>();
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
                let [(first, before), (second, after)] = pair else { unreachable!() };
                assert_eq!(first, second, "{judgment}\n{before}\n{}", &after[START.len()..]);
                agreed[usize::from(*first)] += 1;
            }
        }
    }
    assert!(agreed.iter().all(|count| *count > 2 * files), "{agreed:?} were no and yes");
}

/// Its premises and its conclusion, each a line.
fn rule(index: usize, rng: &mut Rng) -> (Vec<String>, String) {
    let conclusion = filled(["A P A", "A Q A"][index % 2], rng) + "\n";
    let count = rng.usize(..if index < 2 { 2 } else { 4 });
    let mut premises: Vec<_> =
        (0..count).map(|_| filled(pick(&PREMISES, rng), rng) + "\n").collect();
    premises.extend(premises.iter().any(|own| own.contains('≠')).then(|| "t1 = t1\n".into()));
    (premises, conclusion)
}

fn filled(template: &str, rng: &mut Rng) -> String {
    let mut letters = template.chars();
    let mut text = String::new();
    while let Some(letter) = letters.next() {
        match letter {
            'F' => text.extend([letter].into_iter().chain(letters.next())),
            'A' => text += &filled(pick(&TERMS, rng), rng),
            'V' => text += pick(&["t1", "t2", "t3"], rng),
            other => text.push(other),
        }
    }
    text
}

fn pick<'a>(among: &[&'a str], rng: &mut Rng) -> &'a str {
    among[rng.usize(..among.len())]
}

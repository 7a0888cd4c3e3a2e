//! Random relations on four constants, against the least fixed point of their rules. With finitely
//! many goals and answers, every search must end in yes or no.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{cases, holds, loaded, seed};

const START: &str = r#"lectern 2
language Finite
Thing t ::= "a" | "b" | "c" | "d"
Small s ::= "a" | "b"
relation t1 P t2
relation t1 Q t2
relation t1 R t2

function next(t) = t'
next(a) = b
next(b) = c
next(c) = c

input t
  echo "{t}"
"#;

const CONSTANTS: [&str; 4] = ["a", "b", "c", "d"];
const RELATIONS: [&str; 3] = ["P", "Q", "R"];
/// The last stands only for `a` or `b`.
const VARIABLES: [&str; 4] = ["t1", "t2", "t3", "s"];

#[derive(Clone, Copy)]
enum Atom {
    Constant(usize),
    Variable(usize),
}

#[derive(Clone, Copy)]
enum Kind {
    Relation(usize),
    Differ,
    Next,
}

#[derive(Clone, Copy)]
struct Literal(Kind, Atom, Atom);

struct Rule {
    premises: Vec<Literal>,
    conclusion: Literal,
}

type Facts = BTreeSet<(usize, usize, usize)>;

#[test]
fn a_finite_relation_holds_just_in_its_least_fixed_point() {
    let (files, mut true_ones) = (cases(12), 0);
    for file in 0..files {
        let mut rng = Rng::with_seed(seed() << 32 | file as u64);
        let rules: Vec<_> =
            (0..rng.usize(4..10)).map(|index| Rule::random(index, &mut rng)).collect();
        let text = rules.iter().fold(START.to_owned(), |text, rule| text + &rule.written());
        let (language, facts) = (loaded(&text), least_fixed_point(&rules));
        for (relation, name) in RELATIONS.iter().enumerate() {
            for (left, first) in CONSTANTS.iter().enumerate() {
                let is_fact = |right| facts.contains(&(relation, left, right));
                let given =
                    CONSTANTS.iter().enumerate().map(|(right, second)| (*second, is_fact(right)));
                for (second, expected) in given.chain([("?", (0..4).any(is_fact))]) {
                    let judgment = format!("{first} {name} {second}");
                    assert_eq!(
                        holds(&language, &judgment, None),
                        Some(expected),
                        "{judgment}\n{text}"
                    );
                }
            }
        }
        true_ones += facts.len();
    }
    assert!((5 * files..40 * files).contains(&true_ones), "{true_ones} facts");
}

fn least_fixed_point(rules: &[Rule]) -> Facts {
    let mut facts = Facts::new();
    loop {
        let before = facts.len();
        for (rule, choice) in
            rules.iter().flat_map(|rule| (0..128).map(move |choice| (rule, choice)))
        {
            let value = |atom| match atom {
                Atom::Constant(constant) => constant,
                Atom::Variable(variable) => choice >> (2 * variable) & 3,
            };
            let is_true =
                |Literal(kind, left, right): &Literal| match (*kind, value(*left), value(*right)) {
                    (Kind::Relation(relation), left, right) => {
                        facts.contains(&(relation, left, right))
                    }
                    (Kind::Differ, left, right) => left != right,
                    (Kind::Next, left, right) => left < 3 && right == (left + 1).min(2),
                };
            if let Literal(Kind::Relation(relation), left, right) = rule.conclusion
                && rule.premises.iter().all(is_true)
            {
                facts.insert((relation, value(left), value(right)));
            }
        }
        if facts.len() == before {
            return facts;
        }
    }
}

impl Rule {
    /// The first rules give each relation an axiom.
    fn random(index: usize, rng: &mut Rng) -> Rule {
        let is_axiom = index < RELATIONS.len();
        let atom = |rng: &mut Rng| match rng.usize(..10) < if is_axiom { 8 } else { 1 } {
            true => Atom::Constant(rng.usize(..CONSTANTS.len())),
            false => Atom::Variable(rng.usize(..VARIABLES.len())),
        };
        let relation = Kind::Relation(if is_axiom { index } else { rng.usize(..RELATIONS.len()) });
        let conclusion = Literal(relation, atom(rng), atom(rng));
        let count = if is_axiom { 0 } else { rng.usize(1..4) };
        let premise = |_| {
            let kind = match rng.usize(..8) {
                0 => Kind::Differ,
                1 => Kind::Next,
                other => Kind::Relation(other % RELATIONS.len()),
            };
            Literal(kind, atom(rng), atom(rng))
        };
        Rule { premises: (0..count).map(premise).collect(), conclusion }
    }

    fn written(&self) -> String {
        let atom = |atom| match atom {
            Atom::Constant(constant) => CONSTANTS[constant],
            Atom::Variable(variable) => VARIABLES[variable],
        };
        let line = |Literal(kind, left, right): &Literal| match (*kind, atom(*left), atom(*right)) {
            (Kind::Relation(relation), left, right) => {
                format!("{left} {} {right}\n", RELATIONS[relation])
            }
            (Kind::Differ, left, right) => format!("{left} ≠ {right}\n"),
            (Kind::Next, left, right) => format!("next({left}) = {right}\n"),
        };
        // A side of `≠` that stands nowhere else would mean "of no such form".
        let differing = self.premises.iter().filter(|own| matches!(own.0, Kind::Differ));
        let mentions =
            differing.flat_map(|own| [own.1, own.2]).map(|side| format!("{0} = {0}\n", atom(side)));
        let above: String = self.premises.iter().map(line).chain(mentions).collect();
        format!("\n{above}---\n{}", line(&self.conclusion))
    }
}

//! Tests the search with tables against a naive computation of what a set of rules derives.
//!
//! The rules are random, and define three relations on four constants. What they derive is their least
//! fixed point: start with no facts, and apply every rule in every way until no new fact appears. There
//! are only finitely many goals and answers, so every search must end in yes or no, even where the rules
//! are circular.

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
/// The last metavariable stands only for `a` or `b`.
const VARIABLES: [&str; 4] = ["t1", "t2", "t3", "s"];
/// The ways to give each of the `VARIABLES` a constant. An assignment is a number, with two bits for
/// each metavariable; the last metavariable has two constants, and so needs only one bit.
const ASSIGNMENTS: usize = 4 * 4 * 4 * 2;

/// An index into `CONSTANTS` or into `VARIABLES`.
#[derive(Clone, Copy)]
enum Atom {
    Constant(usize),
    Variable(usize),
}

#[derive(Clone, Copy)]
enum Predicate {
    /// An index into `RELATIONS`.
    Relation(usize),
    /// `left ≠ right`
    Differ,
    /// `next(left) = right`
    Next,
}

/// A premise or a conclusion.
#[derive(Clone, Copy)]
struct Formula {
    predicate: Predicate,
    left: Atom,
    right: Atom,
}

struct RandomRule {
    premises: Vec<Formula>,
    conclusion: Formula,
}

/// That a relation holds of two constants. Each field is an index.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DerivedFact {
    relation: usize,
    left: usize,
    right: usize,
}

#[test]
fn a_finite_relation_holds_just_in_its_least_fixed_point() {
    let files = cases(12);
    let mut fact_count = 0;
    for file in 0..files {
        let mut rng = Rng::with_seed(seed() << 32 | file as u64);
        let rules: Vec<_> =
            (0..rng.usize(4..10)).map(|index| RandomRule::new(index, &mut rng)).collect();
        let text = rules.iter().fold(START.to_owned(), |text, rule| text + &rule.written());
        let language = loaded(&text);
        let facts = least_fixed_point(&rules);
        for (relation, relation_name) in RELATIONS.iter().enumerate() {
            for (left, left_name) in CONSTANTS.iter().enumerate() {
                let is_fact = |right| facts.contains(&DerivedFact { relation, left, right });
                let assert_answer = |right_name: &str, expected| {
                    let judgment = format!("{left_name} {relation_name} {right_name}");
                    let answer = holds(&language, &judgment, None);
                    assert_eq!(answer, Some(expected), "{judgment}\n{text}");
                };
                for (right, right_name) in CONSTANTS.iter().enumerate() {
                    assert_answer(right_name, is_fact(right));
                }
                assert_answer("?", (0..CONSTANTS.len()).any(is_fact));
            }
        }
        fact_count += facts.len();
    }
    // The test would show little if nearly all judgments were false, or nearly all true.
    assert!((5 * files..40 * files).contains(&fact_count), "{fact_count} facts");
}

fn least_fixed_point(rules: &[RandomRule]) -> BTreeSet<DerivedFact> {
    let mut facts = BTreeSet::new();
    loop {
        let count_before = facts.len();
        for rule in rules {
            let Formula { predicate: Predicate::Relation(relation), left, right } = rule.conclusion
            else {
                continue;
            };
            for assignment in 0..ASSIGNMENTS {
                if rule.premises.iter().all(|premise| premise.is_true(assignment, &facts)) {
                    let left = left.value(assignment);
                    let right = right.value(assignment);
                    facts.insert(DerivedFact { relation, left, right });
                }
            }
        }
        if facts.len() == count_before {
            return facts;
        }
    }
}

impl Atom {
    /// A random atom, which is a constant `constant_tenths` times in ten.
    fn random(constant_tenths: usize, rng: &mut Rng) -> Atom {
        if rng.usize(..10) < constant_tenths {
            Atom::Constant(rng.usize(..CONSTANTS.len()))
        } else {
            Atom::Variable(rng.usize(..VARIABLES.len()))
        }
    }

    /// The index of the constant that the atom stands for, under one of the `ASSIGNMENTS`.
    fn value(self, assignment: usize) -> usize {
        match self {
            Atom::Constant(constant) => constant,
            Atom::Variable(variable) => assignment >> (2 * variable) & 0b11,
        }
    }

    fn written(self) -> &'static str {
        match self {
            Atom::Constant(constant) => CONSTANTS[constant],
            Atom::Variable(variable) => VARIABLES[variable],
        }
    }
}

impl Formula {
    fn is_true(&self, assignment: usize, facts: &BTreeSet<DerivedFact>) -> bool {
        let left = self.left.value(assignment);
        let right = self.right.value(assignment);
        match self.predicate {
            Predicate::Relation(relation) => facts.contains(&DerivedFact { relation, left, right }),
            Predicate::Differ => left != right,
            // The equations of `next` in `START`, which has none for `d`.
            Predicate::Next => matches!((left, right), (0, 1) | (1, 2) | (2, 2)),
        }
    }

    /// The formula as a line of a rule file.
    fn written(&self) -> String {
        let left = self.left.written();
        let right = self.right.written();
        match self.predicate {
            Predicate::Relation(relation) => format!("{left} {} {right}\n", RELATIONS[relation]),
            Predicate::Differ => format!("{left} ≠ {right}\n"),
            Predicate::Next => format!("next({left}) = {right}\n"),
        }
    }
}

impl RandomRule {
    /// Makes rule number `index` of a file. The first rules give each relation an axiom.
    fn new(index: usize, rng: &mut Rng) -> RandomRule {
        let is_axiom = index < RELATIONS.len();
        // An axiom with metavariables would make too many judgments true, and any other rule with
        // constants would seldom apply.
        let constant_tenths = if is_axiom { 8 } else { 1 };
        let formula = |predicate, rng: &mut Rng| {
            let left = Atom::random(constant_tenths, rng);
            let right = Atom::random(constant_tenths, rng);
            Formula { predicate, left, right }
        };
        let relation = if is_axiom { index } else { rng.usize(..RELATIONS.len()) };
        let conclusion = formula(Predicate::Relation(relation), rng);
        let premise_count = if is_axiom { 0 } else { rng.usize(1..4) };
        let premise = |_| {
            let predicate = match rng.usize(..8) {
                0 => Predicate::Differ,
                1 => Predicate::Next,
                draw => Predicate::Relation(draw % RELATIONS.len()),
            };
            formula(predicate, rng)
        };
        RandomRule { premises: (0..premise_count).map(premise).collect(), conclusion }
    }

    /// The rule as the text of a rule file.
    fn written(&self) -> String {
        let mut above: String = self.premises.iter().map(Formula::written).collect();
        // If a side of `≠` stood nowhere else in the rule, `≠` would mean "is not of this form". So each
        // side is mentioned once more, in a premise that always holds.
        for premise in &self.premises {
            if let Predicate::Differ = premise.predicate {
                for side in [premise.left, premise.right] {
                    above += &format!("{0} = {0}\n", side.written());
                }
            }
        }
        format!("\n{above}---\n{}", self.conclusion.written())
    }
}

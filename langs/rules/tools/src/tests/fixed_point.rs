//! Tests the search with tables against a naive computation of what a set of rules derives.
//!
//! The rules are random, and define three relations on four constants. What they derive is their least
//! fixed point: start with no facts, and apply every rule in every way until no new fact appears. There
//! are only finitely many goals and answers, so every search must end in yes or no, even where the rules
//! are circular. The round in which a fact first appears is the height of its shallowest derivation.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fastrand::Rng;
use lectern_kit::figure::{Above, DrawnTree};
use lectern_kit::{Diagnostic, Settings, Source};
use lectern_terms::rule::RelationId;

use super::{cases, holds, loaded, parse, seed};
use crate::check::has_countermodel;
use crate::{Components, Extent, RuleLanguage, View};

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

/// Each fact, with the height of its shallowest derivation.
type Facts = BTreeMap<DerivedFact, usize>;

#[test]
fn a_finite_relation_holds_just_in_its_least_fixed_point() {
    let files = cases(12);
    let mut fact_count = 0;
    for file in 0..files {
        let rules = random_rules(file);
        let text = rule_file(&rules);
        let language = loaded(&text);
        let facts = least_fixed_point(&rules);
        for (relation, relation_name) in RELATIONS.iter().enumerate() {
            for (left, left_name) in CONSTANTS.iter().enumerate() {
                let is_fact = |right| facts.contains_key(&DerivedFact { relation, left, right });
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

#[test]
fn the_derivation_shown_is_a_shallowest_one() {
    let mut tallest = 0;
    for file in 0..cases(40) {
        let mut rules = random_rules(file);
        // With these, every relation is circular, and depth-first search takes the long way round.
        for relation in 0..RELATIONS.len() {
            rules.insert(0, RandomRule::transitivity(relation));
            rules.insert(file % rules.len(), RandomRule::symmetry(relation));
        }
        let text = rule_file(&rules);
        let language = loaded(&text);
        let heights: BTreeMap<_, _> = least_fixed_point(&rules)
            .into_iter()
            .map(|(fact, height)| (fact.written(), height))
            .collect();
        let mut hardest_first: Vec<_> = heights.keys().collect();
        hardest_first.sort_by_key(|judgment| Reverse(heights[*judgment]));
        for (index, judgment) in hardest_first.into_iter().step_by(4).take(3).enumerate() {
            // One question leaves the right side to be found.
            let question =
                if index == 1 { format!("{}?", &judgment[..4]) } else { judgment.clone() };
            let tree = derivation_shown(&language, &question);
            let root = tree.nodes[0].conclusion.to_string();
            assert!(question.ends_with('?') || root == question, "{root} for {question}\n{text}");
            let height = height_without_repeats(&tree, 0, &mut Vec::new());
            // A root that is left with an unknown is no single fact.
            if let Some(least_height) = heights.get(&root) {
                assert_eq!(height, Some(*least_height), "{question}\n{text}");
            }
            tallest = tallest.max(height.unwrap_or_else(|| panic!("{question}\n{text}")));
        }
    }
    assert!(tallest >= 3, "{tallest}");
}

#[test]
fn nothing_that_is_derived_has_a_countermodel() {
    let mut refuted = 0;
    for file in 0..cases(40) {
        let rules = random_rules(file);
        let text = rule_file(&rules);
        let language = loaded(&text);
        let definition = language.definition();
        let constants = CONSTANTS.map(|constant| parse(&language, constant).unwrap());
        let facts = least_fixed_point(&rules);
        for (relation, name) in RELATIONS.iter().enumerate() {
            let id =
                definition.relations.iter().position(|declared| declared.arrow == *name).unwrap();
            for (left, right) in (0..4).flat_map(|left| (0..4).map(move |right| (left, right))) {
                let terms = [constants[left].clone(), constants[right].clone()];
                if has_countermodel(definition, RelationId(id), &terms) {
                    let fact = DerivedFact { relation, left, right };
                    assert!(!facts.contains_key(&fact), "{}\n{text}", fact.written());
                    refuted += 1;
                }
            }
        }
    }
    assert!(refuted > cases(40), "only {refuted} judgments were refuted");
}

fn derivation_shown(language: &RuleLanguage, judgment: &str) -> DrawnTree {
    let source = Source::new("judgment", judgment);
    let span = source.span();
    let no_statement = Err(Diagnostic::new("this is no judgment", span, ""));
    let query = language.query(span, &language.initial, no_statement).ok().unwrap();
    let explained =
        language.explain(View::Derivation, &query, &language.initial, Settings::default());
    assert!(explained.error.is_none(), "{judgment}");
    let extent = Extent::Whole { step_trees: false };
    explained.explanation.figure(extent, Components::All, span).ok().unwrap().trees.remove(0)
}

/// The height of a node's derivation, or `None` if some judgment is inside its own proof. `below`
/// has the judgments between the node and the root.
fn height_without_repeats(
    tree: &DrawnTree,
    index: usize,
    below: &mut Vec<String>,
) -> Option<usize> {
    let node = &tree.nodes[index];
    let judgment = node.conclusion.to_string();
    if below.contains(&judgment) {
        return None;
    }
    below.push(judgment);
    let mut height = 1;
    for above in &node.above {
        if let Above::Premise(premise) = above {
            height = height.max(height_without_repeats(tree, *premise, below)? + 1);
        }
    }
    below.pop();
    Some(height)
}

fn random_rules(file: usize) -> Vec<RandomRule> {
    let mut rng = Rng::with_seed(seed() << 32 | file as u64);
    (0..rng.usize(4..10)).map(|index| RandomRule::new(index, &mut rng)).collect()
}

fn rule_file(rules: &[RandomRule]) -> String {
    rules.iter().fold(START.to_owned(), |text, rule| text + &rule.written())
}

fn least_fixed_point(rules: &[RandomRule]) -> Facts {
    let mut facts = Facts::new();
    loop {
        let round = facts.values().max().map_or(1, |last_round| last_round + 1);
        let mut new_facts = Facts::new();
        for rule in rules {
            let Formula { predicate: Predicate::Relation(relation), left, right } = rule.conclusion
            else {
                continue;
            };
            for assignment in 0..ASSIGNMENTS {
                let fact = DerivedFact {
                    relation,
                    left: left.value(assignment),
                    right: right.value(assignment),
                };
                if !facts.contains_key(&fact)
                    && rule.premises.iter().all(|premise| premise.is_true(assignment, &facts))
                {
                    new_facts.insert(fact, round);
                }
            }
        }
        if new_facts.is_empty() {
            return facts;
        }
        facts.append(&mut new_facts);
    }
}

impl DerivedFact {
    fn written(&self) -> String {
        format!("{} {} {}", CONSTANTS[self.left], RELATIONS[self.relation], CONSTANTS[self.right])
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
    fn between_variables(relation: usize, left: usize, right: usize) -> Formula {
        Formula {
            predicate: Predicate::Relation(relation),
            left: Atom::Variable(left),
            right: Atom::Variable(right),
        }
    }

    fn is_true(&self, assignment: usize, facts: &Facts) -> bool {
        let left = self.left.value(assignment);
        let right = self.right.value(assignment);
        match self.predicate {
            Predicate::Relation(relation) => {
                facts.contains_key(&DerivedFact { relation, left, right })
            }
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

    fn symmetry(relation: usize) -> RandomRule {
        let formula = |left, right| Formula::between_variables(relation, left, right);
        RandomRule { premises: vec![formula(1, 0)], conclusion: formula(0, 1) }
    }

    fn transitivity(relation: usize) -> RandomRule {
        let formula = |left, right| Formula::between_variables(relation, left, right);
        RandomRule { premises: vec![formula(0, 1), formula(1, 2)], conclusion: formula(0, 2) }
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

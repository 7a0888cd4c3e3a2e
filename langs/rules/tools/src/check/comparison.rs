//! That two languages agree, as a property of programs.

use std::cell::RefCell;

use lectern_kit::Limit;
use lectern_syntax::written::Rule;
use lectern_terms::term::Term;
use rustc_hash::FxHashMap;

use super::behaviour::{Behaviour, Side};
use super::coverage::{Aim, Trace};
use super::generator::{Draft, Generator, with_generator};
use super::places::Place;
use super::search::{Care, Case, Outcome, Property, Tally, fingerprint, search};
use crate::language::RuleLanguage;

pub struct Comparison {
    pub tally: Tally,
    pub difference: Option<Difference>,
    /// For each language, the rules and equations that the other lacks.
    pub differing: [Vec<usize>; 2],
    /// The rules among them that no program reached.
    pub missed: [Vec<usize>; 2],
}

pub struct Difference {
    /// One statement on each line.
    pub text: String,
    /// For each language: the program in its terms, and each way that this can go.
    pub sides: [(Vec<Term>, Vec<Behaviour>); 2],
}

/// Programs are made from the first language's grammar and rules.
struct Agreement<'a> {
    is_turned: bool,
    /// How each program went, by its fingerprint in the first language that was named.
    tried: &'a RefCell<FxHashMap<u64, Outcome>>,
    sides: [Side<'a>; 2],
}

/// `times` is how much longer than usual to go on.
pub fn compare(
    first: &RuleLanguage,
    second: &RuleLanguage,
    times: u64,
) -> Result<Comparison, Limit> {
    with_generator(first, Aim::Exercise(differing(first, second)), |one| {
        with_generator(second, Aim::Exercise(differing(second, first)), |other| {
            let sides = [
                Side { language: first, generator: one },
                Side { language: second, generator: other },
            ];
            let tried = &RefCell::default();
            let both = [
                Agreement { is_turned: false, tried, sides },
                Agreement { is_turned: true, tried, sides: [sides[1], sides[0]] },
            ];
            let found = search(&[&both[0], &both[1]], times, "programs")?.into_iter().enumerate();
            let found = found.filter_map(|(index, (_, case))| Some((index, case?)));
            let count = |outcome| tried.borrow().values().filter(|own| **own == outcome).count();
            let tally = Tally {
                passed: count(Outcome::Passed),
                failed: count(Outcome::Failed),
                undecided: count(Outcome::Undecided),
            };
            let mut difference = None;
            if let Some((index, case)) = found.min_by_key(|(_, case)| case.size()) {
                difference = both[index].run(&case, Care::Thorough, &mut Trace::default())?.1;
                difference.iter_mut().for_each(|own| own.sides.rotate_left(index));
            }
            let differing = [one, other].map(|own| own.coverage.targets.clone());
            let missed = [one, other].map(|own| own.coverage.missed().collect());
            Ok(Comparison { tally, difference, differing, missed })
        })
    })
}

/// The rules of one language that the other does not have, word for word.
fn differing(own: &RuleLanguage, other: &RuleLanguage) -> Vec<usize> {
    let words = |rule: &Rule| {
        let spans =
            rule.body.premises.iter().map(|premise| premise.span).chain([rule.conclusion.span]);
        spans.map(|span| span.text().split_whitespace().collect()).collect::<Vec<String>>()
    };
    let others: Vec<_> = other.definition().rules.iter().map(words).collect();
    let rules = own.definition().rules.iter().enumerate();
    rules
        .filter(|(_, rule)| rule.text.is_some() && !others.contains(&words(rule)))
        .map(|(index, _)| index)
        .collect()
}

impl Agreement<'_> {
    fn run(
        &self,
        case: &Case,
        care: Care,
        trace: &mut Trace,
    ) -> Result<(Outcome, Option<Difference>), Limit> {
        let [own, other] = self.sides;
        let moved =
            case.program.iter().map(|statement| other.language.adopt_term(statement, own.language));
        let moved = moved
            .collect::<Option<_>>()
            .and_then(|program| other.generator.written(&Case { program, terms: Vec::new() }, &[]));
        let Some(moved) = moved
            .map(|case| case.program)
            .filter(|moved| own.takes(&case.program) && other.takes(moved))
        else {
            return Ok((Outcome::Irrelevant, None));
        };
        let mut others = Trace::default();
        let runs = own.behaviours(&case.program, care, trace)?.zip(other.behaviours(
            &moved,
            care,
            &mut others,
        )?);
        other.generator.coverage.add(&Case::default(), &mut others);
        let ended = |outcome, difference| {
            self.tried
                .borrow_mut()
                .insert(fingerprint(if self.is_turned { &moved } else { &case.program }), outcome);
            Ok((outcome, difference))
        };
        let Some((first, second)) = runs else { return ended(Outcome::Undecided, None) };
        let is_among =
            |all: &[Behaviour], some: &[Behaviour]| some.iter().all(|own| all.contains(own));
        if is_among(&first, &second) && is_among(&second, &first) {
            return ended(Outcome::Passed, None);
        }
        let text = own.text_of(&case.program);
        if !own.reads(&text, &case.program) || !other.reads(&text, &moved) {
            return Ok((Outcome::Irrelevant, None));
        }
        let sides = [(case.program.clone(), first), (moved.clone(), second)];
        ended(Outcome::Failed, Some(Difference { text, sides }))
    }
}

impl Property for Agreement<'_> {
    fn generator(&self) -> &Generator<'_> {
        self.sides[0].generator
    }

    fn places(&self) -> &[Place] {
        &[]
    }

    fn draft(&self, round: usize) -> Option<Draft> {
        let generator = self.sides[0].generator;
        let earlier =
            generator.maker.pick(generator.definitions()).filter(|_| generator.maker.below(5) > 0);
        generator.extended(earlier.map_or(&[], Vec::as_slice), round)
    }

    fn complete(&self, draft: Draft) -> Option<Case> {
        Some(Case { program: self.sides[0].generator.program(&draft)?, terms: Vec::new() })
    }

    fn test(&self, case: &Case, care: Care, trace: &mut Trace) -> Result<Outcome, Limit> {
        Ok(self.run(case, care, trace)?.0)
    }

    fn effort(&self) -> u64 {
        self.sides.iter().map(|side| side.generator.effort()).sum()
    }
}

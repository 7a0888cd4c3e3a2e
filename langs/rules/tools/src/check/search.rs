//! Which cases to try, and for how long. Effort is counted in work, so that a run repeats.

use lectern_kit::progress::Progress;
use lectern_kit::{Limit, interrupt};
use lectern_syntax::term::Term;
use rustc_hash::FxHashSet;

use super::coverage::{Corpus, Trace};
use super::generator::{Draft, Generator};
use super::places::{Place, size};
use super::shrink::smallest;

/// In visits to nodes: about two seconds' worth.
const EFFORT: u64 = 100_000_000;
/// In nodes.
pub const LARGEST: usize = 150;
/// So many rounds that bring no new case end a search.
const PATIENCE: usize = 3000;

#[derive(Clone, Default)]
pub struct Case {
    /// Statements, which run one after another.
    pub program: Vec<Term>,
    /// One for each of the property's places.
    pub terms: Vec<Term>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Outcome {
    /// The property says nothing of this case.
    Irrelevant,
    Passed,
    /// It passed in some of the ways that it can be read, and then a limit was met.
    PartlyPassed,
    /// A limit was met.
    Undecided,
    Failed,
}

/// How hard one case is tried.
#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    Quick,
    /// In every way that a quick try might take, with more fuel, and whatever has been tried before.
    Thorough,
}

/// What should hold of every case.
pub trait Property {
    fn generator(&self) -> &Generator<'_>;

    fn places(&self) -> &[Place];

    /// One that owes nothing to earlier ones. A low round gives a small one.
    fn draft(&self, round: usize) -> Option<Draft>;

    /// Solves its unknowns, if it can so that the case is relevant.
    fn complete(&self, draft: Draft) -> Option<Case>;

    /// Only Ctrl-C is an error.
    fn test(&self, case: &Case, care: Care, trace: &mut Trace) -> Result<Outcome, Limit>;

    /// All the work that has been done with its engines.
    fn effort(&self) -> u64 {
        self.generator().effort()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub undecided: usize,
}

/// The search for one property's counterexample.
struct Hunt<'a> {
    property: &'a dyn Property,
    corpus: Corpus,
    seen: FxHashSet<u64>,
    tally: Tally,
    found: Option<Case>,
    drafts: usize,
    /// The rounds since the last new case.
    idle: usize,
    effort: u64,
    /// The part of it that went on trying undecided cases again.
    spent_on_retries: u64,
}

/// For each property, the tally and the smallest counterexample found. `times` is how much longer
/// than usual to go on.
pub fn search(
    properties: &[&dyn Property],
    times: u64,
    unit: &'static str,
) -> Result<Vec<(Tally, Option<Case>)>, Limit> {
    let mut hunts: Vec<_> = properties.iter().map(|property| Hunt::new(*property)).collect();
    let (progress, whole) = (Progress(unit), EFFORT.saturating_mul(times));
    let (mut spent, mut most) = (0, whole);
    let is_open = |hunt: &&mut Hunt| hunt.found.is_none() && hunt.idle / PATIENCE < times as usize;
    while spent < most
        && let Some(hunt) = hunts.iter_mut().filter(is_open).min_by_key(|hunt| hunt.effort)
    {
        let before = hunt.property.effort();
        hunt.round()?;
        let effort = hunt.property.effort() - before;
        (hunt.effort, spent) = (hunt.effort + effort, spent + effort);
        // Whoever has a counterexample to read will not want to wait for the rest.
        most = if hunt.found.is_some() { most.min(spent + EFFORT / 16) } else { most };
        progress.reached(hunts.iter().map(|hunt| hunt.tally.passed + hunt.tally.undecided).sum());
    }
    let result = |hunt: Hunt| {
        Ok((hunt.tally, hunt.found.map(|case| smallest(hunt.property, case)).transpose()?))
    };
    hunts.into_iter().map(result).collect()
}

impl<'a> Hunt<'a> {
    fn new(property: &'a dyn Property) -> Self {
        let (corpus, seen, tally) = Default::default();
        Hunt {
            property,
            corpus,
            seen,
            tally,
            found: None,
            drafts: 0,
            idle: 0,
            effort: 0,
            spent_on_retries: 0,
        }
    }

    /// Tries a new case or a changed one, and now and then those that it leads to.
    fn round(&mut self) -> Result<(), Limit> {
        const LONGEST_CHAIN: usize = 12;
        interrupt::check()?;
        let (property, generator) = (self.property, self.property.generator());
        generator.start_case();
        let pick = || self.corpus.pick(generator.maker, generator.coverage);
        let draft = match pick().filter(|_| self.drafts > 100 && generator.maker.below(3) > 0) {
            Some(parent) => {
                generator.mutated(&parent, property.places(), pick().as_deref().unwrap_or(&parent))
            }
            None => {
                self.drafts += 1;
                property.draft(self.drafts - 1)
            }
        };
        self.idle += 1;
        let mut case = draft.and_then(|draft| property.complete(draft));
        for _ in 0..if generator.maker.below(4) == 0 { LONGEST_CHAIN } else { 1 } {
            let Some(own) = case.and_then(|case| generator.written(&case, property.places()))
            else {
                break;
            };
            case = self.try_once(own)?;
        }
        Ok(())
    }

    /// Gives the case that it leads to.
    fn try_once(&mut self, case: Case) -> Result<Option<Case>, Limit> {
        if case.size() > LARGEST
            || !self.seen.insert(fingerprint(case.program.iter().chain(&case.terms)))
        {
            return Ok(None);
        }
        let (property, mut trace) = (self.property, Trace::default());
        let mut outcome = property.test(&case, Care::Quick, &mut trace)?;
        let is_undecided = |outcome| matches!(outcome, Outcome::Undecided | Outcome::PartlyPassed);
        if is_undecided(outcome) && self.spent_on_retries <= self.effort / 16 {
            let before = property.effort();
            outcome = property.test(&case, Care::Thorough, &mut trace)?;
            self.spent_on_retries += property.effort() - before;
        }
        self.idle = 0;
        trace.finish();
        property.generator().coverage.add(&trace);
        self.tally.undecided += usize::from(is_undecided(outcome));
        match outcome {
            Outcome::Irrelevant => return Ok(None),
            Outcome::Undecided => {}
            Outcome::Passed | Outcome::PartlyPassed => {
                self.tally.passed += 1;
                self.corpus.add(case, &trace);
            }
            Outcome::Failed => (self.tally.failed, self.found) = (1, Some(case)),
        }
        Ok(trace.next.filter(|_| outcome == Outcome::Passed))
    }
}

impl Case {
    pub fn size(&self) -> usize {
        size(self.program.iter().chain(&self.terms))
    }
}

pub fn fingerprint<'t>(terms: impl IntoIterator<Item = &'t Term>) -> u64 {
    let mix = |hash: u64, term: &Term| {
        (hash.rotate_left(29) ^ u64::from(term.fingerprint())).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    terms.into_iter().fold(1, mix)
}

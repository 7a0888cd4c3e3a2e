//! Which cases to try, and for how long. Effort is counted in work, so that a run repeats.

use lectern_kit::progress::Progress;
use lectern_kit::{Limit, interrupt};
use lectern_syntax::grammar::Style;
use lectern_terms::term::Term;
use rustc_hash::FxHashSet;

use super::coverage::{Corpus, Trace};
use super::generator::{Draft, Generator};
use super::places::{Place, replaced_at, size, weight};
use super::shrink::smallest;

/// In visits to nodes: about three seconds' worth.
const EFFORT: u64 = 270_000_000;
/// In nodes.
pub const LARGEST: usize = 150;
const MODEST: usize = 28;
/// A language may have no more cases than these, so each is tried thoroughly.
const FIRST_CASES: usize = 20;
/// So many cases that pass end a search, once every rule is reached.
const ENOUGH: usize = 12_000;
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

/// The search among one kind of case. Cases are dear, so properties of the same terms share them.
#[derive(Default)]
struct Hunt<'a> {
    quarries: Vec<Quarry<'a>>,
    corpus: Corpus,
    rounds: usize,
    drafts: usize,
    /// The rounds since the last new case.
    idle: usize,
    effort: u64,
}

/// How far the search for one property's counterexample has come.
struct Quarry<'a> {
    property: &'a dyn Property,
    /// Among those that were asked about.
    index: usize,
    seen: FxHashSet<u64>,
    tally: Tally,
    found: Option<Case>,
    effort: u64,
    /// The part of it that went on trying cases again.
    spent_on_retries: u64,
}

/// For each property, the tally and the smallest counterexample found. `times` is how much longer
/// than usual to go on.
pub fn search(
    properties: &[&dyn Property],
    times: u64,
    unit: &'static str,
) -> Result<Vec<(Tally, Option<Case>)>, Limit> {
    let mut hunts: Vec<Hunt> = Vec::new();
    for (index, property) in properties.iter().copied().enumerate() {
        let (seen, tally) = Default::default();
        let quarry =
            Quarry { property, index, seen, tally, found: None, effort: 0, spent_on_retries: 0 };
        let is_alike = |other: &dyn Property| {
            std::ptr::addr_eq(other.generator(), property.generator())
                && other.places() == property.places()
        };
        match hunts.iter_mut().find(|hunt| is_alike(hunt.quarries[0].property)) {
            Some(hunt) => hunt.quarries.push(quarry),
            None => hunts.push(Hunt { quarries: vec![quarry], ..Hunt::default() }),
        }
    }
    let (progress, mut spent, mut most) = (Progress(unit), 0, EFFORT.saturating_mul(times));
    // A rule that no case has reached is worth half as long again.
    let overtime = |hunts: &[Hunt], most: u64| {
        let mut quarries = hunts.iter().flat_map(|hunt| &hunt.quarries);
        let misses = |quarry: &Quarry| {
            quarry.found.is_none() && quarry.property.generator().coverage.missed().next().is_some()
        };
        if quarries.all(misses) { most / 2 } else { 0 }
    };
    while (spent < most || spent - most < overtime(&hunts, most))
        && let Some(hunt) =
            hunts.iter_mut().filter(|hunt| hunt.is_open(times)).min_by_key(|hunt| hunt.share())
    {
        let before = hunt.effort;
        hunt.round()?;
        spent += hunt.effort - before;
        // Whoever has a counterexample to read will not want to wait for the rest.
        if hunt.quarries.iter().any(|own| own.found.is_some()) {
            most = most.min(spent + EFFORT / 16);
        }
        progress.reached(
            hunts.iter().flat_map(|hunt| &hunt.quarries).map(|own| own.tally.passed).sum(),
        );
    }
    let mut quarries: Vec<_> = hunts.into_iter().flat_map(|hunt| hunt.quarries).collect();
    quarries.sort_by_key(|own| own.index);
    let result = |own: Quarry| {
        Ok((own.tally, own.found.map(|case| smallest(own.property, case)).transpose()?))
    };
    quarries.into_iter().map(result).collect()
}

impl Hunt<'_> {
    fn is_open(&self, times: u64) -> bool {
        let needs_more = |own: &Quarry| {
            let has_enough = (own.tally.passed / ENOUGH) as u64 >= times
                && own.property.generator().coverage.missed().next().is_none();
            own.found.is_none() && !has_enough
        };
        self.quarries.iter().any(needs_more) && ((self.idle / PATIENCE) as u64) < times
    }

    /// Of its effort, for each property.
    fn share(&self) -> u64 {
        self.effort / self.quarries.len() as u64
    }

    /// Makes a case for one property, and tries it on each that has not had more than its share.
    fn round(&mut self) -> Result<(), Limit> {
        interrupt::check()?;
        (self.rounds, self.idle) = (self.rounds + 1, self.idle + 1);
        let open: Vec<_> =
            (0..self.quarries.len()).filter(|own| self.quarries[*own].found.is_none()).collect();
        let (leader, share) = (open[self.rounds % open.len()], self.share());
        let property = self.quarries[leader].property;
        let (before, case) = (property.effort(), self.next_case(property));
        for index in open {
            let quarry = &mut self.quarries[index];
            if let Some(case) = case.clone().filter(|_| index == leader || quarry.effort <= share) {
                let (start, tried) = (property.effort(), quarry.seen.len());
                quarry.try_chain(case, &mut self.corpus)?;
                quarry.effort += property.effort() - start;
                self.idle = if quarry.seen.len() > tried { 0 } else { self.idle };
            }
        }
        self.effort += property.effort() - before;
        Ok(())
    }

    /// A changed one that is aimed at some rule, any changed one, or a new one.
    fn next_case(&mut self, property: &dyn Property) -> Option<Case> {
        let (generator, places) = (property.generator(), property.places());
        let Generator { maker, coverage, .. } = generator;
        generator.start_case();
        let pick = || self.corpus.pick(maker, coverage);
        let missed: Vec<_> = coverage.missed().collect();
        let is_time = self.drafts > 500 && maker.below(3) == 0;
        let aim = |rule: &usize| {
            (0..4).find_map(|_| generator.aimed(*rule, &*pick()?, places, &*pick()?))
        };
        let draft = if let Some(draft) = maker.pick(&missed).filter(|_| is_time).and_then(aim) {
            Some(draft)
        } else if let Some(parent) = (self.drafts > 100 && maker.below(5) < 3).then(pick).flatten()
        {
            generator.mutated(&parent, places, pick().as_deref().unwrap_or(&parent))
        } else {
            self.drafts += 1;
            property.draft(self.drafts - 1)
        };
        let case = generator.written(&property.complete(draft?)?, places)?;
        // A large case costs as much as many small ones, and seldom shows more.
        (maker.below(case.size().pow(3)) < MODEST.pow(3)).then_some(case)
    }
}

impl Quarry<'_> {
    /// Tries a case, and now and then those that it leads to.
    fn try_chain(&mut self, mut case: Case, corpus: &mut Corpus) -> Result<(), Limit> {
        const LONGEST: usize = 12;
        let (generator, places) = (self.property.generator(), self.property.places());
        for _ in 0..if generator.maker.below(4) == 0 { LONGEST } else { 1 } {
            let Some(next) =
                self.try_once(case, corpus)?.and_then(|next| generator.written(&next, places))
            else {
                break;
            };
            case = next;
        }
        Ok(())
    }

    /// Gives the case that it leads to.
    fn try_once(&mut self, case: Case, corpus: &mut Corpus) -> Result<Option<Case>, Limit> {
        if case.size() > LARGEST || !self.seen.insert(case.fingerprint()) {
            return Ok(None);
        }
        let (property, generator, mut trace) =
            (self.property, self.property.generator(), Trace::default());
        let mut outcome = property.test(&case, Care::Quick, &mut trace)?;
        let is_undecided = |outcome| matches!(outcome, Outcome::Undecided | Outcome::PartlyPassed);
        let is_early = (outcome == Outcome::Passed || outcome == Outcome::PartlyPassed)
            && self.tally.passed < FIRST_CASES;
        if is_early || (is_undecided(outcome) && self.spent_on_retries <= self.effort / 8) {
            let before = property.effort();
            outcome = property.test(&case, Care::Thorough, &mut trace)?;
            self.spent_on_retries += property.effort() - before;
        }
        trace.finish();
        generator.coverage.add(&case, &mut trace);
        self.tally.passed +=
            usize::from(matches!(outcome, Outcome::Passed | Outcome::PartlyPassed));
        self.tally.undecided += usize::from(is_undecided(outcome));
        match outcome {
            Outcome::Failed => (self.tally.failed, self.found) = (1, Some(case)),
            // A term with no type is seldom one change away from having one.
            Outcome::Irrelevant if generator.definition.has_style(Style::Typing) => {}
            _ => corpus.add(case, &trace),
        }
        Ok(trace.next.filter(|_| outcome == Outcome::Passed))
    }
}

impl Case {
    /// `root` counts the statements, and then the terms.
    pub fn replace(&mut self, root: usize, path: &[usize], new: Term) {
        if let Some(whole) = self.program.iter_mut().chain(&mut self.terms).nth(root) {
            *whole = replaced_at(whole, path, new);
        }
    }

    pub fn fingerprint(&self) -> u64 {
        fingerprint(self.program.iter().chain(&self.terms))
    }

    pub fn weight(&self) -> (usize, u64) {
        weight(self.program.iter().chain(&self.terms))
    }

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

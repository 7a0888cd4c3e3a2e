//! The main loop of `:check` and `:compare`: decides which cases to try, and when to stop.
//!
//! The search works as a coverage-guided fuzzer does. Each round makes one case and tests it. A
//! case that used the language's rules in a new way goes into a corpus, and later cases are mostly
//! mutations of cases in the corpus. A case that fails is shrunk, and is then the counterexample.
//!
//! A *property* is a claim to test, such as a theorem, and a *case* has the terms to test it on.
//! Making a case is costly, so properties that take the same kind of case form a group, and share
//! their cases. Progress and Preservation, which are both about a term `t`, form one group.
//!
//! The budget is counted in *effort*, whose unit is one visit to a node of a term. No clock is
//! read, so a search gives the same result every time.

use lectern_kit::progress::Progress;
use lectern_kit::{Limit, interrupt};
use lectern_syntax::grammar::RelationStyle;
use rustc_hash::FxHashSet;

use super::case::{Case, PartialCase};
use super::corpus::Corpus;
use super::observations::Observations;
use super::property::{Property, TestOutcome};
use super::runner::Thoroughness;
use super::shrink::shrink;

/// The effort of a search of the usual length: about three seconds' worth.
const USUAL_BUDGET: u64 = 270_000_000;
/// The effort that the other properties still get once one property has failed. Whoever has a
/// counterexample to read will not want to wait for the rest.
const BUDGET_AFTER_FAILURE: u64 = USUAL_BUDGET / 16;
/// A property needs no more than this many passing cases, once every rule has been reached.
const ENOUGH_PASSES: usize = 12_000;
/// A group gives up after this many rounds in a row that bring no new case.
const MOST_IDLE_ROUNDS: usize = 3000;

/// The size, in nodes, of the largest case that is tested.
pub const LARGEST_CASE: usize = 150;
/// Above this size, the chance that a case is tested falls with the cube of its size. A large case
/// costs as much as many small cases, and seldom shows more.
const MODEST_SIZE: usize = 28;
/// This many of the first passing cases are tested thoroughly, as a language may have no others.
const THOROUGH_FIRST_CASES: usize = 20;
/// Testing undecided cases again may take one part in this many of a property's effort.
const RETRY_SHARE: u64 = 8;

/// A *draft* is a case with parts still to be filled in. Mutation starts after this many drafts
/// from scratch, when the corpus has something to mutate.
const DRAFTS_BEFORE_MUTATING: usize = 100;

/// What the search found out about one property.
pub struct SearchResult {
    pub tally: Tally,
    /// The failing case, shrunk as far as possible; or `None` if no case failed.
    pub counterexample: Option<Case>,
}

/// How many cases had each outcome. A case that partly passed is both passed and undecided.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub undecided: usize,
}

/// What the user may choose about a search.
#[derive(Clone, Copy)]
pub struct SearchOptions {
    /// How many times as long as usual to search.
    pub times: u64,
    /// Decides every random choice, so that a search can be repeated.
    pub seed: u64,
    /// Whether to go on after a failure, to shrink the failing case and to give the other
    /// properties more time. Shrinking usually takes longer than finding the failure.
    pub shrinks: bool,
}

impl Default for SearchOptions {
    fn default() -> Self {
        SearchOptions { times: 1, seed: 1, shrinks: true }
    }
}

/// Searches for a counterexample to each property. The results are in the
/// order of the properties. `unit` is the word for cases in the line that shows progress.
pub fn search(
    properties: &[&dyn Property],
    options: SearchOptions,
    unit: &'static str,
) -> Result<Vec<SearchResult>, Limit> {
    let times = options.times;
    let mut groups = grouped(properties);
    let progress = Progress(unit);
    let mut budget = USUAL_BUDGET.saturating_mul(times);
    let mut spent = 0;
    while spent < budget || spent - budget < overtime(&groups, budget) {
        let unfinished = groups.iter_mut().filter(|group| group.needs_more_cases(times));
        // The group that has had the least effort for each of its properties goes next.
        let Some(group) = unfinished.min_by_key(|group| group.effort_per_target()) else { break };
        let effort_before = group.effort;
        group.play_round()?;
        spent += group.effort - effort_before;
        if group.targets.iter().any(Target::has_failed) {
            let still_allowed = if options.shrinks { BUDGET_AFTER_FAILURE } else { 0 };
            budget = budget.min(spent + still_allowed);
        }
        let targets = groups.iter().flat_map(|group| &group.targets);
        progress.reached(targets.map(|target| target.tally.passed).sum());
    }
    let mut targets: Vec<_> = groups.into_iter().flat_map(|group| group.targets).collect();
    targets.sort_by_key(|target| target.index);
    targets.into_iter().map(|target| target.into_result(options)).collect()
}

/// Properties that have the same generator and take terms of the same sorts (their *places*), and
/// so share their cases.
#[derive(Default)]
struct TargetGroup<'a> {
    targets: Vec<Target<'a>>,
    corpus: Corpus,
    rounds: usize,
    /// How many cases have been drafted from scratch.
    drafts: usize,
    /// The rounds since the last case that was new to some target.
    idle_rounds: usize,
    effort: u64,
}

/// One property, and how far the search for its counterexample has come.
struct Target<'a> {
    property: &'a dyn Property,
    /// The property's index among those given to [`search`].
    index: usize,
    /// The fingerprints of the cases that have been tested.
    tested: FxHashSet<u64>,
    tally: Tally,
    failing_case: Option<Case>,
    effort: u64,
    /// The part of `effort` that went on testing cases a second time, thoroughly.
    effort_on_retries: u64,
}

fn grouped<'a>(properties: &[&'a dyn Property]) -> Vec<TargetGroup<'a>> {
    let mut groups: Vec<TargetGroup> = Vec::new();
    for (index, property) in properties.iter().copied().enumerate() {
        let target = Target::new(property, index);
        match groups.iter_mut().find(|group| group.makes_cases_for(property)) {
            Some(group) => group.targets.push(target),
            None => groups.push(TargetGroup { targets: vec![target], ..TargetGroup::default() }),
        }
    }
    groups
}

/// The effort allowed beyond the budget: half as much again, while no property has failed and each
/// property depends on a rule that no case has reached.
fn overtime(groups: &[TargetGroup], budget: u64) -> u64 {
    let mut targets = groups.iter().flat_map(|group| &group.targets);
    if targets.all(|target| !target.has_failed() && target.misses_a_rule()) {
        budget / 2
    } else {
        0
    }
}

impl TargetGroup<'_> {
    fn makes_cases_for(&self, property: &dyn Property) -> bool {
        let member = self.targets[0].property;
        std::ptr::addr_eq(member.generator(), property.generator())
            && member.places() == property.places()
    }

    fn needs_more_cases(&self, times: u64) -> bool {
        let has_given_up = (self.idle_rounds / MOST_IDLE_ROUNDS) as u64 >= times;
        self.targets.iter().any(|target| target.needs_more_cases(times)) && !has_given_up
    }

    fn effort_per_target(&self) -> u64 {
        self.effort / self.targets.len() as u64
    }

    /// Makes one case and tests it. The targets take turns to be the leader, for which the case is
    /// made. Any other target gets the case too, unless it has had more than its share of effort.
    fn play_round(&mut self) -> Result<(), Limit> {
        interrupt::check()?;
        self.rounds += 1;
        self.idle_rounds += 1;
        let unrefuted: Vec<_> =
            (0..self.targets.len()).filter(|index| !self.targets[*index].has_failed()).collect();
        let leader = unrefuted[self.rounds % unrefuted.len()];
        let fair_share = self.effort_per_target();
        // The targets share a generator, so the leader's count of effort serves for them all.
        let property = self.targets[leader].property;
        let effort_before_round = property.effort();
        if let Some(case) = self.next_case(property) {
            for index in unrefuted {
                let target = &mut self.targets[index];
                if index != leader && target.effort > fair_share {
                    continue;
                }
                let effort_before = property.effort();
                let tested_before = target.tested.len();
                target.test(case.clone(), &mut self.corpus)?;
                target.effort += property.effort() - effort_before;
                if target.tested.len() > tested_before {
                    self.idle_rounds = 0;
                }
            }
        }
        self.effort += property.effort() - effort_before_round;
        Ok(())
    }

    /// Makes a case whose terms could all be typed as source text. Returns `None` if this attempt
    /// came to nothing.
    fn next_case(&mut self, property: &dyn Property) -> Option<Case> {
        let generator = property.generator();
        generator.start_case();
        let draft = self.next_draft(property)?;
        let case = generator.as_parsed(&property.complete(draft)?, property.places())?;
        // The chance is (MODEST_SIZE / size)³, so every case up to the modest size is kept.
        generator.maker.chance(MODEST_SIZE.pow(3), case.size().pow(3)).then_some(case)
    }

    /// Makes a draft in one of four ways, chosen at random by `maker`:
    /// - puts a term that a *wanted* rule is about into a case of the corpus. A rule is wanted if
    ///   no case has reached it yet, or if the search is meant to exercise it;
    /// - gives a case of the corpus a *flow*: a write, as to a store, and a read of that write;
    /// - mutates a case of the corpus;
    /// - starts from scratch.
    fn next_draft(&mut self, property: &dyn Property) -> Option<PartialCase> {
        const TRIES_TO_AIM: usize = 4;
        let generator = property.generator();
        let places = property.places();
        let maker = generator.maker;
        let pick_from_corpus = || self.corpus.pick(maker, generator.coverage);
        let aim_at = |rule: usize| generator.aimed_at(rule, &*pick_from_corpus()?, places);

        let wanted_rules: Vec<_> = generator.coverage.wanted_rules().collect();
        let should_aim = self.drafts > DRAFTS_BEFORE_MUTATING && maker.one_in(4);
        if let Some(rule) = maker.pick(&wanted_rules)
            && should_aim
            && let Some(draft) = (0..TRIES_TO_AIM).find_map(|_| aim_at(*rule))
        {
            return Some(draft);
        }

        if self.drafts > DRAFTS_BEFORE_MUTATING
            && maker.one_in(4)
            && let Some(draft) = generator.with_flow(&self.corpus, places)
        {
            return Some(draft);
        }

        let should_mutate = self.drafts > DRAFTS_BEFORE_MUTATING && maker.chance(3, 5);
        if should_mutate && let Some(parent) = pick_from_corpus() {
            let donor = pick_from_corpus();
            return Some(generator.mutated(&parent, places, donor.as_deref().unwrap_or(&parent)));
        }

        self.drafts += 1;
        property.draft()
    }
}

impl<'a> Target<'a> {
    fn new(property: &'a dyn Property, index: usize) -> Self {
        Target {
            property,
            index,
            tested: FxHashSet::default(),
            tally: Tally::default(),
            failing_case: None,
            effort: 0,
            effort_on_retries: 0,
        }
    }

    fn has_failed(&self) -> bool {
        self.failing_case.is_some()
    }

    fn misses_a_rule(&self) -> bool {
        self.property.generator().coverage.missed_rules().next().is_some()
    }

    fn needs_more_cases(&self, times: u64) -> bool {
        let has_enough_passes = (self.tally.passed / ENOUGH_PASSES) as u64 >= times;
        !self.has_failed() && (!has_enough_passes || self.misses_a_rule())
    }

    /// Tests a case, unless the case is too large or was tested before, and records the outcome.
    fn test(&mut self, case: Case, corpus: &mut Corpus) -> Result<(), Limit> {
        if case.size() > LARGEST_CASE || !self.tested.insert(case.fingerprint()) {
            return Ok(());
        }
        let property = self.property;
        let generator = property.generator();
        // The test notes here which rules it used.
        let mut observations = Observations::default();
        let mut outcome = property.test(&case, Thoroughness::Quick, &mut observations)?;
        if self.deserves_retry(outcome) {
            let effort_before = property.effort();
            outcome = property.test(&case, Thoroughness::Thorough, &mut observations)?;
            self.effort_on_retries += property.effort() - effort_before;
        }
        observations.finish();
        generator.coverage.record(&observations);
        self.tally.passed += usize::from(outcome.counts_as_passed());
        self.tally.undecided += usize::from(outcome.counts_as_undecided());
        match outcome {
            TestOutcome::Failed => {
                self.tally.failed = 1;
                self.failing_case = Some(case);
            }
            // The property says nothing of this case. In a typed language the term probably has no
            // type, and one mutation would seldom give it one, so the case is not kept.
            TestOutcome::Irrelevant if generator.definition.has_style(RelationStyle::Typing) => {}
            _ => corpus.add(case, &observations),
        }
        Ok(())
    }

    /// Whether a case whose quick test had this outcome should be tested again, thoroughly.
    fn deserves_retry(&self, outcome: TestOutcome) -> bool {
        let is_early_pass = outcome.counts_as_passed() && self.tally.passed < THOROUGH_FIRST_CASES;
        let can_afford_retry = self.effort_on_retries <= self.effort / RETRY_SHARE;
        is_early_pass || (outcome.counts_as_undecided() && can_afford_retry)
    }

    fn into_result(self, options: SearchOptions) -> Result<SearchResult, Limit> {
        let shrunk = self
            .failing_case
            .map(|case| if options.shrinks { shrink(self.property, case) } else { Ok(case) });
        Ok(SearchResult { tally: self.tally, counterexample: shrunk.transpose()? })
    }
}

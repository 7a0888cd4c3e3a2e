//! The property that `:compare` tests at random: two languages behave alike on every *case*, which
//! is a program or a judgment.
//!
//! The cases are made from one language, the *source*, and are translated for the other, the
//! *target*. A [`Comparer`] makes a case and runs it in each language, which gives [`Behaviours`]:
//! the ways in which the case was seen to go. [`Agreement`] compares the two. Each language is the
//! source of one `Agreement`, so a comparison goes in both directions.

use std::cell::RefCell;

use lectern_kit::Limit;
use lectern_terms::term::Term;
use rustc_hash::FxHashMap;

use super::behaviour::{Behaviours, ComparedLanguage, Likeness};
use super::case::{Case, PartialCase};
use super::generator::Generator;
use super::measures::fingerprint;
use super::observations::Observations;
use super::places::Place;
use super::property::{Property, TestOutcome};
use super::runner::Thoroughness;

/// Makes and runs one kind of case: programs, or the judgments of one relation.
pub trait Comparer {
    /// What the grammar allows for each of a case's terms.
    fn places(&self) -> &[Place];

    /// A random case with parts still to be filled in, which `complete` fills.
    fn draft(&self) -> Option<PartialCase>;

    fn complete(&self, draft: PartialCase) -> Option<Case>;

    /// A case in the target's terms, or `None` if one of the languages cannot run it.
    fn translated(&self, case: &Case) -> Option<Case>;

    /// The text of a case that has no translation, if the target should have been able to read it.
    fn text_that_target_lacks(&self, _case: &Case) -> Option<String> {
        None
    }

    /// How a case goes in the source, whose rules are noted in `observations`.
    fn run_in_source(
        &self,
        case: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<Behaviours, Limit>;

    fn run_in_target(
        &self,
        translated: &Case,
        thoroughness: Thoroughness,
    ) -> Result<Behaviours, Limit>;

    /// What a user would type to run a case, or `None` if no one text gives it in both languages.
    fn text_of(&self, case: &Case, translated: &Case) -> Option<String>;
}

pub struct Agreement<'a> {
    pub comparer: Box<dyn Comparer + 'a>,
    pub source: ComparedLanguage<'a>,
    pub target: ComparedLanguage<'a>,
    /// Whether `source` is the second of the two languages that the user named.
    pub is_reversed: bool,
    pub findings: &'a RefCell<SharedResults>,
}

/// The results of testing one kind of case, which the two directions share.
#[derive(Default)]
pub struct SharedResults {
    /// By a hash of the case's terms in the first language, so that a case which both directions
    /// make is counted once.
    pub outcomes: FxHashMap<u64, TestOutcome>,
    /// The smallest case that ends soon in one language, and meets a limit in the other even with
    /// twenty times the fuel. The languages probably differ on it, but that is not known.
    pub suspect: Option<Difference>,
}

/// A program that tells two languages apart.
pub struct Difference {
    /// The program's text, with one statement on each line; or a command that asks for a judgment.
    pub text: String,
    /// The number of nodes in the case.
    pub size: usize,
    /// In the order in which the user named the languages.
    pub sides: [DifferenceSide; 2],
}

/// What one language makes of the program of a [`Difference`].
pub struct DifferenceSide {
    /// The program as terms of this language's grammar. Empty for a judgment.
    pub program: Vec<Term>,
    pub behaviours: Behaviours,
}

impl Agreement<'_> {
    /// How a case that has failed goes in each language.
    pub fn difference(&self, case: &Case) -> Result<Option<Difference>, Limit> {
        let unobserved = &mut Observations::default();
        let Some(translated) = self.comparer.translated(case) else {
            let Some(text) = self.comparer.text_that_target_lacks(case) else { return Ok(None) };
            let behaviours =
                self.comparer.run_in_source(case, Thoroughness::Thorough, unobserved)?;
            let sides = [
                DifferenceSide { program: case.program.clone(), behaviours },
                DifferenceSide { program: Vec::new(), behaviours: Behaviours::of_syntax_error() },
            ];
            return Ok(Some(Difference { text, size: case.size(), sides }));
        };
        let runs = self.run_in_both(case, &translated, Thoroughness::Thorough, unobserved)?;
        Ok(self.difference_from_runs(case, &translated, runs))
    }

    /// The behaviours in the source, and then those in the target.
    fn run_in_both(
        &self,
        case: &Case,
        translated: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<[Behaviours; 2], Limit> {
        let in_source = self.comparer.run_in_source(case, thoroughness, observations)?;
        Ok([in_source, self.comparer.run_in_target(translated, thoroughness)?])
    }

    fn difference_from_runs(
        &self,
        case: &Case,
        translated: &Case,
        [in_source, in_target]: [Behaviours; 2],
    ) -> Option<Difference> {
        let mut sides = [
            DifferenceSide { program: case.program.clone(), behaviours: in_source },
            DifferenceSide { program: translated.program.clone(), behaviours: in_target },
        ];
        if self.is_reversed {
            sides.reverse();
        }
        Some(Difference {
            text: self.comparer.text_of(case, translated)?,
            size: case.size(),
            sides,
        })
    }

    fn would_be_better_suspect(&self, case: &Case) -> bool {
        self.findings.borrow().suspect.as_ref().is_none_or(|suspect| case.size() < suspect.size)
    }
}

impl Property for Agreement<'_> {
    fn generator(&self) -> &Generator<'_> {
        self.source.generator
    }

    fn places(&self) -> &[Place] {
        self.comparer.places()
    }

    fn draft(&self) -> Option<PartialCase> {
        self.comparer.draft()
    }

    fn complete(&self, draft: PartialCase) -> Option<Case> {
        self.comparer.complete(draft)
    }

    fn test(
        &self,
        case: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<TestOutcome, Limit> {
        let Some(translated) = self.comparer.translated(case) else {
            let is_lacking = self.comparer.text_that_target_lacks(case).is_some();
            return Ok(if is_lacking { TestOutcome::Failed } else { TestOutcome::Irrelevant });
        };
        let likeness_of = |[in_source, in_target]: &[Behaviours; 2]| in_source.likeness(in_target);
        let mut runs = self.run_in_both(case, &translated, thoroughness, observations)?;
        let is_quick = thoroughness == Thoroughness::Quick;
        // `OneSided` means that the case ends in one language, and meets a limit in the other.
        let is_suspect = is_quick
            && likeness_of(&runs) == Likeness::OneSided
            && self.would_be_better_suspect(case);
        // A quick test takes shortcuts, so a thorough test must confirm what it finds.
        if is_suspect || (is_quick && likeness_of(&runs) == Likeness::Different) {
            runs = self.run_in_both(case, &translated, Thoroughness::Thorough, observations)?;
        }
        let outcome = match likeness_of(&runs) {
            Likeness::Same => TestOutcome::Passed,
            Likeness::Different if self.comparer.text_of(case, &translated).is_some() => {
                TestOutcome::Failed
            }
            // No user could type this case, so it is of no use as a counterexample.
            Likeness::Different => TestOutcome::Irrelevant,
            Likeness::OneSided if is_suspect => {
                let findings = &mut *self.findings.borrow_mut();
                findings.suspect =
                    self.difference_from_runs(case, &translated, runs).or(findings.suspect.take());
                TestOutcome::Undecided
            }
            Likeness::OneSided | Likeness::Undecided => TestOutcome::Undecided,
        };
        if outcome != TestOutcome::Passed {
            // `shown_rules` has the rules in which this test could have shown a mistake. Only a
            // test that passes vouches for them.
            observations.flow.shown_rules.clear();
        }
        let key = fingerprint(if self.is_reversed { translated.roots() } else { case.roots() });
        self.findings.borrow_mut().outcomes.insert(key, outcome);
        Ok(outcome)
    }

    fn effort(&self) -> u64 {
        self.source.generator.effort() + self.target.generator.effort()
    }
}

//! What the search for counterexamples needs to know of the claim that it tests.
//!
//! A *case* is one random test input, such as a term for each variable of a theorem. A case starts
//! as a *draft*, with *unknowns* (logic variables) in it, and is then completed and tested. A
//! property is that a theorem holds (`theorem_property.rs`), or that two languages agree
//! (`agreement.rs`).

use lectern_kit::Limit;

use super::case::{Case, PartialCase};
use super::generator::Generator;
use super::observations::Observations;
use super::places::Place;
use super::runner::Thoroughness;

/// A claim that should hold of every case.
pub trait Property {
    /// The generator of random terms for the language that the cases are written in.
    fn generator(&self) -> &Generator<'_>;

    /// What the grammar allows for each of a case's terms.
    fn places(&self) -> &[Place];

    /// Drafts a case from scratch. Returns `None` if this attempt came to nothing.
    fn draft(&self) -> Option<PartialCase>;

    /// Solves a draft's unknowns, aiming for a case that the property says something about.
    /// Returns `None` if no solution was found.
    fn complete(&self, draft: PartialCase) -> Option<Case>;

    /// Tries the property on one case, and records in `observations` which rules were used. The
    /// only error is an interruption by Ctrl-C: any other limit, such as on the number of steps,
    /// makes the outcome undecided.
    fn test(
        &self,
        case: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<TestOutcome, Limit>;

    /// All the work done so far to make and test cases, in visits to nodes.
    fn effort(&self) -> u64 {
        self.generator().effort()
    }
}

/// How one test went. Where a case is tested in several ways, the outcome that is listed last here
/// counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TestOutcome {
    /// The property says nothing of this case, as when a theorem's hypotheses do not hold.
    Irrelevant,
    Passed,
    /// The case passed for some ways of satisfying a theorem's hypotheses, and a limit on work was
    /// reached before the other ways were tried.
    PartlyPassed,
    /// A limit on work was reached before there was any verdict.
    Undecided,
    Failed,
}

impl TestOutcome {
    pub fn counts_as_passed(self) -> bool {
        matches!(self, TestOutcome::Passed | TestOutcome::PartlyPassed)
    }

    pub fn counts_as_undecided(self) -> bool {
        matches!(self, TestOutcome::Undecided | TestOutcome::PartlyPassed)
    }
}

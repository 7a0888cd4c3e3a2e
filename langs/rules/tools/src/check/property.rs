//! What the search for counterexamples needs to know of the claim that it tests.
//!
//! There are two properties: that a theorem holds (`theorem_property.rs`), and that two languages
//! agree (`comparison.rs`).

use lectern_kit::Limit;

use super::case::{Case, PartialCase};
use super::generator::Generator;
use super::observations::Observations;
use super::places::Place;
use super::runner::Thoroughness;

/// A claim that should hold of every case.
pub trait Property {
    /// The generator for the language that the cases are written in.
    fn generator(&self) -> &Generator<'_>;

    /// What the grammar allows for each of a case's terms.
    fn places(&self) -> &[Place];

    /// Drafts a case from scratch, with unknowns for the parts that are not yet chosen. `serial`
    /// counts the earlier drafts; early drafts tend to be small. Returns `None` if this attempt
    /// came to nothing.
    fn draft(&self, serial: usize) -> Option<PartialCase>;

    /// Solves a draft's unknowns, aiming for a case that the property says something about.
    /// Returns `None` if no solution was found.
    fn complete(&self, draft: PartialCase) -> Option<Case>;

    /// Tries the property on one case, and records which rules were used. The only error is an
    /// interruption by Ctrl-C: any other limit makes the outcome undecided.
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

/// How one test went. Where a case is tested in several ways, the greatest outcome counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TestOutcome {
    /// The property says nothing of this case, as when a theorem's `if` lines do not hold.
    Irrelevant,
    Passed,
    /// The case passed for some ways of meeting a theorem's `if` lines, and then a limit was met.
    PartlyPassed,
    /// A limit was met.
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

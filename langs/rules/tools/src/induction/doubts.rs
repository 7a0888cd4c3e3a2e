//! Tells a step that is wrong from a step that the logic is too weak to check.
//!
//! The kernel knows little of operations: not that `n + 0 = n`, nor that `A ∈ Γ, A`. So a step that
//! has failed is tried again with the *benefit of the doubt*. A condition that is no fact is then
//! granted, unless a search finds values for which the known conditions hold and that one does not.
//!
//! ```text
//! known conditions     needed      the step is
//! n < m,  m < k        n < k       unfinished: no values speak against it
//! n < m                n < k       wrong: take n = 0, m = 1 and k = 0
//! ```
//!
//! The search ignores the known judgments, since whatever follows from a judgment needs a line of
//! the proof. A step that passes only with the benefit of the doubt is never accepted.

use std::cell::Cell;

use lectern_kernel::Operator;
use lectern_kernel::induction::{Atom, Facts, Formula, Logic, ProofGoal, variables_in};
use lectern_terms::rule::Operation;
use lectern_terms::term::Term;

use super::context::{Assertion, Context};
use super::matching::{FactMatcher, is_comparison};
use super::prover::Prover;
use super::testing::TestResult;

/// After so many searches for one step, every further condition is granted.
const MOST_SEARCHES: usize = 60;
/// Conditions alone are quick to test, so they get far less than a whole line does.
const BUDGET_FOR_CONDITIONS: u64 = 1_000_000;

/// How a matcher treats a condition that it cannot show.
#[derive(Clone, Copy)]
pub enum Strictness {
    Strict,
    BenefitOfTheDoubt,
}

impl Prover<'_> {
    pub(super) fn matcher(&self, context: &Context, strictness: Strictness) -> FactMatcher<'_> {
        let matcher = context.matcher(self.logic);
        if let Strictness::Strict = strictness {
            return matcher;
        }
        let context = context.clone();
        let searches = Cell::new(0);
        matcher.granting(move |goal, conditions| {
            searches.set(searches.get() + 1);
            let context = context.in_case(goal, &Vec::new());
            searches.get() > MOST_SEARCHES || self.may_hold(&context, conditions)
        })
    }

    /// Whether no values are found that meet the known conditions, and do not meet these.
    fn may_hold(&self, context: &Context, conditions: &Formula) -> bool {
        let mut formula = conditions.clone();
        for atoms in &mut formula.alternatives {
            atoms.retain(|atom| !is_beyond_evaluation(self.logic, &context.goal, atom));
            if atoms.is_empty() {
                return true;
            }
        }
        let known = |facts: &Facts| conditions_bearing_on(&formula, facts);
        let assertion = Assertion { formula: formula.clone(), new_names: Vec::new() };
        !matches!(
            self.test_assuming(context, &known, &assertion, BUDGET_FOR_CONDITIONS),
            TestResult::Refuted(_)
        )
    }
}

/// Whether the atom is about an operation of which nothing is known, not even that it has a value.
/// A lookup such as `Γ(x)` does not count: the proof must show that the entry exists.
fn is_beyond_evaluation(logic: &Logic, goal: &ProofGoal, atom: &Atom) -> bool {
    let Atom::Result(application, _) = atom else { return false };
    !matches!(application.operator, Operator::Primitive(Operation::Lookup | Operation::Entry))
        && goal.clone().define(logic, application).is_none()
}

/// The known conditions that are linked to the formula by shared variables. Any others would only
/// make values harder to find. `impossible` has no variables, and is linked to every comparison.
fn conditions_bearing_on(formula: &Formula, facts: &Facts) -> Vec<Atom> {
    let conditions = || facts.atoms().filter(|atom| !matches!(atom, Atom::Judgment(_)));
    let comparisons =
        conditions().filter(|it| formula.alternatives.is_empty() && is_comparison(it));
    let terms: Vec<Term> = formula
        .atoms()
        .chain(comparisons)
        .flat_map(Atom::terms)
        .map(|it| facts.resolve(it))
        .collect();
    let mut linked = variables_in(&terms);
    loop {
        let is_linked =
            |atom: &&Atom| variables_in(atom.terms()).iter().any(|it| linked.contains(it));
        let bearing: Vec<_> = conditions().filter(is_linked).cloned().collect();
        let more = variables_in(terms.iter().chain(bearing.iter().flat_map(Atom::terms)));
        if more.len() <= linked.len() {
            return bearing;
        }
        linked = more;
    }
}

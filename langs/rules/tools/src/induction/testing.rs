//! Looks for a counterexample to one line of a proof, to tell a false line from an unjustified one.
//!
//! The line and the facts that are known before it are made into a theorem, which the random search
//! of the command `:check` then tests:
//!
//! ```text
//! known facts     t1 : Nat        the theorem     if t1 : Nat
//! the line        t1 = 0                          then t1 = 0        refuted by t1 = succ 0
//! ```
//!
//! A [`Context`] has the known facts, and an [`Assertion`] is what the line says. Both consist of
//! the kernel's *atoms*, such as judgments and equations, which a [`Wording`] turns into premises.

use std::rc::Rc;

use lectern_engine::Engine;
use lectern_kernel::Operator;
use lectern_kernel::induction::{self, Atom, Facts, Formula, Logic, ProofGoal, variables_in};
use lectern_kit::{Settings, Span};
use lectern_syntax::written::{Body, Theorem};
use lectern_terms::rule::{ComponentSet, Position, Premise};
use lectern_terms::term::Term;

use super::context::{Assertion, Context};
use super::faults::Fault;
use super::prover::Prover;
use super::wording::Wording;
use crate::check::counterexample_within;
use crate::check::messages::values_in;
use crate::proofs::ProofVerdict;
use crate::proofs::outline::WrittenTheorem;

/// Each way to choose among the facts with `or` is a theorem of its own. Only so many are tested.
const MOST_THEOREMS: usize = 4;

pub enum TestResult {
    /// The line is false for these values, each given as `t1 = succ 0`.
    Refuted(Vec<String>),
    NoCounterexample,
    NotTested,
}

impl Prover<'_> {
    /// The values for which a theorem is false, if a search finds any.
    pub fn counterexample_to(&self, theorem: &WrittenTheorem) -> Option<Vec<String>> {
        let stated = self.claim(theorem).ok()?;
        let (_, goal) = induction::OpenTheorem::start(self.logic, stated.claim.clone(), None)?;
        let context = Context::new(goal, &stated);
        match self.test(&context, &context.goal_as_assertion()) {
            TestResult::Refuted(values) => Some(values),
            TestResult::NoCounterexample | TestResult::NotTested => None,
        }
    }

    /// Searches for values that make the context's facts true and the assertion false.
    pub(super) fn test(&self, context: &Context, assertion: &Assertion) -> TestResult {
        self.test_assuming(
            context,
            &|facts| facts.atoms().cloned().collect(),
            assertion,
            self.budget_for_a_search,
        )
    }

    /// Like `test`, but only the facts that `assumed` picks need be true.
    pub(super) fn test_assuming(
        &self,
        context: &Context,
        assumed: &dyn Fn(&Facts) -> Vec<Atom>,
        assertion: &Assertion,
        budget: u64,
    ) -> TestResult {
        let mut result = TestResult::NotTested;
        for goal in without_disjunctions(self.logic, &context.goal) {
            let context = context.in_case(&goal, &Vec::new());
            let Some(theorem) = self.as_theorem(&context, &assumed(goal.facts()), assertion) else {
                continue;
            };
            let Ok(language) = self.language.with_theorems(|_| Ok(vec![theorem])) else { continue };
            let Some(counterexample) = counterexample_within(&language, budget) else {
                result = TestResult::NoCounterexample;
                continue;
            };
            let engine = Engine::new(&language.semantics, Settings::default());
            let theorem = &language.definition().theorems[0];
            return TestResult::Refuted(values_in(
                &engine,
                theorem,
                &counterexample,
                &language.initial,
            ));
        }
        result
    }

    /// Tests the lines that the checker has accepted, and returns the text of each false line. A
    /// line that has already been `tested` with the same facts is skipped.
    #[cfg(test)]
    pub fn refuted_among_accepted(
        &self,
        tested: &mut std::collections::HashSet<String>,
    ) -> Vec<String> {
        let refuted = |line: &super::faults::TestableLine| {
            let mut wording = self.wording(&line.context);
            let text =
                format!("{:?} give {}", wording.facts(), wording.formula(&line.assertion.formula));
            let is_new = !line.context.goal.facts().is_impossible() && tested.insert(text.clone());
            (is_new && matches!(self.test(&line.context, &line.assertion), TestResult::Refuted(_)))
                .then_some(text)
        };
        self.accepted.iter().filter_map(refuted).collect()
    }

    /// The theorem "if the `assumed` facts, then the assertion". Returns `None` if either calls a
    /// function that reads an environment or a store, since a theorem cannot say which is read.
    fn as_theorem(
        &self,
        context: &Context,
        assumed: &[Atom],
        assertion: &Assertion,
    ) -> Option<Theorem> {
        let Formula { alternatives, witnesses } = &assertion.formula;
        let facts = context.goal.facts();
        let reads_components = |atom: &Atom| {
            matches!(atom, Atom::Result(application, _) if matches!(application.operator,
                Operator::Function(it) if self.logic.relations[it.0].uses != ComponentSet::EMPTY))
        };
        if assumed.iter().chain(assertion.formula.atoms()).any(reads_components) {
            return None;
        }
        let asserted = alternatives.concat();
        let mut wording =
            Wording::new(self.engine, self.logic, context, &asserted, &assertion.new_names);
        let mut body = |atoms: &mut dyn Iterator<Item = &Atom>| {
            let premise = |kind| Rc::new(Premise::new(kind, Span::default(), Position::Above));
            Body::new(atoms.filter_map(|atom| wording.premise(atom)).map(premise))
        };
        let hypothesis = body(&mut assumed.iter());
        let conclusions = alternatives.iter().map(|atoms| body(&mut atoms.iter())).collect();
        // Variables that no fact mentions are `quantified`, and so get random values, except for
        // the *witnesses*, of which the line says only that some value exists. A store such as
        // `σ` is always listed, since its bare name would otherwise mean the store at that point.
        let resolved: Vec<_> =
            assumed.iter().chain(&asserted).map(|it| it.map(|term| facts.resolve(term))).collect();
        let mut quantified = Vec::new();
        for variable in variables_in(resolved.iter().flat_map(Atom::terms)) {
            let pattern = wording.pattern(&Term::Unknown(variable));
            let Some(name) = pattern.as_variable().filter(|_| !witnesses.contains(&variable))
            else {
                continue;
            };
            let is_in_facts = hypothesis.patterns().any(|it| it.any(&|part| *part == pattern));
            if !is_in_facts || self.logic.grammar().components.iter().any(|it| it.name == name.name)
            {
                quantified.push(pattern);
            }
        }
        let name = "the line".into();
        let span = Span::default();
        Some(Theorem {
            name,
            quantified,
            given: Vec::new(),
            hypothesis,
            conclusions,
            span,
            is_written: true,
        })
    }
}

/// Splits a goal on each of its facts with `or`: from the fact `a or b` come a goal with the fact
/// `a` and a goal with the fact `b`. Returns up to `MOST_THEOREMS` goals whose facts may all hold.
fn without_disjunctions(logic: &Logic, goal: &ProofGoal) -> Vec<ProofGoal> {
    let mut goals = vec![goal.clone()];
    for _ in goal.facts().disjunctions() {
        let cases = goals.iter().flat_map(|goal| goal.cases_of_disjunction(logic, 0).cases);
        let possible = cases.map(|case| case.goal).filter(|goal| !goal.facts().is_impossible());
        goals = possible.take(MOST_THEOREMS).collect();
    }
    goals
}

impl Fault {
    /// A line that could not be decided is wrong after all, if it has a counterexample.
    pub fn with_test_result(self, result: TestResult) -> Fault {
        match result {
            TestResult::NotTested => self,
            TestResult::NoCounterexample if self.verdict != ProofVerdict::Wrong => self,
            TestResult::NoCounterexample => {
                let error = self.error.note("no counterexample was found, so try another reason");
                Fault { error, ..self }
            }
            TestResult::Refuted(values) => {
                let error = self.error.note(match &values[..] {
                    [] => "this is false".into(),
                    _ => format!("this is false when {}", values.join(",  ")),
                });
                Fault { verdict: ProofVerdict::Wrong, is_in_doubt: false, error, ..self }
            }
        }
    }
}

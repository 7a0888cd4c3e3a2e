//! Steers the premises of an `input` while they run.
//!
//! An input is the part of a rule file that says how to run a statement, such as "type it, and then
//! evaluate it". It runs like a rule, but it deals with the user, and so it differs in these ways:
//!
//! - Output is printed between premises, and nothing backtracks past a premise that has printed.
//! - It stops at its first success, or, if only types are wanted, before its first evaluation.
//! - If asked to, it goes on to evaluate a term whose typing premise has failed.
//! - A stuck evaluation is reported at once, unless backtracking could change its goal.

use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::{Metavariable, Pattern};
use lectern_terms::term::Term;

use super::execution::Execution;
use crate::goal::Goal;
use crate::interpreter::{Observer, ProgressTracker, Scope};
use crate::modes::{Conjunct, ModedRule, Task};
use crate::verdict::{Control, Stop};

/// The interpreter tells this observer of each move through one input's *conjuncts*: its matches,
/// side conditions and premises, in the order in which they run. A *position* is the number of
/// conjuncts that are done.
pub struct InputObserver<'a> {
    /// The running of one statement. Its `phases` has a record for each judgment that has run.
    execution: &'a Execution<'a>,
    input: &'a ModedRule,
    /// Remembers how far the input came, in case it fails.
    pub tracker: ProgressTracker,
    /// For each position on the current branch, how many pieces of output there had been by then.
    emitted_counts: Vec<u64>,
    /// The position that was reached most recently.
    last_position: usize,
    /// The scope in which the input succeeded. `None` until it has.
    pub success: Option<Scope>,
}

impl<'a> InputObserver<'a> {
    pub fn new(execution: &'a Execution<'a>, input: &'a ModedRule) -> Self {
        InputObserver {
            execution,
            input,
            tracker: ProgressTracker::new(input),
            emitted_counts: Vec::new(),
            last_position: 0,
            success: None,
        }
    }

    /// The style of the relation that a conjunct asks for. `None` if the conjunct is no judgment.
    fn style(&self, conjunct: &Conjunct) -> Option<RelationStyle> {
        conjunct.relation().map(|relation| self.execution.engine.definition[relation].style)
    }

    fn evaluates(&self, conjunct: &Conjunct) -> bool {
        self.style(conjunct).is_some_and(RelationStyle::is_evaluation)
    }

    /// The goal that had no derivation, if that is why the input got no further than `position`.
    fn goal_stuck_at(&self, position: usize) -> Option<Goal> {
        if self.last_position != position {
            return None;
        }
        self.execution.phases.borrow().last()?.stuck.clone()
    }
}

impl Observer for InputObserver<'_> {
    /// Called before the conjunct at `position` runs, and at the end of the input.
    fn on_reach(&mut self, position: usize, scope: &mut Scope) -> Control {
        let execution = self.execution;
        let (done, remaining) = self.input.conjuncts.split_at(position);
        execution.engine.flush_output(&mut scope.state);

        // A `Label` conjunct tries values for unknowns (logic variables). The proofs of earlier
        // judgments may have those unknowns, and must be shown with the values.
        let has_just_labelled = matches!(done.last(), Some(Conjunct { task: Task::Label, .. }));
        if has_just_labelled && scope.state.has_made_unknowns() {
            let mut phases = execution.phases.borrow_mut();
            for proof in phases.iter_mut().filter_map(|phase| phase.proofs.last_mut()) {
                *proof = proof.with_unknowns_of(&scope.state);
            }
        }

        let is_left_out = |next: &Conjunct| execution.options.only_types && self.evaluates(next);
        let Some(next) = remaining.first().filter(|next| !is_left_out(next)) else {
            self.success = Some(scope.clone());
            return Err(Stop::Enough);
        };
        self.emitted_counts.push(scope.state.emitted());
        self.last_position = position;
        // The execution keeps a list of where the premises that have started are written.
        let mut premises_begun = execution.premises_begun.borrow_mut();
        if let Some(premise) = &next.premise
            && !premises_begun.contains(&premise.span)
        {
            premises_begun.push(premise.span);
        }
        self.tracker.on_reach(position, scope)
    }

    /// Called when the conjunct at `position` has no more answers. Returns a scope with which to
    /// skip the conjunct, or `None` to go on backtracking.
    fn on_backtrack(&mut self, position: usize, scope: &Scope) -> Result<Option<Scope>, Stop> {
        let execution = self.execution;
        let remaining = &self.input.conjuncts[position..];
        let conjunct = &remaining[0];
        let emitted_here = self.emitted_counts.pop();

        if let Some(goal) = self.goal_stuck_at(position) {
            if self.style(conjunct) == Some(RelationStyle::Typing)
                && execution.options.ignores_type_errors
                && remaining.iter().any(|later| self.evaluates(later))
            {
                execution.type_error.replace(Some(execution.engine.explain_stuck(&goal)));
                return Ok(Some(with_blank_results(conjunct, scope)));
            }
            // Backtracking for another type, say, would only run the same evaluation again.
            if self.evaluates(conjunct) && !depends_on_earlier_results(self.input, position) {
                return Err(execution.engine.explain_stuck(&goal).into());
            }
        }
        // If the conjunct before this one has printed something, that cannot be taken back.
        let has_printed =
            self.emitted_counts.last().is_some_and(|before| emitted_here > Some(*before));
        if has_printed { Err(Stop::Enough) } else { Ok(None) }
    }
}

/// The scope with which to skip a conjunct: what its premise would have bound is `Term::NOTHING`.
fn with_blank_results(conjunct: &Conjunct, scope: &Scope) -> Scope {
    let mut skipped = scope.clone();
    for (name, _) in conjunct.premise.iter().flat_map(|premise| premise.kind.variables()) {
        if scope.bindings.get(name).is_none() {
            skipped = skipped.with(name, Term::NOTHING);
        }
    }
    skipped
}

/// Whether the judgment at `position` is given a variable that an earlier judgment has found.
fn depends_on_earlier_results(input: &ModedRule, position: usize) -> bool {
    let Task::Derive(judgment, mode) = &input.conjuncts[position].task else { return true };
    let given = variables_in(mode.given(&judgment.places));
    input.conjuncts[..position].iter().any(|earlier| {
        let Task::Derive(judgment, mode) = &earlier.task else { return false };
        variables_in(mode.found(&judgment.places)).iter().any(|found| given.contains(found))
    })
}

fn variables_in<'p>(patterns: impl Iterator<Item = &'p Pattern>) -> Vec<Metavariable> {
    patterns.flat_map(Pattern::variables).map(|(name, _)| name).collect()
}

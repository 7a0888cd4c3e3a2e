//! Tries values for the unknowns (logic variables) that are left when a derivation is otherwise
//! complete. Constraint logic programming calls this *labelling*.
//!
//! A *constraint* is a computation, such as `?n ≠ Z`, that *waits* because it needs an unknown. One
//! such unknown is split into cases (see `cases.rs`), and each case *wakes* the constraints: runs
//! them again. A case in which some constraint still waits is split again, and a state in which
//! none needs a value is *labelled*. The cases are tried breadth first, so small values come first,
//! and an endless branch cannot hide a solution.
//!
//! ```text
//! sort       N ::= Z | S(N)
//! waiting    ?n ≠ Z
//! cases      ?n = Z        the constraint fails
//!            ?n = S(?m)    the constraint holds, so this state is a labelling
//! ```
//!
//! Labelling is undecided if it runs out of budget, or if the cases of an unknown cannot all be
//! tried, as for the number in `?n < 3`.

use std::collections::VecDeque;
use std::rc::Rc;

use lectern_kit::{Span, deep};
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term, Unknown};
use rustc_hash::FxHashSet;

use super::base::Interpreter;
use super::cases::{CaseSplit, LabellingCase};
use crate::constraint::{Constraint, Delayed};
use crate::state::State;
use crate::verdict::{Control, Halt, Reason, Stop, Undecided, first_of};

/// The *effort* that labelling may take for one group of constraints that share unknowns. Effort is
/// the engine's measure of time, in units of about one visit to a node of a term.
const LABELLING_BUDGET: u64 = 8_000_000;
/// The effort that trying one case costs.
const CASE_EFFORT: u64 = 64;

/// The cases that labelling will try next.
struct ChosenSplit {
    split: CaseSplit,
    /// Why the result is undecided, should the split not cover every value.
    reason_if_partial: Undecided,
}

impl Interpreter<'_> {
    /// Calls `then` with each state in which the waiting constraints are satisfied. Returns `None`
    /// if there are no other such states, and otherwise the reason why some may have been missed.
    pub fn label(
        &self,
        mut state: State,
        then: &mut dyn FnMut(State) -> Control,
    ) -> Result<Option<Undecided>, Stop> {
        if state.needs_no_labelling() {
            return then(state).map(|()| None);
        }
        // Only the constraints that are linked to the first by their unknowns are labelled here. If
        // independent constraints were labelled together, their cases would multiply.
        let mut independent = state.take_waiting();
        // Skip a constraint such as `x ∉ FV(?t)`, which holds if its unknown is left unsolved.
        let first_index = independent.iter().position(|constraint| !constraint.holds_unsolved());
        let first = independent.remove(first_index.unwrap_or_default());
        state.add_waiting([first.clone()]);
        state.add_waiting(take_connected(first.unknowns.clone(), &mut independent));

        // What to report, should the budget run out.
        let out_of_budget = self.undetermined(&first, &state)?;
        let mut queue = VecDeque::from([LabellingCase::Solved(state)]);
        let mut undecided = None;
        let deadline = self.engine.fuel().effort() + LABELLING_BUDGET;
        while let Some(case) = queue.pop_front() {
            self.engine.fuel().spend()?;
            if !self.engine.can_afford(CASE_EFFORT) || self.engine.fuel().effort() > deadline {
                return Ok(undecided.or(Some(out_of_budget)));
            }
            for mut state in self.try_case(case, &mut queue)? {
                if !state.needs_no_labelling() {
                    let ChosenSplit { split, reason_if_partial } = self.choose_split(&state)?;
                    if split.is_partial {
                        undecided.get_or_insert(reason_if_partial);
                    }
                    queue.extend(split.cases);
                    continue;
                }
                // This group is satisfied, so the independent constraints are labelled next.
                state.add_waiting(independent.iter().cloned());
                let mut has_solution = false;
                let independent_undecided = deep(|| {
                    self.label(state, &mut |state| {
                        has_solution = true;
                        then(state)
                    })
                })?;
                if !has_solution {
                    // No other case of this group could help the independent constraints.
                    return Ok(independent_undecided);
                }
                undecided = undecided.or(independent_undecided);
            }
        }
        Ok(undecided)
    }

    /// The first state in which the waiting constraints are satisfied. `None` if there is certainly
    /// no such state, and [`Halt::Undecided`] if labelling cannot tell.
    pub fn first_labelling(&self, state: State) -> Result<Option<State>, Halt> {
        first_of(|then| match self.label(state, then)? {
            Some(undecided) => Err(undecided.into()),
            None => Ok(()),
        })
    }

    /// Whether the waiting constraints are certainly false, whatever their unknowns are.
    pub(super) fn is_unsatisfiable(&self, state: &State) -> bool {
        matches!(self.first_labelling(state.clone()), Ok(None))
    }

    /// Removes, as far as it can, the constraints on unknowns that are not in the `visible` terms.
    /// The states that are returned together allow the same visible values as `state` does.
    ///
    /// Tabled search, which keeps the answers to each goal, needs this. Otherwise a recursive rule
    /// could give one answer again and again, under ever longer conditions on hidden unknowns.
    pub fn project(&self, state: State, visible: &[Term]) -> Result<Vec<State>, Halt> {
        let primitives = &self.engine.primitives;
        let mut pending = vec![state];
        let mut projected = Vec::new();
        while let Some(mut state) = pending.pop() {
            let visible = primitives.unknowns(visible, &state)?;
            // A hidden unknown that has finitely many values is removed by trying each value.
            let is_hidden_and_finite = |unknown: &&Unknown| {
                !visible.contains(unknown)
                    && !unknown.is_parameter()
                    && primitives.grammar.is_finite(unknown.sort())
            };
            let mut awaited = state.waiting().iter().flat_map(|constraint| &constraint.unknowns);
            if let Some(unknown) = awaited.find(is_hidden_and_finite) {
                for case in self.split_by_forms(*unknown, &state)?.cases {
                    // Only a case about a list's length would add to the queue.
                    let mut unused_queue = VecDeque::new();
                    pending.extend(self.try_case(case, &mut unused_queue)?);
                }
                continue;
            }
            // For the constraints that no visible unknown is linked to, any one solution will do.
            let mut hidden_constraints = state.take_waiting();
            let visible_constraints = take_connected(visible, &mut hidden_constraints);
            state.add_waiting(hidden_constraints);
            let mut state = match self.first_labelling(state.clone()) {
                Ok(Some(labelled)) => labelled,
                Ok(None) => continue,
                Err(Halt::Undecided(_)) => state,
                Err(halt) => return Err(halt),
            };
            state.add_waiting(visible_constraints);
            projected.push(state);
        }
        Ok(projected)
    }

    /// Wakes the constraints in one case, and returns the states in which none of them has failed.
    /// For the lengths of a list, this tries the shortest, and queues a case for the longer ones.
    fn try_case(
        &self,
        case: LabellingCase,
        queue: &mut VecDeque<LabellingCase>,
    ) -> Result<Vec<State>, Halt> {
        match case {
            LabellingCase::Solved(state) => self.wake(state),
            LabellingCase::ListOfAtLeast { mut state, list, length } => {
                queue.push_back(LabellingCase::ListOfAtLeast {
                    state: state.clone(),
                    list,
                    length: length + 1,
                });
                if self.engine.primitives.give_length(&Term::Unknown(list), length, &mut state)? {
                    self.wake(state)
                } else {
                    Ok(Vec::new())
                }
            }
        }
    }

    /// Chooses an unknown that some constraint waits for, and splits that unknown into cases. If no
    /// unknown can be split, the result is a partial split with no cases.
    fn choose_split(&self, state: &State) -> Result<ChosenSplit, Halt> {
        let numbered = state.waiting().iter().enumerate();
        let mut waiting: Vec<_> =
            numbered.filter(|(_, constraint)| !constraint.holds_unsolved()).collect();
        // A `Shape` constraint asks that a term fit one of several patterns. With a single pattern,
        // it only says what sort an unknown or its elements have, so it is sorted last.
        waiting.sort_by_key(|(_, constraint)| {
            matches!(&constraint.delayed, Delayed::Shape(shapes) if shapes.len() == 1)
        });
        let results = state.waiting().iter().filter_map(|constraint| result_of(constraint));
        let results = self.engine.primitives.unknowns(results, state)?;

        // In `?m = ?n + 1`, `?m` is a result, and will be computed once `?n` has a value. So the
        // first pass skips results. The second pass is made only if the first met no unknown.
        for wants_results in [false, true] {
            let mut first_reason = None;
            for (index, constraint) in &waiting {
                for unknown in self.awaited_unknowns(constraint, state)? {
                    if results.contains(&unknown) != wants_results {
                        continue;
                    }
                    let split = self.split_unknown(*index, unknown, state)?;
                    let reason = self.undetermined_at(constraint, Some(unknown), state)?;
                    let is_useless = split.is_partial && split.cases.is_empty();
                    if !is_useless {
                        return Ok(ChosenSplit { split, reason_if_partial: reason });
                    }
                    first_reason.get_or_insert(reason);
                }
            }
            if let Some(reason) = first_reason {
                return Ok(ChosenSplit { split: CaseSplit::IMPOSSIBLE, reason_if_partial: reason });
            }
        }
        let (_, first_constraint) = waiting[0];
        let reason = self.undetermined(first_constraint, state)?;
        Ok(ChosenSplit { split: CaseSplit::IMPOSSIBLE, reason_if_partial: reason })
    }

    /// The unknowns whose values a constraint needs before it can run.
    fn awaited_unknowns(
        &self,
        constraint: &Constraint,
        state: &State,
    ) -> Result<Vec<Unknown>, Halt> {
        let primitives = &self.engine.primitives;
        let terms = &constraint.terms;
        if let Delayed::Operation(operation, _) = constraint.delayed {
            // The last term stands for the result.
            let operands = &terms[..terms.len() - 1];
            Ok(primitives.awaited(operation, operands, state)?)
        } else if let Some(call) = self.goal_of_call(constraint, state) {
            self.unknowns_seen_by(&call)
        } else {
            Ok(primitives.unknowns(terms.first(), state)?)
        }
    }

    /// The report that a constraint is undecided because of the first unknown that it waits for.
    fn undetermined(&self, constraint: &Constraint, state: &State) -> Result<Undecided, Halt> {
        let unknown = self.awaited_unknowns(constraint, state)?.first().copied();
        self.undetermined_at(constraint, unknown, state)
    }

    /// The report that a constraint is undecided because of `unknown`. It points to where the rule
    /// has the constraint, and to the first operand there whose value has the unknown.
    fn undetermined_at(
        &self,
        constraint: &Constraint,
        unknown: Option<Unknown>,
        state: &State,
    ) -> Result<Undecided, Halt> {
        let origin = constraint.origin.as_ref();
        let written_operands = origin.into_iter().flat_map(Pattern::parts);
        let mut unknown_span = Span::default();
        for (written, value) in written_operands.zip(&constraint.terms) {
            let in_value = self.engine.primitives.unknowns([value], state)?;
            let has_unknown = unknown.is_some_and(|unknown| in_value.contains(&unknown));
            if has_unknown && unknown_span == Span::default() {
                unknown_span = written.span;
            }
        }
        let sort = unknown.map_or(SortId::ANY, Unknown::sort);
        let constraint_span = origin.map(|origin| origin.span).unwrap_or_default();
        let reason =
            Reason::Undetermined { sort, unknown: unknown_span, constraint: constraint_span };
        Ok(Undecided { goal: None, reason })
    }
}

/// The term that stands for a constraint's result. `None` if the constraint is only a test.
fn result_of(constraint: &Constraint) -> Option<&Term> {
    match constraint.delayed {
        Delayed::Operation(..) | Delayed::Call(_) | Delayed::Ellipsis { .. } => {
            constraint.terms.last()
        }
        Delayed::Conjunct { .. } | Delayed::Shape(_) | Delayed::Fresh(_) => None,
    }
}

/// Removes and returns the constraints that are linked to `unknowns`: those that have one of the
/// unknowns, those that share an unknown with such a constraint, and so on.
fn take_connected(
    unknowns: Vec<Unknown>,
    constraints: &mut Vec<Rc<Constraint>>,
) -> Vec<Rc<Constraint>> {
    let mut reached = FxHashSet::from_iter(unknowns);
    let mut connected = Vec::new();
    loop {
        let count_before = connected.len();
        connected.extend(constraints.extract_if(.., |constraint| {
            constraint.unknowns.iter().any(|unknown| reached.contains(unknown))
        }));
        if connected.len() == count_before {
            return connected;
        }
        for constraint in &connected[count_before..] {
            reached.extend(constraint.unknowns.iter().copied());
        }
    }
}

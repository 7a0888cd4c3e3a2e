//! Resumes the waiting constraints whose unknowns have been solved. A constraint is a computation
//! that was put off because it needs the value of an *unknown* (a logic variable), such as `?n`. A
//! `State` holds the waiting constraints and the solutions of the unknowns.
//!
//! A resumed constraint may hold, fail, hold in several ways, or wait again for another unknown. It
//! may also solve unknowns and so wake other constraints, so waking goes on until none is left to
//! wake.
//!
//! ```text
//! waiting               just solved    result
//! ?m = ?n + 1           ?n = 2         one state, in which ?m = 3
//! ?m = ?n + ?k          ?n = 2         one state, in which the constraint waits for ?k
//! ?b = (?x ∈ [1, 2])    ?b = true      two states: ?x = 1, and ?x = 2
//! ```

use std::rc::Rc;

use lectern_kit::Limit;
use lectern_terms::primitives::PrimitiveFailure;
use lectern_terms::rule::{Form, Metavariable, Operation, Pattern};
use lectern_terms::term::{Map, SortId, Term};

use super::base::Interpreter;
use super::building::BuildError;
use super::functions::CallOutcome;
use super::scope::Scope;
use crate::constraint::{Constraint, Delayed};
use crate::goal::Goal;
use crate::modes::{Conjunct, Mode};
use crate::state::State;
use crate::verdict::{Halt, Reason, propagate_halt};

/// What resuming one constraint counts toward a search's limit on work, in visits to nodes.
const RESUME_EFFORT: u64 = 16;

impl Interpreter<'_> {
    /// Resumes every constraint that waits for an unknown which has been solved. Returns a state
    /// for each way in which they all hold, so an empty list means failure.
    pub fn wake(&self, state: State) -> Result<Vec<State>, Halt> {
        let mut pending = vec![state];
        let mut finished = Vec::new();
        while let Some(mut state) = pending.pop() {
            self.engine.fuel().add_effort(state.waiting().len() as u64);
            let Some(index) = first_woken(&state) else {
                finished.push(state);
                continue;
            };
            self.engine.fuel().spend()?;
            if !self.engine.can_afford(RESUME_EFFORT) {
                // The search has used up its budget, and no one rule is to blame.
                return Err(Reason::Unending(None).into());
            }
            let constraint = state.remove_waiting(index);
            // The constraint sees the components (environments and stores) as they were when it was
            // put off. Afterwards they get their present values back.
            let present = state.clone();
            let first_new_constraint = state.waiting().len();
            let state = with_saved_components(&constraint, state);
            // `pending` is a stack, so the first way is pushed last.
            for mut way in self.resume_constraint(&constraint, state)?.into_iter().rev() {
                for saved in &constraint.components {
                    way.set(saved.index, present.components()[saved.index].clone());
                }
                // For error messages, new constraints point to the same part of a rule as this one.
                way.set_origins(first_new_constraint, constraint.origin.as_ref());
                pending.push(way);
            }
        }
        Ok(finished)
    }

    /// The goal of a waiting call of a function. `None` for any other kind of constraint.
    pub(super) fn goal_of_call(&self, constraint: &Constraint, state: &State) -> Option<Goal> {
        let Delayed::Call(function) = constraint.delayed else { return None };
        let (_result, arguments) = constraint.terms.split_last()?;
        Some(Goal {
            relation: function,
            mode: Mode::forward(&self.engine.definition[function]),
            given: arguments.into(),
            state: with_saved_components(constraint, state.clone()),
        })
    }

    /// Runs one constraint again, and returns a state for each way in which it holds or still
    /// waits.
    fn resume_constraint(
        &self,
        constraint: &Constraint,
        mut state: State,
    ) -> Result<Vec<State>, Halt> {
        let primitives = &self.engine.primitives;
        // `self` may be set up for one rule, with its own way to answer premises and a span for new
        // terms. The constraint may come from another rule, so it gets a plain interpreter.
        let interpreter = Interpreter::new(self.engine);
        // For a computation, the last term stands for the result. For a test, it is the term
        // tested.
        let Some((last, operands)) = constraint.terms.split_last() else { return Ok(vec![state]) };
        let holds = match &constraint.delayed {
            Delayed::Operation(operation, sorts) => {
                match primitives.apply(*operation, sorts, operands, &mut state) {
                    Ok(value) => primitives.unify(&value, last, &mut state)?,
                    Err(PrimitiveFailure::Waits) => {
                        if let Some(ways) = self.invert(*operation, operands, last, &state)? {
                            return Ok(ways);
                        }
                        primitives.wait(constraint.clone(), &mut state)?;
                        true
                    }
                    Err(PrimitiveFailure::Refused(_)) => false,
                    Err(PrimitiveFailure::Limit(limit)) => return Err(limit.into()),
                }
            }
            Delayed::Call(_) => interpreter.resume_call(constraint, last, &mut state)?,
            Delayed::Ellipsis { ellipsis, variables } => {
                let scope = captured_scope(constraint, variables, &state);
                return interpreter.resume_ellipsis(ellipsis, last, scope);
            }
            Delayed::Conjunct { conjunct, variables } => {
                let scope = captured_scope(constraint, variables, &state);
                return interpreter.resume_conjunct(conjunct, scope);
            }
            // The term must have one of some shapes, such as `0` or `succ v`, to be of its sort.
            Delayed::Shape(shapes) => primitives.constrain_to_one_of(last, shapes, &mut state)?,
            // The name `operands[0]` must not be free in `last`.
            Delayed::Fresh(sort) => match operands[0].as_name() {
                Some(name) => primitives.require_fresh(name, *sort, last, &mut state)?,
                None => true,
            },
        };
        Ok(if holds { vec![state] } else { Vec::new() })
    }

    /// Tries a waiting call again. Returns `false` if the call cannot have the value `result`.
    fn resume_call(
        &self,
        constraint: &Constraint,
        result: &Term,
        state: &mut State,
    ) -> Result<bool, Halt> {
        let primitives = &self.engine.primitives;
        let Some(goal) = self.goal_of_call(constraint, state) else { return Ok(false) };
        Ok(match self.call(&goal)? {
            CallOutcome::Returns(answer) => {
                *state = answer.state;
                primitives.unify(&answer.found[0], result, state)?
            }
            CallOutcome::Undefined => false,
            CallOutcome::Waits => {
                primitives.wait(constraint.clone(), state)?;
                true
            }
        })
    }

    /// Tries again to build the list for an ellipsis such as `f(e1), ..., f(en)`, which must equal
    /// `result`.
    fn resume_ellipsis(
        &self,
        ellipsis: &Pattern,
        result: &Term,
        mut scope: Scope,
    ) -> Result<Vec<State>, Halt> {
        let Form::Ellipsis(repeated, body) = &*ellipsis.form else { return Ok(Vec::new()) };
        let holds = match self.build_ellipsis(ellipsis, repeated, body, Some(result), &mut scope) {
            Ok(list) => self.engine.primitives.unify(&list, result, &mut scope.state)?,
            Err(BuildError::Refused(..)) => false,
            Err(BuildError::Halted(halt)) => return Err(halt),
        };
        Ok(if holds { vec![scope.state] } else { Vec::new() })
    }

    /// Runs a *conjunct* (one step of a rule) that was put off. Returns a state for each way in
    /// which the conjunct holds.
    fn resume_conjunct(&self, conjunct: &Conjunct, mut scope: Scope) -> Result<Vec<State>, Halt> {
        // The other constraints are set aside, so that running the conjunct does not wake them.
        let outer_constraints = scope.state.take_waiting();
        let mut ways = Vec::new();
        propagate_halt(self.run(std::slice::from_ref(conjunct), scope, &mut |mut scope| {
            let new_constraints = scope.state.take_waiting();
            scope.state.add_waiting(outer_constraints.iter().cloned().chain(new_constraints));
            ways.push(scope.state);
            Ok(())
        }))?;
        Ok(ways)
    }

    /// Runs an operation backward: solves its operands from its result, in each possible way. Only
    /// a few operations allow this. `None` means that the operation must go on waiting.
    fn invert(
        &self,
        operation: Operation,
        operands: &[Term],
        result: &Term,
        state: &State,
    ) -> Result<Option<Vec<State>>, Limit> {
        use Operation::{Concatenate, Differs, Domain, Equal, Length, Member, Subset, Unequal};
        let primitives = &self.engine.primitives;
        let grammar = &self.engine.definition.grammar;
        let result = state.resolve(result);
        let is_true = result.is_identical(&Term::boolean(true));
        let is_false = result.is_identical(&Term::boolean(false));
        let unified = |a: &Term, b: &Term| -> Result<Option<State>, Limit> {
            let mut state = state.clone();
            Ok(primitives.unify(a, b, &mut state)?.then_some(state))
        };
        let ways = match (operation, operands, result) {
            (Equal, [a, b], _) if is_true => Vec::from_iter(unified(a, b)?),
            (Unequal | Differs, [a, b], _) if is_false => Vec::from_iter(unified(a, b)?),
            (Member, [element, list], _)
                if is_true && let Some(members) = state.resolve(list).as_list() =>
            {
                let tries: Vec<_> = members.iter().map(|member| unified(element, member)).collect();
                tries.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>()?
            }
            // A length says nothing useful about an operand that may be a string.
            // Any other operand is solved to a list of that many new unknowns.
            (Length, [list], Term::Integer(length))
                if !grammar.admits(SortId::STRING, state.resolve(list)) =>
            {
                let mut state = state.clone();
                match usize::try_from(*length) {
                    Ok(length) if primitives.give_length(list, length, &mut state)? => vec![state],
                    _ => Vec::new(),
                }
            }
            (Concatenate, parts, _) if let Some(elements) = result.as_list() => {
                self.split_into_parts(parts, elements, state)?
            }
            // The map has just these keys, and a new unknown at each. If one map may have names of
            // several sorts as keys, a bare name does not say which key it is.
            (Domain, [map], _)
                if let Some(keys) = primitives.filled(result, state)?.as_list()
                    && !keys.iter().any(Term::has_unknowns)
                    && grammar.maps.key_space_sorts.is_empty() =>
            {
                Vec::from_iter(self.give_keys(map, keys, state.clone())?)
            }
            // Each value of the first map is the second map's value at the same key.
            (Subset, [small, large], _)
                if is_true
                    && let Term::Map(small) = state.resolve(small)
                    && let Term::Map(large) = state.resolve(large) =>
            {
                let shared_part = large.retain(|key| small.get(key).is_some());
                Vec::from_iter(unified(&Term::Map(small.clone()), &shared_part.into())?)
            }
            _ => return Ok(None),
        };
        Ok(Some(ways))
    }

    /// Solves the unknown `map` so that `keys` is its domain. `None` if that is no map's domain.
    fn give_keys(
        &self,
        map: &Term,
        keys: &[Term],
        mut state: State,
    ) -> Result<Option<State>, Limit> {
        let primitives = &self.engine.primitives;
        let entry = |key| Some((primitives.key(key, SortId::ANY)?, state.new_unknown(SortId::ANY)));
        let Some(solved) = keys.iter().map(entry).collect::<Option<Map>>() else { return Ok(None) };
        // A domain is in order, and has no repeats.
        let domain = primitives.entries(&solved, SortId::ANY).map(|(key, _)| key);
        let holds =
            domain.eq(keys.iter().cloned()) && primitives.unify(map, &solved.into(), &mut state)?;
        Ok(holds.then_some(state))
    }

    /// A state for each way to split `elements` into consecutive lists that unify with `parts`.
    fn split_into_parts(
        &self,
        parts: &[Term],
        elements: &[Term],
        state: &State,
    ) -> Result<Vec<State>, Limit> {
        let Some((first, later)) = parts.split_first() else {
            return Ok(if elements.is_empty() { vec![state.clone()] } else { Vec::new() });
        };
        let lengths = match state.resolve(first).as_list() {
            // The range is empty if the part is longer than what is left.
            Some(known) => known.len()..=known.len().min(elements.len()),
            None if later.is_empty() => elements.len()..=elements.len(),
            None => 0..=elements.len(),
        };
        let mut ways = Vec::new();
        for length in lengths {
            self.engine.fuel().spend()?;
            let (taken, rest) = elements.split_at(length);
            let taken = Term::list(taken.iter().cloned());
            let mut state = state.clone();
            if self.engine.primitives.unify(first, &taken, &mut state)? {
                ways.extend(self.split_into_parts(later, rest, &state)?);
            }
        }
        Ok(ways)
    }
}

/// The index of the first waiting constraint that has a solved unknown.
fn first_woken(state: &State) -> Option<usize> {
    let solution = state.solution();
    let is_woken = |constraint: &Rc<Constraint>| {
        constraint.unknowns.iter().any(|unknown| solution.is_solved(*unknown))
    };
    state.waiting().iter().position(is_woken)
}

/// The state with the components that a constraint reads as they were when it was put off.
fn with_saved_components(constraint: &Constraint, mut state: State) -> State {
    for saved in &constraint.components {
        state.set(saved.index, saved.value.clone());
    }
    state
}

/// A scope, which holds the values of a rule's metavariables, to resume a constraint in. The
/// constraint's terms are the values that `variables` had when it was put off.
fn captured_scope(constraint: &Constraint, variables: &[Metavariable], state: &State) -> Scope {
    let bindings = variables.iter().copied().zip(constraint.terms.iter().cloned()).collect();
    Scope { bindings, ..Scope::new(&[], state) }
}

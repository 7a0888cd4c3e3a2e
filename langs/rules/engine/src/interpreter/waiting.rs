//! Putting aside what needs an unknown, and taking it up again when that is solved.

use std::rc::Rc;

use lectern_kit::{Limit, Name};
use lectern_terms::primitives::PrimitiveFailure;
use lectern_terms::rule::{ComponentSet, Form, Operation, Pattern, Repeated, listed};
use lectern_terms::term::{SortId, Term};

use super::building::{Built, Unbuilt};
use super::functions::Called;
use super::scope::{Interpreter, Scope};
use crate::constraint::{Constraint, Delayed};
use crate::goal::Goal;
use crate::modes::{Conjunct, Loop, Mode, Task};
use crate::state::State;
use crate::verdict::{Halt, Reason, Stop};

/// Putting aside.
impl Interpreter<'_> {
    /// Gives the unknown that stands for its value.
    pub(super) fn postpone_call(
        &self,
        origin: &Pattern,
        goal: Goal,
        scope: &mut Scope,
    ) -> Result<Term, Halt> {
        let (effects, relation) =
            (self.engine.effects(goal.relation), &self.engine.definition[goal.relation]);
        // What it stores or prints would be seen to come late.
        if effects.leave_a_trace() {
            return Err(Reason::Undetermined(SortId::ANY, Default::default(), origin.span)
                .of(Rc::new(goal))
                .into());
        }
        let result = scope.state.new_unknown(relation.places[relation.left]);
        let call = Constraint {
            components: self.components_read(effects.reads, &scope.state),
            origin: Some(origin.clone()),
            ..Constraint::new(
                Delayed::Call(goal.relation),
                goal.given.into_iter().chain([result.clone()]),
            )
        };
        self.engine.primitives.wait(call, &mut scope.state)?;
        Ok(result)
    }

    /// Gives the unknown that stands for the list.
    pub(super) fn postpone_run(
        &self,
        run: &Pattern,
        repeated: &Repeated,
        body: &Pattern,
        result: Option<&Term>,
        scope: &mut Scope,
    ) -> Built {
        let own = body
            .as_variable()
            .filter(|name| repeated.over.contains(name))
            .map(|name| scope.value(listed(name)));
        let list = result
            .cloned()
            .or(own.clone())
            .unwrap_or_else(|| scope.state.new_unknown(SortId::LIST));
        if own.is_none()
            || repeated.length.is_some_and(|length| scope.bindings.get(length).is_some())
        {
            let names: Vec<_> =
                repeated.over.iter().map(|name| listed(*name)).chain(variables_of([run])).collect();
            let mut constraint =
                self.closure(&[run], names, scope, |names| Delayed::Run(run.clone(), names));
            constraint.terms.push(list.clone());
            self.engine.primitives.wait(constraint, &mut scope.state)?;
        }
        Ok(list)
    }

    /// The pattern's variables are unknowns until the term is known well enough for `task`.
    pub(super) fn postpone_match(
        &self,
        term: &Term,
        pattern: &Pattern,
        scope: Scope,
        task: fn(Pattern, Pattern) -> Task,
    ) -> Result<Scope, Limit> {
        let primitives = &self.engine.primitives;
        // Only parameters stand in its way, and those are never solved.
        if primitives.has_parameters() && !primitives.has_open_unknowns(term, &scope.state)? {
            primitives.note_doubt();
        }
        let (held, mut scope) = (Name::new("#held"), self.with_unknowns_for(pattern, scope)?);
        let conjunct = Conjunct {
            task: task(pattern.with_form(Form::Variable(held)), pattern.clone()),
            premise: None,
        };
        let names = [held].into_iter().chain(variables_of([pattern])).collect();
        let delayed = |names| Delayed::Conjunct(Rc::new(conjunct), names);
        let constraint =
            self.closure(&[pattern], names, &scope.clone().with(held, term.clone()), delayed);
        self.engine.primitives.wait(constraint, &mut scope.state)?;
        Ok(scope)
    }

    pub(super) fn postpone_loop(
        &self,
        conjunct: &Conjunct,
        each: &Loop,
        mut scope: Scope,
    ) -> Result<Scope, Limit> {
        let made = each.makes.iter().map(|name| (listed(*name), SortId::LIST));
        for (name, sort) in made.chain(each.length.map(|name| (name, SortId::INTEGER))) {
            if scope.bindings.get(name).is_none() {
                let unknown = scope.state.new_unknown(sort);
                scope = scope.with(name, unknown);
            }
        }
        let (patterns, lists) =
            (conjunct.patterns(), each.over.iter().chain(&each.makes).map(|name| listed(*name)));
        let names =
            lists.chain(each.length).chain(variables_of(patterns.iter().copied())).collect();
        let constraint = self.closure(&patterns, names, &scope, |names| {
            Delayed::Conjunct(Rc::new(conjunct.clone()), names)
        });
        self.engine.primitives.wait(constraint, &mut scope.state)?;
        Ok(scope)
    }

    /// With an unknown for each of a pattern's variables, and lengths, that is not yet bound.
    pub(crate) fn with_unknowns_for(
        &self,
        pattern: &Pattern,
        mut scope: Scope,
    ) -> Result<Scope, Limit> {
        let variables =
            pattern.variables().into_iter().map(|(name, variable)| (name, variable.sort));
        for (name, sort) in
            variables.chain(pattern.lengths().into_iter().map(|name| (name, SortId::INTEGER)))
        {
            let unknown = match name.as_str().strip_suffix('…') {
                _ if scope.bindings.get(name).is_some() => continue,
                Some(inner) if inner.ends_with('…') => {
                    self.engine.primitives.new_list_of(SortId::LIST, &mut scope.state)?
                }
                Some(_) => self.engine.primitives.new_list_of(sort, &mut scope.state)?,
                None => scope.state.new_unknown(sort),
            };
            scope = scope.with(name, unknown);
        }
        Ok(scope)
    }

    pub(super) fn components_read(&self, reads: ComponentSet, state: &State) -> Vec<(usize, Term)> {
        state
            .components()
            .iter()
            .cloned()
            .enumerate()
            .filter(|(index, _)| reads.contains(*index))
            .collect()
    }

    /// With the values of those of the names that are bound, and the components that the patterns read.
    fn closure(
        &self,
        patterns: &[&Pattern],
        mut names: Vec<Name>,
        scope: &Scope,
        delayed: impl FnOnce(Vec<Name>) -> Delayed,
    ) -> Constraint {
        let mut seen = rustc_hash::FxHashSet::default();
        names.retain(|name| scope.bindings.get(*name).is_some() && seen.insert(*name));
        let is_read = |index: &usize| {
            let reads = |part: &Pattern| match &*part.form {
                Form::Apply(operation, _) => *operation == Operation::Present(*index),
                Form::Call(function, _) => self.engine.effects(*function).reads.contains(*index),
                _ => false,
            };
            patterns.iter().any(|pattern| pattern.any(&reads))
        };
        let values: Vec<_> = names.iter().map(|name| scope.value(*name)).collect();
        Constraint {
            components: self.components_read(
                (0..scope.state.components().len()).filter(is_read).collect(),
                &scope.state,
            ),
            origin: patterns.first().copied().cloned(),
            ..Constraint::new(delayed(names), values)
        }
    }
}

/// Taking up again.
impl Interpreter<'_> {
    /// Resumes all that waits for an unknown which has been solved. Gives each way in which it holds.
    pub fn wake(&self, state: State) -> Result<Vec<State>, Halt> {
        let (mut pending, mut ways) = (vec![state], Vec::new());
        while let Some(mut state) = pending.pop() {
            let solution = state.solution();
            self.engine.fuel().add_effort(state.waiting().len() as u64);
            let is_woken = |constraint: &Rc<Constraint>| {
                constraint.unknowns.iter().any(|own| solution.is_solved(*own))
            };
            let Some(index) = state.waiting().iter().position(is_woken) else {
                ways.push(state);
                continue;
            };
            self.engine.fuel().spend()?;
            if !self.engine.can_afford(16) {
                return Err(Reason::Unending(None).into());
            }
            let constraint = state.remove_waiting(index);
            let (present, waiting) = (state.clone(), state.waiting().len());
            for mut way in self
                .resume_constraint(&constraint, at_its_place(&constraint, state))?
                .into_iter()
                .rev()
            {
                constraint
                    .components
                    .iter()
                    .for_each(|(index, _)| way.set(*index, present.components()[*index].clone()));
                way.set_origins(waiting, constraint.origin.as_ref());
                pending.push(way);
            }
        }
        Ok(ways)
    }

    /// The goal of a waiting call.
    pub(super) fn goal_of(&self, constraint: &Constraint, state: State) -> Option<Goal> {
        let (Delayed::Call(relation), [given @ .., _]) =
            (&constraint.delayed, &constraint.terms[..])
        else {
            return None;
        };
        let mode = Mode::forward(&self.engine.definition[*relation]);
        Some(Goal {
            relation: *relation,
            mode,
            given: given.into(),
            state: at_its_place(constraint, state),
        })
    }

    fn resume_constraint(
        &self,
        constraint: &Constraint,
        mut state: State,
    ) -> Result<Vec<State>, Halt> {
        let (primitives, interpreter) = (&self.engine.primitives, Interpreter::new(self.engine));
        let Some((last, others)) = constraint.terms.split_last() else { return Ok(vec![state]) };
        let scope = |names: &[Name], state: &State| Scope {
            bindings: names.iter().copied().zip(constraint.terms.iter().cloned()).collect(),
            ..Scope::new(&[], state)
        };
        let holds = match &constraint.delayed {
            Delayed::Operation(operation, sorts) => {
                match primitives.apply(*operation, sorts, others, &mut state) {
                    Ok(value) => primitives.unify(&value, last, &mut state)?,
                    Err(PrimitiveFailure::Waits) => match self
                        .invert(*operation, others, last, &state)?
                    {
                        Some(ways) => return Ok(ways),
                        None => primitives.wait(constraint.clone(), &mut state).map(|()| true)?,
                    },
                    Err(PrimitiveFailure::Refused(_)) => false,
                    Err(PrimitiveFailure::Limit(limit)) => return Err(limit.into()),
                }
            }
            Delayed::Call(_) => match self
                .goal_of(constraint, state.clone())
                .map_or(Ok(Called::Undefined), |goal| interpreter.call(&goal))?
            {
                Called::Returns(answer) => {
                    state = answer.state;
                    primitives.unify(&answer.found[0], last, &mut state)?
                }
                Called::Undefined => false,
                Called::Waits => primitives.wait(constraint.clone(), &mut state).map(|()| true)?,
            },
            Delayed::Run(run, names) => {
                let (Form::Run(repeated, body), mut scope) = (&*run.form, scope(names, &state))
                else {
                    return Ok(Vec::new());
                };
                let built = interpreter.build_run(run, repeated, body, Some(last), &mut scope);
                state = scope.state;
                match built {
                    Ok(list) => primitives.unify(&list, last, &mut state)?,
                    Err(Unbuilt::Refused(..)) => false,
                    Err(Unbuilt::Halted(halt)) => return Err(halt),
                }
            }
            Delayed::Conjunct(conjunct, names) => {
                let (outer, mut ways) = (state.take_waiting(), Vec::new());
                let ended = interpreter.run(
                    std::slice::from_ref(conjunct),
                    scope(names, &state),
                    &mut |mut scope| {
                        let own = scope.state.take_waiting();
                        scope.state.add_waiting(outer.iter().cloned().chain(own));
                        ways.push(scope.state);
                        Ok(())
                    },
                );
                return if let Err(Stop::Halt(halt)) = ended { Err(halt) } else { Ok(ways) };
            }
            Delayed::Shape(shapes) => primitives.constrain_to_one_of(last, shapes, &mut state)?,
            Delayed::Fresh(sort) => others[0]
                .as_name()
                .map_or(Ok(true), |name| primitives.require_fresh(name, *sort, last, &mut state))?,
        };
        Ok(Vec::from_iter(holds.then_some(state)))
    }

    /// The few operations whose result says what their operands are. `None` if it does not yet.
    fn invert(
        &self,
        operation: Operation,
        operands: &[Term],
        result: &Term,
        state: &State,
    ) -> Result<Option<Vec<State>>, Limit> {
        use Operation::*;
        let (primitives, result) = (&self.engine.primitives, state.resolve(result));
        let truth = [true, false].into_iter().find(|truth| result.is(&Term::boolean(*truth)));
        let unified = |a: &Term, b: &Term| {
            let mut state = state.clone();
            Ok(primitives.unify(a, b, &mut state)?.then_some(state))
        };
        let ways: Vec<Result<Option<State>, Limit>> = match (operation, operands, result, truth) {
            (Equal, [a, b], _, Some(true)) | (Unequal | Differs, [a, b], _, Some(false)) => {
                vec![unified(a, b)]
            }
            (Member, [element, list], _, Some(true))
                if let Some(list) = state.resolve(list).as_list() =>
            {
                list.iter().map(|own| unified(element, own)).collect()
            }
            (Length, [list], Term::Integer(length), _)
                if !self.engine.definition.grammar.admits(SortId::STRING, state.resolve(list)) =>
            {
                let (mut state, Ok(length)) = (state.clone(), usize::try_from(*length)) else {
                    return Ok(Some(Vec::new()));
                };
                vec![Ok(primitives.give_length(list, length, &mut state)?.then_some(state))]
            }
            (Concatenate, parts, _, _) if let Some(elements) = result.as_list() => {
                return self.deal(parts, elements, state).map(Some);
            }
            _ => return Ok(None),
        };
        ways.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>().map(Some)
    }

    /// Each way to cut a list into these parts.
    fn deal(&self, parts: &[Term], elements: &[Term], state: &State) -> Result<Vec<State>, Limit> {
        let Some((first, later)) = parts.split_first() else {
            return Ok(Vec::from_iter(elements.is_empty().then(|| state.clone())));
        };
        let known = state
            .resolve(first)
            .as_list()
            .map(<[_]>::len)
            .or(later.is_empty().then_some(elements.len()));
        let mut ways = Vec::new();
        for length in known.unwrap_or(0)..=known.unwrap_or(usize::MAX).min(elements.len()) {
            self.engine.fuel().spend()?;
            let (mut state, (taken, rest)) = (state.clone(), elements.split_at(length));
            if self.engine.primitives.unify(
                first,
                &Term::list(taken.iter().cloned()),
                &mut state,
            )? {
                ways.extend(self.deal(later, rest, &state)?);
            }
        }
        Ok(ways)
    }
}

/// With the components as they were where the constraint was put aside.
fn at_its_place(constraint: &Constraint, mut state: State) -> State {
    constraint.components.iter().for_each(|(index, value)| state.set(*index, value.clone()));
    state
}

fn variables_of<'p>(patterns: impl IntoIterator<Item = &'p Pattern>) -> Vec<Name> {
    let own = |pattern: &'p Pattern| {
        pattern.variables().into_iter().map(|(name, _)| name).chain(pattern.lengths())
    };
    patterns.into_iter().flat_map(own).collect()
}

//! The reference solver: what rules mean, in the plainest way that runs.
//!
//! A judgment holds when it has a derivation. To find one, try the rules in order, and the steps of
//! each from first to last. Every function here takes `then`, the rest of the search, and calls it
//! once for each way in which it succeeds. So to fail is to return, and the search goes back by
//! itself to the last place that has another way. All that a branch has bound, stored or emitted
//! is in its own [`Scope`], and so vanishes with it.
//!
//! It is slow, since it shares nothing, and it recurses as deeply as the derivation. The machine
//! must give the same answers, and the same one first.

use lectern_kit::{Span, deep};
use lectern_syntax::outline::Format;
use lectern_syntax::term::{ConstructorId, Term};
use lectern_syntax::written::{Judgment, listed};

use crate::engine::Engine;
use crate::goal::{Answer, Control, Failed, Goal, Halt, Solver, Stop};
use crate::interpreter::{Matcher, Scope, Then};
use crate::modes::{Conjunct, Loop, Mode, Task};

pub struct Reference<'a> {
    engine: &'a Engine<'a>,
    /// The goal whose premise is in hand, and the solver that was asked for that.
    caller: Option<(&'a Goal, &'a Reference<'a>)>,
}

impl<'a> Reference<'a> {
    pub fn new(engine: &'a Engine<'a>) -> Self {
        Reference { engine, caller: None }
    }

    fn is_working_on(&self, goal: &Goal) -> bool {
        std::iter::successors(self.caller, |(_, solver)| solver.caller)
            .any(|(earlier, _)| goal.repeats(earlier))
    }
}

impl Solver for Reference<'_> {
    fn solve(&self, goal: &Goal, then: &mut dyn FnMut(Answer) -> Control) -> Control {
        // A goal that needs itself is not followed.
        if self.is_working_on(goal) {
            return Ok(());
        }
        let Engine { semantics, definition, .. } = self.engine;
        self.engine.spend()?;
        let premises = Reference { engine: self.engine, caller: Some((goal, self)) };
        for (_, rule) in semantics.moded_rules.rules(definition, goal.relation, goal.mode) {
            let matcher = Matcher {
                engine: self.engine,
                solver: &premises,
                format: rule.format,
                span: goal.span(definition),
            };
            matcher.steps(&rule.conjuncts, Scope::of(goal), &mut |scope| {
                // Answers can multiply where goals do not.
                self.engine.spend()?;
                then(scope.conclude(&rule))
            })?;
        }
        Ok(())
    }
}

impl Matcher<'_> {
    pub fn steps(&self, steps: &[Conjunct], scope: Scope, then: Then) -> Control {
        match steps.split_first() {
            None => then(scope),
            Some((first, rest)) => {
                deep(|| self.step(first, scope, &mut |scope| self.steps(rest, scope, then)))
            }
        }
    }

    pub fn step(&self, step: &Conjunct, mut scope: Scope, then: Then) -> Control {
        // A term that cannot be built, such as `ρ(x)` for an unbound `x`, fails its premise.
        macro_rules! built {
            ($term:expr) => {
                match $term {
                    Ok(term) => term,
                    Err(unbuilt) => return unbuilt.into_failure(),
                }
            };
        }
        match &step.task {
            Task::Match { value, pattern } => {
                self.matches(pattern, &built!(self.build(value, &mut scope)), scope, then)
            }
            Task::Choose { list, pattern } => {
                let list = built!(self.build(list, &mut scope));
                list.fields()
                    .iter()
                    .try_for_each(|element| self.matches(pattern, element, scope.clone(), then))
            }
            Task::Holds(test) => {
                let truth = built!(self.build(test, &mut scope));
                self.same(&truth, &Term::Constant(ConstructorId::TRUE), scope, then)
            }
            Task::Derive(judgment, mode) => {
                let goal = built!(self.goal(judgment, *mode, &mut scope));
                let mut accept =
                    |answer| self.accept(judgment, *mode, &goal, answer, scope.clone(), then);
                match self.format {
                    Format::One => self.solver.first(&goal)?.map_or(Ok(()), accept),
                    Format::Two => self.solver.solve(&goal, &mut accept),
                }
            }
            Task::Each(each) => match scope.turns(each) {
                Some(turns) => self.turns(each, 0..turns, scope.start_lists(each, turns), then),
                None => Ok(()),
            },
            Task::Emit(message) => {
                let text = built!(self.message(message, &mut scope));
                scope.state.emit(text.to_string());
                then(scope)
            }
            Task::Fail(message) => {
                let message = built!(self.message(message, &mut scope)).to_string();
                let spans = Vec::from_iter(Some(self.span).filter(|span| *span != Span::default()));
                Err(Halt::Failed(Box::new(Failed {
                    message,
                    spans,
                    missing: Vec::new(),
                    state: scope.state,
                }))
                .into())
            }
            // Only a function's first answer is ever asked for, so this stops no search but its own.
            Task::Commit => then(scope).and(Err(Stop::Enough)),
        }
    }

    /// Matches what a premise has found, and goes on in the state that it left.
    pub fn accept(
        &self,
        judgment: &Judgment,
        mode: Mode,
        goal: &Goal,
        answer: Answer,
        mut scope: Scope,
        then: Then,
    ) -> Control {
        let components = &self.engine.definition.grammar.components;
        let outputs = judgment
            .outputs
            .iter()
            .map(|(index, pattern)| (pattern, &answer.state.components()[*index]));
        let pairs: Vec<_> =
            mode.found(&judgment.places).zip(&answer.found).chain(outputs).collect();
        scope.premises.push(answer.proof_of(goal));
        let before = std::mem::replace(&mut scope.state, answer.state.clone());
        // An environment that a premise is given lasts for that premise only.
        for (index, _) in
            judgment.inputs.iter().filter(|(index, _)| components[*index].is_environment)
        {
            scope.state.set(*index, before.components()[*index].clone());
        }
        self.all_match(&pairs, scope, then)
    }

    /// A premise about every element, from one of them on.
    fn turns(
        &self,
        each: &Loop,
        mut turns: std::ops::Range<usize>,
        scope: Scope,
        then: Then,
    ) -> Control {
        let Some(turn) = turns.next() else { return then(scope) };
        self.steps(&each.conjuncts, scope.in_turn(each, turn), &mut |inside| {
            let mut outside = Scope { bindings: scope.bindings.clone(), ..inside.clone() };
            for element in &each.makes {
                outside.append(listed(*element), inside.value(*element));
            }
            self.turns(each, turns.clone(), outside, then)
        })
    }
}

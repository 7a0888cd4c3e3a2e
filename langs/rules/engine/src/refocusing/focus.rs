//! Small steps deep in a term, each of which starts near the last instead of at the root.
//!
//! The focus goes down for as long as every earlier rule is sure to fail, and the next one only
//! passes a step along. After the step it climbs until the change can no longer be seen from
//! above. Whatever it is unsure of, it leaves to a step from the root.

use std::cell::RefCell;

use lectern_kit::{Limit, deep, interrupt};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Term, Terms};

use super::automaton::{RedexPositions, StateId, Stepper};
use super::congruence::{Congruence, result_place};
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, Scope};
use crate::machine::Machine;
use crate::modes::Mode;
use crate::plan::Purpose;
use crate::state::State;
use crate::verdict::{Answers, Control, Halt, Solver, Stop, Wanted, first_of};

pub struct Focus<'a> {
    engine: &'a Engine<'a>,
    positions: &'a RedexPositions,
    /// From the root down to the term in hand. Each node still has the field that it was left by.
    path: Vec<Level>,
}

struct Level {
    node: Term,
    index: usize,
    /// How the node was reached, unless it is in the middle of a shape.
    arrival: Option<Arrival>,
}

#[derive(Clone)]
struct Arrival {
    class: StateId,
    frozen: u64,
    environments: Terms,
}

/// A way into a term.
struct Opening {
    inner: Term,
    class: StateId,
    /// A zipper, from the inner term out.
    around: Term,
    congruence: Congruence,
}

/// Rules may lead from class to class without going down, and then round in a circle.
const MOST_HOPS: usize = 6;

impl<'a> Focus<'a> {
    /// Takes up to `most` steps of a goal that is not final, and says how many it took.
    pub fn advance(engine: &'a Engine<'a>, goal: &mut Goal, most: usize) -> Result<usize, Limit> {
        let relation = &engine.definition[goal.relation];
        let (Some(positions), Some(stepping), Some(_), [root]) = (
            engine.semantics.positions(),
            &relation.stepping,
            result_place(relation),
            &mut goal.given[..],
        ) else {
            return Ok(0);
        };
        let mut focus = Focus { engine, positions, path: Vec::new() };
        focus.classify_from_below(root)?;
        if focus.is_in(positions.start_of(stepping.finals), root, 0)? {
            return Ok(0);
        }
        let (mut term, state, mut taken) = (root.clone(), &mut goal.state, 0);
        // Climbing restores the environments, so a step that changes one is the root's to take.
        let frozen = focus.environments().fold(0, |bits, index| bits | 1 << index.min(63));
        let start = focus.arrival(positions.start_of(goal.relation), frozen, state);
        let mut arrival = start.clone();
        while taken < most {
            let (stepper, frozen) = focus.descend(&mut term, arrival, state)?;
            let Some((next, after)) = focus.step(stepper, &term, state) else { break };
            let changed = |index: usize| !state.components()[index].is(&after.components()[index]);
            if (0..state.components().len().min(64))
                .any(|index| frozen >> index & 1 == 1 && changed(index))
            {
                break;
            }
            (term, *state, taken) = (next, after, taken + 1);
            engine.flush(state);
            let Some(above) = focus.climb(&mut term)? else { break };
            focus.restore(&above, state);
            arrival = above;
        }
        *root =
            focus.path.iter().rfold(term, |term, level| level.node.with_field(level.index, term));
        focus.restore(&start, state);
        Ok(taken)
    }

    /// Moves to the deepest term whose step is sure to be the root's, if it has one. Gives what
    /// takes that step, and the components that it must leave alone.
    fn descend(
        &mut self,
        term: &mut Term,
        arrival: Arrival,
        state: &mut State,
    ) -> Result<(Option<&'a Stepper>, u64), Limit> {
        let (mut class, mut frozen, mut hops) = (arrival.class, arrival.frozen, 0);
        let (mut arrival, mut deepest) = (Some(arrival), None);
        loop {
            // Of the relations that lead to each other on one term, a search starts with the first.
            let is_deeper =
                deepest.as_ref().is_none_or(|(_, _, depth, _, _)| *depth < self.path.len());
            if let Some(stepper) = self.positions[class].stepper.as_ref().filter(|_| is_deeper) {
                deepest = Some((stepper, frozen, self.path.len(), term.clone(), state.clone()));
            }
            let Some(opening) = self.opening(class, term)?.filter(|_| hops < MOST_HOPS) else {
                break;
            };
            if let Some(rule) = opening.congruence.sets_environment {
                let Some(inside) = self.state_of_premise(rule, term, state) else { break };
                *state = inside;
            }
            let (first, mut around) = (self.path.len(), &opening.around);
            while let [outer, node, Term::Integer(index)] = around.fields() {
                self.path.insert(
                    first,
                    Level { node: node.clone(), index: *index as usize, arrival: None },
                );
                around = outer;
            }
            (*term, class, frozen, hops) =
                (opening.inner, opening.class, frozen | opening.congruence.frozen, hops + 1);
            if let Some(left) = self.path.get_mut(first) {
                (left.arrival, hops) = (arrival, 0);
                arrival = Some(self.arrival(class, frozen, state));
            }
        }
        let Some((stepper, frozen, depth, there, inside)) = deepest else { return Ok((None, 0)) };
        self.path.truncate(depth);
        (*term, *state) = (there, inside);
        Ok((Some(stepper), frozen))
    }

    /// Gives how the node where it stops was reached, unless that is the root.
    fn climb(&mut self, term: &mut Term) -> Result<Option<Arrival>, Limit> {
        let mut unchanged = 0;
        while let Some(Level { node, index, arrival }) = self.path.pop() {
            *term = node.with_field(index, term.clone());
            unchanged = if self.are_alike(&node, term)? { unchanged + 1 } else { 0 };

            if unchanged >= self.positions.pattern_depth
                && !self.path.is_empty()
                && arrival.is_some()
            {
                return Ok(arrival);
            }
        }
        Ok(None)
    }

    /// `None` if there is no step here, or if anything is amiss. The root's step then tells what.
    fn step(&self, stepper: Option<&Stepper>, term: &Term, state: &State) -> Option<(Term, State)> {
        let (relation, answer) = match stepper.filter(|_| !self.path.is_empty())? {
            Stepper::Relation(relation) => {
                let goal = self.goal(*relation, term, state);
                let mut machine = Machine::new(
                    self.engine,
                    self.engine.program(*relation, goal.mode, Purpose::Answer),
                );
                machine.start(&goal, true);
                (relation, machine.next().ok()?.decided().ok()??)
            }
            Stepper::Rules(relation, rules) => {
                self.engine.fuel().spend().ok()?;
                let ended = rules.iter().map(|rule| self.apply(*rule, self.engine, term, state));
                (relation, ended.filter_map(Result::transpose).next()?.ok()?)
            }
        };
        let relation = &self.engine.definition[*relation];
        let goes_on = relation.goes_on(|place| answer.found.get(place - 1));
        let next = answer.found[result_place(relation).filter(|_| goes_on)? - 1].clone();
        (!next.has_unknowns() && answer.state.is_labelled()).then_some((next, answer.state))
    }

    fn apply(
        &self,
        rule: usize,
        solver: &dyn Solver,
        term: &Term,
        state: &State,
    ) -> Result<Option<Answer>, Halt> {
        let Engine { definition, semantics, .. } = self.engine;
        let mode = Mode::forward(&definition[definition.core.rules[rule].relation]);
        let Some(moded_rule) = semantics.moded_rules.rule(definition, rule, mode) else {
            return Ok(None);
        };
        let (interpreter, scope) = (
            Interpreter { engine: self.engine, solver, span: term.span() },
            Scope::new(std::slice::from_ref(term), state),
        );
        let end = first_of(|then| interpreter.run(&moded_rule.conjuncts, scope, then))?;
        Ok(end.map(|scope| scope.conclude(moded_rule)))
    }

    fn state_of_premise(&self, rule: usize, term: &Term, state: &State) -> Option<State> {
        let listener = Listener::default();
        self.apply(rule, &listener, term, state).ok()?;
        listener.0.take()
    }

    /// The first transition that a search could take, if it leads further in.
    fn opening(&self, class: StateId, term: &Term) -> Result<Option<Opening>, Limit> {
        let (class, grammar) = (&self.positions[class], self.engine.primitives.grammar);
        let (mut first, mut count) = (None, 0);
        for transition in &class.transitions {
            match transition.inner {
                None => count += usize::from(grammar.has_shape(&transition.shape, term)),
                Some((sort, class)) => self.engine.primitives.holes(
                    &transition.shape,
                    term,
                    &Term::HOLE,
                    &mut |_, inner, around| {
                        if grammar.admits(sort, inner) && self.is_in(class, inner, 0)? {
                            count += 1;
                            if let Some(congruence) = transition.congruence.filter(|_| count == 1) {
                                first = Some(Opening {
                                    inner: inner.clone(),
                                    class,
                                    around: around.clone(),
                                    congruence,
                                });
                            }
                        }
                        Ok(())
                    },
                )?,
            }
            if count > 0 && !class.is_shared {
                return Ok(first);
            }
        }
        Ok(first.filter(|_| count == 1))
    }

    fn is_in(&self, class: StateId, term: &Term, hops: usize) -> Result<bool, Limit> {
        term.remembering(self.positions[class].fact, || self.has_transition(class, term, hops))
    }

    fn has_transition(&self, class: StateId, term: &Term, hops: usize) -> Result<bool, Limit> {
        interrupt::check()?;
        let (grammar, mut is_member) = (self.engine.primitives.grammar, hops > MOST_HOPS);
        for transition in &self.positions[class].transitions {
            match transition.inner {
                _ if is_member => break,
                None => is_member = grammar.has_shape(&transition.shape, term),
                Some((sort, class)) => self.engine.primitives.holes(
                    &transition.shape,
                    term,
                    &Term::HOLE,
                    &mut |_, inner, around| {
                        let hops = if around.is(&Term::HOLE) { hops + 1 } else { 0 };
                        is_member = is_member
                            || grammar.admits(sort, inner)
                                && deep(|| self.is_in(class, inner, hops))?;
                        Ok(())
                    },
                )?,
            }
        }
        Ok(is_member)
    }

    /// What is known of a node is remembered, so after this no test recurses far down a chain.
    fn classify_from_below(&self, root: &Term) -> Result<(), Limit> {
        const APART: usize = 16;
        let spine: Vec<_> = std::iter::successors(Some(root), |term| {
            term.fields().iter().max_by_key(|field| field.height())
        })
        .step_by(APART)
        .collect();
        for term in spine.into_iter().rev() {
            self.positions.classes().try_for_each(|class| self.is_in(class, term, 0).map(drop))?;
            for sort in &self.positions.narrowed {
                self.engine.primitives.grammar.admits(*sort, term);
            }
        }
        Ok(())
    }

    fn are_alike(&self, old: &Term, new: &Term) -> Result<bool, Limit> {
        let grammar = self.engine.primitives.grammar;
        for class in self.positions.classes() {
            if self.is_in(class, old, 0)? != self.is_in(class, new, 0)? {
                return Ok(false);
            }
        }
        Ok(self
            .positions
            .narrowed
            .iter()
            .all(|sort| grammar.admits(*sort, old) == grammar.admits(*sort, new)))
    }

    fn goal(&self, relation: RelationId, term: &Term, state: &State) -> Goal {
        let mode = Mode::forward(&self.engine.definition[relation]);
        Goal { relation, mode, given: [term.clone()].into_iter().collect(), state: state.clone() }
    }

    fn arrival(&self, class: StateId, frozen: u64, state: &State) -> Arrival {
        let environments =
            self.environments().map(|index| state.components()[index].clone()).collect();
        Arrival { class, frozen, environments }
    }

    fn restore(&self, arrival: &Arrival, state: &mut State) {
        self.environments()
            .zip(&arrival.environments)
            .for_each(|(index, old)| state.set(index, old.clone()));
    }

    fn environments(&self) -> impl Iterator<Item = usize> + use<'a> {
        let components = self.engine.primitives.grammar.components.iter().enumerate();
        components.filter(|(_, component)| component.is_environment).map(|(index, _)| index)
    }
}

/// Notes the state in which a premise is asked, and gives it no answer.
#[derive(Default)]
struct Listener(RefCell<Option<State>>);

impl Solver for Listener {
    fn solve(&self, goal: &Goal, _: Wanted, _: &mut dyn FnMut(Answer) -> Control) -> Control {
        self.0.replace(Some(goal.state.clone()));
        Err(Stop::Enough)
    }
}

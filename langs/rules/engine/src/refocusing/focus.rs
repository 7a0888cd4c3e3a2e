//! Takes many small steps deep inside a term, without going back to the root between steps.
//!
//! The term is held in two pieces: the *focus*, which is a subterm, and the *path* of nodes from
//! the root down to the focus. Three moves are repeated. In `((1 + 2) + 3) + 4`, for example, the
//! focus is `1 + 2`, and the path has the two outer sums.
//!
//! 1. *Descend*, for as long as the first rule that can apply only passes on the step of a part.
//! 2. *Step* the focus.
//! 3. *Climb*, until the change can make no difference to which rules apply further up.
//!
//! As soon as anything is unsure, the term is put together again, and the caller takes a step from
//! the root.
//!
//! A *class* is a set that includes every term to which some rules apply (see
//! `redexes/classes.rs`). Its *cases* are patterns, one for each rule. A case is a *congruence* if
//! it only passes on the step of a part. A class's `Stepper` names the rules that take the step. A
//! *component* is an environment or a store that rules pass along.

use lectern_kit::Limit;
use lectern_terms::term::{Term, Terms};

use super::classifier::{Classifier, MAX_HOPS};
use super::steps::{state_of_premise, take_step};
use crate::engine::Engine;
use crate::goal::Goal;
use crate::redexes::{ClassId, ComponentMask, Stepper, result_place};
use crate::state::State;

/// How many components fit in a [`ComponentMask`], which is a set with one bit for each.
const MASK_BITS: usize = ComponentMask::BITS as usize;

/// A position inside a term that is taking small steps.
pub struct Focus<'a> {
    engine: &'a Engine<'a>,
    classifier: Classifier<'a>,
    /// The nodes above the focus, starting with the root.
    path: Vec<Ancestor>,
}

/// A node on the path.
struct Ancestor {
    /// The node as it was on the way down. Its field on the path is replaced on the way up.
    node: Term,
    /// The index of the field through which the path goes on.
    field: usize,
    /// What is needed to descend from this node again. `None` if the node is in the middle of a
    /// rule's pattern, where no descent can start.
    arrival: Option<Arrival>,
}

/// The circumstances in which the search for a step has reached a node.
#[derive(Clone)]
struct Arrival {
    /// The class whose cases are tried at the node.
    class: ClassId,
    /// The components that a step at or below the node must leave unchanged.
    frozen: ComponentMask,
    /// The values of the components that are environments.
    environments: Terms,
}

/// How to step the focus.
#[derive(Clone, Copy)]
struct StepPlan<'a> {
    stepper: &'a Stepper,
    /// The components that the step must leave unchanged, if it is to count as a step of the root.
    frozen: ComponentMask,
}

/// A position that a descent has passed, and at which a step could be taken.
struct Candidate<'a> {
    plan: StepPlan<'a>,
    path_length: usize,
    term: Term,
    state: State,
}

impl<'a> Focus<'a> {
    /// Takes up to `max_steps` steps of a small-step goal, and returns how many steps were taken.
    /// The goal's term and state are replaced by those after the last step.
    pub fn advance(
        engine: &'a Engine<'a>,
        goal: &mut Goal,
        max_steps: usize,
    ) -> Result<usize, Limit> {
        let relation = &engine.definition[goal.relation];
        // Only a small-step relation with classes, from one term to another, can be refocused.
        let Some(positions) = engine.semantics.redex_positions() else { return Ok(0) };
        let Some(stepping) = &relation.stepping else { return Ok(0) };
        let [root] = &mut goal.given[..] else { return Ok(0) };
        if result_place(relation).is_none() {
            return Ok(0);
        }
        let classifier = Classifier { engine, positions };
        // Nodes cache their classes. Filling the caches now keeps later tests from recursing
        // deeply.
        classifier.prime_caches(root)?;
        // A final term, such as a value, must take no step, and only the caller can tell whether
        // this one is final.
        let may_be_final = classifier.is_in(positions.class_of(stepping.finals), root)?;
        if may_be_final {
            return Ok(0);
        }

        let mut focus = Focus { engine, classifier, path: Vec::new() };
        let mut term = root.clone();
        let state = &mut goal.state;
        // Climbing restores the environments, so a step that changes one must be left to the root.
        let at_root =
            focus.arrival(positions.class_of(goal.relation), focus.environment_mask(), state);
        let mut arrival = at_root.clone();
        let mut steps_taken = 0;
        while steps_taken < max_steps {
            let Some(plan) = focus.descend(&mut term, arrival, state)? else { break };
            // A step of the root itself is the caller's to take.
            if focus.path.is_empty() {
                break;
            }
            let Some(successor) = take_step(engine, plan.stepper, &term, state) else { break };
            if changes_any_of(plan.frozen, state, &successor.state) {
                break;
            }
            term = successor.term;
            *state = successor.state;
            steps_taken += 1;
            engine.flush_output(state);

            let Some(above) = focus.climb(&mut term)? else { break };
            focus.restore_environments(&above, state);
            arrival = above;
        }
        *root = focus.whole_term(term);
        focus.restore_environments(&at_root, state);
        Ok(steps_taken)
    }

    /// Moves the focus `term` down, to the deepest part whose step is sure to be the root's step if
    /// that part can step at all. `state` gets the environments that hold there. Returns `None` if
    /// no position on the way had rules to step with.
    fn descend(
        &mut self,
        term: &mut Term,
        mut arrival: Arrival,
        state: &mut State,
    ) -> Result<Option<StepPlan<'a>>, Limit> {
        let positions = self.classifier.positions;
        let mut class = arrival.class;
        let mut frozen = arrival.frozen;
        // A *hop* changes the class but stays at the same term. Hops could go round in a circle.
        let mut hops = 0;
        let mut deepest: Option<Candidate> = None;
        loop {
            // If several relations lead to each other at one term, a search starts with the first
            // of them. So a candidate is replaced only by a strictly deeper candidate.
            let path_length = self.path.len();
            if let Some(stepper) = &positions[class].stepper
                && deepest.as_ref().is_none_or(|candidate| candidate.path_length < path_length)
            {
                let plan = StepPlan { stepper, frozen };
                deepest =
                    Some(Candidate { plan, path_length, term: term.clone(), state: state.clone() });
            }

            // If the case that applies is a congruence, it leads to a `part` of the term, which
            // lies inside a `context` and is of another `class`.
            let Some(descent) = self.classifier.descent(class, term)? else { break };
            if hops >= MAX_HOPS {
                break;
            }
            // Some congruences step their part in another environment, such as `ρ[x ↦ v]`.
            if let Some(rule) = descent.congruence.rule_that_sets_environment {
                let Some(inner_state) = state_of_premise(self.engine, rule, term, state) else {
                    break;
                };
                *state = inner_state;
            }
            self.extend_path(&descent.context);
            *term = descent.part;
            class = descent.class;
            frozen |= descent.congruence.frozen;

            if self.path.len() > path_length {
                // The node that has just been left keeps its arrival, for `climb` to find.
                let at_part = self.arrival(class, frozen, state);
                self.path[path_length].arrival = Some(std::mem::replace(&mut arrival, at_part));
                hops = 0;
            } else {
                hops += 1;
            }
        }

        let Some(candidate) = deepest else { return Ok(None) };
        self.path.truncate(candidate.path_length);
        *term = candidate.term;
        *state = candidate.state;
        Ok(Some(candidate.plan))
    }

    /// Moves the focus `term` up after a step, until no rule further up could notice the step.
    /// Returns the arrival at the new focus, or `None` if the climb has reached the root.
    fn climb(&mut self, term: &mut Term) -> Result<Option<Arrival>, Limit> {
        // A rule sees only `pattern_depth` levels of a term, and below those only classes and
        // sorts. So the step is hidden once that many nodes in a row have kept their classes and
        // sorts.
        let levels_needed = self.classifier.positions.pattern_depth;
        let mut unchanged_levels = 0;
        while let Some(Ancestor { node, field, arrival }) = self.path.pop() {
            *term = node.with_field(field, term.clone());
            if self.classifier.are_classified_alike(&node, term)? {
                unchanged_levels += 1;
            } else {
                unchanged_levels = 0;
            }
            if unchanged_levels >= levels_needed && !self.path.is_empty() && arrival.is_some() {
                return Ok(arrival);
            }
        }
        Ok(None)
    }

    /// Adds the nodes of a zipper to the path. A zipper is a linked list of the nodes around a
    /// hole, each with the index of its field. It goes from the hole outward, and the path goes
    /// inward, so each node is inserted before the nodes that were added so far.
    fn extend_path(&mut self, mut zipper: &Term) {
        let first_new = self.path.len();
        while let [outer_zipper, node, Term::Integer(field)] = zipper.fields() {
            let ancestor = Ancestor { node: node.clone(), field: *field as usize, arrival: None };
            self.path.insert(first_new, ancestor);
            zipper = outer_zipper;
        }
    }

    /// Puts the focus back into the nodes of the path, and returns the root.
    fn whole_term(&self, focus: Term) -> Term {
        self.path
            .iter()
            .rfold(focus, |part, ancestor| ancestor.node.with_field(ancestor.field, part))
    }

    fn arrival(&self, class: ClassId, frozen: ComponentMask, state: &State) -> Arrival {
        let environments = self.environments().map(|index| state.components()[index].clone());
        Arrival { class, frozen, environments: environments.collect() }
    }

    fn restore_environments(&self, arrival: &Arrival, state: &mut State) {
        for (index, value) in self.environments().zip(&arrival.environments) {
            state.set(index, value.clone());
        }
    }

    /// The indices of the components that are environments.
    fn environments(&self) -> impl Iterator<Item = usize> + use<'a> {
        let components = self.engine.primitives.grammar.components.iter().enumerate();
        components.filter(|(_, component)| component.is_environment).map(|(index, _)| index)
    }

    fn environment_mask(&self) -> ComponentMask {
        self.environments().fold(0, |mask, index| mask | (1 << index.min(MASK_BITS - 1)))
    }
}

/// Whether any component in `mask` is a different term in `after` than in `before`.
fn changes_any_of(mask: ComponentMask, before: &State, after: &State) -> bool {
    (0..before.components().len().min(MASK_BITS)).any(|index| {
        let is_in_mask = (mask >> index) & 1 == 1;
        is_in_mask && !before.components()[index].is_identical(&after.components()[index])
    })
}

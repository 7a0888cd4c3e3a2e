//! Runs `→*` at the top level: takes small steps, one after another, until there is no more to
//! take.
//!
//! Each step is the first that the rules give, and is never taken back. So a long run needs no more
//! memory than its current configuration, and its output can be printed at once.
//!
//! ```text
//! if iszero 0 then 1 else 2  →  if true then 1 else 2  →  1, which is final
//! ```
//!
//! A *configuration* is a term with its state, such as a store. It is *final* if the rule file
//! declares it a result, as with a value. A run that has no step to take, and yet is not final, is
//! stuck. A run that comes back to an earlier configuration is reported as a loop.

use std::rc::Rc;

use lectern_kit::{Limit, Shared, limit};
use lectern_syntax::grammar::{Relation, Stepping};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Term, collect_terms};

use super::repeated::RepeatedSearch;
use crate::cycles::{CycleWatch, GoalHistory};
use crate::engine::Engine;
use crate::goal::{Answer, Goal, Proof};
use crate::machine::GarbageCollector;
use crate::plan::Purpose;
use crate::refocusing::Refocusing;
use crate::state::State;
use crate::verdict::{Halt, Solver};

/// How many of the configurations of a cycle are kept for its error message.
const MAX_REPORTED_CYCLE: usize = 1000;

/// Chains the steps of one small-step relation. A configuration of a run is held as the goal that
/// asks for the next step.
#[derive(Clone, Copy)]
pub struct SmallSteps<'d> {
    /// The relation `→` of single steps.
    pub id: RelationId,
    relation: &'d Relation,
    /// `stepping.next` lists the *places* (positions in the judgment) that make up the next
    /// configuration. `stepping.finals` is the relation that holds of final configurations.
    stepping: &'d Stepping,
    /// Whether the terms that a step finds are exactly the next configuration. They are not if a
    /// step has a label, as in `t --a--> t'`, or a term on its left that stays the same throughout
    /// the run.
    finds_next_configuration: bool,
}

/// Where a step leads.
pub enum AfterStep {
    /// To another configuration, which is the goal for the next step.
    Next(Goal),
    /// To a result of another shape than a configuration has, such as a bare store. That ends the
    /// run.
    Last(Answer),
}

impl AfterStep {
    /// The goal for the next step, or `None` if the run has ended.
    pub fn into_goal(self) -> Option<Goal> {
        match self {
            AfterStep::Next(goal) => Some(goal),
            AfterStep::Last(_) => None,
        }
    }
}

impl<'d> SmallSteps<'d> {
    /// The steps of the relation `id`, which must be a small-step relation.
    pub fn of(engine: &Engine<'d>, id: RelationId) -> SmallSteps<'d> {
        let relation = &engine.definition[id];
        let stepping = relation.stepping.as_ref().expect("only small steps have a closure");
        let right_places = relation.left_places..relation.places.len();
        let finds_next_configuration = stepping.next.iter().copied().eq(right_places);
        SmallSteps { id, relation, stepping, finds_next_configuration }
    }

    /// Where `answer`, which is a step from `goal`, leads.
    ///
    /// A relation may have several shapes, such as `⟨c, σ⟩ → ⟨c', σ'⟩` and `⟨c, σ⟩ → σ'`. A step of
    /// the second kind ends the run.
    #[inline(always)]
    pub fn next_goal(&self, goal: &Goal, answer: Answer) -> AfterStep {
        // The places left of the arrow are given, and the rest are found.
        let term_at = |place: usize| {
            goal.given
                .get(place)
                .unwrap_or_else(|| &answer.found[place - self.relation.left_places])
        };
        if !self.relation.may_step_again(|place| Some(term_at(place))) {
            return AfterStep::Last(answer);
        }
        let given = if self.finds_next_configuration {
            answer.found
        } else {
            collect_terms(self.stepping.next.iter().map(|place| term_at(*place).clone()))
        };
        AfterStep::Next(Goal { relation: self.id, mode: goal.mode, given, state: answer.state })
    }

    /// The answer to `→*` for a run that ends at the configuration whose terms are `given`. If the
    /// relation has several shapes, the answer has the shape `⟨c, σ⟩ → ⟨c', σ'⟩` that continues a
    /// run. An extra `shape_place` says so, and the places that only other shapes use hold
    /// `NOTHING`.
    pub fn ending_at(&self, given: &[Term], state: State) -> Answer {
        let mut places = vec![Term::NOTHING; self.relation.places.len()];
        for (place, term) in self.stepping.next.iter().zip(given) {
            places[*place] = term.clone();
        }
        if let Some(shape_place) = self.relation.shape_place {
            places[shape_place] = self.stepping.shape_term();
        }
        Answer { found: places.drain(self.relation.left_places..).collect(), state, proof: None }
    }

    /// The goal that holds if the configuration `goal` is final, and so need take no step.
    pub fn finality_goal(&self, goal: &Goal) -> Goal {
        Goal { relation: self.stepping.finals, ..goal.clone() }
    }

    /// Takes steps from `goal` to the end of the run. If the engine is building proofs (derivation
    /// trees, for `Purpose::Prove`), the proof of each step is given to `on_step`.
    pub fn run(
        &self,
        engine: &Engine,
        mut goal: Goal,
        on_step: &mut dyn FnMut(Shared<Proof>),
    ) -> Result<Answer, Halt> {
        let purpose = engine.purpose.get();
        let mut step_search = RepeatedSearch::new(engine, self.id, goal.mode, purpose);
        let mut final_search =
            RepeatedSearch::new(engine, self.stepping.finals, goal.mode, Purpose::Answer);
        let mut is_final = |goal: &Goal| -> Result<bool, Halt> {
            Ok(final_search.may_answer(goal)
                && final_search.first(&self.finality_goal(goal))?.is_some())
        };
        // Replaces each solved unknown (logic variable) by its solution.
        goal = engine.filled(&goal)?;
        let mut collector = GarbageCollector::of(&goal.state);
        // Refocusing takes many steps deep inside a term without going back to the root, but builds
        // no proofs and handles no unknowns.
        let may_refocus = purpose == Purpose::Answer && !engine.sees_unknowns(&goal);
        let mut refocusing = Refocusing::new(may_refocus);

        let mut steps_taken = 0;
        // The watch keeps one earlier goal to compare with, and renews that goal at growing
        // intervals. So it needs little memory, but may notice a cycle late.
        let mut cycle_watch = CycleWatch::starting_at(Rc::new(goal.clone()));
        // A run whose steps are shown must stop at its first repeat, so it keeps every goal.
        let mut history = (purpose == Purpose::Prove).then(GoalHistory::default);

        while !is_final(&goal)? {
            let has_refocused = refocusing.try_steps(engine, &mut goal)?;
            if has_refocused && is_final(&goal)? {
                break;
            }
            if let Some(length) = history.as_mut().and_then(|history| history.add(&goal)) {
                return Err(self.report_cycle(engine, goal, length));
            }

            let Some(answer) = step_search.first(&goal)? else {
                // If the language does not say what is final, then any term without a step is.
                if engine.definition.has_finals(self.id) {
                    return Err(engine.explain_stuck(&goal));
                }
                break;
            };
            if let Some(proof) = &answer.proof {
                on_step(proof.clone());
            }
            goal = match self.next_goal(&goal, answer) {
                AfterStep::Next(next) => next,
                AfterStep::Last(last_step) => return Ok(Answer { proof: None, ..last_step }),
            };
            tidy_after_step(engine, &mut goal, &mut collector, purpose)?;

            steps_taken += 1;
            cycle_watch.count_goal();
            if cycle_watch
                .watched()
                .is_some_and(|watched| goal.may_repeat(watched) && goal.repeats(watched))
            {
                if !refocusing.has_taken_steps {
                    let length = steps_taken - cycle_watch.position();
                    return Err(self.report_cycle(engine, goal, length));
                }
                // Refocusing has taken steps that were not counted. To learn the cycle's length,
                // go round once more without refocusing.
                let may_refocus = false;
                refocusing = Refocusing::new(may_refocus);
                cycle_watch.watch_for_good(Rc::new(goal.clone()), steps_taken);
            } else if cycle_watch.wants_new_goal() {
                cycle_watch.watch(Rc::new(goal.clone()), steps_taken);
            }
        }
        Ok(self.ending_at(&goal.given, goal.state))
    }

    /// The halt for a cycle of `length` steps through `first`. The steps are taken again to list
    /// them.
    fn report_cycle(&self, engine: &Engine, first: Goal, length: usize) -> Halt {
        let step_from = |goal: &Goal| {
            let Ok(Some(answer)) = engine.first(goal) else { return None };
            self.next_goal(goal, answer).into_goal()
        };
        let cycle = std::iter::successors(Some(first), step_from);
        Halt::Loops { first_goals: cycle.take(length.min(MAX_REPORTED_CYCLE)).collect(), length }
    }
}

/// Does what is due between two steps: checks that the terms have not grown too deep, prints the
/// output, renews the supply of names, and collects the garbage in a store that has grown.
#[inline(always)]
fn tidy_after_step(
    engine: &Engine,
    goal: &mut Goal,
    collector: &mut GarbageCollector,
    purpose: Purpose,
) -> Result<(), Halt> {
    // The limit on a statement's tokens serves as the limit on a term's height.
    let is_too_deep = |term: &&Term| term.height() as usize > limit::STATEMENT_TOKENS;
    if let Some(term) = goal.given.iter().find(is_too_deep) {
        return Err(Halt::Limit(Limit::Depth, term.span()));
    }
    engine.flush_output(&mut goal.state);
    // A new supply of fresh names reuses the names that are no longer in use, so that a cycle
    // repeats a configuration exactly.
    if goal.state.names().is_some_and(|names| names.is_worth_renewing()) {
        goal.state.start_derivation(&goal.given);
    }
    // A run whose steps are shown keeps its garbage, so that each step shows the store as the rules
    // leave it.
    let is_due = |component: &Term| match component {
        Term::Map(map) => map.len() >= collector.due_at_size,
        _ => false,
    };
    if purpose != Purpose::Prove
        && let Some(store) = goal.state.components().iter().position(is_due)
    {
        collector.collect(engine, &mut goal.state, store, &goal.given);
    }
    Ok(())
}

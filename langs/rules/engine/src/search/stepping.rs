//! `→*` at the top level: small steps, each taken for good, until the end.

use lectern_kit::{Limit, Shared, limit};
use lectern_syntax::grammar::{Relation, Stepping};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Term, terms};

use super::repeater::Repeater;
use crate::engine::Engine;
use crate::goal::{Answer, Goal, Proof};
use crate::machine::Collector;
use crate::plan::Purpose;
use crate::refocusing::Refocusing;
use crate::state::State;
use crate::verdict::{Halt, Solver};

/// The steps of one relation.
#[derive(Clone, Copy)]
pub struct Steps<'d> {
    pub id: RelationId,
    relation: &'d Relation,
    stepping: &'d Stepping,
    /// What a step finds is the next configuration as it stands: there is no label, nor context.
    finds_next: bool,
}

impl<'d> Steps<'d> {
    pub fn of(engine: &Engine<'d>, id: RelationId) -> Steps<'d> {
        let relation = &engine.definition[id];
        let stepping = relation.stepping.as_ref().expect("only small steps have a closure");
        let finds_next = stepping.next.iter().copied().eq(relation.left..relation.places.len());
        Steps { id, relation, stepping, finds_next }
    }

    /// The goal for the step after this one, unless this one has another shape and so is the last.
    #[inline(always)]
    pub fn next(&self, goal: &Goal, answer: Answer) -> Result<Goal, Answer> {
        let place = |place: usize| {
            goal.given.get(place).unwrap_or_else(|| &answer.found[place - self.relation.left])
        };
        if !self.relation.goes_on(|tag| Some(place(tag))) {
            return Err(answer);
        }
        let given = match self.finds_next {
            true => answer.found,
            false => terms(self.stepping.next.iter().map(|right| place(*right).clone())),
        };
        Ok(Goal { relation: self.id, mode: goal.mode, given, state: answer.state })
    }

    /// A configuration as the right side of `→*`.
    pub fn ending_at(&self, given: &[Term], state: State) -> Answer {
        let mut places = vec![Term::NOTHING; self.relation.places.len()];
        self.stepping
            .next
            .iter()
            .zip(given)
            .for_each(|(right, term)| places[*right] = term.clone());
        self.relation.tag.into_iter().for_each(|tag| places[tag] = self.stepping.tag());
        Answer { found: places.drain(self.relation.left..).collect(), state, proof: None }
    }

    /// The goal that holds if this one need take no step.
    pub fn finality(&self, goal: &Goal) -> Goal {
        Goal { relation: self.stepping.finals, ..goal.clone() }
    }

    /// Gives each step's proof to `note`, if proofs are being made.
    pub fn run(
        &self,
        engine: &Engine,
        mut goal: Goal,
        note: &mut dyn FnMut(Shared<Proof>),
    ) -> Result<Answer, Halt> {
        let purpose = engine.purpose.get();
        let mut stepper = Repeater::new(engine, self.id, goal.mode, purpose);
        let mut judge = Repeater::new(engine, self.stepping.finals, goal.mode, Purpose::Answer);
        goal = engine.filled(&goal)?;
        // Brent's method: compare with one configuration, and move that on ever more rarely.
        let (mut checkpoint, mut since, mut lap) = (goal.clone(), 0_usize, 1);
        let (mut seen, mut collector) =
            (rustc_hash::FxHashMap::default(), Collector::of(&goal.state));
        let mut refocusing =
            Refocusing::new(purpose == Purpose::Answer && !engine.sees_unknowns(&goal));
        let mut is_final = |goal: &Goal| {
            Ok::<_, Halt>(judge.may_answer(goal) && judge.first(&self.finality(goal))?.is_some())
        };
        while !is_final(&goal)? {
            if refocusing.take(engine, &mut goal)? && is_final(&goal)? {
                break;
            }
            if purpose == Purpose::Prove
                && let Some(earlier) = seen.insert(Configuration(goal.clone()), seen.len())
            {
                return Err(self.cycle(engine, goal, seen.len() - earlier));
            }
            let Some(answer) = stepper.first(&goal)? else {
                return if engine.definition.has_finals(self.id) {
                    Err(engine.stuck(&goal))
                } else {
                    Ok(self.ending_at(&goal.given, goal.state))
                };
            };
            answer.proof.iter().for_each(|proof| note(proof.clone()));
            goal = match self.next(&goal, answer) {
                Ok(next) => next,
                Err(last) => return Ok(Answer { proof: None, ..last }),
            };
            if let Some(tall) =
                goal.given.iter().find(|term| term.height() as usize > limit::STATEMENT_TOKENS)
            {
                return Err(Halt::Limit(Limit::Depth, tall.span()));
            }
            engine.flush(&mut goal.state);
            if goal.state.names().is_some_and(|names| names.is_worth_renewing()) {
                goal.state.start_derivation(&goal.given);
            }
            let is_due = |component: &Term| matches!(component, Term::Map(map) if map.len() >= collector.due);
            if let Some(store) = goal
                .state
                .components()
                .iter()
                .position(is_due)
                .filter(|_| purpose != Purpose::Prove)
            {
                collector.collect(engine, &mut goal.state, store, &goal.given);
            }
            since += 1;
            if goal.may_repeat(&checkpoint) && goal.repeats(&checkpoint) {
                if !refocusing.has_skipped {
                    return Err(self.cycle(engine, goal, since));
                }
                // Round once more, counting every step.
                (refocusing, since, lap) = (Refocusing::new(false), 0, usize::MAX);
            }
            if since == lap {
                (checkpoint, since, lap) = (goal.clone(), 0, 2 * lap);
            }
        }
        Ok(self.ending_at(&goal.given, goal.state))
    }

    fn cycle(&self, engine: &Engine, first: Goal, length: usize) -> Halt {
        const MOST_KEPT: usize = 1000;
        let next = |goal: &Goal| self.next(goal, engine.first(goal).ok()??).ok();
        Halt::Loops(
            std::iter::successors(Some(first), next).take(length.min(MOST_KEPT)).collect(),
            length,
        )
    }
}

/// A goal as a place in a run, whatever has been printed on the way.
struct Configuration(Goal);

impl PartialEq for Configuration {
    fn eq(&self, other: &Configuration) -> bool {
        self.0.repeats(&other.0)
    }
}

impl Eq for Configuration {}

impl std::hash::Hash for Configuration {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        (&self.0, self.0.state.emitted()).hash(hasher);
    }
}

//! Variants: goals, or answers, that differ only in the numbers of their unknowns.

use lectern_kit::Limit;
use lectern_terms::term::{Term, Terms, Unknown};
use rustc_hash::FxHashMap;

use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::state::State;

/// Carries terms from the unknowns of one state over to those of another.
pub struct Renaming {
    /// Each unknown that it has met, in order.
    pub met: Vec<Unknown>,
    images: FxHashMap<u32, Term>,
    /// Where the new unknowns are made.
    pub target: State,
}

/// The answers that a goal has given, in canonical form.
#[derive(Default)]
pub struct Variants(FxHashMap<u32, Vec<Answer>>);

/// The same, for a goal that seldom has a second answer.
#[derive(Default)]
pub struct Seen {
    first: Option<Answer>,
    variants: Variants,
}

impl Renaming {
    /// An unknown that is not among `known` will become a new one.
    pub fn into(target: State, known: impl IntoIterator<Item = (Unknown, Term)>) -> Renaming {
        let images = known.into_iter().map(|(unknown, image)| (unknown.id(), image)).collect();
        Renaming { met: Vec::new(), images, target }
    }

    /// Numbers the unknowns in the order in which they are met, so that variants become equal.
    pub fn canonical() -> Renaming {
        Renaming::into(State::new([]), [])
    }

    pub fn image(&mut self, unknown: Unknown) -> Term {
        if unknown.is_parameter() {
            self.target.expect_unknowns();
            return Term::Unknown(unknown);
        }
        let image = self.images.entry(unknown.id()).or_insert_with(|| {
            self.met.push(unknown);
            self.target.new_unknown(unknown.sort())
        });
        image.clone()
    }

    pub fn term(&mut self, engine: &Engine, term: &Term, source: &State) -> Result<Term, Limit> {
        source.solution().replace(term, engine.fuel(), &mut |unknown| self.image(unknown))
    }

    pub fn terms<'t>(
        &mut self,
        engine: &Engine,
        terms: impl IntoIterator<Item = &'t Term>,
        source: &State,
    ) -> Result<Terms, Limit> {
        terms.into_iter().map(|term| self.term(engine, term, source)).collect()
    }

    /// The components of a state, with the target's unknowns and only what waits there.
    pub fn state(
        &mut self,
        engine: &Engine,
        state: &State,
        source: &State,
    ) -> Result<State, Limit> {
        Ok(state
            .map_components(|term| self.term(engine, term, source))?
            .with_unknowns_of(&self.target))
    }

    pub fn goal(&mut self, engine: &Engine, goal: &Goal, source: &State) -> Result<Goal, Limit> {
        let given = self.terms(engine, &goal.given, source)?;
        Ok(Goal { given, state: self.state(engine, &goal.state, source)?, ..*goal })
    }

    /// With what waits in it, and with the values of `asked` before what it has found.
    pub fn answer(
        &mut self,
        engine: &Engine,
        asked: &[Unknown],
        answer: &Answer,
    ) -> Result<Answer, Limit> {
        let asked: Vec<_> = asked.iter().copied().map(Term::Unknown).collect();
        let found = self.terms(engine, asked.iter().chain(&answer.found), &answer.state)?;
        let state = self.state(engine, &answer.state, &answer.state)?;
        for constraint in answer.state.waiting() {
            let renamed = constraint.map_terms(|term| self.term(engine, term, &answer.state))?;
            engine.primitives.wait(renamed, &mut self.target)?;
        }
        Ok(Answer { found, state: state.with_unknowns_of(&self.target), proof: None })
    }
}

impl Variants {
    /// Says whether it is new: no earlier one says the same under the same conditions, or fewer.
    pub fn add(&mut self, engine: &Engine, answer: &Answer) -> bool {
        let alike = self.0.entry(answer.fingerprint()).or_default();
        engine.fuel().add_effort(alike.len() as u64);
        let is_implied = |earlier: &Answer| {
            earlier.state.waiting().iter().all(|own| answer.state.waiting().contains(own))
        };
        let is_new = !alike.iter().any(|earlier| answer.repeats(earlier) && is_implied(earlier));
        alike.extend(is_new.then(|| answer.clone()));
        is_new
    }
}

impl Seen {
    pub fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    /// Says whether it is new.
    pub fn add(&mut self, engine: &Engine, goal: &Goal, answer: &Answer) -> Result<bool, Limit> {
        let Some(first) = &self.first else {
            self.first = Some(answer.clone());
            return Ok(true);
        };
        let waiting = goal.state.waiting().iter().flat_map(|constraint| constraint.all_terms());
        let asked = engine.primitives.unknowns(
            goal.given.iter().chain(goal.state.components()).chain(waiting),
            &goal.state,
        )?;
        if self.variants.0.is_empty() {
            self.variants.add(engine, &Renaming::canonical().answer(engine, &asked, first)?);
        }
        Ok(self.variants.add(engine, &Renaming::canonical().answer(engine, &asked, answer)?))
    }
}

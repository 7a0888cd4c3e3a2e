//! Recognises *variants*: goals, or answers, that differ only in the numbers of their unknowns
//! (logic variables).
//!
//! A [`Renaming`] puts terms in *canonical form*, in which solved unknowns are filled in and the
//! other unknowns are numbered in order of appearance. Variants then become equal, so a search can
//! use them as the keys of a table, and can drop an answer that it has had before.
//!
//! ```text
//! term            canonical form
//! ?7 → ?3 → ?7    ?1 → ?2 → ?1
//! ?4 → ?9 → ?4    ?1 → ?2 → ?1      a variant of the first term
//! ?4 → ?4 → ?4    ?1 → ?1 → ?1      not a variant
//! ```

use lectern_kit::Limit;
use lectern_terms::term::{Term, Terms, Unknown};
use rustc_hash::FxHashMap;

use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::state::State;

/// Copies terms from a source state to a target state. A `State` numbers its unknowns and holds
/// their solutions, so each unsolved unknown of the source needs an *image*: a term in the target.
pub struct Renaming {
    /// The source's unknowns that have been given new unknowns, in the order in which they were
    /// met.
    pub renamed: Vec<Unknown>,
    /// The term in the target for each unknown of the source, by the unknown's number.
    images: FxHashMap<u32, Term>,
    /// The state in which the new unknowns are made.
    pub target: State,
}

/// A set of answers in canonical form, grouped by their hashes.
#[derive(Default)]
pub struct VariantSet {
    by_fingerprint: FxHashMap<u32, Vec<Answer>>,
}

/// The answers that a goal has given so far. Most goals have only one answer, so no answer is put
/// in canonical form until a second answer comes.
#[derive(Default)]
pub struct SeenAnswers {
    first: Option<Answer>,
    variants: VariantSet,
}

impl Renaming {
    /// A renaming into `target`. An unknown that has no image in `known` will get a new unknown.
    pub fn new(target: State, known: impl IntoIterator<Item = (Unknown, Term)>) -> Renaming {
        let images = known.into_iter().map(|(unknown, image)| (unknown.id(), image)).collect();
        Renaming { renamed: Vec::new(), images, target }
    }

    /// A renaming into an empty state, which therefore gives canonical forms.
    pub fn canonical() -> Renaming {
        let no_components = [];
        let no_images = [];
        Renaming::new(State::new(no_components), no_images)
    }

    /// The term in the target that stands for an unsolved unknown. A *parameter*, which is an
    /// unknown that is never solved, stands for itself.
    pub fn image(&mut self, unknown: Unknown) -> Term {
        if unknown.is_parameter() {
            // Otherwise the engine would take the parameter for a constant.
            self.target.expect_unknowns();
            return Term::Unknown(unknown);
        }
        let image = self.images.entry(unknown.id()).or_insert_with(|| {
            self.renamed.push(unknown);
            self.target.new_unknown(unknown.sort())
        });
        image.clone()
    }

    /// Renames a term, after filling in the unknowns that `source` has solved.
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

    /// Renames the components of a state, such as its environment. `source` has the solutions to
    /// fill in. The result has the target's unknowns and constraints (conditions, such as `?1 ≠ 0`,
    /// that wait for an unknown to be solved).
    pub fn state(
        &mut self,
        engine: &Engine,
        state: &State,
        source: &State,
    ) -> Result<State, Limit> {
        let renamed = state.map_components(|term| self.term(engine, term, source))?;
        Ok(renamed.with_unknowns_of(&self.target))
    }

    /// Renames the given terms and the components of a goal. Its constraints are not carried over.
    pub fn goal(&mut self, engine: &Engine, goal: &Goal, source: &State) -> Result<Goal, Limit> {
        let given = self.terms(engine, &goal.given, source)?;
        let state = self.state(engine, &goal.state, source)?;
        Ok(Goal { given, state, ..*goal })
    }

    /// Renames an answer and its waiting constraints, and drops its proof. The values that the
    /// answer gives to `goal_unknowns` are part of what the answer says, so they are put in front
    /// of `found`, the terms that the answer gives for the goal's open positions.
    pub fn answer(
        &mut self,
        engine: &Engine,
        goal_unknowns: &[Unknown],
        answer: &Answer,
    ) -> Result<Answer, Limit> {
        let source = &answer.state;
        let goal_unknowns: Vec<_> = goal_unknowns.iter().copied().map(Term::Unknown).collect();
        let found = self.terms(engine, goal_unknowns.iter().chain(&answer.found), source)?;
        let state = self.state(engine, &answer.state, source)?;
        for constraint in source.waiting() {
            let renamed = constraint.map_terms(|term| self.term(engine, term, source))?;
            engine.primitives.wait(renamed, &mut self.target)?;
        }
        Ok(Answer { found, state: state.with_unknowns_of(&self.target), proof: None })
    }
}

impl VariantSet {
    /// Adds an answer in canonical form, and returns whether it is new. It is not new if an earlier
    /// answer says the same under the same constraints, or under only some of them.
    pub fn add(&mut self, engine: &Engine, answer: &Answer) -> bool {
        let similar = self.by_fingerprint.entry(answer.fingerprint()).or_default();
        engine.fuel().add_effort(similar.len() as u64);
        let subsumes_answer = |earlier: &Answer| {
            let mut earlier_constraints = earlier.state.waiting().iter();
            answer.repeats(earlier)
                && earlier_constraints.all(|constraint| answer.state.waiting().contains(constraint))
        };
        let is_new = !similar.iter().any(subsumes_answer);
        if is_new {
            similar.push(answer.clone());
        }
        is_new
    }
}

impl SeenAnswers {
    pub fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    /// Records an answer to `goal`, and returns whether the answer is new.
    pub fn add(&mut self, engine: &Engine, goal: &Goal, answer: &Answer) -> Result<bool, Limit> {
        let Some(first) = &self.first else {
            self.first = Some(answer.clone());
            return Ok(true);
        };
        let in_constraints =
            goal.state.waiting().iter().flat_map(|constraint| constraint.all_terms());
        let goal_terms = goal.given.iter().chain(goal.state.components()).chain(in_constraints);
        let goal_unknowns = engine.primitives.unknowns(goal_terms, &goal.state)?;
        let canonical = |answer| Renaming::canonical().answer(engine, &goal_unknowns, answer);
        // This is the second answer, so the first has not been added yet.
        if self.variants.by_fingerprint.is_empty() {
            self.variants.add(engine, &canonical(first)?);
        }
        Ok(self.variants.add(engine, &canonical(answer)?))
    }
}

//! Chooses values for the unknowns that no rule determines, in a derivation that is built one rule
//! at a time.
//!
//! A side condition such as `ℓ ∉ dom σ` waits while `ℓ` is unknown, since another node of the
//! derivation may yet say which location `ℓ` is. The unknowns that no node solves are *leftovers*.
//! There are two ways to solve one:
//!
//! - A name or a location is a *key*, since it indexes maps. It can be given a new value.
//! - An unknown that a side condition waits for can be *labelled*: its values are tried in turn.
//!
//! New keys are tried first, and what still waits is labelled. That suits `ℓ ∉ dom σ`, but not
//! `x ∈ dom Γ`, which needs an old name. So the second attempt labels first, and gives new keys to
//! what is left. If those keys fail too, the labelled state is kept without them.

use lectern_kit::Limit;
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term, Unknown};

use crate::constraint::Delayed;
use crate::engine::Engine;
use crate::interpreter::Interpreter;
use crate::state::State;

/// A side condition `key ∉ collection` that waits for its key.
struct AwaitedKey<'s> {
    key: Unknown,
    collection: &'s Term,
}

impl Engine<'_> {
    /// Solves the leftovers, and returns a state in which no side condition waits. `terms` are all
    /// the terms of the derivation. `None` means that no such state was found, though one may
    /// exist.
    pub fn settle_leftovers(&self, state: &State, terms: &[Term]) -> Result<Option<State>, Limit> {
        let label = |state: State| Interpreter::new(self).first_labelling(state).ok().flatten();
        if let Some(settled) = self.with_new_keys(state.clone(), terms)?.and_then(label) {
            return Ok(Some(settled));
        }
        // A side condition may want a name that is not new, as `x ∈ dom Γ` does.
        let Some(labelled) = label(state.clone()) else { return Ok(None) };
        Ok(self.with_new_keys(labelled.clone(), terms)?.and_then(label).or(Some(labelled)))
    }

    /// Solves the `ℓ` of one `ℓ ∉ dom σ` whose `σ` is known, with the location that running the rules
    /// would take. Returns that location and the new state.
    pub fn allocate_location(&self, state: &State) -> Option<(Term, State)> {
        let grammar = &self.definition.grammar;
        let is_due = |awaited: &AwaitedKey| {
            grammar.is_subsort(awaited.key.sort(), SortId::LOCATION)
                && matches!(awaited.collection, Term::Map(_))
        };
        let due = awaited_keys(state).find(is_due)?;
        self.with_new_key(state.clone(), due.key, &[due.collection])
    }

    /// Solves each unknown name or location with a new one. `None` if a side condition then fails.
    fn with_new_keys(&self, mut state: State, terms: &[Term]) -> Result<Option<State>, Limit> {
        let grammar = &self.definition.grammar;
        let is_key = |unknown: &Unknown| {
            let sort = unknown.sort();
            !unknown.is_parameter()
                && (grammar.is_name_sort(sort) || grammar.is_subsort(sort, SortId::LOCATION))
        };
        // This starts a supply of names that avoids those of the derivation, and repeats none.
        state.start_derivation(&[state.apply(&Term::list(terms.iter().cloned()))?]);
        loop {
            if let Some((_, allocated)) = self.allocate_location(&state) {
                state = allocated;
                continue;
            }
            // The keys that must be new go first, since they may determine the others.
            let awaited = state.waiting().iter().flat_map(|constraint| constraint.all_terms());
            let in_terms = self.primitives.unknowns(terms.iter().chain(awaited), &state)?;
            let key = awaited_keys(&state).map(|awaited| awaited.key).chain(in_terms).find(is_key);
            let Some(key) = key else { return Ok(Some(state)) };
            let filled: Vec<_> =
                terms.iter().map(|term| state.apply(term)).collect::<Result<_, _>>()?;
            let avoided: Vec<_> = filled.iter().collect();
            let Some((_, solved)) = self.with_new_key(state, key, &avoided) else {
                return Ok(None);
            };
            state = solved;
        }
    }

    /// Solves an unknown with a key that is not in the `avoided` terms. Returns the key and the new
    /// state, or `None` if a side condition then fails.
    fn with_new_key(
        &self,
        mut state: State,
        unknown: Unknown,
        avoided: &[&Term],
    ) -> Option<(Term, State)> {
        // One key is wanted and not a list, with no name to copy the spelling from.
        let no_count = &Term::NOTHING;
        let no_model = &Term::NOTHING;
        let key = self
            .primitives
            .new_keys(unknown.sort(), no_count, no_model, avoided, &mut state)
            .ok()?;
        state.solution_mut().solve(unknown, key.clone());
        // Waking runs the side conditions that waited for the key.
        Some((key, Interpreter::new(self).wake(state).ok()?.into_iter().next()?))
    }
}

fn awaited_keys(state: &State) -> impl Iterator<Item = AwaitedKey<'_>> {
    state.waiting().iter().filter_map(|constraint| {
        let (Delayed::Operation(Operation::Absent, _), [key, collection, ..]) =
            (&constraint.delayed, &constraint.terms[..])
        else {
            return None;
        };
        let Term::Unknown(key) = state.resolve(key) else { return None };
        (!key.is_parameter())
            .then(|| AwaitedKey { key: *key, collection: state.resolve(collection) })
    })
}

//! Makes up a new key for a rule that needs one, as with `ℓ ∉ dom σ` or `fresh x`. A key is a term
//! that can index a map: a location, a name or an integer.
//!
//! A new location is the next that has not been handed out. A new name is the first of `x`, `x1`,
//! `x2`, ... that the derivation has not used. A new integer only has to avoid some given terms.

use lectern_kit::{Limit, Name, Span};
use lectern_terms::primitives::{Computed, expect_natural};
use lectern_terms::term::{SortId, Term, Terms, head};

use super::unifier::Unifier;
use crate::state::State;

impl Unifier<'_> {
    /// Makes a list of `count` new keys of a sort, or a single key if `count` is `Term::NOTHING`.
    /// The keys are not in the `avoided` terms. New names are spelled like `model`, which is a name
    /// or a list of names.
    pub fn new_keys(
        &self,
        sort: SortId,
        count: &Term,
        model: &Term,
        avoided: &[&Term],
        state: &mut State,
    ) -> Computed {
        let wants_list = !count.is_identical(&Term::NOTHING);
        let count = if wants_list { expect_natural(count)? } else { 1 };
        let avoided_maps = avoided
            .iter()
            .filter_map(|term| if let Term::Map(map) = term { Some(map) } else { None });

        let mut keys = Terms::new();
        // A sort that can hold locations gets locations, numbered past the state's and the maps'.
        if self.grammar.may_admit(sort, head::LOCATION) {
            let first =
                avoided_maps.map(|map| map.next_location()).fold(state.next_location(), u64::max);
            state.set_next_location(first + count as u64);
            keys.extend((first..first + count as u64).map(Term::Location));
        } else if self.grammar.is_name_sort(sort) {
            for index in 0..count {
                // A single name counts as a list of one. A short list lends its first name again.
                let model = model.elements().get(index).or(model.elements().first());
                keys.push(self.new_name(sort, model.and_then(Term::as_name), avoided, state)?);
            }
        } else {
            // If a map's keys count up from 0, as addresses do, then its size is the first free
            // key.
            let mut next = avoided_maps.map(|map| map.len()).max().unwrap_or(0) as i64;
            while keys.len() < count {
                let candidate = Term::Integer(next);
                if !self.occurs_in_any(&candidate, avoided)? {
                    keys.push(candidate);
                }
                next += 1;
            }
        }
        Ok(if wants_list { Term::list(keys) } else { keys.remove(0) })
    }

    /// Makes a name that is new to the derivation, to the language and to the `avoided` terms. It
    /// is spelled like `model`, or with no model, like the letter of its sort.
    pub fn new_name(
        &self,
        sort: SortId,
        model: Option<Name>,
        avoided: &[&Term],
        state: &mut State,
    ) -> Result<Term, Limit> {
        // The stem of `x1` is `x`, and a sort's letter is its metavariable in the grammar.
        let stem = stem_of(model.map_or(self.grammar[sort].letter, Name::as_str));
        // The state's name supply records the names in use. It is set up on first use here.
        if state.names().is_none() {
            state.start_derivation(&avoided.iter().copied().cloned().collect::<Vec<_>>());
        }
        // The name supply knows the derivation's names, except for names that a rule has computed
        // with the built-in `nameOf`. So the avoided terms are checked as well.
        let is_allowed = |name: Name| {
            let has_name = |term: &&Term| match term {
                Term::Map(map) => map.has_name(name),
                _ => term.elements().iter().any(|element| element.as_name() == Some(name)),
            };
            let is_taken = self.grammar.has_word(name.as_str())
                || self.definition.analysis.literal_names.contains(&name)
                || avoided.iter().any(has_name);
            Ok(!is_taken)
        };
        let name = state.names_mut().invent(stem, &self.fuel, is_allowed)?;
        Ok(Term::name(name, Span::default()))
    }

    /// Whether an integer key occurs in some terms. For a map, only its keys count. For any other
    /// term, each subterm that is not inside a map counts.
    fn occurs_in_any(&self, key: &Term, terms: &[&Term]) -> Result<bool, Limit> {
        let mut occurs = false;
        for term in terms {
            if let Term::Map(map) = term {
                // The 0 would say which sort of names is meant, and is ignored for an integer.
                occurs |= map.find(key, 0).is_some();
            } else {
                let is_not_map = |part: &Term| !matches!(part, Term::Map(_));
                term.each_subterm(&self.fuel, &is_not_map, &mut |part| {
                    occurs |= part.is_identical(key)
                })?;
            }
        }
        Ok(occurs)
    }
}

/// Strips a name of its final digits and primes, so that `y2'` gives `y`. The stem is `x` if what
/// is left does not start with a letter.
fn stem_of(name: &str) -> Name {
    let stem = name.trim_end_matches(|c: char| c.is_numeric() || "_'′″’…".contains(c));
    Name::new(if stem.starts_with(char::is_alphabetic) { stem } else { "x" })
}

//! New names, locations and integers. Each differs from all in the derivation so far.

use lectern_kit::{Limit, Name, Span};
use lectern_terms::primitives::{Computed, natural};
use lectern_terms::term::{SortId, Term, head};

use super::base::Unifier;
use crate::state::State;

impl Unifier<'_> {
    /// One; or a list, if `count` is a number. A name is spelled after `model`, or after its elements.
    pub fn new_keys(
        &self,
        sort: SortId,
        count: &Term,
        model: &Term,
        avoided: &[&Term],
        state: &mut State,
    ) -> Computed {
        let many = if count.is(&Term::NOTHING) { None } else { Some(natural(count)?) };
        let (count, mut made) = (many.unwrap_or(1), lectern_terms::term::Terms::new());
        let maps = avoided
            .iter()
            .filter_map(|term| if let Term::Map(map) = term { Some(map) } else { None });
        if self.grammar.may_admit(sort, head::LOCATION) {
            let first = maps.map(|map| map.next_location()).fold(state.next_location(), u64::max);
            state.set_next_location(first + count as u64);
            made.extend((first..first + count as u64).map(Term::Location));
        } else if self.grammar.is_name_sort(sort) {
            for index in 0..count {
                let model = model.elements().get(index).or(model.elements().first());
                made.push(self.new_name(sort, model.and_then(Term::as_name), avoided, state)?);
            }
        } else {
            let mut candidates =
                (maps.map(|map| map.len()).max().unwrap_or(0) as i64..).map(Term::Integer);
            while made.len() < count
                && let Some(candidate) = candidates.next()
            {
                made.extend((!self.is_among(&candidate, avoided)?).then_some(candidate));
            }
        }
        Ok(if many.is_some() { Term::list(made) } else { made.remove(0) })
    }

    pub fn new_name(
        &self,
        sort: SortId,
        model: Option<Name>,
        avoided: &[&Term],
        state: &mut State,
    ) -> Result<Term, Limit> {
        let model = model.map_or(self.grammar[sort].letter, Name::as_str);
        let stem = model.trim_end_matches(|c: char| c.is_numeric() || "_'′″’…".contains(c));
        let stem = Name::new(if stem.starts_with(char::is_alphabetic) { stem } else { "x" });
        if state.names().is_none() {
            state.start_derivation(&avoided.iter().copied().cloned().collect::<Vec<_>>());
        }
        // The supply knows the names of the derivation, but for those that `nameOf` has made.
        let is_allowed = |name: Name| {
            let has_it = |term: &&Term| match term {
                Term::Map(map) => map.has_name(name),
                _ => term.elements().iter().any(|element| element.as_name() == Some(name)),
            };
            Ok(!(self.grammar.has_word(name.as_str())
                || self.definition.analysis.literal_names.contains(&name)
                || avoided.iter().any(has_it)))
        };
        Ok(Term::name(state.names_mut().invent(stem, &self.fuel, is_allowed)?, Span::default()))
    }

    /// As a key of a map, or anywhere in another term outside its maps.
    fn is_among(&self, key: &Term, terms: &[&Term]) -> Result<bool, Limit> {
        let mut is_found = false;
        for term in terms {
            match term {
                Term::Map(map) => is_found |= map.find(key, 0).is_some(),
                _ => term.each_subterm(
                    &self.fuel,
                    &|part| !matches!(part, Term::Map(_)),
                    &mut |part| is_found |= part.is(key),
                )?,
            }
        }
        Ok(is_found)
    }
}

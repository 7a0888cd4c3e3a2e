//! Maps, and lists, which also serve as sets.

use lectern_kit::{Limit, limit};

use super::base::Primitives;
use super::failure::Refusal::*;
use super::failure::{Computed, PrimitiveFailure};
use crate::term::{Key, Map, SortId, Term};

#[inline(always)]
pub fn list(term: &Term) -> Computed<&[Term]> {
    term.as_list().ok_or(NotAList.into())
}

#[inline(always)]
pub fn map(term: &Term) -> Computed<&Map> {
    if let Term::Map(map) = term { Ok(map) } else { Err(NotAMap.into()) }
}

pub fn new_list(elements: impl Iterator<Item = Term>) -> Computed {
    if elements.size_hint().0 > limit::STATEMENT_TOKENS {
        Err(Limit::Memory.into())
    } else {
        Ok(Term::list(elements))
    }
}

/// Of strings, or of lists.
pub fn concatenate(parts: &[&Term]) -> Computed {
    if let [Term::String(first), Term::String(second)] = parts {
        let is_too_long = (first.len() + second.len()) as u64 > limit::SOURCE_BYTES;
        return if is_too_long {
            Err(Limit::Memory.into())
        } else {
            Ok(Term::string(format!("{first}{second}")))
        };
    }
    let length =
        parts.iter().try_fold(0, |length, part| list(part).map(|part| length + part.len()))?;
    let mut elements = parts.iter().flat_map(|part| part.fields()).cloned();
    new_list((0..length).map(|_| elements.next().unwrap_or(Term::NOTHING)))
}

impl Primitives<'_> {
    #[inline(always)]
    pub fn key(&self, term: &Term, sort: SortId) -> Option<Key> {
        term.as_key(self.grammar.key_space(sort))
    }

    #[inline(always)]
    pub fn lookup(&self, bindings: &Term, key: &Term, sorts: &[SortId]) -> Computed {
        let default = || self.grammar.maps.defaults[self.grammar[sorts[0]].component?].as_ref();
        let bindings = map(bindings)?;
        self.key(key, sorts[1])
            .and_then(|key| bindings.get(key))
            .or_else(default)
            .cloned()
            .ok_or(Unbound.into())
    }

    /// Of the entries whose keys may be of a sort. Each is its key, and then perhaps its value.
    pub fn as_map(&self, entries: &[Term], sort: SortId) -> Computed {
        let mut map = Map::default();
        self.fuel.add_effort(10 * entries.len() as u64);
        for entry in entries {
            let form = entry.constructor().map(|id| &self.grammar[id]);
            let own = form.and_then(|form| form.fields().next()).map_or(sort, |key| key.sort);
            let (key, value) = match entry.fields() {
                [key, .., value] => (key, value),
                fields => (fields.first().unwrap_or(entry), &Term::NOTHING),
            };
            if matches!(key, Term::Unknown(_)) {
                return Err(PrimitiveFailure::Waits);
            }
            let spaces = self.grammar[own].name_spaces;
            if let Some(key) = self
                .key(key, sort)
                .filter(|_| spaces == 0 || spaces & self.grammar[sort].name_spaces != 0)
            {
                map.insert(key, value.clone());
            }
        }
        Ok(map.into())
    }

    /// With one key, or with a list of keys and a list of values.
    pub fn update(&self, bindings: &Term, key: &Term, value: &Term, sort: SortId) -> Computed {
        let Some(keys) = key.as_list() else {
            return Ok(map(bindings)?
                .with(self.key(key, sort).ok_or(Limit::Key)?, value.clone())
                .into());
        };
        let values =
            Some(list(value)?).filter(|values| values.len() == keys.len()).ok_or(LengthsDiffer)?;
        let mut own = smallvec::SmallVec::<[Key; 4]>::new();
        keys.iter()
            .try_for_each(|key| self.key(key, sort).map(|key| own.push(key)))
            .ok_or(Limit::Key)?;
        Ok(map(bindings)?.with_all(&own, values).into())
    }

    #[inline(always)]
    pub fn contains(&self, among: &Term, element: &Term, sort: SortId) -> Computed<bool> {
        match among {
            Term::Map(map) => Ok(self.key(element, sort).is_some_and(|key| map.get(key).is_some())),
            _ => list(among)?
                .iter()
                .try_fold(false, |is_found, own| Ok(is_found || self.are_equal(own, element)?)),
        }
    }

    /// The entries whose keys are of a sort, in order.
    pub fn entries<'m>(
        &self,
        map: &'m Map,
        sort: SortId,
    ) -> impl Iterator<Item = (Term, &'m Term)> {
        let space = self.grammar.key_space(sort);
        let is_open = self.grammar.is_unsorted(sort);
        let is_wanted = move |(key, _): &(Key, &Term)| {
            is_open || !matches!(key, Key::Name(_, own) if *own != space)
        };
        map.sorted().into_iter().filter(is_wanted).map(|(key, value)| (key.term(), value))
    }

    pub fn elements(&self, among: &Term, sort: SortId) -> Computed {
        match among {
            Term::Map(map) => Ok(Term::list(self.entries(map, sort).map(|(key, _)| key))),
            _ => list(among).map(|_| among.clone()),
        }
    }

    /// Those elements or entries of the first that are in the second, or that are not.
    pub fn filter(&self, all: &Term, other: &Term, is_kept_if_in: bool) -> Computed {
        let is_kept = |element: &Term| {
            if matches!((element, other), (Term::Unknown(_), Term::Map(_))) {
                return Err(PrimitiveFailure::Waits);
            }
            self.contains(other, element, SortId::ANY).map(|is_in| is_in == is_kept_if_in)
        };
        if let Term::Map(map) = all {
            let kept = map.iter().filter_map(|entry| {
                is_kept(&entry.0.term()).map(|is_kept| is_kept.then_some(entry)).transpose()
            });
            return Ok(map.keeping(kept.collect::<Computed<Vec<_>>>()?.into_iter()).into());
        }
        let kept = list(all)?.iter().filter_map(|element| {
            is_kept(element).map(|is_kept| is_kept.then(|| element.clone())).transpose()
        });
        Ok(Term::list(kept.collect::<Computed<Vec<_>>>()?))
    }

    pub fn union(&self, first: &Term, second: &Term) -> Computed {
        match first {
            Term::Map(first) => Ok(map(second)?
                .iter()
                .fold(Map::clone(first), |map, (key, value)| map.with(key, value.clone()))
                .into()),
            _ => concatenate(&[first, &self.filter(second, first, false)?]),
        }
    }

    pub fn are_distinct(&self, elements: &[Term]) -> Computed<bool> {
        if let Some(keys) = elements
            .iter()
            .map(|element| element.as_key(0))
            .collect::<Option<rustc_hash::FxHashSet<_>>>()
        {
            return Ok(keys.len() == elements.len());
        }
        let mut pairs = (0..elements.len()).flat_map(|later| {
            (0..later).map(move |earlier| (&elements[earlier], &elements[later]))
        });
        pairs.try_fold(true, |are_distinct, (a, b)| Ok(are_distinct && !self.are_equal(a, b)?))
    }
}

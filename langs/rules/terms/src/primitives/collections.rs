//! The built-in operations on lists and maps. A list also serves as a set.
//!
//! `Computed` is a `Result`, of a term by default. Its error is a `Refusal` if the operation has no
//! value, a `Limit` if it cannot be carried out, or `Waits` if the result depends on an *unknown*,
//! a placeholder that unification has yet to solve.
//!
//! Several operations take the sort of a key. One map may have names of several sorts as keys, such
//! as the variables and the type variables of a typing context, and the sort says which are meant.
//! The map stores such a name with a *key space*, a small number that stands for the name's sort.

use lectern_kit::{Limit, interrupt, limit};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::base::Primitives;
use super::failure::{Computed, PrimitiveFailure, Refusal};
use crate::grammar::Shape;
use crate::term::{Key, Map, SortId, Term};

/// The elements of a term, which must be a list.
#[inline(always)]
pub fn expect_list(term: &Term) -> Computed<&[Term]> {
    term.as_list().ok_or(Refusal::NotAList.into())
}

/// The entries of a term, which must be a map.
#[inline(always)]
pub fn expect_map(term: &Term) -> Computed<&Map> {
    if let Term::Map(map) = term { Ok(map) } else { Err(Refusal::NotAMap.into()) }
}

/// Makes a list, unless the iterator announces so many elements that memory might run out.
pub fn new_list(elements: impl Iterator<Item = Term>) -> Computed {
    let (least_length, _) = elements.size_hint();
    // The limit on the tokens of a statement also serves as the limit on the length of a list.
    if least_length > limit::STATEMENT_TOKENS {
        return Err(Limit::Memory.into());
    }
    interrupt::charge((least_length * size_of::<Term>()) as u64)?;
    Ok(Term::list(elements))
}

/// Joins two strings, or any number of lists.
pub fn concatenate(parts: &[&Term]) -> Computed {
    if let [Term::String(first), Term::String(second)] = parts {
        if (first.len() + second.len()) as u64 > limit::SOURCE_BYTES {
            return Err(Limit::Memory.into());
        }
        interrupt::charge((first.len() + second.len()) as u64)?;
        return Ok(Term::string(format!("{first}{second}")));
    }
    let mut length = 0;
    for part in parts {
        length += expect_list(part)?.len();
    }
    // Counting up to `length` gives an iterator that announces its length, which `new_list` checks.
    // The filler `NOTHING` is never used.
    let mut elements = parts.iter().flat_map(|part| part.fields()).cloned();
    new_list((0..length).map(|_| elements.next().unwrap_or(Term::NOTHING)))
}

/// Which elements [`Primitives::select`] keeps.
#[derive(Clone, Copy, PartialEq)]
enum Keep {
    Members,
    NonMembers,
}

/// Maps.
impl Primitives<'_> {
    /// A term of this sort as the key of a map, or `None` if the term cannot be a key.
    #[inline(always)]
    pub fn key(&self, term: &Term, sort: SortId) -> Option<Key> {
        term.as_key(self.grammar.key_space(sort))
    }

    /// `ρ(x)`. A missing key gives the default, if the map is an environment or a store (a
    /// *component*) that declares one. `sorts` has the sort of the map, and then the sort of the
    /// key.
    #[inline(always)]
    pub fn lookup(&self, bindings: &Term, key: &Term, sorts: &[SortId]) -> Computed {
        let default = || {
            let component = self.grammar[sorts[0]].component?;
            self.grammar.maps.defaults[component].as_ref()
        };
        let bindings = expect_map(bindings)?;
        let value = self.key(key, sorts[1]).and_then(|key| bindings.get(key));
        value.or_else(default).cloned().ok_or(Refusal::Unbound.into())
    }

    /// `ρ[x ↦ v]`. `key` and `value` may also be a list of keys and a list of as many values. A
    /// term that cannot be a key gives `Limit::Key`.
    pub fn update(&self, bindings: &Term, key: &Term, value: &Term, key_sort: SortId) -> Computed {
        let Some(key_terms) = key.as_list() else {
            let bindings = expect_map(bindings)?;
            let key = self.key(key, key_sort).ok_or(Limit::Key)?;
            return Ok(bindings.with(key, value.clone()).into());
        };
        let values = expect_list(value)?;
        if values.len() != key_terms.len() {
            return Err(Refusal::LengthsDiffer.into());
        }
        let mut keys = SmallVec::<[Key; 4]>::new();
        for key_term in key_terms {
            keys.push(self.key(key_term, key_sort).ok_or(Limit::Key)?);
        }
        Ok(expect_map(bindings)?.with_all(&keys, values).into())
    }

    /// Turns a list of entries such as `x:T` into a map. An entry's first field is its key and its
    /// last field is its value. An entry that is only a key, as `X` is in `Γ, X`, gets the value
    /// [`Term::NOTHING`]. Entries whose keys are names of another sort than `key_sort` are left
    /// out.
    pub fn as_map(&self, entries: &[Term], key_sort: SortId) -> Computed {
        const EFFORT_PER_ENTRY: u64 = 10;
        self.fuel.add_effort(EFFORT_PER_ENTRY * entries.len() as u64);
        let mut map = Map::default();
        for entry in entries {
            let (key, value) = match entry.fields() {
                [] => (entry, &Term::NOTHING),
                [key] => (key, &Term::NOTHING),
                [key, .., value] => (key, value),
            };
            if matches!(key, Term::Unknown(_)) {
                return Err(PrimitiveFailure::Waits);
            }
            // The grammar gives the sort of this entry's key. A sort's `name_spaces` has a bit for
            // each sort of names that it includes.
            let key_field = entry.constructor().and_then(|id| self.grammar[id].fields().next());
            let spaces = self.grammar[key_field.map_or(key_sort, |field| field.sort)].name_spaces;
            let is_name = spaces != 0;
            let has_wanted_sort = spaces & self.grammar[key_sort].name_spaces != 0;
            let is_wanted = !is_name || has_wanted_sort;
            if let Some(key) = self.key(key, key_sort)
                && is_wanted
            {
                map.insert(key, value.clone());
            }
        }
        Ok(map.into())
    }

    /// The keys and values of a map, in the order of the keys. Names of another sort than
    /// `key_sort` are left out, unless `key_sort` admits everything.
    pub fn entries<'m>(
        &self,
        map: &'m Map,
        key_sort: SortId,
    ) -> impl Iterator<Item = (Term, &'m Term)> {
        let wanted_space = self.grammar.key_space(key_sort);
        let wants_all = self.grammar.admits_everything(key_sort);
        let is_wanted = move |(key, _): &(Key, &Term)| match key {
            Key::Name(_, space) => wants_all || *space == wanted_space,
            _ => true,
        };
        map.sorted().into_iter().filter(is_wanted).map(|(key, value)| (key.term(), value))
    }
}

/// Operations on a *collection*: either a list, or a map whose keys count as its elements.
impl Primitives<'_> {
    /// `element ∈ collection`
    #[inline(always)]
    pub fn contains(
        &self,
        collection: &Term,
        element: &Term,
        element_sort: SortId,
    ) -> Computed<bool> {
        if let Term::Map(map) = collection {
            return Ok(self.key(element, element_sort).is_some_and(|key| map.get(key).is_some()));
        }
        for candidate in expect_list(collection)? {
            if self.are_equal(candidate, element)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The elements of a collection, as a list. For a map those are its keys of `key_sort`.
    pub fn elements(&self, collection: &Term, key_sort: SortId) -> Computed {
        match collection {
            Term::Map(map) => Ok(Term::list(self.entries(map, key_sort).map(|(key, _)| key))),
            _ => expect_list(collection).map(|_| collection.clone()),
        }
    }

    /// The list of the elements that fit `shape`, a pattern such as `succ v`. A *segment*, which in
    /// a proof stands for any number of elements, counts as an unknown and so gives `Waits`.
    pub(super) fn elements_of_shape(&self, elements: &[Term], shape: &Shape) -> Computed {
        let mut selected = Vec::new();
        for element in elements {
            if self.grammar.has_shape(shape, element) && !element.is_segment() {
                selected.push(element.clone());
            } else if element.has_unknowns() {
                return Err(PrimitiveFailure::Waits);
            }
        }
        Ok(Term::list(selected))
    }

    /// Whether the map `large` has every key of `small`, with the same value.
    pub(super) fn is_submap(&self, small: &Map, large: &Map) -> Computed<bool> {
        let mut outcome = Ok(true);
        for (key, value) in small.iter() {
            match large.get(key).map_or(Ok(false), |other| self.are_equal(value, other)) {
                Ok(true) => {}
                // A later entry may still settle the matter.
                Err(PrimitiveFailure::Waits) => outcome = Err(PrimitiveFailure::Waits),
                settled => return settled,
            }
        }
        outcome
    }

    /// For two maps, the entries of both, where the second map wins. For two lists, the first list
    /// followed by the elements of the second that are not in the first.
    pub fn union(&self, first: &Term, second: &Term) -> Computed {
        let Term::Map(first_map) = first else {
            return concatenate(&[first, &self.difference(second, first)?]);
        };
        let second_map = expect_map(second)?;
        let mut union = Map::clone(first_map);
        for (key, value) in second_map.iter() {
            union = union.with(key, value.clone());
        }
        Ok(union.into())
    }

    /// The first collection, with only the elements that are in the second.
    pub(super) fn intersection(&self, first: &Term, second: &Term) -> Computed {
        self.select(first, second, Keep::Members)
    }

    /// The first collection, without the elements that are in the second.
    pub(super) fn difference(&self, first: &Term, second: &Term) -> Computed {
        self.select(first, second, Keep::NonMembers)
    }

    /// Whether no two of the terms are equal.
    pub(super) fn are_distinct(&self, elements: &[Term]) -> Computed<bool> {
        // Names and other terms that can be keys are compared in linear time, by hashing.
        let any_key_space = 0;
        let keys: Option<FxHashSet<Key>> =
            elements.iter().map(|element| element.as_key(any_key_space)).collect();
        if let Some(keys) = keys {
            return Ok(keys.len() == elements.len());
        }
        for (index, later) in elements.iter().enumerate() {
            for earlier in &elements[..index] {
                if self.are_equal(earlier, later)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Filters the collection `source` by whether each element is a member of `tested_against`.
    fn select(&self, source: &Term, tested_against: &Term, keep: Keep) -> Computed {
        let should_keep = |element: &Term| {
            // The unknown may turn out to be any of the map's keys.
            if matches!((element, tested_against), (Term::Unknown(_), Term::Map(_))) {
                return Err(PrimitiveFailure::Waits);
            }
            let is_member = self.contains(tested_against, element, SortId::ANY)?;
            Ok(is_member == (keep == Keep::Members))
        };
        if let Term::Map(map) = source {
            let mut selected = Vec::new();
            for (key, value) in map.iter() {
                if should_keep(&key.term())? {
                    selected.push((key, value));
                }
            }
            return Ok(map.with_only(selected.into_iter()).into());
        }
        let mut selected = Vec::new();
        for element in expect_list(source)? {
            if should_keep(element)? {
                selected.push(element.clone());
            }
        }
        Ok(Term::list(selected))
    }
}

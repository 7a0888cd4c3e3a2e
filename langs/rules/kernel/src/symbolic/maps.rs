//! Maps that are parameters, or have parameters as keys. Such a map is a base with updates on top,
//! which are kept in one order, so that `ρ[x ↦ 1][y ↦ 2][x ↦ 3]` is the same term as `ρ[y ↦ 2][x ↦ 3]`.

use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, Refusal};
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{Key, Map, SortId, Term};

use super::Symbolic;
use crate::assumptions::Operator;

/// A key, and the name space that keeps it apart from a key of another sort.
#[derive(Clone)]
struct SpacedKey {
    term: Term,
    space: u8,
}

enum Found {
    Value(Term),
    Absent,
    /// It depends on this map, which is what is left under the updates that are sure not to matter.
    DependsOn(Term),
}

impl Symbolic<'_> {
    /// The keys and values that a map is known to have been updated with, the latest first.
    pub fn updates_of(&self, map: &Term) -> Vec<(Term, Term)> {
        self.base_and_updates(map)
            .1
            .into_iter()
            .rev()
            .map(|(key, value)| (key.term, value))
            .collect()
    }

    pub(super) fn on_map(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
    ) -> Computed {
        let key = |index: usize, term: &Term| SpacedKey {
            term: term.clone(),
            space: self.primitives.grammar.key_space(sorts[index]),
        };
        match (operation, operands) {
            (Update, [map, keys, values]) if keys.as_list().is_some() => {
                if !keys.has_known_length() || !values.has_known_length() {
                    return Err(Waits);
                }
                if keys.fields().len() != values.fields().len() {
                    return Err(Refusal::LengthsDiffer.into());
                }
                let mut entries = keys.fields().iter().zip(values.fields());
                entries.try_fold(map.clone(), |map, (name, value)| {
                    self.updated(&map, key(1, name), value)
                })
            }
            (Update, [map, name, value]) => self.updated(map, key(1, name), value),
            (AsMap, [entries, _]) => self.as_map(entries, sorts[1]),
            (Member, [name, map]) => Ok(match self.find(map, &key(0, name)) {
                Found::Value(_) => Term::boolean(true),
                Found::Absent => Term::boolean(false),
                Found::DependsOn(rest) => {
                    self.derived(Member, &key(0, name).with(&rest), SortId::BOOLEAN)
                }
            }),
            (Lookup | Entry, [map, name]) => {
                match (self.find(map, &key(1, name)), self.default_for(operation, sorts)) {
                    (Found::Value(value), _) | (Found::Absent, Some(value)) => Ok(value),
                    (Found::Absent, None) => Err(Refusal::Unbound.into()),
                    (Found::DependsOn(rest), Some(_)) => Ok(self.derived(
                        Lookup,
                        &key(1, name).with(&rest),
                        self.sort_of_values(&rest),
                    )),
                    (Found::DependsOn(_), None) => Err(Waits),
                }
            }
            _ => Err(Waits),
        }
    }

    /// To read a value is to find an entry, unless the value could be the default.
    pub(super) fn assume_entry(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        value: &Term,
    ) {
        let key = SpacedKey {
            term: operands[1].clone(),
            space: self.primitives.grammar.key_space(sorts[1]),
        };
        let rest = if let Found::DependsOn(rest) = self.find(&operands[0], &key) {
            rest
        } else {
            operands[0].clone()
        };
        let may_be_default = self
            .default_for(operation, sorts)
            .is_some_and(|default| !matches!(self.are_equal(&default, value), Ok(false)));
        let operator = Operator::Primitive(if may_be_default { Lookup } else { Entry });
        self.assumptions.assume_value(operator, &key.with(&rest), value.clone());
    }

    /// Whether one map has been updated at a key where the other is sure to have something else.
    pub(super) fn have_differing_entries(&self, a: &Term, b: &Term) -> bool {
        let updates = [a, b].into_iter().flat_map(|map| self.base_and_updates(map).1);
        updates.into_iter().any(|(key, _)| match (self.find(a, &key), self.find(b, &key)) {
            (Found::Value(a), Found::Value(b)) => matches!(self.are_equal(&a, &b), Ok(false)),
            (Found::Value(_), Found::Absent) | (Found::Absent, Found::Value(_)) => true,
            _ => false,
        })
    }

    fn find(&self, map: &Term, key: &SpacedKey) -> Found {
        let mut map = map.clone();
        loop {
            if let Some(value) =
                self.assumptions.value_of(Operator::Primitive(Entry), &key.with(&map))
            {
                return Found::Value(value);
            }
            match self.truth_of(Member, &key.with(&map)) {
                Some(true) => {
                    return Found::Value(self.derived(
                        Entry,
                        &key.with(&map),
                        self.sort_of_values(&map),
                    ));
                }
                Some(false) => return Found::Absent,
                None => {}
            }
            let Some((rest, updated, value)) = self.last_update(&map) else { break };
            match self.are_same_key(key, &updated) {
                Some(true) => return Found::Value(value),
                Some(false) => map = rest,
                None => return Found::DependsOn(map),
            }
        }
        match (&map, key.term.as_key(key.space)) {
            (Term::Map(entries), Some(key)) => {
                entries.get(key).cloned().map_or(Found::Absent, Found::Value)
            }
            (Term::Map(entries), None) if entries.len() == 0 => Found::Absent,
            _ => Found::DependsOn(map),
        }
    }

    fn updated(&self, map: &Term, key: SpacedKey, value: &Term) -> Computed {
        if !self.primitives.grammar.admits(SortId::MAP, map)
            || key.term.as_key(0).is_none() && !matches!(key.term, Term::Unknown(_))
        {
            return Err(Waits);
        }
        let (base, mut updates) = self.base_and_updates(map);
        self.primitives.fuel.add_effort((updates.len() * updates.len()) as u64);
        updates.retain(|(earlier, _)| self.are_same_key(earlier, &key) != Some(true));
        let goes_after = |(earlier, _): &(SpacedKey, Term)| {
            self.are_same_key(earlier, &key).is_none() || earlier.rank() < key.rank()
        };
        let position = updates.iter().rposition(goes_after).map_or(0, |index| index + 1);
        updates.insert(position, (key, value.clone()));
        Ok(updates.into_iter().fold(base, |map, (key, value)| self.with_entry(map, &key, value)))
    }

    fn with_entry(&self, map: Term, key: &SpacedKey, value: Term) -> Term {
        match (&map, key.term.as_key(key.space)) {
            (Term::Map(entries), Some(key)) => entries.with(key, value).into(),
            _ if matches!(self.find(&map, key), Found::Value(old) if old == value) => map,
            _ => {
                let sort =
                    if let Term::Unknown(parameter) = map { parameter.sort() } else { SortId::MAP };
                self.derived(Update, &[&key.with(&map)[..], &[value]].concat(), sort)
            }
        }
    }

    /// A context that is a list, as a map. Its entries after the last segment are updates.
    fn as_map(&self, context: &Term, key_sort: SortId) -> Computed {
        let entries = context.as_list().ok_or(Waits)?;
        let is_opaque =
            |entry: &Term| matches!(entry.fields().first().unwrap_or(entry), Term::Unknown(_));
        let (opaque, plain) =
            entries.split_at(entries.iter().rposition(is_opaque).map_or(0, |index| index + 1));
        let base = match opaque {
            [] => Map::default().into(),
            _ => {
                let spaces = Term::Integer(self.primitives.grammar[key_sort].name_spaces as i64);
                self.derived(AsMap, &[Term::list(opaque.iter().cloned()), spaces], SortId::MAP)
            }
        };
        let Term::Map(later) = &self.primitives.as_map(plain, key_sort)? else { return Err(Waits) };
        later.sorted().into_iter().try_fold(base, |map, (key, value)| {
            let space = if let Key::Name(_, space) = key { space } else { 0 };
            self.updated(&map, SpacedKey { term: key.term(), space }, value)
        })
    }

    /// The earliest update comes first.
    fn base_and_updates(&self, map: &Term) -> (Term, Vec<(SpacedKey, Term)>) {
        let mut base = map.clone();
        let mut updates = Vec::new();
        while let Some((rest, key, value)) = self.last_update(&base) {
            updates.push((key, value));
            base = rest;
        }
        updates.reverse();
        (base, updates)
    }

    fn last_update(&self, map: &Term) -> Option<(Term, SpacedKey, Term)> {
        let (Update, operands) = self.assumptions.definition_of(map)? else { return None };
        let [rest, term, Term::Integer(space), value] = <[Term; 4]>::try_from(operands).ok()?
        else {
            return None;
        };
        Some((rest, SpacedKey { term, space: space as u8 }, value))
    }

    fn are_same_key(&self, a: &SpacedKey, b: &SpacedKey) -> Option<bool> {
        let are_names =
            [a, b].iter().all(|key| self.primitives.grammar.admits(SortId::NAME, &key.term));
        if are_names && a.space != b.space {
            Some(false)
        } else {
            self.are_equal(&a.term, &b.term).ok()
        }
    }

    fn default_for(&self, operation: Operation, sorts: &[SortId]) -> Option<Term> {
        let grammar = self.primitives.grammar;
        grammar.maps.defaults[grammar[sorts[0]].component.filter(|_| operation == Lookup)?].clone()
    }

    /// A map that is a parameter holds what the rules put in such a map.
    fn sort_of_values(&self, map: &Term) -> SortId {
        let Term::Unknown(parameter) = map else { return SortId::ANY };
        self.primitives.grammar.sort_of_values_in(parameter.sort())
    }
}

impl SpacedKey {
    /// The operands under which what is known of this key in a map is recorded.
    fn with(&self, map: &Term) -> [Term; 3] {
        [map.clone(), self.term.clone(), Term::Integer(self.space.into())]
    }

    /// Any fixed order will do. Keys that are no parameters come first, to sink into a base that is none.
    fn rank(&self) -> (bool, u32, u8) {
        (self.term.has_unknowns(), self.term.fingerprint(), self.space)
    }
}

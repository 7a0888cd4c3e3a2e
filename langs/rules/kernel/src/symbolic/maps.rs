//! Maps that are *parameters* (symbols for any term of a sort), or that have parameters as keys. A
//! proof reasons about such maps. In the code, a parameter is a `Term::Unknown`.
//!
//! Such a map is a *base* with a stack of *updates* on top. The base is a parameter or an ordinary
//! map. The result of each update is a *derived* parameter: a new symbol, defined as that update of
//! the map underneath. The updates are kept in one fixed order, so that `ρ[x ↦ 1][y ↦ 2][x ↦ 3]` is
//! the same term as `ρ[y ↦ 2][x ↦ 3]`. If that order has `x` before `y`:
//!
//! ```text
//! ρ[x ↦ 1][y ↦ 2]     is p2,  where  p2 = Update(p1, y, 2)  and  p1 = Update(ρ, x, 1)
//! ```
//!
//! A lookup goes down the stack until it meets its key, or a key that might be its key. If that
//! leaves the answer open, the lookup fails with `Waits`, unless the map has a default for missing
//! keys. `Waits` means "cannot tell yet". The proof's *assumptions*, such as `x ∈ dom ρ`, may
//! settle the answer. `Lookup` is `ρ(x)`, `Entry` is the same with no default, and `Member` is
//! `x ∈ dom ρ`.

use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, Refusal};
use lectern_terms::rule::Operation::{self, AsMap, Entry, Lookup, Member, Update};
use lectern_terms::term::{Key, Map, SortId, Term};

use super::Symbolic;
use crate::assumptions::Operator;

/// A key, which unlike a [`Key`] may be a parameter.
#[derive(Clone)]
struct SymbolicKey {
    term: Term,
    /// A number that keeps names of different sorts apart, such as a variable `a` and a type
    /// variable `a`.
    space: u8,
}

/// One update `[key ↦ value]`.
struct MapUpdate {
    key: SymbolicKey,
    value: Term,
}

/// A map, taken apart into its base and its updates.
struct UpdatedMap {
    base: Term,
    /// The earliest update comes first.
    updates: Vec<MapUpdate>,
}

/// What is known of one key in a map.
enum KeyStatus {
    /// The key is in the map, with this value.
    Present(Term),
    Absent,
    /// The key has whatever status it has in this smaller map, which is left after removing the
    /// updates at other keys.
    DependsOn(Term),
}

impl Symbolic<'_> {
    /// The keys and values that a map is known to have been updated with, the latest first.
    pub fn updates_of(&self, map: &Term) -> Vec<(Term, Term)> {
        let updates = self.take_apart(map).updates;
        updates.into_iter().rev().map(|update| (update.key.term, update.value)).collect()
    }

    /// Applies an operation on maps. `sorts[i]` is the sort of `operands[i]`.
    pub(super) fn compute_on_map(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
    ) -> Computed {
        match (operation, operands) {
            (Update, [map, keys, values]) if keys.as_list().is_some() => {
                self.update_all(map, keys, values, sorts[1])
            }
            (Update, [map, key, value]) => self.update(map, self.key(key, sorts[1]), value),
            (AsMap, [entries, _]) => self.list_as_map(entries, sorts[1]),
            (Member, [key, map]) => Ok(self.has_key(map, &self.key(key, sorts[0]))),
            (Lookup | Entry, [map, key]) => {
                self.look_up(map, &self.key(key, sorts[1]), self.default_for(operation, sorts[0]))
            }
            _ => Err(Waits),
        }
    }

    /// Assumes that a `Lookup` or an `Entry`, whose operands are a map and a key, gives this value.
    /// That shows the key to be in the map, unless the value could be the default that a missing
    /// key gives.
    pub(super) fn assume_entry(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        value: &Term,
    ) {
        let map = &operands[0];
        let key = self.key(&operands[1], sorts[1]);
        let deciding_map = match self.status_of(map, &key) {
            KeyStatus::DependsOn(smaller_map) => smaller_map,
            KeyStatus::Present(_) | KeyStatus::Absent => map.clone(),
        };
        let may_be_default = self
            .default_for(operation, sorts[0])
            .is_some_and(|default| !matches!(self.are_equal(&default, value), Ok(false)));
        // A recorded `Entry` says that the key is present, and a recorded `Lookup` does not.
        let recorded_operation = if may_be_default { Lookup } else { Entry };
        self.assume_result(recorded_operation, &key.operands_in(&deciding_map), value);
    }

    /// Whether the two maps surely differ at some key at which either map has been updated.
    pub(super) fn have_differing_entries(&self, a: &Term, b: &Term) -> bool {
        use KeyStatus::{Absent, DependsOn, Present};
        let mut updates = [a, b].into_iter().flat_map(|map| self.take_apart(map).updates);
        updates.any(|update| {
            match (self.status_of(a, &update.key), self.status_of(b, &update.key)) {
                (Present(in_a), Present(in_b)) => matches!(self.are_equal(&in_a, &in_b), Ok(false)),
                (Present(_), Absent) | (Absent, Present(_)) => true,
                (Absent, Absent) | (DependsOn(_), _) | (_, DependsOn(_)) => false,
            }
        })
    }

    /// A term for the truth of `key ∈ dom map`.
    fn has_key(&self, map: &Term, key: &SymbolicKey) -> Term {
        match self.status_of(map, key) {
            KeyStatus::Present(_) => Term::boolean(true),
            KeyStatus::Absent => Term::boolean(false),
            KeyStatus::DependsOn(smaller_map) => {
                self.symbolic_value(Member, &key.operands_in(&smaller_map), SortId::BOOLEAN)
            }
        }
    }

    /// A term for `map(key)`. `default` is the value for a missing key, if the map has such a
    /// value.
    fn look_up(&self, map: &Term, key: &SymbolicKey, default: Option<Term>) -> Computed {
        match self.status_of(map, key) {
            KeyStatus::Present(value) => Ok(value),
            KeyStatus::Absent => default.ok_or(Refusal::Unbound.into()),
            // With a default, the lookup has a value whether or not the key is present.
            KeyStatus::DependsOn(smaller_map) if default.is_some() => {
                let sort = self.sort_of_values(&smaller_map);
                Ok(self.symbolic_value(Lookup, &key.operands_in(&smaller_map), sort))
            }
            KeyStatus::DependsOn(_) => Err(Waits),
        }
    }

    /// Looks for a key, from the latest update of a map down to its base.
    fn status_of(&self, map: &Term, key: &SymbolicKey) -> KeyStatus {
        let mut map = map.clone();
        loop {
            if let Some(status) = self.assumed_status(&map, key) {
                return status;
            }
            let Some((earlier_map, update)) = self.last_update(&map) else { break };
            match self.are_same_key(key, &update.key) {
                Some(true) => return KeyStatus::Present(update.value),
                Some(false) => map = earlier_map,
                None => return KeyStatus::DependsOn(map),
            }
        }
        match (&map, key.as_plain_key()) {
            (Term::Map(entries), Some(plain_key)) => {
                entries.get(plain_key).cloned().map_or(KeyStatus::Absent, KeyStatus::Present)
            }
            (Term::Map(entries), None) if entries.len() == 0 => KeyStatus::Absent,
            _ => KeyStatus::DependsOn(map),
        }
    }

    /// What the assumptions say about this key in this very map, or `None` if they say nothing.
    fn assumed_status(&self, map: &Term, key: &SymbolicKey) -> Option<KeyStatus> {
        let operands = key.operands_in(map);
        if let Some(value) = self.assumptions.value_of(Operator::Primitive(Entry), &operands) {
            return Some(KeyStatus::Present(value));
        }
        let is_present = self.assumed_truth(Member, &operands)?;
        Some(if is_present {
            KeyStatus::Present(self.symbolic_value(Entry, &operands, self.sort_of_values(map)))
        } else {
            KeyStatus::Absent
        })
    }

    /// `map[k1 ↦ v1, ..., kn ↦ vn]`, for a list of keys and a list of values.
    fn update_all(&self, map: &Term, keys: &Term, values: &Term, key_sort: SortId) -> Computed {
        if !keys.has_known_length() || !values.has_known_length() {
            return Err(Waits);
        }
        if keys.fields().len() != values.fields().len() {
            return Err(Refusal::LengthsDiffer.into());
        }
        let mut map = map.clone();
        for (key, value) in keys.fields().iter().zip(values.fields()) {
            map = self.update(&map, self.key(key, key_sort), value)?;
        }
        Ok(map)
    }

    /// `map[key ↦ value]`. The map is taken apart and built again, with the new update at its place
    /// in the fixed order.
    fn update(&self, map: &Term, key: SymbolicKey, value: &Term) -> Computed {
        let can_be_key = || key.as_plain_key().is_some() || matches!(key.term, Term::Unknown(_));
        if !self.primitives.grammar.admits(SortId::MAP, map) || !can_be_key() {
            return Err(Waits);
        }
        let UpdatedMap { base, mut updates } = self.take_apart(map);
        // Building the map again takes quadratic time, which counts toward the limit on work.
        self.primitives.fuel.add_effort((updates.len() * updates.len()) as u64);
        updates.retain(|earlier| self.are_same_key(&earlier.key, &key) != Some(true));
        // The new update sinks below those of higher rank, but never below an update whose key
        // might be the same.
        let must_stay_below = |earlier: &MapUpdate| {
            self.are_same_key(&earlier.key, &key).is_none() || earlier.key.rank() < key.rank()
        };
        let position = updates.iter().rposition(must_stay_below).map_or(0, |index| index + 1);
        updates.insert(position, MapUpdate { key, value: value.clone() });
        Ok(updates.into_iter().fold(base, |map, update| self.put_on_top(map, update)))
    }

    /// Applies one update to a map, without reordering.
    fn put_on_top(&self, map: Term, MapUpdate { key, value }: MapUpdate) -> Term {
        if let (Term::Map(entries), Some(plain_key)) = (&map, key.as_plain_key()) {
            return entries.with(plain_key, value).into();
        }
        let changes_nothing =
            matches!(self.status_of(&map, &key), KeyStatus::Present(old) if old == value);
        if changes_nothing {
            return map;
        }
        let sort = if let Term::Unknown(parameter) = map { parameter.sort() } else { SortId::MAP };
        let [map, key, space] = key.operands_in(&map);
        self.symbolic_value(Update, &[map, key, space, value], sort)
    }

    /// `AsMap`: turns a list of entries, such as `Γ, x:T`, into a map. The entries up to the last
    /// segment (a parameter for any number of entries), or the last entry whose key is a parameter,
    /// become a base about which nothing is known. The later entries become updates.
    fn list_as_map(&self, list: &Term, key_sort: SortId) -> Computed {
        let entries = list.as_list().ok_or(Waits)?;
        let has_unknown_key =
            |entry: &Term| matches!(entry.fields().first().unwrap_or(entry), Term::Unknown(_));
        let opaque_count = entries.iter().rposition(has_unknown_key).map_or(0, |index| index + 1);
        let (opaque_entries, plain_entries) = entries.split_at(opaque_count);
        let mut map = if opaque_entries.is_empty() {
            Term::from(Map::default())
        } else {
            // The same list gives a different map for each sort of keys, so an operand records
            // which kinds of names the keys are.
            let name_spaces = Term::Integer(self.primitives.grammar[key_sort].name_spaces as i64);
            let operands = [Term::list(opaque_entries.iter().cloned()), name_spaces];
            self.symbolic_value(AsMap, &operands, SortId::MAP)
        };
        let Term::Map(plain_map) = &self.primitives.as_map(plain_entries, key_sort)? else {
            return Err(Waits);
        };
        for (key, value) in plain_map.sorted() {
            let space = if let Key::Name(_, space) = key { space } else { 0 };
            map = self.update(&map, SymbolicKey { term: key.term(), space }, value)?;
        }
        Ok(map)
    }

    fn take_apart(&self, map: &Term) -> UpdatedMap {
        let mut base = map.clone();
        let mut updates = Vec::new();
        while let Some((earlier_map, update)) = self.last_update(&base) {
            updates.push(update);
            base = earlier_map;
        }
        updates.reverse();
        UpdatedMap { base, updates }
    }

    /// The map underneath the latest update, and that update. Returns `None` if the map is a base.
    fn last_update(&self, map: &Term) -> Option<(Term, MapUpdate)> {
        let (Update, operands) = self.assumptions.definition_of(map)? else { return None };
        let [earlier_map, key, Term::Integer(space), value] =
            <[Term; 4]>::try_from(operands).ok()?
        else {
            return None;
        };
        Some((earlier_map, MapUpdate { key: SymbolicKey { term: key, space: space as u8 }, value }))
    }

    fn key(&self, term: &Term, sort: SortId) -> SymbolicKey {
        SymbolicKey { term: term.clone(), space: self.primitives.grammar.key_space(sort) }
    }

    /// Whether two keys are the same, or `None` if that depends on the parameters.
    fn are_same_key(&self, a: &SymbolicKey, b: &SymbolicKey) -> Option<bool> {
        let is_name = |key: &SymbolicKey| self.primitives.grammar.admits(SortId::NAME, &key.term);
        if is_name(a) && is_name(b) && a.space != b.space {
            Some(false)
        } else {
            self.are_equal(&a.term, &b.term).ok()
        }
    }

    /// The value that the operation gives for a missing key. Only a `Lookup` has one, in an
    /// environment or a store (a *component*) that declares a default.
    fn default_for(&self, operation: Operation, map_sort: SortId) -> Option<Term> {
        if operation != Lookup {
            return None;
        }
        let grammar = self.primitives.grammar;
        grammar.maps.defaults[grammar[map_sort].component?].clone()
    }

    /// The sort of a map's values. A map that is a parameter holds only what the rules put in maps
    /// of its sort.
    fn sort_of_values(&self, map: &Term) -> SortId {
        let Term::Unknown(parameter) = map else { return SortId::ANY };
        self.primitives.grammar.sort_of_values_in(parameter.sort())
    }
}

impl SymbolicKey {
    /// This key as a key of an ordinary map, or `None` if this key is a parameter or a compound
    /// term.
    fn as_plain_key(&self) -> Option<Key> {
        self.term.as_key(self.space)
    }

    /// The operands under which the table of assumptions records what is known of this key in a
    /// map.
    fn operands_in(&self, map: &Term) -> [Term; 3] {
        [map.clone(), self.term.clone(), Term::Integer(self.space.into())]
    }

    /// What updates are ordered by. Any fixed order would do, except that keys which are not
    /// parameters come first. If the base is an ordinary map, those keys then become ordinary
    /// entries of the base.
    fn rank(&self) -> impl Ord + use<> {
        (self.term.has_unknowns(), self.term.fingerprint(), self.space)
    }
}

//! Persistent maps that know their own fingerprints.

use std::cell::{Cell, OnceCell};

use lectern_kit::{Env, Name};
use rustc_hash::FxHashSet;

use super::key::Key;
use super::locations::Locations;

pub struct Table<V> {
    entries: Env<V, Key>,
    locations: Locations<V>,
    totals: Totals,
    /// No location from this one on has ever been a key.
    next_location: u64,
    /// How often it has been extended, and then the same entries in a form that is quick to extend.
    extensions: Cell<u8>,
    settled: OnceCell<Env<V, Key>>,
}

pub trait Entry: Clone {
    fn digest(&self) -> Digest;
}

pub struct Digest {
    pub hash: u32,
    /// The [`bit_of`] each name in it.
    pub names: u32,
    pub has_unknowns: bool,
}

/// Sums over the entries, so that their order does not matter.
#[derive(Clone, Copy, Default)]
struct Totals {
    hash: u32,
    with_unknowns: u32,
    /// Of the keys and values that it has ever had.
    names: u32,
}

impl<V: Entry> Table<V> {
    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<&V> {
        match key {
            Key::Location(location) => self.locations.get(location),
            _ => self.entries.get(key),
        }
    }

    #[must_use]
    pub fn with(&self, key: Key, value: V) -> Self {
        self.with_all(&[key], std::slice::from_ref(&value))
    }

    #[must_use]
    #[inline(always)]
    pub fn with_all(&self, keys: &[Key], values: &[V]) -> Self {
        const OFTEN: u8 = 3;
        const MOST_AT_ONCE: usize = 8;
        let is_apart = |index: usize| {
            matches!(keys[index], Key::Location(_)) || keys[..index].contains(&keys[index])
        };
        if keys.len() > MOST_AT_ONCE || (0..keys.len()).any(is_apart) {
            let mut table = self.clone();
            keys.iter().zip(values).for_each(|(key, value)| table.insert(*key, value.clone()));
            return table;
        }
        // A closure's environment is extended at every call.
        let is_base = self.extensions.replace(self.extensions.get().saturating_add(1)) >= OFTEN
            && self.entries.len() > MOST_AT_ONCE;
        let base = if is_base {
            self.settled.get_or_init(|| self.entries.settled())
        } else {
            &self.entries
        };
        let (mut totals, mut added) = (self.totals, 0);
        for (key, value) in keys.iter().zip(values) {
            let old = base.get(*key);
            totals.add(*key, value);
            old.inspect(|old| totals.remove(*key, *old));
            added += usize::from(old.is_none());
        }
        self.holding(base.with_all(keys, values, added), totals)
    }

    /// For a location this copies only what an older version still shares.
    #[inline]
    pub fn insert(&mut self, key: Key, value: V) {
        let Key::Location(location) = key else {
            *self = self.with(key, value);
            return;
        };
        self.totals.add(key, &value);
        self.locations.insert(location, value).inspect(|old| self.totals.remove(key, old));
        self.next_location = self.next_location.max(location + 1);
    }

    /// Its values, each with its key if that is a location, but for some in parts that are `seen`.
    pub fn visit_unseen<'a>(
        &'a self,
        seen: &mut FxHashSet<usize>,
        visit: &mut dyn FnMut(Option<u64>, &'a V),
    ) {
        let is_seen = &mut |address| !seen.insert(address);
        self.entries.visit_unless(is_seen, &mut |value| visit(None, value));
        self.locations.visit_unless(is_seen, &mut |location, value| visit(Some(location), value));
    }

    /// Locations that are dropped are not handed out again.
    #[must_use]
    pub fn retain(&self, is_kept: impl Fn(Key) -> bool) -> Self {
        self.keeping(self.iter().filter(|(key, _)| is_kept(*key)))
    }

    /// With only these of its entries.
    #[must_use]
    pub fn keeping<'a>(&'a self, kept: impl Iterator<Item = (Key, &'a V)>) -> Self {
        let kept = kept.map(|(key, value)| (key, value.clone())).collect();
        Table { next_location: self.next_location, ..kept }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len() + self.locations.len()
    }

    pub fn next_location(&self) -> u64 {
        self.next_location
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (Key, &V)> {
        self.before(u64::MAX)
    }

    /// All but the locations from `end` on.
    pub fn before(&self, end: u64) -> impl Iterator<Item = (Key, &V)> {
        let locations = std::iter::once_with(move || self.locations.before(end)).flatten();
        self.entries
            .iter()
            .chain(locations.map(|(location, value)| (Key::Location(location), value)))
    }

    pub fn sorted(&self) -> Vec<(Key, &V)> {
        self.sorted_where(|_| true)
    }

    pub fn sorted_where(&self, wanted: impl Fn(&V) -> bool) -> Vec<(Key, &V)> {
        let mut entries: Vec<_> = self.iter().filter(|(_, value)| wanted(value)).collect();
        entries.sort_by_cached_key(|(key, _)| key.order());
        entries
    }

    pub fn changed_since<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = Key>
    where
        V: PartialEq,
    {
        let moved = self.locations.differing(&earlier.locations, &mut V::eq);
        self.entries.changed_since(&earlier.entries).chain(moved.into_iter().map(Key::Location))
    }

    pub(super) fn agrees_with(&self, other: &Self, mut same: impl FnMut(&V, &V) -> bool) -> bool {
        self.locations.len() == other.locations.len()
            && self.entries.agrees_with(&other.entries, &mut same)
            && self.locations.differing(&other.locations, &mut same).is_empty()
    }

    pub(super) fn fingerprint(&self) -> u32 {
        self.totals.hash
    }

    pub(super) fn names(&self) -> u32 {
        self.totals.names
    }

    pub(super) fn has_unknowns(&self) -> bool {
        self.totals.with_unknowns > 0
    }

    fn holding(&self, entries: Env<V, Key>, totals: Totals) -> Self {
        Table {
            entries,
            locations: self.locations.clone(),
            totals,
            next_location: self.next_location,
            extensions: Cell::new(0),
            settled: OnceCell::new(),
        }
    }
}

impl Totals {
    #[inline(always)]
    fn add(&mut self, key: Key, value: &impl Entry) {
        let Digest { hash, names, has_unknowns } = value.digest();
        self.names |= names | if let Key::Name(name, _) = key { bit_of(name) } else { 0 };
        self.hash = self.hash.wrapping_add(mix(mix(key.number() as u32, hash), 1));
        self.with_unknowns += u32::from(has_unknowns);
    }

    #[inline(always)]
    fn remove(&mut self, key: Key, value: &impl Entry) {
        let mut own = Totals::default();
        own.add(key, value);
        self.hash = self.hash.wrapping_sub(own.hash);
        self.with_unknowns -= own.with_unknowns;
    }
}

impl<V: Entry> Clone for Table<V> {
    fn clone(&self) -> Self {
        self.holding(self.entries.clone(), self.totals)
    }
}

impl<V> Default for Table<V> {
    fn default() -> Self {
        Table {
            entries: Env::default(),
            locations: Locations::default(),
            totals: Totals::default(),
            next_location: 0,
            extensions: Cell::new(0),
            settled: OnceCell::new(),
        }
    }
}

impl<V: Entry> FromIterator<(Key, V)> for Table<V> {
    fn from_iter<I: IntoIterator<Item = (Key, V)>>(entries: I) -> Self {
        let mut table = Table::default();
        entries.into_iter().for_each(|(key, value)| table.insert(key, value));
        table
    }
}

#[inline(always)]
pub fn bit_of(name: Name) -> u32 {
    1 << (name.number() % 29)
}

#[inline(always)]
pub fn mix(hash: u32, more: u32) -> u32 {
    (hash.rotate_left(13) ^ more).wrapping_mul(0x9e37_79b1)
}

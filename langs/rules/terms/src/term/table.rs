//! The persistent map behind `Term::Map`, which holds a program's environments and stores.
//!
//! [`Table::with`] returns a new table and leaves the old table valid, and the two share most of
//! their memory. A table also keeps running totals over its entries, so that its hash, and whether
//! it contains unknowns (logic variables), are known without going through the entries. Locations
//! (the addresses of a store) are kept in a radix tree, and all other keys in an [`Env`], which is
//! a persistent hash map.
//!
//! The values are always terms. The table is generic so that this file need not import the file of
//! `Term`, which imports this one.

use std::cell::{Cell, OnceCell};

use lectern_kit::Env;
use rustc_hash::FxHashSet;

use super::key::Key;
use super::locations::Locations;
use super::summary::{mix, name_bit};

/// A persistent map from [`Key`]s to values.
pub struct Table<V> {
    /// The entries whose keys are not locations.
    entries: Env<V, Key>,
    /// The entries whose keys are locations.
    locations: Locations<V>,
    totals: Totals,
    /// One more than the highest location that has ever been a key.
    next_location: u64,
    /// For speed: how many new tables have been made by extending this very table.
    times_extended: Cell<u8>,
    /// For speed: `entries` in a form that is quicker to extend. See [`Table::entries_to_extend`].
    settled_entries: OnceCell<Env<V, Key>>,
}

/// What a table needs from its values, in order to keep its totals.
pub trait TableValue: Clone {
    fn digest(&self) -> Digest;
}

/// What one value contributes to the totals of a table.
pub struct Digest {
    pub hash: u32,
    /// The [`name_bit`] of each name in the value. As in a Bloom filter, a clear bit proves that a
    /// name is absent, so a search for the name can skip the value.
    pub name_bits: u32,
    pub has_unknowns: bool,
}

/// Totals over the entries of a table. The order in which the entries were added makes no
/// difference.
#[derive(Clone, Copy, Default)]
struct Totals {
    /// The sum of the hashes of the entries.
    hash: u32,
    values_with_unknowns: u32,
    /// The [`name_bit`] of each name in a key or a value. Names share bits, so replacing a value
    /// cannot clear a bit.
    name_bits: u32,
}

/// Up to this many entries can be added to an `Env` in one step.
const MOST_AT_ONCE: usize = 8;

impl<V: TableValue> Table<V> {
    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<&V> {
        match key {
            Key::Location(location) => self.locations.get(location),
            _ => self.entries.get(key),
        }
    }

    /// A new table in which the key has this value: `ρ[key ↦ value]`.
    #[must_use]
    pub fn with(&self, key: Key, value: V) -> Self {
        self.with_all(&[key], std::slice::from_ref(&value))
    }

    /// A new table in which each key has the value at the same index. If a key is repeated, its
    /// last value counts.
    #[must_use]
    #[inline(always)]
    pub fn with_all(&self, keys: &[Key], values: &[V]) -> Self {
        let is_location_or_repeat = |index: usize| {
            matches!(keys[index], Key::Location(_)) || keys[..index].contains(&keys[index])
        };
        if keys.len() > MOST_AT_ONCE || (0..keys.len()).any(is_location_or_repeat) {
            let mut table = self.clone();
            for (key, value) in keys.iter().zip(values) {
                table.insert(*key, value.clone());
            }
            return table;
        }
        // The common case, such as binding a function's parameters, adds all the entries in one
        // step.
        let entries = self.entries_to_extend();
        let mut totals = self.totals;
        let mut new_key_count = 0;
        for (key, value) in keys.iter().zip(values) {
            totals.add(*key, value);
            match entries.get(*key) {
                Some(old_value) => totals.remove(*key, old_value),
                None => new_key_count += 1,
            }
        }
        self.with_entries(entries.with_all(keys, values, new_key_count), totals)
    }

    /// Gives the key this value, in place. For a location, that copies only the memory which an
    /// older version of the table still shares.
    #[inline]
    pub fn insert(&mut self, key: Key, value: V) {
        let Key::Location(location) = key else {
            *self = self.with(key, value);
            return;
        };
        self.totals.add(key, &value);
        if let Some(old_value) = self.locations.insert(location, value) {
            self.totals.remove(key, &old_value);
        }
        self.next_location = self.next_location.max(location + 1);
    }

    /// A new table with the entries whose keys pass a test. A location that is dropped is not
    /// handed out again.
    #[must_use]
    pub fn retain(&self, should_keep: impl Fn(Key) -> bool) -> Self {
        self.with_only(self.iter().filter(|(key, _)| should_keep(*key)))
    }

    /// A new table with only the given entries of this table, and the same
    /// [`Table::next_location`].
    #[must_use]
    pub fn with_only<'a>(&'a self, entries: impl Iterator<Item = (Key, &'a V)>) -> Self {
        let table = entries.map(|(key, value)| (key, value.clone())).collect();
        Table { next_location: self.next_location, ..table }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len() + self.locations.len()
    }

    /// A location that is fresh: neither this location nor any higher one has ever been a key.
    pub fn next_location(&self) -> u64 {
        self.next_location
    }

    /// All the entries, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (Key, &V)> {
        self.entries_before(u64::MAX)
    }

    /// All the entries, except for those whose key is the location `end` or a higher location.
    pub fn entries_before(&self, end: u64) -> impl Iterator<Item = (Key, &V)> {
        // `once_with` puts off gathering the locations until the iterator reaches them.
        let locations = std::iter::once_with(move || self.locations.entries_before(end)).flatten();
        self.entries
            .iter()
            .chain(locations.map(|(location, value)| (Key::Location(location), value)))
    }

    /// All the entries, in the order of their keys.
    pub fn sorted(&self) -> Vec<(Key, &V)> {
        self.sorted_where(|_| true)
    }

    /// The entries whose values pass a test, in the order of their keys.
    pub fn sorted_where(&self, is_wanted: impl Fn(&V) -> bool) -> Vec<(Key, &V)> {
        let mut entries: Vec<_> = self.iter().filter(|(_, value)| is_wanted(value)).collect();
        entries.sort_by_cached_key(|(key, _)| key.order());
        entries
    }

    /// The keys of this table that `earlier` lacks, or has a different value for.
    pub fn changed_since<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = Key>
    where
        V: PartialEq,
    {
        let locations = self.locations.changed_since(&earlier.locations, &mut V::eq);
        self.entries.changed_since(&earlier.entries).chain(locations.into_iter().map(Key::Location))
    }

    /// Calls `visit` on the values, for the garbage collector. A value comes with its key if the
    /// key is a location. Tables share blocks of memory: a block whose address is in `seen_blocks`
    /// is skipped, and the address of every other block is added.
    pub fn visit_unseen<'a>(
        &'a self,
        seen_blocks: &mut FxHashSet<usize>,
        visit: &mut dyn FnMut(Option<u64>, &'a V),
    ) {
        let was_seen = &mut |address| !seen_blocks.insert(address);
        self.entries.visit_unless(was_seen, &mut |value| visit(None, value));
        self.locations.visit_unless(was_seen, &mut |location, value| visit(Some(location), value));
    }

    /// Whether the two tables have the same keys, with values that pass `are_same`.
    pub(super) fn agrees_with(
        &self,
        other: &Self,
        mut are_same: impl FnMut(&V, &V) -> bool,
    ) -> bool {
        self.locations.len() == other.locations.len()
            && self.entries.agrees_with(&other.entries, &mut are_same)
            && self.locations.changed_since(&other.locations, &mut are_same).is_empty()
    }

    pub(super) fn fingerprint(&self) -> u32 {
        self.totals.hash
    }

    pub(super) fn name_bits(&self) -> u32 {
        self.totals.name_bits
    }

    pub(super) fn has_unknowns(&self) -> bool {
        self.totals.values_with_unknowns > 0
    }

    /// The entries that an extension of this table is to be built on. A closure's environment is
    /// extended at every call, so a large table that is extended often is worth *settling*, once.
    /// An `Env` has a short list of its newest entries, and settling moves that list into the hash
    /// map, so that an extension need not copy the list.
    #[inline(always)]
    fn entries_to_extend(&self) -> &Env<V, Key> {
        const OFTEN: u8 = 3;
        let times_extended = self.times_extended.get();
        self.times_extended.set(times_extended.saturating_add(1));
        if times_extended >= OFTEN && self.entries.len() > MOST_AT_ONCE {
            self.settled_entries.get_or_init(|| self.entries.settled())
        } else {
            &self.entries
        }
    }

    /// A table with this table's locations, and with `entries` for all other keys.
    fn with_entries(&self, entries: Env<V, Key>, totals: Totals) -> Self {
        Table {
            entries,
            locations: self.locations.clone(),
            totals,
            next_location: self.next_location,
            times_extended: Cell::new(0),
            settled_entries: OnceCell::new(),
        }
    }
}

impl Totals {
    #[inline(always)]
    fn add(&mut self, key: Key, value: &impl TableValue) {
        let Digest { hash, name_bits, has_unknowns } = value.digest();
        let key_bit = if let Key::Name(name, _) = key { name_bit(name) } else { 0 };
        self.name_bits |= name_bits | key_bit;
        // The outer `mix` only stirs the bits once more, before they go into a sum.
        let entry_hash = mix(mix(key.number() as u32, hash), 1);
        self.hash = self.hash.wrapping_add(entry_hash);
        self.values_with_unknowns += u32::from(has_unknowns);
    }

    #[inline(always)]
    fn remove(&mut self, key: Key, value: &impl TableValue) {
        let mut of_entry = Totals::default();
        of_entry.add(key, value);
        self.hash = self.hash.wrapping_sub(of_entry.hash);
        self.values_with_unknowns -= of_entry.values_with_unknowns;
    }
}

impl<V: TableValue> Clone for Table<V> {
    fn clone(&self) -> Self {
        self.with_entries(self.entries.clone(), self.totals)
    }
}

impl<V> Default for Table<V> {
    fn default() -> Self {
        Table {
            entries: Env::default(),
            locations: Locations::default(),
            totals: Totals::default(),
            next_location: 0,
            times_extended: Cell::new(0),
            settled_entries: OnceCell::new(),
        }
    }
}

impl<V: TableValue> FromIterator<(Key, V)> for Table<V> {
    fn from_iter<I: IntoIterator<Item = (Key, V)>>(entries: I) -> Self {
        let mut table = Table::default();
        for (key, value) in entries {
            table.insert(key, value);
        }
        table
    }
}

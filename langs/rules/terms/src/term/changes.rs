//! Describes a map by its changes to another map, its *basis*, so that it can be written briefly.
//!
//! ```text
//! map        {x ↦ 1, y ↦ 2, z ↦ 3}
//! basis      {x ↦ 1, y ↦ 0}
//! changes    {y ↦ 2, z ↦ 3}
//! ```
//!
//! A change adds or replaces an entry. So a basis has no key that the map lacks. A [`Table`] is the
//! persistent map in which a map term keeps its entries.

use super::table::{Table, TableValue};

impl<V: TableValue + PartialEq> Table<V> {
    /// The entries that `basis` lacks, or has a different value for.
    #[must_use]
    pub fn changes_from(&self, basis: &Self) -> Self {
        self.with_only(self.changed_since(basis).filter_map(|key| Some((key, self.get(key)?))))
    }

    /// How many changes turn `basis` into this table. `None` if that takes `too_many` or more, or
    /// if `basis` has a key that this table lacks.
    pub fn count_changes_from(&self, basis: &Self, too_many: usize) -> Option<usize> {
        // Each further key is a change, so the sizes alone may save comparing the entries.
        let further_keys = self.len().checked_sub(basis.len()).filter(|count| *count < too_many)?;
        let changed_keys: Vec<_> = self.changed_since(basis).take(too_many).collect();
        // If the table has more new keys than its size accounts for, it lacks a key of `basis`.
        let new_keys = changed_keys.iter().filter(|key| basis.get(**key).is_none()).count();
        (changed_keys.len() < too_many && new_keys == further_keys).then_some(changed_keys.len())
    }

    /// The candidate that the fewest changes turn into this table, or the first of several such,
    /// with its label. `None` if each needs `too_many` or more. An equal table is no basis.
    pub fn nearest_basis<'a, Label>(
        &self,
        candidates: impl IntoIterator<Item = (Label, &'a Self)>,
        mut too_many: usize,
    ) -> Option<(Label, &'a Self)> {
        let mut nearest = None;
        for (label, basis) in candidates {
            if too_many <= 1 {
                break;
            }
            if let Some(changes @ 1..) = self.count_changes_from(basis, too_many) {
                nearest = Some((label, basis));
                too_many = changes;
            }
        }
        nearest
    }
}

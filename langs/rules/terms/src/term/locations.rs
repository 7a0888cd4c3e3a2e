//! A persistent map from locations to values: it holds the store of a running program.
//!
//! Locations are numbers that are handed out in sequence, and a running program updates its store
//! very often. So this is a radix tree, which needs no hashing. The nodes of the tree are called
//! *blocks*, and each level is indexed by one hexadecimal digit of the location:
//!
//! ```text
//! location 0x2A7, in a tree of three levels:    root[0x2] -> inner[0xA] -> leaf[0x7]
//! ```
//!
//! A clone shares all its blocks with the original. An update copies the shared blocks on its path,
//! and changes the unshared blocks in place.

use std::rc::Rc;

/// How many bits of a location each level of the tree uses.
const BITS_PER_LEVEL: u32 = 4;
/// How many slots a block has.
const WIDTH: usize = 1 << BITS_PER_LEVEL;

#[derive(Clone)]
pub struct Locations<V> {
    root: Option<Rc<Block<V>>>,
    /// How far a location is shifted right to give its slot in the root. It is 0 if the root is a
    /// leaf.
    root_shift: u32,
    len: u32,
}

/// A node of the radix tree.
#[derive(Clone)]
enum Block<V> {
    Inner([Option<Rc<Block<V>>>; WIDTH]),
    Leaf([Option<V>; WIDTH]),
}

/// The locations that one block is responsible for.
#[derive(Clone, Copy)]
struct BlockRange {
    first: u64,
    /// Each slot of the block covers `1 << shift` locations.
    shift: u32,
}

impl<V: Clone> Locations<V> {
    #[inline]
    pub fn get(&self, location: u64) -> Option<&V> {
        let mut block = self.root.as_deref()?;
        if !self.has_room_for(location) {
            return None;
        }
        let mut shift = self.root_shift;
        loop {
            match block {
                Block::Leaf(values) => return values[slot_of(location, 0)].as_ref(),
                Block::Inner(children) => block = children[slot_of(location, shift)].as_deref()?,
            }
            shift -= BITS_PER_LEVEL;
        }
    }

    /// Stores a value at a location, and returns the value that was there before.
    #[inline]
    pub fn insert(&mut self, location: u64, value: V) -> Option<V> {
        while !self.has_room_for(location) {
            self.add_level();
        }
        let mut subtree = &mut self.root;
        let mut shift = self.root_shift;
        loop {
            let block = subtree.get_or_insert_with(|| Block::empty(shift));
            match Rc::make_mut(block) {
                Block::Inner(children) => subtree = &mut children[slot_of(location, shift)],
                Block::Leaf(values) => {
                    let old_value = values[slot_of(location, 0)].replace(value);
                    self.len += u32::from(old_value.is_none());
                    return old_value;
                }
            }
            shift -= BITS_PER_LEVEL;
        }
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// The entries whose locations are below `end`, in order.
    pub fn entries_before(&self, end: u64) -> Vec<(u64, &V)> {
        let mut entries = Vec::new();
        if let Some(root) = &self.root {
            let earlier_root = None;
            Block::gather(root, earlier_root, self.root_range(), end, &mut entries);
        }
        entries
    }

    /// Calls `visit` on every entry, except in the blocks whose addresses pass `should_skip`. A
    /// caller that walks many versions of a store can thus visit each shared block once.
    pub fn visit_unless<'a>(
        &'a self,
        should_skip: &mut dyn FnMut(usize) -> bool,
        visit: &mut dyn FnMut(u64, &'a V),
    ) {
        let Some(root) = &self.root else { return };
        let mut pending = vec![(root, self.root_range())];
        while let Some((block, range)) = pending.pop() {
            if should_skip(Rc::as_ptr(block).addr()) {
                continue;
            }
            match &**block {
                Block::Leaf(values) => {
                    for (slot, value) in values.iter().enumerate() {
                        let Some(value) = value else { continue };
                        visit(range.start_of(slot), value);
                    }
                }
                Block::Inner(children) => {
                    for (slot, child) in children.iter().enumerate() {
                        let Some(child) = child else { continue };
                        pending.push((child, range.of_child(slot)));
                    }
                }
            }
        }
    }

    /// The locations that `earlier` lacks, or has with a value that fails `are_same`. Blocks that
    /// the two versions share are not looked into.
    pub fn changed_since(
        &self,
        earlier: &Self,
        are_same: &mut dyn FnMut(&V, &V) -> bool,
    ) -> Vec<u64> {
        let Some(root) = &self.root else { return Vec::new() };
        // The blocks of two trees line up only if the trees have the same height.
        let earlier_root =
            if earlier.root_shift == self.root_shift { earlier.root.as_ref() } else { None };
        let mut entries = Vec::new();
        Block::gather(root, earlier_root, self.root_range(), u64::MAX, &mut entries);
        entries.retain(|(location, value)| {
            !earlier.get(*location).is_some_and(|old_value| are_same(value, old_value))
        });
        entries.into_iter().map(|(location, _)| location).collect()
    }

    fn root_range(&self) -> BlockRange {
        BlockRange { first: 0, shift: self.root_shift }
    }

    fn has_room_for(&self, location: u64) -> bool {
        location >> self.root_shift < WIDTH as u64
    }

    /// Makes the tree one level taller. The old root becomes the first child of the new root.
    #[cold]
    fn add_level(&mut self) {
        if let Some(old_root) = self.root.take() {
            let mut children: [_; WIDTH] = Default::default();
            children[0] = Some(old_root);
            self.root = Some(Rc::new(Block::Inner(children)));
        }
        self.root_shift += BITS_PER_LEVEL;
    }
}

impl<V> Default for Locations<V> {
    fn default() -> Self {
        Locations { root: None, root_shift: 0, len: 0 }
    }
}

impl<V> Block<V> {
    /// An empty block for the level of the tree that has this shift.
    #[inline(never)]
    fn empty(shift: u32) -> Rc<Self> {
        Rc::new(match shift {
            0 => Block::Leaf(Default::default()),
            _ => Block::Inner(Default::default()),
        })
    }

    /// Appends to `entries` the entries under `block` whose locations are below `end`. `earlier` is
    /// the block with the same range in another version of the tree. What the two share is left
    /// out.
    fn gather<'a>(
        block: &'a Rc<Self>,
        earlier: Option<&Rc<Self>>,
        range: BlockRange,
        end: u64,
        entries: &mut Vec<(u64, &'a V)>,
    ) {
        if earlier.is_some_and(|earlier| Rc::ptr_eq(block, earlier)) {
            return;
        }
        for slot in (0..WIDTH).take_while(|slot| range.start_of(*slot) < end) {
            if let Block::Leaf(values) = &**block {
                if let Some(value) = &values[slot] {
                    entries.push((range.start_of(slot), value));
                }
            } else if let Some(child) = block.child(slot) {
                let earlier_child = earlier.and_then(|earlier| earlier.child(slot));
                Block::gather(child, earlier_child, range.of_child(slot), end, entries);
            }
        }
    }

    fn child(&self, slot: usize) -> Option<&Rc<Self>> {
        match self {
            Block::Inner(children) => children[slot].as_ref(),
            Block::Leaf(_) => None,
        }
    }
}

impl BlockRange {
    /// The first location that a slot of the block covers.
    #[inline]
    fn start_of(self, slot: usize) -> u64 {
        self.first + ((slot as u64) << self.shift)
    }

    #[inline]
    fn of_child(self, slot: usize) -> BlockRange {
        BlockRange { first: self.start_of(slot), shift: self.shift - BITS_PER_LEVEL }
    }
}

/// The slot that leads to a location, in a block at the level that has this shift.
fn slot_of(location: u64, shift: u32) -> usize {
    (location >> shift) as usize % WIDTH
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn every_version_agrees_with_a_plain_map() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut versions = vec![(Locations::default(), BTreeMap::new())];
        for value in 0..300 {
            let (mut locations, mut model) = versions[rng.usize(value / 2..=value)].clone();
            let location = rng.u64(..) >> [4, 50, 58, 60][rng.usize(..4)];
            assert_eq!(locations.insert(location, value), model.insert(location, value));
            versions.push((locations, model));
        }
        for (locations, model) in &versions {
            let expected: Vec<_> = model.range(..9000).map(|(key, value)| (*key, value)).collect();
            assert_eq!((locations.entries_before(9000), locations.len()), (expected, model.len()));
            let (earlier, old) = &versions[rng.usize(..versions.len())];
            let changed = model.keys().copied().filter(|key| model.get(key) != old.get(key));
            assert_eq!(
                locations.changed_since(earlier, &mut usize::eq),
                changed.collect::<Vec<_>>()
            );
            let mut visited = BTreeMap::new();
            locations.visit_unless(&mut |_| false, &mut |key, value| {
                visited.insert(key, *value);
            });
            assert_eq!(visited, *model);
            let mut asked = (0..70).chain(model.keys().copied());
            assert!(asked.all(|location| locations.get(location) == model.get(&location)));
        }
    }
}

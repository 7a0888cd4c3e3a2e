//! The part of a map whose keys are locations.
//!
//! Locations are handed out in sequence and a call takes new ones, so this is a radix tree: it
//! needs no hashing, and changes in place whatever it does not share with an older version.

use std::rc::Rc;

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

#[derive(Clone)]
pub struct Locations<V> {
    root: Option<Rc<Branch<V>>>,
    /// How far a location is shifted to give its index in the root.
    shift: u32,
    len: u32,
}

#[derive(Clone)]
enum Branch<V> {
    Inner([Option<Rc<Branch<V>>>; WIDTH]),
    Leaf([Option<V>; WIDTH]),
}

impl<V: Clone> Locations<V> {
    #[inline]
    pub fn get(&self, location: u64) -> Option<&V> {
        let (mut branch, mut shift) = (self.root.as_deref()?, self.shift);
        self.has_room_for(location).then_some(())?;
        loop {
            match branch {
                Branch::Leaf(values) => return values[index(location, 0)].as_ref(),
                Branch::Inner(branches) => branch = branches[index(location, shift)].as_deref()?,
            }
            shift -= BITS;
        }
    }

    /// Gives the value that it replaces.
    #[inline]
    pub fn insert(&mut self, location: u64, value: V) -> Option<V> {
        while !self.has_room_for(location) {
            self.grow();
        }
        let (mut place, mut shift) = (&mut self.root, self.shift);
        loop {
            match Rc::make_mut(place.get_or_insert_with(|| Branch::empty(shift))) {
                Branch::Inner(branches) => place = &mut branches[index(location, shift)],
                Branch::Leaf(values) => {
                    let old = values[index(location, 0)].replace(value);
                    self.len += u32::from(old.is_none());
                    return old;
                }
            }
            shift -= BITS;
        }
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// In order, up to but not including `end`.
    pub fn before(&self, end: u64) -> Vec<(u64, &V)> {
        let mut entries = Vec::new();
        self.root
            .iter()
            .for_each(|root| Branch::gather(root, None, 0, self.shift, end, &mut entries));
        entries
    }

    /// Every entry, but not those of a branch whose address is to be skipped.
    pub fn visit_unless<'a>(
        &'a self,
        is_skipped: &mut dyn FnMut(usize) -> bool,
        visit: &mut dyn FnMut(u64, &'a V),
    ) {
        let mut pending = Vec::from_iter(self.root.iter().map(|root| (root, 0, self.shift)));
        while let Some((branch, first, shift)) = pending.pop() {
            let starts = (0..WIDTH as u64).map(|index| first + (index << shift));
            match &**branch {
                _ if is_skipped(Rc::as_ptr(branch).addr()) => {}
                Branch::Leaf(values) => starts
                    .zip(values)
                    .for_each(|(start, value)| value.iter().for_each(|value| visit(start, value))),
                Branch::Inner(branches) => pending.extend(
                    starts
                        .zip(branches)
                        .filter_map(|(start, inner)| Some((inner.as_ref()?, start, shift - BITS))),
                ),
            }
        }
    }

    /// Those that `earlier` lacks, or has with a value that is not the same.
    pub fn differing(&self, earlier: &Self, same: &mut dyn FnMut(&V, &V) -> bool) -> Vec<u64> {
        let mut entries = Vec::new();
        let shared = earlier.root.as_ref().filter(|_| earlier.shift == self.shift);
        self.root
            .iter()
            .for_each(|root| Branch::gather(root, shared, 0, self.shift, u64::MAX, &mut entries));
        entries.retain(|(location, value)| {
            !earlier.get(*location).is_some_and(|old| same(value, old))
        });
        entries.into_iter().map(|(location, _)| location).collect()
    }

    fn has_room_for(&self, location: u64) -> bool {
        location >> self.shift < WIDTH as u64
    }

    #[cold]
    fn grow(&mut self) {
        let mut branches: [_; WIDTH] = Default::default();
        branches[0] = self.root.take();
        self.root = branches[0].is_some().then(|| Rc::new(Branch::Inner(branches)));
        self.shift += BITS;
    }
}

impl<V> Default for Locations<V> {
    fn default() -> Self {
        Locations { root: None, shift: 0, len: 0 }
    }
}

impl<V> Branch<V> {
    #[inline(never)]
    fn empty(shift: u32) -> Rc<Self> {
        Rc::new(match shift {
            0 => Branch::Leaf(Default::default()),
            _ => Branch::Inner(Default::default()),
        })
    }

    /// The entries before `end`, but for the branches that it shares with `other`.
    fn gather<'a>(
        branch: &'a Rc<Self>,
        other: Option<&Rc<Self>>,
        first: u64,
        shift: u32,
        end: u64,
        entries: &mut Vec<(u64, &'a V)>,
    ) {
        if other.is_some_and(|other| Rc::ptr_eq(branch, other)) {
            return;
        }
        let starts = (0..WIDTH).map(|index| (index, first + ((index as u64) << shift)));
        for (index, start) in starts.take_while(|(_, start)| *start < end) {
            match &**branch {
                Branch::Leaf(values) => {
                    entries.extend(values[index].as_ref().map(|value| (start, value)))
                }
                Branch::Inner(branches) => {
                    let other = other.and_then(|other| {
                        if let Branch::Inner(others) = &**other {
                            others[index].as_ref()
                        } else {
                            None
                        }
                    });
                    branches[index].iter().for_each(|inner| {
                        Branch::gather(inner, other, start, shift - BITS, end, entries)
                    });
                }
            }
        }
    }
}

fn index(location: u64, shift: u32) -> usize {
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
            assert_eq!((locations.before(9000), locations.len()), (expected, model.len()));
            let (earlier, old) = &versions[rng.usize(..versions.len())];
            let changed = model.keys().copied().filter(|key| model.get(key) != old.get(key));
            assert_eq!(locations.differing(earlier, &mut usize::eq), changed.collect::<Vec<_>>());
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

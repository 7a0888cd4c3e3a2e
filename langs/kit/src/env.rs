//! Persistent environments. This is the only file that names `im`.

use std::cell::{Cell, OnceCell};
use std::hash::{BuildHasherDefault, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::Name;

/// A map that is never changed: [`Env::with`] gives a new one, and a clone costs O(1).
///
/// An insertion into an `im` map copies kilobytes, which adds up when every version is kept.
/// So the newest bindings wait in a short list, and move into the map together.
pub struct Env<V, K = Name> {
    newest: Rc<[(K, V)]>,
    older: Option<Rc<Older<K, V>>>,
    len: usize,
}

struct Older<K, V> {
    map: im::HashMap<K, V, BuildHasherDefault<BitReversingHasher>>,
    /// Once it has been read often enough to pay for one, a copy that is quicker to read.
    reads: Cell<usize>,
    flat: OnceCell<FxHashMap<K, V>>,
}

const MOST_WAITING: usize = 8;

impl<V: Clone, K: Copy + Eq + Hash> Env<V, K> {
    #[inline(always)]
    pub fn get(&self, key: K) -> Option<&V> {
        match self.newest.iter().find(|(bound, _)| *bound == key) {
            Some((_, value)) => Some(value),
            None => self.older.as_ref()?.get(key),
        }
    }

    /// ρ[key ↦ value].
    #[must_use]
    pub fn with(&self, key: K, value: V) -> Self {
        self.with_all(&[key], &[value], usize::from(self.get(key).is_none()))
    }

    /// For a few keys that all differ, of which so many are new.
    #[must_use]
    #[inline(never)] // Its large temporaries would swell the frames of recursive callers.
    pub fn with_all(&self, keys: &[K], values: &[V], added: usize) -> Self {
        let new = keys.iter().zip(values).map(|(key, value)| (*key, value.clone()));
        let is_waiting = |key: &K| self.newest.iter().any(|(newer, _)| newer == key);
        let hidden =
            if added == keys.len() { 0 } else { keys.iter().filter(|key| is_waiting(key)).count() };
        let older = &self.older;
        let len = self.len + added;
        if self.newest.len() - hidden + keys.len() > MOST_WAITING {
            return Env { newest: new.collect(), older: self.settled().older, len };
        }
        // The first two know their lengths, and so are made in one piece.
        let newest = match (keys, values, hidden) {
            (.., 0) => new.chain(self.newest.iter().cloned()).collect(),
            ([key], [value], _) => self
                .newest
                .iter()
                .map(|(newer, old)| (*newer, if newer == key { value } else { old }.clone()))
                .collect(),
            _ => new
                .chain(self.newest.iter().filter(|(key, _)| !keys.contains(key)).cloned())
                .collect(),
        };
        Env { newest, older: older.clone(), len }
    }

    /// The same bindings, with none waiting.
    #[must_use]
    pub fn settled(&self) -> Self {
        if self.newest.is_empty() {
            return self.clone();
        }
        let mut map = self.older.as_ref().map(|older| older.map.clone()).unwrap_or_default();
        map.extend(self.newest.iter().cloned());
        let older = Older { map, reads: Cell::new(0), flat: OnceCell::new() };
        Env { newest: Rc::default(), older: Some(Rc::new(older)), len: self.len }
    }

    /// Every value, hidden ones too, but not those of a shared part whose address is to be skipped.
    pub fn visit_unless<'a>(
        &'a self,
        is_skipped: &mut dyn FnMut(usize) -> bool,
        visit: &mut dyn FnMut(&'a V),
    ) {
        let older = self.older.iter().filter(|older| !is_skipped(Rc::as_ptr(older).addr()));
        older
            .flat_map(|older| older.map.values())
            .chain(self.newest.iter().map(|(_, value)| value))
            .for_each(visit);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bindings, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (K, &V)> {
        let newest = self.newest.iter().map(|(key, value)| (*key, value));
        let older = self.older.iter().flat_map(|older| older.map.iter());
        let visible = older.filter(|(key, _)| self.newest.iter().all(|(newer, _)| newer != *key));
        newest.chain(visible.map(|(key, value)| (*key, value)))
    }

    pub fn keys(&self) -> impl Iterator<Item = K> {
        self.iter().map(|(key, _)| key)
    }

    /// The keys that `earlier` lacks or binds to something else.
    pub fn changed_since(&self, earlier: &Self) -> impl Iterator<Item = K>
    where
        V: PartialEq,
    {
        self.differing(earlier, V::eq)
    }

    /// Whether the two bind the same keys, to values that pass the test.
    pub fn agrees_with(&self, other: &Self, same: impl FnMut(&V, &V) -> bool) -> bool {
        self.len == other.len && self.differing(other, same).next().is_none()
    }

    fn differing(
        &self,
        earlier: &Self,
        mut same: impl FnMut(&V, &V) -> bool,
    ) -> impl Iterator<Item = K> {
        let same_map =
            self.older.as_ref().map(Rc::as_ptr) == earlier.older.as_ref().map(Rc::as_ptr);
        // Over one shared map, only a key in one of the short lists can differ.
        let waiting = |key: &K| self.newest.iter().any(|(newer, _)| newer == key);
        let uncovered = earlier.newest.iter().map(|(key, _)| *key).filter(move |key| !waiting(key));
        let candidates = self.keys().take(if same_map { self.newest.len() } else { self.len });
        candidates.chain(uncovered.filter(move |_| same_map)).filter(move |key| {
            self.get(*key)
                .is_some_and(|value| !earlier.get(*key).is_some_and(|old| same(value, old)))
        })
    }
}

impl<K: Copy + Eq + Hash, V: Clone> Older<K, V> {
    #[inline]
    fn get(&self, key: K) -> Option<&V> {
        match self.flat.get() {
            Some(flat) => flat.get(&key),
            None => self.search(key),
        }
    }

    #[inline(never)]
    fn search(&self, key: K) -> Option<&V> {
        const READS_PER_ENTRY: usize = 8;
        if self.reads.replace(self.reads.get() + 1) > READS_PER_ENTRY * self.map.len() {
            self.flat.get_or_init(|| {
                self.map.iter().map(|(key, value)| (*key, value.clone())).collect()
            });
        }
        self.map.get(&key)
    }
}

impl<V, K> Clone for Env<V, K> {
    fn clone(&self) -> Self {
        Env { newest: self.newest.clone(), older: self.older.clone(), len: self.len }
    }
}

impl<V, K> Default for Env<V, K> {
    fn default() -> Self {
        Env { newest: Rc::default(), older: None, len: 0 }
    }
}

impl<V: Clone + PartialEq, K: Copy + Eq + Hash> PartialEq for Env<V, K> {
    fn eq(&self, other: &Self) -> bool {
        self.agrees_with(other, V::eq)
    }
}

impl<V: Clone, K: Copy + Eq + Hash> FromIterator<(K, V)> for Env<V, K> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(bindings: I) -> Self {
        bindings.into_iter().fold(Env::default(), |env, (key, value)| env.with(key, value))
    }
}

/// Keys are small numbers, made in sequence. The map branches on a hash's low bits first, so with
/// the bits reversed neighbours share a path, and binding them together copies only that path.
#[derive(Default)]
struct BitReversingHasher(u64);

impl Hasher for BitReversingHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 ^= bytes.iter().rfold(0, |number, byte| number << 8 | u64::from(*byte));
    }

    fn write_u64(&mut self, number: u64) {
        self.0 ^= number;
    }

    fn finish(&self) -> u64 {
        const REVERSED_BITS: u32 = 20;
        let key = (self.0 ^ self.0 >> 32) as u32;
        let high = key >> REVERSED_BITS << REVERSED_BITS;
        u64::from(high | key.reverse_bits() >> (32 - REVERSED_BITS))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn every_version_agrees_with_a_plain_map() {
        let mut versions = vec![(Env::<u32, u32>::default(), BTreeMap::new())];
        for n in 0..120 {
            let key = n * n % 23;
            let value = n % 3;
            let (env, mut model) = versions[n as usize * 7 / 8].clone();
            model.insert(key, value);
            versions.push((env.with(key, value), model));
        }
        for (env, model) in &versions {
            assert_eq!(env.iter().map(|(k, v)| (k, *v)).collect::<BTreeMap<_, _>>(), *model);
            assert_eq!(env.len(), model.len());
            for (other, other_model) in &versions {
                let mut changed: Vec<_> = env.changed_since(other).collect();
                changed.sort_unstable();
                let differs = |key: &u32| model.get(key) != other_model.get(key);
                assert_eq!(changed, model.keys().copied().filter(differs).collect::<Vec<_>>());
                assert_eq!(env == other, model == other_model);
            }
        }
    }
}

//! The keys of maps, such as the `x` of the environment `{x ↦ 1}`. Only a term without subterms, a
//! *leaf*, can be a key, so keys are small and quick to compare.
//!
//! `maps.rs` converts between terms and keys.

use std::hash::{Hash, Hasher};

use lectern_kit::Name;

use super::ids::ConstructorId;

/// A leaf of a term, in the form in which a map stores it as a key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Key {
    /// A name and its *key space*. The key space keeps a variable apart from a type variable that
    /// is spelled the same. It is 0 unless one map has names of several sorts as keys.
    Name(Name, u8),
    Integer(i64),
    /// A number that is not an `Integer`. Its digits are interned as a `Name`.
    Number(Name),
    /// An address in a store.
    Location(u64),
    /// A constructor that has no fields, such as `true`.
    Constant(ConstructorId),
    /// A string. Its text is interned as a `Name`.
    String(Name),
}

impl Key {
    /// How many key spaces there are, and so how many sorts of names one map can keep apart.
    pub const SPACES: u8 = 4;

    pub fn as_name(self) -> Option<Name> {
        if let Key::Name(name, _) = self { Some(name) } else { None }
    }

    /// What keys are sorted by. Integers, locations and constants have no text, so they come first,
    /// in numerical order. The other keys are in the order of their text, and keys with the same
    /// text are in the order: number (-2), string (-1), name (its key space, from 0).
    pub(super) fn order(self) -> (&'static str, i64) {
        match self {
            Key::Name(name, space) => (name.as_str(), space.into()),
            Key::String(text) => (text.as_str(), -1),
            Key::Number(digits) => (digits.as_str(), -2),
            _ => ("", self.number() as i64),
        }
    }

    /// A number to hash the key by. Keys of different kinds may have the same number.
    #[inline]
    pub(super) fn number(self) -> u64 {
        match self {
            Key::Name(name, _) | Key::String(name) | Key::Number(name) => name.number().into(),
            Key::Integer(n) => n as u64,
            Key::Location(location) => location,
            Key::Constant(constructor) => constructor.0,
        }
    }
}

impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.number());
    }
}

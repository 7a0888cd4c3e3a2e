//! The terms that can be keys of a map.

use std::hash::{Hash, Hasher};

use lectern_kit::Name;

use super::ids::ConstructorId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Key {
    /// With its name space, which is 0 unless the map holds names of several sorts.
    Name(Name, u8),
    Integer(i64),
    /// Any other number, by its digits.
    Number(Name),
    Location(u64),
    Constant(ConstructorId),
    String(Name),
}

impl Key {
    /// How many sorts of names one map can keep apart.
    pub const SPACES: u8 = 4;

    pub fn as_name(self) -> Option<Name> {
        if let Key::Name(name, _) = self { Some(name) } else { None }
    }

    pub(super) fn order(self) -> (&'static str, i64) {
        match self {
            Key::Name(name, space) => (name.as_str(), space.into()),
            Key::String(text) => (text.as_str(), -1),
            Key::Number(digits) => (digits.as_str(), -2),
            _ => ("", self.number() as i64),
        }
    }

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

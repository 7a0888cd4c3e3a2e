//! Using terms as the keys of a [`Map`]: the conversions between a [`Term`] and a [`Key`].
//!
//! A name becomes a key together with a *key space*: a small number that keeps a variable apart
//! from a type variable with the same spelling. `Grammar::key_space` gives the number for a sort.

use lectern_kit::{Decimal, Name, Span};

use super::key::Key;
use super::tree::{Map, Term};

impl Term {
    /// A map with these bindings, whose names are all in the default key space, 0.
    pub fn map(bindings: impl IntoIterator<Item = (Name, Term)>) -> Term {
        Map::from_iter(bindings.into_iter().map(|(name, term)| (Key::Name(name, 0), term))).into()
    }

    /// The term as a key. `space` is the key space, and matters only to a name. Returns `None` for
    /// a constructor with fields, a map or an unknown (a logic variable), which cannot be keys.
    #[inline(always)]
    pub fn as_key(&self, space: u8) -> Option<Key> {
        Some(match self {
            Term::Name(occurrence) => Key::Name(occurrence.name(), space),
            Term::Integer(n) => Key::Integer(*n),
            Term::Location(location) => Key::Location(*location),
            Term::Constant(constructor) => Key::Constant(*constructor),
            _ => return self.as_rare_key(),
        })
    }

    /// The slow cases of [`Term::as_key`], kept out of line so that the common cases inline well.
    #[inline(never)]
    fn as_rare_key(&self) -> Option<Key> {
        match self {
            // A `Name` is an interned string, which keeps the key small and `Copy`.
            Term::String(text) => Some(Key::String(Name::new(text))),
            Term::Decimal(number) => Some(Key::Number(Name::new(&number.to_string()))),
            _ => None,
        }
    }
}

impl Key {
    /// The term that this key was made from.
    pub fn term(self) -> Term {
        match self {
            Key::Name(name, _) => Term::name(name, Span::default()),
            Key::Integer(n) => Term::Integer(n),
            Key::Number(digits) => {
                let number = Decimal::from_literal(digits.as_str());
                Term::number(number.expect("a number printed them"))
            }
            Key::Location(location) => Term::Location(location),
            Key::Constant(constructor) => Term::Constant(constructor),
            Key::String(text) => Term::string(text.as_str()),
        }
    }
}

impl Map {
    /// Whether the name is a key of this map, in any key space.
    pub fn has_name(&self, name: Name) -> bool {
        (0..Key::SPACES).any(|space| self.get(Key::Name(name, space)).is_some())
    }

    /// The value that this map has for a term, if the term is among its keys. `space` is as for
    /// [`Term::as_key`].
    #[inline(always)]
    pub fn find(&self, key: &Term, space: u8) -> Option<&Term> {
        // The last arm alone would do, but the first two let `get` be specialised for the commonest
        // keys.
        match key {
            Term::Name(occurrence) => self.get(Key::Name(occurrence.name(), space)),
            Term::Location(location) => self.get(Key::Location(*location)),
            _ => self.get(key.as_key(space)?),
        }
    }
}

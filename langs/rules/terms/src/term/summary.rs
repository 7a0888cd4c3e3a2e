//! A few facts about a term that can be read without going through the term. This file is there
//! only for speed.
//!
//! A node works out its [`Summary`] from those of its fields when it is built. Equality then tells
//! most unequal terms apart by their hashes, and substitution skips a part that cannot contain the
//! name to be replaced.

use std::hash::BuildHasher;

use lectern_kit::Name;
use rustc_hash::FxBuildHasher;

/// What is known of a term without going through the term.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// Equal terms have equal hashes.
    pub hash: u32,
    /// How deeply nodes are nested in the term. A map counts as a leaf, whose height is 0.
    pub height: u32,
    /// What the term contains: the three flags below, and the [`name_bit`] of each of its names.
    pub contents: u32,
}

/// The term contains a placeholder for a term that is not known.
pub const HAS_UNKNOWN: u32 = 1 << 31;
/// The term contains the hole `□` of an evaluation context.
pub const HAS_HOLE: u32 = 1 << 30;
/// The term contains a location, or a map, whose keys and values may be locations.
pub const MAY_HOLD_LOCATIONS: u32 = 1 << 29;
/// How many bits of [`Summary::contents`] the flags leave for names.
const NAME_BIT_COUNT: u32 = 29;
/// All the bits of [`Summary::contents`] that stand for names.
pub const NAME_BITS: u32 = (1 << NAME_BIT_COUNT) - 1;

/// An arbitrary number for each kind of leaf, so that leaves of different kinds hash differently.
pub mod seed {
    pub const NAME: u32 = 0x51;
    pub const HOLE: u32 = 0x52;
    pub const CONSTANT: u32 = 0x53;
    pub const LOCATION: u32 = 0x54;
    pub const UNKNOWN: u32 = 0x55;
    pub const DECIMAL: u32 = 0x56;
}

impl Summary {
    /// Updates the summary of a node to take in one more field.
    #[inline(always)]
    pub fn add_field(&mut self, field: Summary) {
        self.hash = mix(self.hash, field.hash);
        self.height = self.height.max(field.height + 1);
        self.contents |= field.contents;
    }
}

/// The bit that stands for a name. Many names share each bit, as in a Bloom filter: a clear bit
/// proves that the name is absent, and a set bit proves nothing.
#[inline(always)]
pub fn name_bit(name: Name) -> u32 {
    1 << (name.number() % NAME_BIT_COUNT)
}

/// Combines a hash with one more number.
#[inline(always)]
pub fn mix(hash: u32, number: u32) -> u32 {
    /// 2³² divided by the golden ratio, the usual multiplier for spreading bits.
    const MULTIPLIER: u32 = 0x9e37_79b1;
    (hash.rotate_left(13) ^ number).wrapping_mul(MULTIPLIER)
}

/// Hashes only the length and the two ends of a string, so that a long string costs no more than a
/// short string.
#[inline(never)]
pub fn hash_of_text(text: &str) -> u32 {
    const BYTES_AT_EACH_END: usize = 32;
    let bytes = text.as_bytes();
    let count = bytes.len().min(BYTES_AT_EACH_END);
    FxBuildHasher.hash_one((&bytes[..count], &bytes[bytes.len() - count..], bytes.len())) as u32
}

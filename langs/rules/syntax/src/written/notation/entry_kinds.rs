//! The kinds of entry that a language's rules put in maps.
//!
//! No declaration says what an environment or a store holds, so `written/analysis.rs` collects that
//! from the rules. The parser needs this for what a user types. If a rule has `Γ, x:T`, then in the
//! user's `f:Nat ⊢ f : ?` the `Nat` is read as a type.

use lectern_terms::term::SortId;

/// The signs that can stand between a key and its value in a context, as `:` does in `Γ, x:T`.
pub const ENTRY_SIGNS: [&str; 7] = [":", "↦", "=", "<:", "::", "~", "⇒"];

/// The sort (syntactic category) of a map, and the sorts of a key and a value that some rule puts
/// in such a map.
#[derive(Clone, Copy, PartialEq)]
pub struct EntryKind {
    pub map: SortId,
    pub key: SortId,
    /// `None` for a key without a value, such as the `X` of `Γ, X`.
    pub value: Option<SortId>,
    /// The text between key and value, spaces included, if the map is extended as in `Γ, x:T`.
    /// It is `Some("")` for `Γ, X`, and `None` for an update in brackets, such as `σ[x ↦ v]`.
    pub sign: Option<&'static str>,
}

//! What the parser of rules must be told to read *prompt text*: a judgment or a term that a user
//! types at the prompt or in a proof.
//!
//! In a rule, `x` is a metavariable. In prompt text, `x` is a name of a program, and the only
//! variables are abbreviations and *unknowns*, such as `?` and `?T`, which stand for terms to be
//! found.

use lectern_kit::syntax::Lexicon;
use lectern_terms::term::SortId;

use super::abbreviations::Abbreviations;
use super::bracket_cache::BracketCache;
use super::entry_kinds::EntryKind;

pub struct PromptContext<'a> {
    /// How the language's programs write names and comments.
    pub lexicon: &'a Lexicon,
    /// The sorts of key and value that the rules put in each sort of map, such as `x:T` in `Γ`.
    pub entry_kinds: &'a [EntryKind],
    /// The names that the user has given to terms, as by `where Γ1 = x:Nat`.
    pub abbreviations: &'a Abbreviations,
    /// Whether built-in operations are allowed, so that `1 + 2` can be read as arithmetic if the
    /// language has no such form.
    pub may_compute: bool,
    /// Whether `rho` may stand for the abbreviation `ρ`.
    pub reads_greek_names: bool,
    /// For speed: remembers how long texts in parentheses were parsed, as a proof repeats them.
    pub bracket_cache: &'a BracketCache,
}

impl PromptContext<'_> {
    /// Returns the sort of the keys that the rules add with no value to maps of the sort `map`,
    /// such as the type variable in `Γ, X`.
    pub fn bare_key_sort(&self, map: SortId) -> Option<SortId> {
        self.entry_kinds_in(map).find(|kind| kind.value.is_none()).map(|kind| kind.key)
    }

    /// Returns the kinds of entry in a map of this sort, or all kinds if none is known for the
    /// sort.
    pub fn entry_kinds_in(&self, map: SortId) -> impl Iterator<Item = &EntryKind> {
        let is_known_map = self.entry_kinds.iter().any(|kind| kind.map == map);
        self.entry_kinds.iter().filter(move |kind| kind.map == map || !is_known_map)
    }
}

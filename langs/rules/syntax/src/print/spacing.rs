//! Where the items of a form have spaces between them.

use lectern_kit::syntax::Lexicon;
use rustc_hash::FxHashMap;

use super::line::Gap;
use crate::grammar::{Grammar, Production, signs};
use crate::term::{ConstructorId, SortId};

/// How the rules write terms.
#[derive(Default)]
pub struct Spacing {
    /// For each form, a bit for each item that touches the one before it.
    pub glued: FxHashMap<ConstructorId, u32>,
    pub assumptions: Vec<Assumption>,
    /// The signs that would run together as a longer word, or as the start of a comment.
    pub(super) joins: Vec<(char, char)>,
}

/// One kind of entry in a context that is extended as `Γ, x:T` is.
pub struct Assumption {
    pub map: SortId,
    pub key_space: u8,
    /// Empty for the `X` of `Γ, X`.
    pub sign: &'static str,
    pub value: SortId,
}

impl Spacing {
    pub fn keep_apart(&mut self, grammar: &Grammar, lexicon: &Lexicon) {
        let blocks = lexicon.block_comments.iter().map(|(open, _)| *open);
        let words = grammar
            .words()
            .filter(|word| !signs::HOLES.contains(word))
            .chain(blocks)
            .chain(lexicon.line_comments.iter().copied());
        let words = words.filter(|word| !word.contains(char::is_alphanumeric));
        self.joins = words.flat_map(|word| word.chars().zip(word.chars().skip(1))).collect();
        self.joins.sort_unstable();
        self.joins.dedup();
    }

    pub(super) fn gap_before(
        &self,
        id: ConstructorId,
        production: &Production,
        index: usize,
    ) -> Gap {
        let is_sign = |word: &str| !word.starts_with(|c: char| c.is_ascii_alphanumeric());
        let (before, item) = (production.items[index - 1].word(), &production.items[index]);
        let as_written =
            self.glued.get(&id).map(|glued| glued.checked_shr(index as u32).unwrap_or(0) & 1 == 1);
        let is_list = item.field().is_some_and(|field| field.list.is_some());
        match (before, item.word(), as_written) {
            _ if item.glued => Gap::None,
            // A rule about the empty list, as in `(||)`, says nothing of longer ones.
            (Some(word), ..) if is_list && word.chars().count() > 1 => Gap::Space,
            (_, _, Some(true)) if before.into_iter().chain(item.word()).any(is_sign) => {
                Gap::IfNeeded
            }
            (_, _, Some(_)) => Gap::Space,
            (_, Some(")" | "]" | "}" | "⟩" | "," | ";" | "."), _)
            | (Some("(" | "[" | "{" | "⟨"), ..) => Gap::None,
            (Some(word), ..) if index == 1 && is_sign(word) && word.chars().count() == 1 => {
                Gap::IfNeeded
            }
            _ => Gap::Space,
        }
    }
}

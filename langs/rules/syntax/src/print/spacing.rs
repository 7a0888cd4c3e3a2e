//! Where the items of a form have spaces between them.

use lectern_kit::syntax::Lexicon;
use lectern_terms::grammar::{Grammar, Item, Production};
use lectern_terms::term::{ConstructorId, SortId};
use rustc_hash::FxHashMap;

use super::line::Gap;
use crate::grammar::signs;

/// How the rules write terms.
#[derive(Default)]
pub struct Spacing {
    /// For each form, a bit for each item that touches the one before it.
    pub glued: FxHashMap<ConstructorId, u32>,
    pub assumptions: Vec<Assumption>,
    /// The fields in whose place another form has a minus, as `_ - e` has in that of `_ e`.
    pub(super) before_minus: Vec<(ConstructorId, usize)>,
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
    pub fn complete(&mut self, grammar: &Grammar, lexicon: &Lexicon) {
        // Where no rule shows how, a context's entry is `x:T`.
        let is_entry = |id: &ConstructorId| {
            let is_listed = grammar
                .sorts
                .iter()
                .any(|sort| sort.list.is_some_and(|list| list.sort == grammar[*id].sort));
            grammar[*id].items.iter().map(Item::word).eq([None, Some(":"), None])
                && grammar[grammar[*id].sort].is_group
                && is_listed
        };
        grammar
            .constructors()
            .filter(is_entry)
            .for_each(|id| _ = self.glued.entry(id).or_insert(0b110));
        let is_minus = |item: &Item| {
            let is_sign = |form: &Production| form.items.iter().map(Item::word).eq([Some("-")]);
            item.word() == Some("-")
                || item.field().is_some_and(|field| grammar.productions_in(field.sort).any(is_sign))
        };
        for id in grammar.constructors().filter(|id| !grammar[*id].is_operator()) {
            for other in grammar.productions_in(grammar[id].sort) {
                let shared = grammar[id]
                    .items
                    .iter()
                    .zip(&other.items)
                    .take_while(|(a, b)| a.is_same_as(b))
                    .count();
                self.before_minus.extend(
                    other
                        .items
                        .get(shared)
                        .filter(|item| shared > 0 && is_minus(item))
                        .map(|_| (id, shared)),
                );
            }
        }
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

//! Where the items of a form have spaces between them.

use rustc_hash::FxHashMap;

use super::line::Gap;
use crate::grammar::Production;
use crate::term::ConstructorId;

/// How the rules write each form: a bit for each item that touches the one before it.
#[derive(Default)]
pub struct Spacing(pub FxHashMap<ConstructorId, u32>);

impl Spacing {
    pub(super) fn gap_before(
        &self,
        id: ConstructorId,
        production: &Production,
        index: usize,
    ) -> Gap {
        let is_sign = |word: &str| !word.starts_with(|c: char| c.is_ascii_alphanumeric());
        let (before, item) = (production.items[index - 1].word(), &production.items[index]);
        let as_written =
            self.0.get(&id).map(|glued| glued.checked_shr(index as u32).unwrap_or(0) & 1 == 1);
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

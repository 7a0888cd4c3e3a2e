//! Finds the *arrow* of a declared judgment: the word that separates what is given from what is
//! found. The author does not mark the arrow, so it is chosen by the customs of textbooks.
//!
//! ```text
//! big-step   ρ ⊢ ⟨e, σ⟩ ⇓ v       ⇓    it looks like an arrow
//! typing     Γ ⊢ e : T            :    it is the first word after the term that follows ⊢
//! function   size(t) = n          =
//! small-step P -a-> P'            →    and `a` is a label, which lies inside the arrow
//! ```
//!
//! The judgment comes as a *row* of words and metavariables. Most metavariables are *places*, which
//! hold terms. The others are *components*: environments and stores.

use lectern_terms::grammar::Grammar;

use super::relations::RelationStyle;
use super::rows::RowItem;
use crate::outline::Format;

/// Which places are results (are *found*) in a big-step judgment that has only keywords, and no
/// sign such as `⇓`. The declaration alone cannot tell, so a file is read in the first way, and
/// then in the second if that fails.
#[derive(Clone, Copy, PartialEq)]
pub enum FoundPlaces {
    /// All the places after the first keyword are found, as in `e yields v with n`.
    AfterFirstWord,
    /// Only the place after the last keyword is found, as in `e1 plus e2 is e3`.
    Last,
}

/// Where the arrow lies in a row of words and metavariables.
#[derive(Clone, Copy)]
pub struct ArrowPosition {
    /// How many items are on the left of the arrow and of any label in the arrow.
    pub left_end: usize,
    /// The index of the arrow. A judgment such as `e value` may have no arrow.
    pub arrow: Option<usize>,
}

/// Chooses the arrow, and finds where any label in the arrow starts.
pub fn locate_arrow(
    grammar: &Grammar,
    row: &[RowItem],
    style: RelationStyle,
    format: Format,
    found: FoundPlaces,
) -> ArrowPosition {
    let candidates = candidates(row);
    let Some(arrow) = choose_arrow(row, &candidates, style) else {
        return ArrowPosition { left_end: row.len(), arrow: None };
    };
    // The older file format, `Format::One`, always keeps the first choice.
    if style == RelationStyle::BigStep
        && format == Format::Two
        && let Some(keyword) = last_keyword_as_arrow(grammar, row, arrow, found)
    {
        return ArrowPosition { left_end: keyword, arrow: Some(keyword) };
    }
    // `P -a-> P'` is the row `P`, `-`, `a`, `→`, `P'`. The *shaft* is that `-`: the nearest word of
    // dashes before the arrow that has the label `glued` to it, with no space.
    let is_shaft = |candidate: &&ArrowCandidate| {
        candidate.index < arrow
            && candidate.word.chars().all(|c| "-=─—–".contains(c))
            && row[candidate.index + 1].glued
    };
    let left_end = match candidates.iter().rfind(is_shaft) {
        Some(shaft) if style != RelationStyle::Function => shaft.index,
        _ => arrow,
    };
    ArrowPosition { left_end, arrow: Some(arrow) }
}

/// A word that could be the arrow.
#[derive(Clone, Copy)]
struct ArrowCandidate {
    /// The word's index in the row.
    index: usize,
    word: &'static str,
}

/// The words that are outside all brackets and come after some metavariable. `,` and `;` are never
/// candidates.
fn candidates(row: &[RowItem]) -> Vec<ArrowCandidate> {
    let mut depth = 0;
    let mut candidates = Vec::new();
    for (index, item) in row.iter().enumerate() {
        match item.word() {
            Some("⟨" | "(" | "[" | "{" | "⟦") => depth += 1,
            Some("⟩" | ")" | "]" | "}" | "⟧") => depth -= 1,
            Some("," | ";") | None => {}
            Some(word) => {
                if depth == 0 && row[..index].iter().any(RowItem::is_metavariable) {
                    candidates.push(ArrowCandidate { index, word });
                }
            }
        }
    }
    candidates
}

/// The index in the row of the best candidate. `None` if the judgment has no arrow.
///
/// For a function that is its last `=`. Otherwise the preferences are, from the strongest: a typing
/// judgment's first word if that is a `:`, a word that looks like an arrow, a word other than `|` and
/// `/`, and the first word.
fn choose_arrow(
    row: &[RowItem],
    candidates: &[ArrowCandidate],
    style: RelationStyle,
) -> Option<usize> {
    if style == RelationStyle::Function {
        return Some(candidates.iter().rfind(|candidate| candidate.word == "=")?.index);
    }
    // If there is a `⊢`, the arrow is sought after the first metavariable that follows the `⊢`.
    let turnstile = candidates.iter().rfind(|candidate| candidate.word == "⊢");
    let follows_subject = |candidate: &&ArrowCandidate| {
        turnstile.is_none_or(|turnstile| {
            candidate.index > turnstile.index
                && row[turnstile.index..candidate.index].iter().any(RowItem::is_metavariable)
        })
    };
    let eligible: Vec<ArrowCandidate> =
        candidates.iter().filter(follows_subject).copied().collect();
    let Some(first) = eligible.first() else {
        // In `Γ ⊢ A`, the `⊢` itself is the arrow.
        let last = candidates.last()?;
        let precedes_metavariable = row.get(last.index + 1).is_some_and(RowItem::is_metavariable);
        return (last.word == "⊢" && precedes_metavariable).then_some(last.index);
    };
    if style == RelationStyle::Typing && first.word.starts_with(':') {
        return Some(first.index);
    }
    let arrow_like = eligible.iter().find(|candidate| looks_like_arrow(candidate.word));
    // `|` and `/` more often separate the parts of a configuration, as in `t | μ`.
    let first_non_separator =
        eligible.iter().find(|candidate| !["|", "/"].contains(&candidate.word));
    Some(arrow_like.or(first_non_separator).unwrap_or(first).index)
}

pub fn looks_like_arrow(word: &str) -> bool {
    const ARROWS: [char; 16] =
        ['→', '⇒', '⇓', '↦', '⟶', '⟹', '↝', '↓', '⟼', '⇝', '⇛', '↪', '⤳', '⇐', '↠', '⇉'];
    word.contains(ARROWS) || word.contains("->") || word.contains("=>")
}

/// In `c changes σ1 to σ2`, the first choice of `arrow` is the keyword `changes`. Returns the index
/// of the last keyword, `to`, if that keyword is to be the arrow instead. That is so if `found` is
/// `Last`, or if one component stands on both sides of the keyword, as σ does here.
fn last_keyword_as_arrow(
    grammar: &Grammar,
    row: &[RowItem],
    arrow: usize,
    found: FoundPlaces,
) -> Option<usize> {
    let is_keyword =
        |index: usize| row[index].word().is_some_and(|word| word.starts_with(char::is_alphabetic));
    if !is_keyword(arrow) {
        return None;
    }
    // A keyword at the very end has no result after it, and cannot be the arrow.
    let last = (arrow..row.len() - 1).rfind(|index| is_keyword(*index))?;
    let middle_sort = row[arrow..last].iter().find_map(RowItem::sort)?;
    let changes_component =
        grammar[middle_sort].component.is_some() && row[last + 1].sort() == Some(middle_sort);
    (found == FoundPlaces::Last || changes_component).then_some(last)
}

//! Cuts a declared judgment, such as `Γ ⊢ ⟨e, σ⟩ ⇓ v`, into metavariables and words.

use lectern_kit::{Name, Span};
use lectern_terms::grammar::{Grammar, METAVARIABLE_MARKS};
use lectern_terms::term::SortId;

use super::signs::canonical;
use crate::outline::Format;

#[derive(Clone, Copy)]
pub struct RowItem {
    pub mark: Mark,
    /// No space comes before it.
    pub glued: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Word(&'static str),
    Metavariable(Name, SortId),
}

impl RowItem {
    pub fn word(&self) -> Option<&'static str> {
        if let Mark::Word(word) = self.mark { Some(word) } else { None }
    }

    pub fn sort(&self) -> Option<SortId> {
        if let Mark::Metavariable(_, sort) = self.mark { Some(sort) } else { None }
    }
}

/// Whether a character can be in a metavariable or a keyword, after its first.
pub fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || METAVARIABLE_MARKS.contains(c)
}

pub fn row(grammar: &Grammar, span: Span, format: Format) -> Vec<RowItem> {
    let Some(source) = span.source() else { return Vec::new() };
    let text = &source.text()[source.bytes(span)];
    let span_of = |part: &str| {
        let start = part.as_ptr().addr() - source.text().as_ptr().addr();
        source.span_of(start..start + part.len())
    };
    let mut items: Vec<RowItem> = Vec::new();
    for word in text.split_whitespace().take_while(|word| *word != "#") {
        let parts = pieces(word);
        let is_known = |part: &str| grammar.sort_of(part).is_some();
        // In format 1, only brackets and commas can touch a metavariable.
        let is_whole = format == Format::One
            && !parts.iter().all(|part| is_known(part) || "⟨⟩<>,;".contains(part));
        let mut parts =
            if is_whole && !word.contains(['⟨', '⟩', ',']) { vec![word] } else { parts }
                .into_iter()
                .peekable();
        let mut glued = false;
        while let Some(mut part) = parts.next() {
            // A subscript of an arrow, as in `→β`, or the rest of a keyword, as in `well-formed`.
            let joins = |part: &str, next: &str| {
                let is_text = |text: &str| {
                    !is_known(text)
                        && !text.starts_with(is_alone)
                        && (text.starts_with(is_name_part) || text == "-")
                };
                !is_known(part) && !part.starts_with(is_alone) && part != "<" && is_text(next)
            };
            while let Some(next) = parts.next_if(|next| joins(part, next)) {
                let start = part.as_ptr().addr() - word.as_ptr().addr();
                part = &word[start..start + part.len() + next.len()];
            }
            let mark = match grammar.sort_of(part) {
                Some(sort) => Mark::Metavariable(Name::new(part), sort),
                None => Mark::Word(Name::new(canonical(part)).as_str()),
            };
            items.push(RowItem {
                mark,
                glued: std::mem::replace(&mut glued, true),
                span: span_of(part),
            });
        }
    }
    mark_angle_brackets(&mut items);
    items
}

fn is_alone(c: char) -> bool {
    "⟨⟩()[]{}⟦⟧,;".contains(c)
}

/// Names, single brackets, and runs of other signs.
fn pieces(mut word: &str) -> Vec<&str> {
    std::iter::from_fn(|| {
        let first = word.chars().next()?;
        let length = match first {
            _ if word.starts_with("[[") || word.starts_with("]]") => Some(2),
            _ if word.starts_with("...") => Some(3),
            _ if is_alone(first) => Some(first.len_utf8()),
            _ if is_name_part(first) => word.find(|c| !is_name_part(c)),
            _ => word.find(|c| is_name_part(c) || is_alone(c)),
        };
        let piece;
        (piece, word) = word.split_at(length.unwrap_or(word.len()));
        Some(piece)
    })
    .collect()
}

/// `<e, s>` has brackets, and `n < m` has none.
fn mark_angle_brackets(items: &mut [RowItem]) {
    for open in 0..items.len() {
        if items[open].word() == Some("<")
            && items.get(open + 1).is_some_and(|next| next.glued)
            && let Some(close) = (open..items.len())
                .find(|close| items[*close].word() == Some(">") && items[*close].glued)
        {
            (items[open].mark, items[close].mark) = (Mark::Word("⟨"), Mark::Word("⟩"));
        }
    }
}

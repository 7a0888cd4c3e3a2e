//! Cuts the text of a declared judgment into a *row*: a sequence of words and metavariables.
//!
//! Unlike the forms of a sort, a judgment is declared with no quotes. A piece of text, such as
//! `e1`, is a metavariable if the grammar declares its letter for some sort. Any other piece is a
//! word.
//!
//! ```text
//! text             Γ |- <e, σ> ==> v
//! row              Γ  ⊢  ⟨  e  ,  σ  ⟩  ⇓  v
//! metavariables    ^        ^     ^        ^
//! ```

use lectern_kit::{Name, Span};
use lectern_terms::grammar::{Grammar, METAVARIABLE_MARKS};
use lectern_terms::term::SortId;

use super::signs::canonical;
use crate::outline::Format;

/// One word or metavariable of a row.
#[derive(Clone, Copy)]
pub struct RowItem {
    pub symbol: RowSymbol,
    /// No space comes before the item.
    pub glued: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum RowSymbol {
    /// A keyword or a sign. A keyboard spelling such as `|-` has been replaced by its sign.
    Word(&'static str),
    Metavariable(Name, SortId),
}

impl RowItem {
    pub fn word(&self) -> Option<&'static str> {
        if let RowSymbol::Word(word) = self.symbol { Some(word) } else { None }
    }

    /// The sort of the item, if the item is a metavariable.
    pub fn sort(&self) -> Option<SortId> {
        if let RowSymbol::Metavariable(_, sort) = self.symbol { Some(sort) } else { None }
    }

    pub(super) fn is_metavariable(&self) -> bool {
        self.sort().is_some()
    }
}

/// Cuts the text at `span` into a row. A `#` between spaces starts a comment.
pub fn read_row(grammar: &Grammar, span: Span, format: Format) -> Vec<RowItem> {
    let Some(source) = span.source() else { return Vec::new() };
    let text = &source.text()[source.bytes(span)];
    let mut items: Vec<RowItem> = Vec::new();
    for chunk in text.split_whitespace().take_while(|chunk| *chunk != "#") {
        for (index, item_text) in item_texts(grammar, chunk, format).into_iter().enumerate() {
            let meaning = match grammar.sort_of(item_text) {
                Some(sort) => RowSymbol::Metavariable(Name::new(item_text), sort),
                None => RowSymbol::Word(Name::new(canonical(item_text)).as_str()),
            };
            let start = offset_within(source.text(), item_text);
            let span = source.span_of(start..start + item_text.len());
            items.push(RowItem { symbol: meaning, glued: index > 0, span });
        }
    }
    recognize_angle_brackets(&mut items);
    items
}

/// Whether a character can be in a metavariable or a keyword, after the first character.
pub fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || METAVARIABLE_MARKS.contains(c)
}

/// The word at `index`, or `None` if a metavariable is there or the row has ended.
pub fn word_at(row: &[RowItem], index: usize) -> Option<&'static str> {
    row.get(index)?.word()
}

pub fn is_metavariable_at(row: &[RowItem], index: usize) -> bool {
    row.get(index).is_some_and(RowItem::is_metavariable)
}

/// Whether two rows have the same words, and metavariables of the same sorts.
pub fn is_same_row(a: &[RowItem], b: &[RowItem]) -> bool {
    let is_alike = |(a, b): (&RowItem, &RowItem)| a.word() == b.word() && a.sort() == b.sort();
    a.len() == b.len() && a.iter().zip(b).all(is_alike)
}

/// Cuts a chunk of text with no spaces into the texts of its items. The chunk is cut into small
/// pieces, and the pieces of one word are joined again: `x:T` gives three items, but `well-formed`
/// gives one.
fn item_texts<'t>(grammar: &Grammar, chunk: &'t str, format: Format) -> Vec<&'t str> {
    let is_metavariable = |text: &str| grammar.sort_of(text).is_some();
    let pieces = pieces(chunk);
    // Format 1, which is for files that start with `lectern 1`, cuts fewer chunks. It cuts `e;e` and
    // `Γ,x:T`, but takes `(e)` and `-a->` for one word each.
    let is_metavariable_or_punctuation =
        |piece: &&str| is_metavariable(piece) || "⟨⟩<>,;".contains(*piece);
    let is_cut_in_format_one =
        chunk.contains(['⟨', '⟩', ',']) || pieces.iter().all(is_metavariable_or_punctuation);
    if format == Format::One && !is_cut_in_format_one {
        return vec![chunk];
    }
    // A word goes on with a subscript, as `→β` does, or with more text, as `well-formed` does. A
    // `<` does not go on, since it may open a bracket.
    let can_go_on =
        |text: &str| !is_metavariable(text) && !text.starts_with(stands_alone) && text != "<";
    let continues_word = |piece: &str| {
        !is_metavariable(piece)
            && !piece.starts_with(stands_alone)
            && (piece.starts_with(is_name_part) || piece == "-")
    };
    let mut texts: Vec<&str> = Vec::new();
    for piece in pieces {
        match texts.last_mut() {
            Some(last) if can_go_on(last) && continues_word(piece) => {
                let start = offset_within(chunk, last);
                *last = &chunk[start..start + last.len() + piece.len()];
            }
            _ => texts.push(piece),
        }
    }
    texts
}

/// Cuts text into names, single brackets and commas, and sequences of other signs.
fn pieces(text: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = if rest.starts_with("[[") || rest.starts_with("]]") {
            "[[".len()
        } else if rest.starts_with("...") {
            "...".len()
        } else if stands_alone(first) {
            first.len_utf8()
        } else if is_name_part(first) {
            rest.find(|c| !is_name_part(c)).unwrap_or(rest.len())
        } else {
            rest.find(|c| is_name_part(c) || stands_alone(c)).unwrap_or(rest.len())
        };
        pieces.push(&rest[..length]);
        rest = &rest[length..];
    }
    pieces
}

/// Whether the character is a word by itself, whatever it touches.
fn stands_alone(c: char) -> bool {
    "⟨⟩()[]{}⟦⟧,;".contains(c)
}

/// The byte at which `part` starts in `whole`. `part` must be a slice of `whole`.
fn offset_within(whole: &str, part: &str) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

/// Turns `<` and `>` into `⟨` and `⟩` where they touch what they enclose: in `<e, s>`, not `n < m`.
fn recognize_angle_brackets(items: &mut [RowItem]) {
    for open in 0..items.len() {
        if items[open].word() == Some("<")
            && items.get(open + 1).is_some_and(|next| next.glued)
            && let Some(close) = (open..items.len())
                .find(|close| items[*close].word() == Some(">") && items[*close].glued)
        {
            items[open].symbol = RowSymbol::Word("⟨");
            items[close].symbol = RowSymbol::Word("⟩");
        }
    }
}

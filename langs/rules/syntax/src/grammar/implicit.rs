//! Sorts that a declaration spells out and does not name: `[α...]`, `z...`, `(S, τ)`, and the
//! configuration of `input ⟨c, σ⟩`.

use std::ops::Range;

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::{Field, Grammar, ListStyle, Repetition};
use lectern_terms::term::SortId;

use super::build::Draft;
use super::rows::{Mark, RowItem, row};
use super::sorts::{Alternative, Attributes, WrittenItem, WrittenSort};
use crate::outline::{Declaration, Format};

/// Declares the lists and tuples in a declaration's row.
pub fn declare_within(draft: &mut Draft, declaration: &Declaration) -> Result<(), Diagnostic> {
    let mut row = row(&draft.grammar, declaration.rest, declaration.origin.format);
    while let Some(range) = next_in(&row, declaration) {
        let (part, name) = (&row[range.clone()], name_of(&draft.grammar, &row[range.clone()]));
        if draft.grammar.sort_of(name.as_str()).is_none() {
            let sort = match part.iter().any(|item| item.word() == Some("…")) {
                true => declare_list(draft, name, part)?,
                false => declare_row(draft, name, part)?,
            };
            let phrase = Name::new(&format!("`{}`", span_of(part).quote())).as_str();
            let declared = draft.grammar.sort_mut(sort);
            (declared.is_implicit, declared.phrase) = (true, phrase);
        }
        fold(&draft.grammar, &mut row, range);
    }
    Ok(())
}

/// A declaration's row, with each list and tuple as one metavariable.
pub fn folded_row(grammar: &Grammar, declaration: &Declaration) -> Vec<RowItem> {
    let mut row = row(grammar, declaration.rest, declaration.origin.format);
    while let Some(range) = next_in(&row, declaration) {
        fold(grammar, &mut row, range);
    }
    row
}

/// A sort whose one form is the row. With a space in it, its name can be neither written nor taken.
pub fn declare_row(draft: &mut Draft, name: Name, row: &[RowItem]) -> Result<SortId, Diagnostic> {
    let items = row.iter().map(|item| match item.mark {
        Mark::Word(word) => (WrittenItem::Word(word), item.span),
        Mark::Metavariable(name, _) => (WrittenItem::Field(name, None), item.span),
    });
    let (name, format) = ((name, row[0].span), Format::Two);
    let attributes = Attributes { name: Some(name), ..Attributes::default() };
    let only =
        Alternative { items: items.collect(), attributes, sugar: None, format, generation: 0 };
    let sort =
        draft.declare(WrittenSort { names: vec![name], alternatives: vec![only], format })?;
    draft.grammar.sort_mut(sort).is_implicit = true;
    Ok(sort)
}

fn declare_list(draft: &mut Draft, name: Name, part: &[RowItem]) -> Result<SortId, Diagnostic> {
    let element = part.iter().find_map(RowItem::sort).expect("a list has a metavariable");
    let repetition = Repetition { at_least: 0, separator: Some(",") };
    let brackets = part[0].word().zip(part[part.len() - 1].word());
    let style = ListStyle { brackets, is_set: part[0].word() == Some("{"), empty: None };
    draft.declare_list((name, part[0].span), Field::new(element, name, Some(repetition)), style)
}

/// The first list, or else the first tuple that holds no other. A relation's tuples are its places.
fn next_in(row: &[RowItem], declaration: &Declaration) -> Option<Range<usize>> {
    let word = |index: usize| row.get(index)?.word();
    let is_metavariable = |index: usize| row.get(index).is_some_and(|item| item.sort().is_some());
    let list = |start: usize| {
        let around = start.checked_sub(1).and_then(word).zip(word(start + 2));
        let is_bracketed = matches!(around, Some(("[", "]") | ("{", "}")));
        (is_metavariable(start) && word(start + 1) == Some("…"))
            .then(|| if is_bracketed { start - 1..start + 3 } else { start..start + 2 })
    };
    let tuple = |start: usize| {
        let before = word(start.checked_sub(1)?)?;
        let close = match (before, word(start)?) {
            ("=" | "(" | ",", "(") => ")",
            ("=" | "(" | ",", "⟨") => "⟩",
            _ => return None,
        };
        let mut ends = (start + 2..).step_by(2).take_while(|end| is_metavariable(end - 1));
        let end = ends.find(|end| word(*end) != Some(","))?;
        (end > start + 2 && word(end) == Some(close) && declaration.keyword == "function")
            .then_some(start..end + 1)
    };
    let found = (0..row.len()).find_map(list).or_else(|| (0..row.len()).find_map(tuple));
    found.filter(|_| declaration.origin.format == Format::Two)
}

/// The same for all that have the same words and sorts.
fn name_of(grammar: &Grammar, part: &[RowItem]) -> Name {
    let piece = |item: &RowItem| match item.mark {
        Mark::Word(word) => format!("{word} "),
        Mark::Metavariable(_, sort) => format!("{} ", grammar[sort].name),
    };
    Name::new(&part.iter().map(piece).collect::<String>())
}

fn fold(grammar: &Grammar, row: &mut Vec<RowItem>, range: Range<usize>) {
    let (part, name) = (&row[range.clone()], name_of(grammar, &row[range.clone()]));
    let sort = grammar.sort_of(name.as_str()).expect("it has been declared");
    let item =
        RowItem { mark: Mark::Metavariable(name, sort), glued: part[0].glued, span: span_of(part) };
    row.splice(range, [item]);
}

fn span_of(part: &[RowItem]) -> Span {
    part[0].span.to(part[part.len() - 1].span)
}

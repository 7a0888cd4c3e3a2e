//! Declares the sorts (nonterminals) that a line of a rule file spells out without naming them.
//!
//! These are the lists (`[α...]`, `z...`) in the declaration of a relation or function, and the
//! tuples (`(S, τ)`) in that of a function. `declare_row` also serves for the `⟨c, σ⟩` of
//! `input ⟨c, σ⟩`, which says what a user may type. By now `...` is spelled `…`.
//!
//! A declaration's *row* is its sequence of words and metavariables. Once a list or tuple has its
//! sort, it is *folded*, which means that one metavariable of that sort replaces it in the row.
//!
//! ```text
//! function W(Γ, e) = (S, τ)      is read as      function W(Γ, e) = p
//!                                with the sort   p ::= "(" S "," τ ")"
//! ```
//!
//! The name of such a sort has a space in it, so a rule file can neither write nor reuse the name.

use std::ops::Range;

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::{Field, Grammar, ListStyle, Repetition};
use lectern_terms::term::SortId;

use super::builder::GrammarBuilder;
use super::rows::{RowItem, RowSymbol, is_metavariable_at, read_row, word_at};
use super::written_sorts::{
    Attributes, WrittenForm, WrittenItem, WrittenName, WrittenSort, WrittenSymbol,
};
use crate::outline::{Declaration, Format, Keyword};

/// Declares a sort for each list in a declaration, and for each tuple in that of a function.
pub fn declare_lists_and_tuples(
    builder: &mut GrammarBuilder,
    declaration: &Declaration,
) -> Result<(), Diagnostic> {
    let mut row = read_row(&builder.grammar, declaration.rest, declaration.origin.format);
    while let Some(range) = next_list_or_tuple(&row, declaration) {
        let part = &row[range.clone()];
        let name = sort_name(&builder.grammar, part);
        if builder.grammar.sort_of(name.as_str()).is_none() {
            let is_list = part.iter().any(|item| item.word() == Some("…"));
            let sort = if is_list {
                declare_list(builder, name, part)?
            } else {
                declare_row(builder, name, part)?
            };
            let declared = builder.grammar.sort_mut(sort);
            declared.is_implicit = true;
            // The phrase is what error messages call a term of this sort.
            declared.phrase = Name::new(&format!("`{}`", span_of(part).quote())).as_str();
        }
        fold(&builder.grammar, &mut row, range);
    }
    Ok(())
}

/// A declaration's row, with each list and tuple folded. Their sorts must have been declared.
pub fn folded_row(grammar: &Grammar, declaration: &Declaration) -> Vec<RowItem> {
    let mut row = read_row(grammar, declaration.rest, declaration.origin.format);
    while let Some(range) = next_list_or_tuple(&row, declaration) {
        fold(grammar, &mut row, range);
    }
    row
}

/// Declares a sort whose only form has the words and metavariables of the row.
pub fn declare_row(
    builder: &mut GrammarBuilder,
    name: Name,
    row: &[RowItem],
) -> Result<SortId, Diagnostic> {
    let as_written = |item: &RowItem| {
        let symbol = match item.symbol {
            RowSymbol::Word(word) => WrittenSymbol::Word(word),
            RowSymbol::Metavariable(name, _) => WrittenSymbol::Field(name, None),
        };
        WrittenItem { symbol, span: item.span }
    };
    let name = WrittenName { name, span: row[0].span };
    // Every rule may use the form, whichever file the rule is in. So the form counts as written by
    // the first file of the language (generation 0), in the current notation (format 2).
    let form = WrittenForm {
        items: row.iter().map(as_written).collect(),
        attributes: Attributes { name: Some(name), ..Attributes::default() },
        sugar: None,
        format: Format::Two,
        generation: 0,
    };
    let written = WrittenSort { names: vec![name], alternatives: vec![form], format: Format::Two };
    let sort = builder.declare(written)?;
    builder.grammar.sort_mut(sort).is_implicit = true;
    Ok(sort)
}

/// Declares the sort of `x...`, `[x...]` or `{x...}`. Braces make it a sort of sets.
fn declare_list(
    builder: &mut GrammarBuilder,
    name: Name,
    part: &[RowItem],
) -> Result<SortId, Diagnostic> {
    let element = part.iter().find_map(RowItem::sort).expect("a list has a metavariable");
    let repetition = Repetition { at_least: 0, separator: Some(",") };
    let brackets = part[0].word().zip(part[part.len() - 1].word());
    let style = ListStyle { brackets, is_set: part[0].word() == Some("{"), empty: None };
    let sort = builder.add_sort(&[WrittenName { name, span: part[0].span }])?;
    builder.make_list_sort(sort, Field::new(element, name, Some(repetition)), style);
    Ok(sort)
}

/// The items of the first list in the row, or else of the first tuple that has no tuple inside. A
/// file in the older notation, format 1, has neither.
fn next_list_or_tuple(row: &[RowItem], declaration: &Declaration) -> Option<Range<usize>> {
    if declaration.origin.format == Format::One {
        return None;
    }
    let list = (0..row.len()).find_map(|index| list_around(row, index));
    // In a judgment, `⟨e, σ⟩` is two separate things and not one tuple.
    if list.is_some() || declaration.keyword != Keyword::Function {
        return list;
    }
    (0..row.len()).find_map(|index| tuple_from(row, index))
}

/// The items of a list whose metavariable is at `index`, with any brackets around the list.
fn list_around(row: &[RowItem], index: usize) -> Option<Range<usize>> {
    if !is_metavariable_at(row, index) || word_at(row, index + 1) != Some("…") {
        return None;
    }
    let before = index.checked_sub(1).and_then(|before| word_at(row, before));
    let is_bracketed = matches!(before.zip(word_at(row, index + 2)), Some(("[", "]") | ("{", "}")));
    Some(if is_bracketed { index - 1..index + 3 } else { index..index + 2 })
}

/// The items of a tuple of two or more metavariables, whose opening bracket is at `open`.
fn tuple_from(row: &[RowItem], open: usize) -> Option<Range<usize>> {
    // A tuple follows `=`, `(` or `,`. After the function's name, a bracket starts the arguments.
    let before = word_at(row, open.checked_sub(1)?)?;
    let closer = match (before, word_at(row, open)?) {
        ("=" | "(" | ",", "(") => ")",
        ("=" | "(" | ",", "⟨") => "⟩",
        _ => return None,
    };
    // Members and commas alternate, so every second item is a comma until the closing bracket.
    let mut after_members =
        (open + 2..).step_by(2).take_while(|after| is_metavariable_at(row, after - 1));
    let close = after_members.find(|after| word_at(row, *after) != Some(","))?;
    let has_several_members = close > open + 2;
    (has_several_members && word_at(row, close) == Some(closer)).then_some(open..close + 1)
}

/// The name of the sort of a list or tuple. Parts with the same words and sorts get the same name.
fn sort_name(grammar: &Grammar, part: &[RowItem]) -> Name {
    let piece = |item: &RowItem| match item.symbol {
        RowSymbol::Word(word) => format!("{word} "),
        RowSymbol::Metavariable(_, sort) => format!("{} ", grammar[sort].name),
    };
    Name::new(&part.iter().map(piece).collect::<String>())
}

/// Replaces the list or tuple at `range` by one metavariable of its sort.
fn fold(grammar: &Grammar, row: &mut Vec<RowItem>, range: Range<usize>) {
    let part = &row[range.clone()];
    let name = sort_name(grammar, part);
    let sort = grammar.sort_of(name.as_str()).expect("it has been declared");
    let item = RowItem {
        symbol: RowSymbol::Metavariable(name, sort),
        // `glued` means that no space comes before the item.
        glued: part[0].glued,
        span: span_of(part),
    };
    row.splice(range, [item]);
}

fn span_of(part: &[RowItem]) -> Span {
    part[0].span.to(part[part.len() - 1].span)
}

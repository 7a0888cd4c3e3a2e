//! Sorts whose terms are lists or sets, in whichever way their author wrote them.

use lectern_terms::grammar::{ListStyle, Repetition};

use super::build::BRACKETS;
use super::sorts::{Alternative, WrittenItem, WrittenSort};
use crate::outline::Format;

/// The words that a book gives the empty context.
pub const EMPTY_MARKS: [&str; 3] = ["∅", "•", "·"];

/// A sort of lists, as its alternatives describe it.
pub struct WrittenList<'w> {
    /// The rows that an element may be.
    pub elements: Vec<&'w [(WrittenItem, lectern_kit::Span)]>,
    pub repetition: Repetition,
    pub style: ListStyle,
}

/// `Γ ::= A* by ","`, `φ ::= "{" s* by "," "}" {set}`, or `Γ ::= "∅" | Γ "," x ":" T`.
/// `set` is an attribute only here, and only if `is_set_free`; elsewhere it names a constructor.
pub fn as_list(sort: &WrittenSort, is_set_free: bool) -> Option<WrittenList<'_>> {
    let says_set = |own: &Alternative| {
        is_set_free && own.attributes.name.is_some_and(|(name, _)| name.as_str() == "set")
    };
    let is_plain = |own: &Alternative| {
        own.format == Format::Two
            && own.sugar.is_none()
            && (own.attributes.name.is_none() || says_set(own))
    };
    let all = Some(&sort.alternatives[..]).filter(|all| all.iter().all(is_plain))?;
    let style = ListStyle { is_set: all.iter().any(says_set), ..ListStyle::default() };
    let (empty, others): (Vec<_>, Vec<_>) = all.iter().partition(|own| empty_mark(own).is_some());
    let style = ListStyle { empty: empty.first().and_then(|own| empty_mark(own)?), ..style };
    match (&empty[..], &others[..]) {
        ([] | [_], [only])
            if (empty.is_empty() || style.is_set)
                && let Some(list) = repeated(only, style) =>
        {
            Some(list)
        }
        ([_], [_, ..]) => Some(WrittenList {
            elements: others.iter().map(|own| extension(sort, own)).collect::<Option<_>>()?,
            repetition: Repetition { at_least: 0, separator: Some(",") },
            style,
        }),
        _ => None,
    }
}

/// `Some(None)` for `ε`.
fn empty_mark(alternative: &Alternative) -> Option<Option<&'static str>> {
    match alternative.items[..] {
        [(WrittenItem::Word(word), _)] if EMPTY_MARKS.contains(&word) => Some(Some(word)),
        [(WrittenItem::Field(name, None), _)] if name.as_str() == "ε" => Some(None),
        _ => None,
    }
}

fn repeated(only: &Alternative, style: ListStyle) -> Option<WrittenList<'_>> {
    let (inside, brackets) = match &only.items[..] {
        [_] => (&only.items[..], None),
        [(WrittenItem::Word(open), _), inside @ .., (WrittenItem::Word(close), _)]
            if style.is_set && BRACKETS.contains(&(open, close)) =>
        {
            (inside, Some((*open, *close)))
        }
        _ => return None,
    };
    let [(WrittenItem::Field(_, Some(repetition)) | WrittenItem::Group(_, repetition), _)] = inside
    else {
        return None;
    };
    let style = ListStyle { brackets, ..style };
    Some(WrittenList { elements: vec![inside], repetition: *repetition, style })
}

/// What follows `Γ ","`.
fn extension<'w>(
    sort: &WrittenSort,
    alternative: &'w Alternative,
) -> Option<&'w [(WrittenItem, lectern_kit::Span)]> {
    let Alternative { items, attributes, .. } = alternative;
    let is_own = |(item, _): &(WrittenItem, _)| matches!(item, WrittenItem::Field(name, None) if sort.has_metavariable(*name));
    let is_bare = attributes.binders.is_empty() && !attributes.hidden && attributes.echo.is_none();
    match &items[..] {
        [first, (WrittenItem::Word(","), _), rest @ ..]
            if is_own(first) && is_bare && !rest.is_empty() && !rest.iter().any(is_own) =>
        {
            Some(rest)
        }
        _ => None,
    }
}

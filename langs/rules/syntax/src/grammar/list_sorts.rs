//! Recognizes the sort definitions that describe lists or sets.
//!
//! The terms of such a sort are plain lists, and its alternatives build no constructors. An author
//! can write such a sort in three ways:
//!
//! ```text
//! Γ ::= A* by ","                     a repetition
//! φ ::= "{" s* by "," "}" {set}       a set, in brackets
//! Γ ::= "∅" | Γ "," x ":" T           an empty list, and ways to extend a list
//! ```
//!
//! In the third way, any word may stand for the empty list if the sort is one of contexts, as in
//! `G ::= "empty" | G "," x ":" T`. Elsewhere, `"nil" | l "," n` is a language's own data.
//!
//! Each alternative is a *form*, made of *items*: quoted *words* such as `","`, and *fields* such
//! as `x`. Braces after a form hold its *attributes*, such as the name of its constructor.

use lectern_terms::grammar::{ListStyle, Repetition};

use super::signs::{BRACKETS, EMPTY_MARKS};
use super::written_sorts::{WrittenForm, WrittenItem, WrittenSort, WrittenSymbol};
use crate::outline::Format;

/// A sort of lists, as its alternatives describe it.
pub struct WrittenList<'w> {
    /// The items of each form that an element may have, such as `x ":" T`.
    pub element_forms: Vec<&'w [WrittenItem]>,
    /// The least number of elements, and the separator.
    pub repetition: Repetition,
    /// Whether the list is a set, its brackets, and its word for the empty list.
    pub style: ListStyle,
}

/// What `{set}` after a form means in a language.
#[derive(Clone, Copy, PartialEq)]
pub enum SetAttribute {
    /// The sort's terms are sets.
    MarksSet,
    /// Some rule writes `set(...)`, so `set` is the name of a constructor like any other name.
    NamesConstructor,
}

/// How the declarations and the other sorts use a sort. This tells contexts from data.
#[derive(Clone, Copy, PartialEq)]
pub enum SortUse {
    /// Some judgment has the sort before its `⊢`.
    BeforeTurnstile,
    /// No other sort has a term of the sort in it.
    OnlyInJudgments,
    InTerms,
}

/// Describes the sort as a sort of lists, or returns `None` if it is an ordinary sort.
pub fn as_list(
    sort: &WrittenSort,
    sort_use: SortUse,
    set_attribute: SetAttribute,
) -> Option<WrittenList<'_>> {
    let marks_set = |form: &WrittenForm| {
        set_attribute == SetAttribute::MarksSet
            && form.attributes.name.is_some_and(|written| written.name.as_str() == "set")
    };
    // A form that names a constructor must build one, and so must every form in the older file
    // format. A form that is sugar must expand to the term that it abbreviates.
    let may_describe_list = |form: &WrittenForm| {
        let names_constructor = form.attributes.name.is_some() && !marks_set(form);
        form.format == Format::Two && form.sugar.is_none() && !names_constructor
    };
    if !sort.alternatives.iter().all(may_describe_list) {
        return None;
    }
    let is_context = is_context(sort, sort_use);
    let (empty_forms, nonempty_forms): (Vec<_>, Vec<_>) =
        sort.alternatives.iter().partition(|form| is_empty_list(form, is_context));
    let style = ListStyle {
        is_set: sort.alternatives.iter().any(marks_set),
        empty: empty_forms.first().and_then(|form| form.items[0].word()),
        brackets: None,
    };
    // The first two ways: one repeated item. A set may have a word for the empty set as well.
    if let [form] = nonempty_forms[..]
        && (empty_forms.is_empty() || (empty_forms.len() == 1 && style.is_set))
        && let Some(list) = as_repetition(form, style)
    {
        return Some(list);
    }
    // The third way: one empty list, and forms that each add an element.
    if empty_forms.len() != 1 || nonempty_forms.is_empty() {
        return None;
    }
    let element_forms = nonempty_forms.iter().map(|form| added_element(sort, form));
    Some(WrittenList {
        element_forms: element_forms.collect::<Option<_>>()?,
        repetition: Repetition { at_least: 0, separator: Some(",") },
        style,
    })
}

/// Whether the sort grows at its right end, and either stands before a `⊢`, or holds entries such
/// as `x:T` and is part of no program.
fn is_context(sort: &WrittenSort, sort_use: SortUse) -> bool {
    let mut elements = sort.alternatives.iter().filter_map(|form| added_element(sort, form));
    let is_entry =
        |element: &[WrittenItem]| element.iter().filter_map(WrittenItem::single_field).count() > 1;
    match sort_use {
        SortUse::BeforeTurnstile => elements.next().is_some(),
        SortUse::OnlyInJudgments => elements.any(is_entry),
        SortUse::InTerms => false,
    }
}

/// Whether the form is only `ε`, or only a word that can mean the empty list.
fn is_empty_list(form: &WrittenForm, is_context: bool) -> bool {
    let [item] = &form.items[..] else { return false };
    item.word().is_some_and(|word| is_context || EMPTY_MARKS.contains(&word))
        || item.single_field().is_some_and(|name| name.as_str() == "ε")
}

/// The list that a form describes, if the form is one repeated item. A set may have brackets too.
fn as_repetition(form: &WrittenForm, style: ListStyle) -> Option<WrittenList<'_>> {
    let (item, brackets) = match &form.items[..] {
        [item] => (item, None),
        [open, item, close] if style.is_set => {
            let brackets = open.word().zip(close.word()).filter(|pair| BRACKETS.contains(pair))?;
            (item, Some(brackets))
        }
        _ => return None,
    };
    let (WrittenSymbol::Field(_, Some(repetition)) | WrittenSymbol::Group(_, repetition)) =
        item.symbol
    else {
        return None;
    };
    Some(WrittenList {
        element_forms: vec![std::slice::from_ref(item)],
        repetition,
        style: ListStyle { brackets, ..style },
    })
}

/// If the form extends a list, as `Γ "," x ":" T` does, returns the items after the comma.
fn added_element<'w>(sort: &WrittenSort, form: &'w WrittenForm) -> Option<&'w [WrittenItem]> {
    let WrittenForm { items, attributes, .. } = form;
    let [first, comma, element @ ..] = &items[..] else { return None };
    let is_the_list =
        |item: &WrittenItem| item.single_field().is_some_and(|name| sort.has_metavariable(name));
    // These attributes (binding names, being hidden from programs, and a special way to print) all
    // belong to a constructor, and a list has none of its own.
    let needs_constructor =
        !attributes.binders.is_empty() || attributes.hidden || attributes.echo.is_some();
    let extends_list = is_the_list(first)
        && comma.word() == Some(",")
        && !element.is_empty()
        && !element.iter().any(is_the_list);
    (extends_list && !needs_constructor).then_some(element)
}

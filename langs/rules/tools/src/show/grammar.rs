//! The grammar as a book prints it: with no quotes or attributes, and spaced as terms are printed.
//!
//! ```text
//! Term t ::= "λ" x ":" T "." t {binds x in t} | "{" (l "=" t)* by "," "}"      becomes
//! Term t ::= λx:T. t | {l=t, …, l=t}
//! ```
//!
//! A *form* is one alternative of a sort. Its *items* are quoted words, *fields* such as `t`, and
//! repeated *groups*. Notation that no program contains, such as the `*` of a list, is shown faint.

use lectern_kit::handout::SortDefinition;
use lectern_kit::{Diagnostic, Role, Span, Text};
use lectern_syntax::grammar::{
    WrittenForm, WrittenItem, WrittenSort, WrittenSymbol, read_sorts, signs,
};
use lectern_syntax::outline::Outline;
use lectern_syntax::written::Definition;
use lectern_terms::grammar::{Item, Meaning, Production, Repetition, Shape, SpecialRole};
use lectern_terms::term::ConstructorId;

/// The sorts that the rule file and its parents define, in the order of their first definitions.
pub fn sort_definitions(
    definition: &Definition,
    outline: &Outline,
) -> Result<Vec<SortDefinition>, Diagnostic> {
    let sorts = read_sorts(outline)?;
    let definitions = sorts.iter().map(|sort| sort_definition(definition, sort));
    Ok(definitions.filter(|sort| !sort.forms.is_empty()).collect())
}

fn sort_definition(definition: &Definition, sort: &WrittenSort) -> SortDefinition {
    let names: Vec<_> = sort.names.iter().map(|written| written.name.as_str()).collect();
    // In `t ::= ...`, the only name is the metavariable.
    let (name, letters) = if names.len() > 1 { (names[0], &names[1..]) } else { ("", &names[..]) };
    let mut metavariables = Text::default();
    for letter in letters {
        metavariables.push(Role::Plain, if metavariables.is_empty() { "" } else { ", " });
        metavariables.push(Role::Meta, letter);
    }
    let listed = sort.alternatives.iter().filter(|form| is_listed(definition, form));
    let forms: Vec<_> =
        listed.map(|form| items_text(definition, &form.items, span_of(&form.items))).collect();
    let needs_line_per_form = forms.iter().any(|form| form.to_string().contains(" | "));
    SortDefinition { name: name.into(), metavariables, forms, needs_line_per_form }
}

/// Whether the printed grammar has this form. A form that is declared `hidden` from programs is
/// listed, since the rules use it. Left out are the forms that exist only for an error message or
/// for the prelude, and the inherited forms that a `without forms` line has hidden.
fn is_listed(definition: &Definition, form: &WrittenForm) -> bool {
    let attributes = &form.attributes;
    let is_dropped = !attributes.hidden
        && production_at(definition, span_of(&form.items)).is_some_and(|form| form.hidden);
    !is_dropped
        && !matches!(attributes.special_role, Some(SpecialRole::Error(_) | SpecialRole::ForPrelude))
}

/// Prints the items of the form or group that is written at `span`, with spaces where they belong.
fn items_text(definition: &Definition, items: &[WrittenItem], span: Span) -> Text {
    let model = spacing_model(definition, span, items.len());
    let mut text = Text::default();
    for (index, item) in items.iter().enumerate() {
        let item_text = item_text(definition, item);
        if let Some(previous) = items[..index].last() {
            let may_touch = match model {
                _ if previous.span.touches(item.span) => true,
                Some(id) => {
                    definition.analysis.spacing.touches_previous(id, &definition.grammar[id], index)
                }
                None => usually_touch(previous, item),
            };
            let is_in_word = |c: char| c.is_ascii_alphanumeric();
            let would_join = text.to_string().ends_with(is_in_word)
                && item_text.to_string().starts_with(is_in_word);
            text.push(Role::Plain, if may_touch && !would_join { "" } else { " " });
        }
        text.append(&item_text);
    }
    text
}

fn item_text(definition: &Definition, item: &WrittenItem) -> Text {
    match &item.symbol {
        WrittenSymbol::Word(word) if word.starts_with(|c: char| c.is_ascii_alphabetic()) => {
            Text::of(Role::Keyword, word)
        }
        WrittenSymbol::Word(word) => Text::of(Role::Symbol, word),
        WrittenSymbol::Field(name, repetition) => {
            let sort = definition.grammar.sort_of(name.as_str());
            let is_built_in = sort.is_some_and(|sort| sort.is_built_in());
            let field = Text::of(if is_built_in { Role::Faint } else { Role::Meta }, name.as_str());
            match repetition {
                Some(repetition) => repeated(field, *repetition),
                None => field,
            }
        }
        WrittenSymbol::Group(items, repetition) => {
            let group = items_text(definition, items, item.span);
            let ends = items[0].word().zip(items[items.len() - 1].word());
            let has_brackets = ends.is_some_and(|ends| signs::BRACKETS.contains(&ends));
            if has_brackets || repetition.separator.is_some() {
                return repeated(group, *repetition);
            }
            repeated(Text::of(Role::Faint, "(").then(&group).and(Role::Faint, ")"), *repetition)
        }
    }
}

/// `e*` or `e⁺`; with a separator, `e, …, e`.
fn repeated(element: Text, repetition: Repetition) -> Text {
    let Some(separator) = repetition.separator else {
        return element.and(Role::Faint, if repetition.at_least == 0 { "*" } else { "⁺" });
    };
    let role =
        if separator.starts_with(char::is_alphabetic) { Role::Keyword } else { Role::Symbol };
    let gap = if [",", ";"].contains(&separator) { "" } else { " " };
    let separator = Text::plain(gap).and(role, separator).and(Role::Plain, " ");
    element.clone().then(&separator).and(Role::Faint, "…").then(&separator).then(&element)
}

/// The form whose spacing the items at `span` copy. A form's spacing is learned from how the rules
/// write it. The model is the items' own form, or the form that they are a special case of, as
/// `v "□"` is of `t t`. If no rule writes that form, a look-alike that some rule writes serves
/// instead. Brackets and the forms of lists have no model.
fn spacing_model(definition: &Definition, span: Span, item_count: usize) -> Option<ConstructorId> {
    let grammar = &definition.grammar;
    let (Meaning::Builds(id) | Meaning::Pattern(Shape::Node(id, _))) =
        production_at(definition, span)?.meaning
    else {
        return None;
    };
    let is_shown_alike = |other: &ConstructorId| {
        definition.analysis.spacing.glued.contains_key(other)
            && grammar[*other].matches_item_by_item(&grammar[id], Item::resembles)
    };
    let model = [id].into_iter().chain(grammar.constructors()).find(is_shown_alike).unwrap_or(id);
    (grammar[model].items.len() == item_count).then_some(model)
}

fn usually_touch(previous: &WrittenItem, next: &WrittenItem) -> bool {
    matches!(previous.word(), Some("(" | "[" | "{" | "⟨"))
        || matches!(next.word(), Some(")" | "]" | "}" | "⟩" | "," | ";"))
}

fn production_at(definition: &Definition, span: Span) -> Option<&Production> {
    definition.grammar.productions.iter().find(|production| production.span == span)
}

fn span_of(items: &[WrittenItem]) -> Span {
    items[0].span.to(items[items.len() - 1].span)
}

//! The declarations that hold terms: sugar, initial values and final terms.

use lectern_kit::{Diagnostic, Source, Span};

use super::compile::Scope;
use super::notation::{self};
use super::outline::Outline;
use crate::definition::{Definition, Style};
use crate::engine::build_closed;
use crate::grammar::{Meaning, SortId};
use crate::shape::Shape;
use crate::term::Term;

/// Sugar may stand for other sugar, so whatever cannot be read yet is tried again.
pub fn add_sugar(
    definition: &mut Definition,
    source: &Source,
    mut pending: Vec<(usize, Span)>,
) -> Result<(), Diagnostic> {
    while !pending.is_empty() {
        let (before, mut first_error) = (pending.len(), None);
        pending.retain(|&(index, span)| match expansion(definition, source, index, span) {
            Ok(term) => {
                definition.grammar.productions[index].meaning = Meaning::Sugar(Some(term));
                false
            }
            Err(error) => {
                first_error.get_or_insert(error);
                true
            }
        });
        if let Some(error) = first_error.filter(|_| pending.len() == before) {
            return Err(error);
        }
    }
    Ok(())
}

pub fn add_initial_values(
    definition: &mut Definition,
    source: &Source,
    spans: Vec<Option<Span>>,
) -> Result<(), Diagnostic> {
    for (index, span) in spans.into_iter().enumerate() {
        let Some(span) = span else { continue };
        let term = notation::term(definition, source, span, SortId::ANY)?;
        let shape = Scope::new(definition, source).template(&term)?;
        let refused = || {
            Diagnostic::new(
                "this is no initial value",
                span,
                "the keys of a map are names or integers",
            )
        };
        definition.components[index].initial =
            build_closed(definition, &shape).ok_or_else(refused)?;
    }
    Ok(())
}

/// `final v` belongs to the small-step relation declared last before it.
pub fn add_finals(
    definition: &mut Definition,
    source: &Source,
    outline: &Outline,
) -> Result<(), Diagnostic> {
    let mut small_steps = (0..definition.relations.len())
        .filter(|index| definition.relations[*index].style == Style::SmallStep)
        .collect::<Vec<_>>()
        .into_iter();
    let mut current = None;
    for declaration in outline.declarations() {
        match declaration.keyword {
            "small-step" => current = small_steps.next(),
            "final" => {
                let misplaced = || {
                    Diagnostic::new(
                        "`final` follows no `small-step`",
                        declaration.line,
                        "declare the relation first",
                    )
                };
                let relation = current.ok_or_else(misplaced)?;
                let sort = definition.relations[relation].subject;
                let term = notation::term(definition, source, declaration.rest, sort)?;
                let pattern = Scope::new(definition, source).pattern(&term, sort)?;
                definition.relations[relation].finals.push(pattern);
            }
            _ => {}
        }
    }
    Ok(())
}

fn expansion(
    definition: &Definition,
    source: &Source,
    index: usize,
    span: Span,
) -> Result<Term, Diagnostic> {
    const TALLEST: u32 = 8;
    let production = &definition.grammar.productions[index];
    let term = notation::term(definition, source, span, production.sort).or_else(|error| {
        notation::term(definition, source, span, SortId::ANY).map_err(|_| error)
    })?;
    if term.height() > TALLEST {
        return Err(Diagnostic::new(
            "this sugar is too large",
            span,
            format!("the limit is {TALLEST} levels"),
        ));
    }
    let mut scope = Scope::new(definition, source);
    for field in production.fields() {
        if scope.names().contains(&field.name) {
            let label = format!("`{}` stands for two things; number them", field.name);
            return Err(Diagnostic::new("duplicate metavariable in sugar", production.span, label));
        }
        scope.bind(field.name, field.list.is_some());
    }
    if scope.template(&term)?.any(&|shape| matches!(shape, Shape::Apply(..) | Shape::Component(_)))
    {
        return Err(Diagnostic::new(
            "sugar can only rearrange its parts",
            span,
            "this needs a rule",
        ));
    }
    Ok(term)
}

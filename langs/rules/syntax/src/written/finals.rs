//! Reads the `final` declarations, which say where the steps of a small-step relation may end.
//!
//! Each small-step relation has a hidden companion relation, which holds of its final
//! configurations. A declaration such as `final v` or `final ⟨skip, σ⟩` is an axiom of that
//! companion.

use lectern_kit::Diagnostic;
use lectern_terms::rule::{Judgment, RelationId};

use super::file_context::FileContext;
use super::placeholders::hidden_variables;
use super::rule::Rule;
use crate::grammar::declares_relation;
use crate::outline::{Declaration, Keyword};

/// Returns an axiom for each `final`. It belongs to the last small-step relation declared before
/// it.
pub fn read_finals(file: &FileContext, errors: &mut Vec<Diagnostic>) -> Vec<Rule> {
    // This has one relation for each declaration that declares one, in the order of the file.
    let mut declared_relations = file.signature.relations_of_declarations.iter();
    let mut current_companion = None;
    let mut axioms = Vec::new();
    for declaration in &file.outline.declarations {
        if declares_relation(declaration) {
            if let Some(id) = declared_relations.next()
                && let Some(stepping) = &file.signature[*id].stepping
            {
                current_companion = Some(stepping.finals);
            }
        } else if declaration.keyword == Keyword::Final {
            match read_final(file, declaration, current_companion) {
                Ok(axiom) => axioms.push(axiom),
                Err(error) => errors.push(error),
            }
        }
    }
    axioms
}

fn read_final(
    file: &FileContext,
    declaration: &Declaration,
    companion: Option<RelationId>,
) -> Result<Rule, Diagnostic> {
    let id = companion.ok_or_else(|| {
        Diagnostic::new(
            "`final` follows no `small-step`",
            declaration.line,
            "declare the relation first",
        )
    })?;
    let mut conclusion = read_final_configuration(file, declaration, id)?;
    let body = file.resolver(declaration.origin).resolve_rule(&mut conclusion, Vec::new())?;
    Ok(Rule { name: "final".into(), conclusion, body, source: None })
}

/// Reads what follows `final`. If it can be, that is only the *subject*, such as the `c` of
/// `⟨c, κ⟩`, and the other terms may be anything. Otherwise it is a whole configuration.
fn read_final_configuration(
    file: &FileContext,
    declaration: &Declaration,
    id: RelationId,
) -> Result<Judgment, Diagnostic> {
    let reader = file.reader(declaration.origin);
    let relation = &file.signature[id];
    let span = declaration.rest;
    if let Some(subject) = relation.subject {
        let mut places = hidden_variables(relation, "f");
        match reader.term(span, relation.places[subject]) {
            Ok(term) => {
                places[subject] = term;
                return Ok(Judgment::new(id, places, span));
            }
            // The text can only be meant as one term, so this is the error to report.
            Err(error) if relation.places.len() == 1 && !span.text().contains([',', '|']) => {
                return Err(error);
            }
            Err(_) => {}
        }
    }
    reader.judgment_of(span, id)
}

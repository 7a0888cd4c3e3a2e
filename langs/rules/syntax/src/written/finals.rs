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
use crate::outline::{Declaration, Keyword};

/// Returns an axiom for each `final`, about the last small-step relation that was declared above.
pub fn read_finals(file: &FileContext, errors: &mut Vec<Diagnostic>) -> Vec<Rule> {
    // This has one relation for each declaration that declares one, in the order of the file.
    let mut declared_relations = file.signature.relations_of_declarations.iter();
    let mut current_companion = None;
    let mut axioms = Vec::new();
    for declaration in &file.outline.declarations {
        if declaration.keyword.declares_relation() {
            // Only a small-step relation has `stepping`, whose `finals` is the companion.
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
    let premises = Vec::new();
    let body = file.resolver(declaration.origin).resolve_rule(&mut conclusion, premises)?;
    Ok(Rule { name: "final".into(), conclusion, body, source: None })
}

/// Reads the text after `final`, as a judgment of the companion `id`. The text is first tried as
/// only the *subject*, the term that is being run: for configurations `⟨c, κ⟩`, `final skip` means
/// `⟨skip, κ⟩` with any `κ`. Failing that, the text is read as a whole configuration.
fn read_final_configuration(
    file: &FileContext,
    declaration: &Declaration,
    id: RelationId,
) -> Result<Judgment, Diagnostic> {
    let reader = file.reader(declaration.origin);
    let relation = &file.signature[id];
    let span = declaration.rest;
    if let Some(subject) = relation.subject {
        // A variable `f0`, `f1` and so on for each *place*, that is, each term of the judgment.
        let mut places = hidden_variables(relation, "f");
        match reader.term(span, relation.places[subject]) {
            Ok(term) => {
                places[subject] = term;
                return Ok(Judgment::new(id, places, span));
            }
            // With one place, and no separator as in `⟨skip, σ⟩` or `t | μ`, the text can only be
            // meant as one term. So this is the error to report.
            Err(error) if relation.places.len() == 1 && !span.text().contains([',', '|']) => {
                return Err(error);
            }
            Err(_) => {}
        }
    }
    reader.judgment_of(span, id)
}

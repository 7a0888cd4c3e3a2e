//! Enforces the attribute `distinct`, which forbids a program to have a name twice in some lists.
//!
//! With the form `"lambda" "(" x* ")" e {distinct x}`, the program `lambda (a b a) a` is refused.

use lectern_kit::{Diagnostic, deep};
use lectern_terms::grammar::{Grammar, Production};
use lectern_terms::term::Term;
use rustc_hash::FxHashMap;

/// Whether the parser would refuse this term because some part of it breaks a `distinct`.
pub fn repeats_a_name(grammar: &Grammar, term: &Term) -> bool {
    let repeats_at_root = term
        .constructor()
        .is_some_and(|id| repeated_name_error(&grammar[id], term.fields()).is_some());
    // `deep` grows the stack if the recursion needs more.
    repeats_at_root || deep(|| term.fields().iter().any(|field| repeats_a_name(grammar, field)))
}

/// The error for the first name that stands twice in the lists that `form.distinct` picks out.
/// `fields` are the subterms of a term of this form.
pub fn repeated_name_error(form: &Production, fields: &[Term]) -> Option<Diagnostic> {
    let mut names = form.distinct.iter().flat_map(|(field, index_in_group)| {
        let elements = fields.get(*field).map_or(&[][..], Term::elements);
        // In a list of groups, such as `(x ":" T)*`, the name is one field of each element.
        elements.iter().map(|element| {
            index_in_group.and_then(|index| element.fields().get(index)).unwrap_or(element)
        })
    });
    let mut spans_by_name = FxHashMap::default();
    names.find_map(|term| {
        let name = term.as_name()?;
        let span = term.span();
        let first_span = spans_by_name.insert(name, span)?;
        let error =
            Diagnostic::new(format!("duplicate name `{name}`"), span, "it is bound again here");
        Some(error.label(first_span, "first bound here"))
    })
}

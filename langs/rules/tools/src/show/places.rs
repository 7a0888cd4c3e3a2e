//! Where a number or a constant was written. Such a term is too small to carry its own place.

use lectern_kit::syntax::Lexer;
use lectern_kit::{Span, deep};
use lectern_syntax::written::Definition;
use lectern_terms::term::{Solution, Term};

use super::presenter::QUOTED;

/// The place of `leaf` in the part of `statement` that was written at `around`, if only one fits.
pub fn place_of_leaf(
    definition: &Definition,
    statement: &Term,
    around: Span,
    leaf: &Term,
) -> Option<Span> {
    let (source, mut parts) = (around.source()?, Vec::new());
    note_parts(statement, around, &mut parts);
    let text = definition.printer(Solution::default(), QUOTED).term(leaf).to_string();
    let mut places = Lexer::within(&definition.lexicon, &source, around)
        .filter(|token| token.text == text && !parts.iter().any(|part| part.contains(token.span)));
    places.next().filter(|_| places.next().is_none()).map(|token| token.span)
}

/// The largest subterms that were written strictly inside `around`.
fn note_parts(term: &Term, around: Span, parts: &mut Vec<Span>) {
    let span = term.span();
    if span != around && around.contains(span) {
        parts.push(span);
    } else if span == Span::default() || span.contains(around) {
        deep(|| term.fields().iter().for_each(|field| note_parts(field, around, parts)));
    }
}

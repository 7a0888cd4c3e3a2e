//! Finds a place for an error to point at, when a term does not know where it was written.
//!
//! A number or a constant is too small to carry a span, so its text is looked for among the tokens
//! of the term around it:
//!
//! ```text
//! if 0 then true else true      the leaf 0 is found, but the leaf true is ambiguous
//!    ^
//! ```

use lectern_kit::syntax::Lexer;
use lectern_kit::{Span, deep};
use lectern_syntax::written::Definition;
use lectern_terms::term::{Solution, Term};

use super::presenter::LONGEST_QUOTED_TERM;

/// Returns `span`, or `fallback` if `span` is the default span, which stands for no place.
pub fn span_or(span: Span, fallback: Span) -> Span {
    if span == Span::default() { fallback } else { span }
}

/// Where `leaf` was written. `around` is the span of the leaf's parent, a subterm of `statement`.
/// Tokens inside the parent's other subterms are ignored. `None` unless exactly one token fits.
pub fn span_of_leaf(
    definition: &Definition,
    statement: &Term,
    around: Span,
    leaf: &Term,
) -> Option<Span> {
    let source = around.source()?;
    let mut subterms = Vec::new();
    collect_subterm_spans(statement, around, &mut subterms);
    let no_solved_unknowns = Solution::default();
    let text = definition.printer(no_solved_unknowns, LONGEST_QUOTED_TERM).term(leaf).to_string();
    let mut candidates = Lexer::within(&definition.lexicon, &source, around).filter(|token| {
        token.text == text && !subterms.iter().any(|subterm| subterm.contains(token.span))
    });
    let first = candidates.next()?;
    candidates.next().is_none().then_some(first.span)
}

/// Collects the spans of the largest subterms that were written strictly inside `around`.
fn collect_subterm_spans(term: &Term, around: Span, spans: &mut Vec<Span>) {
    let span = term.span();
    if span != around && around.contains(span) {
        spans.push(span);
    } else if span == Span::default() || span.contains(around) {
        for field in term.fields() {
            deep(|| collect_subterm_spans(field, around, spans));
        }
    }
}

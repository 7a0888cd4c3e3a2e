//! Parses a whole statement of a program. This is the entry point of the parser.
//!
//! A *form* is an alternative of the grammar, such as `"from" e1 "-" e2`, and `e1` is one of its
//! *fields*. The first pass gives each field of a form the longest term that fits. If the statement
//! does not parse in that way, a second and slower pass lets a field give tokens back to the rest
//! of its form: in `from 1 - 2`, `e1` must not take all of `1 - 2`. A term that parses is then
//! checked for forms with the attribute `error "message"`, which the language reads only to refuse
//! them.

use chumsky::prelude::*;
use lectern_kit::syntax::{Mismatch, ParserInput, Token, parse_all};
use lectern_kit::{Diagnostic, Span, deep};
use lectern_terms::grammar::{Grammar, Production};
use lectern_terms::term::{SortId, Term};

use super::dialect::Dialect;
use super::term_parser::{FieldLength, ParsedOperand, TermParser, Tie};

/// A statement that has been parsed.
pub struct ParsedProgram {
    pub term: Term,
    /// Some text that has two readings: its span, the reading that was taken, and the rival reading.
    pub ambiguity: Option<(Span, Term, Term)>,
}

/// Parses all the `tokens` as one term of any of the `sorts`. The `dialect` says what the text may
/// have besides the forms of the grammar, such as maps.
pub fn parse_program(
    grammar: &Grammar,
    dialect: &dyn Dialect,
    sorts: &[SortId],
    tokens: &[Token],
) -> Result<ParsedProgram, Mismatch> {
    check_interchangeable_brackets(grammar, tokens)?;
    let parse = |length| parse_once(TermParser::new(grammar, dialect, tokens, length), sorts);
    parse(FieldLength::Longest).or_else(|mismatch| {
        let may_overrun =
            grammar.productions.iter().flat_map(Production::fields).any(|field| field.may_overrun);
        // A second pass can help only if some field may swallow the item after it, and if the first
        // pass did not end with a definite error (a refusal).
        if may_overrun && mismatch.refusal.is_none() {
            parse(FieldLength::LongestThatLetsFormFinish)
        } else {
            Err(mismatch)
        }
    })
}

/// One pass over the tokens. Of the `sorts`, takes the sort whose term reads furthest.
fn parse_once(parser: TermParser, sorts: &[SortId]) -> Result<ParsedProgram, Mismatch> {
    let term_of_sort = |input: &mut ParserInput, sort: &SortId| {
        let any_precedence = 0;
        parser.term(input, *sort, any_precedence).map(ParsedOperand::closed)
    };
    let statement = custom(|input| parser.longest_operand(input, sorts, term_of_sort));
    let term = parse_all(statement, parser.tokens)?.term;

    // The parser notes every `error` form, and every *tie*: two terms read from the same tokens. A
    // note counts only if its term ended up in the result.
    let mut error_forms = parser.error_forms.take().into_iter();
    if let Some(form) = error_forms.find(|form| has_subterm(&term, form.error.span(), &form.term)) {
        return Err(refusal(form.start, form.error));
    }
    let tie = first_tie_in(&term, parser.ties.take());
    Ok(ParsedProgram { term, ambiguity: tie.map(|tie| (tie.span, tie.taken, tie.rival)) })
}

/// A language may let `[ ]` stand for `( )`. Each bracket must still be closed by its own partner.
fn check_interchangeable_brackets(grammar: &Grammar, tokens: &[Token]) -> Result<(), Mismatch> {
    let pairs = &grammar.interchangeable_brackets;
    if pairs.is_empty() {
        return Ok(());
    }
    let mut unclosed = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if let Some((_, close)) = pairs.iter().find(|(open, _)| token.is(open)) {
            unclosed.push((token, *close));
        } else if pairs.iter().any(|(_, close)| token.is(close))
            && let Some((opener, expected)) = unclosed.pop()
            && !token.is(expected)
        {
            let message = format!("unexpected `{}`", token.text);
            let error = Diagnostic::new(message, token.span, format!("expected `{expected}`"))
                .label(opener.span, format!("this `{}` is still open", opener.text));
            return Err(refusal(at, error));
        }
    }
    Ok(())
}

/// A failure at the token with index `at`, with a message of its own.
fn refusal(at: usize, error: Diagnostic) -> Mismatch {
    Mismatch { at, refusal: Some(error), ..Mismatch::default() }
}

/// The first tie whose winner is part of the term.
fn first_tie_in(term: &Term, ties: Vec<Tie>) -> Option<Tie> {
    const MOST_TIES_EXAMINED: usize = 100;
    ties.into_iter().take(MOST_TIES_EXAMINED).find(|tie| has_subterm(term, tie.span, &tie.taken))
}

/// Whether `subterm`, which was written at `span`, is part of `term`. The span narrows the search.
fn has_subterm(term: &Term, span: Span, subterm: &Term) -> bool {
    // A field with the default span has no known position, and so cannot be ruled out.
    let may_contain_subterm = |field: &&Term| {
        field.span() == Span::default()
            || field.span().contains(span)
            || span.contains(field.span())
    };
    let mut candidates = term.fields().iter().filter(may_contain_subterm);
    term.is_identical(subterm) || deep(|| candidates.any(|field| has_subterm(field, span, subterm)))
}

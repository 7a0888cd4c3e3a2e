//! Builds templates, which are terms that exist only to be printed.
//!
//! The printer knows the forms of the language, but not notation such as `ρ(x)` or `fields(C)`. A
//! template is a row of text and terms. The printer prints the text as it is, and the terms with
//! any brackets that they need:
//!
//! ```text
//! ρ(x)    is the term ρ, the text "(", the term x, and the text ")"
//! ```

use lectern_syntax::grammar::{Relation, RowSymbol};
use lectern_terms::term::{Looseness, TemplatePiece, Term, Terms};

pub fn text_piece(text: &str) -> TemplatePiece {
    TemplatePiece::Text(text.into())
}

/// A template whose looseness follows from its ends: infix with a term at both ends and a sign
/// after the first, open with a term at either end, and otherwise closed.
pub fn template_by_shape(pieces: Vec<TemplatePiece>) -> Term {
    use TemplatePiece::{Term as Operand, Text};
    let looseness = match &pieces[..] {
        [Operand(..), Text(sign), .., Operand(..)] if !sign.trim().is_empty() => Looseness::Infix,
        [Operand(..), ..] | [.., Operand(..)] => Looseness::Open,
        _ => Looseness::Closed,
    };
    Term::template(looseness, pieces)
}

/// A call of a function of the rule file, in the notation that the function was declared with.
pub fn call_template(function: &Relation, arguments: Terms) -> Term {
    let mut arguments = arguments.into_iter();
    let mut pieces = Vec::new();
    // For the declaration `size(t) = n`, the items are the words and metavariables of `size(t)`.
    for (index, item) in function.call_row().iter().enumerate() {
        // A glued item was declared with no space before it.
        let space = if index == 0 || item.glued { "" } else { " " };
        // A metavariable has no word, so its text is only the space.
        let text = format!("{space}{}", item.word().unwrap_or_default());
        if let Some(TemplatePiece::Text(earlier)) = pieces.last_mut() {
            earlier.push_str(&text);
        } else if !text.is_empty() {
            pieces.push(TemplatePiece::Text(text));
        }
        if let RowSymbol::Metavariable(_, sort) = item.symbol
            && let Some(argument) = arguments.next()
        {
            pieces.push(TemplatePiece::Term(sort, argument));
        }
    }
    template_by_shape(pieces)
}

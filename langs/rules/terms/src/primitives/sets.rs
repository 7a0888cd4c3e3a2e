//! Sets of terms. A set is stored as a list that is sorted and has no repeats, so that equal sets
//! are equal lists.
//!
//! To sort terms, each term is flattened into a sequence of [`OrderToken`]s, and the sequences are
//! compared. Bound names are made canonical first, so `λx. x` and `λy. y` count as one element:
//!
//! ```text
//! set_of([2, λx. x, 1, λy. y, 2])   =   [1, 2, λx. x]
//! ```

use lectern_kit::{deep, interrupt};

use super::base::Primitives;
use crate::grammar::Grammar;
use crate::term::{SortId, Term};

/// One piece of a flattened term. The order of the variants is the order of the tokens.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum OrderToken {
    /// Follows the tokens of each term, as a closing bracket would.
    End,
    Integer(i64),
    /// A name, or another leaf that is ordered by its text. `head` is the number of the kind of
    /// leaf, and keeps the name `a` apart from the string `"a"`.
    Leaf {
        head: usize,
        text: String,
    },
    /// The start of a constant, a node or a map. The number tells its constructor, or that it is a
    /// map.
    Head(usize),
}

/// The one list that stands for the set of these elements.
pub fn set_of(grammar: &Grammar, elements: &[Term]) -> Term {
    // No arithmetic is done here, so any precision will do.
    let decimal_precision = 1;
    let primitives = Primitives::new(grammar, decimal_precision);
    let with_tokens = |element| {
        let mut tokens = Vec::new();
        // `canonical` renames the bound names. It fails only on Ctrl-C, when the set is not needed.
        flatten(primitives.canonical(element).as_ref().unwrap_or(element), &mut tokens);
        (tokens, element)
    };
    let mut flattened: Vec<_> = elements.iter().map(with_tokens).collect();
    flattened.sort_by(|(a, _), (b, _)| a.cmp(b));
    flattened.dedup_by(|(a, _), (b, _)| a == b);
    Term::list(flattened.into_iter().map(|(_, element)| element.clone()))
}

/// Applies [`set_of`] if the term is a list and `sort` is a sort of sets. Any other term is returned
/// unchanged.
pub fn sorted_if_set(grammar: &Grammar, sort: SortId, term: Term) -> Term {
    match term.as_list() {
        Some(elements) if grammar[sort].list_style.is_set => set_of(grammar, elements),
        _ => term,
    }
}

/// Appends the tokens of a term.
fn flatten(term: &Term, tokens: &mut Vec<OrderToken>) {
    tokens.push(first_token(term));
    if let Term::Map(map) = term {
        for (key, value) in map.sorted() {
            flatten(&key.term(), tokens);
            deep(|| flatten(value, tokens));
        }
    }
    // After Ctrl-C, the order no longer matters.
    for field in term.fields().iter().take_while(|_| interrupt::check().is_ok()) {
        deep(|| flatten(field, tokens));
    }
    tokens.push(OrderToken::End);
}

/// The token for the outermost level of a term.
fn first_token(term: &Term) -> OrderToken {
    let leaf = |text: String| OrderToken::Leaf { head: term.head(), text };
    match term {
        Term::Integer(n) => OrderToken::Integer(*n),
        Term::Name(occurrence) => leaf(occurrence.name().to_string()),
        // Padding with zeros puts the texts in numerical order.
        Term::Location(number) => leaf(format!("{number:020}")),
        Term::Unknown(unknown) => leaf(unknown.id().to_string()),
        Term::Decimal(number) => leaf(number.to_string()),
        Term::String(text) => leaf(text.to_string()),
        Term::Constant(_) | Term::Node(_) | Term::Map(_) => OrderToken::Head(term.head()),
    }
}

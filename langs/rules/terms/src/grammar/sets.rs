//! Sets of terms. A set is stored as a list that is sorted and has no repeats, so that equal sets
//! are equal lists.
//!
//! To sort terms, each term is flattened into a sequence of [`OrderToken`]s, and the sequences are
//! compared. A bound name is flattened to the position of its binder, so `λx. x` and `λy. y` count
//! as one element:
//!
//! ```text
//! set_of([2, λx. x, 1, λy. y, 2])   =   [1, 2, λx. x]
//! ```

use lectern_kit::{deep, interrupt};

use super::model::Grammar;
use crate::term::{ConstructorId, SortId, Term};

/// One piece of a flattened term. The order of the variants is the order of the tokens.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum OrderToken {
    /// Follows the tokens of each term.
    End,
    Integer(i64),
    /// A free name, or another leaf that is ordered by its text.
    Leaf {
        head: usize,
        text: String,
    },
    /// A bound name, as its index among the names in scope: a de Bruijn level.
    BoundName(usize),
    /// The start of a constant, a node or a map. A head is the number of a constructor, or of a
    /// kind of leaf.
    Head(usize),
}

impl Grammar {
    /// Whether any sort of this grammar is a sort of sets.
    pub fn has_sets(&self) -> bool {
        self.sorts.iter().any(|sort| sort.list_style.is_set)
    }

    /// The one list that stands for the set of these elements.
    pub fn set_of(&self, elements: &[Term]) -> Term {
        let with_tokens = |element| {
            let mut tokens = Vec::new();
            self.flatten(element, &mut Vec::new(), &mut tokens);
            (tokens, element)
        };
        let mut flattened: Vec<_> = elements.iter().map(with_tokens).collect();
        flattened.sort_by(|(a, _), (b, _)| a.cmp(b));
        flattened.dedup_by(|(a, _), (b, _)| a == b);
        Term::list(flattened.into_iter().map(|(_, element)| element.clone()))
    }

    /// Applies [`Grammar::set_of`] if the term is a list and `sort` is a sort of sets. Any other
    /// term is returned unchanged.
    pub fn sorted_if_set(&self, sort: SortId, term: Term) -> Term {
        match term.as_list() {
            Some(elements) if self[sort].list_style.is_set => self.set_of(elements),
            _ => term,
        }
    }

    /// Appends the tokens of a term. `bound` has the names in scope, the outermost first.
    fn flatten<'t>(&self, term: &'t Term, bound: &mut Vec<&'t Term>, tokens: &mut Vec<OrderToken>) {
        tokens.push(first_token(term, bound));
        if let Term::Map(map) = term {
            for (key, value) in map.sorted() {
                self.flatten(&key.term(), &mut Vec::new(), tokens);
                deep(|| self.flatten(value, bound, tokens));
            }
        }
        // A term with no constructor is treated as a list, which has no binders.
        let binders = &self[term.constructor().unwrap_or(ConstructorId::LIST)].binders;
        for (index, field) in term.fields().iter().enumerate() {
            // After Ctrl-C, the order no longer matters.
            if interrupt::check().is_err() {
                break;
            }
            // A binder's names count as bound in its scope, and in the field that declares them.
            // Only a bare name or a list of names is seen there, and the sorts of names are
            // ignored.
            let outer_count = bound.len();
            for binder in binders {
                if binder.scope.field == index || binder.names.field == index {
                    let names = term.fields()[binder.names.field].elements();
                    bound.extend(names.iter().filter(|name| name.as_name().is_some()));
                }
            }
            deep(|| self.flatten(field, bound, tokens));
            bound.truncate(outer_count);
        }
        tokens.push(OrderToken::End);
    }
}

/// The token for the outermost level of a term.
fn first_token(term: &Term, bound: &[&Term]) -> OrderToken {
    let leaf = |text: String| OrderToken::Leaf { head: term.head(), text };
    match term {
        Term::Integer(n) => OrderToken::Integer(*n),
        Term::Name(occurrence) => match bound.iter().rposition(|name| *name == term) {
            Some(level) => OrderToken::BoundName(level),
            None => leaf(occurrence.name().to_string()),
        },
        // Padding with zeros puts the texts in numerical order.
        Term::Location(number) => leaf(format!("{number:020}")),
        Term::Unknown(unknown) => leaf(unknown.id().to_string()),
        Term::Decimal(number) => leaf(number.to_string()),
        Term::String(text) => leaf(text.to_string()),
        Term::Constant(_) | Term::Node(_) | Term::Map(_) => OrderToken::Head(term.head()),
    }
}

//! Building: the term that a pattern stands for, once its metavariables have values.
//!
//! ```text
//! pattern   f(x, e1, ..., en)
//! values    f = g    x = 0    e1, ..., en = 1, 2
//! term      g(0, 1, 2)
//! ```
//!
//! The expander of syntactic sugar, the interpreter and the checker of derivations all build terms,
//! and each is a [`Builder`]. They share `build`, which puts together nodes, lists and literals.
//! Each says for itself where a metavariable's value comes from, and what an operation does.

use lectern_kit::{Span, deep};

use super::metavariable::Metavariable;
use super::operation::Operation;
use super::pattern::{Form, Pattern, RelationId, Repeated};
use crate::term::{Term, Terms};

/// Gives values to a pattern's metavariables, ellipses, operations and calls. Each required method
/// gets the whole `part` as well, for its sort and for errors.
pub trait Builder {
    type Error;

    /// The source position to give to the new nodes.
    fn span(&self) -> Span;

    fn variable(&mut self, part: &Pattern, variable: Metavariable) -> Result<Term, Self::Error>;

    /// The list of the terms that `body` stands for, in each repetition of an ellipsis. For
    /// `e1, ..., en`, `body` is `eᵢ`, and `repeated` names the lists to go through.
    fn ellipsis(
        &mut self,
        part: &Pattern,
        repeated: &Repeated,
        body: &Pattern,
    ) -> Result<Term, Self::Error>;

    /// The result of an operation. The operands are not built yet.
    fn operation(
        &mut self,
        part: &Pattern,
        operation: Operation,
        operands: &[Pattern],
    ) -> Result<Term, Self::Error>;

    /// The result of a function of the rule file. The arguments are not built yet.
    fn call(
        &mut self,
        part: &Pattern,
        function: RelationId,
        arguments: &[Pattern],
    ) -> Result<Term, Self::Error>;

    /// Joins the pieces of a list that has an ellipsis, or a splice (a list among the elements, as
    /// `Γ` is in `Γ, A`). Each piece stands for a list.
    fn concatenate(&mut self, part: &Pattern, pieces: Terms) -> Result<Term, Self::Error>;

    /// The term that the pattern stands for. Its parts are built from left to right.
    fn build(&mut self, pattern: &Pattern) -> Result<Term, Self::Error> {
        match &*pattern.form {
            Form::Literal(literal) => Ok(literal.clone()),
            // `Indexed` is a metavariable with an index, such as `lj`.
            Form::Variable(variable) | Form::Indexed { element: variable, .. } => {
                self.variable(pattern, *variable)
            }
            Form::Node(constructor, fields, _) => {
                // `deep` grows the stack if need be.
                let fields = deep(|| self.build_all(fields))?;
                Ok(Term::node(*constructor, self.span(), fields))
            }
            Form::List(parts) if parts.iter().any(Pattern::stands_for_many) => {
                let as_piece = |(part, term): (&Pattern, Term)| {
                    if part.stands_for_many() { term } else { Term::list([term]) }
                };
                let pieces = parts.iter().zip(self.build_all(parts)?).map(as_piece).collect();
                self.concatenate(pattern, pieces)
            }
            Form::List(elements) => Ok(Term::list(self.build_all(elements)?)),
            Form::Splice(list) => self.build(list),
            Form::Ellipsis(repeated, body) => self.ellipsis(pattern, repeated, body),
            // `E[e]`: an evaluation context, and the term for its hole.
            Form::Plug(context, inner) => {
                self.operation(pattern, Operation::Plug, &[context.clone(), inner.clone()])
            }
            Form::Apply(operation, operands) => self.operation(pattern, *operation, operands),
            Form::Call(function, arguments) => self.call(pattern, *function, arguments),
        }
    }

    fn build_all(&mut self, patterns: &[Pattern]) -> Result<Terms, Self::Error> {
        patterns.iter().map(|pattern| self.build(pattern)).collect()
    }
}

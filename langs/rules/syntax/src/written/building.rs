//! Builds a term from a pattern without running any rule. That is enough to expand sugar in a
//! program, and to make the first value of an environment or a store.
//!
//! ```text
//! pattern   (λx. e2) e1
//! values    x is y,  e1 is 1,  e2 is y + y
//! term      (λy. y + y) 1
//! ```
//!
//! The trait `Builder` walks the pattern and makes its nodes. This file supplies the other cases.

use lectern_kit::Span;
use lectern_terms::rule::{Builder, Metavariable, Operation, Pattern, RelationId, Repeated};
use lectern_terms::term::{Term, Terms};

/// A metavariable and its value.
#[derive(Clone)]
pub struct VariableValue {
    pub name: Metavariable,
    pub term: Term,
}

/// Returns the term, all of whose new nodes have `span`. Returns `None` if the pattern has a
/// metavariable without a value, or computes anything but the update of a map.
pub fn build_term(pattern: &Pattern, values: &[VariableValue], span: Span) -> Option<Term> {
    PlainBuilder { values: values.to_vec(), span }.build(pattern).ok()
}

struct PlainBuilder {
    /// A later value hides an earlier value of the same metavariable.
    values: Vec<VariableValue>,
    span: Span,
}

/// The pattern needs something that only running rules could give.
struct NotPlain;

impl Builder for PlainBuilder {
    type Error = NotPlain;

    fn span(&self) -> Span {
        self.span
    }

    fn variable(&mut self, _: &Pattern, variable: Metavariable) -> Result<Term, NotPlain> {
        let value = self.values.iter().rfind(|value| value.name == variable).ok_or(NotPlain)?;
        Ok(value.term.clone())
    }

    fn ellipsis(
        &mut self,
        part: &Pattern,
        repeated: &Repeated,
        body: &Pattern,
    ) -> Result<Term, NotPlain> {
        // In `(f e)...`, `body` is `f e`, and `repeated.over` has `e`. The body is built once for
        // each element of the list `e...`. Several lists are walked in step.
        let lists = repeated.over.iter().map(|element| self.variable(part, element.whole_list()));
        let lists = lists.collect::<Result<Vec<_>, _>>()?;
        let length = lists.iter().map(|list| list.fields().len()).min().ok_or(NotPlain)?;
        let outer_count = self.values.len();
        let mut elements = Vec::new();
        for position in 0..length {
            for (&name, list) in repeated.over.iter().zip(&lists) {
                self.values.push(VariableValue { name, term: list.fields()[position].clone() });
            }
            elements.push(self.build(body)?);
            self.values.truncate(outer_count);
        }
        Ok(Term::list(elements))
    }

    fn operation(
        &mut self,
        _: &Pattern,
        operation: Operation,
        operands: &[Pattern],
    ) -> Result<Term, NotPlain> {
        match (operation, &self.build_all(operands)?[..]) {
            (Operation::Update, [Term::Map(map), key, value]) => {
                // Other key spaces keep apart names of two sorts that have the same spelling.
                const DEFAULT_KEY_SPACE: u8 = 0;
                Ok(map.with(key.as_key(DEFAULT_KEY_SPACE).ok_or(NotPlain)?, value.clone()).into())
            }
            _ => Err(NotPlain),
        }
    }

    fn call(&mut self, _: &Pattern, _: RelationId, _: &[Pattern]) -> Result<Term, NotPlain> {
        Err(NotPlain)
    }

    fn concatenate(&mut self, _: &Pattern, pieces: Terms) -> Result<Term, NotPlain> {
        Ok(Term::list(pieces.iter().flat_map(Term::fields).cloned()))
    }
}

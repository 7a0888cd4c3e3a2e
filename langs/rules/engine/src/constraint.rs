//! What has had to wait for an unknown. It resumes when that is solved, as under Prolog's `when`.

use std::rc::Rc;

use lectern_kit::{Limit, Name};
use lectern_terms::grammar::Shape;
use lectern_terms::rule::{Operation, Pattern, RelationId};
use lectern_terms::term::{SortId, Term, Unknown};

use crate::modes::Conjunct;

#[derive(Clone)]
pub struct Constraint {
    pub delayed: Delayed,
    /// What it is about; [`Delayed`] says which is which.
    pub terms: Vec<Term>,
    /// The components that it reads, as they were at its place in the rule.
    pub components: Vec<(usize, Term)>,
    /// The unknowns in all of those. Solving any of them wakes it.
    pub unknowns: Vec<Unknown>,
    /// What the rule's author wrote.
    pub origin: Option<Pattern>,
}

#[derive(Clone)]
pub enum Delayed {
    /// The operands, of these sorts, and then the result.
    Operation(Operation, Vec<SortId>),
    /// The arguments, and then the result.
    Call(RelationId),
    /// The values of these variables, and then the list that the run builds from them.
    Run(Pattern, Vec<Name>),
    /// The values of these variables. It asks for no judgment.
    Conjunct(Rc<Conjunct>, Vec<Name>),
    /// A term that must have one of these shapes.
    Shape(Vec<Shape>),
    /// A name of this sort, and an unknown in which it must not be free.
    Fresh(SortId),
}

impl Constraint {
    pub fn new(delayed: Delayed, terms: impl IntoIterator<Item = Term>) -> Constraint {
        let terms = terms.into_iter().collect();
        Constraint { delayed, terms, components: Vec::new(), unknowns: Vec::new(), origin: None }
    }

    pub fn all_terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().chain(self.components.iter().map(|(_, value)| value))
    }

    /// The same of other terms. Its `unknowns` are left to be found again.
    pub fn map_terms(
        &self,
        mut change: impl FnMut(&Term) -> Result<Term, Limit>,
    ) -> Result<Constraint, Limit> {
        let mut changed = self.clone();
        let values = changed.components.iter_mut().map(|(_, value)| value);
        for term in changed.terms.iter_mut().chain(values) {
            *term = change(term)?;
        }
        Ok(changed)
    }

    /// Whether it holds if its unknowns are left as they are.
    pub fn holds_unsolved(&self) -> bool {
        matches!(self.delayed, Delayed::Fresh(_))
    }
}

impl PartialEq for Constraint {
    fn eq(&self, other: &Constraint) -> bool {
        let is_alike = match (&self.delayed, &other.delayed) {
            (Delayed::Operation(a, own), Delayed::Operation(b, others)) => (a, own) == (b, others),
            (Delayed::Call(a), Delayed::Call(b)) => a == b,
            (Delayed::Run(a, _), Delayed::Run(b, _)) => a == b,
            (Delayed::Conjunct(a, _), Delayed::Conjunct(b, _)) => a.patterns() == b.patterns(),
            (Delayed::Shape(a), Delayed::Shape(b)) => a == b,
            (Delayed::Fresh(a), Delayed::Fresh(b)) => a == b,
            _ => false,
        };
        is_alike && self.all_terms().eq(other.all_terms())
    }
}

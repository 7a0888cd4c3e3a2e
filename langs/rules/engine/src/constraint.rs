//! Constraints: computations that are put off because they need the value of an *unknown*, a logic
//! variable such as `?n`.
//!
//! A constraint waits in the search's state, and resumes when one of its unknowns is solved, as a
//! goal does under Prolog's `when`. Meanwhile a new unknown stands for the constraint's result.
//!
//! ```text
//! a rule needs       ?n + 1
//! it goes on with    a new unknown ?m, and the constraint "addition, on the terms [?n, 1, ?m]"
//! later ?n = 2       the constraint resumes, and unifies ?m with 3
//! ```
//!
//! This file has only the data. `interpreter/postponing.rs` makes constraints, and
//! `interpreter/waking.rs` resumes them.

use std::rc::Rc;

use lectern_kit::Limit;
use lectern_terms::grammar::Shape;
use lectern_terms::rule::{Metavariable, Operation, Pattern, RelationId};
use lectern_terms::term::{SortId, Term, Unknown};

use crate::modes::Conjunct;

/// A computation that waits for unknowns, with all that is needed to resume it.
#[derive(Clone)]
pub struct Constraint {
    pub delayed: Delayed,
    /// The terms that the computation works on. Each variant of [`Delayed`] says what they are.
    pub terms: Vec<Term>,
    /// The environments and stores that the computation reads, as they were when it was put off.
    pub components: Vec<SavedComponent>,
    /// The unknowns in `terms` and `components`. Solving any of them wakes the constraint.
    pub unknowns: Vec<Unknown>,
    /// The part of a rule that the constraint comes from, for messages.
    pub origin: Option<Pattern>,
}

/// The value that a component of the state, such as the store, had at some earlier time.
#[derive(Clone)]
pub struct SavedComponent {
    pub index: usize,
    pub value: Term,
}

/// The kind of computation that a [`Constraint`] has put off.
#[derive(Clone)]
pub enum Delayed {
    /// A built-in operation, with the sorts of its operands. The terms are the operands, and then
    /// the result.
    Operation(Operation, Vec<SortId>),
    /// A call of a function of the rule file. The terms are the arguments, and then the result.
    Call(RelationId),
    /// Building the list for an ellipsis `e1 ... en` whose length is not known. The terms are the
    /// values of `variables`, and then the list.
    Ellipsis { ellipsis: Pattern, variables: Vec<Metavariable> },
    /// One task of a rule, such as a match or a side condition, which asks for no judgment. The
    /// terms are the values of `variables`.
    Conjunct { conjunct: Rc<Conjunct>, variables: Vec<Metavariable> },
    /// A test that the only term has one of these shapes, such as `succ nv`: patterns whose
    /// variables have sorts but no names.
    Shape(Vec<Shape>),
    /// A test of freshness. The terms are a name of this sort, and an unknown in whose value the
    /// name must not be free.
    Fresh(SortId),
}

impl Constraint {
    /// A constraint that reads no component. Its `unknowns` are filled in when it starts to wait.
    pub fn new(delayed: Delayed, terms: impl IntoIterator<Item = Term>) -> Constraint {
        let terms = terms.into_iter().collect();
        Constraint { delayed, terms, components: Vec::new(), unknowns: Vec::new(), origin: None }
    }

    /// The constraint's terms, and then the values of its saved components.
    pub fn all_terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().chain(self.components.iter().map(|saved| &saved.value))
    }

    /// A copy with `change` applied to every term. The copy's `unknowns` are out of date until it
    /// starts to wait again.
    pub fn map_terms(
        &self,
        mut change: impl FnMut(&Term) -> Result<Term, Limit>,
    ) -> Result<Constraint, Limit> {
        let mut changed = self.clone();
        let saved_values = changed.components.iter_mut().map(|saved| &mut saved.value);
        for term in changed.terms.iter_mut().chain(saved_values) {
            *term = change(term)?;
        }
        Ok(changed)
    }

    /// Whether the constraint counts as true if its unknowns are never solved. Only a test of
    /// freshness does, since an unsolved unknown mentions no name.
    pub fn holds_unsolved(&self) -> bool {
        matches!(self.delayed, Delayed::Fresh(_))
    }
}

/// Two constraints are equal if they do the same to the same terms, wherever they were written.
impl PartialEq for Constraint {
    fn eq(&self, other: &Constraint) -> bool {
        let is_same_computation = match (&self.delayed, &other.delayed) {
            (Delayed::Operation(a, a_sorts), Delayed::Operation(b, b_sorts)) => {
                a == b && a_sorts == b_sorts
            }
            (Delayed::Call(a), Delayed::Call(b)) => a == b,
            (Delayed::Ellipsis { ellipsis: a, .. }, Delayed::Ellipsis { ellipsis: b, .. }) => {
                a == b
            }
            (Delayed::Conjunct { conjunct: a, .. }, Delayed::Conjunct { conjunct: b, .. }) => {
                a.patterns() == b.patterns()
            }
            (Delayed::Shape(a), Delayed::Shape(b)) => a == b,
            (Delayed::Fresh(a), Delayed::Fresh(b)) => a == b,
            _ => false,
        };
        is_same_computation && self.all_terms().eq(other.all_terms())
    }
}

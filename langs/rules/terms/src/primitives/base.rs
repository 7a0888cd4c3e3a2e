//! What the operations have in common.

use lectern_kit::{Limit, Name};

use crate::grammar::Grammar;
use crate::term::{Fuel, SortId, Term};

pub struct Primitives<'g> {
    pub grammar: &'g Grammar,
    /// The significant digits of a quotient.
    pub precision: u32,
    pub fuel: Fuel,
}

/// A name, with the sort of the place where it stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable {
    pub name: Name,
    pub sort: SortId,
}

/// What renaming and substitution must ask about the unknowns in a term. A search answers with
/// constraints that wait. The kernel answers for its parameters, and gives up where it cannot.
pub trait Unknowns {
    /// Whether an unknown in the term may stand for a term in which the variable is free.
    fn may_bring(&self, term: &Term, variable: Variable) -> Result<bool, Limit>;

    /// The caller goes on as if no unknown in the term could bring in the variable.
    fn keep_out(&self, variable: Variable, term: &Term) -> Result<(), Limit>;

    /// Takes the name for a renamed binder, unless some unknown might already stand for its use.
    fn claim(&self, name: Name) -> Result<bool, Limit>;

    /// A term that stands for a substitution which cannot be carried out. The operands and their
    /// sorts are those of [`Operation::Substitute`](crate::rule::Operation::Substitute).
    fn postpone(&self, operands: Vec<Term>, sorts: Vec<SortId>) -> Result<Term, Limit>;
}

/// For terms that have no unknowns. Any that they do have are treated as constants.
pub struct Ground;

impl Unknowns for Ground {
    fn may_bring(&self, _: &Term, _: Variable) -> Result<bool, Limit> {
        Ok(false)
    }

    fn keep_out(&self, _: Variable, _: &Term) -> Result<(), Limit> {
        Ok(())
    }

    fn claim(&self, _: Name) -> Result<bool, Limit> {
        Ok(true)
    }

    fn postpone(&self, mut operands: Vec<Term>, _: Vec<SortId>) -> Result<Term, Limit> {
        Ok(operands.swap_remove(0))
    }
}

impl<'g> Primitives<'g> {
    pub fn new(grammar: &'g Grammar, precision: u32) -> Self {
        Primitives { grammar, precision, fuel: Fuel::unlimited() }
    }
}

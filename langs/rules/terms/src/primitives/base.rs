//! What the built-in operations, such as addition and substitution, share. The other files of this
//! folder define those operations as methods of [`Primitives`]. Through [`Unknowns`], an operation
//! asks its caller about *unknowns*: placeholders, such as `?1`, for terms that are not known yet.

use lectern_kit::{Limit, Name};

use crate::grammar::Grammar;
use crate::term::{Fuel, SortId, Term};

/// All that the built-in operations need in order to work on the terms of one language.
pub struct Primitives<'g> {
    pub grammar: &'g Grammar,
    /// How many significant digits a quotient or a power is rounded to.
    pub precision: u32,
    /// The work that the operations may still do before they stop with a [`Limit`].
    pub fuel: Fuel,
}

/// A name in a program, with the sort of the position where the name stands. The sort tells a
/// variable `a` from a type variable `a`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable {
    pub name: Name,
    pub sort: SortId,
}

/// What renaming and substitution need to know about the unknowns in a term.
///
/// Whether `(λy. x)[?1/x]` must rename `y` depends on whether the unknown `?1` will turn out to
/// have `y` free. A search for a derivation answers such questions by recording constraints on the
/// unknown. In the kernel, which checks derivations, an unknown stands for every term of its sort.
/// The kernel answers from what is assumed about the unknown, and gives up if the assumptions do
/// not say.
pub trait Unknowns {
    /// Whether an unknown in the term may stand for a term in which the variable is free.
    fn may_have_free(&self, term: &Term, variable: Variable) -> Result<bool, Limit>;

    /// Announces that the operation's result is right only if no unknown in the term stands for a
    /// term in which the variable is free.
    fn require_not_free(&self, variable: Variable, term: &Term) -> Result<(), Limit>;

    /// Tries to reserve a name for a renamed binder. Returns `false` if some unknown might already
    /// stand for a term that uses the name.
    fn reserve_name(&self, name: Name) -> Result<bool, Limit>;

    /// Returns a term that stands for a substitution which cannot be carried out yet. For
    /// `t[v1/x1, v2/x2]`, the operands are `t, x1, v1, x2, v2`, and `sorts` has the sort of each.
    fn postpone(&self, operands: Vec<Term>, sorts: Vec<SortId>) -> Result<Term, Limit>;
}

/// The [`Unknowns`] for ground terms, which are terms with no unknowns. If a term does have
/// unknowns, they are treated as constants.
pub struct Ground;

impl Unknowns for Ground {
    fn may_have_free(&self, _: &Term, _: Variable) -> Result<bool, Limit> {
        Ok(false)
    }

    fn require_not_free(&self, _: Variable, _: &Term) -> Result<(), Limit> {
        Ok(())
    }

    fn reserve_name(&self, _: Name) -> Result<bool, Limit> {
        Ok(true)
    }

    /// Substituting in a constant leaves the constant, which is the first operand.
    fn postpone(&self, mut operands: Vec<Term>, _: Vec<SortId>) -> Result<Term, Limit> {
        Ok(operands.swap_remove(0))
    }
}

impl<'g> Primitives<'g> {
    /// Primitives with unlimited fuel.
    pub fn new(grammar: &'g Grammar, precision: u32) -> Self {
        Primitives { grammar, precision, fuel: Fuel::unlimited() }
    }
}

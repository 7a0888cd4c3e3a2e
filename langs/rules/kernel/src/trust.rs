//! All that the kernel takes on trust.

use lectern_terms::primitives::Computed;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{SortId, Term};

/// The values of the functions that a rule file defines. A derivation does not show how a call is
/// worked out, and to work it out is to search for the first equation that applies.
pub trait Functions {
    /// A value that the call has whatever its parameters stand for. It is refused only if it has no
    /// value for any of those, and waits if neither is known.
    fn call(&self, call: Call) -> Computed<Returned>;

    /// What `stringOf` gives for a term with no parameters. That takes the printer.
    fn text_of(&self, term: &Term, sort: SortId) -> Computed;
}

pub struct Call<'a> {
    pub function: RelationId,
    pub arguments: &'a [Term],
    /// Empty if the function uses none.
    pub components: &'a [Term],
    /// A function that makes up names has many values. It is to give this one, if it can.
    pub expected: Option<&'a Term>,
}

pub struct Returned {
    pub value: Term,
    /// As the call leaves them.
    pub components: Vec<Term>,
}

//! The answers that the kernel asks its caller for, and believes without checking.
//!
//! A rule file can define functions by equations, and use them in rules. A derivation does not show
//! how a call is worked out, and working one out means searching for the first equation that
//! applies. The kernel never searches, so it asks the engine through [`Functions`]. A wrong answer
//! there can make a wrong derivation pass.

use lectern_terms::primitives::Computed;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{SortId, Term};

/// The source of the values that the kernel cannot compute for itself.
pub trait Functions {
    /// A value that the call has, whatever its *parameters* (symbols for any term of a sort) stand
    /// for. The error is `Refused` only if the call has no value for any choice of the parameters.
    /// If neither is known, the error is `Waits`.
    fn call(&self, call: FunctionCall) -> Computed<FunctionResult>;

    /// The string that `stringOf` gives for a term with no parameters. That needs the printer,
    /// which the kernel does not have.
    fn text_of(&self, term: &Term, sort: SortId) -> Computed;
}

/// A call of a function that the rule file defines.
pub struct FunctionCall<'a> {
    pub function: RelationId,
    pub arguments: &'a [Term],
    /// The value of each component, such as the store, as the function sees it. Empty if the
    /// function uses no components.
    pub components: &'a [Term],
    /// A function that makes up fresh names has many possible values. It is to return this value,
    /// if it can.
    pub expected: Option<&'a Term>,
}

/// What a [`FunctionCall`] gives back.
pub struct FunctionResult {
    pub value: Term,
    /// The value of each component after the call.
    pub components: Vec<Term>,
}

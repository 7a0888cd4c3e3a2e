//! The answers that the kernel asks its caller for, and believes without checking.
//!
//! The *kernel* is the small checker of derivations, and the *engine* is the search that finds
//! them. A rule file can define functions by equations, and use them in rules. A derivation does
//! not show how a call is worked out, and working one out means searching for the first equation
//! that applies. The kernel never searches, so it asks the engine through [`Functions`]. A wrong
//! answer there can make a wrong derivation pass.
//!
//! A negated premise, such as `not t → t'`, is a call too. Its function is true if a complete search
//! refutes the premise, just as an equation with `otherwise` applies if the earlier ones do not.

use lectern_terms::primitives::Computed;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{SortId, Term};

/// The source of the values that the kernel cannot compute for itself.
pub trait Functions {
    /// The value of a call. In a proof the arguments may have *parameters*, symbols that stand for
    /// any term, as `n` does in `pred(S(n))`. The result is:
    ///
    /// - a value, if the call has that value for every choice of the parameters;
    /// - the error `Refused`, if the call is undefined for every choice;
    /// - the error `Waits`, if neither is known.
    fn call(&self, call: FunctionCall) -> Computed<FunctionResult>;

    /// The string that the built-in function `stringOf` gives for a term with no parameters. That
    /// needs the printer, which the kernel does not have.
    fn text_of(&self, term: &Term, sort: SortId) -> Computed;
}

/// A call of a function that the rule file defines.
pub struct FunctionCall<'a> {
    pub function: RelationId,
    pub arguments: &'a [Term],
    /// The value of each *component*, an environment or store that rules pass along, at the call.
    /// Empty if the function uses no components.
    pub components: &'a [Term],
    /// A function that makes up fresh names has many possible values. This is the value that the
    /// derivation uses, and the call is to return it if it can.
    pub expected: Option<&'a Term>,
}

/// What a [`FunctionCall`] gives back.
pub struct FunctionResult {
    pub value: Term,
    /// The value of each component after the call.
    pub components: Vec<Term>,
}

//! The reasons for which the kernel, the trusted checker of proofs, declines to accept a node of a
//! derivation. The kernel is given the node, a rule, and proposed values for the rule's
//! metavariables.

use lectern_kit::Limit;
use lectern_terms::primitives::PrimitiveFailure;

/// Why the kernel did not accept what was proposed. A rejection never shows that the judgment is
/// false.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rejection {
    /// With the proposed values, the rule does not fit the node. It might fit with other values.
    DoesNotFit,
    /// The kernel cannot tell whether the rule fits, as when that depends on what a parameter (a
    /// symbol for any term of a sort) stands for.
    Undecided,
    /// The check ran into a limit, or the user pressed Ctrl-C.
    Limit(Limit),
}

/// The outcome of one of the kernel's checks.
pub type Checked<T = ()> = Result<T, Rejection>;

/// Rejects with [`Rejection::DoesNotFit`] unless the condition is true.
pub fn require(condition: bool) -> Checked {
    if condition { Ok(()) } else { Err(Rejection::DoesNotFit) }
}

impl From<Limit> for Rejection {
    fn from(limit: Limit) -> Rejection {
        Rejection::Limit(limit)
    }
}

impl From<PrimitiveFailure> for Rejection {
    fn from(failure: PrimitiveFailure) -> Rejection {
        match failure {
            // A built-in operation has no value, as for a division by zero.
            PrimitiveFailure::Refused(_) => Rejection::DoesNotFit,
            // The operation's value depends on what a parameter stands for.
            PrimitiveFailure::Waits => Rejection::Undecided,
            PrimitiveFailure::Limit(limit) => Rejection::Limit(limit),
        }
    }
}

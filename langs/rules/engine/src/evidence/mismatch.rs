//! Says why a node of a derivation is not an instance of its rule. The tools that mark a student's
//! proof turn these values into error messages.
//!
//! A *node* is one inference: a conclusion and its premises, each of which is a *statement* such as
//! `⊢ 0 : Nat`. Matching a node against a rule is a search, since a pattern may fit in several
//! ways.

use std::rc::Rc;

use lectern_kernel::Slot;
use lectern_terms::rule::{Pattern, Premise, RelationId};
use lectern_terms::term::Term;

use crate::interpreter::Scope;

/// The statements of a node are numbered: the conclusion has this number, and the premises follow.
pub const CONCLUSION: usize = 0;

/// The obligation that failed, in the branch of the search that came furthest. An obligation is one
/// thing that must hold, such as that a pattern of the rule matches a term of the node.
pub struct NodeMismatch {
    pub reason: MismatchReason,
    /// The values that the metavariables had when the obligation failed.
    pub scope: Scope,
    /// How many obligations the branch had met before the failure.
    pub progress: usize,
}

/// Why a node is no instance of a rule.
#[derive(Clone)]
pub enum MismatchReason {
    /// The node has the wrong number of premises. The rule needs the number given here, or with
    /// `None`, some number greater than the node has.
    PremiseCount(Option<usize>),
    /// The statement with this number should be a judgment of this relation, and is not.
    WrongRelation(usize, RelationId),
    /// The rule has this pattern at the site, and the node has this term there, which differs.
    TermDiffers(SiteInNode, Pattern, Term),
    /// This condition of the rule does not hold.
    Condition(Rc<Premise>),
    /// Every pattern matches, but the node leaves some metavariables open, and no values for them
    /// meet the rule's conditions.
    NoValues,
    /// The node may be right: a limit was reached, or the answer depends on a search, or on the
    /// value of a parameter such as the `n` of a proof that starts `for all n`.
    Undecided,
}

/// Where a term stands in a node.
#[derive(Clone, Copy, PartialEq)]
pub struct SiteInNode {
    /// The conclusion is number 0, and the premises follow.
    pub statement: usize,
    /// Which term of that statement.
    pub slot: Slot,
}

impl NodeMismatch {
    pub(super) fn is_undecided(&self) -> bool {
        matches!(self.reason, MismatchReason::Undecided)
    }
}

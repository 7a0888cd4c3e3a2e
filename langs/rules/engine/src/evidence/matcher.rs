//! The matcher, which looks for the values that make one node of a derivation an instance of one
//! rule. This file has its type, and the questions about patterns that all of its parts ask. Its
//! main loop is in `search.rs`. A `PartialInstance` is one branch of that search: the values found
//! so far for the rule's metavariables, and the *obligations* that are left, such as a pattern to
//! match against a term, or a side condition to check.

use lectern_kernel::Statement;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{CoreRule, Form, Metavariable, Operation, Pattern, Repeated};
use lectern_terms::term::Term;

use super::obligations::PartialInstance;
use crate::engine::Engine;
use crate::interpreter::{BuildError, Interpreter};
use crate::verdict::Halt;

/// A rule, and the node to match it against.
pub struct Matcher<'a> {
    pub engine: &'a Engine<'a>,
    pub rule: &'a CoreRule,
    pub conclusion: &'a Statement,
    pub premises: Premises<'a>,
    pub bound_names: BoundNames,
    pub leniency: Leniency,
}

/// Which obligations the matcher may skip. A match that has skipped any is only provisional, and
/// the node must be matched again later.
#[derive(Clone, Copy, PartialEq)]
pub enum Leniency {
    Strict,
    /// Skips the obligations that cannot be decided yet, as when a rule needs a field of a record
    /// type that its premise has still to find.
    SkipsUndecided,
    /// Skips the undecided obligations, and also the side conditions and computations that fail.
    SkipsFailedConditions,
}

/// What is known of the premises of a node.
#[derive(Clone, Copy)]
pub enum Premises<'a> {
    /// The node has exactly these premises, in the rule's order.
    Stated(&'a [Statement]),
    /// The question is what premises the rule would need, as when a user applies a rule to an open
    /// goal with the command `:by`.
    ToBeFound,
}

/// How the matcher treats the names that the node's terms bind, such as the `x` of `λx. t`.
#[derive(Clone, Copy, PartialEq)]
pub enum BoundNames {
    /// A bound name is taken as it is spelled, unless the rule already has a name for that binder.
    AsWritten,
    /// Each bound name is replaced by an unknown (a logic variable), which the rest of the node may
    /// solve.
    Renamed,
}

/// The branches in which the search goes on after one obligation, such as that a pattern matches a
/// term. There are none if the obligation cannot be met.
pub type Branches = Result<Vec<PartialInstance>, Halt>;

/// Whether a pattern generalises a type to a scheme.
pub fn generalises(pattern: &Pattern) -> bool {
    pattern.any(&|part| {
        matches!(*part.form, Form::Apply(Operation::Generalise | Operation::GeneraliseIn, _))
    })
}

impl Premises<'_> {
    pub(super) fn are_stated(self) -> bool {
        matches!(self, Premises::Stated(_))
    }
}

impl Matcher<'_> {
    pub fn grammar(&self) -> &Grammar {
        &self.engine.definition.grammar
    }

    /// Whether a pattern can be built: all of its metavariables have values, and each of its
    /// ellipses has a length.
    pub fn is_known(&self, pattern: &Pattern, instance: &PartialInstance) -> bool {
        let has_value = |name: Metavariable| instance.scope.bindings.get(name).is_some();
        match &*pattern.form {
            Form::Variable(name) => has_value(*name),
            Form::Ellipsis(Repeated { over, length, .. }, _) => {
                // `e1, ..., en` gets its length from a list that it ranges `over`, or from `n`.
                let has_length = !over.is_empty() || length.is_some_and(has_value);
                has_length && pattern.variables().iter().all(|(name, _)| has_value(*name))
            }
            _ => pattern.parts().all(|part| self.is_known(part, instance)),
        }
    }

    /// Whether plain matching cannot look inside a pattern: the pattern is computed, as `n1 + n2`
    /// is, or it binds names, and so matches only up to renaming.
    pub fn is_opaque(&self, pattern: &Pattern) -> bool {
        pattern.is_computed() || self.is_binder(pattern)
    }

    /// Whether the outermost form of a pattern binds names.
    pub fn is_binder(&self, pattern: &Pattern) -> bool {
        matches!(*pattern.form, Form::Node(id, ..) if !self.grammar()[id].binders.is_empty())
    }

    /// Whether a pattern generalises a type to a scheme, as `let` does in ML, while the premises
    /// may still be unproved. The pattern cannot be built yet, since proving the premises may solve
    /// some of the type's unknowns.
    pub fn generalises_too_early(&self, pattern: &Pattern) -> bool {
        let may_be_unproved = !self.premises.are_stated() || self.leniency != Leniency::Strict;
        may_be_unproved && generalises(pattern)
    }

    /// Builds the term that a pattern stands for. Returns `None` if the pattern has no value, as
    /// `ρ(x)` has none if `ρ` lacks `x`.
    pub fn build(
        &self,
        pattern: &Pattern,
        instance: &mut PartialInstance,
    ) -> Result<Option<Term>, Halt> {
        match Interpreter::new(self.engine).build(pattern, &mut instance.scope) {
            Ok(term) => Ok(Some(term)),
            Err(BuildError::Refused(..)) => Ok(None),
            Err(BuildError::Halted(halt)) => Err(halt),
        }
    }
}

//! Limits the work on an *open call*: a call of one of the rule file's functions whose arguments
//! have *holes*, the unknowns that a user writes as `?` in an unfinished derivation. The matcher
//! makes such calls while it checks a node of that derivation against a rule. Each pattern or
//! condition of the rule that it must check is an *obligation*.
//!
//! Such a call normally waits for the holes to be filled. But a function that recurses in a
//! condition, as `f(τ) = true if f(g(τ))` does, may call itself for ever on arguments that stay
//! unknown. An unfinished derivation is checked again at every edit, so that must end at once, and
//! leave the node undecided.

use lectern_kit::Limit;
use lectern_terms::rule::Pattern;
use lectern_terms::term::Term;

use super::matcher::{Matcher, Premises};
use super::obligations::{Obligation, PartialInstance};
use crate::constraint::Delayed;
use crate::state::State;

/// How many rules and equations may be applied to meet one obligation that has an open call.
const APPLICATIONS_FOR_OPEN_CALL: u64 = 500;

impl Matcher<'_> {
    /// Whether the node has an unsolved unknown in a *place*: a term of a judgment other than its
    /// environments and stores. An unknown in those may only mean that the author has left them
    /// out. Premises that are yet to be found count as holes.
    pub fn has_holes(&self, state: &State) -> Result<bool, Limit> {
        let Premises::Stated(premises) = self.premises else { return Ok(true) };
        let places = premises.iter().chain([self.conclusion]).flat_map(|stated| &stated.places);
        self.engine.primitives.has_open_unknowns(&Term::list(places.cloned()), state)
    }

    /// Whether meeting an obligation may make or resume a call whose arguments have unknowns.
    pub fn has_open_call(
        &self,
        obligation: &Obligation,
        instance: &PartialInstance,
    ) -> Result<bool, Limit> {
        let is_call = |part: &Pattern| part.called_function().is_some();
        let calls = obligation.patterns().into_iter().filter(|pattern| pattern.any(&is_call));
        let variables = calls.flat_map(Pattern::variables);
        let arguments = variables.filter_map(|(name, _)| instance.scope.bindings.get(name));
        let state = &instance.scope.state;
        // The last term of a waiting call is its result.
        let waiting_arguments = (state.waiting().iter())
            .filter(|constraint| matches!(constraint.delayed, Delayed::Call(_)))
            .flat_map(|call| &call.terms[..call.terms.len() - 1]);
        let arguments = Term::list(arguments.chain(waiting_arguments).cloned());
        self.engine.primitives.has_open_unknowns(&arguments, state)
    }

    /// Calls `work` with only the fuel that an open call gets.
    pub fn with_little_fuel<T>(&self, work: impl FnOnce() -> T) -> T {
        let applications_left = &self.engine.fuel().applications_left;
        let set_aside = applications_left.get().saturating_sub(APPLICATIONS_FOR_OPEN_CALL);
        applications_left.update(|left| left - set_aside);
        let result = work();
        applications_left.update(|left| left + set_aside);
        result
    }
}

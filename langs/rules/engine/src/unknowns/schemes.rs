//! Generalises types to type schemes, and instantiates schemes, as Hindley and Milner's `let`
//! needs. `?a` is an *unknown*: a type that unification has yet to find.
//!
//! ```text
//! generalise    ?a → ?b     in a context that has ?b     gives   ∀α. α → ?b
//! instantiate   ∀α. α → ?b                               gives   ?c → ?b, where ?c is new
//! ```

use lectern_kit::Limit;
use lectern_terms::grammar::SpecialRole;
use lectern_terms::primitives::as_generic;
use lectern_terms::term::{SortId, Term, Unknown};
use rustc_hash::FxHashSet;

use super::unifier::Unifier;
use crate::state::State;

impl Unifier<'_> {
    /// Quantifies the unknowns of a type, except for those that are in the context or in a waiting
    /// constraint, such as `?a ≠ Nat`.
    pub(super) fn generalise(
        &self,
        body: &Term,
        context: Option<&Term>,
        state: &State,
    ) -> Result<Term, Limit> {
        // A constraint that `holds_unsolved` only keeps a bound name out of an unknown. That does
        // not limit the unknown, since a bound name can be changed.
        let constraints = state.waiting().iter().filter(|constraint| !constraint.holds_unsolved());
        let constrained = constraints.flat_map(|constraint| constraint.all_terms());
        let fixed: FxHashSet<_> =
            self.unknowns(constrained.chain(context), state)?.into_iter().collect();

        let type_variable = |unknown: Unknown| Term::generic(unknown.id().into(), unknown.sort());
        let unknowns = self.unknowns([body], state)?.into_iter();
        let variables =
            unknowns.filter(|unknown| !fixed.contains(unknown)).map(type_variable).collect();
        let mut quantify = |unknown| {
            if fixed.contains(&unknown) { Term::Unknown(unknown) } else { type_variable(unknown) }
        };
        let body = state.solution().replace(body, &self.fuel, &mut quantify)?;
        Ok(Term::scheme(variables, body))
    }

    /// Returns the body of a scheme, with a new unknown for each quantified variable. The scheme
    /// may come from `generalise`, or be written in the language's syntax for schemes. Any other
    /// term counts as a scheme with no variables.
    pub(super) fn instantiate(&self, scheme: &Term, state: &mut State) -> Result<Term, Limit> {
        let [variables, body] = scheme.fields() else { return Ok(scheme.clone()) };
        let variables = variables.fields();
        // The scheme is written in the language's own form, such as `∀a b. T`, whose variables are
        // plain names.
        if let Some(form) = scheme.constructor().map(|id| &self.grammar[id])
            && form.special_role == Some(SpecialRole::PrintsSchemes)
        {
            let sort = form.fields().last().map_or(SortId::ANY, |body| body.sort);
            let unknowns: Vec<_> = variables.iter().map(|_| state.new_unknown(sort)).collect();
            return body.replacing(&self.fuel, &mut |part| {
                let index = variables.iter().position(|variable| variable == part)?;
                Some(unknowns[index].clone())
            });
        }
        if !scheme.is_scheme() {
            return Ok(scheme.clone());
        }
        // The scheme came from `generalise`, so each variable carries its number and its sort.
        let sorts = variables.iter().filter_map(as_generic).map(|(_, sort)| sort);
        let unknowns: Vec<_> = sorts.map(|sort| state.new_unknown(sort)).collect();
        self.scheme_body_with(scheme, &unknowns)
    }
}

//! Type schemes, as Hindley and Milner's `let` needs them.

use lectern_kit::Limit;
use lectern_terms::grammar::Duty;
use lectern_terms::primitives::as_generic;
use lectern_terms::term::{SortId, Term, Unknown};
use rustc_hash::FxHashSet;

use super::base::Unifier;
use crate::state::State;

impl Unifier<'_> {
    /// Quantifies the unknowns of a type, but for those of a context and those that something waits for.
    pub(super) fn generalise(
        &self,
        body: &Term,
        context: Option<&Term>,
        state: &State,
    ) -> Result<Term, Limit> {
        // To keep a bound name out of an unknown is no limit on it, since that name can be changed.
        let limiting = state.waiting().iter().filter(|constraint| !constraint.holds_unsolved());
        let waiting = limiting.flat_map(|constraint| constraint.all_terms());
        let fixed: FxHashSet<_> =
            self.unknowns(waiting.chain(context), state)?.into_iter().collect();
        let generic = |own: Unknown| Term::generic(own.id().into(), own.sort());
        let general = self.unknowns([body], state)?.into_iter().filter(|own| !fixed.contains(own));
        let quantify =
            &mut |own| if fixed.contains(&own) { Term::Unknown(own) } else { generic(own) };
        Ok(Term::scheme(
            general.map(generic).collect(),
            state.solution().replace(body, &self.fuel, quantify)?,
        ))
    }

    /// One that a program wrote will do too. Any other term is a scheme with nothing to instantiate.
    pub(super) fn instantiate(&self, scheme: &Term, state: &mut State) -> Result<Term, Limit> {
        let [variables, body] = scheme.fields() else { return Ok(scheme.clone()) };
        if let Some(form) = scheme
            .constructor()
            .map(|id| &self.grammar[id])
            .filter(|form| form.duty == Some(Duty::PrintsSchemes))
        {
            let sort = form.fields().last().map_or(SortId::ANY, |body| body.sort);
            let new: Vec<_> =
                variables.fields().iter().map(|own| (own, state.new_unknown(sort))).collect();
            return body.replacing(&self.fuel, &mut |part| {
                Some(new.iter().find(|(own, _)| *own == part)?.1.clone())
            });
        }
        if !scheme.is_scheme() {
            return Ok(scheme.clone());
        }
        let sorts = variables.fields().iter().filter_map(as_generic).map(|(_, sort)| sort);
        self.scheme_body_with(
            scheme,
            &sorts.map(|sort| state.new_unknown(sort)).collect::<Vec<_>>(),
        )
    }
}

//! Generalising and instantiating types. In a derivation, a type variable is a parameter.

use lectern_kit::deep;
use lectern_terms::grammar::Duty;
use lectern_terms::primitives::{
    Computed, PrimitiveFailure::Waits, Refusal, as_generic, paired_parts,
};
use lectern_terms::term::{SortId, Term, Unknown};

use crate::symbolic::Symbolic;

impl Symbolic<'_> {
    /// Quantifies the parameters of a type that the context does not have. One that is `given`, or
    /// that something is assumed of, does not stand for just any type, so then this waits.
    pub fn generalise(&self, body: &Term, context: Option<&Term>, given: &[&Term]) -> Computed {
        let fixed = self.parameters_in(&Term::list(context.cloned()))?;
        let mut general = self.parameters_in(body)?;
        general.retain(|parameter| !fixed.contains(parameter));
        if general.is_empty() {
            return Ok(body.clone());
        }
        let given = Term::list(given.iter().copied().cloned());
        // A name that is not free in the node can be renamed out of the way of any type.
        let free =
            self.primitives.free_names(&Term::list([given.clone(), body.clone()]), SortId::ANY)?;
        let assumed = self.assumptions.mentioned(|name| free.contains(name));
        let constrained = self.parameters_in(&Term::list([given, assumed]))?;
        let is_arbitrary = |parameter: &Unknown| {
            let term = Term::Unknown(*parameter);
            !constrained.contains(parameter)
                && !term.is_segment()
                && self.assumptions.definition_of(&term).is_none()
        };
        if !general.iter().all(is_arbitrary) {
            return Err(Waits);
        }
        let generic = |parameter: &Unknown| Term::generic(parameter.id().into(), parameter.sort());
        let body = body.replacing(&self.primitives.fuel, &mut |part| match part {
            Term::Unknown(parameter) if general.contains(parameter) => Some(generic(parameter)),
            _ => None,
        })?;
        Ok(Term::scheme(general.iter().map(generic).collect(), body))
    }

    /// The instance of a scheme that has, for each variable, what `expected` has in its place. A scheme
    /// that a program wrote will do too. Any other term is its own only instance.
    pub(crate) fn instance_like(&self, scheme: &Term, expected: &Term) -> Computed {
        let grammar = self.primitives.grammar;
        let is_written =
            scheme.constructor().is_some_and(|id| grammar[id].duty == Some(Duty::PrintsSchemes));
        let ([variables, body], true) = (scheme.fields(), is_written || scheme.is_scheme()) else {
            return match scheme {
                Term::Unknown(parameter) if grammar.is_unsorted(parameter.sort()) => Err(Waits),
                _ => Ok(scheme.clone()),
            };
        };
        let mut values = Vec::new();
        find_values(variables.fields(), body, expected, &mut values);
        let sort_of = |variable| as_generic(variable).map_or(SortId::ANY, |(_, sort)| sort);
        if !values
            .iter()
            .all(|(variable, value)| grammar.admits(sort_of(variable), value) && !value.is_scheme())
        {
            return Err(Refusal::WrongSort.into());
        }
        let mut value_of = |part: &Term| {
            values
                .iter()
                .find(|(variable, _)| *variable == part)
                .map(|(_, value)| Term::clone(value))
        };
        Ok(body.replacing(&self.primitives.fuel, &mut value_of)?)
    }
}

fn find_values<'t>(
    variables: &[Term],
    body: &'t Term,
    instance: &'t Term,
    values: &mut Vec<(&'t Term, &'t Term)>,
) {
    if !variables.contains(body) {
        let pairs = paired_parts(body, instance).unwrap_or_default();
        pairs
            .into_iter()
            .for_each(|(body, instance)| deep(|| find_values(variables, body, instance, values)));
    } else if values.iter().all(|(variable, _)| *variable != body) {
        values.push((body, instance));
    }
}

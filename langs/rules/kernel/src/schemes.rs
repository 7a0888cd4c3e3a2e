//! Generalising and instantiating types, as Hindley-Milner typing rules do.
//!
//! A *scheme* is a polymorphic type, such as `∀α. α → α`. In a derivation, a type variable is a
//! *parameter*: a symbol that stands for any term of its sort. With parameters `α` and `β`:
//!
//! ```text
//! generalise α → β in the context {y: β}              ∀α. α → β
//! instantiate ∀α. α → α, expecting Nat → Nat          Nat → Nat
//! instantiate ∀α. α → α, expecting Nat → Bool         Nat → Nat, which the caller rejects
//! ```
//!
//! The kernel checks derivations and solves nothing, so here every [`Unknown`] is a parameter.
//! [`Symbolic`] has the built-in operations, and what the proof assumes about the parameters.

use lectern_kit::deep;
use lectern_terms::grammar::SpecialRole;
use lectern_terms::primitives::{
    Computed, PrimitiveFailure::Waits, Refusal, as_generic, paired_parts,
};
use lectern_terms::term::{SortId, Term, Unknown};

use crate::symbolic::Symbolic;

/// A variable of a scheme, and the type that an instance of the scheme has in the variable's place.
struct Assignment<'t> {
    variable: &'t Term,
    value: &'t Term,
}

impl Symbolic<'_> {
    /// The scheme that quantifies those parameters of the type `body` which are not in the context.
    ///
    /// That is sound only for a parameter that stands for an arbitrary type. So this gives `Waits`,
    /// which means undecided, if a parameter to be quantified:
    ///
    /// - is in the `given_terms`, the left side of the conclusion that is being checked;
    /// - is restricted by an assumption of the proof, such as `α ≠ Nat`;
    /// - is a *segment*, which stands for several elements of a list;
    /// - or is defined as the result of an operation.
    pub fn generalise(
        &self,
        body: &Term,
        context: Option<&Term>,
        given_terms: &[&Term],
    ) -> Computed {
        let in_context = self.parameters_in(&Term::list(context.cloned()))?;
        let mut quantified = self.parameters_in(body)?;
        quantified.retain(|parameter| !in_context.contains(parameter));
        if quantified.is_empty() {
            return Ok(body.clone());
        }

        let constrained = self.constrained_parameters(body, given_terms)?;
        let is_arbitrary = |parameter: &Unknown| {
            !constrained.contains(parameter)
                && !parameter.is_segment()
                && self.assumptions.definition_of(&Term::Unknown(*parameter)).is_none()
        };
        if !quantified.iter().all(is_arbitrary) {
            return Err(Waits);
        }

        // A generic is a variable that a scheme binds.
        let variable_for =
            |parameter: &Unknown| Term::generic(parameter.id().into(), parameter.sort());
        let body = body.replacing(&self.primitives.fuel, &mut |part| match part {
            Term::Unknown(parameter) if quantified.contains(parameter) => {
                Some(variable_for(parameter))
            }
            _ => None,
        })?;
        Ok(Term::scheme(quantified.iter().map(variable_for).collect(), body))
    }

    /// The instance of a scheme in which each variable is replaced by what `expected` has in the
    /// variable's place. The caller must still compare the result with `expected`.
    ///
    /// The scheme may have been made by generalising, or written in the language's own form for
    /// schemes. Any other type is its own only instance.
    pub(crate) fn instance_like(&self, scheme: &Term, expected: &Term) -> Computed {
        let grammar = self.primitives.grammar;
        // The form that schemes are printed as, such as `∀α. T`, is also how a user writes one.
        let is_written_scheme = scheme
            .constructor()
            .is_some_and(|id| grammar[id].special_role == Some(SpecialRole::PrintsSchemes));
        let (variables, body) = match (scheme, scheme.fields()) {
            (_, [variables, body]) if is_written_scheme || scheme.is_scheme() => (variables, body),
            // A parameter whose sort admits every term might stand for a scheme.
            (Term::Unknown(parameter), _) if grammar.admits_everything(parameter.sort()) => {
                return Err(Waits);
            }
            _ => return Ok(scheme.clone()),
        };

        let mut assignments = Vec::new();
        find_assignments(variables.fields(), body, expected, &mut assignments);
        for Assignment { variable, value } in &assignments {
            // A variable may be replaced only by a type of its own sort, and never by a scheme.
            // Only a variable made by generalising records a sort. A written one allows any sort.
            let sort = as_generic(variable).map_or(SortId::ANY, |(_, sort)| sort);
            if !grammar.admits(sort, value) || value.is_scheme() {
                return Err(Refusal::WrongSort.into());
            }
        }
        let mut value_of = |part: &Term| {
            let assignment = assignments.iter().find(|assignment| assignment.variable == part)?;
            Some(assignment.value.clone())
        };
        Ok(body.replacing(&self.primitives.fuel, &mut value_of)?)
    }

    /// The parameters that are in the given terms, or that an assumption says something about.
    fn constrained_parameters(&self, body: &Term, given_terms: &[&Term]) -> Computed<Vec<Unknown>> {
        let given = Term::list(given_terms.iter().copied().cloned());
        // An assumption `x ∉ FV(α)` restricts `α` only if `x` is free in the given terms or the
        // body. Any other `x` could be renamed out of the way of whatever type `α` stands for.
        let given_and_body = Term::list([given.clone(), body.clone()]);
        let free_names = self.primitives.free_names(&given_and_body, SortId::ANY)?;
        let assumed = self.assumptions.assumed_terms(|name| free_names.contains(name));
        Ok(self.parameters_in(&Term::list([given, assumed]))?)
    }
}

/// Goes through the body of a scheme and a would-be instance side by side. At the first use of each
/// of the scheme's `variables`, records what the instance has there.
fn find_assignments<'t>(
    variables: &[Term],
    body: &'t Term,
    instance: &'t Term,
    assignments: &mut Vec<Assignment<'t>>,
) {
    if variables.contains(body) {
        let is_first_use = assignments.iter().all(|assignment| assignment.variable != body);
        if is_first_use {
            assignments.push(Assignment { variable: body, value: instance });
        }
        return;
    }
    // Where the shapes differ, nothing is recorded. The caller's comparison finds the mismatch.
    for (body_part, instance_part) in paired_parts(body, instance).unwrap_or_default() {
        deep(|| find_assignments(variables, body_part, instance_part, assignments));
    }
}

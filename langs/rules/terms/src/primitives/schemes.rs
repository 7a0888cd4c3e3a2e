//! Replacing and renaming the variables of a type scheme.
//!
//! A scheme is a polymorphic type. It is a node with two fields: the list of its variables, which
//! are called *generics*, and its body. Neither the names nor the order of the variables count, so
//! `∀a b. b → a` equals `∀c d. c → d`. To compare the two, their variables are paired in the order
//! of first use in the bodies: `b` with `c`, and `a` with `d`.

use lectern_kit::Limit;
use rustc_hash::FxHashMap;

use super::base::Primitives;
use crate::term::{ConstructorId, SortId, Term};

/// The indices of the two fields of a scheme.
const VARIABLES: usize = 0;
const BODY: usize = 1;

/// The identifying number and the sort (such as `Type`) of a scheme's variable, or `None` if the
/// term is no such variable.
pub fn as_generic(term: &Term) -> Option<(i64, SortId)> {
    match (term.constructor()?, term.fields()) {
        (ConstructorId::GENERIC, [Term::Integer(number), Term::Integer(sort)]) => {
            Some((*number, SortId(*sort as u32)))
        }
        _ => None,
    }
}

impl Primitives<'_> {
    /// The body of a scheme, with each variable replaced by the value at the same index.
    pub fn scheme_body_with(&self, scheme: &Term, values: &[Term]) -> Result<Term, Limit> {
        self.replace_generics(&scheme.fields()[BODY], scheme.fields()[VARIABLES].fields(), values)
    }

    /// `scheme` with its variables renamed to the variables of the scheme `model`. Returns `None`
    /// if the two have different numbers of variables, or if two variables that are paired have
    /// different sorts.
    pub(super) fn scheme_with_variables_like(
        &self,
        scheme: &Term,
        model: &Term,
    ) -> Result<Option<Term>, Limit> {
        let old_variables = self.variables_by_first_use(scheme)?;
        let new_variables = self.variables_by_first_use(model)?;
        let sort_of = |variable| as_generic(variable).map(|(_, sort)| sort);
        if !old_variables.iter().map(sort_of).eq(new_variables.iter().map(sort_of)) {
            return Ok(None);
        }
        let body = self.replace_generics(&scheme.fields()[BODY], &old_variables, &new_variables)?;
        Ok(Some(model.with_field(BODY, body)))
    }

    /// The variables of a scheme, in the order in which its body first uses them. Unused variables
    /// come last.
    fn variables_by_first_use(&self, scheme: &Term) -> Result<Vec<Term>, Limit> {
        let mut unused = scheme.fields()[VARIABLES].fields().to_vec();
        let mut used = Vec::new();
        let visits_every_part = |_: &Term| true;
        scheme.fields()[BODY].each_subterm(&self.fuel, &visits_every_part, &mut |part| {
            used.extend(unused.extract_if(.., |variable| variable == part));
        })?;
        Ok([used, unused].concat())
    }

    /// `body` with each of `variables` replaced by the value at the same index.
    fn replace_generics(
        &self,
        body: &Term,
        variables: &[Term],
        values: &[Term],
    ) -> Result<Term, Limit> {
        let numbers = variables.iter().filter_map(as_generic).map(|(number, _)| number);
        let value_by_number: FxHashMap<i64, &Term> = numbers.zip(values).collect();
        body.replacing(&self.fuel, &mut |part| {
            let (number, _) = as_generic(part)?;
            value_by_number.get(&number).map(|value| Term::clone(value))
        })
    }
}

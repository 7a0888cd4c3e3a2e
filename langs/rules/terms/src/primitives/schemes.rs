//! Type schemes. Neither the names nor the order of a scheme's variables count, so `∀a b. b → a`
//! equals `∀c d. c → d`.

use lectern_kit::Limit;
use rustc_hash::FxHashMap;

use super::base::Primitives;
use crate::term::{ConstructorId, SortId, Term};

/// The number and the sort of a scheme's variable.
pub fn as_generic(term: &Term) -> Option<(i64, SortId)> {
    match (term.constructor()?, term.fields()) {
        (ConstructorId::GENERIC, [Term::Integer(number), Term::Integer(sort)]) => {
            Some((*number, SortId(*sort as u32)))
        }
        _ => None,
    }
}

impl Primitives<'_> {
    /// The body of a scheme, with a value in place of each variable.
    pub fn scheme_body_with(&self, scheme: &Term, values: &[Term]) -> Result<Term, Limit> {
        self.replacing_generics(&scheme.fields()[1], scheme.fields()[0].fields(), values)
    }

    /// A scheme with the variables of a model, paired by where the two bodies first use them.
    /// `None` if the model has other sorts of variables, or another number.
    pub(super) fn aligned_scheme(
        &self,
        scheme: &Term,
        model: &Term,
    ) -> Result<Option<Term>, Limit> {
        let old = self.variables_by_first_use(scheme)?;
        let new = self.variables_by_first_use(model)?;
        let sort = |variable| as_generic(variable).map(|(_, sort)| sort);
        if !old.iter().map(sort).eq(new.iter().map(sort)) {
            return Ok(None);
        }
        let body = self.replacing_generics(&scheme.fields()[1], &old, &new)?;
        Ok(Some(model.with_field(1, body)))
    }

    fn variables_by_first_use(&self, scheme: &Term) -> Result<Vec<Term>, Limit> {
        let mut unused = scheme.fields()[0].fields().to_vec();
        let mut ordered = Vec::new();
        scheme.fields()[1].each_subterm(&self.fuel, &|_| true, &mut |part| {
            ordered.extend(unused.extract_if(.., |variable| variable == part));
        })?;
        Ok([ordered, unused].concat())
    }

    fn replacing_generics(
        &self,
        body: &Term,
        variables: &[Term],
        values: &[Term],
    ) -> Result<Term, Limit> {
        let numbers = variables.iter().filter_map(as_generic).map(|(number, _)| number);
        let values: FxHashMap<_, _> = numbers.zip(values).collect();
        body.replacing(&self.fuel, &mut |part| values.get(&as_generic(part)?.0).copied().cloned())
    }
}

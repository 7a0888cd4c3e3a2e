//! Type schemes, as Hindley and Milner's `let` needs them.

use lectern_kit::Limit;
use lectern_syntax::term::{Allowance, ConstructorId, SortId, Term, Unknown};

use super::context::Primitives;
use crate::state::State;

impl Primitives<'_> {
    /// Quantifies the unknowns of a type, but for those of a context.
    pub(super) fn generalise(
        &self,
        body: &Term,
        context: Option<&Term>,
        state: &State,
    ) -> Result<Term, Limit> {
        let solution = state.solution();
        let (mut general, fixed) = (
            solution.unknowns(body)?,
            context.map_or(Ok(Vec::new()), |context| solution.unknowns(context))?,
        );
        general.retain(|unknown| !fixed.contains(unknown));
        let is_general: rustc_hash::FxHashSet<_> = general.iter().map(|own| own.id()).collect();
        let generic = |own: Unknown| Term::generic(own.id().into(), own.sort());
        let body = solution.replace(body, &mut Allowance::new(), &mut |unknown| match unknown {
            Term::Unknown(own) if is_general.contains(&own.id()) => generic(*own),
            other => other.clone(),
        })?;
        Ok(Term::scheme(general.into_iter().map(generic).collect(), body))
    }

    /// Any other term is a scheme with nothing to instantiate.
    pub(super) fn instantiate(&self, scheme: &Term, state: &mut State) -> Term {
        let (Some(ConstructorId::SCHEME), [variables, body]) =
            (scheme.constructor(), scheme.fields())
        else {
            return scheme.clone();
        };
        let renew = |variable: &Term| match variable.fields() {
            [Term::Integer(number), Term::Integer(sort)] => {
                Some((*number, state.solution_mut().new_unknown(SortId(*sort as u32))))
            }
            _ => None,
        };
        fn filled(term: &Term, unknowns: &rustc_hash::FxHashMap<i64, Term>) -> Term {
            match (term.constructor(), term.fields()) {
                (Some(ConstructorId::GENERIC), [Term::Integer(number), _]) => {
                    unknowns.get(number).unwrap_or(term).clone()
                }
                _ => {
                    let Ok(filled) = term.try_map(|field| {
                        Ok::<_, std::convert::Infallible>(filled(field, unknowns))
                    });
                    filled
                }
            }
        }
        filled(body, &variables.fields().iter().filter_map(renew).collect())
    }
}

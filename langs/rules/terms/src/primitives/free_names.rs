//! Which names are free in a term. Those of a map are those of its values.

use std::rc::Rc;

use lectern_kit::{Limit, Name, Span};
use rustc_hash::FxHashSet;

use super::base::{Primitives, Variable};
use crate::term::{SortId, Term, Walk};

type Variables = Rc<[Variable]>;

impl Primitives<'_> {
    /// `FV(t)`: the variables, and not labels and the like, in order of appearance.
    pub fn free_names(&self, term: &Term, sort: SortId) -> Result<Vec<Term>, Limit> {
        let (variables, mut seen) = (self.grammar.variable_spaces, FxHashSet::default());
        let is_wanted = |own: &&Variable| {
            (variables == 0 || self.spaces(own.sort) & variables != 0) && seen.insert(own.name)
        };
        let free = self.free_variables(term, sort, None)?;
        Ok(free.iter().filter(is_wanted).map(|own| Term::name(own.name, Span::default())).collect())
    }

    pub fn is_free(&self, variable: Variable, term: &Term, sort: SortId) -> Result<bool, Limit> {
        Ok(term.may_mention(variable.name)
            && self
                .free_variables(term, sort, Some(variable.name))?
                .iter()
                .any(|own| self.are_same(*own, variable)))
    }

    /// With `only`, no other name is looked for.
    pub fn free_variables(
        &self,
        term: &Term,
        sort: SortId,
        only: Option<Name>,
    ) -> Result<Variables, Limit> {
        self.free_in(&mut Walk::new(&self.fuel), term, sort, only)
    }

    fn free_in(
        &self,
        walk: &mut Walk<Variables, SortId>,
        term: &Term,
        sort: SortId,
        only: Option<Name>,
    ) -> Result<Variables, Limit> {
        let is_wanted = |term: &Term| only.map_or(term.has_names(), |name| term.may_mention(name));
        if let Some(name) = term.as_name() {
            return Ok(only
                .is_none_or(|only| only == name)
                .then_some(Variable { name, sort })
                .into_iter()
                .collect());
        }
        walk.visit(term, sort, |walk| {
            let mut free = Vec::new();
            if let Some(opened) = self.open(term)? {
                for part in opened.parts.iter().filter(|part| is_wanted(&part.term)) {
                    let is_bound = |own: Variable| {
                        let mut bound =
                            opened.in_scope(part).filter_map(|at| opened.bound[at].variable());
                        bound.any(|bound| self.are_same(bound, own))
                    };
                    let inside = self.free_in(walk, &part.term, part.sort, only)?;
                    free.extend(inside.iter().filter(|own| !is_bound(**own)));
                }
            } else {
                term.map_parts(is_wanted, |index, part| {
                    let sort = self.sort_of_part(term, sort, index, part);
                    free.extend(self.free_in(walk, part, sort, only)?.iter());
                    Ok(part.clone())
                })?;
            }
            if free.len() > 1 {
                let mut seen = FxHashSet::default();
                free.retain(|variable| seen.insert(*variable));
            }
            Ok(free.into())
        })
    }
}

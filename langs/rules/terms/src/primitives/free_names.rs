//! Which names are free in a term.
//!
//! ```text
//! FV(λx:Nat. f x y)   =   [f, y]
//! ```
//!
//! The free names of a map are the free names of its values. Its keys do not count.
//!
//! Each sort of names is a *name space*, so a term variable, a type variable and a record's label
//! never mix. Despite its name, a [`Variable`] is a name of any of those, with the sort of the
//! position where the name stands.

use std::rc::Rc;

use lectern_kit::{Limit, Name, Span};
use rustc_hash::FxHashSet;

use super::base::{Primitives, Variable};
use crate::term::{SortId, Term, Walk};

/// A list of variables without repeats. It is cheap to clone, because a [`Walk`] remembers its
/// result for a shared subterm and hands that result out again.
type Variables = Rc<[Variable]>;

impl Primitives<'_> {
    /// A rule's `FV(t)`: the free names that are variables, each once, in order of appearance.
    /// Labels and the like are left out, unless the grammar has no variables at all.
    pub fn free_names(&self, term: &Term, sort: SortId) -> Result<Vec<Term>, Limit> {
        // A bit for each name space whose names are variables.
        let variable_spaces = self.grammar.variable_spaces;
        let mut seen = FxHashSet::default();
        let mut names = Vec::new();
        let grammar_has_no_variables = variable_spaces == 0;
        for free in self.free_variables(term, sort, None)?.iter() {
            let is_variable =
                grammar_has_no_variables || self.name_spaces_of(free.sort) & variable_spaces != 0;
            if is_variable && seen.insert(free.name) {
                names.push(Term::name(free.name, Span::default()));
            }
        }
        Ok(names)
    }

    /// Whether the variable is free in a term that stands at a position of `sort`.
    pub fn is_free(&self, variable: Variable, term: &Term, sort: SortId) -> Result<bool, Limit> {
        if !term.may_mention(variable.name) {
            return Ok(false);
        }
        let namesakes = self.free_variables(term, sort, Some(variable.name))?;
        Ok(namesakes.iter().any(|namesake| self.are_same_variable(*namesake, variable)))
    }

    /// The free names of every name space, labels included, in order of appearance. If `only` gives
    /// a name, no other name is looked for.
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
        if let Some(name) = term.as_name() {
            let is_wanted = only.is_none_or(|wanted| wanted == name);
            return Ok(if is_wanted { Rc::new([Variable { name, sort }]) } else { Rc::new([]) });
        }
        let is_worth_entering = |part: &Term| match only {
            Some(name) => part.may_mention(name),
            None => part.has_names(),
        };
        walk.visit(term, sort, |walk| {
            let mut free = Vec::new();
            // If the outermost form binds names, `open_binders` gives its parts, and says which
            // names are bound in each: for `λx:T. t`, `x` is bound in `t` but not in `T`.
            if let Some(opened) = self.open_binders(term)? {
                for part in opened.parts.iter().filter(|part| is_worth_entering(&part.term)) {
                    let is_bound = |variable: Variable| {
                        opened
                            .variables_bound_in(part)
                            .any(|bound| self.are_same_variable(bound, variable))
                    };
                    let free_in_part = self.free_in(walk, &part.term, part.sort, only)?;
                    free.extend(free_in_part.iter().filter(|variable| !is_bound(**variable)));
                }
            } else {
                // No part is changed. `map_parts` is used because it gives the index of each part.
                term.map_parts(is_worth_entering, |index, part| {
                    let part_sort = self.sort_of_part(term, sort, index, part);
                    free.extend(self.free_in(walk, part, part_sort, only)?.iter());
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

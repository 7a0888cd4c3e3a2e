//! Decides where a repeated term of a proof may be printed as a name, such as the `e₁` of
//! `where e₁ = 1 + 2`. The printer's *legend* lists the terms to name, and the names given so far.
//!
//! The name is a metavariable, and reads back only where that metavariable's sort may stand. So a
//! term is named for the narrowest sort that it has: a value is `v₁`, even as an expression. A name
//! stands for its term just as it is written, so a binder around the name binds what it would have
//! bound in the term.

use lectern_terms::term::{ConstructorId, Fuel, SortId, Term};

use super::printer::Printer;

impl Printer<'_> {
    /// The name to print for a term that stands where the sort `expected` does. `None` if the term
    /// is to be written out.
    pub(super) fn abbreviation_for(&mut self, term: &Term, expected: SortId) -> Option<String> {
        // In this mode no new name is made, and any term that has a name already goes by that name.
        if self.prefers_names {
            // Filling in a term may take long, and most sorts have no names.
            let legend = self.legend.as_ref().filter(|legend| legend.has_names_of(expected))?;
            return Some(legend.known_name(expected, &self.filled_in_collection(term))?.into());
        }
        let Term::Node(node) = term else { return None };
        if !self.legend.as_ref()?.abbreviates(term) {
            return None;
        }
        let grammar = self.grammar;
        let form = &grammar[node.constructor];
        // The `where` line must parse. It would not with a built-in constructor, such as that of
        // type schemes, whose `form.name` is `None`. Nor would it with the hole of an evaluation
        // context, which can be read only where a context is expected.
        let is_written_in_grammar = form.name.is_some() || node.constructor == ConstructorId::LIST;
        if !is_written_in_grammar || term.has_hole() {
            return None;
        }
        let fits =
            |sort: &SortId| self.has_metavariables(*sort) && grammar.is_subsort(*sort, expected);
        // The parser may want a narrower sort than the printer expects: inside a value, the field
        // of `succ t` must be a value too.
        let has_term = |sort: &SortId| term.as_list().is_none() && grammar.admits(*sort, term);
        let narrower_sorts = grammar.declared_sorts().filter(has_term);
        let sorts = [expected, form.sort].into_iter().chain(narrower_sorts).filter(fits);
        let sort = sorts.reduce(|narrowest, sort| {
            if grammar.is_surely_within(sort, narrowest) { sort } else { narrowest }
        })?;
        Some(self.name_in_legend(sort, term))
    }

    /// A map or a list with its solved unknowns filled in, so that equal contexts get one name. Any
    /// other term is left as it is, which saves going through it at every level.
    pub fn filled_in_collection(&self, term: &Term) -> Term {
        let term = self.solution.resolve(term);
        let is_collection = matches!(term, Term::Map(_)) || term.as_list().is_some();
        let filled = is_collection.then(|| self.solution.apply(term, &Fuel::unlimited()).ok());
        filled.flatten().unwrap_or_else(|| term.clone())
    }

    /// Whether the rule file gives the sort a letter, as `e` for `Exp`. The letter tells the sort
    /// at which to parse `where e₁ = ...`. A sort that is made for a tuple, a list or a repeated
    /// group (an *implicit* or a *group* sort) does not count.
    pub fn has_metavariables(&self, sort: SortId) -> bool {
        let grammar = self.grammar;
        !sort.is_built_in()
            && !grammar[sort].is_implicit
            && !grammar[sort].is_group
            && !grammar.admits_everything(sort)
            && grammar.sort_of(grammar[sort].letter) == Some(sort)
    }
}

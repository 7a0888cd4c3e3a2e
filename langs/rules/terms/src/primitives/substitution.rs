//! Capture-avoiding substitution, for any grammar that declares its binders.
//!
//! ```text
//! (x y)[1/x]          =   1 y
//! (λx. x)[1/x]        =   λx. x         the binder hides the x that is being replaced
//! (λy. x y)[y/x]      =   λy'. y y'     the binder is renamed, or it would capture the new y
//! ```
//!
//! A *variable* is a name with its sort, so a term variable `a` and a type variable `a` differ. A
//! *part* of a term is a direct subterm. Several names can be replaced at once. Renaming a binder
//! is done in the same pass, by adding `y'` for `y` to the replacements that apply in the binder's
//! scope.
//!
//! A substitution cannot go into an *unknown*, a placeholder for a term that is not known yet.
//! There the caller's [`Unknowns::postpone`] supplies a term that stands for the result.

use std::cell::OnceCell;
use std::rc::Rc;

use lectern_kit::{Limit, Name, Span};
use smallvec::SmallVec;

use super::base::{Primitives, Unknowns, Variable};
use super::binders::{FormPart, Opened};
use super::failure::{Computed, PrimitiveFailure, Refusal};
use super::sets::sorted_if_set;
use crate::term::{SortId, Term, Walk};

impl Primitives<'_> {
    /// Carries out `term[v1/x1, v2/x2, ...]`, replacing all the names at once.
    ///
    /// `pairs` is `x1, v1, x2, v2, ...`. A pair may also be a list of names and a list of as many
    /// terms. `sorts` has the sort of `term`, and then the sort of each item of `pairs`. Fails with
    /// `Waits` if an unknown at the very top of `term` blocks the substitution.
    pub fn substitute(
        &self,
        term: &Term,
        pairs: &[&Term],
        sorts: &[SortId],
        unknowns: &dyn Unknowns,
    ) -> Computed {
        let replacements = Replacements::initial(read_pairs(pairs, &sorts[1..])?.into());
        let mut substitution = Substitution { primitives: self, unknowns, last_id: 0 };
        if substitution.must_wait(term, &replacements)? {
            return Err(PrimitiveFailure::Waits);
        }
        Ok(substitution.replace(&mut Walk::new(&self.fuel), term, sorts[0], &replacements)?)
    }

    /// Gives the binders of an opened term new names, and renames their uses to match. *Opened*
    /// means taken apart into the bound names and the other parts. The caller must make sure that
    /// no new name captures anything. [`Primitives::try_rename_bound`] checks that first.
    pub fn rename_bound_unchecked(
        &self,
        term: &Term,
        opened: &Opened,
        names: &[Name],
        unknowns: &dyn Unknowns,
    ) -> Result<Term, Limit> {
        let no_replacements = Replacements::initial(Rc::new([]));
        let mut substitution = Substitution { primitives: self, unknowns, last_id: 0 };
        let mut walk = Walk::new(&self.fuel);
        substitution.replace_under_binders(&mut walk, term, opened, names, &no_replacements)
    }
}

/// One `term/variable` of a substitution.
struct Replacement {
    variable: Variable,
    term: Term,
    /// The sort of `term`.
    sort: SortId,
    /// The free variables of `term`, worked out when they are first needed.
    free_variables: OnceCell<Rc<[Variable]>>,
}

/// The replacements that apply at one point inside a term. Of two replacements for the same
/// variable, the later counts.
#[derive(Clone)]
struct Replacements {
    /// Tells this list from the other lists of the same substitution. A shared part of the term
    /// that is reached again with the same id need not be rewritten again.
    id: usize,
    list: Rc<[Rc<Replacement>]>,
}

/// One substitution in progress.
struct Substitution<'a> {
    primitives: &'a Primitives<'a>,
    unknowns: &'a dyn Unknowns,
    /// The highest [`Replacements::id`] that has been handed out.
    last_id: usize,
}

/// What, besides a part itself, decides the result of substituting in the part.
#[derive(PartialEq, Eq, Hash)]
struct VisitContext {
    replacements_id: usize,
    sort: SortId,
}

/// A traversal that counts its work, and whose `visit` remembers the result for a shared part.
type SubstitutionWalk<'f> = Walk<'f, Term, VisitContext>;

/// Turns the `pairs` of [`Primitives::substitute`], with their sorts, into one replacement for each
/// name.
fn read_pairs(pairs: &[&Term], sorts: &[SortId]) -> Computed<Vec<Rc<Replacement>>> {
    let mut replacements = Vec::new();
    for (pair, pair_sorts) in pairs.chunks(2).zip(sorts.chunks(2)) {
        let (names, terms) = match (pair[0].as_list(), pair[1]) {
            (Some(_), Term::Unknown(_)) => return Err(PrimitiveFailure::Waits),
            (Some(names), terms) => (names, terms.elements()),
            (None, term) => (std::slice::from_ref(pair[0]), std::slice::from_ref(term)),
        };
        if names.len() != terms.len() {
            return Err(Refusal::LengthsDiffer.into());
        }
        for (name, term) in names.iter().zip(terms) {
            let name = name.as_name().ok_or(Refusal::NotAName)?;
            let variable = Variable { name, sort: pair_sorts[0] };
            replacements.push(Replacement::new(variable, term.clone(), pair_sorts[1]));
        }
    }
    Ok(replacements)
}

impl Replacement {
    fn new(variable: Variable, term: Term, sort: SortId) -> Rc<Replacement> {
        Rc::new(Replacement { variable, term, sort, free_variables: OnceCell::new() })
    }

    /// Whether the variable is free in the term that this replacement puts in.
    fn has_free(&self, variable: Variable, primitives: &Primitives) -> Result<bool, Limit> {
        if !self.term.may_mention(variable.name) {
            return Ok(false);
        }
        let free_variables = match self.free_variables.get() {
            Some(cached) => cached,
            None => {
                let no_filter = None;
                let computed = primitives.free_variables(&self.term, self.sort, no_filter)?;
                self.free_variables.get_or_init(|| computed)
            }
        };
        Ok(free_variables.iter().any(|free| primitives.are_same_variable(*free, variable)))
    }
}

impl Replacements {
    fn initial(list: Rc<[Rc<Replacement>]>) -> Replacements {
        Replacements { id: 0, list }
    }

    /// A quick filter: `false` means that these replacements leave the term as it is.
    #[inline]
    fn may_change(&self, term: &Term) -> bool {
        self.list
            .iter()
            .any(|replacement| term.may_mention(replacement.variable.name) || term.has_unknowns())
    }

    /// Whether some replacement replaces this name, or puts in a term in which the variable is
    /// free.
    fn involve(&self, variable: Variable, primitives: &Primitives) -> Result<bool, Limit> {
        for replacement in self.list.iter() {
            if replacement.variable.name == variable.name
                || replacement.has_free(variable, primitives)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Substitution<'_> {
    /// Applies the replacements to a term that stands at a position of `sort`.
    fn replace(
        &mut self,
        walk: &mut SubstitutionWalk,
        term: &Term,
        sort: SortId,
        replacements: &Replacements,
    ) -> Result<Term, Limit> {
        let primitives = self.primitives;
        let may_change = |part: &Term| replacements.may_change(part);
        if !may_change(term) {
            return Ok(term.clone());
        }
        if let Some(replaced) = self.replace_variable(term, sort, replacements) {
            return Ok(replaced);
        }
        walk.visit(term, VisitContext { replacements_id: replacements.id, sort }, |walk| {
            if self.must_wait(term, replacements)? {
                return self.postpone(term, sort, replacements);
            }
            if let Some(opened) = primitives.open_binders(term)? {
                let names = self.names_that_capture_nothing(term, &opened, replacements)?;
                return self.replace_under_binders(walk, term, &opened, &names, replacements);
            }
            // Rebuilds the term, going only into the parts that may change.
            let replaced = term.map_parts(may_change, |index, part| {
                let part_sort = primitives.sort_of_part(term, sort, index, part);
                self.replace(walk, part, part_sort, replacements)
            })?;
            // Substitution can change the order of a set's elements, or make two of them equal.
            Ok(sorted_if_set(primitives.grammar, sort, replaced))
        })
    }

    /// The result of the substitution, if the term is a variable. A variable is a bare name, or a
    /// *variable form* such as `Var(x)`, which holds only a name. Returns `None` for any other
    /// term.
    fn replace_variable(
        &self,
        term: &Term,
        sort: SortId,
        replacements: &Replacements,
    ) -> Option<Term> {
        let primitives = self.primitives;
        let grammar = primitives.grammar;
        let is_variable_form =
            |term: &Term| term.constructor().is_some_and(|id| grammar[id].is_variable);
        let (name, name_sort) = match term.fields() {
            [name] if is_variable_form(term) => {
                (name, primitives.sort_of_part(term, sort, 0, name))
            }
            _ => (term, sort),
        };
        let Term::Name(occurrence) = name else { return None };
        let variable = Variable { name: occurrence.name(), sort: name_sort };
        let is_for_variable = |replacement: &&Rc<Replacement>| {
            primitives.are_same_variable(replacement.variable, variable)
        };
        let Some(replacement) = replacements.list.iter().rfind(is_for_variable) else {
            return Some(term.clone());
        };
        // When a name replaces a name, the variable form around the old name stays.
        let with_name =
            |name: Term| if is_variable_form(term) { term.with_field(0, name) } else { name };
        Some(match &replacement.term {
            Term::Name(new) => with_name(Term::Name(occurrence.renamed(new.name()))),
            new @ Term::Unknown(unknown) if grammar.is_name_sort(unknown.sort()) => {
                with_name(new.clone())
            }
            new if self.may_stand_at(new, sort) => new.clone(),
            // Where only a name can stand, as on the left of an assignment, `Var(y)` goes in as
            // `y`.
            new if is_variable_form(new) && grammar.is_name_sort(name_sort) => {
                with_name(new.fields()[0].clone())
            }
            // The new term cannot stand here, as `1 + 2` cannot on the left of `x := e`. To put it
            // there would make a term that is not in the grammar, so the variable stays.
            _ => term.clone(),
        })
    }

    /// Whether a term that is being substituted in may be put at a position of `sort`.
    fn may_stand_at(&self, term: &Term, sort: SortId) -> bool {
        let grammar = self.primitives.grammar;
        if let Term::Unknown(unknown) = term {
            // The sorts must share some term, and only an unknown name can stand for a name.
            return grammar.overlap(unknown.sort(), sort)
                && (!grammar.is_name_sort(sort) || grammar.is_name_sort(unknown.sort()));
        }
        // The head of a term is its outermost constructor.
        if grammar.may_admit(sort, term.head()) {
            return true;
        }
        // With `t ::= x | ...` and a separate `v ::= ⟨λx. t, ρ⟩`, a closure is no `t`, and yet a rule
        // may substitute it for `x`. So a term whose own sorts have no variables may replace a
        // variable of any sort. `variable_spaces` has a bit for each kind of variable of a sort.
        let has_variables = |sort: SortId| grammar[sort].variable_spaces != 0;
        let has_sort_with_variables = grammar
            .declared_sorts()
            .any(|candidate| has_variables(candidate) && grammar.may_admit(candidate, term.head()));
        has_variables(sort) && !has_sort_with_variables
    }

    /// Applies the replacements to the parts of a term that binds names, and renames its binders to
    /// `names`.
    fn replace_under_binders(
        &mut self,
        walk: &mut SubstitutionWalk,
        term: &Term,
        opened: &Opened,
        names: &[Name],
        outer: &Replacements,
    ) -> Result<Term, Limit> {
        let mut new_parts = SmallVec::<[Term; 3]>::new();
        for part in &opened.parts {
            let inner = self.replacements_in_part(opened, part, names, outer);
            new_parts.push(self.replace(walk, &part.term, part.sort, &inner)?);
        }
        self.primitives.close_binders(term, names, &new_parts)
    }

    /// The replacements that apply inside one part of a term that binds names. Each name that is
    /// bound in the part hides any outer replacement for that name. If the binder is being renamed,
    /// a replacement of the old name by the new name is added.
    fn replacements_in_part(
        &mut self,
        opened: &Opened,
        part: &FormPart,
        names: &[Name],
        outer: &Replacements,
    ) -> Replacements {
        // The outer list is copied only if it has to change.
        let mut changed_list: Option<Vec<Rc<Replacement>>> = None;
        for index in opened.indices_bound_in(part) {
            let Some(bound) = opened.bound[index].variable() else { continue };
            let is_renamed = names[index] != bound.name;
            let is_hidden = |replacement: &Rc<Replacement>| {
                self.primitives.are_same_variable(replacement.variable, bound)
            };
            let current_list = changed_list.as_deref().unwrap_or(&outer.list);
            if !is_renamed && !current_list.iter().any(is_hidden) {
                continue;
            }
            let list = changed_list.get_or_insert_with(|| outer.list.to_vec());
            list.retain(|replacement| !is_hidden(replacement));
            if is_renamed {
                let new_name = Term::name(names[index], Span::default());
                list.push(Replacement::new(bound, new_name, bound.sort));
            }
        }
        self.last_id += 1;
        match changed_list {
            Some(list) => Replacements { id: self.last_id, list: list.into() },
            None => outer.clone(),
        }
    }

    /// The names that the binders of a term are to have after the substitution. A binder keeps its
    /// name unless a replacement would put a free use of that name into the binder's scope.
    fn names_that_capture_nothing(
        &mut self,
        term: &Term,
        opened: &Opened,
        replacements: &Replacements,
    ) -> Result<Vec<Name>, Limit> {
        let primitives = self.primitives;
        let bound_variables = opened.variables().unwrap_or_default();
        let mut names: Vec<_> = bound_variables.iter().map(|bound| bound.name).collect();
        for (index, bound) in bound_variables.iter().copied().enumerate() {
            let mut would_capture = false;
            // The incoming terms whose unknowns must not turn out to use the binder's new name.
            let mut terms_with_unknowns = Vec::new();
            for replacement in replacements.list.iter() {
                let may_be_in_unknown = self.unknown_may_have_free(&replacement.term, bound)?;
                if (may_be_in_unknown || replacement.has_free(bound, primitives)?)
                    && self.applies_in_scope(replacement, opened, index)?
                {
                    would_capture = true;
                    if may_be_in_unknown {
                        terms_with_unknowns.push(replacement.term.clone());
                    }
                }
            }
            if would_capture {
                // Takes the first of `y'`, `y''`, ... that clashes with no name in the term, no
                // other binder of the term, and no replacement.
                names[index] = primitives.fresh_variant(
                    bound,
                    term,
                    &names,
                    &|candidate| replacements.involve(candidate, primitives),
                    &terms_with_unknowns,
                    self.unknowns,
                )?;
            }
        }
        Ok(names)
    }

    /// Whether the replacement may replace anything in the scope of the bound name at
    /// `bound_index`.
    fn applies_in_scope(
        &self,
        replacement: &Replacement,
        opened: &Opened,
        bound_index: usize,
    ) -> Result<bool, Limit> {
        let primitives = self.primitives;
        let replaced = replacement.variable;
        for part in &opened.parts {
            if !opened.indices_bound_in(part).any(|index| index == bound_index) {
                continue;
            }
            let is_hidden = opened
                .variables_bound_in(part)
                .any(|bound| primitives.are_same_variable(bound, replaced));
            if !is_hidden
                && (primitives.is_free(replaced, &part.term, part.sort)?
                    || self.unknown_may_have_free(&part.term, replaced)?)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn unknown_may_have_free(&self, term: &Term, variable: Variable) -> Result<bool, Limit> {
        Ok(term.has_unknowns() && self.unknowns.may_have_free(term, variable)?)
    }

    /// Whether the substitution cannot go into this term yet. That is so if the term is an unknown
    /// that may contain a name to be replaced, or if an unknown stands where the term binds names.
    fn must_wait(&self, term: &Term, replacements: &Replacements) -> Result<bool, Limit> {
        if let Term::Unknown(_) = term {
            for replacement in replacements.list.iter() {
                if self.unknown_may_have_free(term, replacement.variable)? {
                    return Ok(true);
                }
            }
            return Ok(false);
        }
        Ok(term.has_unknowns()
            && self
                .primitives
                .open_binders(term)?
                // There are no variables to list while an unknown stands for a bound name.
                .is_some_and(|opened| opened.variables().is_none()))
    }

    /// A term that stands for the result of applying the replacements to `term` later.
    fn postpone(
        &mut self,
        term: &Term,
        sort: SortId,
        replacements: &Replacements,
    ) -> Result<Term, Limit> {
        let mut operands = vec![term.clone()];
        let mut sorts = vec![sort];
        for replacement in replacements.list.iter() {
            let name = Term::name(replacement.variable.name, Span::default());
            operands.extend([name, replacement.term.clone()]);
            sorts.extend([replacement.variable.sort, replacement.sort]);
        }
        self.unknowns.postpone(operands, sorts)
    }
}

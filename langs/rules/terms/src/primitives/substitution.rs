//! Substitution that avoids capture. In an unknown it waits, and goes on once that is solved.

use std::cell::OnceCell;
use std::rc::Rc;

use lectern_kit::{Limit, Name, Span};

use super::base::{Primitives, Unknowns, Variable};
use super::binders::{Opened, Part};
use super::failure::{Computed, PrimitiveFailure, Refusal};
use crate::term::{SortId, Term, Walk};

struct Replacement {
    variable: Variable,
    term: Term,
    sort: SortId,
    free: OnceCell<Rc<[Variable]>>,
}

/// What is replaced at one place, all at once. Of two for one name the later counts.
#[derive(Clone)]
struct Replacements {
    /// The same for the same replacements, so that shared parts are done once.
    id: usize,
    all: Rc<[Rc<Replacement>]>,
}

struct Substitution<'a> {
    primitives: &'a Primitives<'a>,
    unknowns: &'a dyn Unknowns,
    ids: usize,
}

type Rewriting<'f> = Walk<'f, Term, (usize, SortId)>;

impl Primitives<'_> {
    /// `pairs` has each name before its replacement, or a list of each. `sorts` starts with the term's.
    pub fn substitute(
        &self,
        term: &Term,
        pairs: &[&Term],
        sorts: &[SortId],
        unknowns: &dyn Unknowns,
    ) -> Computed {
        let mut all = Vec::new();
        for (pair, sorts) in pairs.chunks(2).zip(sorts[1..].chunks(2)) {
            let (names, terms) = match (pair[0].as_list(), pair[1]) {
                (Some(_), Term::Unknown(_)) => return Err(PrimitiveFailure::Waits),
                (Some(names), terms) => (names, terms.elements()),
                (None, term) => (std::slice::from_ref(pair[0]), std::slice::from_ref(term)),
            };
            if names.len() != terms.len() {
                return Err(Refusal::LengthsDiffer.into());
            }
            for (name, term) in names.iter().zip(terms) {
                let variable =
                    Variable { name: name.as_name().ok_or(Refusal::NotAName)?, sort: sorts[0] };
                all.push(Replacement::new(variable, term.clone(), sorts[1]));
            }
        }
        let (mut substitution, all) = (
            Substitution { primitives: self, unknowns, ids: 0 },
            Replacements { id: 0, all: all.into() },
        );
        if substitution.must_wait(term, &all)? {
            return Err(PrimitiveFailure::Waits);
        }
        Ok(substitution.replace(&mut Walk::new(&self.fuel), term, sorts[0], &all)?)
    }

    /// The form with other bound names, none of which may capture.
    pub fn rebind(
        &self,
        term: &Term,
        opened: &Opened,
        names: &[Name],
        unknowns: &dyn Unknowns,
    ) -> Result<Term, Limit> {
        let none = Replacements { id: 0, all: Rc::new([]) };
        Substitution { primitives: self, unknowns, ids: 0 }.under(
            &mut Walk::new(&self.fuel),
            term,
            opened,
            names,
            &none,
        )
    }

    /// Whether a replacement belongs in a place. One that belongs in no place where variables
    /// stand, as a closure may not, goes into all of those.
    fn may_stand(&self, term: &Term, sort: SortId) -> bool {
        let grammar = self.grammar;
        if let Term::Unknown(own) = term {
            return grammar.overlap(own.sort(), sort)
                && (!grammar.is_name_sort(sort) || grammar.is_name_sort(own.sort()));
        }
        let is_home = |home: SortId| {
            grammar[home].variable_spaces != 0 && grammar.may_admit(home, term.head())
        };
        grammar.may_admit(sort, term.head())
            || (grammar[sort].variable_spaces != 0 && !grammar.declared_sorts().any(is_home))
    }
}

impl Replacement {
    fn new(variable: Variable, term: Term, sort: SortId) -> Rc<Replacement> {
        Rc::new(Replacement { variable, term, sort, free: OnceCell::new() })
    }

    fn has_free(&self, variable: Variable, primitives: &Primitives) -> Result<bool, Limit> {
        if !self.term.may_mention(variable.name) {
            return Ok(false);
        }
        let free = match self.free.get() {
            Some(free) => free,
            None => {
                let free = primitives.free_variables(&self.term, self.sort, None)?;
                self.free.get_or_init(|| free)
            }
        };
        Ok(free.iter().any(|own| primitives.are_same(*own, variable)))
    }
}

impl Substitution<'_> {
    fn replace(
        &mut self,
        walk: &mut Rewriting,
        term: &Term,
        sort: SortId,
        replacements: &Replacements,
    ) -> Result<Term, Limit> {
        let primitives = self.primitives;
        let is_touched = |term: &Term| {
            replacements
                .all
                .iter()
                .any(|own| term.may_mention(own.variable.name) || term.has_unknowns())
        };
        if !is_touched(term) {
            return Ok(term.clone());
        }
        if let Some(replaced) = self.replace_variable(term, sort, replacements) {
            return Ok(replaced);
        }
        walk.visit(term, (replacements.id, sort), |walk| {
            if self.must_wait(term, replacements)? {
                return self.postpone(term, sort, replacements);
            }
            let Some(opened) = primitives.open(term)? else {
                let replaced = term.map_parts(is_touched, |index, part| {
                    self.replace(
                        walk,
                        part,
                        primitives.sort_of_part(term, sort, index, part),
                        replacements,
                    )
                })?;
                return Ok(primitives.grammar.sorted_if_set(sort, replaced));
            };
            let names = self.names_that_capture_nothing(term, &opened, replacements)?;
            self.under(walk, term, &opened, &names, replacements)
        })
    }

    /// `None` unless the term is a variable: a bare name, or a form that is nothing but one.
    fn replace_variable(
        &self,
        term: &Term,
        sort: SortId,
        replacements: &Replacements,
    ) -> Option<Term> {
        let (primitives, grammar) = (self.primitives, self.primitives.grammar);
        let is_form = |term: &Term| term.constructor().is_some_and(|id| grammar[id].is_variable);
        let (Term::Name(mention), own) = (match term.fields() {
            [name] if is_form(term) => (name, primitives.sort_of_part(term, sort, 0, name)),
            _ => (term, sort),
        }) else {
            return None;
        };
        let variable = Variable { name: mention.name(), sort: own };
        let Some(found) =
            replacements.all.iter().rfind(|own| primitives.are_same(own.variable, variable))
        else {
            return Some(term.clone());
        };
        let renamed = |name: Term| if is_form(term) { term.with_field(0, name) } else { name };
        Some(match &found.term {
            Term::Name(new) => renamed(Term::Name(mention.renamed(new.name()))),
            Term::Unknown(new) if grammar.is_name_sort(new.sort()) => renamed(found.term.clone()),
            new if primitives.may_stand(new, sort) => new.clone(),
            // Where only a name can stand, as in an assignment, a variable stands as its name.
            new if is_form(new) && grammar.is_name_sort(own) => renamed(new.fields()[0].clone()),
            _ => term.clone(),
        })
    }

    /// Goes under a form's binders, and gives them these names.
    fn under(
        &mut self,
        walk: &mut Rewriting,
        term: &Term,
        opened: &Opened,
        names: &[Name],
        outer: &Replacements,
    ) -> Result<Term, Limit> {
        let mut parts = smallvec::SmallVec::<[Term; 3]>::new();
        for part in &opened.parts {
            let inner = self.in_part(opened, part, names, outer);
            parts.push(self.replace(walk, &part.term, part.sort, &inner)?);
        }
        self.primitives.close(term, names, &parts)
    }

    /// Each name that is bound in the part hides what replaced it, and is replaced if it is renamed.
    fn in_part(
        &mut self,
        opened: &Opened,
        part: &Part,
        names: &[Name],
        outer: &Replacements,
    ) -> Replacements {
        let mut changed: Option<Vec<Rc<Replacement>>> = None;
        for position in opened.in_scope(part) {
            let Some(old) = opened.bound[position].variable() else { continue };
            let is_hidden = |own: &Rc<Replacement>| self.primitives.are_same(own.variable, old);
            if names[position] != old.name
                || changed.as_deref().unwrap_or(&outer.all).iter().any(is_hidden)
            {
                let all = changed.get_or_insert_with(|| outer.all.to_vec());
                all.retain(|own| !is_hidden(own));
                let new = Term::name(names[position], Span::default());
                all.extend(
                    (names[position] != old.name).then(|| Replacement::new(old, new, old.sort)),
                );
            }
        }
        self.ids += 1;
        changed.map_or_else(|| outer.clone(), |all| Replacements { id: self.ids, all: all.into() })
    }

    /// A bound name stays, unless a replacement would bring it into its scope. Then it is renamed.
    fn names_that_capture_nothing(
        &mut self,
        term: &Term,
        opened: &Opened,
        replacements: &Replacements,
    ) -> Result<Vec<Name>, Limit> {
        let (primitives, bound) = (self.primitives, opened.variables().unwrap_or_default());
        let mut names: Vec<_> = bound.iter().map(|own| own.name).collect();
        for (position, variable) in bound.iter().copied().enumerate() {
            let (mut captures, mut open) = (false, Vec::new());
            for replacement in replacements.all.iter() {
                let is_open = self.may_bring(&replacement.term, variable)?;
                if (is_open || replacement.has_free(variable, primitives)?)
                    && self.reaches(replacement, opened, position)?
                {
                    captures = true;
                    open.extend(is_open.then(|| replacement.term.clone()));
                }
            }
            if captures {
                let is_brought = |new: Variable| {
                    replacements.all.iter().try_fold(false, |is_brought, own| {
                        Ok(is_brought
                            || own.variable.name == new.name
                            || own.has_free(new, primitives)?)
                    })
                };
                names[position] = primitives.new_variant(
                    variable,
                    term,
                    &names,
                    &is_brought,
                    &open,
                    self.unknowns,
                )?;
            }
        }
        Ok(names)
    }

    /// Whether it replaces anything in the scope of the name at a position.
    fn reaches(
        &self,
        replacement: &Replacement,
        opened: &Opened,
        position: usize,
    ) -> Result<bool, Limit> {
        let (primitives, variable) = (self.primitives, replacement.variable);
        for part in
            opened.parts.iter().filter(|part| opened.in_scope(part).any(|own| own == position))
        {
            let mut bound = opened.in_scope(part).filter_map(|own| opened.bound[own].variable());
            if !bound.any(|own| primitives.are_same(own, variable))
                && (primitives.is_free(variable, &part.term, part.sort)?
                    || self.may_bring(&part.term, variable)?)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn may_bring(&self, term: &Term, variable: Variable) -> Result<bool, Limit> {
        Ok(term.has_unknowns() && self.unknowns.may_bring(term, variable)?)
    }

    /// In an unknown that may have a name to replace, and in a form whose bound names are unknown.
    fn must_wait(&self, term: &Term, replacements: &Replacements) -> Result<bool, Limit> {
        match term {
            Term::Unknown(_) => replacements
                .all
                .iter()
                .try_fold(false, |waits, own| Ok(waits || self.may_bring(term, own.variable)?)),
            _ if !term.has_unknowns() => Ok(false),
            _ => Ok(self.primitives.open(term)?.is_some_and(|opened| opened.variables().is_none())),
        }
    }

    fn postpone(
        &mut self,
        term: &Term,
        sort: SortId,
        replacements: &Replacements,
    ) -> Result<Term, Limit> {
        let (mut terms, mut sorts) = (vec![term.clone()], vec![sort]);
        for own in replacements.all.iter() {
            terms.extend([Term::name(own.variable.name, Span::default()), own.term.clone()]);
            sorts.extend([own.variable.sort, own.sort]);
        }
        self.unknowns.postpone(terms, sorts)
    }
}

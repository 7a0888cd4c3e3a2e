//! Free names, substitution and renaming, in terms with parameters.
//!
//! A parameter may have any name of a fitting sort free, unless it is assumed not to. So `(λy. x)[t/x]`
//! is `λy. t` only under `assume y ∉ FV(t)`.

use std::cell::Cell;

use lectern_kit::{Limit, Name, Span};
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, Unknowns, Variable};
use lectern_terms::rule::{Apartness, Operation};
use lectern_terms::term::{SortId, Term, Unknown};

use super::Symbolic;

/// Notes when a result would hold only if some parameter did not have some name free.
struct Wary<'a> {
    symbolic: Symbolic<'a>,
    may_capture: Cell<bool>,
}

impl Symbolic<'_> {
    pub(super) fn on_names(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
    ) -> Computed {
        match (operation, operands) {
            (Operation::FreeNames, [term]) => self.free_names(term, sorts[0]),
            (Operation::Apart(apartness), [names, term]) => {
                self.are_apart(apartness, names, term, sorts).map(Term::boolean)
            }
            (Operation::Substitute, [term, pairs @ ..]) => {
                let has_plain_names = pairs.chunks(2).all(|pair| {
                    !pair[0].has_unknowns() && !pair[1].fields().iter().any(Term::is_segment)
                });
                let pairs: Vec<_> = pairs.iter().collect();
                match self.warily(|wary| self.primitives.substitute(term, &pairs, sorts, wary)) {
                    Ok(result) if has_plain_names => Ok(result),
                    Err(failure) if has_plain_names && !matches!(failure, Waits) => Err(failure),
                    _ if pairs.iter().any(|term| term.as_list().is_some())
                        || term.as_list().is_some() =>
                    {
                        Err(Waits)
                    }
                    _ => Ok(self.derived(operation, operands, sorts[0])),
                }
            }
            _ => Err(Waits),
        }
    }

    /// A binding form with the bound names of another.
    pub(super) fn with_bound_names_of(&self, term: &Term, model: &Term) -> Computed {
        self.warily(|wary| self.primitives.aligned(term, model, wary)?.ok_or(Waits))
    }

    fn are_apart(
        &self,
        apartness: Apartness,
        names: &Term,
        term: &Term,
        sorts: &[SortId],
    ) -> Computed<bool> {
        if let Some(names) = names.as_list() {
            return super::any(
                names.iter().map(|name| Ok(!self.are_apart(apartness, name, term, sorts)?)),
            )
            .map(|clash| !clash);
        }
        if names.has_unknowns() {
            let is_plain = apartness == Apartness::NotFree && !names.is_segment();
            return if is_plain {
                Ok(!self.is_element(names, &self.free_names(term, sorts[1])?)?)
            } else {
                Err(Waits)
            };
        }
        let mut may_be_key = false;
        for parameter in
            self.parameters_in(term)?.into_iter().filter(|_| apartness == Apartness::Unused)
        {
            let membership = || {
                self.on_map(Operation::Member, sorts, &[names.clone(), Term::Unknown(parameter)])
            };
            may_be_key |= self.primitives.grammar.overlap(parameter.sort(), SortId::MAP)
                && membership()?.as_boolean() != Some(false);
        }
        let wary = Wary { symbolic: *self, may_capture: Cell::new(may_be_key) };
        match self.primitives.are_apart(apartness, names, term, sorts, &wary)? {
            true if wary.may_capture.get() => Err(Waits),
            decided => Ok(decided),
        }
    }

    /// The names that are surely free, and a segment for those of each parameter. If a binder may
    /// hide some of a parameter's names, one segment stands for them all.
    fn free_names(&self, term: &Term, sort: SortId) -> Computed {
        let grammar = self.primitives.grammar;
        let mut parameters = Vec::new();
        let mut has_binder = false;
        term.each_subterm(&self.primitives.fuel, &Term::has_unknowns, &mut |part| match part {
            Term::Unknown(parameter) if grammar[parameter.sort()].inner_spaces != 0 => {
                parameters.push(part.clone())
            }
            _ => has_binder |= self.primitives.binds_names(part),
        })?;
        if has_binder && !parameters.is_empty() {
            return Ok(Term::list([self.names_free_in(term)]));
        }
        let is_name =
            |parameter: &Term| grammar.admits(SortId::NAME, parameter) && !parameter.is_segment();
        let names = parameters.iter().map(|parameter| {
            if is_name(parameter) { parameter.clone() } else { self.names_free_in(parameter) }
        });
        Ok(Term::list(self.primitives.free_names(term, sort)?.into_iter().chain(names)))
    }

    fn names_free_in(&self, term: &Term) -> Term {
        let operands = std::slice::from_ref(term);
        self.assumptions
            .derive(Operation::FreeNames, operands, |number| Unknown::segment(number, SortId::NAME))
    }

    fn may_have_free(&self, parameter: Unknown, variable: Variable) -> bool {
        let grammar = self.primitives.grammar;
        let may_hold = match grammar.is_subsort(parameter.sort(), SortId::MAP) {
            true => {
                self.primitives.may_hold(grammar.sort_of_values_in(parameter.sort()), variable.sort)
            }
            false => self.primitives.may_hold(parameter.sort(), variable.sort),
        };
        let is_listed = || {
            let name = Term::name(variable.name, Span::default());
            self.is_element(&name, &self.free_names(&Term::Unknown(parameter), parameter.sort())?)
        };
        // `FV` lists only variables, so it says nothing of a label.
        let is_variable = grammar.variable_spaces == 0
            || self.primitives.spaces(variable.sort) & grammar.variable_spaces != 0;
        may_hold && !(is_variable && matches!(is_listed(), Ok(false)))
    }

    fn warily(&self, work: impl FnOnce(&Wary) -> Computed) -> Computed {
        let wary = Wary { symbolic: *self, may_capture: Cell::new(false) };
        work(&wary).and_then(|result| if wary.may_capture.get() { Err(Waits) } else { Ok(result) })
    }
}

impl Unknowns for Wary<'_> {
    fn may_bring(&self, term: &Term, variable: Variable) -> Result<bool, Limit> {
        let mut may_bring = false;
        term.each_subterm(&self.symbolic.primitives.fuel, &Term::has_unknowns, &mut |part| {
            may_bring |= matches!(part, Term::Unknown(parameter) if self.symbolic.may_have_free(*parameter, variable));
        })?;
        Ok(may_bring)
    }

    fn keep_out(&self, variable: Variable, term: &Term) -> Result<(), Limit> {
        self.may_capture.set(self.may_capture.get() || self.may_bring(term, variable)?);
        Ok(())
    }

    fn claim(&self, _: Name) -> Result<bool, Limit> {
        Ok(true)
    }

    fn postpone(&self, operands: Vec<Term>, sorts: Vec<SortId>) -> Result<Term, Limit> {
        self.may_capture.update(|may| may || operands[0].is_segment());
        Ok(self.symbolic.derived(Operation::Substitute, &operands, sorts[0]))
    }
}

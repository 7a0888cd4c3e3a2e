//! Free names, substitution and renaming, in terms with *parameters*: symbols that stand for any
//! term of a sort. A parameter is stored as a `Term::Unknown`, so `has_unknowns` asks about
//! parameters. A *derived* parameter, made by `symbolic_value`, stands for the result of an
//! operation that cannot be carried out. A *segment* stands for any number of elements of a list.
//! An operation *waits*, or gives `Err(Waits)`, if its answer depends on what the parameters stand
//! for.
//!
//! A parameter may have any name of a fitting sort free, unless it is assumed not to. With a
//! parameter `t`:
//!
//! ```text
//! FV(x t)          [x, a segment that stands for FV(t)]
//! (λy. x)[t/x]     λy. t if `y ∉ FV(t)` is assumed, and otherwise a derived parameter
//! ```
//!
//! The work is done by the ordinary primitives. A [`CaptureWatch`] answers their questions about
//! parameters, and notes whether their result relied on anything that is not assumed.

use std::cell::Cell;

use lectern_kit::{Limit, Name, Span};
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, Unknowns, Variable};
use lectern_terms::rule::{Apartness, Operation};
use lectern_terms::term::{SortId, Term, Unknown};

use super::{Symbolic, all_are_true};

impl Symbolic<'_> {
    /// The part of [`Symbolic::compute`] for the operations that have to do with bound and free
    /// names.
    pub(super) fn compute_on_names(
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
            (Operation::Substitute, [_, ..]) => self.substitute(sorts, operands),
            _ => Err(Waits),
        }
    }

    /// `term` with its bound names renamed to those of `model`. Waits if that might capture a name.
    pub(super) fn with_bound_names_of(&self, term: &Term, model: &Term) -> Computed {
        self.unless_it_may_capture(|watch| {
            self.primitives.with_bound_names_like(term, model, watch)?.ok_or(Waits)
        })
    }

    /// The operands are a term, and then each name followed by its replacement.
    fn substitute(&self, sorts: &[SortId], operands: &[Term]) -> Computed {
        let term = &operands[0];
        let pairs: Vec<_> = operands[1..].iter().collect();
        // It must be known which names are replaced, and how a list of replacements lines up with
        // its names.
        let are_pairs_known = pairs
            .chunks(2)
            .all(|pair| !pair[0].has_unknowns() && !pair[1].fields().iter().any(Term::is_segment));
        let outcome = self
            .unless_it_may_capture(|watch| self.primitives.substitute(term, &pairs, sorts, watch));
        if are_pairs_known && !matches!(outcome, Err(Waits)) {
            return outcome;
        }
        // A derived parameter can stand for the result, but only if no lists are involved. Lists of
        // names and of replacements might differ in length, and a parameter cannot stand for a
        // whole list.
        if operands.iter().any(|operand| operand.as_list().is_some()) {
            return Err(Waits);
        }
        Ok(self.symbolic_value(Operation::Substitute, operands, sorts[0]))
    }

    /// Whether a name or a location, or each in a list of those, is *apart* from a term: not used
    /// by the term, in the sense that `apartness` gives. `sorts` has the sort of the names, and
    /// then the sort of the term.
    fn are_apart(
        &self,
        apartness: Apartness,
        names: &Term,
        term: &Term,
        sorts: &[SortId],
    ) -> Computed<bool> {
        if let Some(elements) = names.as_list() {
            return all_are_true(
                elements.iter().map(|name| self.are_apart(apartness, name, term, sorts)),
            );
        }
        let name = names;
        if name.has_unknowns() {
            // For a name that is itself a parameter, only `name ∉ FV(term)` can be looked up in the
            // assumptions.
            if apartness != Apartness::NotFree || name.is_segment() {
                return Err(Waits);
            }
            return Ok(!self.is_element(name, &self.free_names(term, sorts[1])?)?);
        }
        let parameters = self.parameters_in(term)?;
        let may_be_key =
            apartness == Apartness::Unused && self.may_be_key_of(name, &parameters, sorts)?;
        // `Unused` also demands that the name be no key of a map. If it may be one, "apart" is not
        // sure, so the watch starts out in doubt.
        let watch = CaptureWatch { symbolic: *self, may_capture: Cell::new(may_be_key) };
        let is_apart = self.primitives.are_apart(apartness, name, term, sorts, &watch)?;
        if is_apart && watch.may_capture.get() { Err(Waits) } else { Ok(is_apart) }
    }

    /// Whether any of the parameters may stand for a map that has this key.
    fn may_be_key_of(
        &self,
        key: &Term,
        parameters: &[Unknown],
        sorts: &[SortId],
    ) -> Computed<bool> {
        let mut may_be_key = false;
        for parameter in parameters {
            if self.primitives.grammar.overlap(parameter.sort(), SortId::MAP) {
                let operands = [key.clone(), Term::Unknown(*parameter)];
                let membership = self.compute_on_map(Operation::Member, sorts, &operands)?;
                may_be_key |= membership.as_boolean() != Some(false);
            }
        }
        Ok(may_be_key)
    }

    /// `FV(term)`: a list of the names that are surely free, followed by a segment for the free
    /// names of each parameter. If a binder may hide some of a parameter's names, one segment
    /// stands for the whole list.
    fn free_names(&self, term: &Term, sort: SortId) -> Computed {
        let grammar = self.primitives.grammar;
        let mut parameters_with_names = Vec::new();
        let mut has_binder_over_parameter = false;
        // Visits only the subterms that contain parameters.
        term.each_subterm(&self.primitives.fuel, &Term::has_unknowns, &mut |part| match part {
            // `inner_spaces` is 0 for a sort whose terms contain no names.
            Term::Unknown(parameter) if grammar[parameter.sort()].inner_spaces != 0 => {
                parameters_with_names.push(part.clone())
            }
            _ => has_binder_over_parameter |= self.primitives.binds_names(part),
        })?;
        if has_binder_over_parameter && !parameters_with_names.is_empty() {
            return Ok(Term::list([self.segment_of_free_names(term)]));
        }
        let surely_free = self.primitives.free_names(term, sort)?;
        let of_parameters = parameters_with_names.iter().map(|parameter| {
            let is_one_name = grammar.admits(SortId::NAME, parameter) && !parameter.is_segment();
            if is_one_name { parameter.clone() } else { self.segment_of_free_names(parameter) }
        });
        Ok(Term::list(surely_free.into_iter().chain(of_parameters)))
    }

    /// The derived segment that stands for the free names of a term.
    fn segment_of_free_names(&self, term: &Term) -> Term {
        let make_segment = |number| Unknown::segment(number, SortId::NAME);
        self.assumptions.derive(Operation::FreeNames, std::slice::from_ref(term), make_segment)
    }

    /// Whether the parameter may stand for a term in which the variable is free. The parameter's
    /// sort can rule that out, and so can an assumption `x ∉ FV(t)`.
    fn parameter_may_have_free(&self, parameter: Unknown, variable: Variable) -> bool {
        let grammar = self.primitives.grammar;
        let sort_of_contents = if grammar.is_subsort(parameter.sort(), SortId::MAP) {
            grammar.sort_of_values_in(parameter.sort())
        } else {
            parameter.sort()
        };
        if !self.primitives.may_contain_names_of(sort_of_contents, variable.sort) {
            return false;
        }
        // `FV` lists only variables, so no assumption about `FV` can rule out another kind of name,
        // such as a record's field name. Each sort of names has a bit, and `variable_spaces` has
        // the bits of the sorts of variables. If there are none, `FV` lists every name.
        let is_listed_by_fv = grammar.variable_spaces == 0
            || self.primitives.name_spaces_of(variable.sort) & grammar.variable_spaces != 0;
        if !is_listed_by_fv {
            return true;
        }
        let name = Term::name(variable.name, Span::default());
        let is_free = self
            .free_names(&Term::Unknown(parameter), parameter.sort())
            .and_then(|free_names| self.is_element(&name, &free_names));
        let is_surely_not_free = matches!(is_free, Ok(false));
        !is_surely_not_free
    }

    /// Runs a primitive under a [`CaptureWatch`], and waits if the result is not sure to be free of
    /// capture.
    fn unless_it_may_capture(&self, primitive: impl FnOnce(&CaptureWatch) -> Computed) -> Computed {
        let watch = CaptureWatch { symbolic: *self, may_capture: Cell::new(false) };
        let result = primitive(&watch)?;
        if watch.may_capture.get() { Err(Waits) } else { Ok(result) }
    }
}

/// The kernel's answers to what renaming and substitution ask about parameters.
struct CaptureWatch<'a> {
    symbolic: Symbolic<'a>,
    /// Set once the primitive's result relies on something about a parameter that is not assumed.
    may_capture: Cell<bool>,
}

impl Unknowns for CaptureWatch<'_> {
    fn may_have_free(&self, term: &Term, variable: Variable) -> Result<bool, Limit> {
        let mut may_be_free = false;
        term.each_subterm(&self.symbolic.primitives.fuel, &Term::has_unknowns, &mut |part| {
            if let Term::Unknown(parameter) = part {
                may_be_free |= self.symbolic.parameter_may_have_free(*parameter, variable);
            }
        })?;
        Ok(may_be_free)
    }

    /// A parameter cannot be constrained as a search's unknown can. So the requirement must already
    /// be met.
    fn require_not_free(&self, variable: Variable, term: &Term) -> Result<(), Limit> {
        if !self.may_capture.get() && self.may_have_free(term, variable)? {
            self.may_capture.set(true);
        }
        Ok(())
    }

    /// Any name may be tried, since [`Unknowns::require_not_free`] is then asked about that name.
    fn reserve_name(&self, _: Name) -> Result<bool, Limit> {
        Ok(true)
    }

    /// Called when a substitution reaches a parameter, as in `t[v/x]`. The operands are `t`, `x`
    /// and `v`, and the result is a derived parameter.
    fn postpone(&self, operands: Vec<Term>, sorts: Vec<SortId>) -> Result<Term, Limit> {
        // The derived parameter stands for one term, and so cannot take the place of a segment.
        if operands[0].is_segment() {
            self.may_capture.set(true);
        }
        Ok(self.symbolic.symbolic_value(Operation::Substitute, &operands, sorts[0]))
    }
}

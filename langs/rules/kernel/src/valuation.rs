//! Builds the term that a pattern stands for, given a value for each of its metavariables.
//!
//! ```text
//! values:    x = a    ρ = {a ↦ 1}    nᵢ… = [2, 3]
//!
//! ρ(x) + 1              builds    2
//! [n1, ..., nk]         builds    [2, 3]
//! ```
//!
//! `nᵢ…` is the metavariable for the whole list, whose elements `nᵢ` stands for one at a time.
//!
//! Operations and calls in a pattern are evaluated on the way. Each value is checked against the
//! sort of its metavariable as it is used, so a caller cannot propose an arbitrary term for a `v`
//! that must be a value.
//!
//! A value may contain *parameters*: symbols that stand for any term of a sort or, if they are
//! *segments*, for any number of elements of a list. [`Symbolic`] computes with parameters, which
//! are stored as unknowns (`has_unknowns`).
//!
//! This is part of the *kernel*, which checks one node of a derivation against a rule. Building is
//! rejected as `DoesNotFit` if the values are wrong, and as `Undecided` if the kernel cannot tell,
//! as when a value is missing.

use lectern_kit::Span;
use lectern_terms::rule::{Builder, Form, Metavariable, Operation, Pattern, RelationId, Repeated};
use lectern_terms::term::{SortId, Term, Terms};

use crate::assumptions::Operator;
use crate::rejection::{Checked, Rejection, require};
use crate::symbolic::Symbolic;
use crate::trust::{FunctionCall, Functions};

/// The values of a rule's metavariables, and what is needed to evaluate the rule's patterns.
pub struct Valuation<'a> {
    symbolic: Symbolic<'a>,
    /// Gives the values of the functions that the rule file defines.
    functions: &'a dyn Functions,
    /// A stack of metavariables and their values. Of two values for one metavariable, the later
    /// counts.
    values: Vec<(Metavariable, Term)>,
    /// The terms on the left of the node's conclusion. A typing rule may not generalise their type
    /// variables.
    given_terms: Vec<&'a Term>,
}

/// The *turns*, or repetitions, of one ellipsis.
pub struct Turns {
    pub count: usize,
    /// Each metavariable that the ellipsis ranges over, and the list that has its value for each
    /// turn.
    lists: Vec<(Metavariable, Term)>,
    /// How many values the valuation has outside the ellipsis.
    outer_value_count: usize,
}

impl<'a> Valuation<'a> {
    pub fn new(
        symbolic: Symbolic<'a>,
        functions: &'a dyn Functions,
        values: Vec<(Metavariable, Term)>,
        given_terms: Vec<&'a Term>,
    ) -> Self {
        Valuation { symbolic, functions, values, given_terms }
    }

    pub fn value_of(&self, metavariable: Metavariable) -> Option<&Term> {
        self.values.iter().rfind(|(name, _)| *name == metavariable).map(|(_, value)| value)
    }

    pub fn bind(&mut self, metavariable: Metavariable, value: Term) {
        self.values.push((metavariable, value));
    }

    /// The term that a pattern stands for.
    pub fn build(&mut self, pattern: &Pattern) -> Checked<Term> {
        let no_components = &mut Vec::new();
        let expected = None;
        self.build_with(pattern, no_components, expected)
    }

    pub fn build_all<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = &'p Pattern>,
    ) -> Checked<Vec<Term>> {
        let no_components = &mut Vec::new();
        self.build_all_with(patterns, no_components)
    }

    /// The result of applying an operation to the terms that some patterns stand for.
    pub fn evaluate(&mut self, operation: Operation, operands: &[Pattern]) -> Checked<Term> {
        let no_components = &mut Vec::new();
        self.apply(operation, operands, no_components)
    }

    /// The term that a pattern stands for.
    ///
    /// `components` has the values of the components, such as the store, that calls in the pattern
    /// see. The calls may change those values. If `components` is empty, the calls see no
    /// components.
    ///
    /// If the pattern can stand for several terms, as `instantiate(S)` can for a type scheme `S`,
    /// the `expected` term is chosen.
    pub fn build_with(
        &mut self,
        pattern: &Pattern,
        components: &mut Vec<Term>,
        expected: Option<&Term>,
    ) -> Checked<Term> {
        match &*pattern.form {
            Form::Call(function, arguments) => {
                self.call(*function, arguments, components, expected)
            }
            // The first operand is a call, and the other operands are the components that the call
            // sees.
            Form::Apply(Operation::Within, operands) => {
                let mut components_of_call = self.build_all(&operands[1..])?;
                self.build_with(&operands[0], &mut components_of_call, expected)
            }
            Form::Apply(Operation::Instantiate, operands) => {
                let scheme = self.build_with(&operands[0], components, None)?;
                Ok(self.symbolic.instance_like(&scheme, expected.ok_or(Rejection::Undecided)?)?)
            }
            Form::Apply(operation, operands) => self.apply(*operation, operands, components),
            _ => ValuationBuilder { valuation: self, components }.build(pattern),
        }
    }

    /// Works out how often an ellipsis repeats. All the lists that the ellipsis ranges over must
    /// have that length, and so must the `n` of `e1, ..., en`, which gets the length as its value.
    ///
    /// The caller is to bracket each turn with [`Valuation::enter_turn`] and
    /// [`Valuation::leave_turn`].
    pub fn turns_of(&mut self, repeated: &Repeated) -> Checked<Turns> {
        let mut lists = Vec::new();
        for name in &repeated.over {
            let list = self.value_of(name.whole_list()).filter(|list| list.has_known_length());
            lists.push((*name, list.ok_or(Rejection::Undecided)?.clone()));
        }
        let stated_length = repeated.length.and_then(|length| self.value_of(length));
        let count = match (lists.first(), stated_length) {
            (Some((_, list)), _) => list.fields().len(),
            (None, Some(Term::Integer(length))) => {
                usize::try_from(*length).map_err(|_| Rejection::DoesNotFit)?
            }
            (None, _) => return Err(Rejection::Undecided),
        };
        require(lists.iter().all(|(_, list)| list.fields().len() == count))?;
        if let Some(length) = repeated.length {
            let actual_length = Term::Integer(count as i64);
            require(stated_length.is_none_or(|stated| stated.is_identical(&actual_length)))?;
            self.bind(length, actual_length);
        }
        Ok(Turns { count, lists, outer_value_count: self.values.len() })
    }

    /// Gives each metavariable of an ellipsis its value for one turn. The turns count from 0.
    pub fn enter_turn(&mut self, turns: &Turns, turn: usize) {
        // Each turn counts towards the limit on work.
        self.symbolic.primitives.fuel.add_effort(1);
        for (name, list) in &turns.lists {
            self.bind(*name, list.fields()[turn].clone());
        }
    }

    /// Forgets every value that was given since [`Valuation::enter_turn`].
    pub fn leave_turn(&mut self, turns: &Turns) {
        self.values.truncate(turns.outer_value_count);
    }

    fn build_all_with<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = &'p Pattern>,
        components: &mut Vec<Term>,
    ) -> Checked<Vec<Term>> {
        patterns.into_iter().map(|pattern| self.build_with(pattern, components, None)).collect()
    }

    /// The list of the terms that `body` stands for in the turns of an ellipsis.
    fn build_ellipsis(
        &mut self,
        repeated: &Repeated,
        body: &Pattern,
        components: &mut Vec<Term>,
    ) -> Checked<Term> {
        // A bare `A...` is simply its list. That works even if the list is a parameter of unknown
        // length.
        if let Some(name) = body.as_variable()
            && repeated.length.is_none()
            && let Some(list) = self.value_of(name.whole_list())
            && let Some(elements) = list.as_list()
            && repeated.over == [name]
        {
            return match elements.iter().find(|element| !self.symbolic.has_sort(element, body.sort))
            {
                None => Ok(list.clone()),
                // A parameter that is not surely of the sort may still stand for a term of the sort.
                Some(misfit) if misfit.has_unknowns() => Err(Rejection::Undecided),
                Some(_) => Err(Rejection::DoesNotFit),
            };
        }
        let turns = self.turns_of(repeated)?;
        let mut elements = Vec::new();
        for turn in 0..turns.count {
            self.enter_turn(&turns, turn);
            elements.push(self.build_with(body, components, None)?);
            self.leave_turn(&turns);
        }
        Ok(Term::list(elements))
    }

    /// The result of a built-in operation.
    fn apply(
        &mut self,
        operation: Operation,
        operands: &[Pattern],
        components: &mut Vec<Term>,
    ) -> Checked<Term> {
        let terms = match (operation, operands) {
            // `lj` means `Element(the list l1, ..., ln, j)`. The pattern for that list carries the
            // sort of one element, so this is the one value whose sort is not tested here.
            (Operation::Element, [list, index]) if let Some(name) = list.as_variable() => {
                vec![self.value_of(name).ok_or(Rejection::Undecided)?.clone(), self.build(index)?]
            }
            _ => self.build_all_with(operands, components)?,
        };
        let sorts: Vec<_> = operands.iter().map(Pattern::element_sort).collect();
        let symbolic = self.symbolic;
        Ok(match (operation, &terms[..]) {
            (Operation::StringOf, [term]) if !term.has_unknowns() => {
                self.functions.text_of(term, sorts[0])?
            }
            (Operation::Generalise, [body]) => {
                let context = None;
                symbolic.generalise(body, context, &self.given_terms)?
            }
            (Operation::GeneraliseIn, [context, body]) => {
                symbolic.generalise(body, Some(context), &self.given_terms)?
            }
            _ => symbolic.compute(operation, &sorts, &terms)?,
        })
    }

    /// The result of a function that the rule file defines. A proof's assumption, such as
    /// `assume f(x) = 1`, may give the result, and otherwise the kernel's caller is trusted for it.
    fn call(
        &mut self,
        function: RelationId,
        arguments: &[Pattern],
        components: &mut Vec<Term>,
        expected: Option<&Term>,
    ) -> Checked<Term> {
        let arguments = self.build_all_with(arguments, components)?;
        let assumed = self.symbolic.assumptions.value_of(Operator::Function(function), &arguments);
        // An assumption says nothing about components, so it settles only a call that sees no
        // components.
        if let Some(assumed) = assumed
            && components.is_empty()
        {
            return Ok(assumed);
        }
        let call = FunctionCall { function, arguments: &arguments, components, expected };
        let returned = self.functions.call(call)?;
        if !components.is_empty() {
            *components = returned.components;
        }
        Ok(returned.value)
    }

    /// Checks that a value is one term of the sort. If a value with parameters fails the check,
    /// some of the terms that the value stands for might still pass, so the rejection is
    /// [`Rejection::Undecided`].
    fn require_sort(&self, value: &Term, sort: SortId) -> Checked {
        if self.symbolic.has_sort(value, sort) && !value.is_segment() {
            Ok(())
        } else if value.has_unknowns() {
            Err(Rejection::Undecided)
        } else {
            Err(Rejection::DoesNotFit)
        }
    }
}

/// Builds terms from a valuation. The trait's `build` walks a pattern, and calls the methods below
/// for the parts that are not plain constructors. Calls see the `components`, and may change them.
struct ValuationBuilder<'a, 'k> {
    valuation: &'a mut Valuation<'k>,
    components: &'a mut Vec<Term>,
}

impl Builder for ValuationBuilder<'_, '_> {
    type Error = Rejection;

    fn span(&self) -> Span {
        Span::default()
    }

    fn variable(&mut self, part: &Pattern, variable: Metavariable) -> Checked<Term> {
        let value = self.valuation.value_of(variable).ok_or(Rejection::Undecided)?.clone();
        self.valuation.require_sort(&value, part.sort)?;
        Ok(value)
    }

    fn ellipsis(&mut self, _: &Pattern, repeated: &Repeated, body: &Pattern) -> Checked<Term> {
        self.valuation.build_ellipsis(repeated, body, self.components)
    }

    fn operation(
        &mut self,
        part: &Pattern,
        operation: Operation,
        operands: &[Pattern],
    ) -> Checked<Term> {
        match operation {
            // `E[e]` puts `e` in the hole of `E`. It is no `Form::Apply`, so `build_with` would only
            // hand it back here.
            Operation::Plug => self.valuation.apply(operation, operands, self.components),
            _ => self.valuation.build_with(part, self.components, None),
        }
    }

    fn call(&mut self, _: &Pattern, function: RelationId, arguments: &[Pattern]) -> Checked<Term> {
        self.valuation.call(function, arguments, self.components, None)
    }

    fn concatenate(&mut self, _: &Pattern, pieces: Terms) -> Checked<Term> {
        let mut elements = Vec::new();
        for piece in &pieces {
            elements.extend_from_slice(piece.as_list().ok_or(Rejection::Undecided)?);
        }
        Ok(Term::list(elements))
    }
}

//! The term that a pattern stands for, once each metavariable has a value.

use lectern_kit::{Name, Span, deep};
use lectern_terms::rule::{Form, Operation, Pattern, RelationId, Repeated, listed};
use lectern_terms::term::{SortId, Term};

use crate::assumptions::Operator;
use crate::instance::{Checked, Instance, require};
use crate::proved::Rejection;
use crate::trust::Call;

impl Instance<'_> {
    pub fn term(&mut self, pattern: &Pattern) -> Checked<Term> {
        self.term_seeing(pattern, &mut Vec::new(), None)
    }

    pub fn terms(&mut self, patterns: &[Pattern]) -> Checked<Vec<Term>> {
        self.terms_seeing(patterns, &mut Vec::new())
    }

    /// Calls see the `components`, and may change them. If the pattern may stand for several terms,
    /// as `instantiate(σ)` may, the one that is `expected` is taken.
    pub fn term_seeing(
        &mut self,
        pattern: &Pattern,
        components: &mut Vec<Term>,
        expected: Option<&Term>,
    ) -> Checked<Term> {
        let symbolic = self.kernel.symbolic();
        Ok(match &*pattern.form {
            Form::Literal(literal) => literal.clone(),
            Form::Variable(name) => {
                let value = self.value(*name).ok_or(Rejection::Undecided)?.clone();
                self.require_sort(&value, pattern.sort)?;
                value
            }
            Form::Node(constructor, fields, _) => Term::node(
                *constructor,
                Span::default(),
                deep(|| self.terms_seeing(fields, components))?.into(),
            ),
            Form::List(parts) => {
                let mut elements = Vec::new();
                for part in parts {
                    let term = self.term_seeing(part, components, None)?;
                    match part.is_many() {
                        true => {
                            elements.extend_from_slice(term.as_list().ok_or(Rejection::Undecided)?)
                        }
                        false => elements.push(term),
                    }
                }
                Term::list(elements)
            }
            Form::Splice(list) => self.term_seeing(list, components, None)?,
            Form::Run(repeated, body) => self.run(repeated, body, components)?,
            Form::Plug(context, inner) => {
                self.apply(Operation::Plug, &[context.clone(), inner.clone()], components)?
            }
            Form::Call(function, arguments) => {
                self.call(*function, arguments, components, expected)?
            }
            Form::Apply(Operation::Within, operands) => {
                let mut seen = self.terms(&operands[1..])?;
                self.term_seeing(&operands[0], &mut seen, expected)?
            }
            Form::Apply(Operation::Instantiate, operands) => {
                let scheme = self.term_seeing(&operands[0], components, None)?;
                symbolic.instance_like(&scheme, expected.ok_or(Rejection::Undecided)?)?
            }
            Form::Apply(operation, operands) => self.apply(*operation, operands, components)?,
            Form::Indexed { .. } => return Err(Rejection::Undecided),
        })
    }

    pub fn apply(
        &mut self,
        operation: Operation,
        operands: &[Pattern],
        components: &mut Vec<Term>,
    ) -> Checked<Term> {
        let terms = match (operation, operands) {
            // In `lj`, the list has the sort of its elements.
            (Operation::Element, [list, index]) if let Some(name) = list.as_variable() => {
                vec![self.value(name).ok_or(Rejection::Undecided)?.clone(), self.term(index)?]
            }
            _ => self.terms_seeing(operands, components)?,
        };
        let sorts: Vec<_> = operands.iter().map(Pattern::element_sort).collect();
        let symbolic = self.kernel.symbolic();
        Ok(match (operation, &terms[..]) {
            (Operation::StringOf, [term]) if !term.has_unknowns() => {
                self.kernel.functions.text_of(term, sorts[0])?
            }
            (Operation::Generalise, [body]) => symbolic.generalise(body, None, &self.given)?,
            (Operation::GeneraliseIn, [context, body]) => {
                symbolic.generalise(body, Some(context), &self.given)?
            }
            _ => symbolic.compute(operation, &sorts, &terms)?,
        })
    }

    pub fn value(&self, name: Name) -> Option<&Term> {
        self.values.iter().rfind(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// Runs `body` once for each element of the lists that go together, with a value for each of
    /// their metavariables. Those lists must have one length.
    pub fn for_each_turn(
        &mut self,
        repeated: &Repeated,
        mut body: impl FnMut(&mut Self, usize) -> Checked,
    ) -> Checked {
        let mut lists = Vec::new();
        for name in &repeated.over {
            let list = self.value(listed(*name)).filter(|list| list.has_known_length());
            lists.push((*name, list.ok_or(Rejection::Undecided)?.clone()));
        }
        let turns = match (lists.first(), repeated.length.and_then(|length| self.value(length))) {
            (Some((_, list)), _) => list.fields().len(),
            (None, Some(Term::Integer(length))) => {
                usize::try_from(*length).map_err(|_| Rejection::DoesNotFit)?
            }
            (None, _) => return Err(Rejection::Undecided),
        };
        require(lists.iter().all(|(_, list)| list.fields().len() == turns))?;
        if let Some(length) = repeated.length {
            let counted = Term::Integer(turns as i64);
            require(self.value(length).is_none_or(|stated| stated.is(&counted)))?;
            self.values.push((length, counted));
        }
        let outside = self.values.len();
        for turn in 0..turns {
            self.kernel.primitives.fuel.add_effort(1);
            self.values
                .extend(lists.iter().map(|(name, list)| (*name, list.fields()[turn].clone())));
            body(self, turn)?;
            self.values.truncate(outside);
        }
        Ok(())
    }

    fn terms_seeing(
        &mut self,
        patterns: &[Pattern],
        components: &mut Vec<Term>,
    ) -> Checked<Vec<Term>> {
        patterns.iter().map(|pattern| self.term_seeing(pattern, components, None)).collect()
    }

    fn run(
        &mut self,
        repeated: &Repeated,
        body: &Pattern,
        components: &mut Vec<Term>,
    ) -> Checked<Term> {
        // A bare `A...` can be all of a list that is a parameter, however long that is.
        if let (Some(name), None) = (body.as_variable(), repeated.length)
            && let Some(list) = self
                .value(listed(name))
                .filter(|list| list.as_list().is_some() && repeated.over == [name])
        {
            require(list.fields().iter().all(|element| self.has_sort(element, body.sort)))?;
            return Ok(list.clone());
        }
        let mut elements = Vec::new();
        self.for_each_turn(repeated, |instance, _| {
            elements.push(instance.term_seeing(body, components, None)?);
            Ok(())
        })?;
        Ok(Term::list(elements))
    }

    fn call(
        &mut self,
        function: RelationId,
        arguments: &[Pattern],
        components: &mut Vec<Term>,
        expected: Option<&Term>,
    ) -> Checked<Term> {
        let arguments = self.terms_seeing(arguments, components)?;
        if let Some(assumed) =
            self.kernel.assumptions.value_of(Operator::Function(function), &arguments)
            && components.is_empty()
        {
            return Ok(assumed);
        }
        let returned = self.kernel.functions.call(Call {
            function,
            arguments: &arguments,
            components,
            expected,
        })?;
        if !components.is_empty() {
            *components = returned.components;
        }
        Ok(returned.value)
    }

    /// A parameter has a sort only if every term that it may stand for has.
    fn require_sort(&self, value: &Term, sort: SortId) -> Checked {
        match self.has_sort(value, sort) && !value.is_segment() {
            true => Ok(()),
            false if value.has_unknowns() => Err(Rejection::Undecided),
            false => Err(Rejection::DoesNotFit),
        }
    }

    fn has_sort(&self, value: &Term, sort: SortId) -> bool {
        let primitives = self.kernel.primitives;
        let has_its_hole =
            |splits: Term| splits.fields().iter().any(|split| split.fields()[1].is(&Term::HOLE));
        primitives.grammar.admits(sort, value)
            || (primitives.grammar.is_context(sort)
                && primitives.splits(sort, value).is_ok_and(has_its_hole))
    }
}

//! One application of one rule: matching its patterns, building its terms, checking its conditions.

use std::rc::Rc;

use lectern_kit::{Name, Span};

use super::machine::{Answer, Goal};
use super::miss::{Miss, Refusal};
use super::operations::contains;
use super::state::State;
use crate::definition::{Claim, Definition, Judgment, Segment, Test};
use crate::grammar::{ConstructorId, Grammar, SortId};
use crate::shape::{ListPart, Shape};
use crate::show::Printer;
use crate::term::{Fields, Metavariable, Term};

pub struct Bindings<'a> {
    pub definition: &'a Definition,
    pub grammar: &'a Grammar,
    /// A stack shared by all rules in progress. Binding a metavariable pushes on it.
    pub slots: &'a mut Vec<Term>,
    /// Where this rule's slots start.
    pub base: usize,
    /// How far an `each` premise has come.
    pub element: usize,
    pub state: &'a mut State,
    pub precision: u32,
    /// The terms that the rule builds take this one's span, so that errors can point somewhere.
    pub subject: Option<&'a Term>,
}

/// Builds a term that has no metavariables.
pub fn build_closed(definition: &Definition, shape: &Shape) -> Option<Term> {
    let mut state =
        State::new(definition.components.iter().map(|component| component.initial.clone()));
    Bindings::alone(definition, &mut Vec::new(), &mut state).build(shape).ok()
}

impl<'a> Bindings<'a> {
    pub fn alone(
        definition: &'a Definition,
        slots: &'a mut Vec<Term>,
        state: &'a mut State,
    ) -> Self {
        let precision = lectern_kit::Settings::default().precision;
        Bindings {
            definition,
            grammar: &definition.grammar,
            slots,
            base: 0,
            element: 0,
            state,
            precision,
            subject: None,
        }
    }

    pub fn span(&self) -> Span {
        self.subject.map_or_else(Span::default, Term::span)
    }

    /// Matches the left side of a conclusion.
    #[inline(always)]
    pub fn enter(&mut self, conclusion: &Judgment, subject: &Term) -> Result<(), Miss> {
        self.matches(&conclusion.subject, subject)?;
        self.match_components(&conclusion.inputs)
    }

    /// Builds the left side of a premise.
    #[inline(always)]
    pub fn ask(&self, premise: &Judgment) -> Result<Goal, Miss> {
        Ok(Goal {
            relation: premise.relation,
            subject: self.build(&premise.subject)?,
            state: self.state_with(&premise.inputs)?,
        })
    }

    /// Matches the right side of a premise, and goes on in the state that it left.
    #[inline(always)]
    pub fn accept(&mut self, premise: &Judgment, answer: Answer) -> Result<(), Miss> {
        let before = std::mem::replace(self.state, answer.state);
        if let Some(pattern) = &premise.result {
            self.matches(pattern, &answer.result)?;
        }
        self.match_components(&premise.outputs)?;
        for (index, _) in premise
            .inputs
            .iter()
            .filter(|(index, _)| self.definition.components[*index].is_environment)
        {
            self.state.set(*index, before.components()[*index].clone());
        }
        Ok(())
    }

    /// Builds the right side of a conclusion.
    #[inline(always)]
    pub fn conclude(&self, conclusion: &Judgment) -> Result<Answer, Miss> {
        let result = conclusion
            .result
            .as_ref()
            .map_or(Ok(Term::boolean(true)), |shape| self.build(shape))?;
        Ok(Answer { result, state: self.state_with(&conclusion.outputs)? })
    }

    /// Runs any premise but a judgment.
    pub fn check(&mut self, claim: &Claim) -> Result<(), Miss> {
        match claim {
            Claim::Condition { left, test, right } => {
                let left = self.build(left)?;
                match test {
                    Test::Matches | Test::Equals => self.matches(right, &left),
                    Test::Differs => require(left != self.build(right)?),
                    Test::In | Test::NotIn => {
                        require(contains(&self.build(right)?, &left)? == (*test == Test::In))
                    }
                }
            }
            Claim::Fresh => {
                self.slots.push(Term::fresh_unknown());
                Ok(())
            }
            Claim::Emit(segments) => {
                let text = self.fill(segments)?.to_string();
                self.state.emit(text);
                Ok(())
            }
            Claim::Judgment(_) => unreachable!("the machine solves judgments"),
        }
    }

    pub fn fill(&self, segments: &[Segment]) -> Result<lectern_kit::Text, Miss> {
        let mut printer = Printer::for_echo(self.definition, self.state.solution());
        segments.iter().try_fold(lectern_kit::Text::default(), |text, segment| {
            Ok(text.then(&match segment {
                Segment::Verbatim(verbatim) => lectern_kit::Text::plain(verbatim),
                Segment::Term(shape) => printer.term(&self.build(shape)?),
            }))
        })
    }

    #[inline(always)]
    pub fn state_with(&self, changes: &[(usize, Shape)]) -> Result<State, Miss> {
        let mut state = self.state.clone();
        for (index, shape) in changes {
            match shape {
                // Most mentions only pass on the value that the component already has.
                Shape::Slot(slot)
                    if self.slots[self.base + slot].is(&state.components()[*index]) => {}
                _ => state.set(*index, self.build(shape)?),
            }
        }
        Ok(state)
    }

    #[inline(always)]
    pub fn matches(&mut self, pattern: &Shape, term: &Term) -> Result<(), Miss> {
        match pattern {
            Shape::Bind { test, .. } => {
                require(test.is_none_or(|sort| self.grammar.admits(sort, term)))?;
                self.slots.push(term.clone());
                Ok(())
            }
            _ => self.matches_inside(pattern, term),
        }
    }

    #[inline(always)]
    pub fn build(&self, shape: &Shape) -> Result<Term, Miss> {
        match shape {
            Shape::Slot(slot) => Ok(self.slots[self.base + slot].clone()),
            _ => self.build_compound(shape),
        }
    }

    /// The shape as far as it is known, for display: operations are not applied, and
    /// metavariables that are still unbound stay as they are.
    pub fn sketch(&self, shape: &Shape, names: &[Name]) -> Term {
        let sketches = |shapes: &[Shape]| {
            shapes.iter().map(|shape| self.sketch(shape, names)).collect::<Fields>()
        };
        let of_component = |index: usize, value: &Term| {
            Term::node(
                ConstructorId::COMPONENT,
                self.span(),
                [Term::Integer(index as i64), value.clone()].into_iter().collect(),
            )
        };
        match shape {
            Shape::Bind { slot, .. } | Shape::Slot(slot) => {
                let name = names[*slot];
                let sort = self.grammar.sort_of(name.as_str()).unwrap_or(SortId::ANY);
                match (self.slots.get(self.base + slot), self.grammar[sort].component) {
                    (Some(value), Some(index)) => of_component(index, value),
                    (Some(value), None) => value.clone(),
                    (None, _) => Term::Meta(Rc::new(Metavariable {
                        name,
                        sort,
                        spread: false,
                        span: self.span(),
                    })),
                }
            }
            Shape::Component(index) => of_component(*index, &self.state.components()[*index]),
            Shape::Node(constructor, shapes) => {
                Term::node(*constructor, self.span(), sketches(shapes))
            }
            Shape::Apply(operation, shapes) => {
                Term::call(Name::new(operation.name), self.span(), sketches(shapes))
            }
            Shape::List(parts) => {
                Term::list(parts.iter().flat_map(|part| match self.sketch(&part.shape, names) {
                    list if part.spread => list.elements().to_vec(),
                    element => vec![element],
                }))
            }
            _ => self.build(shape).unwrap_or_else(|_| Term::list([])),
        }
    }

    #[inline(always)]
    fn match_components(&mut self, patterns: &[(usize, Shape)]) -> Result<(), Miss> {
        for (index, pattern) in patterns {
            let value = &self.state.components()[*index];
            match pattern {
                Shape::Slot(slot) if self.slots[self.base + slot].is(value) => {}
                _ => self.matches(pattern, &value.clone())?,
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn matches_inside(&mut self, pattern: &Shape, term: &Term) -> Result<(), Miss> {
        match (pattern, term) {
            (Shape::Node(constructor, patterns), Term::Node(node))
                if *constructor == node.constructor =>
            {
                for (pattern, field) in patterns.iter().zip(&node.fields) {
                    self.matches(pattern, field)?;
                }
                Ok(())
            }
            (Shape::Node(constructor, patterns), Term::Unknown(_)) => {
                // An unsolved unknown takes the pattern's form, with new unknowns for its parts.
                let form = Term::node(
                    *constructor,
                    self.span(),
                    patterns.iter().map(|_| Term::fresh_unknown()).collect(),
                );
                self.unify(term, &form)?;
                self.matches_inside(pattern, &form)
            }
            (Shape::Node(..), _) => Err(Miss::Mismatch),
            (Shape::List(parts), _) => self.matches_list(parts, term),
            (Shape::Literal(literal), _) => self.unify(literal, term),
            _ => self.unify(&self.build(pattern)?, term),
        }
    }

    /// The last `e...` takes all that the parts after it can spare; an earlier one, a run of its sort.
    fn matches_list(&mut self, parts: &[ListPart], list: &Term) -> Result<(), Miss> {
        let mut rest = list.as_list().ok_or(Miss::Mismatch)?;
        for (index, part) in parts.iter().enumerate() {
            let later = &parts[index + 1..];
            let spare = rest
                .len()
                .checked_sub(later.iter().filter(|part| !part.spread).count())
                .ok_or(Miss::Mismatch)?;
            let taken = match &part.shape {
                _ if !part.spread => 1,
                Shape::Bind { test, .. } => rest[..spare]
                    .iter()
                    .take_while(|term| test.is_none_or(|sort| self.grammar.admits(sort, term)))
                    .count(),
                bound => self.build(bound)?.elements().len(),
            };
            let run;
            (run, rest) = rest.split_at_checked(taken).ok_or(Miss::Mismatch)?;
            let as_list = || {
                if taken == list.fields().len() {
                    list.clone()
                } else {
                    Term::list(run.iter().cloned())
                }
            };
            match &part.shape {
                _ if !part.spread => self.matches(&part.shape, &run[0])?,
                Shape::Bind { .. } => self.slots.push(as_list()),
                bound => self.matches(bound, &as_list())?,
            }
        }
        require(rest.is_empty())
    }

    /// Requires equality, solving unknowns if that helps.
    #[inline]
    fn unify(&mut self, a: &Term, b: &Term) -> Result<(), Miss> {
        let may_hold_unknown = |term: &Term| matches!(term, Term::Unknown(_) | Term::Node(_));
        match a.is(b) {
            true => Ok(()),
            false if may_hold_unknown(a) || may_hold_unknown(b) => self.unify_deeply(a, b),
            false => require(a == b),
        }
    }

    fn unify_deeply(&mut self, a: &Term, b: &Term) -> Result<(), Miss> {
        if a == b {
            return Ok(());
        }
        let mut solution = self.state.solution();
        require(solution.unify(a, b)?)?;
        self.state.set_solution(solution);
        Ok(())
    }

    #[inline(always)]
    fn build_all(&self, shapes: &[Shape]) -> Result<Fields, Miss> {
        let mut terms = Fields::new();
        for shape in shapes {
            terms.push(self.build(shape)?);
        }
        Ok(terms)
    }

    #[inline(never)]
    fn build_compound(&self, shape: &Shape) -> Result<Term, Miss> {
        match shape {
            Shape::Slot(slot) | Shape::Bind { slot, .. } => {
                Ok(self.slots[self.base + slot].clone())
            }
            Shape::Element(slot) => {
                let element = self.slots[self.base + slot].elements().get(self.element);
                element.cloned().ok_or(Miss::Refused(Refusal::LengthsDiffer))
            }
            Shape::Component(index) => Ok(self.state.components()[*index].clone()),
            Shape::Literal(term) => Ok(term.clone()),
            Shape::Node(constructor, shapes) => {
                Ok(Term::node(*constructor, self.span(), self.build_all(shapes)?))
            }
            Shape::Apply(operation, shapes) => {
                let mut arguments = self.build_all(shapes)?;
                if self.state.has_solution() {
                    let solution = self.state.solution();
                    arguments
                        .iter_mut()
                        .for_each(|argument| *argument = solution.resolve(argument).clone());
                }
                (operation.run)(&arguments, self)
            }
            Shape::List(parts) => {
                let mut elements = Vec::new();
                for part in parts {
                    match self.build(&part.shape)? {
                        list if part.spread && parts.len() == 1 => return Ok(list),
                        list if part.spread => elements.extend_from_slice(list.elements()),
                        element => elements.push(element),
                    }
                }
                super::operations::new_list(elements.iter())
            }
        }
    }
}

fn require(holds: bool) -> Result<(), Miss> {
    if holds { Ok(()) } else { Err(Miss::Mismatch) }
}

//! One application of one rule: what each of its parts does with its bindings.

use lectern_kit::Span;

use super::machine::{Answer, Goal};
use super::miss::{Miss, require};
use super::operations::contains;
use super::state::State;
use crate::definition::{Claim, Definition, Judgment, Segment, Test};
use crate::grammar::Grammar;
use crate::shape::Shape;
use crate::show::Printer;
use crate::term::Term;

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
    let mut state = State::declared_in(definition);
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
}

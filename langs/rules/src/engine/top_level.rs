//! Runs one statement, as the rule file's `input` for it says.

use std::rc::Rc;

use lectern_kit::{Host, Limit, Settings, Shared, Span, Text, limit};

use super::bindings::Bindings;
use super::machine::{Answer, Goal, Machine};
use super::miss::Miss;
use super::record::{Detail, Fault, Recorder, Search};
use super::state::State;
use crate::definition::{Action, Claim, Definition, Input, Judgment, Relation, Style, Times};
use crate::term::Term;

pub struct Run<'d> {
    definition: &'d Definition,
    machine: Machine<'d>,
    watch: Watch,
    /// The judgments that were watched. They stay when the run halts.
    phases: Vec<Phase>,
    /// The answer of the last typing judgment.
    pub typed: Option<Answer>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Watch {
    Nothing,
    Evaluation(Detail),
    /// Runs the typing judgments and no more.
    Typing(Option<Detail>),
}

/// One premise of an input: a single search, or one for each small step.
pub struct Phase {
    pub start: Goal,
    pub searches: Vec<Shared<Search>>,
    pub is_stepwise: bool,
}

pub enum Halt {
    NoInput,
    Stuck(Rc<Goal>),
    /// A premise of the input itself does not hold.
    Fault(Fault, Span, State),
    Limit(Limit, Span),
}

pub fn action_of<'d>(
    definition: &'d Definition,
    statement: &Term,
    state: &State,
) -> Option<&'d Action> {
    select_input(definition, statement, state).map(|(input, _)| &input.action)
}

/// The name of the file, if the statement's input says `use`.
pub fn used_file(definition: &Definition, statement: &Term, state: &State) -> Option<Term> {
    let (input, mut slots) = select_input(definition, statement, state)?;
    let Action::Use(file) = &input.action else { return None };
    Bindings::alone(definition, &mut slots, &mut state.clone()).build(file).ok()
}

/// The first input whose pattern fits, and what the pattern bound.
fn select_input<'d>(
    definition: &'d Definition,
    statement: &Term,
    state: &State,
) -> Option<(&'d Input, Vec<Term>)> {
    definition.inputs.iter().find_map(|input| {
        let mut slots = Vec::new();
        Bindings::alone(definition, &mut slots, &mut state.clone())
            .matches(&input.pattern, statement)
            .ok()?;
        Some((input, slots))
    })
}

/// A plain run keeps no record, so the goal that it found stuck is tried again to see why.
pub fn explain_stuck(
    definition: &Definition,
    goal: &Goal,
    settings: Settings,
) -> Result<Shared<Search>, Limit> {
    let mut machine = Machine::new(definition, settings);
    machine.recorder = Some(Recorder::new(Detail::FirstGoal));
    let solved = machine.solve(goal.clone()).map_err(|(limit, _)| limit)?;
    Ok(solved.search.expect("a recorder was listening"))
}

impl<'d> Run<'d> {
    pub fn new(definition: &'d Definition, settings: Settings, watch: Watch) -> Self {
        Run {
            definition,
            machine: Machine::new(definition, settings),
            watch,
            phases: Vec::new(),
            typed: None,
        }
    }

    /// Gives the echo and the new state.
    pub fn statement(
        &mut self,
        statement: &Term,
        state: &State,
        host: &mut dyn Host,
    ) -> Result<(Text, State), Halt> {
        let (input, mut slots) =
            select_input(self.definition, statement, state).ok_or(Halt::NoInput)?;
        let mut state = state.clone();
        let mut bindings = Bindings::alone(self.definition, &mut slots, &mut state);
        (bindings.precision, bindings.subject) = (host.settings().precision, Some(statement));
        for premise in &input.premises {
            let outcome = match &premise.claim {
                Claim::Judgment(judgment) => {
                    if matches!(self.watch, Watch::Typing(_)) && self.evaluates(&premise.claim) {
                        break;
                    }
                    let goal = bindings
                        .ask(judgment)
                        .map_err(|miss| halt(miss, Fault::Untrue, premise.written, &bindings))?;
                    let answer = self.phase(input, judgment.times, goal, host)?;
                    let accepted = bindings.accept(judgment, answer.clone());
                    accepted.map_err(|miss| {
                        (miss, Fault::of_answer(judgment, &answer, &bindings, &input.slots))
                    })
                }
                condition => {
                    let checked = bindings.check(condition);
                    checked.map_err(|miss| {
                        (miss, Fault::of_condition(condition, miss, &bindings, &input.slots))
                    })
                }
            };
            outcome.map_err(|(miss, fault)| halt(miss, fault, premise.written, &bindings))?;
            flush(bindings.state, host);
        }
        if matches!(self.watch, Watch::Typing(_)) {
            self.type_anyway(input, statement, &state, host)?;
            return Ok((Text::default(), state));
        }
        let refused =
            |miss, bindings: &Bindings| halt(miss, Fault::Untrue, Span::default(), bindings);
        *bindings.state =
            bindings.state_with(&input.keeps).map_err(|miss| refused(miss, &bindings))?;
        let echo = bindings.fill(&input.echo).map_err(|miss| refused(miss, &bindings))?;
        Ok((echo, State::new(state.components().iter().cloned())))
    }

    pub fn into_phases(self) -> Vec<Phase> {
        self.phases
    }

    /// A language may have types and still run ill-typed terms, to show them getting stuck.
    fn type_anyway(
        &mut self,
        input: &Input,
        statement: &Term,
        state: &State,
        host: &mut dyn Host,
    ) -> Result<(), Halt> {
        let Definition { relations, grammar, .. } = self.definition;
        let fits = |relation: &Relation| {
            relation.style == Style::Typing && grammar.admits(relation.subject, statement)
        };
        if let Some(relation) = relations.iter().position(fits).filter(|_| self.typed.is_none()) {
            self.phase(
                input,
                Times::Once,
                Goal { relation, subject: statement.clone(), state: state.clone() },
                host,
            )?;
        }
        Ok(())
    }

    fn evaluates(&self, claim: &Claim) -> bool {
        let style = |judgment: &Judgment| self.definition.relations[judgment.relation].style;
        matches!(claim, Claim::Judgment(judgment) if matches!(style(judgment), Style::SmallStep | Style::BigStep))
    }

    fn phase(
        &mut self,
        input: &Input,
        times: Times,
        goal: Goal,
        host: &mut dyn Host,
    ) -> Result<Answer, Halt> {
        let style = self.definition.relations[goal.relation].style;
        let is_typing = style == Style::Typing;
        // A helper relation is worth showing only when there is nothing else.
        let is_side_work = || {
            style == Style::Auxiliary
                && input.premises.iter().any(|premise| self.evaluates(&premise.claim))
        };
        let detail = match self.watch {
            Watch::Evaluation(detail) if !is_typing && !is_side_work() => Some(detail),
            Watch::Typing(detail) if is_typing => detail,
            _ => None,
        };
        let is_stepwise = times == Times::UntilFinal;
        self.machine.recorder = detail.map(Recorder::new);
        self.phases.extend(detail.map(|_| Phase {
            start: goal.clone(),
            searches: Vec::new(),
            is_stepwise,
        }));
        let answer = if is_stepwise { self.steps(goal, host) } else { self.solve(goal) }?;
        if is_typing {
            self.typed = Some(answer.clone());
        }
        Ok(answer)
    }

    /// `→*`. With no `final` declared, the steps end where no rule applies.
    fn steps(&mut self, mut goal: Goal, host: &mut dyn Host) -> Result<Answer, Halt> {
        let has_finals = !self.definition.relations[goal.relation].finals.is_empty();
        while !self.machine.is_final(&goal) {
            match self.solve(goal.clone()) {
                Ok(Answer { result, state }) => (goal.subject, goal.state) = (result, state),
                Err(Halt::Stuck(_)) if !has_finals => {
                    self.phases
                        .last_mut()
                        .and_then(|phase| phase.searches.pop_if(|last| last.answer.is_none()));
                    break;
                }
                Err(halt) => return Err(halt),
            }
            if goal.subject.height() as usize > limit::STATEMENT_TOKENS {
                return Err(Halt::Limit(Limit::Depth, goal.subject.span()));
            }
            flush(&mut goal.state, host);
        }
        Ok(Answer { result: goal.subject, state: goal.state })
    }

    fn solve(&mut self, goal: Goal) -> Result<Answer, Halt> {
        let solved =
            self.machine.solve(goal.clone()).map_err(|(limit, span)| Halt::Limit(limit, span))?;
        if let Some((phase, search)) = self.phases.last_mut().zip(solved.search) {
            phase.searches.push(search);
        }
        solved.answer.map_err(|blame| Halt::Stuck(blame.unwrap_or_else(|| Rc::new(goal))))
    }
}

/// Output is real once no rule can take it back: after each step, or each premise of the input.
fn flush(state: &mut State, host: &mut dyn Host) {
    if let Some(output) = state.take_output() {
        host.print(&output);
    }
}

/// For `stuck keeps effects`: the stores come from where the run got stuck, and its output is real.
pub fn keep_effects(
    definition: &Definition,
    before: &State,
    mut stuck: State,
    host: &mut dyn Host,
) -> State {
    flush(&mut stuck, host);
    let source =
        |index: usize| if definition.components[index].is_environment { before } else { &stuck };
    State::new(
        (0..definition.components.len()).map(|index| source(index).components()[index].clone()),
    )
}

fn halt(miss: Miss, mismatch: Fault, premise: Span, bindings: &Bindings) -> Halt {
    match miss {
        Miss::Limit(limit) => Halt::Limit(limit, bindings.span()),
        Miss::Refused(reason) => {
            Halt::Fault(Fault::Refused(reason), premise, bindings.state.clone())
        }
        Miss::Mismatch => Halt::Fault(mismatch, premise, bindings.state.clone()),
    }
}

//! Runs one statement, as the rule file's `input` for it says.

use std::cell::{Cell, RefCell};

use lectern_kit::{Shared, Text};
use lectern_syntax::grammar::{Relation, RelationId, Style};
use lectern_syntax::term::Term;
use lectern_syntax::written::{Input, Pattern};

use super::stepping::Steps;
use crate::engine::Engine;
use crate::goal::{Answer, Control, Goal, Halt, Proof, Solver, Stop};
use crate::interpreter::Attempt;
use crate::interpreter::{Matcher, Scope};
use crate::machine::Collector;
use crate::modes::{Conjunct, Mode, ModedRule, Task};
use crate::plan::Purpose;
use crate::state::State;

pub struct Execution<'r> {
    pub engine: &'r Engine<'r>,
    watch: Watch,
    /// The premises that were run. They stay when the run halts.
    pub phases: RefCell<Vec<Phase>>,
    /// The error of a typing premise, if the run went on without it.
    pub type_error: RefCell<Option<Halt>>,
    is_well_typed: Cell<bool>,
    /// Where the last small steps ended.
    last_answer: RefCell<Option<Answer>>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Watch {
    pub proves: bool,
    /// Stops before the first premise that evaluates.
    pub only_types: bool,
    /// Evaluates a term that has no type too.
    pub overlooks_types: bool,
    /// Takes `→*` to mean any number of steps, and not as many as there are.
    pub stops_anywhere: bool,
}

/// One judgment of an input.
pub struct Phase {
    pub start: Goal,
    /// One, or one for each small step.
    pub proofs: Vec<Shared<Proof>>,
    pub stuck: Option<Goal>,
    pub is_stepwise: bool,
}

pub enum Trouble {
    NoInput,
    /// With whether the statement had been given a type.
    Halt(Halt, bool),
    /// A premise of the input itself does not hold.
    Untrue(Box<Attempt>),
}

impl Watch {
    pub const NOTHING: Watch =
        Watch { proves: false, only_types: false, overlooks_types: false, stops_anywhere: false };
}

impl<'r> Execution<'r> {
    pub fn new(engine: &'r Engine<'r>, watch: Watch) -> Self {
        engine.purpose.set(if watch.proves { Purpose::Prove } else { Purpose::Answer });
        Execution {
            engine,
            watch,
            phases: RefCell::default(),
            type_error: RefCell::default(),
            is_well_typed: Cell::new(false),
            last_answer: RefCell::default(),
        }
    }

    /// The index of the first input whose pattern fits, and what the pattern bound.
    pub fn select(&self, statement: &Term, state: &State) -> Option<(usize, Scope)> {
        let Engine { definition, semantics, .. } = self.engine;
        definition.inputs.iter().zip(&semantics.moded_rules.inputs).enumerate().find_map(
            |(index, (input, moded_rule))| {
                if !input.may_take(statement) {
                    return None;
                }
                let mut matched = None;
                let _ = self.matcher(moded_rule, statement).steps(
                    &moded_rule.conjuncts[..moded_rule.head],
                    Scope::new(std::slice::from_ref(statement), state),
                    &mut |scope| {
                        matched = Some(scope);
                        Err(Stop::Enough)
                    },
                );
                Some((index, matched?))
            },
        )
    }

    /// Gives the echo and the new state.
    pub fn statement(&self, statement: &Term, state: &State) -> Result<(Text, State), Trouble> {
        let (index, scope) = self.select(statement, state).ok_or(Trouble::NoInput)?;
        let (input, answer) = (
            &self.engine.definition.inputs[index],
            self.premises(&self.engine.semantics.moded_rules.inputs[index], statement, scope)?,
        );
        let halted = |limit: lectern_kit::Limit| Trouble::Halt(limit.into(), false);
        let mut settled = answer.state.settled().map_err(halted)?;
        Collector::after_statement(self.engine, state, &mut settled);
        Ok((echo(self.engine, input, &answer).map_err(halted)?, settled))
    }

    pub fn premises(
        &self,
        moded_rule: &ModedRule,
        statement: &Term,
        scope: Scope,
    ) -> Result<Answer, Trouble> {
        let matcher = self.matcher(moded_rule, statement);
        let (mut furthest, mut end) = ((0, scope.clone()), None);
        let ended = self.go_on(
            &matcher,
            moded_rule,
            moded_rule.head,
            scope.clone(),
            &mut furthest,
            &mut end,
        );
        let halted = |halt| Trouble::Halt(halt, self.is_well_typed.get());
        match (ended, end) {
            (Err(Stop::Halt(halt)), _) => Err(halted(halt)),
            (_, Some(end)) => Ok(end.conclude(moded_rule)),
            (_, None) => {
                let replay = Matcher { solver: &Replay(self), ..matcher };
                let attempt = replay
                    .stopped_at(moded_rule, furthest.0, scope.bindings, furthest.1)
                    .map_err(halted)?;
                Err(match attempt.stuck_premise() {
                    Some(goal) => halted(self.engine.stuck(goal)),
                    None => Trouble::Untrue(Box::new(attempt)),
                })
            }
        }
    }

    /// The proof of a statement's type, if some typing relation covers it.
    pub fn types(&self, statement: &Term, state: &State) -> Result<Option<Shared<Proof>>, Trouble> {
        let definition = self.engine.definition;
        let (index, scope) = self.select(statement, state).ok_or(Trouble::NoInput)?;
        self.premises(&self.engine.semantics.moded_rules.inputs[index], statement, scope)?;
        // A language may have types and still run ill-typed terms, to show them getting stuck.
        let fits = |relation: &Relation| {
            relation.style == Style::Typing
                && relation.left == 1
                && definition.grammar.admits(relation.places[0], statement)
        };
        if let Some(index) =
            definition.relations.iter().position(fits).filter(|_| !self.is_well_typed.get())
        {
            let goal = Goal {
                relation: RelationId(index),
                mode: Mode::giving([0]),
                given: [statement.clone()].into_iter().collect(),
                state: state.clone(),
            };
            self.first(&goal)
                .and_then(|answer| answer.ok_or_else(|| self.engine.stuck(&goal)))
                .map_err(|halt| Trouble::Halt(halt, false))?;
        }
        let phases = self.phases.borrow();
        Ok(phases
            .iter()
            .rfind(|phase| definition[phase.start.relation].style == Style::Typing)
            .and_then(|phase| phase.proofs.last().cloned()))
    }

    fn go_on(
        &self,
        matcher: &Matcher,
        moded_rule: &ModedRule,
        done: usize,
        mut scope: Scope,
        furthest: &mut (usize, Scope),
        end: &mut Option<Scope>,
    ) -> Control {
        self.engine.flush(&mut scope.state);
        let style = |step: &Conjunct| {
            step.relation().map(|relation| self.engine.definition[relation].style)
        };
        let evaluates = |step: &Conjunct| style(step).is_some_and(Style::is_evaluation);
        let Some(step) = moded_rule
            .conjuncts
            .get(done)
            .filter(|step| !(self.watch.only_types && evaluates(step)))
        else {
            *end = Some(scope);
            return Err(Stop::Enough);
        };
        if done > furthest.0 || done == moded_rule.head {
            *furthest = (done, scope.clone());
        }
        let (emitted, mut has_answered) = (scope.state.emitted(), false);
        matcher.step(step, scope.clone(), &mut |next| {
            let has_printed = next.state.emitted() > emitted;
            has_answered = true;
            self.go_on(matcher, moded_rule, done + 1, next, furthest, end)?;
            // What has been printed cannot be taken back.
            if has_printed { Err(Stop::Enough) } else { Ok(()) }
        })?;
        let stuck = self
            .phases
            .borrow()
            .last()
            .and_then(|phase| phase.stuck.clone())
            .filter(|_| !has_answered);
        match (stuck, style(step)) {
            (Some(goal), Some(Style::Typing))
                if self.watch.overlooks_types
                    && moded_rule.conjuncts[done..].iter().any(evaluates) =>
            {
                self.type_error.replace(Some(self.engine.stuck(&goal)));
                let found = step
                    .premise
                    .iter()
                    .flat_map(|premise| premise.kind.variables())
                    .map(|(name, _)| name);
                let scope = found.fold(scope, |scope, name| {
                    if scope.bindings.get(name).is_some() {
                        scope
                    } else {
                        scope.with(name, Term::NOTHING)
                    }
                });
                self.go_on(matcher, moded_rule, done + 1, scope, furthest, end)
            }
            // Another type would not make it run.
            (Some(goal), Some(style))
                if style.is_evaluation() && !depends_on_premises(moded_rule, done) =>
            {
                Err(self.engine.stuck(&goal).into())
            }
            _ => Ok(()),
        }
    }

    fn matcher(&self, moded_rule: &ModedRule, statement: &Term) -> Matcher<'_> {
        Matcher {
            engine: self.engine,
            solver: self,
            format: moded_rule.format,
            span: statement.span(),
        }
    }
}

impl Solver for Execution<'_> {
    fn solve(&self, goal: &Goal, then: &mut dyn FnMut(Answer) -> Control) -> Control {
        let style = self.engine.definition[goal.relation].style;
        let steps = if let Style::Closure(id) = style
            && !self.watch.stops_anywhere
        {
            Some(Steps::of(self.engine, id))
        } else {
            None
        };
        if style == Style::Function {
            return self.engine.solve(goal, then);
        }
        let start =
            Goal { relation: steps.map_or(goal.relation, |steps| steps.id), ..goal.clone() };
        let index = self.phases.borrow().len();
        self.phases.borrow_mut().push(Phase {
            start: start.clone(),
            proofs: Vec::new(),
            stuck: None,
            is_stepwise: steps.is_some(),
        });
        let change = |change: &dyn Fn(&mut Phase)| change(&mut self.phases.borrow_mut()[index]);
        if let Some(steps) = steps {
            let ended = steps.run(self.engine, start, &mut |proof| {
                change(&|phase| phase.proofs.push(proof.clone()))
            });
            if let Err(Halt::Stuck(_)) = ended {
                change(&|phase| {
                    phase.stuck = phase
                        .proofs
                        .last()
                        .map_or(Ok(phase.start.clone()), |last| {
                            steps.next(&last.goal, last.answer())
                        })
                        .ok()
                });
            }
            let answer = ended?;
            self.last_answer.replace(Some(answer.clone()));
            return then(answer);
        }
        self.engine.solve(goal, &mut |answer| {
            self.phases.borrow_mut().truncate(index + 1);
            change(&|phase| phase.proofs = vec![answer.proof_of(goal)]);
            self.is_well_typed.update(|is_typed| is_typed || style == Style::Typing);
            then(answer)
        })?;
        change(&|phase| phase.stuck = phase.proofs.is_empty().then(|| goal.clone()));
        Ok(())
    }
}

/// Goes over a premise again to see what was wrong with it, but takes no small step twice.
struct Replay<'a>(&'a Execution<'a>);

impl Solver for Replay<'_> {
    fn solve(&self, goal: &Goal, then: &mut dyn FnMut(Answer) -> Control) -> Control {
        match self.0.engine.definition[goal.relation].style {
            Style::Closure(_) if !self.0.watch.stops_anywhere => {
                self.0.last_answer.take().map_or(Ok(()), then)
            }
            _ => self.0.engine.solve(goal, then),
        }
    }
}

pub fn echo(engine: &Engine, input: &Input, answer: &Answer) -> Result<Text, lectern_kit::Limit> {
    engine.primitives.message(input.echo.with(&answer.found), &input.echo.end, &answer.state)
}

/// Whether a judgment is about anything that an earlier one has found.
fn depends_on_premises(moded_rule: &ModedRule, index: usize) -> bool {
    fn names<'p>(patterns: impl Iterator<Item = &'p Pattern>) -> Vec<lectern_kit::Name> {
        patterns.flat_map(Pattern::variables).map(|(name, _)| name).collect()
    }
    let Task::Derive(judgment, mode) = &moded_rule.conjuncts[index].task else { return true };
    let asked = names(mode.given(&judgment.places));
    moded_rule.conjuncts[..index].iter().any(|step| matches!(&step.task, Task::Derive(earlier, mode) if names(mode.found(&earlier.places)).iter().any(|name| asked.contains(name))))
}

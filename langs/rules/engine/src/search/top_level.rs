//! Runs one statement, as the rule file's `input` for it says.

use std::cell::{Cell, RefCell};

use lectern_kit::{Shared, Span, Text};
use lectern_syntax::grammar::{Relation, Style};
use lectern_syntax::written::Input;
use lectern_terms::rule::{Pattern, RelationId};
use lectern_terms::term::Term;

use super::stepping::Steps;
use crate::engine::Engine;
use crate::goal::{Answer, Goal, Proof};
use crate::interpreter::{Attempt, Fault, Furthest, Interpreter, Observer, Scope, Thread};
use crate::machine::Collector;
use crate::modes::{Conjunct, Mode, ModedRule, Task};
use crate::plan::Purpose;
use crate::state::State;
use crate::verdict::{Control, Halt, Solver, Stop, Wanted, first_of};

pub struct Execution<'r> {
    pub engine: &'r Engine<'r>,
    watch: Watch,
    /// The premises that were run. They stay when the run halts.
    pub phases: RefCell<Vec<Phase>>,
    /// The calls of functions that the input itself made, if proofs are wanted.
    pub calls: RefCell<Vec<Goal>>,
    /// The error of a typing premise, if the run went on without it.
    pub type_error: RefCell<Option<Halt>>,
    /// Where each premise that was begun is written.
    pub begun: RefCell<Vec<Span>>,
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
            calls: RefCell::default(),
            type_error: RefCell::default(),
            begun: RefCell::default(),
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
                let (head, scope) = (
                    &moded_rule.conjuncts[..moded_rule.head],
                    Scope::starting(std::slice::from_ref(statement), state),
                );
                Some((
                    index,
                    first_of(|then| self.interpreter(statement).run(head, scope, then)).ok()??,
                ))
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
        let mut overseer = Overseer {
            execution: self,
            rule: moded_rule,
            furthest: Furthest::of(moded_rule),
            emitted: Vec::new(),
            reached: 0,
            end: None,
        };
        let thread = Thread::new(&moded_rule.conjuncts, moded_rule.head, scope);
        let ended =
            self.interpreter(statement).run_observed(thread, &mut overseer, &mut |_| Ok(()));
        if let Some(end) = overseer.end {
            return Ok(end.conclude(moded_rule));
        }
        // A derivation whose conditions were never settled is no derivation.
        self.phases
            .borrow_mut()
            .iter_mut()
            .for_each(|phase| phase.proofs.retain(|proof| proof.state.is_labelled()));
        let halted = |halt| Trouble::Halt(halt, self.is_well_typed.get());
        if let Err(Stop::Halt(halt)) = ended {
            return Err(halted(halt));
        }
        let (progress, matched, scope) = overseer.furthest.best.expect("the input has matched");
        let replay = Interpreter { solver: &Replay(self), ..self.interpreter(statement) };
        let attempt = replay.stopped_at(moded_rule, progress, matched, scope).map_err(halted)?;
        let phases = self.phases.borrow();
        let has_no_case = |goal: &&Goal| {
            matches!(attempt.outcome, Err(Fault::NoCase))
                && matches!(self.engine.first(goal), Ok(None))
        };
        Err(
            match attempt
                .stuck_premise()
                .or_else(|| phases.iter().map(|phase| &phase.start).find(has_no_case))
            {
                Some(goal) => Trouble::Halt(
                    self.engine.stuck(goal),
                    self.is_well_typed.get() && attempt.stuck_premise().is_some(),
                ),
                None => Trouble::Untrue(Box::new(attempt)),
            },
        )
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
                state: Scope::starting(std::slice::from_ref(statement), state).state,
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

    fn interpreter(&self, statement: &Term) -> Interpreter<'_> {
        Interpreter { engine: self.engine, solver: self, span: statement.span() }
    }
}

/// Stands by while an input's premises run, and says where they stop.
struct Overseer<'a> {
    execution: &'a Execution<'a>,
    rule: &'a ModedRule,
    furthest: Furthest,
    /// How much had been emitted at each position on the branch in hand.
    emitted: Vec<u64>,
    /// The position that was reached last.
    reached: usize,
    end: Option<Scope>,
}

impl Overseer<'_> {
    fn style(&self, conjunct: &Conjunct) -> Option<Style> {
        conjunct.relation().map(|relation| self.execution.engine.definition[relation].style)
    }

    fn evaluates(&self, conjunct: &Conjunct) -> bool {
        self.style(conjunct).is_some_and(Style::is_evaluation)
    }
}

impl Observer for Overseer<'_> {
    fn reaches(&mut self, position: usize, scope: &mut Scope) -> Control {
        let (execution, conjuncts) = (self.execution, &self.rule.conjuncts);
        execution.engine.flush(&mut scope.state);
        if matches!(conjuncts[..position].last(), Some(Conjunct { task: Task::Label, .. }))
            && scope.state.has_made_unknowns()
        {
            for proof in
                execution.phases.borrow_mut().iter_mut().filter_map(|phase| phase.proofs.last_mut())
            {
                *proof = proof.with_unknowns_of(&scope.state);
            }
        }
        if conjuncts
            .get(position)
            .is_none_or(|next| execution.watch.only_types && self.evaluates(next))
        {
            self.end = Some(scope.clone());
            return Err(Stop::Enough);
        }
        self.emitted.push(scope.state.emitted());
        self.reached = position;
        let mut begun = execution.begun.borrow_mut();
        let span = conjuncts[position]
            .premise
            .as_ref()
            .map(|premise| premise.span)
            .filter(|span| !begun.contains(span));
        begun.extend(span);
        self.furthest.reaches(position, scope)
    }

    fn leaves(&mut self, position: usize, scope: &Scope) -> Result<Option<Scope>, Stop> {
        let (execution, conjuncts) = (self.execution, &self.rule.conjuncts);
        let stuck = execution
            .phases
            .borrow()
            .last()
            .and_then(|phase| phase.stuck.clone())
            .filter(|_| self.reached == position);
        let emitted = self.emitted.pop();
        match (stuck, self.style(&conjuncts[position])) {
            (Some(goal), Some(Style::Typing))
                if execution.watch.overlooks_types
                    && conjuncts[position..].iter().any(|later| self.evaluates(later)) =>
            {
                execution.type_error.replace(Some(execution.engine.stuck(&goal)));
                let found = conjuncts[position]
                    .premise
                    .iter()
                    .flat_map(|premise| premise.kind.variables())
                    .map(|(name, _)| name);
                let unbound = found.filter(|name| scope.bindings.get(*name).is_none());
                Ok(Some(unbound.fold(scope.clone(), |scope, name| scope.with(name, Term::NOTHING))))
            }
            // Another type would not make it run.
            (Some(goal), Some(style))
                if style.is_evaluation() && !depends_on_premises(self.rule, position) =>
            {
                Err(execution.engine.stuck(&goal).into())
            }
            // What has been printed cannot be taken back.
            _ if self.emitted.last().is_some_and(|before| emitted > Some(*before)) => {
                Err(Stop::Enough)
            }
            _ => Ok(None),
        }
    }
}

impl Solver for Execution<'_> {
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let style = self.engine.definition[goal.relation].style;
        let steps = if let Style::Closure(id) = style
            && !self.watch.stops_anywhere
        {
            Some(Steps::of(self.engine, id))
        } else {
            None
        };
        if style == Style::Function {
            self.calls.borrow_mut().extend(self.watch.proves.then(|| goal.clone()));
            return self.engine.solve(goal, wanted, then);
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
        self.engine.solve(goal, wanted, &mut |answer| {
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
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        match self.0.engine.definition[goal.relation].style {
            Style::Closure(_) if !self.0.watch.stops_anywhere => {
                self.0.last_answer.take().map_or(Ok(()), then)
            }
            _ => self.0.engine.solve(goal, wanted, then),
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

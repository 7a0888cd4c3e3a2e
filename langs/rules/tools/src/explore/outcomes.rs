//! Finds every result of a statement, and every way in which the statement can have no result.
//!
//! A statement is run by an `input` of the rule file, whose premises are judgments such as
//! `⊢ t : T` and `t →* v`. Here those premises are run with a special solver, the [`Explorer`],
//! which goes on after the first answer. For `→*` it builds the whole graph of configurations, and
//! takes each final configuration as an answer. With the rules `a → b`, `a → c` and `a → a`, where
//! only `b` is final:
//!
//! ```text
//! statement         a
//! results           b
//! stuck             c
//! may run forever   yes
//! ```
//!
//! The search is written with continuations: `then` is the rest of the search, and is called once
//! for each answer. It returns `Ok(())` to ask for more answers, and `Err(Stop::Enough)` to stop.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use lectern_engine::modes::{Conjunct, Mode, ModedRule, given_variable};
use lectern_engine::{
    Answer, Answers, Control, Engine, Goal, Halt, Interpreter, Request, Scope, SmallSteps, Solver,
    Stop, Verdict, Wanted,
};
use lectern_kit::figure::Ending;
use lectern_kit::progress::Progress;
use lectern_kit::{Limit, limit};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::RelationId;

use super::reach::{Configuration, OutputPolicy, StepGraph};

/// All the ways that one statement can go.
#[derive(Default)]
pub struct Outcomes {
    /// For each way in which the input's premises all hold, the bindings and the state at the end.
    pub results: Vec<Scope>,
    /// The configurations in which a run ends without a result, each as the goal of its next step.
    pub stuck: Vec<Goal>,
    /// The message of each error that a rule raised with `fail`.
    pub failures: Vec<String>,
    pub may_run_forever: bool,
    /// The limit that ended the exploration early, in which case there may be more outcomes.
    pub cut_short_by: Option<Limit>,
}

/// Explores the premises of an input, from the `scope` in which the input's pattern has matched a
/// statement. `input` has those premises in running order, as *conjuncts*. If a limit is reached,
/// the outcomes so far are returned, unless the limit is Ctrl-C.
pub fn outcomes(engine: &Engine, input: &ModedRule, scope: Scope) -> Result<Outcomes, Halt> {
    let evaluates = input
        .conjuncts
        .iter()
        .any(|conjunct| style_of(engine, conjunct).is_some_and(RelationStyle::is_evaluation));
    let explorer = Explorer::new(engine, ExplorerTask::AllOutcomes { evaluates });
    let progress = Progress("results");
    let ending = explorer.run_premises(input, scope, &mut |scope| {
        let results = &mut explorer.outcomes.borrow_mut().results;
        results.push(scope);
        progress.reached(results.len());
        if results.len() < limit::RESULTS { Ok(()) } else { Err(Limit::Results.into()) }
    });
    let mut outcomes = explorer.outcomes.take();
    match ending {
        Err(Stop::Halt(Halt::Failed(failed))) => outcomes.failures.push(failed.message),
        Err(Stop::Halt(Halt::Limit(limit, _))) if limit != Limit::Interrupted => {
            outcomes.cut_short_by = Some(limit)
        }
        Err(Stop::Halt(Halt::Undecided(_))) if !outcomes.results.is_empty() => {
            outcomes.cut_short_by = Some(Limit::Undecided)
        }
        Err(Stop::Halt(halt)) => return Err(halt),
        Err(Stop::Enough) | Ok(()) => {}
    }
    Ok(outcomes)
}

/// The goal of the first small step that an input takes, or `None` if the input takes no small
/// step. The input is first tried without its typing premises, so that even the steps of an
/// ill-typed term can be explored.
pub fn first_step_goal(
    engine: &Engine,
    input: &ModedRule,
    scope: Scope,
) -> Result<Option<Goal>, Halt> {
    let first_step = Cell::new(None);
    let explorer = Explorer::new(engine, ExplorerTask::FindFirstStep(&first_step));
    let is_typing = |conjunct: &Conjunct| style_of(engine, conjunct) == Some(RelationStyle::Typing);
    let untyped_input = ModedRule {
        conjuncts: input
            .conjuncts
            .iter()
            .filter(|conjunct| !is_typing(conjunct))
            .cloned()
            .collect(),
        ..input.clone()
    };
    for input in [&untyped_input, input] {
        // If the premises all hold, the input has ended without taking a step.
        let ending = explorer.run_premises(input, scope.clone(), &mut |_| Err(Stop::Enough));
        if let Err(Stop::Halt(halt)) = ending {
            return Err(halt);
        }
        if let Some(goal) = first_step.take() {
            return Ok(Some(goal));
        }
    }
    Ok(None)
}

/// The solver for the premises of an input. The premises of rules are still left to the engine.
struct Explorer<'r> {
    engine: &'r Engine<'r>,
    task: ExplorerTask<'r>,
    outcomes: RefCell<Outcomes>,
}

#[derive(Clone, Copy)]
enum ExplorerTask<'r> {
    /// `evaluates` says whether the input has a premise that evaluates, and does not only find a
    /// type.
    AllOutcomes { evaluates: bool },
    /// Stop at the first premise that takes small steps, and put its first step's goal in the cell.
    FindFirstStep(&'r Cell<Option<Goal>>),
}

impl Solver for Explorer<'_> {
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        match (self.engine.definition[goal.relation].style, self.task) {
            (RelationStyle::SmallStep, ExplorerTask::FindFirstStep(first_step)) => {
                first_step.set(Some(self.step_goal(goal.relation, goal)));
                Err(Stop::Enough)
            }
            // `Closure` is the `→*` of a small step `→`.
            (RelationStyle::Closure(small_step), ExplorerTask::FindFirstStep(first_step)) => {
                first_step.set(Some(self.step_goal(small_step, goal)));
                Err(Stop::Enough)
            }
            (RelationStyle::Closure(small_step), _) => self.follow_all_runs(small_step, goal, then),
            (RelationStyle::Typing, ExplorerTask::AllOutcomes { evaluates: false }) => {
                self.follow_all_answers(goal, then)
            }
            // A second type for a term is not a second way to run the term.
            (RelationStyle::Typing, _) => self.engine.first(goal)?.map_or(Ok(()), then),
            (RelationStyle::Function, _) => self.engine.solve(goal, wanted, then),
            _ => self.follow_all_answers(goal, then),
        }
    }
}

impl<'r> Explorer<'r> {
    fn new(engine: &'r Engine<'r>, task: ExplorerTask<'r>) -> Self {
        Explorer { engine, task, outcomes: RefCell::default() }
    }

    /// Calls `then` for each way in which the premises of an input hold.
    fn run_premises(
        &self,
        input: &ModedRule,
        scope: Scope,
        then: &mut dyn FnMut(Scope) -> Control,
    ) -> Control {
        // The only term that an input is given is the statement.
        let statement = given_variable(0);
        let span = scope.value(statement).span();
        // The first `head_length` conjuncts match the input's pattern, which has been done.
        let premises = &input.conjuncts[input.head_length..];
        Interpreter { engine: self.engine, solver: self, span }.run(premises, scope, then)
    }

    /// The goal of one small step from the configuration on the left of `goal`.
    fn step_goal(&self, small_step: RelationId, goal: &Goal) -> Goal {
        let relation = &self.engine.definition[goal.relation];
        Goal {
            relation: small_step,
            mode: Mode::forward(relation),
            given: goal.given.iter().take(relation.left_places).cloned().collect(),
            state: goal.state.clone(),
        }
    }

    /// Calls `then` with each answer to a goal. A `fail` is one outcome, after which the search
    /// goes on.
    fn follow_all_answers(&self, goal: &Goal, then: &mut dyn FnMut(Answer) -> Control) -> Control {
        let request = Request {
            wanted: Wanted::All,
            purpose: self.engine.purpose.get(),
            needs_tables: false,
        };
        // A labelled search gives only answers that are certain, with no condition left open.
        let mut answers = self.engine.labelled_search(&Rc::new(goal.clone()), request);
        let collects_failures = matches!(self.task, ExplorerTask::AllOutcomes { .. });
        loop {
            let control = match answers.next() {
                Ok(Verdict::Proved(answer)) => then(answer),
                Ok(Verdict::Refuted { loops }) => {
                    self.outcomes.borrow_mut().may_run_forever |= loops;
                    return Ok(());
                }
                Ok(Verdict::Undecided(undecided)) => Err(undecided.into()),
                Err(halt) => Err(Stop::Halt(halt)),
            };
            match control {
                Ok(()) => {}
                Err(Stop::Halt(Halt::Failed(failed))) if collects_failures => {
                    self.outcomes.borrow_mut().failures.push(failed.message)
                }
                Err(stop) => return Err(stop),
            }
        }
    }

    /// For a goal of `→*`, calls `then` with each final configuration that small steps can reach,
    /// and records the runs that end in other ways.
    fn follow_all_runs(
        &self,
        small_step: RelationId,
        goal: &Goal,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let start = self.step_goal(small_step, goal);
        // Two configurations are distinguished if the runs to them have printed different output.
        let graph = StepGraph::explore(
            self.engine,
            start,
            limit::CONFIGURATIONS,
            OutputPolicy::Distinguish,
        )?;
        for configuration in &graph.configurations {
            let is_stuck = match configuration.ending {
                Some(Ending::Final) => {
                    let results_before = self.outcomes.borrow().results.len();
                    then(self.final_answer(small_step, configuration))?;
                    // A result is added only if the rest of the input holds of this answer.
                    let is_rejected = self.outcomes.borrow().results.len() == results_before;
                    // In a rule file with no `final`, the input says what a run should end in.
                    is_rejected && !self.engine.definition.has_finals(small_step)
                }
                // A configuration at which a rule said `fail` is reported among the failures.
                Some(Ending::Stuck) => !configuration.has_failed,
                Some(Ending::Unexplored) | None => false,
            };
            if is_stuck {
                self.outcomes.borrow_mut().stuck.push(configuration.goal.clone());
            }
        }
        let mut outcomes = self.outcomes.borrow_mut();
        outcomes.may_run_forever |= graph.has_cycle();
        outcomes.cut_short_by = outcomes.cut_short_by.or(graph.cut_short_by);
        outcomes.failures.extend(graph.failures);
        Ok(())
    }

    /// The answer to `→*` for a run that ends in a final configuration.
    fn final_answer(&self, small_step: RelationId, configuration: &Configuration) -> Answer {
        let goal = &configuration.goal;
        // The answer is already there if the last step had a form of its own, as `⟨skip, σ⟩ → σ`.
        match configuration.final_answer.as_deref() {
            Some(answer) => answer.clone(),
            None => {
                SmallSteps::of(self.engine, small_step).ending_at(&goal.given, goal.state.clone())
            }
        }
    }
}

/// The style of the relation that a conjunct asks about, or `None` if the conjunct is no judgment.
fn style_of(engine: &Engine, conjunct: &Conjunct) -> Option<RelationStyle> {
    conjunct.relation().map(|relation| engine.definition[relation].style)
}

//! What a user would see of a program in one language: its output, its echoes, and any error.
//!
//! `:compare` holds two languages to be the same on a program if the program has the same set of
//! behaviours in both. A program has several behaviours where the rules allow several runs. An
//! *echo* is the line with which Lectern answers a statement, such as `49 : Nat`.
//!
//! All the runs of each statement are explored. It may also be run once in the usual way, and then
//! the rules that it applies are noted in `Observations`, to guide the choice of later programs.

use std::cell::RefCell;

use lectern_engine::modes::ModedRule;
use lectern_engine::{
    Engine, Execution, ExecutionOptions, Halt, Reason, Scope, State, StatementError, echo,
};
use lectern_kit::syntax::{Ending, Mode, Statements};
use lectern_kit::{Limit, Settings, Source, Span};
use lectern_syntax::written::Input;
use lectern_terms::term::{Solution, Term};
use rustc_hash::FxHashMap;

use super::accesses::echoed_components;
use super::data_flow::Rules;
use super::generator::Generator;
use super::measures::fingerprint;
use super::observations::Observations;
use super::runner::{Thoroughness, VISITS_PER_FUEL};
use crate::explore::{Outcomes, outcomes};
use crate::language::RuleLanguage;
use crate::show::diagnose;

/// No more ways that a program can go are followed.
const MOST_RUNS: usize = 32;
/// The effort of working out an error message, in visits to nodes.
const EFFORT_PER_DIAGNOSIS: u64 = 3000;

/// What a user sees of one run of a program.
#[derive(Clone, Default)]
pub struct Behaviour {
    /// What was shown for each statement that ran.
    pub statements: Vec<StatementDisplay>,
    /// The error that ended the last of those statements, and with it the program.
    pub error: Option<String>,
    /// Whether the error is that the rules need a term which nothing determines.
    pub is_indeterminate: bool,
}

#[derive(Clone)]
pub struct StatementDisplay {
    /// What the statement printed.
    pub output: String,
    /// Empty if the statement has no echo, or ended in an error.
    pub echo: String,
}

/// One of the two languages of a comparison.
#[derive(Clone, Copy)]
pub struct ComparedLanguage<'a> {
    pub language: &'a RuleLanguage,
    /// Makes the language's random programs. Its `runner` keeps account of the effort spent.
    pub generator: &'a Generator<'a>,
    /// The runs of the first statements of programs, by the hash (`fingerprint`) of those
    /// statements. Many programs start alike.
    pub cache: &'a RefCell<FxHashMap<u64, Runs>>,
}

/// The ways that a program has been seen to go.
pub struct Behaviours {
    pub found: Vec<Behaviour>,
    /// `false` if a limit was met, so that there may be more.
    pub is_complete: bool,
}

/// What the behaviours of one program in two languages show.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    Same,
    Different,
    /// The program has a result in one language, and meets a limit before any in the other.
    OneSided,
    Undecided,
}

/// The ways that some statements can go, as far as they have been followed.
#[derive(Clone)]
pub struct Runs {
    is_complete: bool,
    /// The runs that can go on, each with the state that it has come to.
    running: Vec<(Behaviour, State)>,
    ended_in_error: Vec<Behaviour>,
    observations: Observations,
}

/// One way that a single statement can go.
struct StatementRun {
    display: StatementDisplay,
    /// The state after the statement, or the message of its error.
    result: Result<State, String>,
    /// Whether the error is that the rules need a term which nothing determines. That is no limit:
    /// a user gets this error, however long the search.
    is_indeterminate: bool,
}

impl ComparedLanguage<'_> {
    /// Whether a file of this language can hold the program, and no statement is a unit test or a
    /// `use`.
    pub fn accepts(&self, program: &[Term]) -> bool {
        let lexicon = &self.language.definition().lexicon;
        let file_is_one_statement = lexicon.ending == Ending::File && lexicon.terminator.is_none();
        let fits_in_file = program.len() == 1 || (program.len() > 1 && !file_is_one_statement);
        fits_in_file && program.iter().all(|statement| self.generator.runner.is_ordinary(statement))
    }

    /// A program as the text of a file, with one statement on each line.
    pub fn text_of(&self, program: &[Term]) -> String {
        let lexicon = &self.language.definition().lexicon;
        let terminator =
            lexicon.terminator.filter(|_| lexicon.ending == Ending::File).unwrap_or_default();
        let line = |statement| {
            // A list is printed as its sort says, and without one it would get brackets.
            let sort = self.generator.statement_place(statement).sort;
            let mut printer = self.language.definition().printer(Solution::default(), usize::MAX);
            format!("{}{terminator}\n", printer.term_of(sort, statement))
        };
        program.iter().map(line).collect()
    }

    /// Whether this language reads `text` as exactly the statements of `program`.
    pub fn parses_as(&self, text: &str, program: &[Term]) -> bool {
        self.parse(text).is_some_and(|parsed| parsed == program)
    }

    /// The statements of a text, or `None` if it has a syntax error.
    pub fn parse(&self, text: &str) -> Option<Vec<Term>> {
        let definition = self.language.definition();
        Source::draft(text, |source| {
            let statements =
                Statements::new(&definition.lexicon, source, source.span(), Mode::File, |tokens| {
                    definition.parse(tokens)
                });
            statements.map(|parsed| Some(parsed.statement.ok()?.term)).collect()
        })
    }

    /// The ways that a program can go. The only error is an interruption by Ctrl-C. The rules that
    /// the program uses are noted only if `observations` is given, since that takes another run.
    pub fn behaviours(
        &self,
        program: &[Term],
        thoroughness: Thoroughness,
        observations: Option<&mut Observations>,
    ) -> Result<Behaviours, Limit> {
        let runs = self.runs(program, thoroughness, observations.is_some())?;
        if let Some(observations) = observations {
            *observations = runs.observations;
        }
        let completed = runs.running.into_iter().map(|(behaviour, _)| behaviour);
        Ok(Behaviours {
            found: completed.chain(runs.ended_in_error).collect(),
            is_complete: runs.is_complete,
        })
    }

    /// Runs all but the last statement, and then the last statement from each state that those can
    /// leave. `observes` says whether to note the rules that are used.
    fn runs(
        &self,
        program: &[Term],
        thoroughness: Thoroughness,
        observes: bool,
    ) -> Result<Runs, Limit> {
        let Some((statement, start)) = program.split_last() else {
            let running = vec![(Behaviour::default(), self.language.initial.clone())];
            return Ok(Runs {
                is_complete: true,
                running,
                ended_in_error: Vec::new(),
                observations: Observations::default(),
            });
        };
        let mut runs = match thoroughness {
            Thoroughness::Quick => self.cached_runs(start)?,
            _ => self.runs(start, thoroughness, observes)?,
        };
        for (so_far, state) in std::mem::take(&mut runs.running) {
            let observations = observes.then_some(&mut runs.observations);
            for run in self.all_runs(statement, &state, thoroughness, observations) {
                let run = match run {
                    Ok(run) => run,
                    Err(Limit::Interrupted) => return Err(Limit::Interrupted),
                    Err(_) => {
                        runs.is_complete = false;
                        continue;
                    }
                };
                let statements = [so_far.statements.clone(), vec![run.display]].concat();
                let behaviour =
                    Behaviour { statements, error: None, is_indeterminate: run.is_indeterminate };
                match run.result {
                    Ok(state) => runs.running.push((behaviour, state)),
                    Err(error) => {
                        runs.ended_in_error.push(Behaviour { error: Some(error), ..behaviour })
                    }
                }
            }
        }
        runs.is_complete &= runs.running.len() <= MOST_RUNS;
        runs.running.truncate(MOST_RUNS);
        Ok(runs)
    }

    fn cached_runs(&self, program: &[Term]) -> Result<Runs, Limit> {
        const MOST_CACHED: usize = 2000;
        if let Some(runs) = self.cache.borrow().get(&fingerprint(program)) {
            return Ok(runs.clone());
        }
        let observes = true;
        let runs = self.runs(program, Thoroughness::Quick, observes)?;
        let mut cache = self.cache.borrow_mut();
        if cache.len() == MOST_CACHED {
            cache.clear();
        }
        cache.insert(fingerprint(program), runs.clone());
        Ok(runs)
    }

    /// Each run of a statement that has a result, and one run to stand for all that have none. If
    /// no run has a result, gives the usual run alone, whose error is what a user would see. An `Err`
    /// among them stands for any runs that a limit has hidden.
    fn all_runs(
        &self,
        statement: &Term,
        state: &State,
        thoroughness: Thoroughness,
        observations: Option<&mut Observations>,
    ) -> Vec<Result<StatementRun, Limit>> {
        let run_as_usual =
            |observations| self.usual_run(statement, state, thoroughness, observations);
        let observed_run = observations.map(|observations| run_as_usual(Some(observations)));
        if let Some(Err(limit)) = observed_run {
            return vec![Err(limit)];
        }
        let usual_run = || observed_run.unwrap_or_else(|| run_as_usual(None));
        let runner = &self.generator.runner;
        let engine = runner.engine;
        // An `input` declaration of the rule file says which judgments a statement needs.
        let Some((input, scope)) =
            Execution::new(engine, ExecutionOptions::PLAIN).select_input(statement, state)
        else {
            return vec![usual_run()];
        };
        // The premises of that `input`, ready to run.
        let moded_rule = &engine.semantics.moded_rules.inputs[input];
        let explored =
            runner.with_fuel(thoroughness.fuel(), || outcomes(engine, moded_rule, scope));
        let outcomes = explored.unwrap_or_else(|halt| Outcomes {
            cut_short_by: Some(limit_behind(&halt).unwrap_or(Limit::Undecided)),
            ..Outcomes::default()
        });
        let limit = outcomes.cut_short_by;
        if outcomes.results.is_empty() {
            // If a limit cut the exploration short, an error of the usual run is not reported,
            // unless the run is indeterminate. A result is, though there may be others.
            return match (usual_run(), limit) {
                (Ok(run), Some(limit)) if run.result.is_ok() => vec![Ok(run), Err(limit)],
                (Ok(run), Some(limit)) if !run.is_indeterminate => vec![Err(limit)],
                (run, _) => vec![run],
            };
        }
        // One entry stands for all the runs with no result: the limit, or else the first error.
        let failed = |error| Ok(StatementRun::failed(String::new(), error));
        let other_runs = limit.map(Err).or_else(|| first_error(&outcomes).map(failed));
        let successful =
            |scope| successful_run(engine, &engine.definition.inputs[input], moded_rule, scope);
        outcomes.results.into_iter().take(MOST_RUNS + 1).map(successful).chain(other_runs).collect()
    }

    /// The run that a user would get by typing the statement.
    fn usual_run(
        &self,
        statement: &Term,
        state: &State,
        thoroughness: Thoroughness,
        mut observations: Option<&mut Observations>,
    ) -> Result<StatementRun, Limit> {
        let runner = &self.generator.runner;
        let fuel = thoroughness.fuel();
        let output = RefCell::new(String::new());
        let print = |text: &str| output.borrow_mut().push_str(text);
        let settings = Settings { fuel: Some(fuel), ..Settings::default() };
        let mut engine = Engine::new(&self.language.semantics, settings);
        engine.print = Some(&print);
        engine.set_allowance(fuel, VISITS_PER_FUEL * fuel);

        let builds_proofs = observations.is_some();
        let execution =
            Execution::new(&engine, ExecutionOptions { builds_proofs, ..ExecutionOptions::PLAIN });
        let ending = execution.statement(statement, state);
        runner.pay_for(&engine, fuel);
        if let Some(observations) = &mut observations {
            let end_state = ending.as_ref().ok().map(|(_, state)| state);
            self.observe(&execution, statement, end_state, observations);
        }
        let statement_error = match ending {
            Ok((echo, state)) => {
                let display = StatementDisplay { output: output.take(), echo: echo.to_string() };
                return Ok(StatementRun { display, result: Ok(state), is_indeterminate: false });
            }
            Err(statement_error) => statement_error,
        };

        if let StatementError::Halt { halt, .. } = &statement_error {
            if let Some(limit) = limit_behind(halt) {
                return Err(limit);
            }
            observations
                .into_iter()
                .for_each(|observed| observed.add_halt(engine.definition, halt));
        }
        let is_indeterminate =
            matches!(statement_error, StatementError::Halt { halt: Halt::Undecided(_), .. });
        // A quick test leaves the message empty. To word it takes longer than most runs, and
        // messages are not compared.
        let (error, stuck_state) = match thoroughness {
            Thoroughness::Quick => (String::new(), rough_state_at(statement_error)),
            _ => {
                runner.spend(EFFORT_PER_DIAGNOSIS);
                let (error, state) = diagnose(&engine, statement_error, statement, Span::default());
                (error.message.clone(), state)
            }
        };
        // In some languages, what a statement printed before it got stuck is still shown.
        if engine.definition.options.stuck_keeps_effects
            && let Some(mut stuck_state) = stuck_state
        {
            engine.flush_output(&mut stuck_state);
        }
        Ok(StatementRun { is_indeterminate, ..StatementRun::failed(output.take(), error) })
    }

    /// Notes which rules a statement used. `end_state` is `None` if the statement ended in an error,
    /// and then a mistake in those rules would most likely have given an error too.
    fn observe(
        &self,
        execution: &Execution,
        statement: &Term,
        end_state: Option<&State>,
        observations: &mut Observations,
    ) {
        let Generator { definition, accesses, .. } = self.generator;
        let phases = execution.phases.borrow();
        let proofs = || phases.iter().flat_map(|phase| &phase.proofs);
        observations.add_proofs(definition, proofs().collect());
        let Some(end_state) = end_state else { return };
        // `flow` works out which rules had an effect that a user could see.
        let is_result_used = true;
        for proof in proofs() {
            observations.flow.follow(Rules { definition, accesses }, proof, is_result_used);
        }
        if let Some((input, _)) = execution.select_input(statement, end_state) {
            for component in echoed_components(&definition.grammar, &definition.inputs[input]) {
                observations.flow.note_echo(component, end_state);
            }
        }
    }
}

impl Behaviours {
    /// The one behaviour of a program that the language's grammar cannot read.
    pub fn of_syntax_error() -> Behaviours {
        let error = Some("the grammar cannot read it".into());
        Behaviours { found: vec![Behaviour { error, ..Behaviour::default() }], is_complete: true }
    }

    pub fn is_indeterminate(&self) -> bool {
        self.found.iter().any(|behaviour| behaviour.is_indeterminate)
    }

    /// The same behaviours with empty messages for their errors, which might quote a rule.
    pub fn without_messages(&self) -> Behaviours {
        let silenced = |behaviour: &Behaviour| Behaviour {
            error: behaviour.error.as_ref().map(|_| String::new()),
            ..behaviour.clone()
        };
        Behaviours { found: self.found.iter().map(silenced).collect(), ..*self }
    }

    /// One language is known to differ if it has a behaviour that the other surely lacks. That can be
    /// so even if the first has endless behaviours.
    pub fn likeness(&self, other: &Behaviours) -> Likeness {
        let surely_exceeds = |more: &Behaviours, fewer: &Behaviours| {
            fewer.is_complete && more.found.iter().any(|behaviour| !fewer.found.contains(behaviour))
        };
        let ends_alone = |ending: &Behaviours, endless: &Behaviours| {
            endless.found.is_empty()
                && ending.found.iter().any(|behaviour| behaviour.error.is_none())
        };
        if surely_exceeds(self, other) || surely_exceeds(other, self) {
            Likeness::Different
        } else if self.is_complete && other.is_complete {
            Likeness::Same
        } else if ends_alone(self, other) || ends_alone(other, self) {
            Likeness::OneSided
        } else {
            Likeness::Undecided
        }
    }
}

/// The state in which an error arose, or a state shortly before that.
fn rough_state_at(error: StatementError) -> Option<State> {
    match error {
        StatementError::Halt { halt: Halt::Failed(failed), .. } => Some(failed.state),
        StatementError::Halt { halt: Halt::Stuck(blame), .. } => Some(blame.goal.state.clone()),
        _ => None,
    }
}

impl StatementRun {
    fn failed(output: String, error: String) -> StatementRun {
        StatementRun {
            display: StatementDisplay { output, echo: String::new() },
            result: Err(error),
            is_indeterminate: false,
        }
    }
}

/// The run that ended in `scope`, after all the premises of an input had held.
fn successful_run(
    engine: &Engine,
    input: &Input,
    moded_rule: &ModedRule,
    mut scope: Scope,
) -> Result<StatementRun, Limit> {
    let mut already_printed = 0;
    let output = scope.state.take_output(&mut already_printed).unwrap_or_default();
    let answer = scope.conclude(moded_rule);
    let display = StatementDisplay { output, echo: echo(engine, input, &answer)?.to_string() };
    Ok(StatementRun { display, result: Ok(answer.state.settled()?), is_indeterminate: false })
}

/// Words for one of the ways in which a statement has no result, or `None` if there is no such way.
fn first_error(outcomes: &Outcomes) -> Option<String> {
    if let Some(message) = outcomes.failures.first() {
        Some(message.clone())
    } else if !outcomes.stuck.is_empty() {
        Some("stuck".into())
    } else {
        outcomes.may_run_forever.then(|| "it may run forever".into())
    }
}

/// The limit that caused a halt, or `None` if the halt is an error of the program itself.
fn limit_behind(halt: &Halt) -> Option<Limit> {
    match halt {
        Halt::Limit(limit, _) => Some(*limit),
        Halt::Undecided(undecided) => match undecided.reason {
            Reason::Undetermined { .. } => None,
            _ => Some(Limit::Undecided),
        },
        Halt::Failed(_) | Halt::Loops { .. } | Halt::Stuck(_) => None,
    }
}

/// All errors count as the same, since two languages may word one error differently.
impl PartialEq for Behaviour {
    fn eq(&self, other: &Behaviour) -> bool {
        self.error.is_some() == other.error.is_some() && self.statements == other.statements
    }
}

/// The spacing of an echo is the printer's choice, and does not count.
impl PartialEq for StatementDisplay {
    fn eq(&self, other: &StatementDisplay) -> bool {
        self.output == other.output && self.echo.replace(' ', "") == other.echo.replace(' ', "")
    }
}

//! What a user would see of a program in one language: its output, its echoes, and any error.
//!
//! `:compare` holds two languages to be the same on a program if the program has the same set of
//! behaviours in both. A program has several behaviours where the rules allow several runs. An
//! *echo* is the line with which Lectern answers a statement, such as `49 : Nat`.
//!
//! Each statement is run once in the usual way, and then its other runs are explored. The rules
//! that the usual run applies are noted in `Observations`, to guide the choice of later programs.

use std::cell::RefCell;

use lectern_engine::modes::ModedRule;
use lectern_engine::{
    Engine, Execution, ExecutionOptions, Halt, Scope, State, StatementError, echo,
};
use lectern_kit::syntax::{Ending, Mode, Statements};
use lectern_kit::{Limit, Settings, Source, Span};
use lectern_syntax::written::Input;
use lectern_terms::term::Term;

use super::generator::Generator;
use super::observations::Observations;
use super::runner::{Thoroughness, VISITS_PER_FUEL};
use crate::explore::{Outcomes, outcomes};
use crate::language::RuleLanguage;
use crate::show::diagnose;

/// A program that can go more ways than this is undecided.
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
}

/// One way that a single statement can go.
struct StatementRun {
    display: StatementDisplay,
    /// The state after the statement, or the message of its error.
    result: Result<State, String>,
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
        let line = |statement| format!("{}{terminator}\n", self.language.print(statement));
        program.iter().map(line).collect()
    }

    /// Whether this language reads `text` as exactly the statements of `program`.
    pub fn parses_as(&self, text: &str, program: &[Term]) -> bool {
        let definition = self.language.definition();
        Source::draft(text, |source| {
            let statements =
                Statements::new(&definition.lexicon, source, source.span(), Mode::File, |tokens| {
                    definition.parse(tokens)
                });
            let terms = statements.map(|parsed| Some(parsed.statement.ok()?.term));
            terms.eq(program.iter().cloned().map(Some))
        })
    }

    /// Every way that a program can go, or `None` if a limit is met. The only error is an
    /// interruption by Ctrl-C.
    pub fn behaviours(
        &self,
        program: &[Term],
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<Option<Vec<Behaviour>>, Limit> {
        let mut ended_in_error = Vec::new();
        let mut running = vec![(Behaviour::default(), self.language.initial.clone())];
        for statement in program {
            for (so_far, state) in std::mem::take(&mut running) {
                let runs = match self.all_runs(statement, &state, thoroughness, observations) {
                    Ok(runs) => runs,
                    Err(Limit::Interrupted) => return Err(Limit::Interrupted),
                    Err(_) => return Ok(None),
                };
                for run in runs {
                    let mut statements = so_far.statements.clone();
                    statements.push(run.display);
                    match run.result {
                        Ok(state) => running.push((Behaviour { statements, error: None }, state)),
                        Err(error) => {
                            ended_in_error.push(Behaviour { statements, error: Some(error) })
                        }
                    }
                }
            }
            if running.len() > MOST_RUNS {
                return Ok(None);
            }
        }
        let completed = running.into_iter().map(|(behaviour, _)| behaviour);
        Ok(Some(completed.chain(ended_in_error).collect()))
    }

    /// Each run of a statement that has a result, and one run to stand for all that have none. If
    /// no run has a result, gives the usual run alone, whose error is what a user would see.
    fn all_runs(
        &self,
        statement: &Term,
        state: &State,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<Vec<StatementRun>, Limit> {
        let usual_run = self.usual_run(statement, state, thoroughness, observations)?;
        let runner = &self.generator.runner;
        let engine = runner.engine;
        // An `input` declaration of the rule file says which judgments a statement needs.
        let Some((input, scope)) =
            Execution::new(engine, ExecutionOptions::PLAIN).select_input(statement, state)
        else {
            return Ok(vec![usual_run]);
        };
        // The premises of that `input`, ready to run.
        let moded_rule = &engine.semantics.moded_rules.inputs[input];
        let outcomes = runner
            .with_fuel(thoroughness.fuel(), || outcomes(engine, moded_rule, scope))
            .map_err(|halt| limit_behind(&halt).unwrap_or(Limit::Undecided))?;
        if let Some(limit) = outcomes.cut_short_by {
            return Err(limit);
        }
        if outcomes.results.is_empty() {
            return Ok(vec![usual_run]);
        }
        let error = first_error(&outcomes);
        let mut runs = Vec::new();
        for scope in outcomes.results {
            runs.push(successful_run(engine, &engine.definition.inputs[input], moded_rule, scope)?);
        }
        runs.extend(error.map(|error| StatementRun::failed(String::new(), error)));
        Ok(runs)
    }

    /// The run that a user would get by typing the statement. This run also shows which rules are
    /// used.
    fn usual_run(
        &self,
        statement: &Term,
        state: &State,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<StatementRun, Limit> {
        let runner = &self.generator.runner;
        let fuel = thoroughness.fuel();
        let output = RefCell::new(String::new());
        let print = |text: &str| output.borrow_mut().push_str(text);
        let settings = Settings { fuel: Some(fuel), ..Settings::default() };
        let mut engine = Engine::new(&self.language.semantics, settings);
        engine.print = Some(&print);
        engine.set_allowance(fuel, VISITS_PER_FUEL * fuel);

        let execution = Execution::new(
            &engine,
            ExecutionOptions { builds_proofs: true, ..ExecutionOptions::PLAIN },
        );
        let ending = execution.statement(statement, state);
        runner.pay_for(&engine, fuel);
        observations.add_proofs(
            engine.definition,
            execution.phases.borrow().iter().flat_map(|phase| &phase.proofs).collect(),
        );
        let statement_error = match ending {
            Ok((echo, state)) => {
                let display = StatementDisplay { output: output.take(), echo: echo.to_string() };
                return Ok(StatementRun { display, result: Ok(state) });
            }
            Err(statement_error) => statement_error,
        };

        if let StatementError::Halt { halt, .. } = &statement_error {
            if let Some(limit) = limit_behind(halt) {
                return Err(limit);
            }
            observations.add_halt(engine.definition, halt);
        }
        let (error, stuck_state) = diagnose(&engine, statement_error, statement, Span::default());
        // In some languages, what a statement printed before it got stuck is still shown.
        if engine.definition.options.stuck_keeps_effects
            && let Some(mut stuck_state) = stuck_state
        {
            engine.flush_output(&mut stuck_state);
        }
        runner.spend(EFFORT_PER_DIAGNOSIS);
        Ok(StatementRun::failed(output.take(), error.message.clone()))
    }
}

impl StatementRun {
    fn failed(output: String, error: String) -> StatementRun {
        StatementRun {
            display: StatementDisplay { output, echo: String::new() },
            result: Err(error),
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
    Ok(StatementRun { display, result: Ok(answer.state.settled()?) })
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
        Halt::Undecided(_) => Some(Limit::Undecided),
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

//! What one language makes of a program, as far as a user can see.

use std::cell::RefCell;

use lectern_engine::{Engine, Execution, Halt, State, Trouble, Watch, echo};
use lectern_kit::syntax::{Ending, Mode, Statements};
use lectern_kit::{Limit, Settings, Source, Span};
use lectern_terms::term::Term;

use super::coverage::Trace;
use super::generator::Generator;
use super::search::Care;
use crate::explore::outcomes;
use crate::language::RuleLanguage;
use crate::show::diagnose;

/// A program that can go more ways than this is undecided.
const MOST_RUNS: usize = 32;
/// In visits to nodes.
const PER_DIAGNOSIS: u64 = 3000;

/// What a user sees of one run.
#[derive(Clone, Default)]
pub struct Behaviour {
    /// For each statement, its output and its echo.
    pub statements: Vec<(String, String)>,
    /// The last statement ended so.
    pub error: Option<String>,
}

/// One of two languages that are compared.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub language: &'a RuleLanguage,
    pub generator: &'a Generator<'a>,
}

impl Side<'_> {
    pub fn takes(&self, program: &[Term]) -> bool {
        let lexicon = &self.language.definition().lexicon;
        let has_one_statement = lexicon.ending == Ending::File && lexicon.terminator.is_none();
        (program.len() == 1 || (program.len() > 1 && !has_one_statement))
            && program.iter().all(|own| self.generator.runner.evaluates(own))
    }

    pub fn text_of(&self, program: &[Term]) -> String {
        let lexicon = &self.language.definition().lexicon;
        let end = lexicon.terminator.filter(|_| lexicon.ending == Ending::File).unwrap_or_default();
        program
            .iter()
            .map(|statement| format!("{}{end}\n", self.language.print(statement)))
            .collect()
    }

    pub fn reads(&self, text: &str, program: &[Term]) -> bool {
        let definition = self.language.definition();
        Source::draft(text, |source| {
            let statements =
                Statements::new(&definition.lexicon, source, source.span(), Mode::File, |tokens| {
                    definition.parse(tokens)
                });
            statements
                .map(|own| own.statement.ok().map(|own| own.term))
                .eq(program.iter().cloned().map(Some))
        })
    }

    /// Every way that a program can go, unless a limit is met.
    pub fn behaviours(
        &self,
        program: &[Term],
        care: Care,
        trace: &mut Trace,
    ) -> Result<Option<Vec<Behaviour>>, Limit> {
        let (mut ended, mut running) =
            (Vec::new(), vec![(Behaviour::default(), self.language.initial.clone())]);
        for statement in program {
            for (so_far, state) in std::mem::take(&mut running) {
                let ways = match self.ways(statement, &state, care, trace) {
                    Ok(ways) => ways,
                    Err(Limit::Interrupted) => return Err(Limit::Interrupted),
                    Err(_) => return Ok(None),
                };
                for (output, end) in ways {
                    let mut statements = so_far.statements.clone();
                    statements.push((
                        output,
                        end.as_ref().map(|(echo, _)| echo.clone()).unwrap_or_default(),
                    ));
                    match end {
                        Ok((_, state)) => {
                            running.push((Behaviour { statements, error: None }, state))
                        }
                        Err(error) => ended.push(Behaviour { statements, error: Some(error) }),
                    }
                }
            }
            if running.len() > MOST_RUNS {
                return Ok(None);
            }
        }
        Ok(Some(running.into_iter().map(|(behaviour, _)| behaviour).chain(ended).collect()))
    }

    /// The run that a user would get; or, if the rules allow several, each of them.
    fn ways(
        &self,
        statement: &Term,
        state: &State,
        care: Care,
        trace: &mut Trace,
    ) -> Result<Vec<Way>, Limit> {
        let (runner, usual) =
            (&self.generator.runner, self.usual_way(statement, state, care, trace)?);
        let engine = runner.engine;
        let Some((input, scope)) = Execution::new(engine, Watch::NOTHING).select(statement, state)
        else {
            return Ok(vec![usual]);
        };
        let moded_rule = &engine.semantics.moded_rules.inputs[input];
        let all = runner
            .metered(care.fuel(), || outcomes(engine, moded_rule, scope))
            .map_err(|halt| limit_of(&halt).unwrap_or(Limit::Undecided))?;
        all.cut.map_or(Ok(()), Err)?;
        let mut ways = Vec::new();
        for mut scope in all.results {
            let output = scope.state.take_output(&mut 0).unwrap_or_default();
            let answer = scope.conclude(moded_rule);
            ways.push((
                output,
                Ok((
                    echo(engine, &engine.definition.inputs[input], &answer)?.to_string(),
                    answer.state.settled()?,
                )),
            ));
        }
        let errors = all
            .failures
            .into_iter()
            .chain(all.stuck.iter().map(|_| "stuck".into()))
            .chain(all.may_run_forever.then(|| "it may run forever".into()));
        let error = errors.take(1).map(|error| (String::new(), Err(error)));
        Ok(if ways.is_empty() { vec![usual] } else { ways.into_iter().chain(error).collect() })
    }

    fn usual_way(
        &self,
        statement: &Term,
        state: &State,
        care: Care,
        trace: &mut Trace,
    ) -> Result<Way, Limit> {
        let (output, runner) = (RefCell::new(String::new()), &self.generator.runner);
        let print = |text: &str| output.borrow_mut().push_str(text);
        let mut engine = Engine::new(
            &self.language.semantics,
            Settings { fuel: Some(care.fuel()), ..Settings::default() },
        );
        engine.print = Some(&print);
        engine.allow(care.fuel(), 100 * care.fuel());
        let run = Execution::new(&engine, Watch { proves: true, ..Watch::NOTHING });
        let ended = run.statement(statement, state);
        runner.pay_for(&engine, care.fuel());
        trace.add_proofs(
            engine.definition,
            run.phases.borrow().iter().flat_map(|phase| &phase.proofs).collect(),
        );
        let end = match ended {
            Ok((echo, state)) => Ok((echo.to_string(), state)),
            Err(trouble) => {
                if let Trouble::Halt(halt, _) = &trouble {
                    limit_of(halt).map_or(Ok(()), Err)?;
                    trace.add_halt(engine.definition, halt);
                }
                let (error, stuck) = diagnose(&engine, trouble, statement, Span::default());
                stuck
                    .filter(|_| engine.definition.options.stuck_keeps_effects)
                    .into_iter()
                    .for_each(|mut own| engine.flush(&mut own));
                runner.spend(PER_DIAGNOSIS);
                Err(error.message.clone())
            }
        };
        Ok((output.take(), end))
    }
}

/// A statement's output, and its echo and state or else its error.
type Way = (String, Result<(String, State), String>);

fn limit_of(halt: &Halt) -> Option<Limit> {
    match halt {
        Halt::Limit(limit, _) => Some(*limit),
        Halt::Undecided(_) => Some(Limit::Undecided),
        Halt::Failed(_) | Halt::Loops(..) | Halt::Stuck(_) => None,
    }
}

/// Errors are all alike, and the spacing of an echo is the printer's choice.
impl PartialEq for Behaviour {
    fn eq(&self, other: &Behaviour) -> bool {
        let seen = |(output, echo): &(String, String)| (output.clone(), echo.replace(' ', ""));
        self.error.is_some() == other.error.is_some()
            && self.statements.iter().map(seen).eq(other.statements.iter().map(seen))
    }
}

//! That two languages agree, as a property of programs.

use std::cell::RefCell;

use lectern_engine::{Engine, Execution, Halt, State, Trouble, Watch, echo};
use lectern_kit::syntax::{Ending, Mode, Statements};
use lectern_kit::{Limit, Source, Span};
use lectern_syntax::term::Term;
use lectern_syntax::written::Rule;

use super::coverage::Trace;
use super::generator::{Draft, Generator, with_generator};
use super::places::Place;
use super::search::{Care, Case, Outcome, Property, Tally, search};
use crate::explore::outcomes;
use crate::language::RuleLanguage;
use crate::show::diagnose;

/// A program that can go more ways than this is undecided.
const MOST_RUNS: usize = 32;

pub struct Comparison {
    pub tally: Tally,
    pub difference: Option<Difference>,
    /// For each language, the rules that the other lacks, each with whether a program reached it.
    pub differing: [Vec<(usize, bool)>; 2],
}

pub struct Difference {
    /// One statement on each line.
    pub text: String,
    /// For each language: the program in its terms, and each way that this can go.
    pub sides: [(Vec<Term>, Vec<Behaviour>); 2],
}

/// What a user sees of one run.
#[derive(Clone, Default)]
pub struct Behaviour {
    /// For each statement, its output and its echo.
    pub statements: Vec<(String, String)>,
    /// The last statement ended so.
    pub error: Option<String>,
}

/// Programs are made from the first language's grammar and rules.
struct Agreement<'a> {
    sides: [Side<'a>; 2],
}

#[derive(Clone, Copy)]
struct Side<'a> {
    language: &'a RuleLanguage,
    generator: &'a Generator<'a>,
}

/// `times` is how much longer than usual to go on.
pub fn compare(
    first: &RuleLanguage,
    second: &RuleLanguage,
    times: u64,
) -> Result<Comparison, Limit> {
    with_generator(first, differing(first, second), |one| {
        with_generator(second, differing(second, first), |other| {
            let sides = [
                Side { language: first, generator: one },
                Side { language: second, generator: other },
            ];
            let both = [Agreement { sides }, Agreement { sides: [sides[1], sides[0]] }];
            let (mut tally, mut found) = (Tally::default(), Vec::new());
            for (index, (own, case)) in
                search(&[&both[0], &both[1]], times, "programs")?.into_iter().enumerate()
            {
                (tally.passed, tally.undecided) =
                    (tally.passed + own.passed, tally.undecided + own.undecided);
                found.extend(case.map(|case| (index, case)));
            }
            let mut difference = None;
            if let Some((index, case)) = found.into_iter().min_by_key(|(_, case)| case.size()) {
                difference = both[index].run(&case, Care::Thorough, &mut Trace::default())?.1;
                difference.iter_mut().for_each(|own| own.sides.rotate_left(index));
            }
            let differing = [one, other].map(|own| {
                own.coverage
                    .targets
                    .iter()
                    .map(|rule| (*rule, own.coverage.is_reached(*rule)))
                    .collect()
            });
            Ok(Comparison { tally, difference, differing })
        })
    })
}

/// The rules of one language that the other does not have, word for word.
fn differing(own: &RuleLanguage, other: &RuleLanguage) -> Vec<usize> {
    let words = |rule: &Rule| {
        let spans =
            rule.body.premises.iter().map(|premise| premise.span).chain([rule.conclusion.span]);
        spans.map(|span| span.text().split_whitespace().collect()).collect::<Vec<String>>()
    };
    let others: Vec<_> = other.definition().rules.iter().map(words).collect();
    let rules = own.definition().rules.iter().enumerate();
    rules
        .filter(|(_, rule)| rule.text.is_some() && !others.contains(&words(rule)))
        .map(|(index, _)| index)
        .collect()
}

impl Agreement<'_> {
    fn run(
        &self,
        case: &Case,
        care: Care,
        trace: &mut Trace,
    ) -> Result<(Outcome, Option<Difference>), Limit> {
        let [own, other] = self.sides;
        let moved =
            case.program.iter().map(|statement| other.language.adopt_term(statement, own.language));
        let moved = moved
            .collect::<Option<_>>()
            .and_then(|program| other.generator.written(&Case { program, terms: Vec::new() }, &[]));
        let Some(moved) = moved
            .map(|case| case.program)
            .filter(|moved| own.takes(&case.program) && other.takes(moved))
        else {
            return Ok((Outcome::Irrelevant, None));
        };
        let mut others = Trace::default();
        let runs = own.behaviours(&case.program, care, trace)?.zip(other.behaviours(
            &moved,
            care,
            &mut others,
        )?);
        other.generator.coverage.add(&others);
        let Some((first, second)) = runs else { return Ok((Outcome::Undecided, None)) };
        let is_among =
            |all: &[Behaviour], some: &[Behaviour]| some.iter().all(|own| all.contains(own));
        if is_among(&first, &second) && is_among(&second, &first) {
            return Ok((Outcome::Passed, None));
        }
        let text = own.text_of(&case.program);
        if !own.reads(&text, &case.program) || !other.reads(&text, &moved) {
            return Ok((Outcome::Irrelevant, None));
        }
        Ok((
            Outcome::Failed,
            Some(Difference { text, sides: [(case.program.clone(), first), (moved, second)] }),
        ))
    }
}

impl Side<'_> {
    fn takes(&self, program: &[Term]) -> bool {
        let lexicon = &self.language.definition().lexicon;
        let has_one_statement = lexicon.ending == Ending::File && lexicon.terminator.is_none();
        (program.len() == 1 || (program.len() > 1 && !has_one_statement))
            && program.iter().all(|own| self.generator.runner.evaluates(own))
    }

    fn text_of(&self, program: &[Term]) -> String {
        let lexicon = &self.language.definition().lexicon;
        let end = lexicon.terminator.filter(|_| lexicon.ending == Ending::File).unwrap_or_default();
        program
            .iter()
            .map(|statement| format!("{}{end}\n", self.language.print(statement)))
            .collect()
    }

    fn reads(&self, text: &str, program: &[Term]) -> bool {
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
    fn behaviours(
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
        let mut engine = Engine::new(&self.language.semantics, runner.engine.settings);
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

/// In visits to nodes.
const PER_DIAGNOSIS: u64 = 3000;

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

impl Property for Agreement<'_> {
    fn generator(&self) -> &Generator<'_> {
        self.sides[0].generator
    }

    fn places(&self) -> &[Place] {
        &[]
    }

    fn draft(&self, round: usize) -> Option<Draft> {
        let generator = self.sides[0].generator;
        let earlier =
            generator.maker.pick(generator.definitions()).filter(|_| generator.maker.below(3) > 0);
        generator.extended(earlier.map_or(&[], Vec::as_slice), round)
    }

    fn complete(&self, draft: Draft) -> Option<Case> {
        Some(Case { program: self.sides[0].generator.program(&draft)?, terms: Vec::new() })
    }

    fn test(&self, case: &Case, care: Care, trace: &mut Trace) -> Result<Outcome, Limit> {
        Ok(self.run(case, care, trace)?.0)
    }

    fn effort(&self) -> u64 {
        self.sides.iter().map(|side| side.generator.effort()).sum()
    }
}

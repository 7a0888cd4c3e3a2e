//! The methods behind the REPL commands that inspect a language's programs.
//!
//! | Method | Commands |
//! |---|---|
//! | `explain` | `:derive`, `:step`, `:trace` and their like |
//! | `outcomes` | `:outcomes` |
//! | `graph` | `:graph` |
//!
//! All three run a [`Query`]. That is a *statement* of a program, such as `1 + 2`, or a
//! *question*: a judgment such as `1 + 2 ⇓ ?`, or a call of a function. A statement is run by an
//! *input*, a declaration in the rule file that says which judgments to derive for the statements
//! that match its pattern. A question comes with an input of its own. The session's state stays as
//! it was. The module `show` lays out what they find.

use lectern_engine::modes::ModedRule;
use lectern_engine::{
    Engine, Execution, ExecutionOptions, Goal, Halt, Purpose, Reason, Scope, State, StatementError,
};
use lectern_kit::figure::Step;
use lectern_kit::{Diagnostic, Limit, Settings, Span, Text, limit};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{Solution, SortId, Term};

use crate::explanation::{Explanation, Termination};
use crate::explore::{OutputPolicy, StepGraph, first_step_goal, outcomes};
use crate::language::RuleLanguage;
use crate::query::{Query, Question};
use crate::show::{OutcomesOf, View, diagnose, outcome_lines, stopped_early_line, syntax_tree};

/// The result of running a query in order to explain it.
pub struct Explained {
    /// Set if the term has no type, and was run all the same.
    pub type_error: Option<Diagnostic>,
    /// The derivations or steps. After an error, they go as far as the error.
    pub explanation: Explanation,
    pub error: Option<Diagnostic>,
}

/// A query whose input has been chosen, and whose premises are ready to run.
struct PreparedQuery<'a> {
    /// The input, and whether its outcomes are shown as results or as judgments.
    asked: OutcomesOf<'a>,
    /// The input's premises, as steps in the order in which they run.
    moded_rule: &'a ModedRule,
    /// What matching the input's pattern has bound.
    scope: Scope,
}

/// Why a query has no result.
struct QueryFailure {
    error: Diagnostic,
    /// Whether the run came to an end, or looped or was stopped at a limit.
    termination: Termination,
}

/// How much of a statement is run.
#[derive(Clone, Copy)]
enum RunExtent {
    TypingOnly,
    Everything,
}

impl RuleLanguage {
    /// Runs a query, and keeps its derivations or steps to be shown in a `view`.
    pub fn explain(
        &self,
        view: View,
        query: &Query,
        state: &State,
        settings: Settings,
    ) -> Explained {
        let engine = Engine::new(&self.semantics, settings);
        let is_question = !query.is_statement();
        // A question is a single judgment, so there is no typing to tell apart from an evaluation.
        let view = match view {
            View::Evaluation | View::Typing if is_question => View::Derivation,
            _ => view,
        };
        let only_types = view == View::Typing;
        let options = ExecutionOptions {
            builds_proofs: true,
            only_types,
            ignores_type_errors: matches!(view, View::Steps | View::Trace),
            // A question with no `?`, such as `t →* t'`, may stop after any number of steps.
            stops_anywhere: query.is_closed_question(),
        };
        let execution = Execution::new(&engine, options);
        let extent = if only_types { RunExtent::TypingOnly } else { RunExtent::Everything };
        let failure = self.run_query(&execution, query, extent, state).err();
        let termination = failure.as_ref().map_or(Termination::Ends, |failure| failure.termination);
        let type_error = execution.type_error.take().map(|halt| halt_error(&engine, halt, query));

        // There is a phase for each judgment of the input that was run, such as a typing.
        let phases = execution.phases.take();
        let asked_call = query.question.as_ref().and_then(|question| question.call.clone());
        let calls: Vec<_> = match asked_call {
            Some(call) => vec![(call, state.clone())],
            // An input with no judgments is explained by the functions that it calls.
            None if phases.is_empty() && !only_types => {
                let goals = execution.calls.take().into_iter();
                goals.map(|goal| (self.call_pattern(&goal), goal.state)).collect()
            }
            None => Vec::new(),
        };
        // The explanation keeps the rules and the session's first state, to be drawn later.
        let semantics = self.semantics.clone();
        let initial = self.initial.clone();
        let explanation = if calls.is_empty() {
            Explanation::of_execution(semantics, view, phases, is_question, initial, settings)
        } else {
            Explanation::of_calls(semantics, calls, termination, initial, settings)
        };
        Explained { type_error, explanation, error: failure.map(|failure| failure.error) }
    }

    /// A line for each distinct result of a query, and then for each way of having no result.
    pub fn outcomes(
        &self,
        query: &Query,
        state: &State,
        settings: Settings,
    ) -> Result<Vec<Text>, Diagnostic> {
        let engine = Engine::new(&self.semantics, settings);
        let PreparedQuery { asked, moded_rule, scope } = self.prepare(&engine, query, state)?;
        let outcomes = outcomes(&engine, moded_rule, scope)
            .map_err(|halt| halt_error(&engine, halt, query))?;
        let lines = outcome_lines(&engine, outcomes, asked, moded_rule)
            .map_err(|limit| limit.at(query.span))?;
        // Exploring has used up fuel (the budget of rule applications), and the run below needs its
        // own.
        engine.refuel();
        if lines.is_empty() {
            // The error of an ordinary run says why there is no outcome.
            self.run_plainly(&engine, query, state)?;
        }
        Ok(lines)
    }

    /// The graph of the configurations that a query's small steps can reach, and a line to show if
    /// a limit cut the graph short.
    pub fn graph(
        &self,
        query: &Query,
        state: &State,
        settings: Settings,
    ) -> Result<(Explanation, Option<Text>), Diagnostic> {
        let engine = Engine::new(&self.semantics, settings);
        let as_error = |halt| halt_error(&engine, halt, query);
        let PreparedQuery { moded_rule, scope, .. } = self.prepare(&engine, query, state)?;
        let Some(start) = first_step_goal(&engine, moded_rule, scope).map_err(as_error)? else {
            // The query may have gone wrong before its first step, and then that is the better
            // error.
            self.run_plainly(&engine, query, state)?;
            let error =
                Diagnostic::new("there are no small steps to draw", query.span, "this takes none");
            return Err(error.help("`:derive` shows a derivation, and `:outcomes` every result"));
        };
        // The proof of a step names the rule on its arrow.
        engine.purpose.set(Purpose::Prove);
        let graph = StepGraph::explore(&engine, start, limit::GRAPH_STATES, OutputPolicy::Ignore)
            .map_err(as_error)?;
        let caveat = graph.cut_short_by.map(stopped_early_line);
        Ok((Explanation::of_graph(self.semantics.clone(), graph, self.initial.clone()), caveat))
    }

    pub fn has_types(&self) -> bool {
        self.definition().has_style(RelationStyle::Typing)
    }

    /// A term in abstract syntax: first on one line, and then as a tree of at most `most_lines`
    /// lines.
    pub fn syntax_tree(&self, term: &Term, most_lines: usize) -> (Text, Vec<Step>) {
        syntax_tree(self.definition(), term, most_lines)
    }

    /// A term in concrete syntax, with the fewest parentheses.
    pub fn print(&self, term: &Term) -> Text {
        self.definition().echo_printer(Solution::default()).term(term)
    }

    /// The goal of a function, written as a call whose arguments are literals.
    fn call_pattern(&self, goal: &Goal) -> Pattern {
        let function = &self.definition()[goal.relation];
        let argument =
            |(term, sort): (&Term, &SortId)| Pattern::literal(term.clone(), *sort, function.span);
        let arguments = goal.given.iter().zip(&function.places).map(argument).collect();
        // A function's places are its arguments, on the left, and then its result.
        let result_sort = function.places[function.left_places];
        Pattern::new(Form::Call(goal.relation, arguments), result_sort, Span::default())
    }

    /// Chooses the input that runs a query. It is an error if no input fits a statement.
    fn prepare<'a>(
        &'a self,
        engine: &Engine,
        query: &'a Query,
        state: &State,
    ) -> Result<PreparedQuery<'a>, Diagnostic> {
        if let Some(Question { input, moded_rule, call }) = &query.question {
            // The result of a call is shown in the same way as the result of a statement.
            let asked = if call.is_some() {
                OutcomesOf::Statement(input)
            } else {
                OutcomesOf::Judgment(input)
            };
            return Ok(PreparedQuery { asked, moded_rule, scope: query.starting_scope(state) });
        }
        let (index, scope) = Execution::new(engine, ExecutionOptions::PLAIN)
            .select_input(&query.term, state)
            .ok_or_else(|| statement_diagnostic(engine, StatementError::NoInput, query))?;
        Ok(PreparedQuery {
            asked: OutcomesOf::Statement(&self.definition().inputs[index]),
            moded_rule: &self.semantics.moded_rules.inputs[index],
            scope,
        })
    }

    /// Runs a query without recording anything, only to see whether there is an error.
    fn run_plainly(&self, engine: &Engine, query: &Query, state: &State) -> Result<(), Diagnostic> {
        self.run_query(
            &Execution::new(engine, ExecutionOptions::PLAIN),
            query,
            RunExtent::Everything,
            state,
        )
        .map_err(|failure| failure.error)
    }

    /// Runs a query. The proofs and calls that are recorded are left in `execution`.
    fn run_query(
        &self,
        execution: &Execution,
        query: &Query,
        extent: RunExtent,
        state: &State,
    ) -> Result<(), QueryFailure> {
        let engine = execution.engine;
        let failure_of = |statement_error| QueryFailure {
            termination: termination_of(&statement_error),
            error: statement_diagnostic(engine, statement_error, query),
        };
        let Some(question) = &query.question else {
            let ending = match extent {
                RunExtent::TypingOnly => execution.typing_proof(&query.term, state).map(drop),
                RunExtent::Everything => execution.statement(&query.term, state).map(drop),
            };
            return ending.map_err(failure_of);
        };
        let scope = query.starting_scope(state);
        let Err(statement_error) = execution.run_premises(&question.moded_rule, &query.term, scope)
        else {
            return Ok(());
        };
        if self.may_be_due_to_a_guess(question, &statement_error) {
            let error = Diagnostic::new(
                "undecided: other terms for the unknowns may do",
                query.span,
                "the first terms that were tried for its unknowns do not work",
            );
            return Err(QueryFailure { error, termination: Termination::Ends });
        }
        let is_false_judgment =
            question.call.is_none() && matches!(statement_error, StatementError::PremiseFails(_));
        let mut failure = failure_of(statement_error);
        if is_false_judgment {
            failure.error.message = "nothing derives this judgment".into();
        }
        Err(failure)
    }

    /// Whether a question may have failed only because of the terms that were guessed for a `?` on
    /// the left of its judgment, as in `? →* 1`. A run of `→*` (a `Closure`) never takes back a
    /// step, and a rule that says `fail` ends a search, so in neither case has every term been
    /// tried.
    fn may_be_due_to_a_guess(&self, question: &Question, statement_error: &StatementError) -> bool {
        question.input.body.judgments().any(|judgment| {
            let relation = &self.definition()[judgment.relation];
            let has_skipped_choices = match statement_error {
                // These errors say already that the question is undecided.
                StatementError::Halt { halt: Halt::Undecided(_) | Halt::Limit(..), .. } => false,
                StatementError::Halt { halt: Halt::Failed(_), .. } => {
                    !relation.style.is_typing_or_plain()
                }
                _ => matches!(relation.style, RelationStyle::Closure(_)),
            };
            let left_side = &judgment.places[..relation.left_places];
            has_skipped_choices && left_side.iter().any(|place| !place.variables().is_empty())
        })
    }
}

fn termination_of(statement_error: &StatementError) -> Termination {
    let StatementError::Halt { halt, .. } = statement_error else { return Termination::Ends };
    match halt {
        Halt::Loops { .. } | Halt::Limit(Limit::Fuel | Limit::Depth | Limit::Memory, _) => {
            Termination::Endless
        }
        Halt::Undecided(undecided)
            if matches!(undecided.reason, Reason::NeedsItself | Reason::Unending(_)) =>
        {
            Termination::Endless
        }
        _ => Termination::Ends,
    }
}

fn statement_diagnostic(
    engine: &Engine,
    statement_error: StatementError,
    query: &Query,
) -> Diagnostic {
    let (error, _stuck_state) = diagnose(engine, statement_error, &query.term, query.span);
    error
}

fn halt_error(engine: &Engine, halt: Halt, query: &Query) -> Diagnostic {
    // A halt is an error that ends a search. The message must not claim that typing has passed.
    let is_well_typed = false;
    statement_diagnostic(engine, StatementError::Halt { halt, is_well_typed }, query)
}

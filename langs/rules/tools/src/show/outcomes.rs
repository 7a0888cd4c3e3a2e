//! The lines of `:outcomes`, the command that tries every way to run a program: each distinct
//! result, and then each way in which the program can have no result. For
//! `(λx. λy. y) ((λx. x x) (λx. x x))`, they are:
//!
//! ```text
//! λy. y
//! may run forever
//! ```

use lectern_engine::modes::ModedRule;
use lectern_engine::{Answer, Engine, Goal, Interpreter, Proof, Scope, State, echo};
use lectern_kit::{Limit, Role, Text};
use lectern_syntax::written::Input;
use lectern_terms::rule::Pattern;

use super::judgments::JudgmentPart;
use super::presenter::{LONGEST_TERM_IN_FULL, Presenter};
use crate::explore::Outcomes;

/// What the user asked for the outcomes of. An [`Input`] is a rule that says which judgments to
/// derive for something that the user types, and what to print afterwards.
#[derive(Clone, Copy)]
pub enum OutcomesOf<'a> {
    /// A statement that this `input` of the rule file handles. A result is shown as the prompt
    /// would show it.
    Statement(&'a Input),
    /// A judgment, which has been read as this input. A result is shown as a whole judgment.
    Judgment(&'a Input),
}

/// The results, the stuck configurations and the errors, each kind sorted. `moded_rule` is the
/// input of `asked`, with its premises in the order in which the engine ran them.
pub fn outcome_lines(
    engine: &Engine,
    outcomes: Outcomes,
    asked: OutcomesOf,
    moded_rule: &ModedRule,
) -> Result<Vec<Text>, Limit> {
    let results =
        outcomes.results.into_iter().map(|scope| result_line(engine, scope, asked, moded_rule));
    let stuck = outcomes.stuck.iter().map(|goal| stuck_line(engine, goal));
    let errors = outcomes
        .failures
        .iter()
        .map(|message| Text::of(Role::Failure, "error: ").and(Role::Plain, message));

    let mut lines = sorted_and_distinct(results.collect::<Result<_, _>>()?);
    lines.extend(sorted_and_distinct(stuck.collect()));
    lines.extend(sorted_and_distinct(errors.collect()));
    if outcomes.may_run_forever {
        lines.push(Text::of(Role::Failure, "may run forever"));
    }
    if let Some(limit) = outcomes.cut_short_by {
        lines.push(stopped_early_line(limit));
    }
    Ok(lines)
}

/// The line that says that a limit ended an exploration.
pub fn stopped_early_line(limit: Limit) -> Text {
    Text::of(Role::Faint, format!("… stopped early, so there may be more ({})", limit.message()))
}

/// What one run printed, if anything, followed by the run's result. `scope` is how the run ended:
/// its state, the values of the input's metavariables, and the proofs of the input's premises.
fn result_line(
    engine: &Engine,
    mut scope: Scope,
    asked: OutcomesOf,
    moded_rule: &ModedRule,
) -> Result<Text, Limit> {
    let mut already_printed = 0;
    let output = match scope.state.take_output(&mut already_printed) {
        Some(output) => Text::of(Role::Faint, format!("{output:?} ")),
        None => Text::default(),
    };
    let result = match (asked, scope.premises.items().last()) {
        (OutcomesOf::Statement(input), _) => {
            let answer = scope.clone().conclude(moded_rule);
            echo(engine, input, &answer)?
        }
        (OutcomesOf::Judgment(question), Some(proof)) => {
            let answer = answer_with_written_names(engine, question, proof, &scope);
            presenter_for(engine, &scope.state).judgment(&proof.goal, Some(&answer))
        }
        (OutcomesOf::Judgment(_), None) => Text::default(),
    };
    Ok(output.then(&result))
}

fn stuck_line(engine: &Engine, goal: &Goal) -> Text {
    let configuration =
        presenter_for(engine, &goal.state).judgment_part(goal, None, JudgmentPart::Configuration);
    Text::of(Role::Failure, "stuck: ").then(&configuration)
}

/// Lines are compared as text, so each is printed in full and with no short names for maps.
fn presenter_for<'a>(engine: &'a Engine<'a>, state: &State) -> Presenter<'a> {
    Presenter::without_legend(engine, state.solution(), LONGEST_TERM_IN_FULL)
}

fn sorted_and_distinct(mut lines: Vec<Text>) -> Vec<Text> {
    lines.sort_by_cached_key(Text::to_string);
    lines.dedup_by_key(|line| line.to_string());
    lines
}

/// The proof's answer, with the user's names for bound variables. Asked about `t →* λx. x`, the
/// search may have found `λy. y`, and the line should say `λx. x`.
fn answer_with_written_names(
    engine: &Engine,
    question: &Input,
    proof: &Proof,
    scope: &Scope,
) -> Answer {
    let mut answer = proof.answer();
    let judgments = question.body.judgments();
    let Some(asked) = judgments.filter(|asked| asked.relation == proof.goal.relation).last() else {
        return answer;
    };
    let result_patterns = proof.goal.mode.found(&asked.places);
    for (result, pattern) in answer.found.iter_mut().zip(result_patterns) {
        let is_written_out = pattern.variables().is_empty() && !pattern.any(&Pattern::is_computed);
        if is_written_out
            && let Ok(written) = Interpreter::new(engine).build(pattern, &mut scope.clone())
            && result.has_names()
        {
            *result = written;
        }
    }
    answer
}

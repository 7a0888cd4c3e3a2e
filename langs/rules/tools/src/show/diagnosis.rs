//! Makes the error for a statement that did not run to its end.
//!
//! The engine says only what kind of error there was. This file hands a stuck goal to `stuck.rs`, a
//! cycle to `loops.rs` and a search that gave up to `undecided.rs`, and writes the other messages
//! itself. An `input` is a declaration in the rule file that says how to run a statement: for
//! example, type it and then evaluate it.

use lectern_engine::{
    Engine, Halt, PremiseEvidence, Purpose, RuleAttempt, RuleFault, State, StatementError,
};
use lectern_kit::{Call, Diagnostic, Span};
use lectern_terms::term::{Key, Term};

use super::leaf_spans::span_or;
use super::presenter::{LONGEST_QUOTED_TERM, Presenter};
use super::stuck::StuckStatement;
use super::undecided::undecided_error;

/// The error for the statement `term`, and the state in which the error arose, if that is known.
/// The error points at `statement`, where the term was written, unless a better place is known:
/// `span_or` takes its first span if that is a real place, and otherwise its second.
pub fn diagnose(
    engine: &Engine,
    statement_error: StatementError,
    term: &Term,
    statement: Span,
) -> (Diagnostic, Option<State>) {
    let presenter = |state: &State| Presenter::new(engine, state.solution(), LONGEST_QUOTED_TERM);
    // Explaining an error repeats searches. Make them plain searches, with a full budget of steps.
    engine.purpose.set(Purpose::Answer);
    engine.refuel();
    match statement_error {
        StatementError::NoInput => {
            let message = "stuck: no `input` of the rule file fits this";
            (Diagnostic::new(message, statement, "this statement"), None)
        }
        StatementError::PremiseFails(attempt) => {
            let error = presenter(&attempt.state).input_error(&attempt, statement);
            (error, Some(attempt.state))
        }
        StatementError::Halt { halt: Halt::Limit(limit, span), .. } => {
            (limit.at(span_or(span, statement)), None)
        }
        StatementError::Halt { halt: Halt::Failed(failed), .. } => {
            let error = declared_error(failed.message, &failed.spans, &failed.missing, statement);
            (error, Some(failed.state))
        }
        StatementError::Halt { halt: Halt::Undecided(undecided), .. } => {
            (undecided_error(engine, &undecided, statement), None)
        }
        StatementError::Halt { halt: Halt::Loops { first_goals: cycle, length }, .. } => {
            (presenter(&cycle[0].state).loop_error(&cycle, length, statement), None)
        }
        StatementError::Halt { halt: Halt::Stuck(blame), is_well_typed } => {
            StuckStatement { engine, term, span: statement, blame: &blame, is_well_typed }
                .diagnose()
        }
    }
}

/// The error that a rule reports with `fail`. `spans` has the term at fault, and then the calls
/// that led to that term. If `missing` is a name and a map that lacks the name, the error suggests
/// a similar name from the map.
fn declared_error(
    message: String,
    spans: &[Span],
    missing: &[Term],
    statement: Span,
) -> Diagnostic {
    let span = span_or(spans.first().copied().unwrap_or_default(), statement);
    let mut error = Diagnostic::new(message, span, "here");
    if let [Term::Name(missing), Term::Map(map)] = missing {
        let names = map.sorted().into_iter().filter_map(|(key, _)| match key {
            Key::Name(name, _) => Some(name.as_str()),
            _ => None,
        });
        error = error.suggest(missing.name().as_str(), names);
    }
    let call_sites = spans.iter().skip(1);
    error.called_from(call_sites.map(|site| Call { site: *site, function: None }))
}

impl Presenter<'_> {
    /// The error for a premise of the rule file's `input` that does not hold. If a part of the
    /// `input` is to blame, the reason is a label on that part. Otherwise the reason is a note.
    fn input_error(&mut self, attempt: &RuleAttempt, statement: Span) -> Diagnostic {
        let error =
            Diagnostic::new("stuck: a premise of its `input` fails", statement, "this statement");
        let reason = self.why_rule_failed(attempt).to_string();
        match (&attempt.outcome, attempt.evidence.last()) {
            // A judgment gave a term that does not match the pattern `wanted`.
            (Err(RuleFault::Mismatch { wanted, computed_from: None, .. }), _) => {
                error.label(wanted.span, reason)
            }
            // An operation outside any side condition, such as `ρ(x)`, has no value.
            (Err(RuleFault::Refused { part, is_shown: false, .. }), _) => {
                error.label(part.span, reason)
            }
            // The last premise that was tried is a side condition.
            (_, Some(PremiseEvidence::Condition(premise, _))) => error.label(premise.span, reason),
            _ => error.note(reason),
        }
    }
}

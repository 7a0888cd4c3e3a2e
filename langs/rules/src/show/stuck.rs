//! The error for a run that halted.

use lectern_kit::{Diagnostic, Settings, Severity, Span};

use super::legend::Legend;
use super::printer::Printer;
use crate::definition::{Definition, Style};
use crate::engine::{Halt, Search, State, explain_stuck};
use crate::term::Term;

/// The bytes of a term that a message quotes.
const QUOTED: usize = 120;

/// Gives the error, and the state at the place of it. `statement` is what to point at if no
/// better place is known.
pub fn diagnose(
    definition: &Definition,
    halt: Halt,
    statement: Span,
    settings: Settings,
) -> (Diagnostic, Option<State>) {
    let known = |span: Span| if span == Span::default() { statement } else { span };
    let error = |message| Diagnostic::new(message, statement, "this statement");
    match halt {
        Halt::Limit(limit, span) => (limit.at(known(span)), None),
        Halt::NoInput => (error("stuck: no `input` of the rule file fits this"), None),
        Halt::Fault(fault, premise, state) => {
            let reason = Printer::new(definition, state.solution(), QUOTED).fault(&fault);
            (
                error("stuck: a premise of its `input` fails")
                    .label(known(premise), reason.to_string()),
                Some(state),
            )
        }
        Halt::Stuck(goal) => match explain_stuck(definition, &goal, settings) {
            Err(limit) => (limit.at(statement), None),
            Ok(search) => {
                let fault = search.best_attempt().and_then(|attempt| attempt.fault.as_deref());
                let state = fault.map_or(&goal.state, |(_, state)| state);
                (
                    stuck(definition, &search, known(place_of(&goal.subject)), state),
                    Some(state.clone()),
                )
            }
        },
    }
}

fn stuck(definition: &Definition, search: &Search, span: Span, state: &State) -> Diagnostic {
    const MOST_REASONS: usize = 4;
    let goal = &search.goal;
    let mut printer = Printer::new(definition, state.solution(), QUOTED);
    printer.legend = Some(Legend::default());

    let relation = &definition.relations[goal.relation];
    let kind = if relation.style == Style::Typing { "typing rule" } else { "rule" };
    let message = format!("stuck: no {kind} applies to `{}`", printer.term(&goal.subject));
    let mut error =
        Diagnostic::new(message, span, format!("nothing derives {}", printer.judgment(goal, None)))
            .severity(Severity::Stuck);

    // The rules that came furthest are the nearest. Those that failed alike share a note.
    let furthest = search.attempts.iter().map(|attempt| attempt.evidence.len()).max();
    let mut reasons: Vec<(Vec<&str>, String)> = Vec::new();
    for attempt in search.attempts.iter().filter(|attempt| Some(attempt.evidence.len()) == furthest)
    {
        let (name, reason) =
            (definition.rules[attempt.rule].name.as_str(), printer.failure(attempt).to_string());
        match reasons.iter_mut().find(|(_, earlier)| *earlier == reason) {
            Some((names, _)) => names.push(name),
            None => reasons.push((vec![name], reason)),
        }
    }
    if reasons.is_empty() {
        error = error.note(format!("no rule for {} has a conclusion of this form", relation.arrow));
    }
    for (names, reason) in reasons.into_iter().take(MOST_REASONS) {
        error = error.note(match &names[..] {
            [name] => format!("{name} fails: {reason}"),
            [first, second] => format!("{first} and {second} fail: {reason}"),
            _ => format!("{} and {} others fail: {reason}", names[0], names.len() - 1),
        });
    }
    error
}

fn place_of(term: &Term) -> Span {
    let spans = [term].into_iter().chain(term.fields()).map(Term::span);
    spans.into_iter().find(|span| *span != Span::default()).unwrap_or_default()
}

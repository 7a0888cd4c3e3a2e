//! The error for a run that halted.

use lectern_kit::{Diagnostic, Limit, Settings, Severity, Span};

use super::legend::Legend;
use super::printer::Printer;
use crate::definition::{Definition, Style};
use crate::engine::{Goal, Halt, Solution, explain_stuck};
use crate::term::Term;

/// The bytes of a term that a message quotes.
const QUOTED: usize = 120;

/// `statement` is the place to point at if no better one is known.
pub fn diagnose(
    definition: &Definition,
    halt: Halt,
    statement: Span,
    settings: Settings,
) -> Diagnostic {
    let known = |span: Span| if span == Span::default() { statement } else { span };
    match halt {
        Halt::Limit(limit, span) => limit.at(known(span)),
        Halt::NoInput => Diagnostic::new(
            "stuck: no `input` of the rule file fits this",
            statement,
            "this statement",
        ),
        Halt::Fault(fault, premise) => {
            let reason = Printer::new(definition, Solution::default(), QUOTED).fault(&fault);
            Diagnostic::new("stuck: the top level cannot accept this", statement, "this statement")
                .label(known(premise), format!("this premise: {reason}"))
        }
        Halt::Stuck(goal) => stuck(definition, &goal, known(place_of(&goal.subject)), settings)
            .unwrap_or_else(|limit| limit.at(statement)),
    }
}

fn stuck(
    definition: &Definition,
    goal: &Goal,
    span: Span,
    settings: Settings,
) -> Result<Diagnostic, Limit> {
    const MOST_REASONS: usize = 4;
    let search = explain_stuck(definition, goal, settings)?;
    let solution = search
        .best_attempt()
        .and_then(|attempt| attempt.fault.as_deref())
        .map_or(&goal.state, |(_, state)| state)
        .solution();
    let mut printer = Printer::new(definition, solution, QUOTED);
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
    Ok(error)
}

fn place_of(term: &Term) -> Span {
    let spans = [term].into_iter().chain(term.fields()).map(Term::span);
    spans.into_iter().find(|span| *span != Span::default()).unwrap_or_default()
}

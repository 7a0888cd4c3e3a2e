//! The error for a search that ended with neither yes nor no.

use lectern_engine::{Engine, Reason, Undecided};
use lectern_kit::{Diagnostic, Span};

use super::presenter::{Presenter, QUOTED};

pub fn error(
    engine: &Engine,
    Undecided { goal, reason }: &Undecided,
    statement: Span,
) -> Diagnostic {
    let definition = engine.definition;
    let judgment = goal
        .as_ref()
        .map(|goal| Presenter::new(engine, goal.state.solution(), QUOTED).judgment(goal, None));
    let label =
        judgment.as_ref().map_or(String::from("this is neither proved nor refuted"), |judgment| {
            format!("no derivation of {judgment} was found")
        });
    let gives_up = |why: &str| {
        Diagnostic::new(format!("undecided: the search gives up, since {why}"), statement, &label)
            .note("the search could not be finished, so there may still be one")
    };
    match reason {
        Reason::Unending(rule) => {
            let why = rule.map_or(String::from("it may never end"), |rule| {
                format!("{} recurs", definition.rules[rule].title())
            });
            gives_up(&why).help("rules whose premises are about smaller terms than their conclusions always give an answer")
        }
        Reason::NeedsItself => {
            let label = judgment.map_or(String::from("this needs itself"), |judgment| {
                format!("{judgment} needs itself")
            });
            Diagnostic::new(
                "undecided: this program loops, since an answer depends on itself",
                statement,
                label,
            )
        }
        Reason::Undetermined(sort, unknown, waiter) => {
            let phrase = definition.grammar[*sort].phrase;
            let error = match &*unknown.text() {
                "" => gives_up(&format!("{phrase} is left unknown")),
                written => gives_up(&format!("`{written}` is left unknown")),
            };
            if waiter.text().is_empty() {
                error
            } else {
                error.note(format!(
                    "`{}` waits for it, and not all of its cases can be tried",
                    waiter.text()
                ))
            }
        }
        Reason::Limit(limit, span) => {
            let mut error = limit.at(if *span == Span::default() { statement } else { *span });
            error.message.insert_str(0, "undecided: ");
            error.note(format!("{label}, but there may still be one"))
        }
        Reason::Declared(message) => {
            Diagnostic::new(format!("undecided: {message}"), statement, &label)
        }
        Reason::NeedsUnknowns => gives_up("something is left unknown"),
    }
}

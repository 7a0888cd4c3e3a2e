//! The error for a search that ended with neither a derivation nor a refutation. The message says
//! why the search gave up, and takes care not to claim that the judgment is false.

use lectern_engine::{Engine, Reason, Undecided};
use lectern_kit::{Diagnostic, Span};

use super::leaf_spans::span_or;
use super::presenter::{LONGEST_QUOTED_TERM, Presenter};

/// The error points at `statement`, the text that the user entered, unless a limit (such as on
/// memory) was met at a known place.
pub fn undecided_error(engine: &Engine, undecided: &Undecided, statement: Span) -> Diagnostic {
    let definition = engine.definition;
    let judgment = undecided.goal.as_ref().map(|goal| {
        let no_answer = None;
        Presenter::new(engine, goal.state.solution(), LONGEST_QUOTED_TERM).judgment(goal, no_answer)
    });
    // The label is shown under the text that the error points at.
    let label = match &judgment {
        Some(judgment) => format!("no derivation of {judgment} was found"),
        None => String::from("this is neither proved nor refuted"),
    };
    let gives_up = |why: &str| {
        Diagnostic::new(format!("undecided: the search gives up, since {why}"), statement, &label)
            .note("the search could not be finished, so there may still be one")
    };
    match &undecided.reason {
        // The search used up its budget or went too deep, perhaps in one recurring `rule`.
        Reason::Unending(rule) => {
            let error = match rule {
                Some(rule) => gives_up(&format!("{} recurs", definition.rules[*rule].title())),
                None => gives_up("it may never end"),
            };
            error.help("rules whose premises are about smaller terms than their conclusions always give an answer")
        }
        Reason::TooManyPartitions { members } => {
            gives_up(&format!("there are too many ways to divide a context of {members} entries"))
        }
        // The goal came up inside its own search.
        Reason::NeedsItself => {
            let label = match &judgment {
                Some(judgment) => format!("{judgment} needs itself"),
                None => String::from("this needs itself"),
            };
            let message = "undecided: this program loops, since an answer depends on itself";
            Diagnostic::new(message, statement, label)
        }
        // A condition, such as `n > 0`, waits for a logic variable that nothing determines.
        // `unknown` and `constraint` are spans of the rule file, and are empty if not known.
        Reason::Undetermined { sort, unknown, constraint: waiting_condition } => {
            let error = match &*unknown.text() {
                "" => gives_up(&format!("{} is left unknown", definition.grammar[*sort].phrase)),
                metavariable => gives_up(&format!("`{metavariable}` is left unknown")),
            };
            match &*waiting_condition.text() {
                "" => error,
                condition => error.note(format!(
                    "`{condition}` waits for it, and not all of its cases can be tried"
                )),
            }
        }
        Reason::Limit(limit, span) => {
            let mut error = limit.at(span_or(*span, statement));
            error.message.insert_str(0, "undecided: ");
            error.note(format!("{label}, but there may still be one"))
        }
        // A rule itself says that it cannot decide.
        Reason::Declared(message) => {
            Diagnostic::new(format!("undecided: {message}"), statement, &label)
        }
        Reason::NeedsUnknowns => gives_up("something is left unknown"),
    }
}

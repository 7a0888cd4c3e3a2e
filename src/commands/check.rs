//! `:check` and `:compare`.

use lectern_kit::{Diagnostic, Language};
use lectern_tools::SearchOptions;

use super::command::{CommandResult, Invocation};
use super::inspect::show;
use crate::session::Session;
use crate::session::ports::Event;

/// How many times as long a bare `--longer` searches.
const LONGER: u64 = 10;

pub fn check(session: &mut Session, call: Invocation) -> CommandResult {
    call.memory.shown.take();
    let workspace = session.workspace().clone();
    let rules = workspace.rules();
    let (name, options) = arguments(call)?;
    if rules.theorem_names().next().is_none() {
        return Err(Diagnostic::new(
            "nothing to check",
            call.span,
            "this language states no theorem, and evaluates nothing",
        )
        .help("add a `theorem` to its rule file, with lines that start with `if` and `then`"));
    }
    let is_wanted =
        |theorem: &str| name.is_empty() || theorem.to_lowercase() == name.to_lowercase();
    if !rules.theorem_names().any(is_wanted) {
        let mut names: Vec<_> = rules.theorem_names().collect();
        names.dedup();
        return Err(Diagnostic::new(
            format!("no theorem is named `{name}`"),
            call.span,
            format!("there is {}", names.join(", ")),
        )
        .suggest(&name, names));
    }
    let checked = rules.check(is_wanted, options, call.span)?;
    session.output.lines(checked.lines);
    checked.warnings.into_iter().for_each(|warning| session.report(warning));
    for (figures, error) in checked.counterexamples {
        figures.into_iter().try_for_each(|figure| show(session, figure, call))?;
        session.report(error);
    }
    Ok(())
}

pub fn compare(session: &mut Session, call: Invocation) -> CommandResult {
    let (argument, options) = arguments(call)?;
    if argument.is_empty() {
        return Err(Diagnostic::new(
            "`:compare` needs another language",
            call.span,
            "give its name, or its rule file",
        ));
    }
    let Some(other) = session.rules_named(&argument, call.span)? else { return Ok(()) };
    let workspace = session.workspace().clone();
    let names = match [&workspace.manual().name, &other.manual().name] {
        [present, other] if present == other => [workspace.prompt_name(), &argument],
        [present, other] => [&**present, other],
    };
    let compared = workspace.rules().compare(&other, names, options, call.span)?;
    compared.lines.iter().for_each(|line| session.output.show(Event::Echo(line)));
    compared.diagnostic.into_iter().for_each(|complaint| session.report(complaint));
    Ok(())
}

/// The name that the command is given, which may be empty, and the options around the name.
fn arguments(call: Invocation) -> Result<(String, SearchOptions), Diagnostic> {
    let (flags, words): (Vec<_>, Vec<_>) =
        call.text.split_whitespace().partition(|word| word.starts_with("--"));
    let mut options = SearchOptions::default();
    for flag in flags {
        match flag.split_once('=').map(|(name, number)| (name, number.parse())) {
            None if flag == "--longer" => options.times = LONGER,
            Some(("--longer", Ok(times @ 1..))) => options.times = times,
            Some(("--seed", Ok(seed))) => options.seed = seed,
            _ => {
                let expected =
                    "expected `--longer`, `--longer=N` for N times as long, or `--seed=N`";
                return Err(Diagnostic::new("unknown option", call.span, expected));
            }
        }
    }
    Ok((words.join(" "), options))
}

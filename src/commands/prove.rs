//! `:prove`, `:by` and `:cases`.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Role, Span, Text, count};
use lectern_tools::{Draft, DraftPart};

use super::command::{CommandResult, Invocation};
use super::inspect::show;
use crate::session::Session;

pub fn prove(session: &mut Session, call: Invocation) -> CommandResult {
    if call.text.is_empty() {
        return draw(session, &started(session, call)?, DraftPart::Whole, call);
    }
    let workspace = session.workspace();
    let draft = Rc::new(Draft::start(workspace.rules(), call.span, &workspace.rule_state())?);
    draw(session, &draft, DraftPart::Whole, call)?;
    session.output.notice("`:by RULE` applies a rule, and `:by` lists those that fit.");
    session.keep_draft(draft, call.span);
    Ok(())
}

pub fn cases(session: &mut Session, call: Invocation) -> CommandResult {
    let span = |part: &str| span_in(call, part.trim());
    let (name, subject) = match call.text.split_once(" on ") {
        Some((name, subject)) => (span(name), Some(span(subject))),
        None => (call.span, None),
    };
    let lines = session.workspace().rules().proof_skeleton(name, subject)?;
    session.output.lines(lines.into_iter().map(Text::plain));
    Ok(())
}

pub fn by(session: &mut Session, call: Invocation) -> CommandResult {
    let draft = started(session, call)?;
    let (number, rest) = split_number(call.text);
    let number = number.unwrap_or(1);
    let goal = draft.open_goal(number).ok_or_else(|| match draft.open_goal_count() {
        0 => Diagnostic::new("no goal is open", call.span, "the derivation is finished")
            .help("`:prove JUDGMENT` starts another"),
        open => Diagnostic::new(
            format!("there is no goal {number}"),
            call.span,
            format!("the derivation has {}", count(open, "open goal")),
        ),
    })?;
    if rest.is_empty() {
        let names =
            draft.fitting_rules(goal, session.settings).map_err(|limit| limit.at(call.span))?;
        let none =
            || Text::plain(format!("No rule fits goal {number}; `:undo` takes back the last one."));
        session.output.lines([if names.is_empty() {
            none()
        } else {
            Text::of(Role::Rule, names.join("  "))
        }]);
        return Ok(());
    }
    let span = |part: &str| span_in(call, part.trim());
    let (name, given) = rest
        .split_once(" with ")
        .map_or((rest, Vec::new()), |(name, given)| (name, equations(given)));
    let equation = |text: &str| {
        let malformed = || {
            Diagnostic::new(
                "malformed `with`",
                span(text),
                "expected a metavariable, `=` and a term",
            )
        };
        text.split_once('=').map(|(name, term)| (span(name), span(term))).ok_or_else(malformed)
    };
    let given = given.into_iter().map(equation).collect::<Result<Vec<_>, _>>()?;
    let draft = Rc::new(draft.apply_rule(goal, span(name), &given, session.settings)?);
    draw(session, &draft, draft.part_to_show(), call)?;
    session.keep_draft(draft, call.span);
    Ok(())
}

/// The goal's number, if the argument of `:by` starts with one.
pub fn split_number(text: &str) -> (Option<usize>, &str) {
    let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    first.parse().map_or((None, text), |number| (Some(number), rest.trim_start()))
}

/// An `and` parts two equations only where a name and `=` follow it, since a term may hold one.
fn equations(text: &str) -> Vec<&str> {
    let starts_one =
        |rest: &str| rest.split_once('=').is_some_and(|(name, _)| !name.trim().contains(' '));
    let mut all = Vec::new();
    let mut start = 0;
    for (at, and) in
        text.match_indices(" and ").filter(|(at, and)| starts_one(&text[at + and.len()..]))
    {
        all.push(&text[start..at]);
        start = at + and.len();
    }
    all.into_iter().chain([&text[start..]]).collect()
}

fn span_in(call: Invocation, part: &str) -> Span {
    let Some(source) = call.span.source() else { return call.span };
    let start = source.bytes(call.span).start + (part.as_ptr().addr() - call.text.as_ptr().addr());
    source.span_of(start..start + part.len())
}

fn started(session: &Session, call: Invocation) -> Result<Rc<Draft>, Diagnostic> {
    session.draft().cloned().ok_or_else(|| {
        Diagnostic::new("no derivation is being built", call.span, "there is none in this language")
            .help("`:prove JUDGMENT` starts one")
    })
}

fn draw(
    session: &mut Session,
    draft: &Rc<Draft>,
    part: DraftPart,
    call: Invocation,
) -> CommandResult {
    if session.is_replaying() {
        return Ok(());
    }
    show(session, draft.explanation(part), call)?;
    if part == DraftPart::AroundGoalInHand {
        let open_goals = count(draft.open_goal_count(), "open goal");
        let note = format!("… part of a derivation with {open_goals}; `:prove` draws it all");
        session.output.lines([Text::of(Role::Faint, note)]);
    }
    session.output.lines((draft.open_goal_count() == 0).then(|| Text::plain("Proved.")));
    Ok(())
}

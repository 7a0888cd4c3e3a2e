//! Moving along the timeline.

use lectern_kit::{Diagnostic, Role, Text, count};

use super::command::{CommandResult, Invocation};
use super::environment::differences;
use crate::session::{Session, Workspaces};

pub fn undo(session: &mut Session, call: Invocation) -> CommandResult {
    let target = session.timeline.position().saturating_sub(steps(call)?);
    move_to(session, target).ok_or_else(|| {
        Diagnostic::new("nothing to undo", call.span, "this is the start of the session")
    })
}

pub fn redo(session: &mut Session, call: Invocation) -> CommandResult {
    let target = session
        .timeline
        .position()
        .saturating_add(steps(call)?)
        .min(session.timeline.last_position());
    move_to(session, target)
        .ok_or_else(|| Diagnostic::new("nothing to redo", call.span, "nothing has been undone"))
}

pub fn go_to(session: &mut Session, call: Invocation) -> CommandResult {
    let last = session.timeline.last_position();
    let missing = || {
        Diagnostic::new("no such state", call.span, format!("expected a number from 0 to {last}"))
            .help("`:history` lists them")
    };
    let target = call.text.parse().ok().filter(|target| *target <= last).ok_or_else(missing)?;
    if move_to(session, target).is_none() {
        session.output.notice("That is the present state.");
    }
    Ok(())
}

pub fn reset(session: &mut Session, _: Invocation) -> CommandResult {
    let before = session.workspaces().clone();
    session.reset();
    announce(session, &before, "Reset every environment; `:undo` takes that back.".into());
    Ok(())
}

pub fn history(session: &mut Session, _: Invocation) -> CommandResult {
    let present = session.timeline.position();
    let digits = session.timeline.last_position().to_string().len();
    session.output.lines(session.timeline.entries().iter().enumerate().map(|(position, entry)| {
        let number = Text::plain(format!(
            "{} {position:digits$}  ",
            if position == present { "▸" } else { " " }
        ));
        match position {
            0 => number.and(
                Role::Faint,
                format!("the start, in {}", entry.workspaces.current().manual().name),
            ),
            _ if position > present => {
                number.and(Role::Faint, format!("{}  (undone)", entry.input.quote()))
            }
            _ => number.and(Role::Plain, entry.input.quote()),
        }
    }));
    Ok(())
}

/// Gives `None` if that is where the session already is.
fn move_to(session: &mut Session, target: usize) -> Option<()> {
    let origin = session.timeline.position();
    let before = session.workspaces().clone();
    let verb = if target < origin { "Undid" } else { "Redid" };
    let headline = match target.abs_diff(origin) {
        0 => return None,
        1 => format!("{verb} `{}`.", session.timeline.entries()[target.max(origin)].input.quote()),
        many => format!("{verb} {}.", count(many, "input")),
    };
    session.travel_to(target);
    announce(session, &before, headline);
    Some(())
}

fn announce(session: &Session, before: &Workspaces, headline: String) {
    if !session.output.shows_notices() {
        return;
    }
    session.output.notice(headline);
    let now = session.workspace();
    if now.id() != before.current().id() {
        session.output.notice(format!("  now in {}", now.manual().name));
    }
    let earlier = before.counterpart(now);
    differences(&earlier, now).iter().for_each(|line| session.output.notice(format!("  {line}")));
}

fn steps(call: Invocation) -> Result<usize, Diagnostic> {
    let steps = if call.text.is_empty() {
        Some(1)
    } else {
        call.text.parse().ok().filter(|steps| *steps > 0)
    };
    steps.ok_or_else(|| {
        Diagnostic::new(
            "expected a number of inputs",
            call.span,
            "this is not a whole number above 0",
        )
    })
}

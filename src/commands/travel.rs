//! Moving along the timeline.

use lectern_kit::{Diagnostic, Role, Text, count};

use super::environment::differences;
use super::{Given, Outcome};
use crate::session::{Session, World};

pub fn undo(session: &mut Session, given: Given) -> Outcome {
    let target = session.timeline.position().saturating_sub(steps(given)?);
    move_to(session, target).ok_or_else(|| {
        Diagnostic::new("nothing to undo", given.span, "this is the start of the session")
    })
}

pub fn redo(session: &mut Session, given: Given) -> Outcome {
    let target = session
        .timeline
        .position()
        .saturating_add(steps(given)?)
        .min(session.timeline.last_position());
    move_to(session, target)
        .ok_or_else(|| Diagnostic::new("nothing to redo", given.span, "nothing has been undone"))
}

pub fn go_to(session: &mut Session, given: Given) -> Outcome {
    let last = session.timeline.last_position();
    let missing = || {
        Diagnostic::new("no such state", given.span, format!("expected a number from 0 to {last}"))
            .help("`:history` lists them")
    };
    let target = given.text.parse().ok().filter(|target| *target <= last).ok_or_else(missing)?;
    if move_to(session, target).is_none() {
        session.console.notice("That is the present state.");
    }
    Ok(())
}

pub fn reset(session: &mut Session, _: Given) -> Outcome {
    let before = session.world().clone();
    session.reset();
    announce(session, &before, "Reset every environment; `:undo` takes that back.".into());
    Ok(())
}

pub fn history(session: &mut Session, _: Given) -> Outcome {
    let present = session.timeline.position();
    let digits = session.timeline.last_position().to_string().len();
    session.console.lines(session.timeline.moments().iter().enumerate().map(
        |(position, moment)| {
            let number = Text::plain(format!(
                "{} {position:digits$}  ",
                if position == present { "▸" } else { " " }
            ));
            match position {
                0 => number.and(
                    Role::Faint,
                    format!("the start, in {}", moment.world.current().manual().name),
                ),
                _ if position > present => {
                    number.and(Role::Faint, format!("{}  (undone)", moment.input.quote()))
                }
                _ => number.and(Role::Plain, moment.input.quote()),
            }
        },
    ));
    Ok(())
}

/// Gives `None` if that is where the session already is.
fn move_to(session: &mut Session, target: usize) -> Option<()> {
    let (origin, before) = (session.timeline.position(), session.world().clone());
    let verb = if target < origin { "Undid" } else { "Redid" };
    let headline = match target.abs_diff(origin) {
        0 => return None,
        1 => format!("{verb} `{}`.", session.timeline.moments()[target.max(origin)].input.quote()),
        many => format!("{verb} {}.", count(many, "input")),
    };
    session.travel_to(target);
    announce(session, &before, headline);
    Some(())
}

fn announce(session: &Session, before: &World, headline: String) {
    if !session.console.shows_notices() {
        return;
    }
    session.console.notice(headline);
    let now = session.workspace();
    if now.id() != before.current().id() {
        session.console.notice(format!("  now in {}", now.manual().name));
    }
    let earlier = before.counterpart(now);
    differences(&earlier, now).iter().for_each(|line| session.console.notice(format!("  {line}")));
}

fn steps(given: Given) -> Result<usize, Diagnostic> {
    let steps = if given.text.is_empty() {
        Some(1)
    } else {
        given.text.parse().ok().filter(|steps| *steps > 0)
    };
    steps.ok_or_else(|| {
        Diagnostic::new(
            "expected a number of inputs",
            given.span,
            "this is not a whole number above 0",
        )
    })
}

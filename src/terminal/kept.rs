//! `--sessions` and `--resume`: the sessions that the state folder keeps.

use std::time::Duration;

use lectern_history::journal::Submission;
use lectern_history::{KeptSession, kept_sessions};
use lectern_kit::{Diagnostic, Role, Source, Text, count};

use super::storage;
use crate::session::Session;

pub fn list(session: &Session) {
    let kept = read(session);
    session.output.lines(kept.iter().zip(1..).map(|(kept, number)| {
        let age = age(kept.worked_at.elapsed().unwrap_or_default());
        Text::of(Role::Keyword, format!("{number:2}"))
            .and(Role::Plain, format!(" {age:14}  {}", summary(kept)))
    }));
    let advice = match kept.len() {
        0 => "No session is kept.",
        _ => "`lectern --resume N` continues one.",
    };
    session.output.lines([Text::of(Role::Faint, advice)]);
}

/// Resumes a session by its number in the list. Says whether it did.
pub fn resume(session: &mut Session, number: usize) -> bool {
    let kept = read(session);
    match kept.get(number - 1).map(|kept| &kept.recorded) {
        Some(Ok(recorded)) => return session.resume(recorded),
        Some(Err(error)) => session.output.warn(format!("the session cannot be resumed: {error}")),
        None if number == 1 => session.output.warn("there is no session to resume"),
        None => {
            let span = Source::new("--resume", number.to_string()).span();
            let label = format!("Lectern keeps {}", count(kept.len(), "session"));
            let error = Diagnostic::new("no such session", span, label);
            session.refuse(error.help("`lectern --sessions` lists them"));
        }
    }
    false
}

fn read(session: &Session) -> Vec<KeptSession> {
    let kept = storage::folder().map_or(Ok(Vec::new()), |folder| kept_sessions(&folder));
    kept.inspect_err(|error| session.output.warn(format!("the sessions cannot be read: {error}")))
        .unwrap_or_default()
}

fn summary(kept: &KeptSession) -> String {
    let recorded = match &kept.recorded {
        Ok(recorded) => recorded,
        Err(error) => return format!("cannot be resumed: {error}"),
    };
    let last = match recorded.work().next_back() {
        Some(Submission::Typed(text)) => text.clone(),
        Some(Submission::File { path, .. }) => path.to_string_lossy().into(),
        _ => String::new(),
    };
    let last = Source::draft(&last, |source| source.span().quote());
    format!("{}, ending in `{last}`", count(recorded.work().count(), "input"))
}

fn age(age: Duration) -> String {
    let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
    match units.into_iter().find(|(seconds, _)| age.as_secs() >= *seconds) {
        Some((seconds, unit)) => format!("{} ago", count((age.as_secs() / seconds) as usize, unit)),
        None => "just now".into(),
    }
}

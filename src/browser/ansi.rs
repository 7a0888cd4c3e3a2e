//! Turns the colours of a report back into roles, since ariadne draws only for terminals.

use lectern_kit::{Role, Text};

use crate::render::color_of;

/// The only escapes in a report are ariadne's own.
pub fn with_roles(report: &str) -> Text {
    let mut parts = report.split('\x1b');
    let first = Text::plain(parts.next().unwrap_or_default());
    parts
        .filter_map(|part| part.split_once('m'))
        .fold(first, |text, (code, rest)| text.and(role_of(code), rest))
}

fn role_of(code: &str) -> Role {
    let color = code.strip_prefix("[38;5;").and_then(|color| color.parse().ok());
    let mut roles = [Role::Failure, Role::Number, Role::Rule, Role::Faint].into_iter();
    match code {
        "[31" => Role::Failure,
        "[33" => Role::Keyword,
        _ => roles.find(|role| color_of(*role) == color).unwrap_or(Role::Plain),
    }
}

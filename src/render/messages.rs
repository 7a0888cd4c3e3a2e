//! Wraps the messages in a drawn report. Only then is it known in which column each one starts.

use lectern_kit::Text;
use unicode_width::UnicodeWidthStr;

use super::wrap::{spaces, wrap};

/// Marks where a message starts. No text that has been made printable holds it.
pub const MESSAGE_START: char = '\u{1}';

/// With less room than this after its arrow, a label starts on the next line.
const LEAST_ROOM: usize = 24;

pub fn wrap_messages(drawn: &str, width: usize) -> String {
    let mut wrapped = String::new();
    for line in drawn.lines() {
        let lines = match line.split_once(MESSAGE_START) {
            Some((lead, message)) => wrap_message(lead, message, width),
            None => vec![line.into()],
        };
        wrapped.extend(lines.iter().flat_map(|line| [line.trim_end(), "\n"]));
    }
    wrapped
}

/// `lead` is what ariadne drew before the message: the margin, and an arrow or a heading.
fn wrap_message(lead: &str, message: &str, width: usize) -> Vec<String> {
    let shown: Vec<char> = characters(lead).filter(|(_, shows)| *shows).map(|(c, _)| c).collect();
    let after_guides = shown.iter().rposition(|c| is_guide(*c)).map_or(0, |last| last + 2);
    let needed = message.width().min(LEAST_ROOM);
    let is_label = shown.ends_with(&['─', ' ']) || shown.ends_with(&['-', ' ']);
    let column = match width.saturating_sub(needed) {
        latest if is_label => shown.len().min(latest.max(after_guides)),
        _ => shown.len(),
    };
    let room = width.saturating_sub(column).max(LEAST_ROOM / 2);
    let margin = guides(lead, column);
    let mut lines = wrap(&Text::plain(message), room, &spaces(0)).into_iter();
    let beside = if column == shown.len() { lines.next() } else { None };
    let first = format!("{lead}{}", beside.unwrap_or_default());
    [first].into_iter().chain(lines.map(|line| format!("{margin}{line}"))).collect()
}

/// The first columns of `lead`, blank but for its upright lines, which keep their colours.
fn guides(lead: &str, columns: usize) -> String {
    let mut column = 0;
    let kept = characters(lead).filter_map(|(c, shows)| {
        column += usize::from(shows);
        if shows {
            (column <= columns).then_some(if is_guide(c) { c } else { ' ' })
        } else {
            Some(c)
        }
    });
    kept.collect()
}

fn is_guide(c: char) -> bool {
    matches!(c, '│' | '|')
}

/// Each character, and whether it shows, as those of a colour escape do not.
fn characters(text: &str) -> impl Iterator<Item = (char, bool)> {
    text.chars().scan(false, |in_escape, c| {
        let shows = !*in_escape && c != '\x1b';
        *in_escape = !shows && c != 'm';
        Some((c, shows))
    })
}

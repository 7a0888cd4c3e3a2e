//! Text tagged by role, which each renderer styles in its own way.

use std::borrow::Cow;
use std::fmt;

use unicode_width::UnicodeWidthStr;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Text {
    text: String,
    /// Each run's role, and the offset at which it ends.
    runs: Vec<(Role, u32)>,
}

#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub role: Role,
    pub text: &'a str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Program text with no other role, and prose.
    Plain,
    Keyword,
    /// A word of the rule file that is no keyword: a sign of the grammar, or the name of a function.
    Symbol,
    Number,
    Type,
    /// A metavariable, or the short name of an environment.
    Meta,
    /// The notation around terms: arrows, turnstiles, angle brackets.
    Notation,
    Rule,
    /// The part of a term that is about to be rewritten, or whatever else the eye should find.
    Redex,
    RedexKeyword,
    RedexSymbol,
    Faint,
    Failure,
}

impl Role {
    pub fn is_redex(self) -> bool {
        matches!(self, Role::Redex | Role::RedexKeyword | Role::RedexSymbol)
    }
}

impl Text {
    pub fn of(role: Role, text: impl AsRef<str>) -> Text {
        Text::default().and(role, text)
    }

    pub fn plain(text: impl AsRef<str>) -> Text {
        Text::of(Role::Plain, text)
    }

    #[must_use]
    pub fn and(mut self, role: Role, text: impl AsRef<str>) -> Text {
        self.push(role, text);
        self
    }

    #[must_use]
    pub fn then(mut self, more: &Text) -> Text {
        self.append(more);
        self
    }

    pub fn push(&mut self, role: Role, text: impl AsRef<str>) {
        if !text.as_ref().is_empty() {
            self.text += text.as_ref();
            self.runs.pop_if(|(last, _)| *last == role);
            self.runs.push((role, self.text.len() as u32));
        }
    }

    pub fn append(&mut self, more: &Text) {
        more.pieces().for_each(|piece| self.push(piece.role, piece.text));
    }

    pub fn pieces(&self) -> impl Iterator<Item = Piece<'_>> {
        self.runs.iter().scan(0, |start, &(role, end)| {
            let bytes = std::mem::replace(start, end as usize)..end as usize;
            Some(Piece { role, text: &self.text[bytes] })
        })
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// The columns that it takes on a terminal.
    pub fn width(&self) -> usize {
        self.text.width()
    }

    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    /// Changes the text character by character, and keeps the roles.
    pub fn rewrite(&mut self, change: impl Fn(&str) -> Cow<str>) {
        if change(&self.text) != self.text {
            *self = self
                .pieces()
                .fold(Text::default(), |text, piece| text.and(piece.role, change(piece.text)));
        }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// `a`, `b`, ... `z`, `a1`, `b1`, ...
pub fn type_variable_name(index: usize) -> String {
    let letter = char::from(b'a' + (index % 26) as u8);
    if index < 26 { letter.into() } else { format!("{letter}{}", index / 26) }
}

/// Replaces each character that a terminal would obey rather than show.
pub fn printable(text: &str) -> Cow<'_, str> {
    const CONTROL_PICTURES: u32 = 0x2400;
    let stand_in = |c: char| match c {
        '\n' | '\t' => None,
        '\0'..' ' => char::from_u32(CONTROL_PICTURES + u32::from(c)),
        '\u{7f}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => Some('\u{fffd}'),
        '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' => Some('\u{fffd}'),
        '\u{feff}' | '\u{fffe}' | '\u{ffff}' => Some('\u{fffd}'),
        _ => None,
    };
    if text.chars().all(|c| stand_in(c).is_none()) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| stand_in(c).unwrap_or(c)).collect()
}

/// `1,000,000`.
pub fn with_commas(n: u64) -> String {
    if n < 1000 { n.to_string() } else { format!("{},{:03}", with_commas(n / 1000), n % 1000) }
}

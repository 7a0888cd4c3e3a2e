//! The text of one term, as it grows.

use lectern_kit::{Role, Text};

#[derive(Default)]
pub struct Line<'g> {
    /// As [`Spacing::joins`](super::Spacing).
    joins: &'g [(char, char)],
    text: Text,
    /// The bytes that it may still take before it is cut short.
    pub room: usize,
    last: Option<char>,
    was_in_redex: bool,
    pub gap: Gap,
    pub in_redex: bool,
    pub is_cut: bool,
}

/// What goes before the next token.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Gap {
    #[default]
    None,
    /// Only what keeps two tokens apart: `-x`, but `- -x`.
    IfNeeded,
    Space,
}

impl<'g> Line<'g> {
    pub fn new(room: usize, joins: &'g [(char, char)]) -> Self {
        Line { room, joins, ..Line::default() }
    }

    pub fn into_text(self) -> Text {
        self.text
    }

    /// Punctuation that follows with no gap.
    pub fn close(&mut self, text: &str) {
        self.gap = if text.is_empty() { self.gap } else { Gap::None };
        self.token(Role::Plain, text);
    }

    pub fn token(&mut self, role: Role, text: &str) {
        let Some(first) = text.chars().next().filter(|_| !self.is_cut) else { return };
        let is_apart = match std::mem::take(&mut self.gap) {
            _ if self.last.is_some_and(|last| self.joins.contains(&(last, first))) => true,
            Gap::None => false,
            Gap::IfNeeded => self.last.is_some_and(|last| would_join(last, first)),
            Gap::Space => self.last.is_some(),
        };
        // The mark of a redex starts at its first token.
        let is_inside = std::mem::replace(&mut self.was_in_redex, self.in_redex) && self.in_redex;
        self.text.push(
            if is_inside { Role::Redex } else { Role::Plain },
            if is_apart { " " } else { "" },
        );
        self.text.push(
            match (self.in_redex, role) {
                (true, Role::Keyword) => Role::RedexKeyword,
                (true, _) => Role::Redex,
                (false, _) => role,
            },
            &text[..text.floor_char_boundary(self.room)],
        );
        self.is_cut = text.len() > self.room;
        self.text.push(Role::Faint, if self.is_cut { "…" } else { "" });
        (self.room, self.last) =
            (self.room.saturating_sub(text.len() + 1), text.chars().next_back());
    }
}

fn would_join(last: char, next: char) -> bool {
    let is_letter = |c: char| c.is_ascii_alphanumeric() || "_'".contains(c);
    let is_sign = |c: char| c.is_ascii_punctuation() && !"()[]{},;_'\"".contains(c);
    // Punctuation may touch a sign, as in `λx:?. x`, unless rules have a use for the pair.
    let is_punctuated = (last == ':' && !":=-".contains(next)) || (next == '.' && last != '.');
    (is_letter(last) && is_letter(next) && last != '\'')
        || (is_sign(last) && is_sign(next) && !is_punctuated)
}

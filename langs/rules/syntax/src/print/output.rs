//! The text of one term, as the printer adds tokens to it.
//!
//! The output puts a space between two tokens where the printer asks for a space, or where the
//! tokens would otherwise read back as one. It also highlights the *redex*, the subterm that a step
//! rewrites, and cuts long text short.

use lectern_kit::{Role, Text};

#[derive(Default)]
pub struct Output<'g> {
    text: Text,
    /// The pairs of characters that always get a space between them, since the lexer could
    /// otherwise join two tokens into one.
    joining_pairs: &'g [(char, char)],
    last_character: Option<char>,
    last_token_was_in_redex: bool,
    /// The bytes that the text may still take before it is cut short.
    pub room: usize,
    /// What to put before the next token.
    pub gap: Gap,
    /// Whether the tokens that are being added belong to the redex.
    pub in_redex: bool,
    /// Whether the text has been cut short, so that further tokens are ignored.
    pub is_cut: bool,
}

/// What goes between two tokens.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Gap {
    /// No space, unless the characters that would touch are a joining pair.
    #[default]
    None,
    /// A space only if the two tokens would look like one: `-x`, but `- -x`.
    IfNeeded,
    Space,
}

impl<'g> Output<'g> {
    pub fn new(room: usize, joining_pairs: &'g [(char, char)]) -> Self {
        Output { room, joining_pairs, ..Output::default() }
    }

    pub fn into_text(self) -> Text {
        self.text
    }

    /// Adds a comma, a bracket or the like, which touches the token before it.
    pub fn punctuation(&mut self, text: &str) {
        if !text.is_empty() {
            self.gap = Gap::None;
            self.token(Role::Plain, text);
        }
    }

    /// Adds the pending gap, and then a token, whose `role` sets its colour. An empty token changes
    /// nothing.
    pub fn token(&mut self, role: Role, text: &str) {
        let Some(first_character) = text.chars().next() else { return };
        if self.is_cut {
            return;
        }
        let gap = std::mem::take(&mut self.gap);
        let space = if self.needs_space(gap, first_character) { " " } else { "" };
        // The highlight starts at the first token of the redex, and not at the space before that.
        let space_is_in_redex = self.last_token_was_in_redex && self.in_redex;
        self.text.push(if space_is_in_redex { Role::Redex } else { Role::Plain }, space);

        let role = match role {
            Role::Keyword if self.in_redex => Role::RedexKeyword,
            Role::Symbol | Role::Notation if self.in_redex => Role::RedexSymbol,
            _ if self.in_redex => Role::Redex,
            _ => role,
        };
        self.text.push(role, &text[..text.floor_char_boundary(self.room)]);
        self.is_cut = text.len() > self.room;
        self.text.push(Role::Faint, if self.is_cut { "…" } else { "" });

        // Each token is charged for a space, whether or not it has a space before it.
        self.room = self.room.saturating_sub(text.len() + 1);
        self.last_character = text.chars().next_back();
        self.last_token_was_in_redex = self.in_redex;
    }

    fn needs_space(&self, gap: Gap, next: char) -> bool {
        let Some(last) = self.last_character else { return false };
        self.joining_pairs.contains(&(last, next))
            || match gap {
                Gap::None => false,
                Gap::IfNeeded => look_like_one_token(last, next),
                Gap::Space => true,
            }
    }
}

/// Whether the `last` character of one token and the first of the `next` would seem to be one word.
fn look_like_one_token(last: char, next: char) -> bool {
    let is_letter = |c: char| c.is_ascii_alphanumeric() || "_'".contains(c);
    let is_sign = |c: char| c.is_ascii_punctuation() && !"()[]{},;_'\"".contains(c);
    // A *sign* is a character of an operator, such as `+`. A colon or a dot may touch a sign, as in
    // `λx:?. x`. But `::`, `:=`, `:-` and `..` look like single operators.
    let may_touch_a_sign = (last == ':' && !":=-".contains(next)) || (next == '.' && last != '.');
    // No space follows a quote, so that the type variable `'a` stays together.
    (is_letter(last) && is_letter(next) && last != '\'')
        || (is_sign(last) && is_sign(next) && !may_touch_a_sign)
}

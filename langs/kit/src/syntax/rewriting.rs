//! Program text put another way, token by token.

use super::lexer::{Kind, Lexer};
use super::lexicon::Lexicon;
use crate::{Role, Source, Text};

impl Lexicon {
    /// The text, unchanged, with the role of each token.
    pub fn highlight(&self, text: &str) -> Text {
        Source::draft(text, |source| {
            let mut highlighted = Text::default();
            let mut done = 0;
            for token in Lexer::new(self, source) {
                let bytes = source.bytes(token.span);
                highlighted.push(Role::Plain, &text[done..bytes.start]);
                highlighted.push(token.kind.role(), token.text);
                done = bytes.end;
            }
            highlighted.and(Role::Plain, &text[done..])
        })
    }

    /// The same tokens on one line, without comments.
    pub fn on_one_line(&self, text: &str) -> String {
        Source::draft(text, |source| {
            let mut line = String::new();
            let mut previous = None;
            for token in Lexer::new(self, source).filter(|token| token.kind != Kind::Comment) {
                if previous.replace(token.span).is_some_and(|span| !span.touches(token.span)) {
                    line.push(' ');
                }
                line += token.text;
            }
            line
        })
    }
}

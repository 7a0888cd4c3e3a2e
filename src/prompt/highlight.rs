//! Colours for a line that is being typed.

use std::ops::Range;

use lectern_kit::syntax::{Lexer, Lexicon};
use lectern_kit::{Role, Source, Text};

use crate::commands::{self, ArgumentKind};
use crate::session::{Workspace, split_command};

/// The line is coloured anew at every key, so a huge paste is left plain.
const LONGEST: usize = 20_000;

/// With a cursor, the bracket there and its partner are marked.
pub fn highlight(line: &str, cursor: Option<usize>, workspace: &Workspace) -> Text {
    let (mut text, program) = match split_command(line) {
        _ if line.len() > LONGEST => return Text::plain(line),
        None => (Text::default(), line),
        Some((name, _)) => {
            let (name_part, rest) =
                line.split_at(line.len() - line.trim_start().len() + 1 + name.len());
            let command = commands::find(name);
            let text =
                Text::of(if command.is_some() { Role::Keyword } else { Role::Plain }, name_part);
            if !command.is_some_and(|command| command.argument == ArgumentKind::Program) {
                return text.and(Role::Plain, rest);
            }
            (text, rest)
        }
    };
    let cursor = cursor.and_then(|cursor| cursor.checked_sub(line.len() - program.len()));
    let marked = cursor.and_then(|cursor| bracket_pair(program, cursor, workspace.lexicon()));
    let mut offset = 0;
    for piece in workspace.lexicon().highlight(program).pieces() {
        for c in piece.text.chars() {
            let is_marked = marked.iter().flatten().any(|bracket| bracket.contains(&offset));
            // A minus sign from a slide is no stray: it is cleaned before it is read.
            let role = if is_marked {
                Role::Redex
            } else if c == '−' {
                Role::Plain
            } else {
                piece.role
            };
            text.push(role, c.encode_utf8(&mut [0; 4]));
            offset += c.len_utf8();
        }
    }
    text
}

/// The pair of which one ends at the cursor, or else lies under it.
fn bracket_pair(program: &str, cursor: usize, lexicon: &Lexicon) -> Option<[Range<usize>; 2]> {
    let pairs = Source::draft(program, |source| {
        let mut open = Vec::new();
        let mut pairs = Vec::new();
        for token in Lexer::new(lexicon, source) {
            if let Some(closer) = lexicon.closer_of(token.text) {
                open.push((closer, source.bytes(token.span)));
            } else if lexicon.is_closer(token.text) {
                let opener = open.pop().filter(|(closer, _)| *closer == token.text);
                pairs.extend(opener.map(|(_, opener)| [opener, source.bytes(token.span)]));
            }
        }
        pairs
    });
    let find = |is_it: &dyn Fn(&Range<usize>) -> bool| {
        pairs.iter().find(|pair| pair.iter().any(is_it)).cloned()
    };
    find(&|bracket| bracket.end == cursor).or_else(|| find(&|bracket| bracket.contains(&cursor)))
}

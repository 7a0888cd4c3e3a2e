//! What rustyline asks while a line is being edited.

use std::borrow::Cow;
use std::cell::Cell;
use std::rc::Rc;

use lectern_kit::{Role, Text, printable};
use lectern_tools::Draft;
use rustyline::Context;
use rustyline::completion::{Completer, FilenameCompleter, Pair, longest_common_prefix};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};

use super::hint;
use super::reader::waiting_for;
use super::tabs::Keys;
use crate::prompt::{self, Completion};
use crate::render::Style;
use crate::session::{InputSyntax, Prompts, Session};

pub struct Helper {
    syntax: InputSyntax,
    prompts: Prompts,
    languages: Vec<String>,
    draft: Option<Rc<Draft>>,
    style: Style,
    keys: Keys,
    /// Whether the line has at some time been empty.
    pub was_empty: Cell<bool>,
    /// Once the line is entered, no bracket stays marked.
    is_entered: Cell<bool>,
}

impl Helper {
    pub fn new(session: &Session, style: Style, keys: Keys) -> Helper {
        Helper {
            syntax: session.input_syntax(),
            prompts: Prompts::of(session),
            languages: session.language_names(),
            draft: session.draft().cloned(),
            // What is being typed must keep its width.
            style: Style { ascii: false, ..style },
            keys,
            was_empty: Cell::new(false),
            is_entered: Cell::new(false),
        }
    }

    fn awaited(&self, text: &str) -> Option<String> {
        prompt::awaited(text, &self.prompts, &self.syntax)
    }

    fn candidates(&self, before: &str) -> (usize, Vec<Pair>) {
        let Completion { start, words, takes_path } = prompt::complete(
            before,
            &self.syntax.workspace,
            &self.languages,
            self.draft.as_deref(),
        );
        let pair = |word: String| Pair { display: printable(&word).into(), replacement: word };
        let words = words.into_iter().map(pair);
        match takes_path.then(|| FilenameCompleter::new().complete_path(before, before.len())) {
            Some(Ok((path_start, mut paths))) => {
                paths.retain(|pair| printable(&pair.display) == pair.display);
                (path_start, words.filter(|_| path_start == start).chain(paths).collect())
            }
            _ => (start, words.collect()),
        }
    }
}

impl rustyline::Helper for Helper {}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(match self.awaited(context.input()) {
            Some(_) => ValidationResult::Incomplete,
            None => ValidationResult::Valid(None),
        })
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        self.style
            .paint(&prompt::highlight(
                line,
                Some(cursor).filter(|_| !self.is_entered.get()),
                &self.syntax.workspace,
            ))
            .into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        self.style.paint(&Text::of(Role::Faint, hint)).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_entered.set(kind == CmdKind::ForcedRefresh);
        true
    }
}

impl Hinter for Helper {
    type Hint = hint::Hint;

    fn hint(&self, line: &str, cursor: usize, context: &Context) -> Option<hint::Hint> {
        self.was_empty.set(self.was_empty.get() || line.is_empty());
        if cursor == line.len() && line.ends_with('\n') {
            return Some(hint::Hint::note(format!("  {}", waiting_for(&self.awaited(line)?))));
        }
        // Without grey, a hint could not be told from what was typed.
        (self.style.color && cursor == line.len())
            .then(|| hint::hint(line, context, &self.syntax.workspace))?
    }
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let only =
            |start, text: String| (start, vec![Pair { display: text.clone(), replacement: text }]);
        if let Some((start, text)) = self.keys.take_repair() {
            return Ok(only(start, text));
        }
        let before = &line[..cursor];
        let (start, candidates) = self.candidates(before);
        self.keys.completed(cursor, prompt::is_in_argument(before));
        // With several candidates the editor would wait for a second Tab, and take a repair for one.
        Ok(match longest_common_prefix(&candidates) {
            Some(shared) if shared.len() > cursor - start => only(start, shared.into()),
            _ => (start, candidates),
        })
    }
}

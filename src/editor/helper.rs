//! What rustyline asks while a line is being edited.

use std::borrow::Cow;
use std::cell::Cell;

use lectern_kit::{Role, Text};
use rustyline::Context;
use rustyline::completion::{Completer, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};

use super::{complete, highlight, hint};
use crate::input::{Remaining, clean, is_incomplete};
use crate::render::Style;
use crate::session::Session;
use crate::workspace::Workspace;
use crate::{commands, registry};

pub struct Helper {
    workspace: Workspace,
    languages: Vec<String>,
    style: Style,
    /// Whether the line has at some time been empty.
    pub was_empty: Cell<bool>,
    /// Once the line is entered, no bracket stays marked.
    is_entered: Cell<bool>,
}

impl Helper {
    pub fn new(session: &Session) -> Helper {
        let loaded = session.world().workspaces().iter().map(|workspace| workspace.prompt_name());
        Helper {
            workspace: session.workspace().clone(),
            languages: loaded
                .map(str::to_owned)
                .chain(registry::names().map(str::to_owned))
                .collect(),
            // What is being typed must keep its width.
            style: Style { ascii: false, ..session.console.style() },
            was_empty: Cell::new(false),
            is_entered: Cell::new(false),
        }
    }
}

impl rustyline::Helper for Helper {}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let mut remaining = Remaining::of(&clean(context.input()));
        let inputs: Vec<_> =
            std::iter::from_fn(|| remaining.next_pasted(&self.workspace)).collect();
        // After a `:load` in a paste, only running it can tell what language the rest is in.
        let may_switch = |input: &String| {
            commands::split(input).is_some_and(|(name, _)| {
                commands::find(name).is_ok_and(|command| command.changes_session)
            })
        };
        let wants_more = inputs.split_last().is_some_and(|(last, earlier)| {
            !earlier.iter().any(may_switch) && is_incomplete(last, &self.workspace)
        });
        Ok(if wants_more { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        self.style
            .paint(&highlight::highlight(
                line,
                Some(cursor).filter(|_| !self.is_entered.get()),
                &self.workspace,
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
        // Without grey, a hint could not be told from what was typed.
        (self.style.color && cursor == line.len())
            .then(|| hint::hint(line, context, &self.workspace))?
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
        Ok(complete::complete(&line[..cursor], &self.workspace, &self.languages))
    }
}

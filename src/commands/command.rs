//! What a command is.

use lectern_kit::{Diagnostic, Span};

use super::memory::Memory;
use crate::session::Session;

pub struct Command {
    pub name: &'static str,
    /// As help shows it. One in square brackets is optional.
    pub usage: &'static str,
    pub argument: ArgumentKind,
    pub summary: &'static str,
    pub details: &'static str,
    /// Whether it can change the session, and so must be run again by `--resume`.
    pub changes_session: bool,
    /// Whether it only looks, but leaves a figure for `:export`.
    pub draws: bool,
    /// Whether it has a row of its own in `:help`.
    pub is_main: bool,
    /// A prefix that means this command, though others start with it too.
    short: Option<&'static str>,
    pub(super) run: Action,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ArgumentKind {
    None,
    Program,
    LanguageOrPath,
    Path,
    Topic,
    Binding,
    Rule,
    FittingRule,
    Theorem,
    Setting,
    Number,
}

/// One use of a command.
#[derive(Clone, Copy)]
pub struct Invocation<'a> {
    /// What follows the command's name.
    pub text: &'a str,
    /// Of the text; of the command, if there is none.
    pub span: Span,
    pub memory: &'a Memory,
    pub table: &'static [Command],
}

pub type CommandResult = Result<(), Diagnostic>;
type Action = fn(&mut Session, Invocation) -> CommandResult;

pub const fn looks(
    name: &'static str,
    usage: &'static str,
    argument: ArgumentKind,
    run: Action,
) -> Command {
    let summary = "";
    let details = "";
    Command {
        name,
        usage,
        argument,
        summary,
        details,
        changes_session: false,
        draws: false,
        is_main: true,
        short: None,
        run,
    }
}

pub const fn draws(
    name: &'static str,
    usage: &'static str,
    argument: ArgumentKind,
    run: Action,
) -> Command {
    Command { draws: true, ..looks(name, usage, argument, run) }
}

pub const fn changes(
    name: &'static str,
    usage: &'static str,
    argument: ArgumentKind,
    run: Action,
) -> Command {
    Command { changes_session: true, ..looks(name, usage, argument, run) }
}

impl Command {
    pub(super) const fn help(self, summary: &'static str, details: &'static str) -> Command {
        Command { summary, details, ..self }
    }

    pub(super) const fn short(self, prefix: &'static str) -> Command {
        Command { short: Some(prefix), ..self }
    }

    pub(super) const fn minor(self) -> Command {
        Command { is_main: false, ..self }
    }

    /// `:load NAME|FILE`
    pub fn synopsis(&self) -> String {
        format!(":{} {}", self.name, self.usage).trim_end().to_owned()
    }
}

impl<'a> Invocation<'a> {
    /// The text without a flag before or after it, and whether there was one.
    pub fn without(self, flag: &str) -> (&'a str, bool) {
        let before = self.text.strip_prefix(flag).and_then(|rest| rest.strip_prefix(' '));
        let rest = before.or_else(|| self.text.strip_suffix(flag)?.strip_suffix(' '));
        (rest.unwrap_or(self.text).trim(), rest.is_some())
    }
}

/// The command that a prefix picks; or else all that it could be.
pub fn find<'t>(table: &'t [Command], prefix: &str) -> Result<&'t Command, Vec<&'t Command>> {
    let prefix = if prefix == "?" { "help".into() } else { prefix.to_lowercase() };
    let candidates: Vec<_> = table
        .iter()
        .filter(|command| !prefix.is_empty() && command.name.starts_with(&prefix))
        .collect();
    // `:der` means `:derive`, though `:derive-type` starts so too.
    let is_stem = |stem: &Command| candidates.iter().all(|other| other.name.starts_with(stem.name));
    let chosen =
        candidates.iter().find(|command| command.short == Some(&prefix) || is_stem(command));
    chosen.copied().ok_or(candidates)
}

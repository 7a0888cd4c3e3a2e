//! Finds the command that a line names, and runs it.

use lectern_kit::{Diagnostic, Name, Source, Span};

use super::command::{self, ArgumentKind, Command, CommandResult, Invocation};
use super::memory::Memory;
use super::table::COMMANDS;
use crate::session::{Commands, Exportable, Session, Vocabulary, split_command};

#[derive(Default)]
pub struct Dispatcher {
    pub memory: Memory,
}

/// What other programs call Lectern's commands.
const SYNONYMS: [(&str, &str); 7] = [
    ("exit", "quit"),
    ("bye", "quit"),
    ("?", "help"),
    ("man", "help"),
    ("languages", "langs"),
    ("open", "load"),
    ("clear", "reset"),
];

pub fn find(prefix: &str) -> Option<&'static Command> {
    command::find(COMMANDS, prefix).ok()
}

impl Vocabulary for Dispatcher {
    fn is_command(&self, name: &str) -> bool {
        find(name).is_some()
    }

    fn takes_program(&self, name: &str) -> bool {
        find(name).is_some_and(|command| command.argument == ArgumentKind::Program)
    }
}

impl Commands for Dispatcher {
    fn run(&self, session: &mut Session, source: &Source) -> CommandResult {
        let (name, text) = split_command(source.text()).unwrap_or_default();
        let end = source.text().trim_end().len();
        let start = source.text().len() - source.text().trim_start().len();
        let name_span = source.span_of(start..start + 1 + name.len());
        let command = command::find(COMMANDS, name)
            .map_err(|candidates| unknown(session, name, name_span, &candidates))?;
        let span = if text.is_empty() { name_span } else { source.span_of(end - text.len()..end) };
        let misused = |problem, label| {
            Diagnostic::new(format!("`:{}` {problem}", command.name), span, label)
                .help(format!("the form is `{}`", command.synopsis()))
        };
        let is_replayed = command.changes_session || (command.draws && session.is_redrawing());
        match (command.usage, text) {
            _ if session.is_replaying() && !is_replayed => Ok(()),
            ("", text) if !text.is_empty() => Err(misused("takes no argument", "remove this")),
            (usage, "") if !usage.is_empty() && !usage.starts_with('[') => {
                Err(misused("needs an argument", "nothing follows this"))
            }
            _ => (command.run)(
                session,
                Invocation { text, span, memory: &self.memory, table: COMMANDS },
            ),
        }
    }

    fn remember(&self, shown: Exportable, language: Name) {
        self.memory.shown.replace(Some((shown, language)));
    }

    fn hint(&self, session: &Session, line: &str) -> Option<String> {
        let rules = session.workspace().rules();
        if !session.workspace().is_native()
            && Source::draft(line, |source| rules.is_judgment(source.span()))
        {
            return Some("this is a judgment: put `:derive` before it".into());
        }
        // Other REPLs have `exit()`, `(quit)`, `#quit;;` and `.help`.
        let line = line.trim().trim_start_matches(['#', '.', '/']).trim_end_matches(';');
        let line = line.strip_suffix("()").unwrap_or(line);
        let line = line.strip_prefix('(').and_then(|line| line.strip_suffix(')')).unwrap_or(line);
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if rest.is_empty() && is_language(session, word) {
            return Some(format!(
                "to switch to that language, say `:load {}`",
                word.to_lowercase()
            ));
        }
        let command = meant_by(word)?;
        let fits = match (command.argument, rest.trim()) {
            (_, "") => true,
            (ArgumentKind::None, _) => false,
            // `(set x 1)` and `type = 1` are statements, however they fail.
            (ArgumentKind::Setting, rest) => {
                super::settings::SETTINGS.iter().any(|setting| rest.starts_with(setting.name))
            }
            (_, rest) => !rest.starts_with(['=', ':', '+', '*', '<', '>']),
        };
        let meant = format!(":{} {}", command.name, rest.trim());
        fits.then(|| format!("commands start with a colon: try `{}`", meant.trim_end()))
    }
}

fn is_language(session: &Session, word: &str) -> bool {
    session.language_names().iter().any(|name| name.eq_ignore_ascii_case(word))
}

/// The command that a whole word names, here or elsewhere.
fn meant_by(word: &str) -> Option<&'static Command> {
    let word = word.to_lowercase();
    let name =
        SYNONYMS.iter().find(|(synonym, _)| *synonym == word).map_or(&*word, |(_, name)| name);
    COMMANDS.iter().find(|command| command.name == name)
}

fn unknown(session: &Session, name: &str, span: Span, candidates: &[&Command]) -> Diagnostic {
    if !candidates.is_empty() {
        let names: Vec<_> =
            candidates.iter().map(|command| format!("`:{}`", command.name)).collect();
        let label = format!("this could be {}", names.join(" or "));
        return Diagnostic::new(format!("ambiguous command `:{name}`"), span, label);
    }
    let near = match meant_by(name) {
        Some(command) => Some(command.name.to_owned()),
        None if is_language(session, name) => Some(format!("load {name}")),
        None => {
            lectern_kit::nearest(name, COMMANDS.iter().map(|command| command.name)).map(Into::into)
        }
    };
    Diagnostic::new(format!("unknown command `:{name}`"), span, "no command has this name").help(
        near.map_or("`:help` lists the commands".into(), |near| format!("did you mean `:{near}`?")),
    )
}

//! The commands. Their names, arguments, help and completion all come from [`COMMANDS`].

mod environment;
mod help;
mod inspect;
mod play;
mod save;
mod settings;
mod travel;

use lectern_kit::{Diagnostic, Source, Span};
use lectern_rules::View;

use crate::session::Session;
pub use play::Play;
pub use settings::SETTINGS;

pub struct Command {
    pub name: &'static str,
    /// As help shows it. One in square brackets is optional.
    pub usage: &'static str,
    pub argument: Argument,
    pub summary: &'static str,
    pub details: &'static str,
    /// Whether it can change the session, and so must be run again by `--resume`.
    pub changes_session: bool,
    run: fn(&mut Session, Given) -> Outcome,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Argument {
    None,
    Program,
    LanguageOrPath,
    Path,
    Topic,
    Binding,
    Rule,
    Setting,
    Number,
}

/// The text after a command's name.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub text: &'a str,
    /// Of the text; of the command, if there is none.
    pub span: Span,
}

type Outcome = Result<(), Diagnostic>;

const fn looks(
    name: &'static str,
    usage: &'static str,
    argument: Argument,
    run: fn(&mut Session, Given) -> Outcome,
) -> Command {
    Command { name, usage, argument, summary: "", details: "", changes_session: false, run }
}

const fn changes(
    name: &'static str,
    usage: &'static str,
    argument: Argument,
    run: fn(&mut Session, Given) -> Outcome,
) -> Command {
    Command { changes_session: true, ..looks(name, usage, argument, run) }
}

impl Command {
    const fn help(self, summary: &'static str, details: &'static str) -> Command {
        Command { summary, details, ..self }
    }

    /// `:load NAME|FILE`
    pub fn synopsis(&self) -> String {
        format!(":{} {}", self.name, self.usage).trim_end().to_owned()
    }
}

pub static COMMANDS: [Command; 22] = [
    changes("load", "NAME|FILE", Argument::LanguageOrPath, |session, given| session.load(given.text, given.span))
        .help("Switch language, or run a program, script or rule file", "Each language keeps its own environment for when you return.\nA path may hold spaces, quotes or `~`."),
    changes("reload", "", Argument::None, |session, given| session.reload(given.span))
        .help("Load the last file again", "For a rule file, the new rules take over and the bindings stay."),
    looks("langs", "", Argument::None, help::languages).help("List the languages", ""),
    looks("help", "[TOPIC]", Argument::Topic, help::help).help("Explain the commands, one command, or a language", ""),
    looks("env", "[NAME|--all]", Argument::Binding, environment::show)
        .help("Show the bindings", "What the last input changed is marked. `--all` adds the initial basis."),
    looks("ast", "INPUT", Argument::Program, inspect::syntax_tree).help("Show the abstract syntax tree", ""),
    looks("type", "EXP", Argument::Program, inspect::type_of).help("Show the type, without evaluating", ""),
    looks("derive", "INPUT", Argument::Program, |session, given| inspect::explain(session, given, View::Derivation))
        .help("Show the evaluation's derivation", "The environment is left as it was. If the input fails, the premise at fault is marked."),
    looks("derive-type", "EXP", Argument::Program, |session, given| inspect::explain(session, given, View::Typing))
        .help("Show the typing derivation", "If the expression is ill-typed, the clash is marked."),
    looks("step", "INPUT", Argument::Program, |session, given| inspect::explain(session, given, View::Steps))
        .help("Show the small steps, each with its rule", "In a big-step language, shows the judgments in the order of evaluation."),
    looks("trace", "INPUT", Argument::Program, |session, given| inspect::explain(session, given, View::Trace))
        .help("Show each rule tried, and why it failed", ""),
    looks("rules", "[NAME]", Argument::Rule, inspect::rules).help("Show the inference rules", "Part of a name shows every rule that has it."),
    looks("export", "FILE", Argument::Path, inspect::export)
        .help("Write the last derivation, steps or rules to a file", "The extension picks the format: .tex, .svg, .html, .json or .txt.\nAn existing file is replaced."),
    changes("undo", "[N]", Argument::Number, travel::undo).help("Take back the last input that changed anything", "A loaded file is one input."),
    changes("redo", "[N]", Argument::Number, travel::redo).help("Bring back what was undone", "A new change discards what was undone."),
    looks("history", "", Argument::None, travel::history).help("List the inputs that changed anything", ""),
    changes("goto", "N", Argument::Number, travel::go_to).help("Go to the state after input N of :history", ""),
    changes("reset", "", Argument::None, travel::reset).help("Empty every environment", "`:undo` takes it back."),
    looks("save", "FILE", Argument::Path, save::save)
        .help("Write the session as a script or a program", "A .lectern file gets every language; a program file gets its own.\n`:save --force FILE` replaces an existing file."),
    looks("play", "[FILE]", Argument::Path, play::play)
        .help("Put a script's inputs at the prompt, one for each Enter", "Ctrl-C breaks off, and `:play` alone goes on."),
    changes("set", "[NAME VALUE]", Argument::Setting, settings::set).help("Show or change the settings", ""),
    looks("quit", "", Argument::None, |session, _| {
        session.has_quit = true;
        Ok(())
    })
    .help("Leave (also Ctrl-D)", ""),
];

/// Runs a source that [`is_command`].
pub fn run(session: &mut Session, source: &Source) -> Outcome {
    let (name, text) = split(source.text()).unwrap_or_default();
    let end = source.text().trim_end().len();
    let start = source.text().len() - source.text().trim_start().len();
    let name_span = source.span_of(start..start + 1 + name.len());
    let command = find(name).map_err(|candidates| unknown(name, name_span, &candidates))?;
    let given = Given {
        text,
        span: if text.is_empty() { name_span } else { source.span_of(end - text.len()..end) },
    };
    let misused = |problem, label| {
        Diagnostic::new(format!("`:{}` {problem}", command.name), given.span, label)
            .help(format!("the form is `{}`", command.synopsis()))
    };
    match (command.usage, text) {
        _ if session.is_replaying() && !command.changes_session => Ok(()),
        ("", "") => (command.run)(session, given),
        ("", _) => Err(misused("takes no argument", "remove this")),
        (usage, "") if !usage.starts_with('[') => {
            Err(misused("needs an argument", "nothing follows this"))
        }
        _ => (command.run)(session, given),
    }
}

/// The name and the argument, if the text is a command.
pub fn split(text: &str) -> Option<(&str, &str)> {
    let rest = text.trim_start().strip_prefix(':').filter(|rest| !rest.starts_with(['=', ':']))?;
    let (name, argument) =
        rest.split_at(rest.find(|c: char| c.is_whitespace() || c == '(').unwrap_or(rest.len()));
    Some((name, argument.trim()))
}

pub fn is_command(text: &str) -> bool {
    split(text).is_some()
}

pub fn is_known(text: &str) -> bool {
    split(text).is_some_and(|(name, _)| find(name).is_ok())
}

/// The command that a prefix picks; or else all that it could be.
pub fn find(prefix: &str) -> Result<&'static Command, Vec<&'static Command>> {
    let prefix = if prefix == "?" { "help".into() } else { prefix.to_lowercase() };
    let candidates: Vec<_> = COMMANDS
        .iter()
        .filter(|command| !prefix.is_empty() && command.name.starts_with(&prefix))
        .collect();
    // `:der` means `:derive`, though `:derive-type` starts so too.
    let stem = candidates
        .iter()
        .find(|stem| candidates.iter().all(|other| other.name.starts_with(stem.name)));
    stem.copied().ok_or(candidates)
}

fn unknown(name: &str, span: Span, candidates: &[&Command]) -> Diagnostic {
    if !candidates.is_empty() {
        let names: Vec<_> =
            candidates.iter().map(|command| format!("`:{}`", command.name)).collect();
        return Diagnostic::new(
            format!("ambiguous command `:{name}`"),
            span,
            format!("this could be {}", names.join(" or ")),
        );
    }
    let near = lectern_kit::nearest(name, COMMANDS.iter().map(|command| command.name));
    Diagnostic::new(format!("unknown command `:{name}`"), span, "no command has this name").help(
        near.map_or("`:help` lists the commands".into(), |near| format!("did you mean `:{near}`?")),
    )
}

//! `:help` and `:langs`.

use lectern_kit::{Diagnostic, Role, Text};

use super::{COMMANDS, Command, Given, Outcome, SETTINGS};
use crate::registry;
use crate::session::Session;
use crate::workspace::Workspace;

pub fn help(session: &mut Session, given: Given) -> Outcome {
    let topic = given.text.trim_start_matches(':');
    let lines = match (session.language_named(given.text), super::find(topic)) {
        _ if topic.is_empty() => overview(session.workspace()),
        (Some(language), _) => card(language),
        (None, Ok(command)) => about(command),
        (None, Err(_)) => {
            return Err(Diagnostic::new(
                format!("no help on `{topic}`"),
                given.span,
                "this is neither a command nor a language",
            )
            .suggest(topic, COMMANDS.iter().map(|command| command.name).chain(registry::names())));
        }
    };
    session.console.lines(lines);
    Ok(())
}

pub fn languages(session: &mut Session, _: Given) -> Outcome {
    let loaded = session
        .world()
        .workspaces()
        .iter()
        .filter(|workspace| session.registry.get(workspace.id().as_str()).is_none());
    let all: Vec<_> = session.registry.all().chain(loaded).collect();
    let width = all.iter().map(|language| language.prompt_name().len()).max().unwrap_or(0);
    session.console.lines(all.iter().map(|language| {
        let mark = if language.id() == session.workspace().id() { "▸ " } else { "  " };
        let summary = if language.manual().summary.is_empty() {
            language.id().as_str()
        } else {
            &language.manual().summary
        };
        Text::plain(mark)
            .and(Role::Keyword, format!("{:width$}", language.prompt_name()))
            .and(Role::Plain, format!("  {summary}"))
    }));
    Ok(())
}

fn overview(current: &Workspace) -> Vec<Text> {
    let row = |command: &Command| {
        Text::of(Role::Keyword, format!("{:20}", command.synopsis()))
            .and(Role::Plain, command.summary)
    };
    let footer = format!(
        "A unique prefix is enough. `:help {}` shows this language's syntax.",
        current.prompt_name()
    );
    COMMANDS.iter().map(row).chain([Text::default(), Text::plain(footer)]).collect()
}

fn about(command: &Command) -> Vec<Text> {
    let mut lines = vec![
        Text::of(Role::Keyword, command.synopsis()),
        Text::plain(format!("  {}.", command.summary)),
    ];
    lines.extend(command.details.lines().map(|line| Text::plain(format!("  {line}"))));
    if command.argument == super::Argument::Setting {
        lines.extend(
            SETTINGS
                .iter()
                .map(|setting| Text::plain(format!("  {:11}{}", setting.name, setting.meaning))),
        );
    }
    lines
}

fn card(language: &Workspace) -> Vec<Text> {
    let manual = language.manual();
    let title = Text::of(Role::Keyword, &manual.name)
        .and(Role::Plain, if manual.summary.is_empty() { "" } else { ": " })
        .and(Role::Plain, &manual.summary);
    [title, Text::default()].into_iter().chain(manual.card.lines().map(Text::plain)).collect()
}

//! `:help` and `:langs`.

use lectern_kit::{Diagnostic, Role, Text};

use super::command::{ArgumentKind, Command, CommandResult, Invocation, find};
use super::settings::SETTINGS;
use crate::session::{Session, Workspace, registry};

pub fn help(session: &mut Session, call: Invocation) -> CommandResult {
    let topic = call.text.trim_start_matches(':');
    let lines = match (session.language_named(call.text), find(call.table, topic)) {
        _ if topic.is_empty() => {
            let key = |(key, action): &(&str, &str)| {
                Text::of(Role::Keyword, format!("{key:20}")).and(Role::Plain, action)
            };
            let keys = session.output.keys();
            let gap = (!keys.is_empty()).then(Text::default);
            overview(call.table, session.workspace())
                .into_iter()
                .chain(gap)
                .chain(keys.iter().map(key))
                .collect()
        }
        (Some(language), _) => card(language),
        _ if topic.trim_end_matches(['/', '*']).eq_ignore_ascii_case("copl") => systems(),
        (None, Ok(command)) => about(command),
        (None, Err(_)) => {
            return Err(Diagnostic::new(
                format!("no help on `{topic}`"),
                call.span,
                "this is neither a command nor a language",
            )
            .suggest(
                topic,
                call.table.iter().map(|command| command.name).chain(registry::names()),
            ));
        }
    };
    session.output.lines(lines);
    Ok(())
}

pub fn languages(session: &mut Session, _: Invocation) -> CommandResult {
    let is_from_a_file =
        |workspace: &&Workspace| registry::names().all(|name| name != workspace.id().as_str());
    let loaded = session.workspaces().all().iter().filter(is_from_a_file);
    let all: Vec<_> = session.registry.built_in().chain(loaded).collect();
    let names = all.iter().map(|language| language.prompt_name());
    // One long name must not push every summary off the screen.
    let library_names =
        registry::LIBRARY.iter().map(|entry| entry.name).filter(|name| name.len() < 10);
    let width = names.chain(library_names).map(str::len).max().unwrap_or(0);
    let current = session.workspace().id();
    let row = |id: &str, name: &str, summary: &str| {
        Text::plain(if id == current.as_str() { "▸ " } else { "  " })
            .and(Role::Keyword, format!("{name:width$}"))
            .and(Role::Plain, format!("  {}", if summary.is_empty() { id } else { summary }))
    };
    let mut lines: Vec<_> = all
        .iter()
        .map(|language| {
            row(language.id().as_str(), language.prompt_name(), &language.manual().summary)
        })
        .collect();
    lines.push(Text::plain("Library"));
    lines
        .extend(registry::LIBRARY.iter().map(|entry| row(entry.name, entry.name, entry.summary())));
    let system = registry::COPL.iter().find(|entry| entry.name == current.as_str());
    let (id, name) = system.map_or(("", "copl/..."), |entry| (entry.name, entry.name));
    lines.push(row(id, name, "Igarashi's 20 systems; `:help copl` lists them"));
    session.output.lines(lines);
    Ok(())
}

fn systems() -> Vec<Text> {
    let title =
        Text::plain("The systems of Atsushi Igarashi's \"Concepts of Programming Languages\"");
    let row = |entry: &registry::LibraryEntry| {
        Text::of(Role::Keyword, format!("  {:22}", entry.name)).and(Role::Plain, entry.summary())
    };
    [title].into_iter().chain(registry::COPL.iter().map(row)).collect()
}

/// It must fit a screen of 24 lines, with the prompts before and after it.
fn overview(table: &[Command], current: &Workspace) -> Vec<Text> {
    let (main, others): (Vec<_>, Vec<_>) = table.iter().partition(|command| command.is_main);
    let row = |command: &Command| {
        Text::of(Role::Keyword, format!("{:20}", command.synopsis()))
            .and(Role::Plain, command.summary)
    };
    let others: Vec<_> = others.iter().map(|command| format!(":{}", command.name)).collect();
    let others = Text::plain("Also  ").and(Role::Keyword, others.join(" "));
    let footer = format!(
        "A prefix is enough. `:help COMMAND` says more; `:help {}` shows the syntax.",
        current.prompt_name()
    );
    main.into_iter().map(row).chain([others, Text::default(), Text::plain(footer)]).collect()
}

fn about(command: &Command) -> Vec<Text> {
    let mut lines = vec![
        Text::of(Role::Keyword, command.synopsis()),
        Text::plain(format!("  {}.", command.summary)),
    ];
    lines.extend(command.details.lines().map(|line| Text::plain(format!("  {line}"))));
    if command.argument == ArgumentKind::Setting {
        lines.extend(
            SETTINGS
                .iter()
                .map(|setting| Text::plain(format!("  {:9}  {}", setting.name, setting.meaning))),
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

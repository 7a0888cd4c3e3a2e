//! `:save`: the inputs that lead to the present state, as a script or as a plain program.

use std::path::Path;

use lectern_history::script::{Context, Script};
use lectern_kit::syntax::Ending;
use lectern_kit::{Diagnostic, Name, Recording, Settings, Span};

use super::{Given, Outcome, settings};
use crate::input::{Remaining, extension, path_argument, write_whole};
use crate::session::{Deed, Said, Session};
use crate::workspace::Workspace;

struct Line<'a> {
    said: &'a Said,
    workspace: &'a Workspace,
    text: String,
}

pub fn save(session: &mut Session, given: Given) -> Outcome {
    let forced =
        given.text.strip_prefix("--force ").or_else(|| given.text.strip_suffix(" --force"));
    let name = forced.unwrap_or(given.text).trim();
    let path = path_argument(name);
    let text = match extension(&path).as_deref() {
        Some("lectern") => script(session, &path),
        other => program(session, other, given.span)?,
    };
    if forced.is_none() && path.symlink_metadata().is_ok() {
        return Err(Diagnostic::new(
            format!("{} already exists", path.display()),
            given.span,
            "nothing was written",
        )
        .help(format!("to overwrite it, say `:save --force {name}`")));
    }
    write_whole(&path, &text, given.span)?;
    if has_changed_rules(session) {
        session.console.warn("some inputs ran before their rule file was reloaded; they will replay under its new rules");
    }
    session.console.notice(format!(
        "Wrote {} to {}.",
        lectern_kit::count(text.lines().count(), "line"),
        path.display()
    ));
    Ok(())
}

fn script(session: &Session, path: &Path) -> String {
    // A rule file beside the script is named from there, so that the two can move together.
    let folder = std::path::absolute(path)
        .ok()
        .and_then(|path| path.parent()?.canonicalize().ok())
        .unwrap_or_default();
    let context = |language: Name, in_force: Settings| {
        let path = Path::new(language.as_str());
        let language = path.strip_prefix(&folder).unwrap_or(path).to_string_lossy();
        let needs_quotes = language.contains(['\\', ' ']);
        Context {
            language: if needs_quotes { format!("\"{language}\"") } else { language.into() },
            settings: settings::for_script(in_force),
        }
    };
    let mut script = Script::new(settings::for_script(Settings::default()));
    for Line { said, workspace, text } in lines(session) {
        // Typed line by line, a statement would end at the first line that could end it.
        let is_one_input = !text.contains('\n')
            || Remaining::of(&text).next_typed(workspace).as_ref() == Some(&text);
        script.add(
            context(said.language, said.settings),
            &if is_one_input { text } else { workspace.lexicon().on_one_line(&text) },
        );
    }
    script.finish(context(session.workspace().id(), session.settings))
}

fn program(session: &Session, extension: Option<&str>, span: Span) -> Result<String, Diagnostic> {
    let language =
        extension.and_then(|extension| session.language_for(extension)).ok_or_else(|| {
            Diagnostic::new("unknown kind of file", span, "no language has this extension").help(
                "use .lectern for a script, or a language's own extension for a plain program",
            )
        })?;
    let lexicon = language.lexicon();
    let is_one_statement = lexicon.ending == Ending::File && lexicon.terminator.is_none();
    let is_needed = |line: &Line| {
        !is_one_statement
            || matches!(
                line.said.deed,
                Deed::Statement { changed_state: true, .. } | Deed::CatchUp(_)
            )
    };
    let lines: Vec<_> = lines(session)
        .filter(|line| line.said.language == language.id() && is_needed(line))
        .collect();
    if lines.is_empty() {
        return Err(Diagnostic::new(
            format!("nothing in {} to save", language.manual().name),
            span,
            "nothing was written",
        )
        .help("a .lectern script holds every language"));
    }
    if lines.iter().any(|line| line.said.settings.precision != Settings::default().precision) {
        session.console.warn("a plain program cannot set the precision; a .lectern script would");
    }
    let texts = lines.iter().map(|line| line.text.as_str());
    if !is_one_statement {
        let terminator =
            lexicon.terminator.filter(|_| lexicon.ending == Ending::File).unwrap_or_default();
        return Ok(texts.map(|text| format!("{text}{terminator}\n")).collect());
    }
    let joined =
        texts.map(|text| text.trim_end_matches(';')).collect::<Vec<_>>().join(";\n") + "\n";
    match lectern_kit::Source::draft(&joined, |source| language.statement_at(source.span()).is_ok())
    {
        true => Ok(joined),
        false => Err(Diagnostic::new(
            "these inputs do not make one program",
            span,
            "`;` does not join them",
        )
        .help("save a .lectern script")),
    }
}

/// What was said on the way to the present, since the last `:reset`.
fn lines(session: &Session) -> impl Iterator<Item = Line<'_>> {
    let past = session.timeline.past();
    let trailing_asides = past.iter().rev().take_while(|moment| moment.is_aside).count();
    let (built_on, trailing) = past.split_at(past.len() - trailing_asides);
    let said: Vec<&Said> = built_on
        .iter()
        .filter(|moment| !moment.is_aside)
        .chain(trailing)
        .flat_map(|moment| &moment.said)
        .collect();
    let start = said.iter().rposition(|said| matches!(said.deed, Deed::Reset)).unwrap_or(0);
    said.into_iter().skip(start).filter_map(|said| {
        let workspace = session.world().get(said.language)?;
        let is_wanted = match said.deed {
            Deed::Statement { .. } | Deed::CatchUp(_) => true,
            Deed::Test(span) => still_passes(workspace, span, session.settings),
            Deed::Reset => false,
        };
        is_wanted.then(|| Line { said, workspace, text: said.deed.text() })
    })
}

fn has_changed_rules(session: &Session) -> bool {
    session.timeline.past().iter().any(|moment| {
        let languages = moment.said.iter().filter_map(|said| {
            moment.world.get(said.language).zip(session.world().get(said.language))
        });
        languages.into_iter().any(|(then, now)| !std::ptr::eq(then.manual(), now.manual()))
    })
}

/// In a file, tests run last. One that would then fail, or assign, must stay out.
fn still_passes(workspace: &Workspace, test: Span, settings: Settings) -> bool {
    let run = |(test, _)| workspace.evaluate(&test, &mut Recording::new(settings));
    matches!(workspace.statement_at(test).map(run), Ok((Ok(_), None)))
}

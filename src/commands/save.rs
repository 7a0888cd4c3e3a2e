//! `:save`: the inputs that lead to the present state, as a script or as a plain program.

use std::collections::HashSet;
use std::path::Path;

use lectern_history::script::{Context, Script};
use lectern_kit::syntax::{Ending, Kind, Lexer};
use lectern_kit::{Diagnostic, Name, Recording, Settings, Source, Span};

use super::command::{CommandResult, Invocation};
use super::settings;
use crate::session::Workspace;
use crate::session::{InputSyntax, Remaining, extension};
use crate::session::{SavedAs, ScriptLine, Session};

struct KeptLine<'a> {
    line: &'a ScriptLine,
    workspace: &'a Workspace,
    text: String,
}

pub fn save(session: &mut Session, call: Invocation) -> CommandResult {
    let (name, is_forced) = call.without("--force");
    let path = session.files.typed_path(name);
    let text = match extension(&path).as_deref() {
        Some("lectern") => script(session, &path),
        other => program(session, other, call.span)?,
    };
    if !is_forced && session.files.system.exists(&path) {
        return Err(Diagnostic::new(
            format!("{} already exists", path.display()),
            call.span,
            "nothing was written",
        )
        .help(format!("to overwrite it, say `:save --force {name}`")));
    }
    keep_what_would_be_lost(session, &path, &text, call.span)?;
    session.files.write(&path, &text, call.span)?;
    if has_changed_rules(session) {
        session.output.warn("some inputs ran before their rule file was reloaded; they will replay under its new rules");
    }
    session.output.notice(format!(
        "Wrote {} to {}.",
        lectern_kit::count(text.lines().count(), "line"),
        path.display()
    ));
    Ok(())
}

/// A saved file has no comments or failing tests, so a source that it replaces may hold the only
/// copy of those.
fn keep_what_would_be_lost(
    session: &Session,
    path: &Path,
    text: &str,
    span: Span,
) -> CommandResult {
    let Ok(old) = session.files.system.read(path) else { return Ok(()) };
    let new: HashSet<_> = text.lines().map(str::trim).collect();
    let lost: Vec<_> =
        old.lines().map(str::trim).filter(|line| !line.is_empty() && !new.contains(line)).collect();
    let language = extension(path).and_then(|extension| session.language_for(&extension));
    let lexicon = language.unwrap_or(session.workspace()).lexicon();
    let has_comment = Source::draft(&lost.join("\n"), |source| {
        Lexer::new(lexicon, source).any(|token| token.kind == Kind::Comment)
    });
    if has_comment || (session.files.has_run(path) && !lost.is_empty()) {
        let backup = session.files.back_up(path, span)?;
        session.output.warn(format!(
            "`:save` writes no comments or failing tests, and {} loses {}; the old file is kept as {}",
            path.display(),
            lectern_kit::count(lost.len(), "line"),
            backup.display()
        ));
    }
    Ok(())
}

/// What `:load` takes for a language in a file. A rule file in that file's folder is named from
/// there, so that the two can move together.
pub fn name_beside(session: &Session, language: Name, file: &Path) -> String {
    let folder = session.files.system.absolute(&Path::new(".").join(file).with_file_name(""));
    let path = Path::new(language.as_str());
    let name = match path.strip_prefix(folder).map(Path::to_string_lossy) {
        // Without the dot it could be taken for a language, or for the home folder.
        Ok(near) if !near.contains('.') || near.starts_with('~') => format!("./{near}"),
        Ok(near) => near.into(),
        Err(_) => language.to_string(),
    };
    if name.contains(['\\', ' ', '\'', '"']) { format!("\"{name}\"") } else { name }
}

fn script(session: &Session, path: &Path) -> String {
    let context = |language: Name, in_force: Settings| Context {
        language: name_beside(session, language, path),
        settings: settings::for_script(in_force),
    };
    let mut script = Script::new(settings::for_script(Settings::default()));
    for KeptLine { line, workspace, text } in lines(session) {
        if let SavedAs::KeptBy(heir) = line.saved_as {
            script
                .hand_over(context(line.language, line.settings), name_beside(session, heir, path));
            continue;
        }
        let syntax = InputSyntax { workspace: workspace.clone(), ..session.input_syntax() };
        // Typed line by line, a statement would end at the first line that could end it.
        let is_one_input = !text.contains('\n')
            || Remaining::of(&text).next_typed(&syntax).as_ref() == Some(&text);
        script.add(
            context(line.language, line.settings),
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
    let is_needed = |kept: &KeptLine| {
        !is_one_statement
            || matches!(
                kept.line.saved_as,
                SavedAs::Statement { changed_state: true, .. } | SavedAs::CatchUp(_)
            )
    };
    let lines: Vec<_> = lines_of(session, language.id()).filter(is_needed).collect();
    if lines.is_empty() {
        return Err(Diagnostic::new(
            format!("nothing in {} to save", language.manual().name),
            span,
            "nothing was written",
        )
        .help("a .lectern script holds every language"));
    }
    if lines.iter().any(|kept| kept.line.settings.precision != Settings::default().precision) {
        session.output.warn("a plain program cannot set the precision; a .lectern script would");
    }
    let texts = lines.iter().map(|line| line.text.as_str());
    if !is_one_statement {
        let terminator =
            lexicon.terminator.filter(|_| lexicon.ending == Ending::File).unwrap_or_default();
        return Ok(texts.map(|text| format!("{text}{terminator}\n")).collect());
    }
    let joined =
        texts.map(|text| text.trim_end_matches(';')).collect::<Vec<_>>().join(";\n") + "\n";
    match Source::draft(&joined, |source| language.statement_at(source.span()).is_ok()) {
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
fn lines(session: &Session) -> impl Iterator<Item = KeptLine<'_>> {
    let past = session.timeline.past();
    let trailing_asides = past.iter().rev().take_while(|entry| entry.is_aside).count();
    let (built_on, trailing) = past.split_at(past.len() - trailing_asides);
    let line: Vec<&ScriptLine> = built_on
        .iter()
        .filter(|entry| !entry.is_aside)
        .chain(trailing)
        .flat_map(|entry| &entry.script)
        .collect();
    let start = line.iter().rposition(|line| matches!(line.saved_as, SavedAs::Reset)).unwrap_or(0);
    line.into_iter().skip(start).filter_map(|line| {
        let workspace = session.workspaces().get(line.language)?;
        let is_wanted = match line.saved_as {
            SavedAs::Statement { .. }
            | SavedAs::CatchUp(_)
            | SavedAs::KeptBy(_)
            | SavedAs::Command(_) => true,
            SavedAs::Test(span) => still_passes(workspace, span, session.settings),
            SavedAs::Reset => false,
        };
        is_wanted.then(|| KeptLine { line, workspace, text: line.saved_as.text() })
    })
}

/// The lines of one language, after the lines of any language whose bindings it started with.
fn lines_of(session: &Session, mut language: Name) -> impl Iterator<Item = KeptLine<'_>> {
    let mut newest_first = Vec::new();
    for kept in Vec::from_iter(lines(session)).into_iter().rev() {
        match kept.line.saved_as {
            SavedAs::KeptBy(heir) if heir == language => language = kept.line.language,
            SavedAs::KeptBy(_) | SavedAs::Command(_) => {}
            _ => newest_first.extend((kept.line.language == language).then_some(kept)),
        }
    }
    newest_first.into_iter().rev()
}

fn has_changed_rules(session: &Session) -> bool {
    session.timeline.past().iter().any(|entry| {
        let languages = entry.script.iter().filter_map(|line| {
            entry.workspaces.get(line.language).zip(session.workspaces().get(line.language))
        });
        languages.into_iter().any(|(then, now)| !std::ptr::eq(then.manual(), now.manual()))
    })
}

/// In a file, tests run last. One that would then fail, or assign, must stay out.
fn still_passes(workspace: &Workspace, test: Span, settings: Settings) -> bool {
    let run = |(test, _)| workspace.evaluate(&test, &mut Recording::new(settings));
    matches!(workspace.statement_at(test).map(run), Ok((Ok(_), None)))
}

//! `:save`: the inputs that lead to the present state, as a script or as a plain program.

use std::collections::{HashMap, HashSet};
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
    /// Of the line's language, whose rule file may have been renamed since.
    workspace: &'a Workspace,
    /// The language that started with this one's bindings, if the line says so.
    heir: Option<Name>,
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
    for KeptLine { line, workspace, heir, text } in lines(session) {
        if let Some(heir) = heir {
            script.hand_over(
                context(workspace.id(), line.settings),
                name_beside(session, heir, path),
            );
            continue;
        }
        let syntax = InputSyntax { workspace: workspace.clone(), ..session.input_syntax() };
        // Typed line by line, a statement would end at the first line that could end it.
        let is_one_input = !text.contains('\n')
            || Remaining::of(&text).next_typed(&syntax).as_ref() == Some(&text);
        script.add(
            context(workspace.id(), line.settings),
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
    // The present name of each language that was renamed later; `None` if its bindings were dropped.
    let mut fates: HashMap<Name, Option<Name>> = HashMap::new();
    let mut newest_first = Vec::new();
    for line in line.into_iter().skip(start).rev() {
        let fate = |language: Name| fates.get(&language).copied().unwrap_or(Some(language));
        let mut language = fate(line.language);
        let mut heir = None;
        match line.saved_as {
            SavedAs::Reset => continue,
            SavedAs::Emptied => {
                fates.insert(line.language, None);
                continue;
            }
            SavedAs::RenamedTo(name) => {
                fates.extend([(name, None), (line.language, fate(name))]);
                continue;
            }
            SavedAs::KeptBy(name) => {
                heir = fate(name);
                if heir.is_none() {
                    continue;
                }
                // The heir needs these bindings, even if their own language has dropped them.
                language = language.or(Some(line.language));
                fates.insert(line.language, language);
            }
            SavedAs::Command(_) => language = language.or(Some(line.language)),
            SavedAs::Statement { .. } | SavedAs::CatchUp(_) | SavedAs::Test(_) => {}
        }
        let Some(workspace) = language.and_then(|language| session.workspaces().get(language))
        else {
            continue;
        };
        if !matches!(line.saved_as, SavedAs::Test(span) if !still_passes(workspace, span, session.settings))
        {
            newest_first.push(KeptLine { line, workspace, heir, text: line.saved_as.text() });
        }
    }
    newest_first.into_iter().rev()
}

/// The lines of one language, after the lines of any language whose bindings it started with.
fn lines_of(session: &Session, mut language: Name) -> impl Iterator<Item = KeptLine<'_>> {
    let mut newest_first = Vec::new();
    for kept in Vec::from_iter(lines(session)).into_iter().rev() {
        match kept.line.saved_as {
            _ if kept.heir == Some(language) => language = kept.workspace.id(),
            SavedAs::KeptBy(_) | SavedAs::Command(_) => {}
            _ => newest_first.extend((kept.workspace.id() == language).then_some(kept)),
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

//! Switching languages, and loading programs, scripts and rule files.

use std::io;
use std::path::Path;

use lectern_history::Timeline;
use lectern_history::journal::FileCopy;
use lectern_kit::{Diagnostic, Language, Name, Severity, Source, Span};
use lectern_rules::RuleLanguage;

use super::run::OnError;
use super::{Moment, Session, Status, World};
use crate::input::{Remaining, extension, path_argument, unreadable};
use crate::registry;
use crate::workspace::Workspace;

impl Session {
    /// `:load`: a language by name, or a file.
    pub fn load(&mut self, argument: &str, span: Span) -> Result<(), Diagnostic> {
        if let Some(workspace) = self.language_named(argument).cloned() {
            self.console.notice(format!(
                "Now in {}. `:help {}` shows its syntax.",
                workspace.manual().name,
                workspace.prompt_name()
            ));
            self.world.enter(workspace);
            return Ok(());
        }
        let file = self
            .find_file(&path_argument(argument))
            .map_err(|error| not_found(argument, &error, span))?;
        self.load_file(file, false, span)
    }

    pub fn reload(&mut self, span: Span) -> Result<(), Diagnostic> {
        let nothing = || {
            Diagnostic::new("nothing to reload", span, "no file has been loaded")
                .help("`:load FILE` loads one")
        };
        let (path, pinned) = self.last_loaded.clone().ok_or_else(nothing)?;
        // The absolute path still holds if the session was resumed elsewhere; a short one reads better.
        let file = self.require_file(&path, span)?;
        let short = std::env::current_dir()
            .ok()
            .and_then(|folder| Some(path.strip_prefix(folder).ok()?.to_owned()));
        let file = FileCopy {
            path: short
                .filter(|_| extension(&path).is_some_and(|e| e == "lang"))
                .unwrap_or(file.path),
            ..file
        };
        self.load_file(file, pinned, span)
    }

    /// A language as the session has it now, or else as it starts.
    pub fn language_named(&self, name: &str) -> Option<&Workspace> {
        let is_named = |workspace: &&Workspace| workspace.prompt_name().eq_ignore_ascii_case(name);
        self.world.workspaces().iter().rfind(is_named).or_else(|| self.registry.get(name))
    }

    pub fn find_file(&mut self, path: &Path) -> io::Result<FileCopy> {
        self.files.find(path, self.running.last().map(|(outer, _)| outer.as_path()))
    }

    pub(super) fn require_file(&mut self, path: &Path, span: Span) -> Result<FileCopy, Diagnostic> {
        self.find_file(path).map_err(|error| unreadable(&path.to_string_lossy(), &error, span))
    }

    /// Runs a script's inputs as if they were typed.
    pub fn run_script(&mut self, file: FileCopy, span: Span) -> Result<(), Diagnostic> {
        self.inside(file, span, |session, script| {
            session.with_own_tests(|session| {
                let mut remaining = Remaining::of(script.text());
                let mut read = 0;
                while let Some(input) =
                    remaining.next_typed(session.workspace()).filter(|_| !session.is_halted())
                {
                    let start = read + script.text()[read..].find(&input).unwrap_or(0);
                    read = script.text().floor_char_boundary(start + input.len());
                    session.run_typed(&Source::excerpt(
                        script.name(),
                        input,
                        script.line_at(start),
                    ));
                }
            });
        })
    }

    /// `--lang`
    pub(super) fn start_in(&mut self, language: &str, span: Span) {
        self.note_effect();
        let workspace = match self.registry.get(language).cloned() {
            Some(built_in) => Some(built_in),
            None => match self.find_file(&path_argument(language)) {
                Ok(file) => self.read_rules(file),
                Err(error) => return self.refuse(not_found(language, &error, span)),
            },
        };
        match workspace {
            Some(workspace) => self.world = World::new(workspace),
            None => self.status = Status::Error,
        }
        self.timeline = Timeline::new(Moment::start(self.world.clone()));
    }

    /// A file from the command line.
    pub(super) fn run_argument(&mut self, path: &Path, pinned: bool, span: Span) {
        let file = self.require_file(path, span);
        let has_chosen = pinned || self.timeline.position() > 0;
        let file = file.and_then(|file| match extension(path) {
            Some(other)
                if !has_chosen
                    && !["lang", "lectern"].contains(&&*other)
                    && self.language_for(&other).is_none() =>
            {
                Err(Diagnostic::new(
                    format!("no language has the extension .{other}"),
                    span,
                    "its language is unknown",
                )
                .help(format!(
                    "name one with `--lang`: {}, or a .lang file",
                    registry::names().collect::<Vec<_>>().join(", ")
                )))
            }
            _ => Ok(file),
        });
        match file.map(|file| self.load_file(file, pinned, span)) {
            Ok(loaded) => loaded.unwrap_or_else(|error| self.report(error)),
            Err(error) if error.severity == Severity::Interrupted => self.report(error),
            Err(error) => self.refuse(error),
        }
    }

    /// Does `work` on a file, unless that file is already running.
    pub(super) fn inside<T>(
        &mut self,
        file: FileCopy,
        span: Span,
        work: impl FnOnce(&mut Session, &Source) -> T,
    ) -> Result<T, Diagnostic> {
        const DEEPEST: usize = 100;
        if let Some(first) =
            self.running.iter().position(|(_, absolute)| *absolute == file.absolute)
        {
            let cycle = self.running[first..].iter().map(|(path, _)| path).chain([&file.path]);
            return Err(Diagnostic::new(
                format!("cycle: {} uses itself", file.path.display()),
                span,
                "this file is already running",
            )
            .note(cycle.map(|path| path.to_string_lossy()).collect::<Vec<_>>().join(" → ")));
        }
        if self.running.len() >= DEEPEST {
            return Err(Diagnostic::new(
                format!("files nested too deep: the limit is {DEEPEST}"),
                span,
                "stopped here",
            ));
        }
        let source = Source::new(
            if file.path == Path::new("-") {
                "standard input".into()
            } else {
                file.path.to_string_lossy()
            },
            file.text,
        );
        self.running.push((file.path, file.absolute));
        let result = work(self, &source);
        self.running.pop();
        Ok(result)
    }

    fn load_file(&mut self, file: FileCopy, pinned: bool, span: Span) -> Result<(), Diagnostic> {
        let (name, again) = (file.path.display().to_string(), (file.absolute.clone(), pinned));
        self.note_effect();
        match extension(&file.path).as_deref() {
            Some("lang") => {
                let Some(workspace) = self.read_rules(file) else { return Ok(()) };
                let rules = lectern_kit::count(workspace.rules().rule_names().count(), "rule");
                self.console.notice(format!(
                    "Now in {}, with {rules} from {name}.",
                    workspace.manual().name
                ));
                self.world.enter(workspace);
            }
            Some("lectern") => {
                let (start, whole) = (self.timeline.position(), whole_line(span));
                let loaded_before = self.last_loaded.replace(again);
                self.run_script(file, span).inspect_err(|_| self.last_loaded = loaded_before)?;
                self.commit(whole);
                self.merge_moments_since(start, whole);
            }
            other => {
                if let Some(workspace) =
                    other.filter(|_| !pinned).and_then(|other| self.language_for(other))
                {
                    self.world.enter(workspace.clone());
                }
                self.last_loaded = Some(again);
                self.inside(file, span, |session, source| {
                    session.run_program(source, OnError::GoOn)
                })?;
            }
        }
        Ok(())
    }

    /// The present language if it claims the extension, so that an altered copy gets its files.
    pub fn language_for(&self, extension: &str) -> Option<&Workspace> {
        let claims = |workspace: &&Workspace| {
            workspace.manual().extensions.iter().any(|own| own == extension)
        };
        let built_in = || {
            self.registry
                .for_extension(extension)
                .map(|fresh| self.world.get(fresh.id()).unwrap_or(fresh))
        };
        Some(self.workspace())
            .filter(claims)
            .or_else(built_in)
            .or_else(|| self.world.workspaces().iter().rfind(claims))
    }

    /// Reports what is wrong with a rule file. If it was loaded before, its bindings carry over.
    fn read_rules(&mut self, file: FileCopy) -> Option<Workspace> {
        const MOST_ERRORS: usize = 5;
        self.last_loaded = Some((file.absolute.clone(), false));
        let loaded = RuleLanguage::load(&Source::new(file.path.to_string_lossy(), file.text));
        let language = loaded
            .map_err(|errors| {
                errors.into_iter().take(MOST_ERRORS).for_each(|error| self.report(error))
            })
            .ok()?;

        let id = Name::new(&file.absolute.to_string_lossy());
        let mut name = language.manual().name.to_lowercase();
        if registry::names().any(|built_in| built_in == name) {
            name += &format!("/{}", file.path.file_stem().unwrap_or_default().to_string_lossy());
        }
        let Some(old) = self.world.get(id) else {
            return Some(Workspace::of_rules(language, id, name));
        };
        let (state, lost) = language.adopt(&old.rule_state(), old.rules());
        if !lost.is_empty() && !self.console.is_muted {
            self.console.warn(&format!(
                "the new grammar cannot hold {}; `:undo` brings back the old one",
                lost.join(", ")
            ));
        }
        Some(Workspace::of_rules_in(language, state, id, name))
    }
}

fn whole_line(span: Span) -> Span {
    span.source().map_or(span, |source| source.span())
}

/// A bare word was more likely meant as a language than as a file.
fn not_found(argument: &str, error: &io::Error, span: Span) -> Diagnostic {
    match error.kind() == io::ErrorKind::NotFound && !argument.contains(['.', '/', '\\']) {
        true => registry::unknown(argument, span).note("nor is there a file of that name"),
        false => unreadable(argument, error, span),
    }
}

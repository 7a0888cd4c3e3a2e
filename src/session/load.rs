//! Switching languages, and loading programs, scripts and rule files.

use std::io;
use std::path::Path;

use lectern_history::Timeline;
use lectern_history::journal::FileCopy;
use lectern_kit::{Diagnostic, Language, Name, Severity, Source, Span};
use lectern_tools::{Parent, RuleLanguage};

use super::files::{LoadedFile, Lookup, unreadable};
use super::garbled;
use super::paths::extension;
use super::registry;
use super::run::OnError;
use super::state::{Session, Status};
use super::workspace::Workspace;
use super::workspaces::{SavedAs, TimelineEntry, Workspaces};

/// Of scripts and proofs, which may be in any language.
const OWN_EXTENSIONS: [&str; 2] = ["lectern", "proof"];

impl Session {
    /// `:load`: a language by name, or a file.
    pub fn load(&mut self, argument: &str, span: Span) -> Result<(), Diagnostic> {
        if let Some(workspace) = self.language_named(argument).cloned() {
            self.output.notice(format!(
                "Now in {}. `:help {}` shows its syntax.",
                workspace.manual().name,
                workspace.prompt_name()
            ));
            self.workspaces.enter(workspace);
            return Ok(());
        }
        let file = self.find_language_or_file(argument, span)?;
        self.load_file(file, false, span)
    }

    /// `:load --fresh`: a file starts from no bindings, as on the command line.
    pub fn load_fresh(&mut self, argument: &str, span: Span) -> Result<(), Diagnostic> {
        let refusal = || {
            Diagnostic::new(
                "`--fresh` needs a program, a script or a rule file",
                span,
                "this is not one",
            )
            .help("`:reset` empties every environment")
        };
        if self.language_named(argument).is_some() {
            return Err(refusal());
        }
        let file = self.find_language_or_file(argument, span)?;
        if self.is_proof(&file) {
            return Err(refusal());
        }
        if self.is_rule_file(&file) {
            self.enter_rules(file, None);
            if !self.is_halted() {
                self.enter_emptied(self.workspace().fresh());
            }
            return Ok(());
        }
        let language = match extension(&file.path).as_deref() {
            Some("lectern") => {
                self.reset();
                self.registry.get(registry::DEFAULT)
            }
            other => other.and_then(|other| self.language_for(other)),
        };
        self.enter_emptied(language.unwrap_or(self.workspace()).fresh());
        self.load_file(file, false, span)
    }

    fn enter_emptied(&mut self, emptied: Workspace) {
        // Even a program that binds only `it` must not be slipped in before what was undone.
        self.timeline.forget_undone();
        self.add_to_script(emptied.id(), SavedAs::Emptied);
        self.workspaces.enter(emptied);
    }

    /// `:load --keep`: a rule file that has no bindings yet takes the present language's.
    pub fn load_keeping(&mut self, argument: &str, span: Span) -> Result<(), Diagnostic> {
        let file = self.rule_file_for("--keep", argument, span)?;
        self.enter_rules(file, Some(self.workspace().clone()));
        Ok(())
    }

    /// `:load --renamed`: the present language goes on under its rule file's new name.
    pub fn load_renamed(&mut self, argument: &str, span: Span) -> Result<(), Diagnostic> {
        let file = self.rule_file_for("--renamed", argument, span)?;
        let old = self.workspace().clone();
        if self.registry.get(old.id().as_str()).is_some() {
            let label = format!("{} is built in", old.manual().name);
            return Err(Diagnostic::new("the present language has no file to rename", span, label)
                .help("`:load --keep FILE` takes its bindings to a rule file"));
        }
        self.note_effect();
        let Some(language) = self.rules_in(&file) else {
            self.stop_here();
            return Ok(());
        };
        let id = Name::new(&file.absolute.to_string_lossy());
        let is_copy = old.prompt_name().contains('/');
        let name = prompt_name(&language, &file.path, is_copy);
        let renamed = self.adopting(&old, language, id, name);
        self.announce_rules(&renamed, &file.path);
        self.add_to_script(old.id(), SavedAs::RenamedTo(id));
        self.workspaces.replace_current(renamed);
        self.files.last_loaded = Some(LoadedFile { absolute: file.absolute, pinned: false });
        Ok(())
    }

    fn rule_file_for(
        &mut self,
        flag: &str,
        argument: &str,
        span: Span,
    ) -> Result<FileCopy, Diagnostic> {
        let refusal = || {
            Diagnostic::new(format!("`{flag}` needs a rule file"), span, "this is not one")
                .help("each other language keeps its own bindings")
        };
        if self.language_named(argument).is_some() {
            return Err(refusal());
        }
        let file = self.find_language_or_file(argument, span)?;
        if self.is_rule_file(&file) { Ok(file) } else { Err(refusal()) }
    }

    /// A language's rules, by name or from a file, without entering it. `None` once faults are reported.
    pub fn rules_named(
        &mut self,
        argument: &str,
        span: Span,
    ) -> Result<Option<RuleLanguage>, Diagnostic> {
        if let Some(workspace) = self.language_named(argument) {
            return Ok(Some(workspace.rules().clone()));
        }
        let file = self.find_argument(argument, span)?;
        if !self.is_rule_file(&file) {
            return Err(Diagnostic::new(
                "expected a language or a rule file",
                span,
                "this is neither",
            ));
        }
        Ok(self.rules_in(&file))
    }

    pub fn reload(&mut self, span: Span) -> Result<(), Diagnostic> {
        let nothing = || {
            Diagnostic::new("nothing to reload", span, "no file has been loaded")
                .help("`:load FILE` loads one")
        };
        let LoadedFile { absolute, pinned } = self.files.last_loaded.clone().ok_or_else(nothing)?;
        // The absolute path still holds if the session was resumed elsewhere; a short one reads better.
        let mut file = self.files.require(&absolute, Lookup::WorkingFolderFirst, span)?;
        if let Ok(short) = absolute.strip_prefix(self.files.system.absolute(Path::new(".")))
            && self.is_rule_file(&file)
        {
            file.path = short.into();
        }
        self.load_file(file, pinned, span)
    }

    /// What is wrong with a rule file, or with a program's syntax. The session stays as it was.
    #[cfg(feature = "browser")]
    pub fn faults_of(&mut self, path: &Path) -> Vec<Diagnostic> {
        let Ok(file) = self.files.read(path) else { return Vec::new() };
        let is_rule_file = self.is_rule_file(&file);
        let source = Source::new(path.to_string_lossy(), file.text);
        let faults = match extension(path).as_deref() {
            _ if is_rule_file => {
                RuleLanguage::load_with(&source, &mut |parent| self.find_parent(parent))
                    .map_or_else(|errors| errors, |language| language.warnings().to_vec())
            }
            Some("lectern" | "proof") => Vec::new(),
            other => {
                let language =
                    other.and_then(|other| self.language_for(other)).unwrap_or(self.workspace());
                let parsed =
                    language.statements(&source, source.span(), lectern_kit::syntax::Mode::File);
                parsed.filter_map(|parsed| parsed.statement.err()).collect()
            }
        };
        self.files.copies.clear();
        faults
    }

    /// The files that a file really names: by `extends`, by `use`, or in a script by `:load`.
    #[cfg(feature = "browser")]
    pub fn files_named_in(&mut self, path: &Path) -> Vec<std::path::PathBuf> {
        let Ok(file) = self.files.read(path) else { return Vec::new() };
        let source = Source::new(path.to_string_lossy(), &file.text);
        let named = match extension(path).as_deref() {
            _ if self.is_rule_file(&file) => {
                // Only the parents that it reads matter here, and not whether it has faults.
                let _ = RuleLanguage::load_with(&source, &mut |parent| self.find_parent(parent));
                self.files.copies.iter().skip(1).map(|parent| parent.path.clone()).collect()
            }
            Some("lectern") => {
                let commands = file.text.lines().filter_map(super::assemble::split_command);
                commands
                    .filter(|(name, _)| !name.is_empty() && "load".starts_with(name))
                    .map(|(_, argument)| match argument.split_once(' ') {
                        Some((flag, path)) if flag.starts_with("--") => path.trim(),
                        _ => argument,
                    })
                    .map(|path| self.files.typed_path(path))
                    .collect()
            }
            other => {
                let language =
                    other.and_then(|other| self.language_for(other)).unwrap_or(self.workspace());
                language
                    .statements(&source, source.span(), lectern_kit::syntax::Mode::File)
                    .filter_map(|parsed| match language.purpose(&parsed.statement.ok()?) {
                        lectern_kit::Purpose::Use(name, _) => Some(name.as_str().into()),
                        _ => None,
                    })
                    .collect()
            }
        };
        self.files.copies.clear();
        named
    }

    /// `--lang`
    pub(super) fn start_in(&mut self, language: &str, span: Span) {
        self.note_effect();
        let workspace = match self.registry.get(language).cloned() {
            Some(built_in) => Some(built_in),
            None => match self.find_argument(language, span) {
                Ok(file) => self.read_rules(file, None),
                Err(error) => return self.refuse(error),
            },
        };
        match workspace {
            Some(workspace) => self.workspaces = Workspaces::new(workspace),
            None => self.run.status = Status::Error,
        }
        self.timeline = Timeline::new(TimelineEntry::start(self.workspaces.clone()));
    }

    /// A file from the command line.
    pub(super) fn run_argument(&mut self, path: &Path, pinned: bool, span: Span) {
        let file = self.files.require(path, Lookup::WorkingFolderFirst, span);
        let has_chosen = pinned || self.timeline.position() > 0;
        let file = file.and_then(|file| match extension(path) {
            Some(other)
                if !has_chosen
                    && !OWN_EXTENSIONS.contains(&&*other)
                    && !self.is_rule_file(&file)
                    && self.language_for(&other).is_none() =>
            {
                Err(Diagnostic::new(
                    format!("no language has the extension .{other}"),
                    span,
                    "its language is unknown",
                )
                .help(format!(
                    "name one with `--lang`: {}, or a .lang file",
                    registry::built_in_names().collect::<Vec<_>>().join(", ")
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

    fn find_language_or_file(
        &mut self,
        argument: &str,
        span: Span,
    ) -> Result<FileCopy, Diagnostic> {
        let is_language =
            extension(Path::new(argument)).is_none_or(|extension| extension == "lang");
        self.find_argument(argument, span).inspect_err(|_| {
            if is_language {
                self.stop_here()
            }
        })
    }

    /// What follows in a script or on the command line was meant for a language that did not load.
    /// A replay stops where the journal says.
    fn stop_here(&mut self) {
        if !self.is_replaying() {
            self.progress.stopped_at.get_or_insert(self.progress.statements + 1);
        }
    }

    fn find_argument(&mut self, argument: &str, span: Span) -> Result<FileCopy, Diagnostic> {
        let found = self.files.find(&self.files.typed_path(argument), Lookup::BesideFirst);
        found.map_err(|error| not_found(argument, &error, span))
    }

    /// By its extension; or, if no language has that, by its first line.
    fn is_rule_file(&self, file: &FileCopy) -> bool {
        match extension(&file.path).as_deref() {
            Some("lang") => true,
            Some(other)
                if OWN_EXTENSIONS.contains(&other) || self.language_for(other).is_some() =>
            {
                false
            }
            _ => RuleLanguage::has_header(&file.text),
        }
    }

    /// A released rule file may claim the extension for its programs.
    fn is_proof(&self, file: &FileCopy) -> bool {
        let claims = |workspace: &Workspace| {
            workspace.manual().extensions.iter().any(|listed| listed == "proof")
        };
        extension(&file.path).as_deref() == Some("proof")
            && !self.workspaces.all().iter().any(claims)
    }

    fn load_file(&mut self, file: FileCopy, pinned: bool, span: Span) -> Result<(), Diagnostic> {
        let again = LoadedFile { absolute: file.absolute.clone(), pinned };
        self.note_effect();
        match extension(&file.path).as_deref() {
            _ if self.is_rule_file(&file) => self.enter_rules(file, None),
            Some("lectern") => {
                let start = self.timeline.position();
                let whole = span.whole();
                let loaded_before = self.files.last_loaded.replace(again);
                self.run_script(file, span)
                    .inspect_err(|_| self.files.last_loaded = loaded_before)?;
                self.commit(whole);
                self.merge_entries_since(start, whole);
            }
            _ if self.is_proof(&file) => {
                self.files.last_loaded = Some(again);
                self.check_proofs(&Source::new(file.path.to_string_lossy(), file.text))?;
            }
            other => {
                if let Some(workspace) =
                    other.filter(|_| !pinned).and_then(|other| self.language_for(other))
                {
                    self.workspaces.enter(workspace.clone());
                }
                self.files.last_loaded = Some(again);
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
            workspace.manual().extensions.iter().any(|listed| listed == extension)
        };
        let built_in = || {
            self.registry
                .for_extension(extension)
                .map(|fresh| self.workspaces.get(fresh.id()).unwrap_or(fresh))
        };
        Some(self.workspace())
            .filter(claims)
            .or_else(built_in)
            .or_else(|| self.workspaces.all().iter().rfind(claims))
            .or_else(|| self.registry.in_library_for_extension(extension))
    }

    fn find_parent(&mut self, parent: Parent) -> Result<Source, Diagnostic> {
        let is_built_in = || registry::rule_file(parent.name, parent.span).is_ok();
        if !parent.is_path && (!parent.name.contains('/') || is_built_in()) {
            return registry::source_of(parent);
        }
        let file = self.files.read_beside(parent.child, parent.name, parent.span)?;
        Ok(Source::new(file.path.to_string_lossy(), file.text))
    }

    fn enter_rules(&mut self, file: FileCopy, donor: Option<Workspace>) {
        let path = file.path.clone();
        self.note_effect();
        let Some(workspace) = self.read_rules(file, donor) else { return self.stop_here() };
        self.announce_rules(&workspace, &path);
        self.workspaces.enter(workspace);
    }

    fn announce_rules(&self, workspace: &Workspace, path: &Path) {
        let rules = lectern_kit::count(workspace.rules().rule_names().count(), "rule");
        let language = &workspace.manual().name;
        self.output.notice(format!("Now in {language}, with {rules} from {}.", path.display()));
    }

    /// Reports what is wrong with a rule file.
    pub(super) fn rules_in(&mut self, file: &FileCopy) -> Option<RuleLanguage> {
        const MOST_ERRORS: usize = 5;
        let source = Source::new(file.path.to_string_lossy(), &file.text);
        let loaded = RuleLanguage::load_with(&source, &mut |parent| self.find_parent(parent));
        let faults = loaded.as_ref().map_or_else(Vec::as_slice, RuleLanguage::warnings);
        faults.iter().take(MOST_ERRORS).for_each(|fault| self.report(fault.clone()));
        // An error may lie in a file that this one extends.
        let first_error = loaded.as_ref().err().and_then(|errors| errors.first());
        let suspect = first_error.and_then(|error| error.span().source()).unwrap_or(source);
        if let Some(warning) = garbled::warning(&suspect) {
            self.report(warning);
        }
        loaded.ok()
    }

    /// If the file was loaded before, its bindings carry over, and otherwise the donor's do.
    fn read_rules(&mut self, file: FileCopy, donor: Option<Workspace>) -> Option<Workspace> {
        self.files.last_loaded =
            Some(LoadedFile { absolute: file.absolute.clone(), pinned: false });
        let language = self.rules_in(&file)?;
        let id = Name::new(&file.absolute.to_string_lossy());
        let old = self.workspaces.get(id).cloned().or(donor);
        let name = language.manual().name.to_lowercase();
        let is_copy = old.as_ref().is_some_and(|old| {
            old.prompt_name()
                .strip_prefix(&name)
                .is_some_and(|rest| rest.starts_with('/') || (rest.is_empty() && old.id() != id))
        });
        let name = prompt_name(&language, &file.path, is_copy);
        let Some(old) = old else {
            return Some(Workspace::of_rules(language, id, name));
        };
        if old.id() != id {
            self.add_to_script(old.id(), SavedAs::KeptBy(id));
        }
        Some(self.adopting(&old, language, id, name))
    }

    /// A workspace for new rules, with those of the old bindings that the new grammar can hold.
    fn adopting(
        &self,
        old: &Workspace,
        language: RuleLanguage,
        id: Name,
        name: String,
    ) -> Workspace {
        let (state, lost) = language.adopt(&old.rule_state(), old.rules());
        if !lost.is_empty() {
            self.output.warn(format!(
                "the new grammar cannot hold {}; `:undo` brings back the old one",
                lost.join(", ")
            ));
        }
        Workspace::of_rules_in(language, state, id, name)
    }
}

/// A bare word was more likely meant as a language than as a file.
fn not_found(argument: &str, error: &io::Error, span: Span) -> Diagnostic {
    match error.kind() == io::ErrorKind::NotFound && !argument.contains(['.', '/', '\\']) {
        true => registry::unknown(argument, span).note("nor is there a file of that name"),
        false => unreadable(argument, error, span),
    }
}

/// What the prompt calls a rule file's language. The original of a copy must still answer to its
/// name, and so must a built-in language, so a namesake of either is called as in `imp/mine`.
fn prompt_name(language: &RuleLanguage, path: &Path, is_copy: bool) -> String {
    let name = language.manual().name.to_lowercase();
    if is_copy || registry::built_in_names().any(|built_in| built_in == name) {
        return format!("{name}/{}", path.file_stem().unwrap_or_default().to_string_lossy());
    }
    name
}

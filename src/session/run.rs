//! Runs statements and unit tests.

use lectern_history::journal::FileCopy;
use lectern_kit::syntax::Mode;
use lectern_kit::{
    Diagnostic, Host, Limit, Name, Purpose, Settings, Severity, Source, Span, Text, interrupt,
};

use super::assemble::{Remaining, is_command};
use super::files::Lookup;
use super::foreign;
use super::output::Output;
use super::ports::Event;
use super::state::Session;
use super::workspace::{Statement, Workspace};
use super::workspaces::SavedAs;

#[derive(Clone, Copy, PartialEq)]
pub enum OnError {
    GoOn,
    Stop,
}

struct ProgramHost<'a> {
    output: &'a Output,
    settings: Settings,
}

impl Host for ProgramHost<'_> {
    fn print(&mut self, output: &str) {
        self.output.show(Event::Output(output));
    }

    fn settings(&self) -> Settings {
        self.settings
    }
}

impl Session {
    /// Runs one input as if typed: a command, or statements.
    pub(super) fn run_typed(&mut self, source: &Source) {
        #[cfg(any(debug_assertions, target_family = "wasm"))]
        assert!(source.text() != ":panic-for-a-test", "a panic was asked for");
        if !is_command(source.text()) {
            return self.run_typed_statements(source);
        }
        let commands = self.commands.clone();
        let ran = self.begin_statement(source.span()).and_then(|()| commands.run(self, source));
        ran.unwrap_or_else(|error| self.report(error));
        self.commit(source.span());
    }

    /// Runs a script's inputs as if they were typed.
    pub fn run_script(&mut self, file: FileCopy, span: Span) -> Result<(), Diagnostic> {
        self.inside(file, span, |session, script| {
            session.with_own_tests(|session| {
                let mut remaining = Remaining::of(script.text());
                let mut read = 0;
                while !session.is_halted()
                    && let Some(input) = remaining.next_typed(&session.input_syntax())
                {
                    let start = read + script.text()[read..].find(&input).unwrap_or(0);
                    read = script.text().floor_char_boundary(start + input.len());
                    let lines_before = script.line_at(start);
                    session.run_typed(&Source::excerpt(script.name(), input, lines_before));
                }
            });
        })
    }

    /// Does `work` on a file, unless that file is already running.
    pub(super) fn inside<T>(
        &mut self,
        file: FileCopy,
        span: Span,
        work: impl FnOnce(&mut Session, &Source) -> T,
    ) -> Result<T, Diagnostic> {
        self.files.enter(&file, span)?;
        let name = file.path.to_string_lossy();
        let source = Source::new(if name == "-" { "standard input" } else { &name }, file.text);
        let result = work(self, &source);
        self.files.running.pop();
        Ok(result)
    }

    /// The statements that start on one line are one input to `:undo`.
    fn run_typed_statements(&mut self, source: &Source) {
        let language = self.workspace().clone();
        let is_at_prompt = self.run.is_interactive && self.files.running.is_empty();
        let mut line: Option<Span> = None;
        for parsed in language.statements(source, source.span(), language.mode_for(source.text())) {
            if let Some(finished) = line.take_if(|_| parsed.starts_line) {
                self.commit(finished);
            }
            line = Some(line.map_or(parsed.span, |line| line.to(parsed.span)));
            self.progress.tests_waited |= is_at_prompt && !self.run.waiting_tests.is_empty();
            let statement = self.begin_statement(parsed.span).and(parsed.statement);
            self.run_statement(source, parsed.span, statement);
            if is_at_prompt && self.progress.runs_tests_at_once {
                self.run_tests();
            }
            if self.is_halted() {
                break;
            }
        }
        if is_at_prompt {
            self.run_tests();
            self.tell_of_skipped();
        }
        self.commit(line.unwrap_or_default());
    }

    /// Runs a file's statements and then its tests. Says whether the statements all went well.
    pub(super) fn run_program(&mut self, source: &Source, on_error: OnError) -> bool {
        let language = self.workspace().clone();
        self.with_own_tests(|session| {
            let mut went_well = true;
            let mut statements = language.statements(source, source.span(), Mode::File);
            // Reading is part of a statement, so that a page whose stack fills there can say where.
            while let Some(first) = statements.upcoming() {
                let start = source.bytes(first.span).start;
                let line = source.span_of(start..source.line(source.line_at(start)).end);
                let begun = session.begin_statement(line).map(|()| statements.next());
                went_well &= match begun {
                    Ok(Some(parsed)) => {
                        session.run_statement(source, parsed.span, parsed.statement)
                    }
                    Ok(None) => true,
                    Err(stopped) => session.run_statement(source, line, Err(stopped)),
                };
                if session.is_halted() || (!went_well && on_error == OnError::Stop) {
                    break;
                }
            }
            went_well
        })
    }

    /// Runs at the end the tests that `work` meets, while earlier ones go on waiting.
    fn with_own_tests<T>(&mut self, work: impl FnOnce(&mut Session) -> T) -> T {
        let outer = std::mem::take(&mut self.run.waiting_tests);
        let result = work(self);
        self.run_tests();
        self.tell_of_skipped();
        self.run.waiting_tests = outer;
        result
    }

    /// Said last, so that a total of the tests does not seem to cover the whole file.
    pub(super) fn tell_of_skipped(&mut self) {
        let Some((span, source)) =
            self.run.skipped.take().and_then(|span| Some((span, span.source()?)))
        else {
            return;
        };
        let [first, last] = [source.bytes(span).start, source.bytes(span).end]
            .map(|at| source.lines_before() + source.line_at(at) + 1);
        self.output.warn(format!(
            "lines {first} to {last} of {} were skipped, since a bracket or comment is not closed",
            source.name()
        ));
    }

    pub(super) fn run_tests(&mut self) {
        let tests = std::mem::take(&mut self.run.waiting_tests);
        let mut passed = 0;
        for &(language, span) in &tests {
            if self.progress.stopped_at.is_some() {
                return;
            }
            let Some(workspace) = self
                .workspaces
                .get(language)
                .or_else(|| self.registry.get(language.as_str()))
                .cloned()
            else {
                continue;
            };
            // It is parsed anew, since its rule file may have been reloaded while it waited.
            let test = self.begin_statement(span).and_then(|()| workspace.statement_at(span));
            match test.and_then(|(test, _)| self.evaluate(&workspace, &test, SavedAs::Test(span))) {
                Ok(_) => passed += 1,
                Err(error) => self.report(error),
            }
        }
        if !tests.is_empty() && self.progress.stopped_at.is_none() {
            self.output.show(Event::Summary(&Text::plain(summary(passed, tests.len()))));
        }
    }

    fn run_statement(
        &mut self,
        source: &Source,
        span: Span,
        statement: Result<Statement, Diagnostic>,
    ) -> bool {
        let workspace = self.workspace().clone();
        let is_syntax_error = statement.is_err();
        if statement.as_ref().is_err_and(|error| error.is_unclosed)
            && span.text().contains('\n')
            && !self.run.waiting_tests.is_empty()
        {
            self.run.skipped = Some(span);
        }
        let outcome = statement.and_then(|statement| {
            workspace.warning(&statement).into_iter().for_each(|warning| self.report(warning));
            match workspace.purpose(&statement) {
                Purpose::Evaluate => {
                    let echo = self.evaluate(
                        &workspace,
                        &statement,
                        SavedAs::Statement { span, changed_state: false },
                    )?;
                    self.output.show(Event::Echo(&echo));
                    Ok(true)
                }
                Purpose::Test => {
                    self.run.waiting_tests.push((workspace.id(), span));
                    Ok(true)
                }
                Purpose::Use(file, span) => self.use_file(file, span),
            }
        });
        let went_well = outcome.unwrap_or_else(|error| {
            let is_heard = error.severity != Severity::Interrupted && !self.output.is_muted;
            let hint = is_heard.then(|| {
                let is_short = source.text().len() < 200;
                (is_short.then(|| self.commands.hint(self, source.text())).flatten()).or_else(
                    || foreign::hint(&self.registry, &workspace, source, span, is_syntax_error),
                )
            });
            self.report(hint.into_iter().flatten().fold(error, Diagnostic::help));
            false
        });
        self.end_statement();
        went_well
    }

    /// Evaluates, keeps the new state, and notes for `:save` how to reach it again.
    fn evaluate(
        &mut self,
        workspace: &Workspace,
        statement: &Statement,
        saved_as: SavedAs,
    ) -> Result<Text, Diagnostic> {
        let (result, changed) = workspace.evaluate(
            statement,
            &mut ProgramHost { output: &self.output, settings: self.settings },
        );
        if result.as_ref().is_err_and(|error| error.severity == Severity::Interrupted) {
            return result;
        }
        // Printing gives up quietly at Ctrl-C, so a result that came after it cannot be trusted.
        if interrupt::is_ctrl_c() {
            return Err(Limit::Interrupted.at(saved_as.span()));
        }
        self.progress.results = digest(self.progress.results, result.as_ref().ok());
        let language = workspace.id();
        match (saved_as, &result, &changed) {
            (SavedAs::Statement { span, .. }, Ok(_), _) => self.add_to_script(
                language,
                SavedAs::Statement { span, changed_state: changed.is_some() },
            ),
            (saved_as, Ok(_), None) => self.add_to_script(language, saved_as),
            (saved_as, _, Some(after)) => match after.catch_up(workspace) {
                // With no other way to the same state, the statement is saved as it is.
                none if none.is_empty() => {
                    self.add_to_script(language, SavedAs::CatchUp(saved_as.text()))
                }
                texts => texts
                    .into_iter()
                    .for_each(|text| self.add_to_script(language, SavedAs::CatchUp(text))),
            },
            (_, Err(_), None) => {}
        }
        if let Some(after) = changed {
            self.workspaces.update(after);
        }
        result
    }

    fn use_file(&mut self, name: Name, span: Span) -> Result<bool, Diagnostic> {
        let path = self.files.expand_home(name.as_str());
        let file = self.files.require(&path, Lookup::WorkingFolderFirst, span)?;
        self.inside(file, span, |session, source| session.run_program(source, OnError::Stop))
    }
}

/// Adds a result to a digest, by FNV-1a. The journal keeps these, so the method cannot change.
/// Spacing is the printer's choice, and does not count.
pub(super) fn digest(earlier: u32, echo: Option<&Text>) -> u32 {
    let texts = echo.into_iter().flat_map(Text::pieces).flat_map(|piece| piece.text.bytes());
    let bytes =
        texts.filter(|byte| *byte != b' ').chain([if echo.is_some() { 0xfe } else { 0xff }]);
    bytes.fold(earlier, |digest, byte| (digest ^ u32::from(byte)).wrapping_mul(16_777_619))
}

/// In the words of the book's interpreter.
fn summary(passed: usize, total: usize) -> String {
    match (passed, total) {
        (1, 1) => "The only test passed.".into(),
        (0, 1) => "The only test failed.".into(),
        (2, 2) => "Both tests passed.".into(),
        (1, 2) => "One of two tests passed.".into(),
        (0, 2) => "Both tests failed.".into(),
        (0, _) => format!("All {total} tests failed."),
        _ if passed == total => format!("All {total} tests passed."),
        _ => format!("{passed} of {total} tests passed."),
    }
}

//! Runs statements and unit tests.

use std::path::Path;

use lectern_kit::syntax::{Mode, Parsed};
use lectern_kit::{
    Diagnostic, Host, Limit, Name, Purpose, Settings, Severity, Source, Span, Text, interrupt,
};

use super::{Deed, Session, foreign};
use crate::console::Console;
use crate::workspace::{Statement, Workspace};

#[derive(Clone, Copy, PartialEq)]
pub enum OnError {
    GoOn,
    Stop,
}

struct Output<'a> {
    console: &'a Console,
    settings: Settings,
}

impl Host for Output<'_> {
    fn print(&mut self, output: &str) {
        self.console.print(output);
    }

    fn settings(&self) -> Settings {
        self.settings
    }
}

impl Session {
    /// The statements that start on one line are one input to `:undo`.
    pub(super) fn run_typed_statements(&mut self, source: &Source) {
        let language = self.workspace().clone();
        let mut line: Option<Span> = None;
        for parsed in language.statements(source, source.span(), language.mode_for(source.text())) {
            if let Some(finished) = line.take_if(|_| parsed.starts_line) {
                self.commit(finished);
            }
            line = Some(line.map_or(parsed.span, |line| line.to(parsed.span)));
            self.run_statement(source, parsed);
            if self.is_interactive && self.running.is_empty() {
                self.run_tests();
            }
            if self.is_halted() {
                break;
            }
        }
        self.commit(line.unwrap_or_default());
    }

    /// Runs a file's statements and then its tests. Says whether the statements all went well.
    pub(super) fn run_program(&mut self, source: &Source, on_error: OnError) -> bool {
        let language = self.workspace().clone();
        self.with_own_tests(|session| {
            let mut went_well = true;
            for parsed in language.statements(source, source.span(), Mode::File) {
                went_well &= session.run_statement(source, parsed);
                if session.is_halted() || (!went_well && on_error == OnError::Stop) {
                    break;
                }
            }
            went_well
        })
    }

    /// Runs at the end the tests that `work` meets, while earlier ones go on waiting.
    pub(super) fn with_own_tests<T>(&mut self, work: impl FnOnce(&mut Session) -> T) -> T {
        let outer = std::mem::take(&mut self.tests);
        let result = work(self);
        self.run_tests();
        self.tests = outer;
        result
    }

    pub(super) fn run_tests(&mut self) {
        let tests = std::mem::take(&mut self.tests);
        let mut passed = 0;
        for &(language, span) in &tests {
            if self.progress.stopped_at.is_some() {
                return;
            }
            let Some(workspace) =
                self.world.get(language).or_else(|| self.registry.get(language.as_str())).cloned()
            else {
                continue;
            };
            // It is parsed anew, since its rule file may have been reloaded while it waited.
            let test = self.begin_statement(span).and_then(|()| workspace.statement_at(span));
            match test.and_then(|(test, _)| self.evaluate(&workspace, &test, Deed::Test(span))) {
                Ok(_) => passed += 1,
                Err(error) => self.report(error),
            }
        }
        if !tests.is_empty() && self.progress.stopped_at.is_none() {
            self.console.line(&Text::plain(summary(passed, tests.len())));
        }
    }

    fn run_statement(
        &mut self,
        source: &Source,
        Parsed { span, statement, .. }: Parsed<Statement>,
    ) -> bool {
        let workspace = self.workspace().clone();
        let is_syntax_error = statement.is_err();
        let outcome =
            self.begin_statement(span).and(statement).and_then(|statement| {
                match workspace.purpose(&statement) {
                    Purpose::Evaluate => {
                        let echo = self.evaluate(
                            &workspace,
                            &statement,
                            Deed::Statement { span, changed_state: false },
                        )?;
                        self.console.echo(&echo);
                        Ok(true)
                    }
                    Purpose::Test => {
                        self.tests.push((workspace.id(), span));
                        Ok(true)
                    }
                    Purpose::Use(file, span) => self.use_file(file, span),
                }
            });
        outcome.unwrap_or_else(|error| {
            let hint = (error.severity != Severity::Interrupted && !self.console.is_muted)
                .then(|| foreign::hint(&self.registry, &workspace, source, span, is_syntax_error));
            self.report(hint.into_iter().flatten().fold(error, Diagnostic::help));
            false
        })
    }

    /// Evaluates, keeps the new state, and notes for `:save` how to reach it again.
    fn evaluate(
        &mut self,
        workspace: &Workspace,
        statement: &Statement,
        deed: Deed,
    ) -> Result<Text, Diagnostic> {
        let (result, changed) = workspace
            .evaluate(statement, &mut Output { console: &self.console, settings: self.settings });
        if result.as_ref().is_err_and(|error| error.severity == Severity::Interrupted) {
            return result;
        }
        // Printing gives up quietly at Ctrl-C, so a result that came after it cannot be trusted.
        if interrupt::is_ctrl_c() {
            return Err(Limit::Interrupted.at(deed.span()));
        }
        let language = workspace.id();
        match (deed, &result, &changed) {
            (Deed::Statement { span, .. }, Ok(_), _) => {
                self.say(language, Deed::Statement { span, changed_state: changed.is_some() })
            }
            (deed, Ok(_), None) => self.say(language, deed),
            (deed, _, Some(after)) => match after.catch_up(workspace) {
                // With no other way to the same state, the statement is saved as it is.
                none if none.is_empty() => self.say(language, Deed::CatchUp(deed.text())),
                texts => texts.into_iter().for_each(|text| self.say(language, Deed::CatchUp(text))),
            },
            (_, Err(_), None) => {}
        }
        if let Some(after) = changed {
            self.world.update(after);
        }
        result
    }

    fn use_file(&mut self, name: Name, span: Span) -> Result<bool, Diagnostic> {
        let file = self.require_file(Path::new(name.as_str()), span)?;
        self.inside(file, span, |session, source| session.run_program(source, OnError::Stop))
    }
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

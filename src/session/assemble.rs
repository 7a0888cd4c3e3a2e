//! Gathers lines into inputs, as Enter does at the prompt.

use std::collections::VecDeque;
use std::rc::Rc;

use lectern_kit::syntax::{Lexer, Mode, Unfinished};
use lectern_kit::{Diagnostic, Severity, Source, limit};

use super::workspace::Workspace;

/// All that decides where an input ends.
#[derive(Clone)]
pub struct InputSyntax {
    pub workspace: Workspace,
    pub commands: Rc<dyn Vocabulary>,
}

pub trait Vocabulary {
    fn is_command(&self, name: &str) -> bool;

    /// Whether the command's argument is program text, which may go on over lines.
    fn takes_program(&self, name: &str) -> bool;
}

/// For lines that come one at a time.
#[derive(Default)]
pub struct Assembler {
    pending: String,
    unfinished: Unfinished,
    /// The last input was beyond mending with its brackets still open. The indented lines that
    /// follow belong to it, and are not to be run as statements of their own.
    is_skipping: bool,
}

/// The lines of a script or a paste that have yet to run. They are gathered as they are needed,
/// since a `:load` among them changes what is complete.
#[derive(Default)]
pub struct Remaining {
    lines: VecDeque<String>,
    ready: VecDeque<String>,
    assembler: Assembler,
}

/// The name and the argument, if the text is a command.
pub fn split_command(text: &str) -> Option<(&str, &str)> {
    let rest = text.trim_start().strip_prefix(':').filter(|rest| !rest.starts_with(['=', ':']))?;
    let (name, argument) =
        rest.split_at(rest.find(|c: char| c.is_whitespace() || c == '(').unwrap_or(rest.len()));
    Some((name, argument.trim()))
}

pub fn is_command(text: &str) -> bool {
    split_command(text).is_some()
}

impl InputSyntax {
    /// What an input still needs, such as "`end`", if more lines could make it complete.
    pub fn awaited(&self, text: &str) -> Option<String> {
        let fault = self.last_fault(text).filter(|fault| fault.severity == Severity::Incomplete)?;
        let phrase = |label: &lectern_kit::Label| {
            let starts = ["this has no matching ", "this needs a ", "expected "];
            starts.iter().find_map(|start| label.text.strip_prefix(start)).map(str::to_owned)
        };
        Some(fault.labels.iter().rev().find_map(phrase).unwrap_or_else(|| "more".into()))
    }

    pub fn parses(&self, text: &str) -> bool {
        self.last_fault(text).is_none()
    }

    /// Whether the last of several lines is a command, which ends whatever came before it.
    pub fn ends_in_command(&self, text: &str) -> bool {
        text.rsplit_once('\n').is_some_and(|(_, last)| self.is_known_command(last))
    }

    fn is_known_command(&self, line: &str) -> bool {
        split_command(line).is_some_and(|(name, _)| self.commands.is_command(name))
    }

    /// How the last statement of an input fails to parse, if it does. Its spans are void.
    fn last_fault(&self, text: &str) -> Option<Diagnostic> {
        let (program, mode) = match split_command(text) {
            None => (text, self.workspace.mode_for(text)),
            Some((name, argument)) => {
                self.commands.takes_program(name).then_some((argument, Mode::File))?
            }
        };
        Source::draft(program, |source| {
            let fault =
                self.workspace.statements(source, source.span(), mode).last()?.statement.err()?;
            let as_question = is_command(text)
                .then(|| self.workspace.rules().question_completeness(source.span()));
            as_question.flatten().map_or(Some(fault), Result::err)
        })
    }
}

impl Assembler {
    /// Gives the inputs that this line completes.
    pub fn add(&mut self, line: &str, syntax: &InputSyntax) -> Vec<String> {
        self.is_skipping &=
            self.unfinished.has_open_brackets() && line.starts_with([' ', '\t', ')', ']']);
        if self.is_skipping {
            self.read(line, syntax);
            return Vec::new();
        }
        let mut inputs = Vec::new();
        if syntax.is_known_command(line) {
            inputs.extend(self.finish());
        }
        if self.pending.is_empty() {
            self.unfinished = Unfinished::default();
        } else {
            self.pending.push('\n');
        }
        self.pending += line;
        self.read(line, syntax);
        let is_oversized = self.pending.len() as u64 > limit::SOURCE_BYTES;
        if self.unfinished.is_worth_parsing() || is_oversized {
            let fault = syntax.last_fault(&self.pending).map(|fault| fault.severity);
            if fault != Some(Severity::Incomplete) || is_oversized {
                self.is_skipping = fault.is_some();
                inputs.extend(self.finish());
            }
        }
        inputs
    }

    /// Gives what is left, complete or not.
    pub fn finish(&mut self) -> Option<String> {
        Some(std::mem::take(&mut self.pending)).filter(|input| !input.trim().is_empty())
    }

    fn read(&mut self, line: &str, syntax: &InputSyntax) {
        let lexicon = syntax.workspace.lexicon();
        Source::draft(line, |source| {
            Lexer::new(lexicon, source).for_each(|token| self.unfinished.read(lexicon, &token))
        });
    }
}

impl Remaining {
    pub fn of(text: &str) -> Remaining {
        Remaining { lines: text.lines().map(str::to_owned).collect(), ..Remaining::default() }
    }

    /// The next input, if the lines were typed one by one.
    pub fn next_typed(&mut self, syntax: &InputSyntax) -> Option<String> {
        while self.ready.is_empty() {
            let Some(line) = self.lines.pop_front() else { return self.assembler.finish() };
            self.ready.extend(self.assembler.add(&line, syntax));
        }
        self.ready.pop_front()
    }

    /// The next command, or all the program text up to one, which must be read as a whole.
    pub fn next_pasted(&mut self, syntax: &InputSyntax) -> Option<String> {
        while self.lines.pop_front_if(|line| line.trim().is_empty()).is_some() {}
        if !self.ready.is_empty() || self.lines.front().is_none_or(|line| is_command(line)) {
            return self.next_typed(syntax);
        }
        let mut text = self.lines.pop_front()?;
        let ends_text = |line: &str, text: &str| {
            syntax.is_known_command(line) || (is_command(line) && syntax.awaited(text).is_none())
        };
        while let Some(line) = self.lines.pop_front_if(|line| !ends_text(line, &text)) {
            text.push('\n');
            text += &line;
        }
        Some(text)
    }
}

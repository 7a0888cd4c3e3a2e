//! Gathers lines into inputs, as Enter does at the prompt.

use std::collections::VecDeque;

use lectern_kit::syntax::{Lexer, Mode, Unfinished};
use lectern_kit::{Severity, Source, limit};

use crate::commands::{self, Argument};
use crate::workspace::Workspace;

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

/// Whether more lines could make this one input complete.
pub fn is_incomplete(text: &str, workspace: &Workspace) -> bool {
    matches!(last_fault(text, workspace), Some(Severity::Incomplete))
}

impl Assembler {
    /// Gives the inputs that this line completes.
    pub fn add(&mut self, line: &str, workspace: &Workspace) -> Vec<String> {
        self.is_skipping &=
            self.unfinished.has_open_brackets() && line.starts_with([' ', '\t', ')', ']']);
        if self.is_skipping {
            self.read(line, workspace);
            return Vec::new();
        }
        let mut inputs = Vec::new();
        if commands::is_known(line) {
            inputs.extend(self.finish());
        }
        if self.pending.is_empty() {
            self.unfinished = Unfinished::default();
        } else {
            self.pending.push('\n');
        }
        self.pending += line;
        self.read(line, workspace);
        let is_oversized = self.pending.len() as u64 > limit::SOURCE_BYTES;
        if self.unfinished.is_worth_parsing() || is_oversized {
            let fault = last_fault(&self.pending, workspace);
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

    fn read(&mut self, line: &str, workspace: &Workspace) {
        let lexicon = workspace.lexicon();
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
    pub fn next_typed(&mut self, workspace: &Workspace) -> Option<String> {
        while self.ready.is_empty() {
            let Some(line) = self.lines.pop_front() else { return self.assembler.finish() };
            self.ready.extend(self.assembler.add(&line, workspace));
        }
        self.ready.pop_front()
    }

    /// The next command, or all the program text up to one, which must be read as a whole.
    pub fn next_pasted(&mut self, workspace: &Workspace) -> Option<String> {
        while self.lines.pop_front_if(|line| line.trim().is_empty()).is_some() {}
        if !self.ready.is_empty()
            || self.lines.front().is_none_or(|line| commands::is_command(line))
        {
            return self.next_typed(workspace);
        }
        let mut text = self.lines.pop_front()?;
        let ends_text = |line: &str, text: &str| {
            commands::is_known(line)
                || (commands::is_command(line) && !is_incomplete(text, workspace))
        };
        while let Some(line) = self.lines.pop_front_if(|line| !ends_text(line, &text)) {
            text.push('\n');
            text += &line;
        }
        Some(text)
    }
}

/// How the last statement of an input fails to parse, if it does.
fn last_fault(text: &str, workspace: &Workspace) -> Option<Severity> {
    let (program, mode) = match commands::split(text) {
        None => (text, workspace.mode_for(text)),
        Some((name, argument)) => {
            commands::find(name).ok().filter(|command| command.argument == Argument::Program)?;
            (argument, Mode::File)
        }
    };
    Source::draft(program, |source| {
        let last = workspace.statements(source, source.span(), mode).last()?;
        last.statement.err().map(|error| error.severity)
    })
}

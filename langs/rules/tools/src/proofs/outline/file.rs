//! Goes through a `.proof` file from top to bottom, and divides it into derivations.
//!
//! Between derivations, the first word of a line says what the line is:
//!
//! ```text
//! language stlc        names the file's language
//! exercise 1           names the next derivation
//! for all n            gives the next derivation a parameter, which stands for any term
//! assume n > 0         gives the next derivation an assumption
//! where ρ1 = TERM      gives the last derivation an abbreviation
//! ```
//!
//! Any other line starts a derivation. An `exercise` line is a *heading*, and the `for all` and
//! `assume` lines are a *preamble*. A line is a range of byte offsets, and the `Prompt` is the
//! parser for the language's judgments.

use std::ops::Range;

use lectern_kit::{Diagnostic, Source, Span};
use lectern_syntax::written::Prompt;
use lectern_terms::grammar::Grammar;

use super::cursor::{ProofCursor, after_keyword, range_within};
use super::written::{Preamble, WhereLine, WrittenDerivation};

const MOST_DERIVATIONS: usize = 10_000;

/// The line of a `.proof` file that says which language the file is in.
pub struct LanguageLine {
    pub name: String,
    /// Whether the name is the path of a rule file, rather than the name of a known language.
    pub is_path: bool,
    /// Where the name is.
    pub span: Span,
}

/// The file's first `language` line. A name that is quoted, or has a dot, is a path.
pub fn language_line(source: &Source) -> Option<LanguageLine> {
    let rest =
        source.text().lines().find_map(|line| after_keyword(line.trim_start(), "language"))?;
    let (name, is_path) = match rest.strip_prefix('"') {
        Some(quoted) => (quoted.split('"').next()?, true),
        None => rest.split_whitespace().next().map(|name| (name, name.contains('.')))?,
    };
    let span = source.span_of(range_within(source.text(), name));
    Some(LanguageLine { name: name.into(), is_path, span })
}

/// The derivations of a file, in order. A heading with no derivation under it is left out.
pub fn derivations(source: &Source, prompt: &Prompt, grammar: &Grammar) -> Vec<WrittenDerivation> {
    let mut cursor = ProofCursor::new(source, prompt);
    let mut derivations: Vec<WrittenDerivation> = Vec::new();
    // The name and the preamble of the next derivation.
    let mut heading = None;
    let mut preamble = Preamble::default();
    // What stands above the first heading holds for every derivation.
    let mut shared_preamble = Preamble::default();
    while let Some(line) = cursor.next_line() {
        if cursor.starts_with_keyword(&line, "language") && derivations.is_empty() {
            cursor.offset = line.end;
        } else if let Some(name) = after_keyword(cursor.text_of(&line), "exercise") {
            if derivations.is_empty() && heading.is_none() {
                shared_preamble = preamble;
            }
            preamble = shared_preamble.clone();
            heading = Some(name.trim_end_matches(':').to_owned());
            cursor.offset = line.end;
        } else if cursor.starts_with_keyword(&line, "where")
            && let Some(last) = derivations.last_mut()
        {
            if let Err(error) = cursor.where_lines(line.start, grammar, &mut last.abbreviations) {
                last.lines = Err(error);
            }
            last.end = cursor.offset;
        } else if cursor.add_to_preamble(&line, prompt, &mut preamble) {
            cursor.offset = line.end;
        } else {
            cursor.offset = line.start;
            let name = heading.take().unwrap_or_else(|| (derivations.len() + 1).to_string());
            let preamble = std::mem::replace(&mut preamble, shared_preamble.clone());
            if derivations.len() == MOST_DERIVATIONS {
                derivations.push(cursor.one_too_many(name, preamble, line));
                break;
            }
            derivations.push(cursor.derivation(name, preamble, prompt));
        }
    }
    derivations
}

impl ProofCursor<'_> {
    /// Reads the derivation that starts here, without its abbreviations.
    fn derivation(
        &mut self,
        name: String,
        preamble: Preamble,
        prompt: &Prompt,
    ) -> WrittenDerivation {
        let start = self.offset;
        // Premises are either in braces, as in `J by RULE { ... }`, or indented under their
        // judgment.
        let has_braces = self.has_braces();
        let mut step_relation = None;
        let lines = if has_braces {
            // After a fault in the braces, only a heading tells where the next derivation starts.
            self.braced_tree().inspect_err(|_| self.offset = self.next_heading(start))
        } else {
            let mut lines = self.indented_tree();
            // A derivation may go on as a run of small steps, in lines such as `→ e2 by RULE`.
            step_relation = self.steps_after(&mut lines, prompt);
            Ok(lines)
        };
        WrittenDerivation {
            name,
            preamble,
            lines,
            step_relation,
            abbreviations: Vec::new(),
            has_braces,
            end: self.offset,
        }
    }

    /// A derivation that holds only the error for too many derivations, and stands for the rest of
    /// the file.
    fn one_too_many(
        &self,
        name: String,
        preamble: Preamble,
        line: Range<usize>,
    ) -> WrittenDerivation {
        let message = "too many derivations: the limit is 10,000";
        WrittenDerivation {
            name,
            preamble,
            lines: Err(Diagnostic::new(message, self.span(line), "stopped here")),
            step_relation: None,
            abbreviations: Vec::new(),
            has_braces: false,
            end: self.offset,
        }
    }

    /// Adds a `for all` line or an `assume` line to the preamble, and returns whether `line` is
    /// one.
    fn add_to_preamble(
        &self,
        line: &Range<usize>,
        prompt: &Prompt,
        preamble: &mut Preamble,
    ) -> bool {
        let text = self.text_of(line);
        let names = after_keyword(text, "for").and_then(|rest| after_keyword(rest, "all"));
        let Some(rest) = names.or_else(|| after_keyword(text, "assume")) else { return false };
        if self.starts_derivation(line, prompt, preamble) {
            return false;
        }
        let span_of = |part: &str| self.span(range_within(&self.text, part));
        if let Some(names) = names {
            let words =
                names.trim_end_matches(['.', ':']).split(|c: char| c == ',' || c.is_whitespace());
            let parameters = words.filter(|word| !matches!(*word, "" | "and"));
            preamble.parameters.extend(parameters.map(span_of));
        } else {
            preamble.assumptions.push(span_of(rest));
        }
        true
    }

    /// Whether a line that starts with `for all` or `assume` starts a derivation all the same,
    /// since a language may have those words. It does if it has a `by RULE`, or the next line
    /// continues it. It also does if it reads as a judgment, unless a `for all` has come before.
    fn starts_derivation(&self, line: &Range<usize>, prompt: &Prompt, preamble: &Preamble) -> bool {
        let continues_derivation = |next: Range<usize>| {
            let is_indented = self.indent(next.start) > self.indent(line.start);
            (is_indented && self.continues_judgment(line, &next, prompt))
                || self.starts_with_keyword(&next, "by")
                || prompt.step_starting(self.text_of(&next)).is_some()
        };
        self.offsets_of_by(line.clone()).next().is_some()
            || self.line_from(line.end).is_some_and(continues_derivation)
            || (preamble.parameters.is_empty() && prompt.judgment(self.span(line.clone())).is_ok())
    }

    /// Whether two lines read as one judgment, up to a `by` in `next`. If `next` has no `by`, it is
    /// taken to continue `line` unless it looks like another line of the preamble.
    fn continues_judgment(
        &self,
        line: &Range<usize>,
        next: &Range<usize>,
        prompt: &Prompt,
    ) -> bool {
        match self.offsets_of_by(next.clone()).last() {
            Some(by) => prompt.judgment(self.span(line.start..by)).is_ok(),
            None => {
                !self.starts_with_keyword(next, "assume") && !self.starts_with_keyword(next, "for")
            }
        }
    }

    /// Reads the abbreviations after the `where` at the offset `keyword`. Further abbreviations may
    /// be indented under the first without the word, as Lectern prints them under a derivation.
    fn where_lines(
        &mut self,
        keyword: usize,
        grammar: &Grammar,
        abbreviations: &mut Vec<WhereLine>,
    ) -> Result<(), Diagnostic> {
        let indent = self.indent(keyword);
        self.offset = keyword + "where".len();
        let mut next = self.next_line();
        while let Some(first_line) = next.take() {
            // The term goes on in the indented lines, until one of them starts an abbreviation.
            let mut end = first_line.end;
            while let Some(line) = self.line_from(end)
                && self.is_indented_under(&line, indent)
            {
                let is_unfinished = self.text[..end].ends_with([',', '{', '(', '[', '=']);
                if !is_unfinished && self.defined_name(&line, grammar).is_some() {
                    next = Some(line);
                    break;
                }
                end = line.end;
            }
            self.offset = end;
            let Some(name) = self.defined_name(&first_line, grammar) else {
                let label = "expected a metavariable, `=` and a term";
                return Err(Diagnostic::new("malformed `where`", self.span(first_line), label)
                    .help("the metavariable gives the sort, as in `where Γ1 = x:Nat`"));
            };
            let term = self.span(name.end + "=".len()..end);
            abbreviations.push(WhereLine { name: self.span(name), term });
        }
        Ok(())
    }

    /// The bytes before the first `=` of a line, if they are a metavariable.
    fn defined_name(&self, line: &Range<usize>, grammar: &Grammar) -> Option<Range<usize>> {
        let (name, _) = self.text_of(line).split_once('=')?;
        grammar.sort_of(name.trim()).map(|_| line.start..line.start + name.len())
    }
}

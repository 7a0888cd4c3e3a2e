//! Finds the lines of a `.proof` file that say what a derivation may rely on, and what is asked of
//! it. A *run* is a derivation that is written as a sequence of small steps.
//!
//! ```text
//! for all n                 a parameter, which stands for any term
//! assume n > 0              an assumption
//! define twice = TERM       an abbreviation under any name
//! where ρ1 = TERM           an abbreviation under the name of a metavariable
//! derive each step          each step of a run must come with its derivation
//! steps may be skipped      a line of a run may take many steps
//! ```
//!
//! All but the `where` lines make up the derivation's *preamble*.

use std::ops::Range;

use lectern_kit::Diagnostic;

use super::cursor::{ProofCursor, after_keyword};
use super::written::{DefineLine, Preamble, WhereLine};

impl ProofCursor<'_> {
    /// If `line` belongs to a preamble, adds it, moves past it and returns `true`.
    pub(super) fn add_to_preamble(&mut self, line: &Range<usize>, preamble: &mut Preamble) -> bool {
        let text = self.text_of(line);
        let says = |phrase: &str| text.trim_end_matches('.').eq_ignore_ascii_case(phrase);
        let mut end = line.end;
        if says("derive each step") {
            preamble.run_policy.derives_each_step = true;
        } else if says("steps may be skipped") {
            preamble.run_policy.may_skip_steps = true;
        } else if let Some((name, term)) = self.define_line(line) {
            end = term.end;
            let definition = DefineLine {
                name: self.span(name),
                term: self.span(term),
                is_from_other_language: false,
            };
            preamble.definitions.push(definition);
        } else if let Some(names) =
            after_keyword(text, "for").and_then(|rest| after_keyword(rest, "all"))
            && !self.starts_derivation(line, preamble)
        {
            let words =
                names.trim_end_matches(['.', ':']).split(|c: char| c == ',' || c.is_whitespace());
            let parameters = words.filter(|word| !matches!(*word, "" | "and"));
            preamble.parameters.extend(parameters.map(|name| self.span_of_part(name)));
        } else if let Some(assumption) = after_keyword(text, "assume")
            && !self.starts_derivation(line, preamble)
        {
            preamble.assumptions.push(self.span_of_part(assumption));
        } else {
            return false;
        }
        self.offset = end;
        true
    }

    /// The name and the term of a `define` line. The term goes on in the indented lines. A language
    /// may have the word `define` too, so a line that starts a derivation gives `None`.
    fn define_line(&self, line: &Range<usize>) -> Option<(Range<usize>, Range<usize>)> {
        after_keyword(self.text_of(line), "define")?;
        let name = self.name_before_equals(&(line.start + "define".len()..line.end))?;
        let end = self.end_of_lines_under(line);
        let has_own_define = self.definition.grammar.has_word("define");
        let is_derivation = has_own_define
            && (self.offsets_of_by(line.start..end).next().is_some()
                || self.line_from(line.end).is_some_and(|next| self.starts_with_arrow(&next)));
        (!is_derivation).then(|| (name.clone(), name.end + "=".len()..end))
    }

    /// Whether a line that starts with `for all` or `assume` starts a derivation all the same,
    /// since a language may have those words. It does if it has a `by RULE`, or the next line
    /// continues it. It also does if it reads as a judgment, unless a `for all` has come before.
    fn starts_derivation(&self, line: &Range<usize>, preamble: &Preamble) -> bool {
        let continues_derivation = |next: Range<usize>| {
            let is_indented = self.indent(next.start) > self.indent(line.start);
            (is_indented && self.continues_judgment(line, &next))
                || self.starts_with_by(&next)
                || self.starts_with_arrow(&next)
        };
        self.offsets_of_by(line.clone()).next().is_some()
            || self.line_from(line.end).is_some_and(continues_derivation)
            || (preamble.parameters.is_empty()
                && self.prompt.judgment(self.span(line.clone())).is_ok())
    }

    /// Whether two lines read as one judgment, up to a `by` in `next`. If `next` has no `by`, it is
    /// taken to continue `line` unless it looks like another line of the preamble.
    fn continues_judgment(&self, line: &Range<usize>, next: &Range<usize>) -> bool {
        match self.offsets_of_by(next.clone()).last() {
            Some(by) => self.prompt.judgment(self.span(line.start..by)).is_ok(),
            None => {
                !self.starts_with_keyword(next, "assume") && !self.starts_with_keyword(next, "for")
            }
        }
    }

    /// Reads the abbreviations after the `where` at the offset `keyword`. Further abbreviations may
    /// be indented under the first without the word, as Lectern prints them under a derivation.
    pub(super) fn where_lines(&mut self, keyword: usize) -> Result<Vec<WhereLine>, Diagnostic> {
        let indent = self.indent(keyword);
        self.offset = keyword + "where".len();
        let mut abbreviations = Vec::new();
        let mut next = self.next_line();
        while let Some(first_line) = next.take() {
            // The term goes on in the indented lines, until one of them starts an abbreviation.
            let mut end = first_line.end;
            while let Some(line) = self.line_from(end)
                && self.is_indented_under(&line, indent)
            {
                let is_unfinished = self.text[..end].ends_with([',', '{', '(', '[', '=']);
                if !is_unfinished && self.metavariable_before_equals(&line).is_some() {
                    next = Some(line);
                    break;
                }
                end = line.end;
            }
            self.offset = end;
            let Some(name) = self.metavariable_before_equals(&first_line) else {
                let label = "expected a metavariable, `=` and a term";
                return Err(Diagnostic::new("malformed `where`", self.span(first_line), label)
                    .help("the metavariable gives the sort, as in `where Γ1 = x:Nat`")
                    .help("a `define` line above the derivation takes any name"));
            };
            let term = self.span(name.end + "=".len()..end);
            abbreviations.push(WhereLine { name: self.span(name), term });
        }
        Ok(abbreviations)
    }

    /// The bytes before the first `=` of a line, if they are a metavariable.
    pub(super) fn metavariable_before_equals(&self, line: &Range<usize>) -> Option<Range<usize>> {
        self.name_before_equals(line)
            .filter(|name| self.prompt.sort_of_name(self.text_of(name).trim()).is_some())
    }

    /// The bytes before the first `=` of a line, if they are one word.
    fn name_before_equals(&self, line: &Range<usize>) -> Option<Range<usize>> {
        let (name, _) = self.text_of(line).split_once('=')?;
        (name.split_whitespace().count() == 1).then(|| line.start..line.start + name.len())
    }
}

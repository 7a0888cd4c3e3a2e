//! Finds the layout of a theorem and its proof in a `.proof` file. The parts are kept as spans.
//!
//! ```text
//! lemma RightZero                  the heading
//!   for all n                      the statement
//!   then n plus Z is n
//! induction on n                   a split
//! case Z                           a case
//!   Z plus Z is Z   by P-Zero      a step: a fact, and its reason
//! ```
//!
//! First each line of the proof is told apart as a step, a split or a `case`. Then the lines are
//! nested by their indentation: a case has all the lines that are indented under it.
//!
//! A line is given as its range of bytes, and the cursor has read up to `offset`. A *sheet* is a
//! teacher's file of exercises. A *question* is a block that starts with a word such as `refute`.

use std::ops::Range;

use lectern_kit::{Diagnostic, Span, interrupt};
use lectern_syntax::written::{ProgramNames, TheoremReader};

use super::cursor::{BY_LENGTH, ProofCursor, after_keyword};
use super::prose::is_wordy;
use super::written::{ByClause, Preamble};
use super::written_theorem::{
    SplitKind, TheoremKind, WrittenCase, WrittenProof, WrittenSplit, WrittenStep, WrittenTheorem,
};

/// This bounds the recursion of everything that goes through a proof.
const DEEPEST_CASE: usize = 60;
const STATEMENT_WORDS: [&str; 4] = ["if", "then", "for", "forall"];

impl ProofCursor<'_> {
    /// If `line` starts a theorem, moves past the theorem's statement. The proof is not read.
    pub(super) fn theorem_heading(&mut self, line: &Range<usize>) -> Option<WrittenTheorem> {
        let (keyword, name) = self.text_of(line).split_once(char::is_whitespace)?;
        let name = self.span_of_part(name);
        // The statement is indented, and ends with its `then` line and any `and` or `or` lines.
        let mut statement = Vec::new();
        let mut has_then = false;
        for indented in self.lines_under(line) {
            let starts_with = |word| self.starts_with_keyword(&indented, word);
            if has_then && !starts_with("and") && !starts_with("or") {
                break;
            }
            has_then |= starts_with("then");
            statement.push(indented);
        }
        let has_statement = statement.first().is_some_and(|first| {
            self.text_of(first).starts_with('∀')
                || STATEMENT_WORDS.iter().any(|word| self.starts_with_keyword(first, word))
        });
        let is_one_word = !name.text().contains(' ');
        let starts_derivation = || {
            self.definition.grammar.has_word(keyword) && self.starts_derivation_with_keyword(line)
        };
        // The keyword may also start a sentence, or a judgment of a language that has the word.
        // `prove NAME` has no statement of its own, and takes that of a theorem of the rule file.
        let kind = match keyword {
            "theorem" if has_statement || !self.starts_derivation_with_keyword(line) => {
                TheoremKind::Theorem
            }
            "Theorem" if has_statement => TheoremKind::Theorem,
            "lemma" if is_one_word && !starts_derivation() => TheoremKind::Lemma,
            "lemma" | "Lemma" if has_statement => TheoremKind::Lemma,
            "prove" if is_one_word && !starts_derivation() => TheoremKind::OfLanguage,
            _ => return None,
        };
        if kind == TheoremKind::OfLanguage {
            statement.clear();
        }
        self.offset = statement.last().unwrap_or(line).end;
        let statement = statement.into_iter().map(|line| self.span(line)).collect();
        let heading = WrittenTheorem::unstated(self.span(line.clone()));
        Some(WrittenTheorem { kind, name, statement, ..heading })
    }

    /// Whether the lines after a statement are its proof. A `theorem` may only be stated, for `refute`
    /// or `satisfy` to name, and then other declarations, text and derivations may follow it.
    pub(super) fn has_proof(&mut self, theorem: &WrittenTheorem) -> bool {
        if theorem.kind != TheoremKind::Theorem {
            return true;
        }
        // Look ahead for the first split, case or line with a `by`. If a derivation's *preamble*,
        // such as `for all` or `assume`, comes first, the theorem has no proof.
        let start = self.offset;
        let mut first_with_reason = None;
        while let Some(line) = self.next_line().filter(|line| !self.ends_proof(line)) {
            self.offset = line.end;
            if self.add_to_preamble(&line, &mut Preamble::default()) {
                break;
            }
            if self.keyword_line(&line).is_some()
                || self.offsets_of_by(line.clone()).next().is_some()
            {
                first_with_reason = Some(line);
                break;
            }
        }
        self.offset = start;
        // `FACT by REASON` may be the first step of a proof, or the root of a separate derivation.
        // It is taken for a derivation if a question names the theorem.
        first_with_reason.is_some_and(|line| {
            self.keyword_line(&line).is_some()
                || self.starts_with_by(&line)
                || !self.is_named_by_question(theorem)
        })
    }

    /// Whether some `refute` or `satisfy` line of the file lists the theorem's name.
    fn is_named_by_question(&self, theorem: &WrittenTheorem) -> bool {
        let name = theorem.name();
        // Going through the whole file counts toward the limit on work.
        let _ = interrupt::charge(self.source.text().len() as u64);
        let names = |line| ["refute", "satisfy"].iter().find_map(|word| after_keyword(line, word));
        let mut named = self.source.text().lines().map(str::trim).filter_map(names);
        named.any(|names| names.split([',', ' ']).any(|listed| listed == name))
    }

    /// Reads a proof, up to the next theorem or question. Sentences of prose are skipped, and added
    /// to `passed_over`. If the proof is a student's answer (`is_answer`), it may be written below
    /// the `by ?` that the sheet came with, and then that line is skipped too.
    pub(super) fn proof(
        &mut self,
        is_answer: bool,
        passed_over: &mut Vec<Span>,
    ) -> Result<WrittenProof, Diagnostic> {
        let mut lines = Vec::new();
        while let Some(line) = self.next_line().filter(|line| !self.ends_proof(line)) {
            self.offset = line.end;
            if self.is_sentence(&line) {
                passed_over.push(self.span(line));
            } else if self.pay_for_line().is_ok() {
                lines.push(self.proof_line(line));
            }
        }
        let mut rest = &lines[..];
        if let [first, after @ ..] = rest
            && (is_answer && first.leaves_rest_open() && !after.is_empty())
        {
            passed_over.push(first.span);
            rest = after;
        }
        proof_at(&mut rest, 0, DEEPEST_CASE)
    }

    /// Whether a line is for a human reader, as `Proof.` and `The rest is easy.` are.
    pub(super) fn is_sentence(&self, line: &Range<usize>) -> bool {
        let text = self.text_of(line);
        let is_readable = |span| {
            let read = |reader: &TheoremReader| reader.fact(span, &[]);
            self.definition.with_theorem_reader(&[], ProgramNames::Quoted, read).is_ok()
        };
        let fact_end = self.offsets_of_by(line.clone()).last().unwrap_or(line.end);
        text.eq_ignore_ascii_case("proof")
            || (text.ends_with(['.', ':', '!'])
                && is_wordy(text)
                && self.keyword_line(line).is_none()
                && !is_readable(self.span(line.start..fact_end)))
    }

    /// Whether the line starts a declaration, another theorem or a question (a `block`). The cursor
    /// stays where it is.
    fn ends_proof(&mut self, line: &Range<usize>) -> bool {
        let offset = self.offset;
        let has_no_by = self.offsets_of_by(line.clone()).next().is_none();
        let declares = |word: &&str| self.starts_with_keyword(line, word);
        let is_end = has_no_by
            && (["define", "language"].iter().any(declares)
                || self.theorem_heading(line).is_some()
                || self.block(line).is_some());
        self.offset = offset;
        is_end
    }

    /// Reads the line that starts here, and the lines that continue it.
    fn proof_line(&mut self, first: Range<usize>) -> ProofLine {
        let indent = self.indent(first.start);
        let margin = self.margin(first.start).to_owned();
        let mut bytes = first.clone();
        let kind = self.keyword_line(&first).unwrap_or_else(|| {
            // Until its `by`, a step takes in each line that is indented further, or that starts
            // with `by` at the same indentation.
            while self.offsets_of_by(bytes.clone()).next().is_none()
                && let Some(next) = self.line_from(bytes.end)
                && (self.indent(next.start) > indent || self.starts_with_by(&next))
                && self.indent(next.start) >= indent
                && self.keyword_line(&next).is_none()
            {
                bytes.end = next.end;
            }
            LineKind::Step(self.step(bytes.clone()))
        });
        self.offset = bytes.end;
        let line_end = self.text[bytes.end..].find(['\r', '\n']);
        let end = self.start + line_end.map_or(self.text.len(), |length| bytes.end + length);
        ProofLine {
            span: self.span(bytes),
            end: self.source.span_of(end..end),
            indent,
            margin,
            kind,
        }
    }

    /// Reads a line as a split (`induction on`, `cases of`) or as a `case`. Returns `None` for any
    /// other line. A language may have the word `case` too, so a `case` with a `by` is a step.
    fn keyword_line(&self, line: &Range<usize>) -> Option<LineKind> {
        let text = self.text_of(line).trim_end_matches([':', '.']);
        let text = after_words(text, &["by"]).unwrap_or(text);
        let after = |words: &[&str]| after_words(text, words).map(|rest| self.span_of_part(rest));
        if let Some(subject) = after(&["induction", "on"]) {
            return Some(LineKind::Split(SplitKind::Induction(subject)));
        }
        if let Some(subject) = after(&["cases", "of"]).or_else(|| after(&["cases", "on"])) {
            return Some(LineKind::Split(SplitKind::Cases(subject)));
        }
        let has_no_by = self.offsets_of_by(line.clone()).next().is_none();
        after(&["case"]).filter(|_| has_no_by).map(LineKind::Case)
    }

    /// Divides a step into its fact and its reason.
    fn step(&self, bytes: Range<usize>) -> WrittenStep {
        // The reason follows the last `by`. But the judgment in `by inversion of ...` may have a
        // `by` of its own, so a `by inversion` is looked for first.
        let reason = |by: usize| by + BY_LENGTH..bytes.end;
        let inverts =
            |by: &usize| after_keyword(self.text[reason(*by)].trim(), "inversion").is_some();
        let offsets = || self.offsets_of_by(bytes.clone());
        let by = offsets().find(inverts).or_else(|| offsets().last());
        let fact = bytes.start..by.unwrap_or(bytes.end);
        WrittenStep {
            line: self.span(bytes.clone()),
            fact: (!fact.is_empty()).then(|| self.span(fact)),
            by: by.map(|by| ByClause::new(self.span(by..by + BY_LENGTH), self.span(reason(by)))),
        }
    }
}

struct ProofLine {
    span: Span,
    /// The empty span at the end of the line, after any comment.
    end: Span,
    indent: usize,
    /// The white space before the line's text.
    margin: String,
    kind: LineKind,
}

enum LineKind {
    Step(WrittenStep),
    Split(SplitKind),
    /// The text after `case`.
    Case(Span),
}

impl ProofLine {
    /// Whether the line is a bare `by ?`.
    fn leaves_rest_open(&self) -> bool {
        matches!(self.kind, LineKind::Step(step) if step.leaves_rest_open())
    }
}

/// Takes the lines of one proof, which are indented at least so far, from the front of `rest`.
fn proof_at(
    rest: &mut &[ProofLine],
    indent: usize,
    depth_left: usize,
) -> Result<WrittenProof, Diagnostic> {
    let mut proof = WrittenProof::default();
    while let Some(line) = rest.first().filter(|line| line.indent >= indent) {
        match (&line.kind, &mut proof.split) {
            (LineKind::Step(step), None) => proof.steps.push(*step),
            (_, None) => {
                proof.split = Some(split_at(rest, indent, depth_left)?);
                continue;
            }
            (_, Some(split)) if line.leaves_rest_open() => split.open_end = Some(line.span),
            (_, Some(_)) => {
                let label = "after a split, each line belongs to a case";
                return Err(Diagnostic::new("this line is in no case", line.span, label)
                    .help("indent it under its `case`"));
            }
        }
        *rest = &rest[1..];
    }
    Ok(proof)
}

/// Takes a split and its cases from the front of `rest`.
fn split_at(
    rest: &mut &[ProofLine],
    indent: usize,
    depth_left: usize,
) -> Result<WrittenSplit, Diagnostic> {
    let lines = *rest;
    let first = &lines[0];
    let Some(depth_left) = depth_left.checked_sub(1) else {
        let message = format!("cases are nested too deeply: the limit is {DEEPEST_CASE}");
        return Err(Diagnostic::new(message, first.span, "stopped here"));
    };
    // Cases with no `induction on` or `cases of` before them are for the alternatives of an `or`.
    let mut kind = SplitKind::Alternatives;
    if let LineKind::Split(written) = first.kind {
        kind = written;
        *rest = &rest[1..];
    }
    let mut margin = &first.margin;
    let mut cases = Vec::new();
    while let Some(line) = rest.first().filter(|line| line.indent >= indent)
        && let LineKind::Case(heading) = line.kind
    {
        *rest = &rest[1..];
        margin = &line.margin;
        let proof = proof_at(rest, line.indent + 1, depth_left)?;
        cases.push(WrittenCase { line: line.span, heading, proof });
    }
    let lines_taken = lines.len() - rest.len();
    let end = lines[lines_taken - 1].end;
    Ok(WrittenSplit { kind, line: first.span, cases, open_end: None, margin: margin.clone(), end })
}

/// The rest of a line that starts with these words, in any letter case.
fn after_words<'t>(line: &'t str, words: &[&str]) -> Option<&'t str> {
    words.iter().try_fold(line, |rest, word| {
        let (first, rest) = rest.split_once(char::is_whitespace)?;
        first.eq_ignore_ascii_case(word).then_some(rest.trim_start())
    })
}

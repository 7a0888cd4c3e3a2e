//! Goes through one section of a `.proof` file from top to bottom. Between derivations, the start
//! of a line says what the line is:
//!
//! ```text
//! language stlc             has been dealt with, when the file was divided into sections
//! for all n, assume, ...    belongs to the *preamble* of the next derivation
//! where ρ1 = TERM           gives an abbreviation to the last derivation, or else to the next
//! find t, refute, ...       starts a *block*: a question, with the lines indented under it
//! theorem, lemma, prove     starts a theorem, which goes on to the end of its proof
//! ```
//!
//! Any other line is prose, or starts a derivation. What stands above the first heading holds for
//! every section. A *sheet* is a teacher's file of open exercises, which a student's file answers.

use std::ops::Range;

use lectern_kit::{Diagnostic, Limit, Span, interrupt};

use super::cursor::ProofCursor;
use super::file::ProofFile;
use super::questions::{Block, BlockKind, WrittenWitness};
use super::written::{Preamble, WhereLine, WrittenDerivation};
use super::written_theorem::WrittenTheorem;

const MOST_DERIVATIONS: usize = 10_000;

#[derive(Clone, Default)]
pub struct SectionContents {
    pub derivations: Vec<WrittenDerivation>,
    pub blocks: Vec<Block>,
    pub theorems: Vec<WrittenTheorem>,
    /// The terms that answer a `find` or a `refute`.
    pub witness: Option<WrittenWitness>,
    /// The declarations that no derivation has taken. `define` lines always stay here too.
    pub preamble: Preamble,
    pub abbreviations: Vec<WhereLine>,
    /// The lines, and marks such as `QED`, that are no part of any answer.
    pub passed_over: Vec<Span>,
    /// The first line of prose as an unreadable derivation, for a section that has no other answer.
    pub prose: Option<WrittenDerivation>,
}

/// What kind of answer a section should have.
#[derive(Clone, Copy)]
pub enum Expected<'a> {
    /// Whatever the section's own lines ask for.
    Anything,
    Derivation,
    /// A proof, which need not repeat its theorem.
    Proof,
    /// Terms for this `find` or `refute` of a sheet.
    Witness(&'a Block),
}

impl ProofFile {
    /// The contents of every section. The derivations have their names: the first under a heading
    /// has the heading's, and any other has its number in the file.
    pub(crate) fn all_contents(&self) -> Result<Vec<SectionContents>, Limit> {
        let mut all: Vec<SectionContents> = Vec::new();
        let mut count: usize = 0;
        for (index, section) in self.sections.iter().enumerate() {
            let mut contents = self.contents(index, all.first(), Expected::Anything)?;
            let has_answer = !contents.derivations.is_empty()
                || !contents.blocks.is_empty()
                || !contents.theorems.is_empty();
            let is_title = index == 0 && self.sections.len() > 1;
            // If a section has only prose, that is probably a faulty derivation, and is reported.
            if !has_answer && !is_title {
                contents.derivations.extend(contents.prose.take());
                contents.passed_over.clear();
            }
            let mut name = section.name();
            for derivation in &mut contents.derivations {
                count += 1;
                derivation.name = name.take().map_or_else(|| count.to_string(), String::from);
            }
            // One derivation beyond the limit is kept, to carry the error.
            let excess = count.saturating_sub(MOST_DERIVATIONS + 1);
            contents.derivations.truncate(contents.derivations.len().saturating_sub(excess));
            if let Some(last) = contents.derivations.last_mut().filter(|_| count > MOST_DERIVATIONS)
            {
                let message = "too many derivations: the limit is 10,000";
                last.lines = Err(Diagnostic::new(message, last.span(), "stopped here"));
                all.push(contents);
                break;
            }
            all.push(contents);
        }
        Ok(all)
    }

    /// The contents of one section, whose derivations have no names yet. `top` is the contents of
    /// the first section, unless this is the first.
    pub(crate) fn contents(
        &self,
        index: usize,
        top: Option<&SectionContents>,
        expected: Expected,
    ) -> Result<SectionContents, Limit> {
        let section = &self.sections[index];
        let language = &section.language;
        let prompt = language.initial_prompt();
        let mut shared = top.map(SectionContents::shared_preamble).unwrap_or_default();
        let is_from_other_language = !language.is_same_as(self.language());
        shared
            .definitions
            .iter_mut()
            .for_each(|line| line.is_from_other_language = is_from_other_language);
        let mut walk = SectionWalk {
            cursor: ProofCursor::new(section.body, language.definition(), &prompt),
            contents: SectionContents { preamble: shared.clone(), ..SectionContents::default() },
            shared,
            expected,
            has_heading: section.heading.is_some(),
            is_above_headings: section.heading.is_none() && self.sections.len() > 1,
            malformed_where: None,
        };
        walk.contents.passed_over = walk.cursor.remove_end_marks();
        while let Some(line) = walk.cursor.next_line() {
            walk.read_from(line);
        }
        // The cursor also finds no more lines if the work has been stopped.
        interrupt::check()?;
        Ok(walk.contents)
    }
}

impl SectionContents {
    /// The block that says what the section's exercise is, if that is no derivation.
    pub fn question(&self) -> Option<&Block> {
        self.blocks.iter().find(|block| block.kind != BlockKind::Theorem)
    }

    /// What this first section declares for all the others.
    fn shared_preamble(&self) -> Preamble {
        if self.derivations.is_empty() {
            return self.preamble.clone();
        }
        Preamble { definitions: self.preamble.definitions.clone(), ..Preamble::default() }
    }
}

struct SectionWalk<'a> {
    cursor: ProofCursor<'a>,
    contents: SectionContents,
    /// What the top of the file declares.
    shared: Preamble,
    expected: Expected<'a>,
    has_heading: bool,
    is_above_headings: bool,
    /// The fault of a `where` line that belongs to the next derivation.
    malformed_where: Option<Diagnostic>,
}

impl SectionWalk<'_> {
    /// Reads whatever starts with this line, and moves past it.
    fn read_from(&mut self, line: Range<usize>) {
        let SectionWalk { cursor, contents, .. } = self;
        if cursor.starts_with_keyword(&line, "language") && contents.derivations.is_empty() {
            cursor.offset = line.end;
        } else if cursor.starts_with_keyword(&line, "where") {
            self.read_where(line.start);
        } else if cursor.add_to_preamble(&line, &mut contents.preamble) {
            // The cursor has moved past the declaration.
        } else if let Some(theorem) = cursor.theorem_heading(&line) {
            self.read_proof_of(theorem);
        } else if let Some(block) = cursor.block(&line) {
            if let Expected::Witness(asked) = self.expected {
                cursor.return_to_answer_in(&block, asked);
            }
            contents.blocks.push(block);
        } else if matches!(self.expected, Expected::Proof) && !cursor.is_sentence(&line) {
            cursor.offset = line.start;
            let unstated = WrittenTheorem::unstated(cursor.span(line));
            self.read_proof_of(unstated);
        } else if !self.expects_witness() {
            self.read_derivation(line);
        } else if !self.cursor.add_to_witness(&line, &mut self.contents.witness) {
            self.pass_over(line);
        }
    }

    fn expects_witness(&self) -> bool {
        let asks_for_terms =
            |block: &Block| matches!(block.kind, BlockKind::Find | BlockKind::Refute);
        match self.expected {
            Expected::Anything => self.contents.question().is_some_and(asks_for_terms),
            Expected::Derivation | Expected::Proof => false,
            Expected::Witness(_) => true,
        }
    }

    fn pass_over(&mut self, line: Range<usize>) {
        self.contents.passed_over.push(self.cursor.span(line.clone()));
        self.cursor.offset = line.end;
    }

    /// Records a theorem, with the proof that follows if there is one.
    fn read_proof_of(&mut self, mut theorem: WrittenTheorem) {
        if self.cursor.has_proof(&theorem) {
            let is_answer = matches!(self.expected, Expected::Proof);
            theorem.proof = self.cursor.proof(is_answer, &mut self.contents.passed_over);
        }
        theorem.definitions = self.contents.preamble.definitions.clone();
        theorem.end = self.cursor.start + self.cursor.offset;
        self.contents.blocks.extend(theorem.as_block());
        self.contents.theorems.push(theorem);
    }

    /// Reads the `where` at the offset `keyword`, for the last derivation or else for the next.
    fn read_where(&mut self, keyword: usize) {
        let lines = self.cursor.where_lines(keyword);
        let Some(last) = self.contents.derivations.last_mut() else {
            match lines {
                Ok(lines) => self.contents.abbreviations.extend(lines),
                Err(error) => self.malformed_where = Some(error),
            }
            return;
        };
        match lines {
            Ok(lines) => last.abbreviations.extend(lines),
            Err(error) => last.lines = Err(error),
        }
        last.end = self.cursor.start + self.cursor.offset;
    }

    fn read_derivation(&mut self, line: Range<usize>) {
        self.cursor.offset = line.start;
        let mut derivation = self.cursor.derivation();
        if self.cursor.is_prose(&line, &derivation, self.is_above_headings) {
            self.contents.prose.get_or_insert(derivation);
            return self.pass_over(line);
        }
        let contents = &mut self.contents;
        // The derivation takes the preamble. The next starts with a copy of the definitions, whose
        // memory is charged to the budget.
        let _ = interrupt::charge(size_of_val(&contents.preamble.definitions[..]) as u64);
        let next = Preamble {
            definitions: contents.preamble.definitions.clone(),
            run_policy: contents.preamble.run_policy,
            ..self.shared.clone()
        };
        derivation.preamble = std::mem::replace(&mut contents.preamble, next);
        derivation.abbreviations = std::mem::take(&mut contents.abbreviations);
        if let Some(error) = self.malformed_where.take() {
            derivation.lines = Err(error);
        }
        // A student may leave the sheet's `JUDGMENT by ?` in place, and answer under it. The answer
        // then replaces that question, and takes over its declarations.
        let is_answer = self.has_heading && !derivation.is_only_a_question();
        if let Some(question) =
            contents.derivations.pop_if(|it| is_answer && it.is_only_a_question())
        {
            contents.passed_over.push(question.span());
            if derivation.preamble.declares_no_more_than(&self.shared) {
                derivation.preamble.parameters = question.preamble.parameters;
                derivation.preamble.assumptions = question.preamble.assumptions;
            }
            derivation.abbreviations = question.abbreviations;
        }
        contents.derivations.push(derivation);
    }
}

impl Preamble {
    fn declares_no_more_than(&self, shared: &Preamble) -> bool {
        self.parameters == shared.parameters && self.assumptions == shared.assumptions
    }
}

impl ProofCursor<'_> {
    /// Reads the lines of the derivation that starts here.
    fn derivation(&mut self) -> WrittenDerivation {
        // Premises are either in braces, as in `J by RULE { ... }`, or indented under their
        // judgment.
        let has_braces = self.has_braces();
        let (lines, step_relation) = if has_braces {
            // After a fault in the braces, only a heading tells where the next derivation starts.
            (self.braced_tree().inspect_err(|_| self.offset = self.text.len()), None)
        } else {
            let (lines, step_relation) = self.indented_lines();
            (Ok(lines), step_relation)
        };
        WrittenDerivation {
            name: String::new(),
            preamble: Preamble::default(),
            lines,
            step_relation,
            abbreviations: Vec::new(),
            has_braces,
            end: self.start + self.offset,
        }
    }
}

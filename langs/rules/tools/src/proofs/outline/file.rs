//! Divides a `.proof` file into sections, and finds the language of each.
//!
//! ```text
//! language stlc            the first section has no heading, and may be empty
//!
//! exercise 1               a section in the file's language
//! ⊢ 0 : Nat   by T-Nat
//!
//! exercise 2               a section with a language of its own
//! language impcore
//! 1 ⇓ 1   by Literal
//! ```
//!
//! Characters that were pasted from a PDF, such as `𝜆` for `λ`, are corrected on the way. So every
//! span that later stages make lies in a corrected copy of the *typed* file, which is the file as
//! it was handed in. The copy has the same name and the same lines.

use std::convert::Infallible;
use std::ops::Range;

use lectern_kit::{Source, Span};

use super::cursor::{after_keyword, range_within};
use super::headings::Heading;
use super::typography::{Correction, corrections};
use crate::language::RuleLanguage;

pub struct ProofFile {
    /// The corrected copy, or the file itself if it needed no correction.
    pub source: Source,
    typed: Source,
    /// The offsets just after each correction: in the copy, and in the typed file.
    shifts: Vec<(usize, usize)>,
    pub(crate) sections: Vec<Section>,
}

pub struct Section {
    /// The heading, and its line. Only the first section has none.
    pub heading: Option<(Heading, Span)>,
    pub language: RuleLanguage,
    /// The `language` line under the heading, if there is one.
    pub language_line: Option<LanguageLine>,
    /// All the text from the heading to the next.
    pub body: Span,
}

/// A line that says which language a file or an exercise is in.
#[derive(Clone)]
pub struct LanguageLine {
    pub name: String,
    /// Whether the name is the path of a rule file, rather than the name of a known language.
    pub is_path: bool,
    /// Where the name is.
    pub span: Span,
}

/// Decides what the text of a file leaves open.
pub trait SectionReader {
    type Error;

    /// Whether to take a doubtful line, such as `1(a)`, as a heading. A *standard* heading, such as
    /// `exercise 1`, is taken without asking.
    fn confirms(&self, heading: &Heading) -> bool {
        heading.stands_alone()
    }

    /// The language of a section. `line` is the section's own `language` line, or else the file's.
    fn language(
        &mut self,
        heading: Option<&Heading>,
        line: Option<&LanguageLine>,
    ) -> Result<RuleLanguage, Self::Error>;
}

/// A function from a `language` line to its language can serve as a reader.
impl<E, F: FnMut(Option<&LanguageLine>) -> Result<RuleLanguage, E>> SectionReader for F {
    type Error = E;

    fn language(
        &mut self,
        _: Option<&Heading>,
        line: Option<&LanguageLine>,
    ) -> Result<RuleLanguage, E> {
        self(line)
    }
}

/// A line that may be a heading.
struct Candidate {
    line: Range<usize>,
    heading: Heading,
}

/// The `language` line that holds for a whole file: the first such line, if it comes before the
/// second heading.
pub fn language_line(source: &Source) -> Option<LanguageLine> {
    let mut headings = candidates(source.text()).filter(|found| found.heading.stands_alone());
    let end = headings.nth(1).map_or(source.text().len(), |second| second.line.start);
    first_language_line(source, 0..end)
}

impl ProofFile {
    /// Finds the sections one by one, because only a section's language can tell whether a later
    /// candidate is a heading, or is part of a comment or a derivation.
    pub fn read<R: SectionReader>(typed: &Source, reader: &mut R) -> Result<ProofFile, R::Error> {
        let text = typed.text();
        let candidates: Vec<_> = candidates(text)
            .filter(|found| found.heading.is_standard() || reader.confirms(&found.heading))
            .collect();
        let file_line = language_line(typed);
        let mut sections = Vec::new();
        let mut rest = &candidates[..];
        let mut heading: Option<&Candidate> = None;
        loop {
            let start = heading.map_or(0, |heading| heading.line.end);
            let next_line = rest.first().map_or(text.len(), |next| next.line.start);
            let language_line = heading.and(first_language_line(typed, start..next_line));
            let language = reader.language(
                heading.map(|heading| &heading.heading),
                language_line.as_ref().or(file_line.as_ref()),
            )?;
            rest = &rest[count_false_headings(typed, start, rest, &language)..];
            let end = rest.first().map_or(text.len(), |next| next.line.start);
            sections.push(Section {
                heading: heading.map(|it| (it.heading.clone(), typed.span_of(it.line.clone()))),
                language,
                language_line,
                body: typed.span_of(start..end),
            });
            heading = rest.split_off_first();
            if heading.is_none() {
                return Ok(ProofFile::corrected(typed, sections));
            }
        }
    }

    /// Reads a file in one language, whatever its `language` lines say.
    pub fn in_language(source: &Source, language: &RuleLanguage) -> ProofFile {
        let Ok(file) = ProofFile::read(source, &mut |_: Option<&LanguageLine>| {
            Ok::<_, Infallible>(language.clone())
        });
        file
    }

    /// The language of the file as a whole.
    pub fn language(&self) -> &RuleLanguage {
        &self.sections[0].language
    }

    /// The stretch of the typed file that a span of the corrected copy comes from.
    pub fn as_typed(&self, span: Span) -> Span {
        if span.source().is_none_or(|source| source != self.source) {
            return span;
        }
        let bytes = self.source.bytes(span);
        let typed = |offset| {
            let earlier = self.shifts.partition_point(|(corrected, _)| *corrected <= offset);
            let (corrected, typed) = earlier.checked_sub(1).map_or((0, 0), |i| self.shifts[i]);
            typed + (offset - corrected)
        };
        self.typed.span_of(typed(bytes.start)..typed(bytes.end))
    }

    /// The line of the first correction, counted from 1, if anything was corrected.
    pub(crate) fn first_corrected_line(&self) -> Option<usize> {
        self.shifts.first().map(|(_, typed)| self.typed.line_at(typed - 1) + 1)
    }

    /// Makes the corrected copy, and moves the span of each section's body into the copy. What
    /// needs correcting depends on the section's language.
    fn corrected(typed: &Source, mut sections: Vec<Section>) -> ProofFile {
        let mut text = String::new();
        let mut shifts = Vec::new();
        // How many bytes of the typed file `text` accounts for.
        let mut copied = 0;
        let mut bodies = Vec::new();
        for section in &sections {
            let body = typed.bytes(section.body);
            let start = text.len() + (body.start - copied);
            for Correction { typed: bytes, replacement } in
                corrections(typed.text(), body.clone(), section.language.definition())
            {
                text += &typed.text()[copied..bytes.start];
                text += &replacement;
                copied = bytes.end;
                shifts.push((text.len(), copied));
            }
            bodies.push(start..text.len() + (body.end - copied));
        }
        let mut source = typed.clone();
        if !shifts.is_empty() {
            source = Source::new(typed.name(), text + &typed.text()[copied..]);
            for (section, body) in sections.iter_mut().zip(bodies) {
                section.body = source.span_of(body);
            }
        }
        ProofFile { source, typed: typed.clone(), shifts, sections }
    }
}

impl Section {
    pub fn name(&self) -> Option<&str> {
        self.heading.as_ref().map(|(heading, _)| heading.name())
    }
}

/// The lines that look like headings, once any comment at their ends is cut off.
fn candidates(text: &str) -> impl Iterator<Item = Candidate> {
    text.lines().filter_map(|line| {
        // `#01` is a number, whereas `# 01` would start a comment in every language.
        let end = ["# ", "//", ";;", "(*"].iter().filter_map(|opener| line.find(opener)).min();
        let heading = Heading::of(&line[..end.unwrap_or(line.len())])?;
        Some(Candidate { line: range_within(text, line), heading })
    })
}

/// How many of the `candidates` belong to the section that starts at the byte `start`, since they
/// lie in a comment or are part of a derivation.
fn count_false_headings(
    source: &Source,
    start: usize,
    candidates: &[Candidate],
    language: &RuleLanguage,
) -> usize {
    let text = source.text();
    let lexicon = &language.definition().lexicon;
    // The text has been searched for block comments up to here, and no comment is open here. If
    // `offset` lies in a comment, `scanned` moves to the end of that comment.
    let mut scanned = start;
    let mut is_in_comment = |offset: usize| {
        let Some(before) = text.get(scanned..offset) else { return true };
        let may_open = lexicon.block_comments.iter().any(|(open, _)| before.contains(open));
        let last = may_open.then(|| language.initial_prompt().comments(before).pop()).flatten();
        let unclosed = last.filter(|comment| comment.end == before.len());
        let comment_start = unclosed.map(|comment| scanned + comment.start);
        scanned = comment_start.map_or(offset, |comment_start| {
            comment_start + lexicon.comment(&text[comment_start..]).map_or(0, |(_, length)| length)
        });
        scanned > offset
    };
    let is_in_derivation = |line: &Range<usize>| {
        // A prompt is a parser of the language's judgments.
        let prompt = language.initial_prompt();
        let next_line = text[line.end..].trim_start();
        let cites_rule = text[line.clone()].contains(" by ");
        let is_premise = text[line.clone()].starts_with([' ', '\t'])
            && !text[line.clone()].trim_start().starts_with(char::is_alphabetic);
        is_premise
            || next_line.starts_with("by ")
            || prompt.step_starting(next_line).is_some()
            || (cites_rule && prompt.looks_like_judgment(&text[line.clone()]))
            || prompt.judgment(source.span_of(line.clone())).is_ok()
    };
    let mut is_heading = |Candidate { line, heading }: &Candidate| {
        !is_in_comment(line.start) && (heading.is_standard() || !is_in_derivation(line))
    };
    candidates.iter().position(&mut is_heading).unwrap_or(candidates.len())
}

/// The first `language` line among some bytes. A name that is quoted, or has a dot, is a path.
fn first_language_line(source: &Source, bytes: Range<usize>) -> Option<LanguageLine> {
    let mut lines = source.text()[bytes].lines();
    let rest = lines.find_map(|line| after_keyword(line.trim_start(), "language"))?;
    LanguageLine::naming(source, rest)
}

impl LanguageLine {
    /// The language that the first word of `text` names. `text` must be a slice of the source.
    pub(crate) fn naming(source: &Source, text: &str) -> Option<LanguageLine> {
        let (name, is_path) = match text.strip_prefix(['"', '“']) {
            Some(quoted) => (quoted.split(['"', '”']).next()?, true),
            None => text.split_whitespace().next().map(|name| (name, name.contains('.')))?,
        };
        let span = source.span_of_part(name);
        Some(LanguageLine { name: name.into(), is_path, span })
    }
}

//! The layout of a `.proof` file: which text is a judgment, a rule's name, a step or an abbreviation.

use std::ops::Range;

use lectern_kit::{Diagnostic, Source, Span};
use lectern_syntax::grammar::is_name_part;
use lectern_syntax::written::Prompt;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::RelationId;

pub struct Written {
    pub name: String,
    pub preamble: Preamble,
    /// In preorder. A fault in the layout leaves none.
    pub lines: Result<Vec<Line>, Diagnostic>,
    /// Set if it is a run, whose lines after the first start with this relation's arrow.
    pub steps: Option<RelationId>,
    /// Each `where`: the name, and the term.
    pub abbreviations: Vec<(Span, Span)>,
    pub has_braces: bool,
    /// The byte after it and its abbreviations.
    pub end: usize,
}

/// The lines that come before a derivation.
#[derive(Clone, Default)]
pub struct Preamble {
    /// Each name that a `for all` lists.
    pub parameters: Vec<Span>,
    /// What follows each `assume`.
    pub assumptions: Vec<Span>,
}

pub struct Line {
    pub text: Span,
    /// The word `by`, and the name after it.
    pub by: Option<(Span, Span)>,
    pub premises: Vec<usize>,
}

pub struct LanguageLine {
    pub name: String,
    pub is_path: bool,
    pub span: Span,
}

/// The text with its comments blanked, and how far that has been read.
struct Layout<'a> {
    source: &'a Source,
    text: String,
    at: usize,
    /// Where each line starts that names an exercise.
    headings: Vec<usize>,
}

const MOST_DERIVATIONS: usize = 10_000;
/// Of a root, before its `by`.
const MOST_LINES: usize = 200;

pub fn language_line(source: &Source) -> Option<LanguageLine> {
    let rest =
        source.text().lines().find_map(|line| after_keyword(line.trim_start(), "language"))?;
    let (name, is_path) = match rest.strip_prefix('"') {
        Some(quoted) => (quoted.split('"').next()?, true),
        None => rest.split_whitespace().next().map(|name| (name, name.contains('.')))?,
    };
    let start = name.as_ptr().addr() - source.text().as_ptr().addr();
    Some(LanguageLine {
        name: name.into(),
        is_path,
        span: source.span_of(start..start + name.len()),
    })
}

pub fn derivations(source: &Source, prompt: &Prompt, grammar: &Grammar) -> Vec<Written> {
    let mut text = source.text().to_owned().into_bytes();
    for comment in prompt.comments(source.text()) {
        text[comment].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
    }
    let text = String::from_utf8(text).expect("whole characters were blanked");
    let starts_line = |start: &usize| text[..*start].trim_end_matches([' ', '\t']).ends_with('\n');
    let headings = text.match_indices("exercise").map(|(at, _)| at).filter(starts_line).collect();
    let (mut layout, mut all, mut name) =
        (Layout { source, text, at: 0, headings }, Vec::<Written>::new(), None);
    // What stands above the first heading holds for every derivation.
    let mut shared = Preamble::default();
    let mut preamble = Preamble::default();
    while let Some(line) = layout.line_from(layout.at) {
        let text = &layout.text[line.clone()];
        if after_keyword(text, "language").is_some() && all.is_empty() {
            layout.at = line.end;
        } else if let Some(rest) = after_keyword(text, "exercise") {
            if all.is_empty() && name.is_none() {
                shared = preamble;
            }
            preamble = shared.clone();
            // One with nothing under it is left out.
            (name, layout.at) = (Some(rest.trim_end_matches(':').to_owned()), line.end);
        } else if let (Some(_), Some(last)) = (after_keyword(text, "where"), all.last_mut()) {
            layout.at = line.start + "where".len();
            if let Err(error) = layout.abbreviations(grammar, &mut last.abbreviations) {
                last.lines = Err(error);
            }
            last.end = layout.at;
        } else if layout.add_to_preamble(&line, prompt, &mut preamble) {
            layout.at = line.end;
        } else {
            layout.at = line.start;
            let name = name.take().unwrap_or_else(|| (all.len() + 1).to_string());
            if all.len() == MOST_DERIVATIONS {
                let error = Diagnostic::new(
                    "too many derivations: the limit is 10,000",
                    layout.span(line),
                    "stopped here",
                );
                all.push(Written {
                    name,
                    preamble,
                    lines: Err(error),
                    steps: None,
                    abbreviations: Vec::new(),
                    has_braces: false,
                    end: layout.at,
                });
                break;
            }
            all.push(layout.derivation(
                name,
                std::mem::replace(&mut preamble, shared.clone()),
                prompt,
            ));
        }
    }
    all
}

fn after_keyword<'t>(line: &'t str, keyword: &str) -> Option<&'t str> {
    line.strip_prefix(keyword).filter(|rest| rest.starts_with(char::is_whitespace)).map(str::trim)
}

impl Layout<'_> {
    /// Says whether the line is a `for all` or an `assume`. It is not if it is, or starts, a judgment or
    /// a run, for a language may have those words. After a `for all`, only a judgment with a rule is one.
    fn add_to_preamble(
        &self,
        line: &Range<usize>,
        prompt: &Prompt,
        preamble: &mut Preamble,
    ) -> bool {
        let text = &self.text[line.clone()];
        let names = after_keyword(text, "for").and_then(|rest| after_keyword(rest, "all"));
        let Some(rest) = names.or_else(|| after_keyword(text, "assume")) else { return false };
        let goes_on = |next: Range<usize>| {
            let next_text = &self.text[next.clone()];
            let is_indented = self.indent(next.start) > self.indent(line.start)
                && self.continues_a_judgment(line, &next, prompt);
            is_indented
                || after_keyword(next_text, "by").is_some()
                || prompt.step_starting(next_text).is_some()
        };
        if self.each_by(line.clone()).next().is_some()
            || self.line_from(line.end).is_some_and(goes_on)
            || (preamble.parameters.is_empty() && prompt.judgment(self.span(line.clone())).is_ok())
        {
            return false;
        }
        let span_of = |part: &str| {
            let start = part.as_ptr().addr() - self.text.as_ptr().addr();
            self.span(start..start + part.len())
        };
        match names {
            Some(names) => {
                let names = names
                    .trim_end_matches(['.', ':'])
                    .split(|c: char| c == ',' || c.is_whitespace());
                preamble
                    .parameters
                    .extend(names.filter(|name| !["", "and"].contains(name)).map(span_of));
            }
            None => preamble.assumptions.push(span_of(rest)),
        }
        true
    }

    fn derivation(&mut self, name: String, preamble: Preamble, prompt: &Prompt) -> Written {
        let (mut steps, start, has_braces) = (None, self.at, self.has_braces());
        let lines = if has_braces {
            // Nothing tells where the next derivation starts, but its heading.
            self.braced().inspect_err(|_| self.at = self.next_heading(start))
        } else {
            let mut lines = self.indented();
            while let Some(next) =
                self.line_from(self.at).filter(|_| lines.len() == 1 || steps.is_some())
                && lines[0].by.is_none()
                && let Some(relation) = prompt.step_starting(&self.text[next.clone()])
            {
                (steps, self.at) = (steps.or(Some(relation)), next.start);
                lines.push(self.node());
            }
            Ok(lines)
        };
        Written {
            name,
            preamble,
            lines,
            steps,
            abbreviations: Vec::new(),
            has_braces,
            end: self.at,
        }
    }

    /// Whether a line and the next, up to any `by`, read as one judgment or are still unfinished.
    fn continues_a_judgment(
        &self,
        line: &Range<usize>,
        next: &Range<usize>,
        prompt: &Prompt,
    ) -> bool {
        match self.each_by(next.clone()).last() {
            Some(by) => prompt.judgment(self.span(line.start..by)).is_ok(),
            None => !["assume", "for"]
                .iter()
                .any(|word| after_keyword(&self.text[next.clone()], word).is_some()),
        }
    }

    /// A node and all that is indented under it.
    fn indented(&mut self) -> Vec<Line> {
        let (mut open, mut lines) = (vec![(self.indent(self.at), 0)], vec![self.node()]);
        while let Some(next) = self
            .line_from(self.at)
            .filter(|next| self.indent(next.start) > open[0].0 && !self.is_heading(next))
        {
            let indent = self.indent(next.start);
            while open.pop_if(|(own, _)| *own >= indent).is_some() {}
            let (index, parent) = (lines.len(), open[open.len() - 1].1);
            lines[parent].premises.push(index);
            open.push((indent, index));
            self.at = next.start;
            lines.push(self.node());
        }
        lines
    }

    /// A line, which goes on in those indented under it until one has a `by`.
    fn node(&mut self) -> Line {
        let (start, indent) = (self.at, self.indent(self.at));
        let mut line = self.line_from(start).expect("there is a line");
        loop {
            self.at = line.end;
            if let Some(by) = self.each_by(line.clone()).last() {
                return Line {
                    text: self.span(start..by),
                    by: Some((self.span(by..by + 2), self.span(by + 2..line.end))),
                    premises: Vec::new(),
                };
            }
            let goes_on = |next: &Range<usize>| {
                (self.indent(next.start) > indent && !self.is_heading(next))
                    || after_keyword(&self.text[next.clone()], "by").is_some()
            };
            match self.line_from(line.end).filter(goes_on) {
                Some(next) => line = next,
                None => {
                    return Line {
                        text: self.span(start..line.end),
                        by: None,
                        premises: Vec::new(),
                    };
                }
            }
        }
    }

    /// A brace on the line after `by RULE` could also start a premise, such as a Hoare triple.
    fn has_braces(&self) -> bool {
        let lines = std::iter::successors(self.line_from(self.at), |line| self.line_from(line.end));
        let mut lines = lines
            .take(MOST_LINES)
            .take_while(|line| line.start == self.at || !self.is_heading(line));
        let Some((by, line)) =
            lines.find_map(|line| Some((self.each_by(line.clone()).next()?, line)))
        else {
            return false;
        };
        let rule = self.line_from(by + 2).unwrap_or(line);
        let next = self.line_from(rule.end).map_or("", |next| &self.text[next]);
        let opens = |inside: &str| {
            let is_empty = inside.trim_matches(|c: char| c.is_whitespace() || c == ';') == "}";
            is_empty
                || inside.matches('{').count() >= inside.matches('}').count()
                || inside.trim_end_matches([';', ' ']).ends_with('}') && inside.contains(" by ")
        };
        self.text[rule].contains('{') || next.strip_prefix('{').is_some_and(opens)
    }

    fn braced(&mut self) -> Result<Vec<Line>, Diagnostic> {
        let (mut lines, mut open, limit) =
            (Vec::<Line>::new(), Vec::<(usize, usize)>::new(), self.next_heading(self.at));
        loop {
            let start = self.at;
            let Some(by) =
                self.each_by(start..limit).next().filter(|by| !self.closes_more(start..*by))
            else {
                let line = self.line_from(start).filter(|line| line.start < limit);
                return Err(match (line, open.last()) {
                    (None, Some((_, brace))) => Diagnostic::new(
                        "unclosed `{`",
                        self.span(*brace..brace + 1),
                        "this has no matching `}`",
                    ),
                    (line, _) => Diagnostic::new(
                        "this judgment names no rule",
                        self.span(line.unwrap_or(start..start)),
                        "expected `by RULE { ... }` after it",
                    ),
                });
            };
            let name = self.line_from(by + 2).map_or(by + 2, |line| line.start).min(limit);
            let name = name..self.text[name..limit]
                .find(['{', '}', ';', '\n'])
                .map_or(limit, |length| name + length);
            open.last().into_iter().for_each(|(parent, _)| {
                let index = lines.len();
                lines[*parent].premises.push(index)
            });
            lines.push(Line {
                text: self.span(start..by),
                by: Some((self.span(by..by + 2), self.span(name.clone()))),
                premises: Vec::new(),
            });
            self.at = name.end;
            if self.take('{') {
                open.push((lines.len() - 1, self.at - 1));
            } else if self.text[name.clone()].trim() != "?" {
                return Err(Diagnostic::new(
                    "expected `{`",
                    self.span(name),
                    "the premises follow in braces, even if there are none",
                ));
            }
            while self.take(';') || (!open.is_empty() && self.take('}') && open.pop().is_some()) {}
            if open.is_empty() && self.take('}') {
                return Err(Diagnostic::new(
                    "unmatched `}`",
                    self.span(self.at - 1..self.at),
                    "nothing is open here",
                ));
            } else if open.is_empty() {
                return Ok(lines);
            }
        }
    }

    /// After `where`. A figure's legend may be pasted, which has the word only once.
    fn abbreviations(
        &mut self,
        grammar: &Grammar,
        all: &mut Vec<(Span, Span)>,
    ) -> Result<(), Diagnostic> {
        let name_in = |line: &Range<usize>| {
            let (name, _) = self.text[line.clone()].split_once('=')?;
            grammar.sort_of(name.trim()).map(|_| line.start..line.start + name.len())
        };
        let (indent, mut next) = (self.indent(self.at - "where".len()), self.line_from(self.at));
        while let Some(first) = next.take() {
            let (name, mut end) = (name_in(&first), first.end);
            while let Some(line) = self
                .line_from(end)
                .filter(|line| self.indent(line.start) > indent && !self.is_heading(line))
            {
                if name_in(&line).is_some()
                    && !self.text[..end].ends_with([',', '{', '(', '[', '='])
                {
                    next = Some(line);
                    break;
                }
                end = line.end;
            }
            let Some(name) = name else {
                let error = Diagnostic::new(
                    "malformed `where`",
                    self.span(first),
                    "expected a metavariable, `=` and a term",
                );
                self.at = end;
                return Err(error.help("the metavariable gives the sort, as in `where Γ1 = x:Nat`"));
            };
            all.push((self.span(name.clone()), self.span(name.end + 1..end)));
            if next.is_none() {
                self.at = end;
                break;
            }
        }
        Ok(())
    }

    /// The rest of the line at `at` without its white space, or else the next that is not blank.
    fn line_from(&self, at: usize) -> Option<Range<usize>> {
        let start = at + self.text[at..].find(|c: char| !c.is_whitespace())?;
        let line = self.text[start..].split('\n').next().unwrap_or_default();
        Some(start..start + line.trim_end().len())
    }

    fn indent(&self, at: usize) -> usize {
        let before = self.text[..at].chars().rev().take_while(|c| *c != '\n' && c.is_whitespace());
        before.map(|c| if c == '\t' { 4 } else { 1 }).sum()
    }

    fn is_heading(&self, line: &Range<usize>) -> bool {
        ["exercise", "where"]
            .iter()
            .any(|word| after_keyword(&self.text[line.clone()], word).is_some())
    }

    fn next_heading(&self, at: usize) -> usize {
        let next = self.headings.partition_point(|start| *start <= at);
        self.headings.get(next).copied().unwrap_or(self.text.len())
    }

    fn each_by(&self, within: Range<usize>) -> impl Iterator<Item = usize> {
        let all = self.text[within.clone()]
            .match_indices("by")
            .map(move |(index, _)| within.start + index);
        all.filter(|at| {
            !self.text[..*at].ends_with(is_name_part)
                && self.text[at + 2..].starts_with(|c: char| c.is_whitespace() || c == '?')
        })
    }

    fn closes_more(&self, within: Range<usize>) -> bool {
        self.text[within]
            .bytes()
            .try_fold(0_usize, |depth, byte| {
                (depth + usize::from(byte == b'{')).checked_sub(usize::from(byte == b'}'))
            })
            .is_none()
    }

    fn take(&mut self, sign: char) -> bool {
        let rest = self.text[self.at..].trim_start();
        let is_next = rest.starts_with(sign);
        if is_next {
            self.at = self.text.len() - rest.len() + 1;
        }
        is_next
    }

    /// Without the white space and comments around it.
    fn span(&self, bytes: Range<usize>) -> Span {
        let text = &self.text[bytes.clone()];
        let start = bytes.end - text.trim_start().len();
        self.source.span_of(start..start + text.trim().len())
    }
}

//! Lines, and the stretches of them that spaces and brackets set apart.

use lectern_kit::{Source, Span};

/// A line, or part of one, without the white space around it.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    source: &'a Source,
    pub text: &'a str,
    pub indent: usize,
}

/// All but those that are only a comment.
pub fn lines(source: &Source) -> impl Iterator<Item = Line<'_>> {
    let line = move |text| Line {
        source,
        text: str::trim(text),
        indent: text.len() - text.trim_start().len(),
    };
    source.text().split('\n').map(line).filter(|line| !line.text.starts_with('#'))
}

pub fn version_in(line: &str) -> Option<u32> {
    line.strip_prefix("lectern")?.split('#').next()?.trim().parse().ok()
}

/// Whether a text starts as a rule file does.
pub fn has_header(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim);
    lines.find(|line| !line.is_empty() && !line.starts_with('#')).and_then(version_in).is_some()
}

/// The premises of some lines, which three spaces or a tab set apart. The parts of one premise
/// over a list stay together: `for each i   P`, and `P1   ...   Pn`.
pub fn columns(lines: &[Span]) -> Vec<Span> {
    let mut columns: Vec<Span> = Vec::new();
    let mut continues = false;
    for span in lines {
        let Some(source) = span.source() else { continue };
        let line = Line { source: &source, text: &source.text()[source.bytes(*span)], indent: 0 };
        for part in line.columns().take_while(|part| !part.text.starts_with("# ")) {
            let is_dots = |word: Option<&str>| matches!(word, Some("..." | "…" | "⋯" | "⋮"));
            let words = || part.text.split_whitespace();
            let is_bare_quantifier = ["for each ", "for all "].iter().any(|start| {
                let range =
                    part.text.strip_prefix(start).map(|rest| rest.split_whitespace().nth(1));
                range.is_some_and(|range| {
                    range.is_none_or(|sign| ["∈", "in"].contains(&sign) && words().count() <= 5)
                })
            });
            match columns.last_mut().filter(|_| continues || is_dots(words().next())) {
                Some(last) => *last = last.to(part.span()),
                None => columns.push(part.span()),
            }
            continues = is_dots(words().next_back()) || is_bare_quantifier;
        }
    }
    // `P   for each i`
    if let [.., last_but_one, last] = &mut columns[..]
        && continues
    {
        *last_but_one = last_but_one.to(*last);
        columns.pop();
    }
    columns
}

impl<'a> Line<'a> {
    pub fn span(&self) -> Span {
        let start = self.text.as_ptr().addr() - self.source.text().as_ptr().addr();
        self.source.span_of(start..start + self.text.len())
    }

    pub fn part(&self, text: &'a str) -> Line<'a> {
        Line { text: text.trim(), ..*self }
    }

    pub fn first_word(&self) -> &'a str {
        self.text.split_whitespace().next().unwrap_or(self.text)
    }

    pub fn after(&self, start: &str) -> Line<'a> {
        self.part(&self.text[start.len()..])
    }

    /// What stands before and after the dashes, if this is a rule's bar.
    pub fn around_bar(&self, may_have_name_first: bool) -> Option<(Line<'a>, Line<'a>)> {
        const DASHES: [char; 4] = ['-', '─', '—', '–'];
        let rest = match self.bracketed_start() {
            _ if !may_have_name_first || self.text.starts_with(DASHES) => *self,
            Some((_, rest)) => rest,
            None => self.after(self.first_word()),
        };
        let after = rest.text.trim_start_matches(DASHES);
        let dashes = rest.text[..rest.text.len() - after.len()].chars().count();
        let before = self.part(&self.text[..self.text.len() - rest.text.len()]);
        // `P ---> Q` is a judgment.
        (dashes >= 3
            && !after.starts_with('>')
            && (before.text.is_empty() || !after.contains("->")))
        .then(|| (before, self.part(after.split(" # ").next().unwrap_or(after))))
    }

    /// The inside of the `( )` or `[ ]` that it starts with, and what follows that.
    pub fn bracketed_start(&self) -> Option<(Line<'a>, Line<'a>)> {
        let close = match self.text.chars().next()? {
            '(' => ')',
            '[' => ']',
            _ => return None,
        };
        let mut depth = 0;
        let end = self.text.find(|c: char| {
            depth += i32::from(self.text.starts_with(c)) - i32::from(c == close);
            depth == 0
        })?;
        Some((self.part(&self.text[1..end]), self.part(&self.text[end + 1..])))
    }

    /// Whether two spaces or a tab come before `rest`, which ends this line.
    pub fn has_gap_before(&self, rest: &Line) -> bool {
        let before = &self.text[..self.text.len() - rest.text.len()];
        before.ends_with("  ") || before.ends_with('\t')
    }

    fn columns(self) -> impl Iterator<Item = Line<'a>> {
        let mut rest = self.text;
        let parts = std::iter::from_fn(move || {
            let mut in_string = false;
            let is_gap = |&(at, c): &(usize, char)| {
                in_string ^= c == '"'
                    && !rest[..at].ends_with('\\')
                    && (in_string || rest[at + 1..].contains('"'));
                !in_string && (c == '\t' || rest[at..].starts_with("   "))
            };
            let end = rest.char_indices().find(is_gap).map_or(rest.len(), |(at, _)| at);
            let part = self.part(&rest[..end]);
            rest = rest[end..].trim_start();
            Some(part)
        });
        parts.take_while(|part| !part.text.is_empty())
    }
}

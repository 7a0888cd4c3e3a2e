//! The lines of a rule file, and ways to take a line apart without losing its position in the file.
//! A *bar* is the line of dashes between a rule's premises and its conclusion.

use lectern_kit::{Source, Span};

/// The characters that a rule's bar may be drawn with.
const DASHES: [char; 4] = ['-', '─', '—', '–'];
const SHORTEST_BAR: usize = 3;

/// A line of a file, or part of a line, without the white space around it.
#[derive(Clone, Copy)]
pub struct FileLine<'a> {
    source: &'a Source,
    /// This is always a slice of the source's text, which is how its span is found.
    pub text: &'a str,
    /// The bytes of white space at the start of the whole line.
    pub indent: usize,
}

/// The text on each side of the dashes of a rule's bar. Either text may be empty.
#[derive(Clone, Copy)]
pub struct Bar<'a> {
    pub before: FileLine<'a>,
    pub after: FileLine<'a>,
}

/// The lines of a file, with the blank lines but without the lines that are only a comment.
pub fn lines(source: &Source) -> impl Iterator<Item = FileLine<'_>> {
    let line = move |text| FileLine {
        source,
        text: str::trim(text),
        indent: text.len() - text.trim_start().len(),
    };
    source.text().split('\n').map(line).filter(|line| !line.text.starts_with('#'))
}

/// The number in a header such as `lectern 2`, or `None` if the line is not a header.
pub fn version_in(line: &str) -> Option<u32> {
    line.strip_prefix("lectern")?.split('#').next()?.trim().parse().ok()
}

/// The text up to any comment that follows it on its line.
pub fn before_comment(text: &str) -> &str {
    text.split_once(" # ").map_or(text, |(before, _comment)| before)
}

/// Whether the first line that is neither blank nor a `#` comment is a header, such as `lectern 2`.
pub fn has_header(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim);
    lines.find(|line| !line.is_empty() && !line.starts_with('#')).and_then(version_in).is_some()
}

impl<'a> FileLine<'a> {
    /// The text at a span, taken as a line that is not indented.
    pub fn at(source: &'a Source, span: Span) -> FileLine<'a> {
        FileLine { source, text: &source.text()[source.bytes(span)], indent: 0 }
    }

    pub fn span(&self) -> Span {
        // `text` points into the source, so the difference of the addresses is its offset.
        let start = self.text.as_ptr().addr() - self.source.text().as_ptr().addr();
        self.source.span_of(start..start + self.text.len())
    }

    /// A part of this line. `text` must be a slice of this line's text.
    pub fn part(&self, text: &'a str) -> FileLine<'a> {
        FileLine { text: text.trim(), ..*self }
    }

    pub fn first_word(&self) -> &'a str {
        self.text.split_whitespace().next().unwrap_or(self.text)
    }

    /// What follows `start`, with which this line must begin.
    pub fn after(&self, start: &str) -> FileLine<'a> {
        self.part(&self.text[start.len()..])
    }

    /// The line as a bar that starts with its dashes, such as `----- (Name)`.
    pub fn as_bar(&self) -> Option<Bar<'a>> {
        self.as_bar_from(*self)
    }

    /// The line as a bar that may have a name before its dashes, such as `(Name) -----`.
    pub fn as_bar_after_any_name(&self) -> Option<Bar<'a>> {
        if self.text.starts_with(DASHES) {
            return self.as_bar();
        }
        match self.bracketed_start() {
            Some((_, rest)) => self.as_bar_from(rest),
            None => self.as_bar_from(self.after(self.first_word())),
        }
    }

    /// If the line starts with `( )` or `[ ]`, the text inside those brackets and the text after.
    pub fn bracketed_start(&self) -> Option<(FileLine<'a>, FileLine<'a>)> {
        let open = self.text.chars().next()?;
        let close = match open {
            '(' => ')',
            '[' => ']',
            _ => return None,
        };
        let mut depth = 0;
        let end = self.text.find(|c: char| {
            if c == open {
                depth += 1;
            } else if c == close {
                depth -= 1;
            }
            depth == 0
        })?;
        Some((self.part(&self.text[1..end]), self.part(&self.text[end + 1..])))
    }

    /// Whether two spaces or a tab come before `rest`, which must be the end of this line.
    pub fn has_gap_before(&self, rest: &FileLine) -> bool {
        let before = self.text_before(rest);
        before.ends_with("  ") || before.ends_with('\t')
    }

    /// The line as a bar whose dashes are at the start of `rest`, which must be the end of this line.
    fn as_bar_from(&self, rest: FileLine<'a>) -> Option<Bar<'a>> {
        let before = self.part(self.text_before(&rest));
        let after = rest.text.trim_start_matches(DASHES);
        let dashes = rest.text.chars().take_while(|c| DASHES.contains(c)).count();
        // The dashes of `P ---> Q` and `P ---a--> Q` belong to an arrow, and are no bar.
        let is_arrow = after.starts_with('>') || (!before.text.is_empty() && after.contains("->"));
        if dashes < SHORTEST_BAR || is_arrow {
            return None;
        }
        let without_comment = before_comment(after);
        Some(Bar { before, after: self.part(without_comment) })
    }

    /// The line up to `rest`, which must be the end of this line.
    fn text_before(&self, rest: &FileLine) -> &'a str {
        &self.text[..self.text.len() - rest.text.len()]
    }
}

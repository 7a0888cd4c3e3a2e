//! Named texts, and places in them.
//!
//! Every source is kept, so that an error can point into a definition made long ago. Sources are
//! laid end to end on one scale of positions, so a [`Span`] finds its own text.

use std::cell::{OnceCell, RefCell};
use std::marker::PhantomData;
use std::ops::Range;
use std::rc::Rc;

/// A file or a typed input.
#[derive(Clone)]
pub struct Source(Rc<Contents>);

/// A stretch of some source. The default span lies in none.
///
/// Each thread has its own table of sources, so a span cannot leave its thread:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(lectern_kit::Span::default());
/// ```
///
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
/// share(lectern_kit::Span::default());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    start: u32,
    end: u32,
    this_thread: PhantomData<*const ()>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        Source::excerpt(name, text, 0)
    }

    /// A part of a file, which has `lines_before` it.
    pub fn excerpt(
        name: impl Into<String>,
        text: impl Into<String>,
        lines_before: usize,
    ) -> Source {
        SOURCES.with_borrow_mut(|sources| {
            // The gap gives the end of each source a position of its own.
            let start = sources.last().map_or(1, |last| last.span().end + 1);
            let source = Source(Rc::new(Contents {
                name: name.into(),
                text: text.into(),
                start,
                lines_before,
                line_starts: OnceCell::new(),
            }));
            sources.push(source.clone());
            source
        })
    }

    /// Lends a source for text that is only being looked at. Its spans must not outlive `look`.
    pub fn draft<T>(text: &str, look: impl FnOnce(&Source) -> T) -> T {
        Source::lend("draft", text, look)
    }

    /// As [`Source::draft`], with a name for its errors.
    pub fn lend<T>(name: &str, text: &str, look: impl FnOnce(&Source) -> T) -> T {
        let source = Source::new(name, text);
        let seen = look(&source);
        SOURCES.with_borrow_mut(|sources| sources.pop_if(|last| *last == source));
        seen
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    #[inline]
    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub fn lines_before(&self) -> usize {
        self.0.lines_before
    }

    pub fn span(&self) -> Span {
        self.span_of(0..self.text().len())
    }

    pub fn span_of(&self, bytes: Range<usize>) -> Span {
        let position = |offset: usize| self.0.start + offset as u32;
        Span { start: position(bytes.start), end: position(bytes.end), this_thread: PhantomData }
    }

    /// The span of `part`, which must be a slice of this source's text.
    pub fn span_of_part(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.text().as_ptr().addr();
        self.span_of(start..start + part.len())
    }

    /// The bytes of this source that `span` covers.
    pub fn bytes(&self, span: Span) -> Range<usize> {
        let offset = |position: u32| {
            self.text().floor_char_boundary(position.saturating_sub(self.0.start) as usize)
        };
        offset(span.start)..offset(span.end.max(span.start))
    }

    /// The index, from 0, of the line that holds a byte.
    pub fn line_at(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset) - 1
    }

    /// The bytes of a line, without its newline.
    pub fn line(&self, index: usize) -> Range<usize> {
        let starts = self.line_starts();
        starts[index]..starts.get(index + 1).map_or(self.text().len(), |next| next - 1)
    }

    fn line_starts(&self) -> &[usize] {
        self.0.line_starts.get_or_init(|| {
            let after_newlines = self.text().match_indices('\n').map(|(at, _)| at + 1);
            std::iter::once(0).chain(after_newlines).collect()
        })
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Source) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Span {
    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end), ..self }
    }

    /// All of its source.
    pub fn whole(self) -> Span {
        self.source().map_or(self, |source| source.span())
    }

    /// The empty span just after this one.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    /// Whether `next` starts just where this ends.
    pub fn touches(self, next: Span) -> bool {
        self.end == next.start
    }

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    pub fn source(self) -> Option<Source> {
        SOURCES.with_borrow(|sources| {
            let index = sources.partition_point(|source| source.0.start <= self.start);
            Some(sources[index.checked_sub(1)?].clone())
        })
    }

    pub fn text(self) -> String {
        self.source().map_or_else(String::new, |source| source.text()[source.bytes(self)].into())
    }

    /// The text on one line, cut short enough to quote in a message.
    pub fn quote(self) -> String {
        const LONGEST: usize = 60;
        let Some(source) = self.source() else { return String::new() };
        let words = source.text()[source.bytes(self)].split_whitespace();
        let mut letters = words.flat_map(|word| " ".chars().chain(word.chars())).skip(1);
        let mut quote: String = letters.by_ref().take(LONGEST).collect();
        quote.extend(letters.next().map(|_| '…'));
        quote
    }
}

struct Contents {
    name: String,
    text: String,
    start: u32,
    lines_before: usize,
    line_starts: OnceCell<Vec<usize>>,
}

thread_local! {
    static SOURCES: RefCell<Vec<Source>> = RefCell::default();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_finds_its_source_after_later_ones_are_made() {
        let first = Source::new("first", "one\n  two");
        Source::draft("passing", |_| ());
        Source::new("second", "three");
        assert_eq!(first.span().quote(), "one two");
        assert_eq!(first.span().after().source().unwrap().name(), "first");
        assert_eq!(first.line(first.line_at(6)), 4..9);
        assert!(Span::default().source().is_none());
    }
}

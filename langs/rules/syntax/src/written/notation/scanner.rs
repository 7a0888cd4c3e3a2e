//! Finds the smallest pieces of a rule's text: words, identifiers, numbers and strings.
//!
//! The text is never cut into tokens, since only the parser knows whether `<-` is one sign or two.
//! Instead the parser asks whether a piece comes next at some byte position, and is told where the
//! piece ends. White space and comments before the piece are skipped.
//!
//! ```text
//! text:  t -> t'      word(1, "→") = Some(4)      word(1, "-") = Some(3)      word(1, ":") = None
//! ```
//!
//! The scanner also records what was expected at the furthest position reached, for error messages.

use std::cell::{Cell, RefCell};

use lectern_kit::syntax::Lexicon;
use lectern_kit::{Decimal, Diagnostic, Source, Span, interrupt};
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term};

use super::abbreviations::Abbreviation;
use super::costs;
use super::prompt_context::PromptContext;
use super::reading::Reading;
use super::vocabulary::Vocabulary;
use crate::grammar::is_name_part;
use crate::outline::{Format, Origin};

/// Scans the bytes of `source` from `start` to `end`. All positions count from the source's start.
pub struct Scanner<'v> {
    /// The words of the language and of the notation, with their other spellings.
    pub vocabulary: &'v Vocabulary<'v>,
    /// The format of the text's rule file. Format 1 is the older one.
    pub format: Format,
    /// Which file of a chain of `extends` the text is from; 0 is the file that extends nothing.
    generation: usize,
    /// Set if the text was typed at the prompt or in a proof, and is not part of a rule file.
    pub prompt: Option<&'v PromptContext<'v>>,
    /// The defined names that a rule may use. Those of prompt text are in `prompt`.
    pub rule_abbreviations: &'v [Abbreviation],
    pub source: Source,
    pub start: usize,
    pub end: usize,
    /// One entry for each position from `start` to `end`.
    lookahead: Vec<Lookahead>,
    /// The furthest position at which something was expected and not found.
    pub furthest: Cell<usize>,
    /// What was expected at `furthest`: words, phrases such as "a Term", or [`END_OF_TEXT`].
    pub expected: RefCell<Vec<&'static str>>,
    /// A definite fault in a part of the text. It is reported if the text has no *reading*, that
    /// is, no way to be parsed. Each reading has a cost, and the cheapest wins.
    pub likely_error: RefCell<Option<Diagnostic>>,
}

/// Stands in [`Scanner::expected`] for the end of the text.
pub const END_OF_TEXT: &str = "";

#[derive(Clone, Copy)]
pub struct Identifier<'t> {
    pub text: &'t str,
    pub end: usize,
}

/// A string in double quotes.
pub struct Quoted<'t> {
    /// The text between the quotes, with its escapes as written.
    pub contents: &'t str,
    pub contents_start: usize,
    /// The position after the closing quote.
    pub end: usize,
}

/// What comes next from a position. Most words are looked for in vain, and this rules them out
/// quickly.
#[derive(Clone, Copy)]
struct Lookahead {
    /// The position after any white space and comments.
    next: usize,
    /// The [`initial_bit`] of each word that the text at `next` may spell.
    initials: u64,
}

impl<'v> Scanner<'v> {
    pub fn new(
        vocabulary: &'v Vocabulary,
        span: Span,
        origin: Origin,
        prompt: Option<&'v PromptContext<'v>>,
        rule_abbreviations: &'v [Abbreviation],
    ) -> Self {
        let source = span.source().expect("a rule's spans lie in its file");
        let bytes = source.bytes(span);
        let lexicon = prompt.map(|prompt| prompt.lexicon);
        let text = &source.text()[bytes.clone()];
        let lookahead = lookahead_table(vocabulary, text, bytes.start, lexicon);
        Scanner {
            vocabulary,
            format: origin.format,
            generation: origin.generation,
            prompt,
            rule_abbreviations,
            source,
            start: bytes.start,
            end: bytes.end,
            lookahead,
            furthest: Cell::new(bytes.start),
            expected: RefCell::default(),
            likely_error: RefCell::default(),
        }
    }

    /// Whether the text was typed at the prompt or in a proof.
    pub fn is_prompt_text(&self) -> bool {
        self.prompt.is_some()
    }

    /// Whether the text may use built-in operations, as in `n + 1`. A rule always may.
    pub fn may_compute(&self) -> bool {
        self.prompt.is_none_or(|prompt| prompt.may_compute)
    }

    /// Returns the cost of using a production or a relation that the file number `generation`
    /// declares. One from a later file than the text's costs more, so an inherited rule is read
    /// with the forms that it was written for, if it can be.
    pub fn cost_of_generation(&self, generation: usize) -> u32 {
        costs::when(generation > self.generation, costs::LATER_GENERATION)
    }

    /// Returns the text from `at` to the end.
    pub fn rest(&self, at: usize) -> &str {
        &self.source.text()[at.min(self.end)..self.end]
    }

    /// Returns the text from `at` to `end`, without the white space and comments at its start.
    /// Panics if the skipped text reaches past `end`, as it may when the range is empty.
    pub fn text_between(&self, at: usize, end: usize) -> &str {
        let start = self.skip(at);
        &self.rest(start)[..end - start]
    }

    /// Returns the span from `start` to `end`, without the white space and comments at its start.
    pub fn span(&self, start: usize, end: usize) -> Span {
        self.source.span_of(self.skip(start).min(end)..end)
    }

    /// Returns the position after any white space and comments.
    #[inline]
    pub fn skip(&self, at: usize) -> usize {
        self.lookahead(at).next
    }

    #[inline(always)]
    fn lookahead(&self, at: usize) -> Lookahead {
        self.lookahead[at.min(self.end) - self.start]
    }

    /// Whether only white space and comments are left.
    pub fn is_at_end(&self, at: usize) -> bool {
        self.skip(at) == self.end
    }

    /// Whether more text comes next, with no white space before it.
    pub fn touches(&self, at: usize) -> bool {
        self.rest(at).starts_with(|c: char| !c.is_whitespace())
    }

    /// Whether a tab, a new line, or more than one byte of white space and comments comes next. So
    /// one plain space is no gap, and two are.
    pub fn has_gap(&self, at: usize) -> bool {
        let gap = &self.rest(at)[..self.skip(at) - at];
        gap.len() > 1 || gap.contains(['\t', '\n'])
    }

    /// Returns where `word` ends, if it comes next in any of its spellings.
    #[inline(always)]
    pub fn word(&self, at: usize, word: &str) -> Option<usize> {
        let Lookahead { next, initials } = self.lookahead(at);
        let may_be_next = word.is_empty() || initials & initial_bit(word) != 0;
        if may_be_next { self.word_exactly_at(next, word) } else { None }
    }

    fn word_exactly_at(&self, at: usize, word: &str) -> Option<usize> {
        let rest = self.rest(at);
        let end_of = |spelling: &str| {
            // The keyword `if` is not the start of `iffy`, but the sign `λ` is the start of `λx`.
            let is_next = rest.starts_with(spelling)
                && (is_sign(spelling) || !rest[spelling.len()..].starts_with(is_name_part));
            is_next.then_some(at + spelling.len())
        };
        if let Some(end) = end_of(word) {
            return Some(end);
        }
        // For speed: each built-in pair of spellings, such as `->` and `→`, has a side that is not
        // ASCII. So ASCII text spells an ASCII word in another way only if the file says so.
        let may_be_spelled_otherwise = !word.is_ascii()
            || !rest.starts_with(|c: char| c.is_ascii())
            || !self.vocabulary.signature.options.spellings.is_empty();
        if !may_be_spelled_otherwise {
            return None;
        }
        self.vocabulary.spellings_of(word).iter().find_map(|spelling| end_of(spelling))
    }

    /// Returns where the word that a form's `word` is a spelling of ends, if that comes next in
    /// prompt text. So a form that is declared with `[` may have `(`, wherever a program may.
    pub fn respelled_word(&self, at: usize, word: &str) -> Option<usize> {
        self.prompt?;
        self.word(at, self.vocabulary.word_spelled_by(word)?)
    }

    /// Like [`Scanner::word`], but an error message may say that the word was expected.
    pub fn expect(&self, at: usize, word: &'static str) -> Option<usize> {
        let end = self.word(at, word);
        if end.is_none() {
            self.note_expected(at, word);
        }
        end
    }

    /// Returns where the longest of the words that come next ends.
    pub fn any_word(&self, at: usize, words: &[&str]) -> Option<usize> {
        words.iter().filter_map(|word| self.word(at, word)).max()
    }

    /// Like [`Scanner::word`], but no white space may come before the word.
    pub fn touching_word(&self, at: usize, word: &str) -> Option<usize> {
        self.word(at, word).filter(|_| self.touches(at))
    }

    /// Returns the position after `word` if it comes next, and otherwise `at`.
    pub fn past_optional(&self, at: usize, word: &str) -> usize {
        self.word(at, word).unwrap_or(at)
    }

    /// Whether `word` occurs anywhere from `at` on, in any spelling.
    pub fn occurs_later(&self, at: usize, word: &str) -> bool {
        let rest = self.rest(at);
        rest.contains(word)
            || self.vocabulary.spellings_of(word).iter().any(|spelling| rest.contains(spelling))
    }

    /// Reads an identifier. A letter that the language uses as a sign, like `λ`, is no part of an
    /// identifier that it touches, so `λx` is two identifiers.
    pub fn identifier(&self, at: usize) -> Option<Identifier<'_>> {
        let at = self.skip(at);
        let rest = self.rest(at);
        let is_letter = |c: char| c.is_alphabetic() || c == '_';
        if !rest.starts_with(is_letter) {
            return None;
        }
        let is_sign_letter =
            |c: char| !c.is_ascii() && self.vocabulary.words.contains(&*c.encode_utf8(&mut [0; 4]));
        let starts_with_sign = rest.starts_with(is_sign_letter);
        let ends_identifier =
            |c: char| !is_name_part(c) || is_sign_letter(c) || (starts_with_sign && is_letter(c));
        let first_outside = rest.char_indices().skip(1).find(|(_, c)| ends_identifier(*c));
        let length = first_outside.map_or(rest.len(), |(offset, _)| offset);
        Some(Identifier { text: &rest[..length], end: at + length })
    }

    /// Reads a number such as `42`, `-1` or `2.5`. In a language without fractions, `2.5` reads as
    /// `2`, except in format 1, which always takes the fraction.
    #[inline]
    pub fn number(&self, at: usize) -> Option<Reading<Pattern>> {
        let at = self.skip(at);
        match self.source.text().as_bytes().get(at)? {
            b'-' | b'0'..=b'9' => self.number_exactly_at(at),
            _ => None,
        }
    }

    fn number_exactly_at(&self, at: usize) -> Option<Reading<Pattern>> {
        let rest = self.rest(at);
        let digits_from =
            |start: usize| rest[start..].bytes().take_while(u8::is_ascii_digit).count();
        let sign_length = usize::from(rest.starts_with('-'));
        let whole_length = sign_length + digits_from(sign_length);
        if whole_length == sign_length {
            return None;
        }
        let has_fraction = rest[whole_length..].starts_with('.')
            && digits_from(whole_length + 1) > 0
            && (self.vocabulary.has_fractions || self.format == Format::One);
        let fraction_length = if has_fraction { 1 + digits_from(whole_length + 1) } else { 0 };
        let length = whole_length + fraction_length;
        // To convert digits takes time that grows faster than their number.
        interrupt::charge((length * length.isqrt() / 16) as u64).ok()?;
        let number = Term::number(Decimal::from_literal(&rest[..length]).ok()?);
        let sort = if has_fraction { SortId::DECIMAL } else { SortId::INTEGER };
        Some(self.literal(number, sort, at, at + length))
    }

    /// Reads a string in double quotes. Format 1 has no way to escape a quote.
    pub fn quoted(&self, at: usize) -> Option<Quoted<'_>> {
        let at = self.skip(at);
        let after_quote = self.rest(at).strip_prefix('"')?;
        let mut is_escaped = false;
        let length = after_quote.find(|c| {
            let is_closing = c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped && self.format == Format::Two;
            is_closing
        })?;
        let contents_start = at + 1;
        let end = contents_start + length + 1;
        Some(Quoted { contents: &after_quote[..length], contents_start, end })
    }

    /// Returns the text from `at` to `end`, parsed as the constant `term`. Its cost, by which rival
    /// parses are ranked, is 0.
    pub fn literal(&self, term: Term, sort: SortId, at: usize, end: usize) -> Reading<Pattern> {
        Reading::new(Pattern::literal(term, sort, self.span(at, end)), end, 0)
    }

    /// Records that `wanted` was expected at `at`, unless the parser has already come further.
    pub fn note_expected(&self, at: usize, wanted: &'static str) {
        let at = self.skip(at);
        let mut expected = self.expected.borrow_mut();
        if at > self.furthest.get() {
            self.furthest.set(at);
            expected.clear();
        }
        if at == self.furthest.get() && !expected.contains(&wanted) {
            expected.push(wanted);
        }
    }

    /// Returns how many things are on record as expected at `at`.
    pub fn expected_count(&self, at: usize) -> usize {
        if self.furthest.get() == self.skip(at) { self.expected.borrow().len() } else { 0 }
    }

    /// Records `wanted` in place of all but the first `earlier_count` things expected at `at`, so
    /// that an error asks for "a Term" and not for each word that could start a term.
    pub fn summarise_expected(&self, at: usize, earlier_count: usize, wanted: &'static str) {
        if self.furthest.get() == self.skip(at) {
            self.expected.borrow_mut().truncate(earlier_count);
        }
        self.note_expected(at, wanted);
    }

    /// Records the error to give if the text turns out to have no reading. The first error stays.
    pub fn note_likely_error(&self, error: Diagnostic) {
        self.likely_error.borrow_mut().get_or_insert(error);
    }
}

/// Whether a name may follow this spelling with no space between, as it may follow `+` or `λ`.
fn is_sign(spelling: &str) -> bool {
    !spelling.ends_with(|c: char| c.is_alphanumeric())
        || (!spelling.is_ascii() && spelling.chars().count() == 1)
}

/// Returns the lookahead at each byte of `text`, which lies at `start` in its source, and at its
/// end. `lexicon` is given for text from the prompt, which may have the language's own comments.
fn lookahead_table(
    vocabulary: &Vocabulary,
    text: &str,
    start: usize,
    lexicon: Option<&Lexicon>,
) -> Vec<Lookahead> {
    let mut table = vec![Lookahead { next: start + text.len(), initials: 0 }; text.len() + 1];
    let may_have_comments = lexicon.is_some() || text.contains('#');
    let mut comments =
        if may_have_comments { vocabulary.comments(text, lexicon) } else { Vec::new() };
    // The table is filled backwards, so that a space or a comment can copy the entry after it.
    for (index, character) in text.char_indices().rev() {
        let rest = &text[index..];
        table[index] = if let Some(comment) = comments.pop_if(|comment| comment.start == index) {
            table[comment.end]
        } else if character.is_whitespace() {
            table[index + character.len_utf8()]
        } else {
            let words = vocabulary.words_spelled_at_start(rest);
            let initials = words.fold(initial_bit(rest), |bits, word| bits | initial_bit(word));
            Lookahead { next: start + index, initials }
        };
    }
    table
}

/// Hashes the first character of `text` to one bit. A collision only costs a closer look.
#[inline(always)]
fn initial_bit(text: &str) -> u64 {
    const LARGEST_PRIME_BELOW_64: u32 = 61;
    1 << (text.chars().next().map_or(0, u32::from) % LARGEST_PRIME_BELOW_64)
}

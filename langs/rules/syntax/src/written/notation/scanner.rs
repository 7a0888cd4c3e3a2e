//! The smallest pieces of a rule: words, names, numbers and strings, each looked for at a position.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use lectern_kit::syntax::Lexicon;
use lectern_kit::{Decimal, Diagnostic, Name, Source, Span};
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{ConstructorId, SortId, Term, head};
use rustc_hash::{FxHashMap, FxHashSet};

use super::typed::Typed;
use crate::grammar::{RowItem, Signature, is_name_part, signs};
use crate::outline::{Format, Origin};
use crate::written::spellings::Notation;

/// What a language's rules can say, worked out once for all of them.
pub struct Vocabulary<'s> {
    pub signature: &'s Signature,
    pub notations: &'s [Notation],
    /// Those of the grammar and of the judgments.
    pub words: FxHashSet<&'static str>,
    other_spellings: FxHashMap<&'static str, Vec<&'static str>>,
    /// For each byte, the other spellings that start with it, and their words.
    spelled_with: Vec<Vec<(&'static str, &'static str)>>,
    /// The forms whose chains are printed as Lisp's.
    pub dotted: Vec<ConstructorId>,
    pub has_contexts: bool,
    pub has_strings: bool,
    pub has_integers: bool,
    pub has_locations: bool,
    has_fractions: bool,
}

pub struct Scanner<'v> {
    pub vocabulary: &'v Vocabulary<'v>,
    pub format: Format,
    generation: usize,
    pub typed: Option<&'v Typed<'v>>,
    pub source: Source,
    pub start: usize,
    pub end: usize,
    /// For each position from `start` to `end`.
    ahead: Vec<Ahead>,
    /// The furthest position at which something was wanted, and what.
    pub furthest: Cell<usize>,
    pub expected: RefCell<Vec<&'static str>>,
    /// The error to give if there is no reading, when a part of the text has a fault of its own.
    pub refusal: RefCell<Option<Diagnostic>>,
}

/// What comes next from a position. Most words are looked for in vain, and this tells at once.
#[derive(Clone, Copy)]
struct Ahead {
    at: usize,
    /// The [`initial_bit`] of each word that the text there may spell.
    initials: u64,
}

/// The letters that can number the elements of a list, plain and as subscripts.
const INDICES: [(char, char); 6] =
    [('i', 'ᵢ'), ('j', 'ⱼ'), ('k', 'ₖ'), ('m', 'ₘ'), ('n', 'ₙ'), ('p', 'ₚ')];
const PRIMES: [char; 4] = ['\'', '′', '″', '’'];

impl<'s> Vocabulary<'s> {
    pub fn new(signature: &'s Signature, notations: &'s [Notation]) -> Self {
        let grammar = &signature.grammar;
        let own: FxHashSet<_> = grammar.words().collect();
        let mut other_spellings: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (spelling, sign) in signs::spellings()
            .filter(|(spelling, sign)| !own.contains(spelling) || !own.contains(sign))
        {
            // A language's own `!` or `*` does not also mean `¬` or `×`.
            if !own.contains(spelling)
                || signs::canonical(spelling) == sign
                || "⟨⟩≤≥".contains(sign)
            {
                other_spellings.entry(sign).or_default().push(spelling);
            }
            if signs::canonical(spelling) == sign && own.contains(spelling) {
                other_spellings.entry(spelling).or_default().push(sign);
            }
        }
        for (spelling, word) in &signature.options.spellings {
            other_spellings.entry(word).or_default().push(spelling);
        }
        other_spellings.entry("∈").or_default().push("in");
        other_spellings.entry("∉").or_default().push("not in");
        let mut spelled_with = vec![Vec::new(); 256];
        for (word, spellings) in &other_spellings {
            for spelling in spellings {
                spelled_with[usize::from(initial(spelling))].push((*spelling, *word));
            }
        }
        let of_judgments = signature
            .relations
            .iter()
            .flat_map(|relation| &relation.forms)
            .flat_map(|form| &form.row)
            .chain(notations.iter().flat_map(|notation| &notation.row))
            .filter_map(RowItem::word);
        let is_used = |head| {
            grammar
                .declared_sorts()
                .any(|sort| grammar.may_admit(sort, head) && !grammar.is_unsorted(sort))
        };
        let is_field = |sort| {
            grammar
                .productions
                .iter()
                .flat_map(|form| form.fields())
                .any(|field| field.sort == sort)
        };
        Vocabulary {
            signature,
            notations,
            words: own.into_iter().chain(of_judgments).collect(),
            other_spellings,
            spelled_with,
            dotted: grammar
                .constructors()
                .filter(|id| grammar[*id].is_dotted && grammar[*id].items.len() == 5)
                .collect(),
            has_contexts: grammar.sort_ids().any(|sort| grammar.is_context(sort)),
            has_strings: is_used(head::STRING) || is_field(SortId::STRING),
            has_integers: is_used(head::INTEGER) || is_field(SortId::INTEGER),
            has_locations: is_used(head::LOCATION) || is_field(SortId::LOCATION),
            has_fractions: is_used(head::FRACTION) || is_field(SortId::DECIMAL),
        }
    }

    pub fn spellings_of(&self, word: &str) -> &[&'static str] {
        self.other_spellings.get(word).map_or(&[], Vec::as_slice)
    }

    /// Where each comment is, in order. One may not start as a word does.
    pub fn comments(&self, text: &str, lexicon: Option<&Lexicon>) -> Vec<Range<usize>> {
        let starts = lexicon.into_iter().flat_map(|own| {
            own.line_comments.iter().chain(own.block_comments.iter().map(|(open, _)| open))
        });
        let starts: Vec<_> =
            starts.chain(&["# "]).filter(|start| !self.words.contains(start.trim())).collect();
        if !starts.iter().any(|start| text.contains(**start)) {
            return Vec::new();
        }
        let has_strings = lexicon.is_none_or(|_| self.has_strings);
        let (mut comments, mut at, mut in_string) = (Vec::new(), 0, false);
        while let Some(letter) = text[at..].chars().next() {
            let rest = &text[at..];
            let length = match letter {
                '\\' if in_string => rest.ceil_char_boundary(2),
                _ if !in_string && starts.iter().any(|start| rest.starts_with(**start)) => {
                    let own = lexicon.and_then(|lexicon| lexicon.comment(rest));
                    let length = own.map_or_else(
                        || rest.find('\n').unwrap_or(rest.len()),
                        |(_, length)| length,
                    );
                    comments.push(at..at + length);
                    length
                }
                _ => {
                    in_string = letter != '\n' && in_string != (letter == '"' && has_strings);
                    letter.len_utf8()
                }
            };
            at += length;
        }
        comments
    }

    fn look_ahead(&self, text: &str, start: usize, lexicon: Option<&Lexicon>) -> Vec<Ahead> {
        let mut ahead = vec![Ahead { at: start + text.len(), initials: 0 }; text.len() + 1];
        let mut comments = if lexicon.is_some() || text.contains('#') {
            self.comments(text, lexicon)
        } else {
            Vec::new()
        };
        for (index, letter) in text.char_indices().rev() {
            let rest = &text[index..];
            ahead[index] = if let Some(comment) = comments.pop_if(|comment| comment.start == index)
            {
                ahead[comment.end]
            } else if letter.is_whitespace() {
                ahead[index + letter.len_utf8()]
            } else {
                let spelled = self.spelled_with[usize::from(initial(rest))].iter();
                let words = spelled.filter(|(spelling, _)| rest.starts_with(spelling));
                let initials =
                    words.fold(initial_bit(rest), |all, (_, word)| all | initial_bit(word));
                Ahead { at: start + index, initials }
            };
        }
        ahead
    }
}

impl<'v> Scanner<'v> {
    pub fn new(
        vocabulary: &'v Vocabulary,
        span: Span,
        Origin { format, generation }: Origin,
        typed: Option<&'v Typed<'v>>,
    ) -> Self {
        let source = span.source().expect("a rule's spans lie in its file");
        let bytes = source.bytes(span);
        let lexicon = typed.map(|typed| typed.lexicon);
        let ahead = vocabulary.look_ahead(&source.text()[bytes.clone()], bytes.start, lexicon);
        let (expected, refusal) = Default::default();
        Scanner {
            vocabulary,
            format,
            generation,
            typed,
            source,
            start: bytes.start,
            end: bytes.end,
            ahead,
            furthest: Cell::new(bytes.start),
            expected,
            refusal,
        }
    }

    pub fn is_format_one(&self) -> bool {
        self.format == Format::One
    }

    /// Whether the built-in signs and operations may be used.
    pub fn computes(&self) -> bool {
        self.typed.is_none_or(|typed| typed.computes)
    }

    /// An inherited rule is read with the forms that it was written for, if it can be.
    pub fn cost_of_generation(&self, generation: usize) -> u32 {
        if generation > self.generation { 4 } else { 0 }
    }

    pub fn rest(&self, at: usize) -> &str {
        &self.source.text()[at.min(self.end)..self.end]
    }

    /// Past any white space and comments.
    #[inline]
    pub fn skip(&self, at: usize) -> usize {
        self.ahead(at).at
    }

    #[inline(always)]
    fn ahead(&self, at: usize) -> Ahead {
        self.ahead[at.min(self.end) - self.start]
    }

    pub fn is_at_end(&self, at: usize) -> bool {
        self.skip(at) == self.end
    }

    pub fn touches(&self, at: usize) -> bool {
        self.rest(at).starts_with(|c: char| !c.is_whitespace())
    }

    /// Whether two spaces, a tab or a new line come next.
    pub fn has_gap(&self, at: usize) -> bool {
        let gap = &self.rest(at)[..self.skip(at) - at];
        gap.len() > 1 || gap.contains(['\t', '\n'])
    }

    pub fn span(&self, start: usize, end: usize) -> Span {
        self.source.span_of(self.skip(start).min(end)..end)
    }

    /// Where a word ends, if it comes next in any of its spellings.
    #[inline(always)]
    pub fn word(&self, at: usize, word: &str) -> Option<usize> {
        let Ahead { at, initials } = self.ahead(at);
        (word.is_empty() || initials & initial_bit(word) != 0).then(|| self.word_here(at, word))?
    }

    fn word_here(&self, at: usize, word: &str) -> Option<usize> {
        let rest = self.rest(at);
        let ends_well = |spelling: &str| {
            let is_sign = || {
                !spelling.ends_with(|c: char| c.is_alphanumeric())
                    || (!spelling.is_ascii() && spelling.chars().count() == 1)
            };
            (rest.starts_with(spelling)
                && (is_sign() || !rest[spelling.len()..].starts_with(is_name_part)))
            .then_some(at + spelling.len())
        };
        // Only a sign beyond ASCII, or such a character in the text, can have another spelling.
        let may_differ = || {
            !word.is_ascii()
                || !rest.starts_with(|c: char| c.is_ascii())
                || !self.vocabulary.signature.options.spellings.is_empty()
        };
        ends_well(word).or_else(|| {
            may_differ()
                .then(|| self.spellings_of(word).iter().find_map(|other| ends_well(other)))?
        })
    }

    pub fn spellings_of(&self, word: &str) -> &[&'static str] {
        self.vocabulary.spellings_of(word)
    }

    /// As [`Scanner::word`], for one that errors may ask for.
    pub fn expect(&self, at: usize, word: &'static str) -> Option<usize> {
        self.word(at, word).or_else(|| self.miss(at, word))
    }

    pub fn any_word(&self, at: usize, words: &[&str]) -> Option<usize> {
        words.iter().filter_map(|word| self.word(at, word)).max()
    }

    pub fn touching(&self, at: usize, word: &str) -> Option<usize> {
        self.word(at, word).filter(|_| self.touches(at))
    }

    pub fn miss<T>(&self, at: usize, wanted: &'static str) -> Option<T> {
        let (at, mut expected) = (self.skip(at), self.expected.borrow_mut());
        if at > self.furthest.get() {
            self.furthest.set(at);
            expected.clear();
        }
        if at == self.furthest.get() && !expected.contains(&wanted) {
            expected.push(wanted);
        }
        None
    }

    /// How many things have been wanted here in vain.
    pub fn misses(&self, at: usize) -> usize {
        if self.furthest.get() == self.skip(at) { self.expected.borrow().len() } else { 0 }
    }

    /// In place of all but the first `kept` misses here, which were only ways of starting it.
    pub fn miss_whole(&self, at: usize, kept: usize, wanted: &'static str) {
        if self.furthest.get() == self.skip(at) {
            self.expected.borrow_mut().truncate(kept);
        }
        self.miss::<()>(at, wanted);
    }

    pub fn refuse(&self, error: Diagnostic) {
        self.refusal.borrow_mut().get_or_insert(error);
    }

    /// A letter that the language uses as a sign, like `λ`, is no part of the name that it touches.
    pub fn identifier(&self, at: usize) -> Option<(&str, usize)> {
        let at = self.skip(at);
        let rest = Some(self.rest(at))
            .filter(|rest| rest.starts_with(|c: char| c.is_alphabetic() || c == '_'))?;
        let is_sign =
            |c: char| !c.is_ascii() && self.vocabulary.words.contains(&*c.encode_utf8(&mut [0; 4]));
        let starts_with_sign = rest.starts_with(is_sign);
        let ends = |(_, c): &(usize, char)| {
            !is_name_part(*c)
                || is_sign(*c)
                || (starts_with_sign && (c.is_alphabetic() || *c == '_'))
        };
        let length =
            rest.char_indices().skip(1).find(ends).map_or(rest.len(), |(length, _)| length);
        Some((&rest[..length], at + length))
    }

    /// With what it costs to take it so.
    pub fn metavariable(&self, at: usize) -> Option<(Pattern, usize, u32)> {
        if let Some(typed) = self.typed {
            return self.typed_metavariable(typed, at);
        }
        let ((name, end), grammar) = (self.identifier(at)?, &self.vocabulary.signature.grammar);
        let (span, is_word) = (self.span(at, end), self.vocabulary.words.contains(name));
        if let Some(sort) = grammar.sort_of(name) {
            let is_hidden = is_word
                && grammar[sort].name == name
                && (sort.is_built_in() || grammar[sort].letter != name);
            return (!is_hidden)
                .then(|| (Pattern::variable(name, sort, span), end, u32::from(is_word)));
        }
        if is_word || self.format == Format::One {
            return None;
        }
        if name == "_" {
            return Some((Pattern::variable(&format!("_{end}"), SortId::ANY, span), end, 0));
        }
        if INDICES.iter().any(|(letter, _)| name.chars().eq([*letter])) {
            return Some((Pattern::variable(name, SortId::INTEGER, span), end, 2));
        }
        let (base, index, primes) = split_index(name, |c| {
            INDICES
                .iter()
                .find(|(plain, small)| c == *plain || c == *small)
                .map(|(plain, _)| *plain)
        })?;
        let form = Form::Indexed {
            element: element_name(base, &primes),
            index: Name::new(&index.to_string()),
        };
        Some((Pattern::new(form, grammar.sort_of(base)?, span), end, 0))
    }

    #[inline]
    pub fn number(&self, at: usize) -> Option<(Pattern, usize)> {
        let at = self.skip(at);
        matches!(self.source.text().as_bytes().get(at)?, b'-' | b'0'..=b'9')
            .then(|| self.number_here(at))?
    }

    fn number_here(&self, at: usize) -> Option<(Pattern, usize)> {
        let rest = self.rest(at);
        let digits = |from: usize| rest[from..].bytes().take_while(u8::is_ascii_digit).count();
        let sign = usize::from(rest.starts_with('-'));
        let whole = Some(sign + digits(sign)).filter(|whole| *whole > sign)?;
        let has_point = rest[whole..].starts_with('.')
            && digits(whole + 1) > 0
            && (self.vocabulary.has_fractions || self.format == Format::One);
        let length = if has_point { whole + 1 + digits(whole + 1) } else { whole };
        let (number, sort) = (
            Decimal::from_literal(&rest[..length]).ok()?,
            if has_point { SortId::DECIMAL } else { SortId::INTEGER },
        );
        Some((
            Pattern::literal(Term::number(number), sort, self.span(at, at + length)),
            at + length,
        ))
    }

    /// Where the inside of a string starts, the inside, and where the string ends.
    pub fn quoted(&self, at: usize) -> Option<(usize, &str, usize)> {
        let at = self.skip(at);
        let (inside, mut is_escaped) = (self.rest(at).strip_prefix('"')?, false);
        let length = inside.find(|c| {
            let escapes_next = c == '\\' && !is_escaped && self.format == Format::Two;
            !std::mem::replace(&mut is_escaped, escapes_next) && c == '"'
        })?;
        Some((at + 1, &inside[..length], at + length + 2))
    }
}

fn initial(text: &str) -> u8 {
    text.bytes().next().unwrap_or_default()
}

/// Some letters share a bit, which only costs a closer look.
#[inline(always)]
fn initial_bit(text: &str) -> u64 {
    1 << (text.chars().next().map_or(0, u32::from) % 61)
}

/// The name of an element of `t1', ..., tn'`.
fn element_name(base: &str, primes: &str) -> Name {
    Name::new(&format!("{base}ᵢ{primes}"))
}

/// The list that `t1'` would be in, and its number there.
pub fn numbered_element(name: Name) -> Option<(Name, u32)> {
    let digit = |c: char| {
        c.to_digit(10).or_else(|| u32::from(c).checked_sub('₀'.into()).filter(|digit| *digit < 10))
    };
    let (base, number, primes) = split_index(name.as_str(), digit)?;
    (!base.ends_with(|c| digit(c).is_some())).then(|| (element_name(base, &primes), number))
}

/// What stands before a name's index, the index, and the primes on either side of it.
fn split_index<T>(name: &str, index: impl Fn(char) -> Option<T>) -> Option<(&str, T, String)> {
    let mut letters = name.trim_end_matches(PRIMES).chars();
    let index = index(letters.next_back()?)?;
    let base = letters.as_str().trim_end_matches(|c| c == '_' || PRIMES.contains(&c));
    (!base.is_empty()).then(|| (base, index, name.matches(PRIMES).collect()))
}

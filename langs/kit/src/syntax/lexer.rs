//! Cuts text into tokens. It never fails: what fits nothing is a stray token.

use std::ops::Range;

use crate::syntax::{Lexicon, Names};
use crate::{Role, Source, Span, printable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    Keyword,
    Symbol,
    Quoted,
    Comment,
    UnclosedComment,
    Stray,
}

impl Kind {
    pub fn role(self) -> Role {
        match self {
            Kind::Keyword => Role::Keyword,
            Kind::Number => Role::Number,
            Kind::Comment | Kind::UnclosedComment => Role::Faint,
            Kind::Stray => Role::Failure,
            Kind::Name | Kind::Symbol | Kind::Quoted => Role::Plain,
        }
    }
}

impl Token<'_> {
    /// Whether this is the given keyword or symbol.
    pub fn is(&self, word: &str) -> bool {
        matches!(self.kind, Kind::Keyword | Kind::Symbol) && self.text == word
    }
}

#[derive(Clone)]
pub struct Lexer<'a> {
    lexicon: &'a Lexicon,
    source: &'a Source,
    unread: Range<usize>,
    on_new_line: bool,
    after_operand: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(lexicon: &'a Lexicon, source: &'a Source) -> Self {
        Lexer::within(lexicon, source, source.span())
    }

    pub fn within(lexicon: &'a Lexicon, source: &'a Source, span: Span) -> Self {
        let unread = source.bytes(span);
        Lexer { lexicon, source, unread, on_new_line: true, after_operand: false }
    }

    /// Goes back, or on, so that `token` comes next.
    pub(super) fn seek(&mut self, token: &Token) {
        self.unread.start = self.source.bytes(token.span).start;
        self.on_new_line = token.starts_line;
        self.after_operand = false;
    }

    /// The next token that is not a comment.
    pub fn next_code(&mut self) -> Option<Token<'a>> {
        self.find(|token| token.kind != Kind::Comment)
    }

    /// The kind and length of the token that `text` starts with.
    fn classify(&self, text: &str) -> (Kind, usize) {
        if let Some(token) = self.lexicon.comment(text).or_else(|| self.quoted(text)) {
            return token;
        }
        let found = match self.lexicon.names {
            Names::Atoms => self.atom(text),
            Names::Letters { first, rest } => {
                self.number(text).or_else(|| self.word_or_name(text, first, rest))
            }
        };
        found.unwrap_or_else(|| (Kind::Stray, text.ceil_char_boundary(1)))
    }

    fn quoted(&self, text: &str) -> Option<(Kind, usize)> {
        let inside = text.strip_prefix('"').filter(|_| self.lexicon.quotes)?;
        let mut is_escaped = false;
        let ends = |c: char| {
            let escapes_next = c == '\\' && self.lexicon.escapes && !is_escaped;
            (!std::mem::replace(&mut is_escaped, escapes_next) && c == '"') || c == '\n'
        };
        let length = inside.find(ends).filter(|end| inside[*end..].starts_with('"'))?;
        Some((Kind::Quoted, length + 2))
    }

    fn number(&self, text: &str) -> Option<(Kind, usize)> {
        let numbers = self.lexicon.numbers;
        let digits =
            |from: usize| text.as_bytes()[from..].iter().take_while(|b| b.is_ascii_digit()).count();
        let part = |at: usize, mark: char| match text[at..].starts_with(mark) {
            true => Some(digits(at + 1)).filter(|n| *n > 0).map(|n| at + 1 + n),
            false => None,
        };
        // In `n -1` the minus is an operator, if the language has one.
        let may_be_signed =
            || numbers.signed && !(self.after_operand && self.lexicon.words.contains(&"-"));
        let mut end = match digits(0) {
            0 => part(0, '-').filter(|_| may_be_signed())?,
            length => length,
        };
        while let Some(longer) = part(end, ',').filter(|_| numbers.grouped) {
            end = longer;
        }
        Some((Kind::Number, part(end, '.').filter(|_| numbers.fractions).unwrap_or(end)))
    }

    fn word_or_name(&self, text: &str, first: &str, rest: &str) -> Option<(Kind, usize)> {
        // A lone letter that the language uses as a sign, like `λ`, is no part of any name.
        let is_sign =
            |c: char| !c.is_ascii() && self.lexicon.words.contains(&&*c.encode_utf8(&mut [0; 4]));
        let starts = |c| (unicode_ident::is_xid_start(c) || first.contains(c)) && !is_sign(c);
        // Unicode lets a name go on with `·`, but in mathematics that is an operator.
        let is_name_part = |c| unicode_ident::is_xid_continue(c) && c != '·';
        let continues = |c| (is_name_part(c) || rest.contains(c)) && !is_sign(c);
        let name = match text.starts_with(starts) {
            true => text
                .char_indices()
                .skip(1)
                .find(|(_, c)| !continues(*c))
                .map_or(text.len(), |(at, _)| at),
            false => 0,
        };
        let splits_a_name = |word: &str| {
            word.ends_with(continues)
                && (name > 0 || word.ends_with(starts))
                && text[word.len()..].starts_with(continues)
        };
        let words = self
            .lexicon
            .words
            .iter()
            .filter(|word| text.starts_with(**word) && !splits_a_name(word));
        match words.map(|word| word.len()).max() {
            Some(word) if name == 0 => Some((Kind::Symbol, word)),
            Some(word) if word >= name => Some((Kind::Keyword, word)),
            _ => (name > 0).then_some((Kind::Name, name)),
        }
    }

    fn atom(&self, text: &str) -> Option<(Kind, usize)> {
        const BRACKETS: [char; 6] = ['(', ')', '[', ']', '{', '}'];
        if text.starts_with(BRACKETS) {
            return self.lexicon.words.contains(&&text[..1]).then_some((Kind::Symbol, 1));
        }
        if let Some(prefix) = self.lexicon.prefixes.iter().find(|sign| text.starts_with(**sign)) {
            return Some((Kind::Symbol, prefix.len()));
        }
        let ends_atom = |&(at, c): &(usize, char)| {
            c.is_whitespace()
                || BRACKETS.contains(&c)
                || is_stray_in_atom(c)
                || self.lexicon.starts_line_comment(&text[at..])
        };
        let atom = &text[..text.char_indices().find(ends_atom).map_or(text.len(), |(at, _)| at)];
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        let kind = match atom.strip_prefix(['+', '-']).unwrap_or(atom) {
            _ if atom.is_empty() => return None,
            _ if self.lexicon.words.contains(&atom) => Kind::Keyword,
            unsigned => match unsigned.split_once('.').filter(|_| self.lexicon.numbers.fractions) {
                Some((whole, fraction)) if is_digits(whole) && is_digits(fraction) => Kind::Number,
                None if is_digits(unsigned) => Kind::Number,
                _ => Kind::Name,
            },
        };
        Some((kind, atom.len()))
    }
}

impl Lexicon {
    /// The kind and length of the comment that `text` starts with, if it does.
    pub fn comment(&self, text: &str) -> Option<(Kind, usize)> {
        let Some((open, close)) =
            self.block_comments.iter().find(|(open, _)| text.starts_with(open))
        else {
            let length = || text.find('\n').unwrap_or(text.len());
            return self.starts_line_comment(text).then(|| (Kind::Comment, length()));
        };
        let mut depth = 1;
        let mut at = open.len();
        while depth > 0 {
            (depth, at) = match &text[at..] {
                "" => return Some((Kind::UnclosedComment, at)),
                rest if rest.starts_with(close) => (depth - 1, at + close.len()),
                rest if self.comments_nest && rest.starts_with(open) => {
                    (depth + 1, at + open.len())
                }
                _ => (depth, text.ceil_char_boundary(at + 1)),
            };
        }
        Some((Kind::Comment, at))
    }

    fn starts_line_comment(&self, text: &str) -> bool {
        self.line_comments.iter().any(|start| text.starts_with(start))
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let unread = &self.source.text()[self.unread.clone()];
        let text = unread.trim_start();
        let gap = &unread[..unread.len() - text.len()];
        self.unread.start += gap.len();
        if text.is_empty() {
            return None;
        }
        let (kind, length) = self.classify(text);
        let span = self.source.span_of(self.unread.start..self.unread.start + length);
        let starts_line = self.on_new_line || gap.contains('\n');
        let text = &text[..length];
        self.unread.start += length;
        self.on_new_line = kind == Kind::Comment && (starts_line || text.contains('\n'));
        if kind != Kind::Comment {
            self.after_operand =
                matches!(kind, Kind::Name | Kind::Number) || self.lexicon.is_closer(text);
        }
        Some(Token { kind, text, span, starts_line })
    }
}

/// Invisible or garbled characters, which would make a name differ from how it looks.
fn is_stray_in_atom(c: char) -> bool {
    let mut bytes = [0; 4];
    let text = &*c.encode_utf8(&mut bytes);
    !c.is_ascii_graphic() && (c == char::REPLACEMENT_CHARACTER || printable(text) != text)
}

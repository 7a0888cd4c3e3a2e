//! Cuts a line of a figure into the tokens that print sets differently, for LaTeX and HTML alike.
//!
//! ```text
//! <r*, Gamma1> --> x      ⟨  r  raised *  ,  Γ with a subscript  ⟩  ⟶  and the program's `x`
//! ```
//!
//! A piece's role says whose text it is. Only the rule file's own words are respelled or given the
//! file's TeX. A program's names and strings never are.

use std::ops::Range;

use lectern_kit::handout::{AngleBrackets, Face, Lettering};
use lectern_kit::{Piece, Role, Text};

use crate::render::scripts::{subscript, superscript};

pub struct Token<'a> {
    pub kind: TokenKind<'a>,
    /// What the rule file says to set for the word, or for the base of the metavariable.
    pub tex: Option<&'static str>,
    pub is_redex: bool,
    bytes: Range<usize>,
}

pub enum TokenKind<'a> {
    /// A program's names and strings, with any spaces and brackets among them.
    Program(&'a str),
    /// A keyword or a literal.
    Code(&'a str),
    /// A function's name, or a word of prose.
    Word(&'a str),
    Metavariable(Metavariable),
    Sign(char),
    RaisedStar,
    /// The wide space before a remark.
    Gap,
    Rule(&'a str),
    Failure(&'a str),
}

pub struct Metavariable {
    pub base: String,
    pub below: String,
    pub above: String,
}

/// Whose words a piece holds.
#[derive(PartialEq)]
enum Author {
    RuleFile,
    Lectern,
}

/// `line` is the `text` as one string.
pub fn tokens<'a>(text: &Text, line: &'a str, lettering: &Lettering) -> Vec<Token<'a>> {
    let is_notation = |role| matches!(role, Role::Symbol | Role::Notation);
    let pieces: Vec<Piece> = text.pieces().collect();
    let mut cutter = Cutter { line, lettering, tokens: Vec::new(), start: 0, is_redex: false };
    for run in pieces.chunk_by(|a, b| is_notation(a.role) && is_notation(b.role)) {
        cutter.add_piece(run[0].role, run.iter().map(|piece| piece.text.len()).sum());
    }
    cutter.pair_angle_brackets();
    cutter.tokens
}

/// The text with ⟨ and ⟩ for each `<` and `>` that is a bracket. A text that is to be broken into
/// lines needs this first, since a pair may be parted.
pub fn with_angle_brackets(text: &Text, lettering: &Lettering) -> Text {
    let line = text.to_string();
    let bracket = |token: Token| match token.kind {
        TokenKind::Sign(sign @ ('⟨' | '⟩')) if token.tex.is_none() => {
            Some((token.bytes.start, sign))
        }
        _ => None,
    };
    let mut brackets = tokens(text, &line, lettering).into_iter().filter_map(bracket).peekable();
    let mut result = Text::default();
    let mut offset = 0;
    for piece in text.pieces() {
        for c in piece.text.chars() {
            let shown = brackets.next_if(|(at, _)| *at == offset).map_or(c, |(_, sign)| sign);
            result.push(piece.role, shown.encode_utf8(&mut [0; 4]));
            offset += c.len_utf8();
        }
    }
    result
}

/// A rule's name with its signs spelled as in mathematics: `→I` for `->I`.
pub fn with_signs(name: &str, lettering: &Lettering) -> String {
    let characters: Vec<char> = name.chars().collect();
    let runs = characters.chunk_by(|a, b| is_operator(*a) && is_operator(*b));
    runs.map(String::from_iter)
        .map(|run| match entry(&lettering.faces, &run) {
            Some(Face::Sign(sign) | Face::BinderOrInfix { binder: sign, .. }) => sign.into(),
            _ => run,
        })
        .collect()
}

struct Cutter<'a, 'l> {
    line: &'a str,
    lettering: &'l Lettering,
    tokens: Vec<Token<'a>>,
    /// The byte of the line at which the next token starts.
    start: usize,
    is_redex: bool,
}

impl<'a> Cutter<'a, '_> {
    fn add_piece(&mut self, role: Role, length: usize) {
        let end = self.start + length;
        let text = &self.line[self.start..end];
        self.is_redex = role.is_redex();
        match role {
            Role::Plain | Role::Type | Role::Redex => {
                self.add(TokenKind::Program(text), None, length)
            }
            Role::Number => self.add(TokenKind::Code(text), None, length),
            Role::Rule => self.add(TokenKind::Rule(text), None, length),
            Role::Failure => self.add(TokenKind::Failure(text), None, length),
            Role::Keyword | Role::RedexKeyword => {
                self.add(TokenKind::Code(text), entry(&self.lettering.tex, text), length)
            }
            Role::Meta => self.add_metavariable(text),
            Role::Symbol | Role::RedexSymbol | Role::Notation => {
                self.add_words(end, Author::RuleFile)
            }
            Role::Faint => {
                if text.starts_with(' ') {
                    self.add(TokenKind::Gap, None, 1);
                }
                self.add_words(end, Author::Lectern)
            }
        }
    }

    fn add(&mut self, kind: TokenKind<'a>, tex: Option<&'static str>, length: usize) {
        let bytes = self.start..self.start + length;
        self.start = bytes.end;
        self.tokens.push(Token { kind, tex, is_redex: self.is_redex, bytes });
    }

    /// Adds the words and signs up to the byte `end`.
    fn add_words(&mut self, end: usize, author: Author) {
        while let Some(first) = self.line[self.start..end].chars().next() {
            let rest = &self.line[self.start..end];
            let known = self.known_word(rest).filter(|_| author == Author::RuleFile);
            let word = known.unwrap_or(&rest[..word_length(rest).max(first.len_utf8())]);
            let face = known.and_then(|word| entry(&self.lettering.faces, word));
            let tex = known.and_then(|word| self.tex_of(word));
            match face {
                _ if word == "*" && (author == Author::Lectern || self.follows_arrow()) => {
                    self.add(TokenKind::RaisedStar, None, 1)
                }
                Some(Face::Star) => self.add_raised_star(tex),
                Some(Face::StarOrTimes) if self.ends_operand() => self.add_raised_star(tex),
                Some(Face::Keyword) => self.add(TokenKind::Code(word), tex, word.len()),
                Some(Face::Sign(sign)) => self.add(TokenKind::Sign(sign), tex, word.len()),
                Some(Face::BinderOrInfix { infix, .. }) if self.is_infix(word) => {
                    self.add(TokenKind::Sign(infix), None, word.len())
                }
                Some(Face::BinderOrInfix { binder, .. }) => {
                    self.add(TokenKind::Sign(binder), tex, word.len())
                }
                _ if word.len() == first.len_utf8() && !first.is_ascii_alphanumeric() => {
                    self.add(TokenKind::Sign(first), tex, word.len())
                }
                _ if first.is_alphabetic() => self.add(TokenKind::Word(word), tex, word.len()),
                _ => self.add(TokenKind::Program(word), tex, word.len()),
            }
        }
    }

    /// The longest word of the lettering that `text` starts with. It may not be a part of a name,
    /// nor of a longer operator, as the `>=` of `>>=` is. Only an arrow may end a longer operator.
    fn known_word(&self, text: &'a str) -> Option<&'a str> {
        let faces = self.lettering.faces.iter().map(|(word, _)| *word);
        let words = faces.chain(self.lettering.tex.iter().map(|(word, _)| *word));
        let follows_operator = self
            .tokens
            .last()
            .is_some_and(|token| matches!(token.kind, TokenKind::Sign(sign) if is_operator(sign)));
        let is_whole = |word: &&str| {
            let after = &text[word.len()..];
            let is_arrow = word.len() > 1 && word.ends_with('>');
            let is_in_name = word.ends_with(is_in_word) && after.starts_with(is_in_word);
            let is_in_operator = (follows_operator && word.starts_with(is_operator))
                || (word.ends_with(is_operator) && after.starts_with(is_operator));
            !is_in_name && (is_arrow || !is_in_operator)
        };
        let matches = words.filter(|word| text.starts_with(word)).filter(is_whole);
        matches.map(str::len).max().map(|length| &text[..length])
    }

    /// The TeX for a word, or else for the sign that the word spells.
    fn tex_of(&self, word: &str) -> Option<&'static str> {
        entry(&self.lettering.tex, word).or_else(|| match entry(&self.lettering.faces, word)? {
            Face::Sign(sign) | Face::BinderOrInfix { binder: sign, .. } => {
                entry(&self.lettering.tex, sign.encode_utf8(&mut [0; 4]))
            }
            _ => None,
        })
    }

    fn follows_arrow(&self) -> bool {
        let is_arrow = |sign| matches!(sign, '←'..='⇿' | '⟵'..='⟿' | '⤀'..='⥿');
        self.tokens.last().is_some_and(|it| matches!(it.kind, TokenKind::Sign(c) if is_arrow(c)))
    }

    /// Whether the next word follows an operand, with a space on both sides or on neither. That is
    /// so of `S \ T` and `S\{x}`, and not of `f \x. e`.
    fn is_infix(&self, word: &str) -> bool {
        let is_blank = |token: &&Token| self.line[token.bytes.clone()].trim().is_empty();
        let follows_operand = self.tokens.iter().rfind(|it| !is_blank(it)).is_some_and(|token| {
            matches!(token.kind, TokenKind::Metavariable(_))
                || self.line[token.bytes.clone()].trim_end().ends_with([')', ']', '}'])
        });
        let after = &self.line[self.start + word.len()..];
        follows_operand && self.line[..self.start].ends_with(' ') == after.starts_with(' ')
    }

    /// Whether the next character touches an operand before it, and no operand follows it.
    fn ends_operand(&self) -> bool {
        self.touches_before(self.start) && !self.touches_after(self.start + 1)
    }

    fn touches_before(&self, at: usize) -> bool {
        self.line[..at].ends_with(|c| !" ([{⟨<,;".contains(c))
    }

    fn touches_after(&self, at: usize) -> bool {
        self.line[at..].starts_with(|c| !" )]}⟩>,;*".contains(c))
    }

    fn add_raised_star(&mut self, tex: Option<&'static str>) {
        if let Some(Token { kind: TokenKind::Program(before), .. }) = self.tokens.last_mut() {
            *before = before.trim_end();
        }
        self.add(TokenKind::RaisedStar, tex, 1);
    }

    /// `e1'` is e with a subscript and a prime. `ti` and `e_body` have subscripts too.
    fn add_metavariable(&mut self, name: &str) {
        const INDICES: [char; 5] = ['i', 'j', 'k', 'm', 'n'];
        let mut plain = String::new();
        let mut below = String::new();
        let mut above = String::new();
        for c in name.chars() {
            match (subscript(c), superscript(c)) {
                _ if "'′’".contains(c) => above.push('′'),
                (Some(c), _) => below.push(c),
                (_, Some(c)) => above.push(c),
                _ => plain.push(c),
            }
        }
        let letter_of = |word: &str| match entry(&self.lettering.faces, word) {
            Some(Face::Sign(letter)) => Some(letter),
            _ => None,
        };
        let is_known = |word: &str| self.tex_of(word).is_some() || letter_of(word).is_some();
        let (base, index) = plain.split_once('_').unwrap_or_else(|| {
            let word = plain.trim_end_matches(|c: char| c.is_ascii_digit());
            // Only after a letter, or `stm` would have an index.
            let is_letter = |base: &&str| base.chars().count() == 1 || is_known(base);
            let base = word.strip_suffix(INDICES).filter(is_letter).filter(|_| !is_known(word));
            plain.split_at(base.unwrap_or(word).len())
        });
        let tex = self.tex_of(base);
        let base = letter_of(base).map_or(base.into(), String::from);
        let metavariable = Metavariable { base, below: format!("{index}{below}"), above };
        self.add(TokenKind::Metavariable(metavariable), tex, name.len());
    }

    fn pair_angle_brackets(&mut self) {
        let needs_touch = match self.lettering.angle_brackets {
            AngleBrackets::Nowhere => return,
            AngleBrackets::WhereTouching => true,
            AngleBrackets::WherePaired => false,
        };
        let mut open = Vec::new();
        for index in 0..self.tokens.len() {
            let Range { start, end } = self.tokens[index].bytes;
            // `<:` and `>>=` are operators, but `<<a>>` has four brackets.
            let continues_operator = self.line[end..].starts_with([':', '=']);
            let opens = self.touches_after(end) && !self.touches_before(start);
            let closes = self.touches_before(start);
            match self.tokens[index].kind {
                TokenKind::Sign('<') if !continues_operator && (opens || !needs_touch) => {
                    open.push(index)
                }
                TokenKind::Sign('>') if closes || !needs_touch => {
                    if let Some(opening) = open.pop() {
                        self.tokens[opening].kind = TokenKind::Sign('⟨');
                        self.tokens[index].kind = TokenKind::Sign('⟩');
                    }
                }
                _ => {}
            }
        }
    }
}

fn entry<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == word).map(|(_, value)| *value)
}

/// The length of the name, number or literal such as `#t` that `text` starts with, or 0.
fn word_length(text: &str) -> usize {
    let name = text.strip_prefix('#').unwrap_or(text);
    text.len() - name.trim_start_matches(is_in_word).len()
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || (c.is_alphabetic() && ('À'..='ž').contains(&c))
}

fn is_operator(c: char) -> bool {
    "-=<>|/\\~!".contains(c)
}

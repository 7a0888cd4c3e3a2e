//! The state of the parser of programs, and its basic steps: reading one token, and choosing among
//! several readings. The methods that parse terms are in the other files of this folder.
//!
//! A *sort* is a nonterminal of the user's grammar. A *form* is one of its alternatives, such as
//! `"if" e "then" e`, and is made of *words* (`if`, `then`) and *fields* (each `e`).

use std::cell::{Cell, RefCell};

use lectern_kit::syntax::{Expected, Kind, ParserInput, Token, position, span_of, token};
use lectern_kit::{Diagnostic, Span};
use lectern_terms::grammar::{Grammar, TIGHTEST};
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashMap;

use super::dialect::Dialect;
use super::longest::{Parsed, longest_noting_ties};

/// One pass over the tokens of one statement. The present position is kept by a [`ParserInput`].
pub struct TermParser<'g> {
    pub grammar: &'g Grammar,
    /// What differs between parsing a program and parsing a term in the rule file itself.
    pub dialect: &'g dyn Dialect,
    pub tokens: &'g [Token<'g>],
    pub field_length: FieldLength,
    /// The parser acts as if the tokens ended at this index. Lowering it cuts a field short.
    pub limit: Cell<usize>,
    /// The outcome of each attempt to parse a term. `None` is a failure, or an unfinished attempt.
    pub memo: RefCell<FxHashMap<MemoKey, Option<MemoizedTerm>>>,
    /// Every ambiguity that was met, even in readings that were then given up.
    pub ties: RefCell<Vec<Tie>>,
    /// Every `error` form that was read, even in readings that were then given up.
    pub error_forms: RefCell<Vec<ErrorForm>>,
}

/// How much of the input a field of a form takes.
#[derive(Clone, Copy, PartialEq)]
pub enum FieldLength {
    /// The field takes the longest term that fits.
    Longest,
    /// The field stops short if the rest of its form could not otherwise be read.
    LongestThatLetsFormFinish,
}

/// All that the outcome of parsing a term depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MemoKey {
    sort: SortId,
    /// The lowest level of precedence that the term's operators may have.
    loosest: u32,
    start: u32,
    limit: u32,
}

#[derive(Clone)]
pub struct MemoizedTerm {
    pub term: Term,
    /// The index of the token after the term.
    pub end: usize,
}

/// A parsed term, with the level of precedence that decides which operators may follow it.
pub struct ParsedOperand {
    pub term: Term,
    pub level: u32,
}

/// Two different terms that were read from the same tokens.
pub struct Tie {
    pub span: Span,
    pub taken: Term,
    pub rival: Term,
}

/// A use of a form with the attribute `error "message"`, which is parsed only to be refused.
pub struct ErrorForm {
    /// The index of the form's first token.
    pub start: usize,
    pub term: Term,
    pub error: Diagnostic,
}

impl ParsedOperand {
    /// A term that any operator may follow.
    pub fn closed(term: Term) -> ParsedOperand {
        ParsedOperand { term, level: TIGHTEST }
    }
}

impl<'g> TermParser<'g> {
    pub fn new(
        grammar: &'g Grammar,
        dialect: &'g dyn Dialect,
        tokens: &'g [Token<'g>],
        field_length: FieldLength,
    ) -> Self {
        TermParser {
            grammar,
            dialect,
            tokens,
            field_length,
            limit: Cell::new(tokens.len()),
            memo: RefCell::default(),
            ties: RefCell::default(),
            error_forms: RefCell::default(),
        }
    }

    /// The key for a term that starts at the present position.
    pub fn memo_key(&self, input: &ParserInput, sort: SortId, loosest: u32) -> MemoKey {
        MemoKey { sort, loosest, start: position(input) as u32, limit: self.limit.get() as u32 }
    }

    /// Reads this word, or else records that the word was expected.
    pub fn word(&self, input: &mut ParserInput, word: &'static str) -> Parsed<()> {
        let is_in_reach = position(input) < self.limit.get();
        input.parse(token(Expected::Word(word), |token| {
            (is_in_reach && self.spells(&token, word)).then_some(())
        }))
    }

    /// Skips the next token if it passes the test, and returns whether it did.
    pub fn skip_if(&self, input: &mut ParserInput, test: impl Fn(&Token) -> bool) -> bool {
        let is_there = self.peek(input).is_some_and(test);
        if is_there {
            input.skip();
        }
        is_there
    }

    pub fn peek(&self, input: &ParserInput) -> Option<&'g Token<'g>> {
        self.tokens[..self.limit.get()].get(position(input))
    }

    /// Whether the token is this word, or another spelling of it, as `\` may be of `λ`.
    pub fn spells(&self, token: &Token, word: &str) -> bool {
        let mut spellings = self.grammar.spellings.iter();
        // `subsorts.rs` parses text that has metavariables in it, and marks their tokens with
        // `Kind::Comment`. Such a token is never a word, however it is spelled.
        (token.text == word && token.kind != Kind::Comment)
            || spellings.any(|(spelling, meant)| token.is(spelling) && *meant == word)
    }

    /// Tries each of the `ways`, and takes the operand that reads the most tokens. If a different
    /// term reads as many, that is recorded as a tie.
    pub fn longest_operand<'a, 'p, W>(
        &self,
        input: &mut ParserInput<'a, 'p>,
        ways: impl IntoIterator<Item = W>,
        attempt: impl Fn(&mut ParserInput<'a, 'p>, W) -> Parsed<ParsedOperand>,
    ) -> Parsed<ParsedOperand> {
        let start = position(input);
        longest_noting_ties(input, ways, attempt, |taken, rival, end| {
            self.note_tie(&taken.term, rival.term, &self.tokens[start..end])
        })
    }

    /// Records that two terms were read from these `tokens`, unless a convention settles the choice.
    fn note_tie(&self, taken: &Term, rival: Term, tokens: &[Token]) {
        if *taken == rival || tokens.is_empty() {
            return;
        }
        // The built-in sort `word` reads even a keyword as a name. If a form reads the same token
        // as its keyword, that is no ambiguity.
        let is_keyword_as_name = (rival.as_name().is_some() || taken.as_name().is_some())
            && tokens.iter().any(|token| token.kind != Kind::Name);
        // A keyword that is declared `unreserved` may be a name too, so the lexer gives it as a
        // name. Taking such a token as the keyword is no ambiguity either.
        let has_word = |term: &Term, text: &str| {
            term.constructor().is_some_and(|id| self.grammar[id].words().any(|word| word == text))
        };
        let is_unreserved_keyword = |token: &Token| {
            token.kind == Kind::Name && has_word(taken, token.text) && !has_word(&rival, token.text)
        };
        // Such a keyword is looked for at the start, and after a left operand of one token.
        if is_keyword_as_name || tokens.iter().take(2).any(is_unreserved_keyword) {
            return;
        }
        // Point at the whole term, if the term covers more than these tokens.
        let span = span_of(tokens);
        let span = if taken.span().contains(span) { taken.span() } else { span };
        self.ties.borrow_mut().push(Tie { span, taken: taken.clone(), rival });
    }
}

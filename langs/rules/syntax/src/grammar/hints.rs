//! `hint` declarations, and which failures they fit.

use std::ops::Range;

use chumsky::prelude::*;
use lectern_kit::syntax::{Expected, Kind, Lexicon, Token, parse_all, span_of, token};
use lectern_kit::{Diagnostic, Span};
use lectern_terms::grammar::Grammar;
use lectern_terms::term::SortId;

use super::tokens::{parse, quoted, unknown_sort};
use crate::outline::{Declaration, Outline};

pub struct Hints(Vec<Hint>);

struct Hint {
    pattern: Vec<Piece>,
    text: &'static str,
}

#[derive(Clone, Copy)]
enum Piece {
    Word(&'static str),
    AnyName,
}

/// A hint whose pattern starts a statement that parsed.
pub struct Opening {
    span: Span,
    pub text: &'static str,
}

impl Hints {
    pub fn of(outline: &Outline, grammar: &Grammar) -> Result<Hints, Diagnostic> {
        let hints = outline.declared("hint").map(|declaration| Hint::read(declaration, grammar));
        hints.collect::<Result<_, _>>().map(Hints)
    }

    /// For a syntax error at the token `at`. A match that holds that token comes first.
    pub fn for_mismatch(&self, lexicon: &Lexicon, tokens: &[Token], at: usize) -> Option<&str> {
        let first = first_word(lexicon, tokens);
        let matches = || {
            self.0.iter().flat_map(|hint| {
                let starts = (at.saturating_sub(hint.most_tokens())..=at).chain([first]);
                starts.filter_map(|start| Some((hint.match_at(tokens, start)?, hint.text)))
            })
        };
        // A foreign keyword is read as a name, so the parser stops one token late. A sign that it
        // got past is in its proper place, unless the whole statement was taken for something else.
        let is_behind = |found: &Range<usize>| match tokens[found.end - 1].kind {
            Kind::Name => found.end == at,
            _ => found.start == first && found.end <= at,
        };
        let holding = matches().find(|(found, _)| found.contains(&at));
        holding.or_else(|| matches().find(|(found, _)| is_behind(found))).map(|(_, text)| text)
    }

    pub fn opening(&self, lexicon: &Lexicon, tokens: &[Token]) -> Option<Opening> {
        self.0.iter().find_map(|hint| {
            let found = hint.match_at(tokens, first_word(lexicon, tokens))?;
            Some(Opening { span: span_of(&tokens[found]), text: hint.text })
        })
    }
}

impl Opening {
    pub fn fits(&self, error: &Diagnostic) -> bool {
        self.span.contains(error.span()) || error.span().contains(self.span)
    }
}

impl Hint {
    fn read(declaration: &Declaration, grammar: &Grammar) -> Result<Hint, Diagnostic> {
        let items = parse(declaration.rest, |tokens| {
            let name = token(Expected::Phrase("a metavariable"), |token: Token| {
                (token.kind == Kind::Name).then_some(Err(token.span))
            });
            parse_all(quoted().map(Ok).or(name).repeated().collect::<Vec<_>>(), tokens)
        })?;
        let [pattern @ .., Ok(text)] = &items[..] else { return Err(misshapen(declaration)) };
        if pattern.is_empty() {
            return Err(misshapen(declaration));
        }
        let mut pieces = Vec::new();
        for item in pattern {
            match *item {
                Ok(words) => pieces.extend(words.split_whitespace().map(Piece::Word)),
                Err(span) => pieces.push(any_name(grammar, span)?),
            }
        }
        if pieces.is_empty() {
            return Err(misshapen(declaration));
        }
        Ok(Hint { pattern: pieces, text })
    }

    /// A word that the language lacks may be cut into several tokens, as `==` is into two `=`.
    fn match_at(&self, tokens: &[Token], start: usize) -> Option<Range<usize>> {
        let mut end = start;
        for piece in &self.pattern {
            let next = tokens.get(end)?;
            end += 1;
            match piece {
                Piece::AnyName if next.kind == Kind::Name => {}
                Piece::AnyName => return None,
                Piece::Word(word) => {
                    let mut rest = word.strip_prefix(next.text)?;
                    while !rest.is_empty() {
                        let next = tokens
                            .get(end)
                            .filter(|next| tokens[end - 1].span.touches(next.span))?;
                        rest = rest.strip_prefix(next.text)?;
                        end += 1;
                    }
                }
            }
        }
        Some(start..end)
    }

    fn most_tokens(&self) -> usize {
        let most = |piece: &Piece| if let Piece::Word(word) = piece { word.len() } else { 1 };
        self.pattern.iter().map(most).sum()
    }
}

/// Where a statement starts, but for opening brackets.
fn first_word(lexicon: &Lexicon, tokens: &[Token]) -> usize {
    tokens
        .iter()
        .take_while(|token| token.kind == Kind::Symbol && lexicon.closer_of(token.text).is_some())
        .count()
}

fn any_name(grammar: &Grammar, span: Span) -> Result<Piece, Diagnostic> {
    let name = span.text();
    match grammar.sort_of(&name) {
        Some(sort) if grammar.is_subsort(sort, SortId::NAME) => Ok(Piece::AnyName),
        Some(_) => Err(Diagnostic::new(
            format!("`{name}` does not stand for a name"),
            span,
            "a hint's pattern has only quoted words and metavariables for names",
        )),
        None => Err(unknown_sort(grammar, &name, span).help("a word of a pattern goes in quotes")),
    }
}

fn misshapen(declaration: &Declaration) -> Diagnostic {
    Diagnostic::new("a hint needs a pattern and then a text", declaration.line, "in this hint")
        .help("write it as in `hint x \"=\" \"to assign, write :=\"`")
}

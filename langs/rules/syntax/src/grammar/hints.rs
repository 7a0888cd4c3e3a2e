//! Reads `hint` declarations, and finds the hint that fits an error in a program.
//!
//! A hint is advice for a mistake that the language's author expects. Its pattern is a sequence of
//! quoted words and of metavariables for names, and is matched against tokens:
//!
//! ```text
//! hint x "=" "to assign, write :="       fits the syntax error in     count = 1
//! ```
//!
//! A mistake may also parse, and fail only when it is run. An [`OpeningHint`] is kept for that.

use std::ops::Range;

use chumsky::prelude::*;
use lectern_kit::syntax::{Expected, Kind, Lexicon, Token, parse_all, span_of, token};
use lectern_kit::{Diagnostic, Span};
use lectern_terms::grammar::Grammar;
use lectern_terms::term::SortId;

use super::tokens::{parse_span, quoted, unknown_sort};
use crate::outline::{Declaration, Keyword, Outline};

/// All the hints of a language, in the order of their declarations.
pub struct Hints(Vec<Hint>);

struct Hint {
    pattern: Vec<PatternPart>,
    text: &'static str,
}

#[derive(Clone, Copy)]
enum PatternPart {
    Word(&'static str),
    /// A metavariable, which matches any name.
    AnyName,
}

/// A hint whose pattern matches the start of a statement that did parse. The hint is shown if the
/// statement later gets stuck at those tokens.
pub struct OpeningHint {
    /// The tokens that the pattern matched.
    span: Span,
    pub text: &'static str,
}

/// One item of a `hint` declaration.
#[derive(Clone, Copy)]
enum HintItem {
    Quoted(&'static str),
    Metavariable(Span),
}

impl Hints {
    pub fn of(outline: &Outline, grammar: &Grammar) -> Result<Hints, Diagnostic> {
        let hints =
            outline.declared(Keyword::Hint).map(|declaration| Hint::read(declaration, grammar));
        hints.collect::<Result<_, _>>().map(Hints)
    }

    /// The text of the hint for a syntax error at the token with index `at`. A hint whose match
    /// covers that token is preferred to a hint whose match comes before that token.
    pub fn for_mismatch(&self, lexicon: &Lexicon, tokens: &[Token], at: usize) -> Option<&str> {
        // A match is tried from each token that is near enough to reach `at`, and from the start of
        // the statement.
        let statement_start = index_after_brackets(lexicon, tokens);
        let matches = || {
            self.0.iter().flat_map(|hint| {
                let starts = (at.saturating_sub(hint.most_tokens())..=at).chain([statement_start]);
                starts.filter_map(|start| Some((hint.match_at(tokens, start)?, hint.text)))
            })
        };
        let explains_later_error = |matched: &Range<usize>| match tokens[matched.end - 1].kind {
            // A keyword of another language is read as a name, so the parser stops one token late.
            Kind::Name => matched.end == at,
            // Any other token that the parser got past is probably right. Such a match counts only
            // at the start, where the whole statement may have been taken for something else.
            _ => matched.start == statement_start && matched.end <= at,
        };
        let (_, text) = matches()
            .find(|(matched, _)| matched.contains(&at))
            .or_else(|| matches().find(|(matched, _)| explains_later_error(matched)))?;
        Some(text)
    }

    /// The first hint whose pattern matches the start of a statement.
    pub fn opening(&self, lexicon: &Lexicon, tokens: &[Token]) -> Option<OpeningHint> {
        self.0.iter().find_map(|hint| {
            let matched = hint.match_at(tokens, index_after_brackets(lexicon, tokens))?;
            Some(OpeningHint { span: span_of(&tokens[matched]), text: hint.text })
        })
    }
}

impl OpeningHint {
    /// Whether the error is about the text that the pattern matched.
    pub fn fits(&self, error: &Diagnostic) -> bool {
        self.span.contains(error.span()) || error.span().contains(self.span)
    }
}

impl Hint {
    fn read(declaration: &Declaration, grammar: &Grammar) -> Result<Hint, Diagnostic> {
        let items = parse_span(declaration.rest, |tokens| {
            let name = token(Expected::Phrase("a metavariable"), |token: Token| {
                (token.kind == Kind::Name).then_some(HintItem::Metavariable(token.span))
            });
            parse_all(
                quoted().map(HintItem::Quoted).or(name).repeated().collect::<Vec<_>>(),
                tokens,
            )
        })?;
        let [pattern @ .., HintItem::Quoted(text)] = &items[..] else {
            return Err(malformed_hint(declaration));
        };
        let mut parts = Vec::new();
        for item in pattern {
            match *item {
                HintItem::Quoted(words) => {
                    parts.extend(words.split_whitespace().map(PatternPart::Word))
                }
                HintItem::Metavariable(span) => parts.push(any_name(grammar, span)?),
            }
        }
        if parts.is_empty() {
            return Err(malformed_hint(declaration));
        }
        Ok(Hint { pattern: parts, text })
    }

    /// The tokens that the pattern matches, if it matches from the index `start`.
    fn match_at(&self, tokens: &[Token], start: usize) -> Option<Range<usize>> {
        let mut end = start;
        for part in &self.pattern {
            let next = tokens.get(end)?;
            end += 1;
            match part {
                PatternPart::AnyName if next.kind == Kind::Name => {}
                PatternPart::AnyName => return None,
                PatternPart::Word(word) => {
                    // A word that the language lacks may be several tokens, as `==` is two `=`.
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

    /// An upper bound on the number of tokens in a match. At worst, each byte of a word is a token.
    fn most_tokens(&self) -> usize {
        let most =
            |part: &PatternPart| if let PatternPart::Word(word) = part { word.len() } else { 1 };
        self.pattern.iter().map(most).sum()
    }
}

/// The index of the first token of a statement that is not an opening bracket.
fn index_after_brackets(lexicon: &Lexicon, tokens: &[Token]) -> usize {
    tokens
        .iter()
        .take_while(|token| token.kind == Kind::Symbol && lexicon.closer_of(token.text).is_some())
        .count()
}

/// Checks that the metavariable at `span` stands for names, and gives the part that matches names.
fn any_name(grammar: &Grammar, span: Span) -> Result<PatternPart, Diagnostic> {
    let name = span.text();
    match grammar.sort_of(&name) {
        Some(sort) if grammar.is_subsort(sort, SortId::NAME) => Ok(PatternPart::AnyName),
        Some(_) => Err(Diagnostic::new(
            format!("`{name}` does not stand for a name"),
            span,
            "a hint's pattern has only quoted words and metavariables for names",
        )),
        None => Err(unknown_sort(grammar, &name, span).help("a word of a pattern goes in quotes")),
    }
}

fn malformed_hint(declaration: &Declaration) -> Diagnostic {
    Diagnostic::new("a hint needs a pattern and then a text", declaration.line, "in this hint")
        .help("write it as in `hint x \"=\" \"to assign, write :=\"`")
}

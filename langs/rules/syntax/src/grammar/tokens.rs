//! Parsing the declarations that hold no terms.

use chumsky::prelude::*;
use lectern_kit::syntax::{
    Expected, Kind, Lexer, Lexicon, Mismatch, Names, Token, TokenParser, span_of, token,
};
use lectern_kit::{Diagnostic, Name, Severity, Span};
use lectern_terms::grammar::{Grammar, METAVARIABLE_MARKS};

/// Parses one stretch of a file.
pub fn parse<T>(
    span: Span,
    parser: impl FnOnce(&[Token]) -> Result<T, Mismatch>,
) -> Result<T, Diagnostic> {
    const MOST_TOKENS: usize = 1000;
    let lexicon = Lexicon {
        words: vec!["::=", "|", "{", "}", "(", ")", ",", "*", "+", "=", "...", "…"],
        names: Names::Letters { first: "_", rest: METAVARIABLE_MARKS },
        quotes: true,
        line_comments: vec!["#"],
        brackets: vec![("{", "}"), ("(", ")")],
        ..Lexicon::default()
    };
    let source = span.source().expect("an outline's spans lie in its files");
    let mut lexer = Lexer::within(&lexicon, &source, span);
    let tokens: Vec<Token> =
        std::iter::from_fn(|| lexer.next_code()).take(MOST_TOKENS + 1).collect();
    if let Some(excess) = tokens.get(MOST_TOKENS) {
        return Err(Diagnostic::new(
            "line too long: the limit is 1,000 tokens",
            excess.span,
            "stopped here",
        ));
    }
    parser(&tokens).map_err(|mismatch| {
        let mut error = mismatch.explain(&lexicon, &tokens, None);
        if tokens.is_empty() {
            error.labels[0].span = span;
        }
        if error.severity == Severity::Incomplete {
            error.severity = Severity::Error;
            error.message = error.message.replace("the input", "the line");
        }
        error
    })
}

/// A word of the format that is not reserved.
pub fn keyword<'a>(word: &'static str) -> impl TokenParser<'a, Span> + use<'a> {
    token(Expected::Word(word), move |token| (token.text == word).then_some(token.span))
}

/// The inside of a string that is not empty.
pub fn quoted<'a>() -> impl TokenParser<'a, &'static str> {
    token(Expected::Phrase("text in quotes"), |token: Token| {
        let inside = (token.kind == Kind::Quoted).then(|| token.text.trim_matches('"'))?;
        (!inside.is_empty()).then(|| Name::new(inside).as_str())
    })
}

pub fn small_number<'a>() -> impl TokenParser<'a, u32> {
    token(Expected::Phrase("a number below 256"), |token: Token| {
        token.text.parse::<u8>().ok().map(u32::from)
    })
}

/// Whatever is left of the line.
pub fn remainder<'a>() -> impl TokenParser<'a, Span> {
    token(Expected::Phrase("a term"), Some).repeated().at_least(1).to_slice().map(span_of)
}

pub fn unknown_sort(grammar: &Grammar, name: &str, span: Span) -> Diagnostic {
    let long_names = grammar.sort_names.keys().copied().filter(|known| known.chars().count() > 1);
    Diagnostic::new(format!("unknown sort `{name}`"), span, "no sort or metavariable has this name")
        .suggest(name, long_names)
}

pub fn duplicate(what: &str, name: &str, second: Span, first: Span) -> Diagnostic {
    let error = Diagnostic::new(format!("duplicate {what} `{name}`"), second, "defined again here");
    if first == Span::default() {
        error.note("that name is built in")
    } else {
        error.label(first, "first defined here")
    }
}

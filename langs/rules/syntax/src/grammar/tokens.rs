//! Small parsers and errors that the readers of declarations and of sort definitions share.
//!
//! These parts of a rule file have a fixed syntax, so they are parsed with `chumsky` and with a
//! fixed set of tokens. Terms and rules are not, since their syntax is the language's own.

use chumsky::prelude::*;
use lectern_kit::syntax::{
    Expected, Kind, Lexer, Lexicon, Mismatch, Names, Token, TokenParser, span_of, token,
};
use lectern_kit::{Diagnostic, Name, Severity, Span};
use lectern_terms::grammar::{Grammar, METAVARIABLE_MARKS};

/// Cuts the text at `span` into tokens, runs the parser on them, and explains any failure.
pub fn parse_span<T>(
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
    // `next_code` gives the next token that is not a comment.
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
        // With no token to point at, the error points at the whole span.
        if tokens.is_empty() {
            error.labels[0].span = span;
        }
        // At the prompt more input could follow, but a line of a rule file is all there is.
        if error.severity == Severity::Incomplete {
            error.severity = Severity::Error;
            error.message = error.message.replace("the input", "the line");
        }
        error
    })
}

/// Parses a word such as `left` or `by`, which is not reserved and may be a name elsewhere.
pub fn keyword<'a>(word: &'static str) -> impl TokenParser<'a, Span> + use<'a> {
    token(Expected::Word(word), move |token| (token.text == word).then_some(token.span))
}

/// Parses a string that is not empty, and gives its text without the quotes.
pub fn quoted<'a>() -> impl TokenParser<'a, &'static str> {
    token(Expected::Phrase("text in quotes"), |token: Token| {
        let inside = (token.kind == Kind::Quoted).then(|| token.text.trim_matches('"'))?;
        // `Name` interns the text, which makes it `'static`.
        (!inside.is_empty()).then(|| Name::new(inside).as_str())
    })
}

/// Parses a number from 0 to 255, such as a level of precedence.
pub fn small_number<'a>() -> impl TokenParser<'a, u32> {
    token(Expected::Phrase("a number below 256"), |token: Token| {
        token.text.parse::<u8>().ok().map(u32::from)
    })
}

/// Skips all the remaining tokens, of which there must be some, and gives their span.
pub fn remainder<'a>() -> impl TokenParser<'a, Span> {
    token(Expected::Phrase("a term"), Some).repeated().at_least(1).to_slice().map(span_of)
}

/// The error for a name that is no sort's or metavariable's. It suggests a similar name.
pub fn unknown_sort(grammar: &Grammar, name: &str, span: Span) -> Diagnostic {
    let long_names = grammar.sort_names.keys().copied().filter(|known| known.chars().count() > 1);
    Diagnostic::new(format!("unknown sort `{name}`"), span, "no sort or metavariable has this name")
        .suggest(name, long_names)
}

/// The error for a second definition of a name. `what` is the kind of thing that is defined.
/// The `first` span is the default span if the name is built in.
pub fn duplicate_error(what: &str, name: &str, second: Span, first: Span) -> Diagnostic {
    let error = Diagnostic::new(format!("duplicate {what} `{name}`"), second, "defined again here");
    if first == Span::default() {
        error.note("that name is built in")
    } else {
        error.label(first, "first defined here")
    }
}

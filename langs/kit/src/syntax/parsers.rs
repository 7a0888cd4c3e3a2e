//! The chumsky parsers that every grammar is built from.
//!
//! They keep one record of the furthest point reached and of what could have come there. So an
//! error lists phrases like "an expression", and a failed alternative costs next to nothing.

use chumsky::error::EmptyErr;
use chumsky::input::InputRef;
use chumsky::inspector::SimpleState;
use chumsky::prelude::*;

use crate::syntax::{Expected, Kind, Mismatch, Token};
use crate::{Decimal, Diagnostic, Limit, Name, Span, deep, interrupt, limit};

pub type Tokens<'a> = &'a [Token<'a>];
pub type Extra = extra::Full<EmptyErr, SimpleState<Progress>, ()>;
pub type ParserInput<'a, 'parse> = InputRef<'a, 'parse, Tokens<'a>, Extra>;

/// Any parser over tokens that gives a `T`.
pub trait TokenParser<'a, T>: Parser<'a, Tokens<'a>, T, Extra> + Clone {}
impl<'a, T, P: Parser<'a, Tokens<'a>, T, Extra> + Clone> TokenParser<'a, T> for P {}

/// Runs a parser that must use up the tokens.
pub fn parse_all<'a, T>(
    parser: impl TokenParser<'a, T>,
    tokens: Tokens<'a>,
) -> Result<T, Mismatch> {
    let mut progress = SimpleState(Progress::default());
    let at_end = custom(|input: &mut ParserInput| match input.peek() {
        None => Ok(()),
        Some(_) => Err(miss(input, None)),
    });
    let parsed = parser.then_ignore(at_end).parse_with_state(tokens, &mut progress).into_output();
    let Progress { mismatch, halted, .. } = progress.0;
    parsed.filter(|_| !halted).ok_or(mismatch)
}

/// One token for which `read` gives something.
pub fn token<'a, T>(
    expected: Expected,
    read: impl Fn(Token<'a>) -> Option<T> + Clone,
) -> impl TokenParser<'a, T> {
    custom(move |input: &mut ParserInput<'a, '_>| {
        let halted = input.state().halted;
        let value = input.peek().filter(|_| !halted).and_then(&read);
        let value = value.ok_or_else(|| miss(input, Some(expected)))?;
        input.skip();
        Ok(value)
    })
}

/// A keyword or symbol.
pub fn word<'a>(word: &'static str) -> impl TokenParser<'a, Span> + use<'a> {
    token(Expected::Word(word), move |token| token.is(word).then_some(token.span))
}

pub fn name<'a>() -> impl TokenParser<'a, (Name, Span)> {
    let read =
        |token: Token| (token.kind == Kind::Name).then(|| (Name::new(token.text), token.span));
    token(Expected::NAME, read)
}

pub fn number<'a>() -> impl TokenParser<'a, Decimal> {
    let literal =
        token(Expected::Phrase("a number"), |token| (token.kind == Kind::Number).then_some(token));
    vetted(literal, |token| {
        check_groups(token)?;
        Decimal::from_literal(token.text).map_err(|limit| limit.at(token.span))
    })
}

/// When `parser` cannot even start, errors say `what` was expected and do not list its tokens.
pub fn described<'a, T>(
    what: &'static str,
    parser: impl TokenParser<'a, T>,
) -> impl TokenParser<'a, T> {
    relabelled(Some(Expected::Phrase(what)), parser)
}

/// For an optional part, such as an operator: errors do not suggest it.
pub fn quiet<'a, T>(parser: impl TokenParser<'a, T>) -> impl TokenParser<'a, T> {
    relabelled(None, parser)
}

/// Once `parser` has read a token, its failure is the statement's. Without this, each enclosing
/// level would try the same text again, which takes exponential time.
pub fn committed<'a, T>(parser: impl TokenParser<'a, T>) -> impl TokenParser<'a, T> {
    custom(move |input: &mut ParserInput<'a, '_>| {
        let reached = position(input).max(input.state().mismatch.at);
        input.parse(&parser).inspect_err(|_| {
            let progress = input.state();
            progress.halted |= progress.mismatch.at > reached;
        })
    })
}

/// One level of nesting. Every recursion in a grammar goes through here.
pub fn nested<'a, T>(parser: impl TokenParser<'a, T>) -> impl TokenParser<'a, T> {
    custom(move |input: &mut ParserInput<'a, '_>| {
        let too_deep =
            if input.state().depth > limit::NESTING { Err(Limit::Nesting) } else { Ok(()) };
        if let (Err(limit), Some(next)) = (interrupt::check().and(too_deep), input.peek()) {
            return Err(refuse(input, limit.at(next.span)));
        }
        input.state().depth += 1;
        let parsed = deep(|| input.parse(&parser));
        input.state().depth -= 1;
        parsed
    })
}

/// Checks what `parser` gives. An error ends the parse, whatever text follows.
pub fn vetted<'a, T, U>(
    parser: impl TokenParser<'a, T>,
    check: impl Fn(T) -> Result<U, Diagnostic> + Clone,
) -> impl TokenParser<'a, U> {
    custom(move |input: &mut ParserInput<'a, '_>| {
        check(input.parse(&parser)?).map_err(|error| refuse(input, error))
    })
}

/// Ends the parse with this error.
pub fn refuse(input: &mut ParserInput, error: Diagnostic) -> EmptyErr {
    let at = position(input).saturating_sub(1);
    let progress = input.state();
    if !std::mem::replace(&mut progress.halted, true) {
        progress.mismatch = Mismatch { at, refusal: Some(error), ..Mismatch::default() };
    }
    EmptyErr::default()
}

/// The index of the next token.
pub fn position(input: &ParserInput) -> usize {
    *input.cursor().inner()
}

pub fn span_of(tokens: Tokens) -> Span {
    tokens
        .first()
        .zip(tokens.last())
        .map_or_else(Span::default, |(first, last)| first.span.to(last.span))
}

#[derive(Default)]
pub struct Progress {
    mismatch: Mismatch,
    depth: usize,
    /// The error is settled, so every token fails to match.
    halted: bool,
}

/// Records that the next token is not what was `expected`.
fn miss(input: &mut ParserInput, expected: Option<Expected>) -> EmptyErr {
    let at = position(input);
    if let (Err(limit), Some(next)) = (interrupt::check(), input.peek()) {
        return refuse(input, limit.at(next.span));
    }
    let Progress { mismatch, halted, .. } = &mut **input.state();
    if !*halted && at >= mismatch.at {
        if at > mismatch.at {
            mismatch.at = at;
            mismatch.expected.clear();
        }
        mismatch.expected.extend(expected);
    }
    EmptyErr::default()
}

fn relabelled<'a, T>(
    label: Option<Expected>,
    parser: impl TokenParser<'a, T>,
) -> impl TokenParser<'a, T> {
    custom(move |input: &mut ParserInput<'a, '_>| {
        let start = position(input);
        let earlier = &input.state().mismatch;
        let others = if earlier.at == start { earlier.expected.len() } else { 0 };
        input.parse(&parser).inspect_err(|_| {
            let mismatch = &mut input.state().mismatch;
            if mismatch.at == start {
                mismatch.expected.truncate(others);
                mismatch.expected.extend(label);
            }
        })
    })
}

fn check_groups(number: Token) -> Result<(), Diagnostic> {
    let whole = number.text.split('.').next().unwrap_or_default();
    let Some((first, rest)) = whole.split_once(',') else { return Ok(()) };
    if first.trim_start_matches('-').len() <= 3 && rest.split(',').all(|group| group.len() == 3) {
        return Ok(());
    }
    let label = "a comma only groups thousands, as in 2,000,000";
    Err(Diagnostic::new("misplaced comma in a number", number.span, label)
        .help("write decimals with a point, as in `1.5`"))
}

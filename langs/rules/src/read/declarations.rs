//! The declarations that hold no terms: settings and components.

use chumsky::prelude::*;
use lectern_kit::syntax::{
    Ending, Expected, Kind, Lexicon, Names, Token, TokenParser, name, parse_all, span_of, token,
    word,
};
use lectern_kit::{Diagnostic, Name, Source, Span};

use super::outline::{Declaration, Outline};
use super::{parse, sorts};
use crate::definition::{Component, Definition};
use crate::grammar::SortId;
use crate::term::Term;

/// The tokens of declarations and sort definitions.
pub fn lexicon() -> Lexicon {
    Lexicon {
        words: vec!["::=", "|", "{", "}", ",", "*", "+", "="],
        names: Names::Letters { first: "_", rest: super::lexicons::METAVARIABLE_MARKS },
        quotes: true,
        line_comments: vec!["#"],
        brackets: vec![("{", "}")],
        ..Lexicon::default()
    }
}

/// A word of the format that is not reserved.
pub fn keyword<'a>(word: &'static str) -> impl TokenParser<'a, Span> + use<'a> {
    token(Expected::Word(word), move |token| (token.text == word).then_some(token.span))
}

/// The inside of a string that is not empty.
pub fn quoted<'a>() -> impl TokenParser<'a, (&'static str, Span)> {
    token(Expected::Phrase("text in quotes"), |token: Token| {
        let inside = (token.kind == Kind::Quoted).then(|| token.text.trim_matches('"'))?;
        (!inside.is_empty()).then(|| (Name::new(inside).as_str(), token.span))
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

pub fn settings(
    definition: &mut Definition,
    source: &Source,
    outline: &Outline,
) -> Result<(), Diagnostic> {
    for declaration in outline.declarations() {
        setting(definition, source, declaration)?;
    }
    if definition.manual.name.is_empty() {
        return Err(Diagnostic::new(
            "this language has no name",
            outline.header,
            "add `language NAME` after this",
        ));
    }
    Ok(())
}

fn setting(
    definition: &mut Definition,
    source: &Source,
    declaration: &Declaration,
) -> Result<(), Diagnostic> {
    let Definition { manual, lexicon: tokens, grammar, stuck_keeps_effects, .. } = definition;
    macro_rules! read {
        ($parser:expr) => {
            parse(&lexicon(), source, declaration.rest, |tokens| parse_all($parser, tokens))?
        };
    }
    fn text<'a>() -> impl TokenParser<'a, &'static str> {
        quoted().map(|(text, _)| text)
    }
    match declaration.keyword {
        "language" => manual.name = declaration.rest.quote(),
        "summary" => manual.summary = declaration.rest.text(),
        "help" => {
            let lines = declaration.indented.iter().map(|line| format!("  {}\n", line.text()));
            let gap = if manual.card.is_empty() { "" } else { "\n" };
            manual.card +=
                &format!("{gap}{}\n{}", declaration.rest.text(), lines.collect::<String>());
        }
        "extension" => manual.extensions.push(read!(text()).trim_start_matches('.').to_lowercase()),
        "comment" => match read!(text().then(text().or_not())) {
            (start, None) => tokens.line_comments.push(start),
            (open, Some(close)) => tokens.block_comments.push((open, close)),
        },
        "names" => tokens.names = read!(keyword("atoms").to(Names::Atoms)),
        "numbers" => match read!(
            keyword("grouped").to(None).or(small_number().then_ignore(keyword("bits")).map(Some))
        ) {
            None => tokens.numbers.grouped = true,
            bits => grammar.literal_bits = bits,
        },
        "spelling" => {
            grammar.spellings.push(read!(text().then_ignore(keyword("for")).then(text())))
        }
        "unreserved" => grammar.unreserved.push(read!(text())),
        "stuck" => *stuck_keeps_effects = read!(keyword("keeps").then(keyword("effects")).to(true)),
        "statements" => (tokens.terminator, tokens.ending) = read!(statement_ending()),
        _ => {}
    }
    Ok(())
}

fn statement_ending<'a>() -> impl TokenParser<'a, (Option<&'static str>, Ending)> {
    let ending = choice((
        keyword("line").to(Ending::Line),
        keyword("file").to(Ending::File),
        keyword("bracket").to(Ending::Bracket),
    ));
    let terminated = quoted().then(keyword("or").ignore_then(ending.clone()).or_not());
    let terminated =
        terminated.map(|((word, _), ending)| (Some(word), ending.unwrap_or(Ending::File)));
    keyword("end")
        .then(keyword("with"))
        .ignore_then(terminated.or(ending.map(|ending| (None, ending))))
}

/// Declares the components, and gives where the initial value of each is written.
pub fn components(
    definition: &mut Definition,
    source: &Source,
    outline: &Outline,
) -> Result<Vec<Option<Span>>, Diagnostic> {
    let mut initial_values = Vec::new();
    for declaration in
        outline.declarations().iter().filter(|d| matches!(d.keyword, "environment" | "store"))
    {
        let (((name, span), heading), initial) =
            parse(&lexicon(), source, declaration.body(), |tokens| {
                parse_all(
                    name()
                        .then(quoted().or_not())
                        .then(word("=").ignore_then(remainder()).or_not()),
                    tokens,
                )
            })?;
        let sort = sorts::add_sort(&mut definition.grammar, &[(name, span)])?;
        let holds_map = initial.is_none_or(|initial| initial.text().starts_with('{'));
        let declared = &mut definition.grammar.sorts[sort.0 as usize];
        declared.includes.push(if holds_map { SortId::MAP } else { SortId::ANY });
        declared.component = Some(definition.components.len());
        let heading =
            format!("{} {name}", heading.map_or(declaration.keyword, |(heading, _)| heading));
        definition.components.push(Component {
            name,
            heading: Name::new(&heading).as_str(),
            sort,
            is_environment: declaration.keyword == "environment",
            initial: Term::map([]),
        });
        initial_values.push(initial);
    }
    Ok(initial_values)
}

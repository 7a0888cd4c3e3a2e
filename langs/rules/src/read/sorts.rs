//! Sort definitions: `Exp e ::= n | e "+" e {Add, left 5} | ...`.

use chumsky::prelude::*;
use lectern_kit::syntax::{TokenParser, described, name, parse_all, quiet, span_of, word};
use lectern_kit::{Diagnostic, Name, Source, Span};

use super::declarations::{keyword, lexicon, quoted, remainder, small_number};
use super::outline::Outline;
use super::{constructors, parse};
use crate::grammar::{Field, Grammar, Grouping, Item, Repetition, Sort, SortId, Symbol};

/// One alternative, with its sorts looked up.
pub struct Alternative {
    pub sort: SortId,
    pub items: Vec<Item>,
    pub attributes: Attributes,
    pub sugar: Option<Span>,
    pub span: Span,
}

#[derive(Clone, Default)]
pub struct Attributes {
    pub name: Option<(Name, Span)>,
    pub precedence: Option<(Grouping, u32)>,
    pub hidden: bool,
    pub binders: Vec<[(Name, Span); 2]>,
    pub echo: Option<String>,
}

/// Makes the names of all sorts known, so that definitions may come in any order.
pub fn declare(
    grammar: &mut Grammar,
    source: &Source,
    outline: &Outline,
) -> Result<(), Diagnostic> {
    for (name, phrase) in SortId::BUILT_IN {
        grammar.sort_names.insert(name, SortId(grammar.sorts.len() as u32));
        grammar.sorts.push(Sort { name, phrase, ..Sort::default() });
    }
    for lines in &outline.sorts {
        let names: Vec<_> = parse(&lexicon(), source, lines[0], |tokens| {
            parse_all(heading().then_ignore(any().repeated()), tokens)
        })?;
        add_sort(grammar, &names)?;
    }
    Ok(())
}

/// Fills in the sorts. Gives each sugared production with the place of what it abbreviates.
pub fn define(
    grammar: &mut Grammar,
    source: &Source,
    outline: &Outline,
) -> Result<Vec<(usize, Span)>, Diagnostic> {
    let mut alternatives = Vec::new();
    for (index, lines) in outline.sorts.iter().enumerate() {
        let sort = SortId((SortId::BUILT_IN.len() + index) as u32);
        for line in lines {
            let written: Vec<_> = parse(&lexicon(), source, *line, |tokens| {
                let choices = alternative().separated_by(word("|")).allow_leading().collect();
                parse_all(quiet(heading()).or_not().ignore_then(choices), tokens)
                    .map_err(|mismatch| mismatch.advised(tokens, |_, _| Some(QUOTING)))
            })?;
            for written in written {
                alternatives.push(written.resolve(grammar, sort)?);
            }
        }
    }
    constructors::build(grammar, alternatives)
}

/// The first name is the sort's own, and the rest are its metavariables.
pub fn add_sort(grammar: &mut Grammar, names: &[(Name, Span)]) -> Result<SortId, Diagnostic> {
    let sort = SortId(grammar.sorts.len() as u32);
    let (name, span) = (names[0].0.as_str(), names[0].1);
    let article =
        if name.starts_with(['A', 'E', 'I', 'O', 'U', 'a', 'e', 'i', 'o']) { "an" } else { "a" };
    let phrase = Name::new(&format!("{article} {name}")).as_str();
    grammar.sorts.push(Sort { name, phrase, span, ..Sort::default() });
    for (name, span) in names {
        if let Some(earlier) = grammar.sort_names.insert(name.as_str(), sort) {
            return Err(duplicate(
                "sort or metavariable",
                name.as_str(),
                *span,
                grammar[earlier].span,
            ));
        }
    }
    Ok(sort)
}

pub fn unknown_sort(grammar: &Grammar, name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(format!("unknown sort `{name}`"), span, "no sort or metavariable has this name")
        .suggest(name, grammar.sort_names.keys().copied())
}

pub fn duplicate(what: &str, name: &str, second: Span, first: Span) -> Diagnostic {
    let error = Diagnostic::new(format!("duplicate {what} `{name}`"), second, "defined again here");
    if first == Span::default() {
        error.note("that name is built in")
    } else {
        error.label(first, "first defined here")
    }
}

const QUOTING: &str =
    "a form is words in quotes and metavariables, as in `e \"+\" e {Add, left 5}`";

#[derive(Clone)]
enum WrittenItem {
    Word(&'static str),
    Field(Name, Option<Repetition>),
}

struct Written {
    items: Vec<(WrittenItem, Span)>,
    attributes: Attributes,
    sugar: Option<Span>,
}

impl Written {
    fn resolve(self, grammar: &Grammar, sort: SortId) -> Result<Alternative, Diagnostic> {
        let mut items = Vec::new();
        let mut previous = Span::default();
        for (item, span) in &self.items {
            let symbol = match *item {
                WrittenItem::Word(word) => Symbol::Word(word),
                WrittenItem::Field(name, list) => {
                    let unknown = || {
                        unknown_sort(grammar, name.as_str(), *span).help("a keyword goes in quotes")
                    };
                    Symbol::Field(Field {
                        sort: grammar.sort_of(name.as_str()).ok_or_else(unknown)?,
                        name,
                        list,
                        nests: false,
                        level: 0,
                    })
                }
            };
            items.push(Item {
                symbol,
                glued: std::mem::replace(&mut previous, *span).touches(*span),
            });
        }
        Ok(Alternative {
            sort,
            items,
            attributes: self.attributes,
            sugar: self.sugar,
            span: self.items[0].1.to(previous),
        })
    }
}

fn heading<'a>() -> impl TokenParser<'a, Vec<(Name, Span)>> {
    name()
        .then_ignore(quiet(word(",")).or_not())
        .repeated()
        .at_least(1)
        .collect()
        .then_ignore(word("::="))
}

fn alternative<'a>() -> impl TokenParser<'a, Written> {
    let repetition = quiet(word("*").to(0).or(word("+").to(1)))
        .then(quiet(keyword("by")).ignore_then(quoted()).or_not())
        .map(|(at_least, separator)| Repetition {
            at_least,
            separator: separator.map(|(word, _)| word),
        });
    let item = choice((
        quoted().map(|(word, _)| WrittenItem::Word(word)),
        described("a metavariable", name())
            .then(repetition.or_not())
            .map(|((name, _), list)| WrittenItem::Field(name, list)),
    ));
    (item.map_with(|item, extra| (item, span_of(extra.slice()))).repeated().at_least(1).collect())
        .then(attributes().or_not())
        .then(quiet(word("=")).ignore_then(remainder()).or_not())
        .map(|((items, attributes), sugar)| Written {
            items,
            attributes: attributes.unwrap_or_default(),
            sugar,
        })
}

fn attributes<'a>() -> impl TokenParser<'a, Attributes> {
    let none = Attributes::default;
    let grouping = choice((
        keyword("left").to(Grouping::Left),
        keyword("right").or(keyword("prefix")).to(Grouping::Right),
        keyword("none").to(Grouping::Neither),
    ));
    let binds = keyword("binds").ignore_then(name()).then_ignore(keyword("in")).then(name());
    let attribute = choice((
        grouping
            .then(small_number())
            .map(move |precedence| Attributes { precedence: Some(precedence), ..none() }),
        keyword("hidden").to(Attributes { hidden: true, ..none() }),
        binds.map(move |binder| Attributes { binders: vec![binder.into()], ..none() }),
        keyword("echo")
            .ignore_then(quoted())
            .map(move |(text, _)| Attributes { echo: Some(text.into()), ..none() }),
        name().map(move |name| Attributes { name: Some(name), ..none() }),
    ));
    let merge = |a: Attributes, b: Attributes| Attributes {
        name: a.name.or(b.name),
        precedence: a.precedence.or(b.precedence),
        hidden: a.hidden || b.hidden,
        binders: [a.binders, b.binders].concat(),
        echo: a.echo.or(b.echo),
    };
    attribute
        .clone()
        .foldl(word(",").ignore_then(attribute).repeated(), merge)
        .delimited_by(word("{"), word("}"))
}

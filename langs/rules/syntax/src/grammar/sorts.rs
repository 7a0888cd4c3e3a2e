//! Reads sort definitions: `Exp e ::= n | e "+" e {Add, left 5} | ...`.

use chumsky::prelude::*;
use lectern_kit::syntax::{TokenParser, described, name, parse_all, quiet, span_of, word};
use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::{Duty, Grouping, Precedence, Repetition, letter_of};
use rustc_hash::FxHashMap;

use super::tokens::{duplicate, keyword, parse, quoted, remainder, small_number};
use crate::outline::{Format, Outline, SortText};

pub struct WrittenSort {
    /// Its own name, and then its metavariables.
    pub names: Vec<(Name, Span)>,
    pub alternatives: Vec<Alternative>,
    pub format: Format,
}

#[derive(Clone)]
pub struct Alternative {
    pub items: Vec<(WrittenItem, Span)>,
    pub attributes: Attributes,
    pub sugar: Option<Span>,
    pub format: Format,
    /// That of the first file to have a form with its words.
    pub generation: usize,
}

#[derive(Clone)]
pub enum WrittenItem {
    Word(&'static str),
    Field(Name, Option<Repetition>),
    Group(Vec<(WrittenItem, Span)>, Repetition),
}

#[derive(Clone, Default)]
pub struct Attributes {
    pub name: Option<(Name, Span)>,
    pub precedence: Option<Precedence>,
    pub hidden: bool,
    pub dotted: bool,
    pub spaced: bool,
    pub duty: Option<Duty>,
    pub distinct: Vec<(Name, Span)>,
    /// The field that holds the names, and their scope.
    pub binders: Vec<[(Name, Span); 2]>,
    pub echo: Option<String>,
}

impl WrittenSort {
    pub fn has_metavariable(&self, name: Name) -> bool {
        self.names.iter().any(|(own, _)| *own == name || own.as_str() == letter_of(name.as_str()))
    }
}

impl Alternative {
    /// `None` for each of its other items.
    fn words(&self) -> Vec<Option<&'static str>> {
        let word = |item: &WrittenItem| {
            if let WrittenItem::Word(word) = item { Some(*word) } else { None }
        };
        self.items.iter().map(|(item, _)| word(item)).collect()
    }
}

/// Each sort once. A file's definition replaces an inherited one, and `...` stands for that.
pub fn read(outline: &Outline) -> Result<Vec<WrittenSort>, Diagnostic> {
    let mut sorts: Vec<(WrittenSort, usize)> = Vec::new();
    let mut generations = FxHashMap::default();
    for text in &outline.sorts {
        let names: Vec<_> = parse(text.lines[0], |tokens| {
            parse_all(heading().then_ignore(any().repeated()), tokens)
        })?;
        let is_named = |old: &&mut (WrittenSort, usize)| {
            old.0.names.iter().any(|(name, _)| *name == names[0].0)
        };
        let earlier = sorts.iter_mut().find(is_named);
        let inherited = earlier.as_ref().map(|(sort, _)| &sort.alternatives[..]);
        let (mut alternatives, is_extension) = alternatives(text, inherited)?;
        for own in &mut alternatives {
            own.generation = *generations.entry(own.words()).or_insert(text.origin.generation);
        }
        match earlier {
            Some((old, generation)) if is_extension || *generation < text.origin.generation => {
                let new: Vec<_> = names
                    .iter()
                    .filter(|(name, _)| old.names.iter().all(|(old, _)| old != name))
                    .collect();
                old.names.extend(new);
                (old.alternatives, *generation) = (alternatives, text.origin.generation);
            }
            Some((old, _)) => {
                let error = duplicate(
                    "sort or metavariable",
                    names[0].0.as_str(),
                    names[0].1,
                    old.names[0].1,
                );
                return Err(error.help("to add forms to a sort, write `::= ... | FORM`"));
            }
            None => sorts.push((
                WrittenSort { names, alternatives, format: text.origin.format },
                text.origin.generation,
            )),
        }
    }
    Ok(sorts.into_iter().map(|(sort, _)| sort).collect())
}

/// Also says whether they take in the inherited ones.
fn alternatives(
    text: &SortText,
    inherited: Option<&[Alternative]>,
) -> Result<(Vec<Alternative>, bool), Diagnostic> {
    const QUOTING: &str =
        "a form is words in quotes and metavariables, as in `e \"+\" e {Add, left 5}`";
    let (mut all, mut is_extension) = (Vec::new(), false);
    for line in &text.lines {
        let written: Vec<_> = parse(*line, |tokens| {
            let dots = quiet(word("...").or(word("…"))).map(Err);
            let choices = dots
                .or(alternative(text.origin.format).map(Ok))
                .separated_by(word("|"))
                .allow_leading()
                .collect();
            parse_all(quiet(heading()).or_not().ignore_then(choices), tokens)
                .map_err(|mismatch| mismatch.advised(tokens, |_, _| Some(QUOTING)))
        })?;
        for alternative in written {
            match (alternative, inherited) {
                (Ok(alternative), _) => all.push(alternative),
                (Err(_), Some(inherited)) if !is_extension => {
                    all.extend_from_slice(inherited);
                    is_extension = true;
                }
                (Err(dots), _) => {
                    return Err(Diagnostic::new("nothing to extend", dots, "no earlier definition of this sort is left for this to stand for")
                        .help("`extends \"FILE\"` inherits a language's sorts; a list is written `e* by \",\"`"));
                }
            }
        }
    }
    Ok((all, is_extension))
}

fn heading<'a>() -> impl TokenParser<'a, Vec<(Name, Span)>> {
    name()
        .then_ignore(quiet(word(",")).or_not())
        .repeated()
        .at_least(1)
        .collect()
        .then_ignore(word("::="))
}

fn alternative<'a>(format: Format) -> impl TokenParser<'a, Alternative> {
    let repetition = word("*")
        .or(quiet(word("...").or(word("…"))))
        .to(0)
        .or(word("+").to(1))
        .then(quiet(keyword("by")).ignore_then(quoted()).or_not())
        .map(|(at_least, separator)| Repetition { at_least, separator });
    let simple = choice((
        quoted().map(WrittenItem::Word),
        described("a metavariable", name())
            .then(quiet(repetition.clone()).or_not())
            .map(|((name, _), list)| WrittenItem::Field(name, list)),
    ));
    let group = row(simple.clone()).delimited_by(quiet(word("(")), word(")")).then(repetition);
    row(simple.or(group.map(|(items, list)| WrittenItem::Group(items, list))))
        .then(attributes(format).or_not())
        .then(quiet(word("=")).ignore_then(remainder()).or_not())
        .map(move |((items, attributes), sugar)| Alternative {
            items,
            attributes: attributes.unwrap_or_default(),
            sugar,
            format,
            generation: 0,
        })
}

fn row<'a>(
    item: impl TokenParser<'a, WrittenItem>,
) -> impl TokenParser<'a, Vec<(WrittenItem, Span)>> {
    item.map_with(|item, extra| (item, span_of(extra.slice()))).repeated().at_least(1).collect()
}

fn attributes<'a>(format: Format) -> impl TokenParser<'a, Attributes> {
    let none = Attributes::default;
    let grouping = choice((
        keyword("left").to(Grouping::Left),
        keyword("right").or(keyword("prefix")).to(Grouping::Right),
        keyword("none").to(Grouping::Neither),
    ));
    let field = || name().filter(|(name, _)| name.as_str() != "in");
    let names =
        field().then_ignore(quiet(word(",")).or_not()).repeated().at_least(1).collect::<Vec<_>>();
    let scopes = field().separated_by(quiet(keyword("and"))).at_least(1).collect::<Vec<_>>();
    let binds = keyword("binds").ignore_then(names).then_ignore(keyword("in")).then(scopes);
    let duty = choice((
        keyword("prints").then(keyword("unknowns")).to(Duty::PrintsUnknowns),
        keyword("prints").then(keyword("schemes")).to(Duty::PrintsSchemes),
        keyword("for").then(keyword("prelude")).to(Duty::ForPrelude),
        keyword("error").ignore_then(quoted()).map(Duty::Error),
    ));
    let attribute = choice((
        grouping
            .then(small_number())
            .map(|(grouping, level)| Precedence { grouping, level })
            .map(move |precedence| Attributes { precedence: Some(precedence), ..none() }),
        keyword("hidden").to(Attributes { hidden: true, ..none() }),
        keyword("dotted")
            .filter(move |_| format == Format::Two)
            .to(Attributes { dotted: true, ..none() }),
        keyword("keeps").then(keyword("spaces")).to(Attributes { spaced: true, ..none() }),
        duty.map(move |duty| Attributes {
            hidden: matches!(duty, Duty::ForPrelude | Duty::Error(_)),
            duty: Some(duty),
            ..none()
        }),
        keyword("distinct")
            .ignore_then(name().repeated().at_least(1).collect::<Vec<_>>())
            .map(move |distinct| Attributes { distinct, ..none() }),
        binds.map(move |(names, scopes)| Attributes {
            binders: names
                .iter()
                .flat_map(|name| scopes.iter().map(|scope| [*name, *scope]))
                .collect(),
            ..none()
        }),
        keyword("echo")
            .ignore_then(quoted())
            .map(move |text| Attributes { echo: Some(text.into()), ..none() }),
        name().map(move |name| Attributes { name: Some(name), ..none() }),
    ));
    let merge = |a: Attributes, b: Attributes| Attributes {
        name: a.name.or(b.name),
        precedence: a.precedence.or(b.precedence),
        hidden: a.hidden || b.hidden,
        dotted: a.dotted || b.dotted,
        spaced: a.spaced || b.spaced,
        duty: a.duty.or(b.duty),
        distinct: [a.distinct, b.distinct].concat(),
        binders: [a.binders, b.binders].concat(),
        echo: a.echo.or(b.echo),
    };
    attribute
        .clone()
        .foldl(word(",").ignore_then(attribute).repeated(), merge)
        .delimited_by(word("{"), word("}"))
}

/// What a production was written with, beyond its items.
#[derive(Clone)]
pub struct Annotation {
    pub attributes: Attributes,
    pub format: Format,
}

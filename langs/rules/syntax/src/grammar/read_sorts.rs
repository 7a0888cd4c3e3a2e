//! Parses the sort definitions of a rule file, such as `Exp e ::= n | e "+" e {Add, left 5}`.
//!
//! A sort may be defined again. A definition replaces an inherited definition of the same sort, and
//! `...` among its alternatives stands for all the earlier alternatives:
//!
//! ```text
//! Exp e ::= n | e "+" e {left 5}
//! Exp e ::= ... | e "*" e {left 6}      gives one sort Exp, with three alternatives
//! ```
//!
//! An alternative is also called a *form*. The parsers are built with `chumsky`. `word` parses a
//! sign, and `keyword` a name with a fixed spelling. A syntax error lists what was expected, apart
//! from whatever is wrapped in `quiet`.

use chumsky::prelude::*;
use lectern_kit::syntax::{TokenParser, described, name, parse_all, quiet, span_of, word};
use lectern_kit::{Diagnostic, Span};
use lectern_terms::grammar::{Grouping, Precedence, Repetition, SpecialRole};
use rustc_hash::FxHashMap;

use super::tokens::{duplicate_error, keyword, parse_span, quoted, remainder, small_number};
use super::written_sorts::{
    Attributes, WrittenBinder, WrittenForm, WrittenItem, WrittenName, WrittenSort, WrittenSymbol,
};
use crate::outline::{Format, Outline, SortText};

/// Returns each sort once, in the order of their first definitions.
pub fn read_sorts(outline: &Outline) -> Result<Vec<WrittenSort>, Diagnostic> {
    let mut defined: Vec<DefinedSort> = Vec::new();
    // A file's generation is its number among the files that extend each other, parents first. A
    // form that a later file repeats keeps the generation in which its words were first seen.
    let mut generations_by_words = FxHashMap::default();
    for text in &outline.sorts {
        let generation = text.origin.generation;
        // Only the heading is read here. The rest of its line is skipped.
        let names = parse_span(text.lines[0], |tokens| {
            parse_all(heading().then_ignore(any().repeated()), tokens)
        })?;
        let sort_name = names[0];
        let earlier = defined.iter_mut().find(|earlier| earlier.sort.has_name(sort_name.name));
        let inherited = earlier.as_ref().map(|earlier| &earlier.sort.alternatives[..]);
        let RightSide { mut alternatives, extends_earlier } = read_right_side(text, inherited)?;
        for form in &mut alternatives {
            let words: Vec<_> = form.items.iter().map(WrittenItem::word).collect();
            form.generation = *generations_by_words.entry(words).or_insert(generation);
        }
        match earlier {
            Some(earlier) if extends_earlier || earlier.generation < generation => {
                let new_names: Vec<_> =
                    names.iter().filter(|written| !earlier.sort.has_name(written.name)).collect();
                earlier.sort.names.extend(new_names);
                earlier.sort.alternatives = alternatives;
                earlier.generation = generation;
            }
            Some(earlier) => {
                let WrittenName { name, span } = sort_name;
                let first_span = earlier.sort.names[0].span;
                let error =
                    duplicate_error("sort or metavariable", name.as_str(), span, first_span);
                return Err(error.help("to add forms to a sort, write `::= ... | FORM`"));
            }
            None => {
                let sort = WrittenSort { names, alternatives, format: text.origin.format };
                defined.push(DefinedSort { sort, generation });
            }
        }
    }
    Ok(defined.into_iter().map(|defined| defined.sort).collect())
}

/// A sort, with the generation of the last file that has defined it.
struct DefinedSort {
    sort: WrittenSort,
    generation: usize,
}

/// What follows the `::=` of one definition.
struct RightSide {
    alternatives: Vec<WrittenForm>,
    /// The definition has `...`, so `alternatives` includes those of the earlier definition.
    extends_earlier: bool,
}

/// What stands between two `|`.
enum Choice {
    Form(Box<WrittenForm>),
    Dots(Span),
}

fn read_right_side(
    text: &SortText,
    inherited: Option<&[WrittenForm]>,
) -> Result<RightSide, Diagnostic> {
    let mut alternatives = Vec::new();
    let mut extends_earlier = false;
    for line in &text.lines {
        for choice in read_choices(*line, text.origin.format)? {
            match (choice, inherited) {
                (Choice::Form(form), _) => alternatives.push(*form),
                (Choice::Dots(_), Some(inherited)) if !extends_earlier => {
                    alternatives.extend_from_slice(inherited);
                    extends_earlier = true;
                }
                (Choice::Dots(span), _) => return Err(nothing_to_extend(span)),
            }
        }
    }
    Ok(RightSide { alternatives, extends_earlier })
}

/// Parses one line of a definition, and skips the heading if the line has one.
fn read_choices(line: Span, format: Format) -> Result<Vec<Choice>, Diagnostic> {
    const ADVICE: &str =
        "a form is words in quotes and metavariables, as in `e \"+\" e {Add, left 5}`";
    parse_span(line, |tokens| {
        let dots = quiet(word("...").or(word("…"))).map(Choice::Dots);
        let form = form(format).map(|form| Choice::Form(Box::new(form)));
        let choices = dots.or(form).separated_by(word("|")).allow_leading().collect();
        parse_all(quiet(heading()).or_not().ignore_then(choices), tokens)
            .map_err(|mismatch| mismatch.advised(tokens, |_, _| Some(ADVICE)))
    })
}

fn nothing_to_extend(dots: Span) -> Diagnostic {
    let label = "no earlier definition of this sort is left for this to stand for";
    Diagnostic::new("nothing to extend", dots, label)
        .help("`extends \"FILE\"` inherits a language's sorts; a list is written `e* by \",\"`")
}

/// Parses `Exp e, f ::=`.
fn heading<'a>() -> impl TokenParser<'a, Vec<WrittenName>> {
    written_name()
        .then_ignore(quiet(word(",")).or_not())
        .repeated()
        .at_least(1)
        .collect()
        .then_ignore(word("::="))
}

/// Parses one alternative: its items, then any attributes, and then any `= TERM` of sugar.
fn form<'a>(format: Format) -> impl TokenParser<'a, WrittenForm> {
    // Each of these gives the least number of elements.
    let zero_or_more = word("*").or(quiet(word("...").or(word("…")))).to(0);
    let one_or_more = word("+").to(1);
    let separator = quiet(keyword("by")).ignore_then(quoted());
    let repetition = zero_or_more
        .or(one_or_more)
        .then(separator.or_not())
        .map(|(at_least, separator)| Repetition { at_least, separator });
    let field = described("a metavariable", name())
        .then(quiet(repetition.clone()).or_not())
        .map(|((name, _), repetition)| WrittenSymbol::Field(name, repetition));
    let word_or_field = choice((quoted().map(WrittenSymbol::Word), field));
    let group = items(word_or_field.clone())
        .delimited_by(quiet(word("(")), word(")"))
        .then(repetition)
        .map(|(items, repetition)| WrittenSymbol::Group(items, repetition));
    let sugar = quiet(word("=")).ignore_then(remainder());
    items(word_or_field.or(group)).then(attributes(format).or_not()).then(sugar.or_not()).map(
        move |((items, attributes), sugar)| WrittenForm {
            items,
            attributes: attributes.unwrap_or_default(),
            sugar,
            format,
            // `read_sorts` fills this in.
            generation: 0,
        },
    )
}

/// Parses one or more symbols, and gives each its span.
fn items<'a>(
    symbol: impl TokenParser<'a, WrittenSymbol>,
) -> impl TokenParser<'a, Vec<WrittenItem>> {
    let item =
        symbol.map_with(|symbol, extra| WrittenItem { symbol, span: span_of(extra.slice()) });
    item.repeated().at_least(1).collect()
}

/// Parses `{Add, left 5}`. Each attribute is read as an `Attributes` by itself, and these are
/// merged.
fn attributes<'a>(format: Format) -> impl TokenParser<'a, Attributes> {
    let none = Attributes::default;
    let attribute = choice((
        precedence().map(move |precedence| Attributes { precedence: Some(precedence), ..none() }),
        keyword("hidden").to(Attributes { hidden: true, ..none() }),
        keyword("dotted")
            .filter(move |_| format == Format::Two)
            .to(Attributes { dotted: true, ..none() }),
        keyword("keeps").then(keyword("spaces")).to(Attributes { spaced: true, ..none() }),
        special_role().map(move |special_role| Attributes {
            hidden: matches!(special_role, SpecialRole::ForPrelude | SpecialRole::Error(_)),
            special_role: Some(special_role),
            ..none()
        }),
        keyword("distinct")
            .ignore_then(written_name().repeated().at_least(1).collect::<Vec<_>>())
            .map(move |distinct| Attributes { distinct, ..none() }),
        binders().map(move |binders| Attributes { binders, ..none() }),
        keyword("echo")
            .ignore_then(quoted())
            .map(move |text| Attributes { echo: Some(text.into()), ..none() }),
        keyword("drawn")
            .then(keyword("before"))
            .ignore_then(quoted())
            .map(move |word| Attributes { drawn_before: Some(word), ..none() }),
        written_name().map(move |name| Attributes { name: Some(name), ..none() }),
    ));
    attribute
        .clone()
        .foldl(word(",").ignore_then(attribute).repeated(), Attributes::followed_by)
        .delimited_by(word("{"), word("}"))
}

/// Parses `left 5` and the like. A prefix form reaches to the right, so `prefix` is as `right`.
fn precedence<'a>() -> impl TokenParser<'a, Precedence> {
    let grouping = choice((
        keyword("left").to(Grouping::Left),
        keyword("right").or(keyword("prefix")).to(Grouping::Right),
        keyword("none").to(Grouping::Neither),
    ));
    grouping.then(small_number()).map(|(grouping, level)| Precedence { grouping, level })
}

/// Parses an attribute that gives a form a purpose beyond building terms.
fn special_role<'a>() -> impl TokenParser<'a, SpecialRole> {
    choice((
        keyword("prints").then(keyword("unknowns")).to(SpecialRole::PrintsUnknowns),
        keyword("prints").then(keyword("schemes")).to(SpecialRole::PrintsSchemes),
        keyword("for").then(keyword("prelude")).to(SpecialRole::ForPrelude),
        keyword("error").ignore_then(quoted()).map(SpecialRole::Error),
    ))
}

/// Parses `binds f, x in e1 and e2`, as a binder for each pair of a name and a scope.
fn binders<'a>() -> impl TokenParser<'a, Vec<WrittenBinder>> {
    let field = || name().filter(|(name, _)| name.as_str() != "in");
    let field = move || field().map(|(name, span)| WrittenName { name, span });
    let bound =
        field().then_ignore(quiet(word(",")).or_not()).repeated().at_least(1).collect::<Vec<_>>();
    let scopes = field().separated_by(quiet(keyword("and"))).at_least(1).collect::<Vec<_>>();
    let binds = keyword("binds").ignore_then(bound).then_ignore(keyword("in")).then(scopes);
    binds.map(|(bound, scopes)| {
        let in_each_scope = |names| scopes.iter().map(move |&scope| WrittenBinder { names, scope });
        bound.into_iter().flat_map(in_each_scope).collect()
    })
}

fn written_name<'a>() -> impl TokenParser<'a, WrittenName> {
    name().map(|(name, span)| WrittenName { name, span })
}

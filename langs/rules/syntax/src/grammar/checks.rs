//! Refuses grammars that cannot be parsed with.

use lectern_kit::syntax::{Kind, Lexer, Lexicon};
use lectern_kit::{Diagnostic, Severity, Source, Span};
use lectern_terms::grammar::{Duty, Grammar, Item, Meaning, Production, letter_of};
use lectern_terms::term::{ConstructorId, SortId};

use super::options::Options;
use super::signs::HOLES;
use super::sorts::Annotation;
use crate::outline::Format;

pub fn check(
    grammar: &Grammar,
    annotations: &[Annotation],
    options: &Options,
) -> Result<(), Diagnostic> {
    for sort in grammar.declared_sorts() {
        let forms = &grammar[sort].productions;
        for (index, id) in forms
            .iter()
            .enumerate()
            .filter(|(_, id)| !matches!(grammar[**id].meaning, Meaning::Pattern(_)))
        {
            let (production, annotation) = (&grammar[*id], &annotations[id.index()]);
            check_precedence(grammar, *id, annotation)?;
            check_start(production, annotation.format)?;
            check_distinct(grammar, production, &forms[..index])?;
            check_words(grammar, production, annotation.format, options)?;
        }
        check_left_recursion(grammar, sort)?;
    }
    check_finite(grammar)
}

fn unparsable(span: Span, label: impl Into<String>) -> Diagnostic {
    Diagnostic::new("this grammar cannot be parsed with", span, label)
}

fn check_precedence(
    grammar: &Grammar,
    id: ConstructorId,
    annotation: &Annotation,
) -> Result<(), Diagnostic> {
    let production = &grammar[id];
    let is_infix = production.items.len() > 1 && production.is_operator() && production.is_open();
    let has_levels = annotation.attributes.precedence.is_some()
        || production.fixities().all(|own| own.sign.is_some_and(|sign| sign.precedence.is_some()));
    if !is_infix || !grammar.is_parsed(id) || has_levels {
        return Ok(());
    }
    Err(Diagnostic::new("ambiguous grammar", production.span, "this infix form has no precedence")
        .help("add `{left 5}`, `{right 5}` or `{none 5}`; a higher number binds tighter"))
}

fn check_start(production: &Production, format: Format) -> Result<(), Diagnostic> {
    let is_optional = |item: &Item| {
        item.field().and_then(|field| field.list).is_some_and(|list| list.at_least == 0)
    };
    let is_faulty = match production.items.split_first() {
        Some((_, rest)) if production.is_operator() => rest.iter().all(is_optional),
        Some((first, _)) => format == Format::One && is_optional(first),
        None => false,
    };
    if is_faulty {
        return Err(unparsable(
            production.span,
            "this form can start with nothing, or add nothing",
        )
        .help("start it with a word, or use `+` for a list that is never empty"));
    }
    Ok(())
}

fn check_distinct(
    grammar: &Grammar,
    production: &Production,
    earlier: &[ConstructorId],
) -> Result<(), Diagnostic> {
    match earlier.iter().find(|other| grammar[**other].pairs_with(production, Item::is_same_as)) {
        Some(first) => Err(Diagnostic::new(
            "ambiguous grammar: duplicate form",
            production.span,
            "this can never be chosen",
        )
        .label(grammar[*first].span, "because this reads the same text")),
        None => Ok(()),
    }
}

/// Each word must come out of the lexer as one token, and must not hide a metavariable.
fn check_words(
    grammar: &Grammar,
    production: &Production,
    format: Format,
    options: &Options,
) -> Result<(), Diagnostic> {
    for word in production.words().filter(|word| !HOLES.contains(word)) {
        let lexicon = Lexicon { words: vec![word], ..options.lexicon.clone() };
        let is_token = Source::draft(word, |source| {
            Lexer::new(&lexicon, source)
                .next()
                .is_some_and(|token| token.text == word && token.kind != Kind::Comment)
        });
        let hides = format == Format::One
            && grammar.sort_names.get(word).is_some_and(|sort| !sort.is_built_in());
        let problem = match (is_token || production.hidden) && !word.contains(char::is_whitespace) {
            false => "has a space in it, or would not be read as one word",
            true if hides => "is also the name of a sort or metavariable",
            true => continue,
        };
        return Err(unparsable(production.span, format!("the word `{word}` {problem}")));
    }
    Ok(())
}

/// A sort may start with itself directly, as an operator does, but not by way of others.
fn check_left_recursion(grammar: &Grammar, sort: SortId) -> Result<(), Diagnostic> {
    let starters = |sort: SortId| {
        let parsed = grammar[sort]
            .productions
            .iter()
            .filter(|id| grammar.is_parsed(**id))
            .map(|id| &grammar[*id]);
        let leading = parsed
            .filter(|form| !form.is_operator())
            .filter_map(|form| form.items.first()?.field());
        leading
            .chain(
                grammar[sort]
                    .list
                    .iter()
                    .filter(move |_| grammar[sort].list_style.brackets.is_none()),
            )
            .map(|field| field.sort)
            .chain(grammar[sort].includes.iter().copied())
    };
    if !grammar.closure(&starters(sort).collect::<Vec<_>>(), starters).contains(&sort) {
        return Ok(());
    }
    let name = grammar[sort].name;
    let message = "this grammar cannot be parsed with: indirect left recursion";
    Err(Diagnostic::new(
        message,
        grammar[sort].span,
        format!("`{name}` can start with itself by way of another sort or a list"),
    )
    .help(format!("put the forms that start with `{name}` in the definition of `{name}`")))
}

fn check_finite(grammar: &Grammar) -> Result<(), Diagnostic> {
    let mut endless: Vec<SortId> = grammar.declared_sorts().collect();
    loop {
        let ends = |sort: SortId| !endless.contains(&sort);
        let field_ends = |field: &lectern_terms::grammar::Field| {
            ends(field.sort) || field.list.is_some_and(|list| list.at_least == 0)
        };
        let has_base = |sort: &SortId| {
            grammar[*sort].includes.iter().any(|included| ends(*included))
                || grammar[*sort].list.as_ref().is_some_and(field_ends)
                || grammar
                    .productions_in(*sort)
                    .any(|production| production.fields().all(field_ends))
        };
        match (endless.iter().position(has_base), endless.first()) {
            (Some(index), _) => endless.remove(index),
            (None, None) => return Ok(()),
            (None, Some(sort)) => {
                let label = format!("`{}` has no form that comes to an end", grammar[*sort].name);
                return Err(unparsable(grammar[*sort].span, label));
            }
        };
    }
}

/// Keywords that are spelled like a metavariable of the same file.
pub fn hidden_metavariables(grammar: &Grammar) -> Vec<Diagnostic> {
    let (mut warnings, mut seen) = (Vec::new(), Vec::new());
    for form in &grammar.productions {
        for word in form.words() {
            let Some(sort) = grammar.sort_of(word).filter(|sort| !sort.is_built_in()) else {
                continue;
            };
            let sort = &grammar[sort];
            let is_only_its_name = sort.name == letter_of(word) && sort.letter != sort.name;
            if !is_only_its_name
                && sort.span.source() == form.span.source()
                && !seen.contains(&word)
            {
                seen.push(word);
                let warning = Diagnostic::new(
                    format!("the keyword `{word}` is spelled like a metavariable"),
                    form.span,
                    format!("where this form fits, a rule's `{word}` is the keyword"),
                );
                let help = format!("give {} another letter, or write `{word}0` for one", sort.name);
                warnings.push(warning.help(help).severity(Severity::Warning));
            }
        }
    }
    warnings
}

/// The printer puts a name after one form's mark, and a list and a term into the other.
pub fn duties(grammar: &Grammar) -> Result<(), Diagnostic> {
    for form in &grammar.productions {
        let lists: Vec<_> = form.fields().map(|field| field.list.is_some()).collect();
        let expected = match form.duty {
            Some(Duty::PrintsUnknowns)
                if lists != [false] || form.items.len() != 2 || form.first_word().is_none() =>
            {
                "expected a mark and a name, as in `\"'\"a`"
            }
            Some(Duty::PrintsSchemes) if lists != [true, false] => {
                "expected a list of variables, and then a type"
            }
            _ => continue,
        };
        return Err(Diagnostic::new("this form cannot print that", form.span, expected));
    }
    Ok(())
}

//! Words for text that has no reading, or too many.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Severity, Span, nearest};
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::SortId;

use super::found::Ambiguity;
use super::terms::Parser;
use crate::grammar::{is_name_part, signs};
use crate::outline::{Format, KEYWORDS};
use crate::written::operators::{INFIX, NAMED};

/// The words of the notation itself.
const OWN_WORDS: [&str; 19] = [
    "or",
    "each",
    "for",
    "all",
    "every",
    "fresh",
    "is",
    "emit",
    "fail",
    "in",
    "not",
    "if",
    "where",
    "and",
    "otherwise",
    "mod",
    "true",
    "false",
    "ε",
];

pub fn ambiguous(parser: &Parser, ambiguity: &Ambiguity) -> Diagnostic {
    let grammar = parser.grammar;
    match ambiguity {
        Ambiguity::Ambiguous(first, second) => {
            Diagnostic::new("ambiguous term", first.span.to(second.span), "this has two readings")
                .note(format!("one is {}", outline(parser, first)))
                .note(format!("the other is {}", outline(parser, second)))
                .help(way_to_choose(parser, first, second))
        }
        Ambiguity::AmbiguousJudgment(span) => {
            Diagnostic::new("ambiguous judgment", *span, "this has two readings")
                .note(format!("the relations are {}", declared(parser)))
                .help("use a metavariable of a narrower sort, or write out all of its components")
        }
        Ambiguity::Misfit(pattern, wanted) => {
            let (text, own, wanted) = (pattern.span.quote(), &grammar[pattern.sort], *wanted);
            let phrase = |sort: SortId| {
                grammar[sort].component.map_or(grammar[sort].phrase.into(), |index| {
                    format!("the {}", grammar.components[index].heading)
                })
            };
            let error = Diagnostic::new(
                format!(
                    "wrong sort: `{text}` is {}, where {} is wanted",
                    phrase(pattern.sort),
                    phrase(wanted)
                ),
                pattern.span,
                format!("this is {}", phrase(pattern.sort)),
            );
            match grammar[wanted].letter {
                _ if pattern.as_variable().is_none()
                    || wanted.is_built_in()
                    || grammar[wanted].is_group =>
                {
                    error
                }
                letter
                    if grammar.is_subsort(wanted, pattern.sort)
                        && !grammar.is_name_sort(wanted) =>
                {
                    error.help(format!(
                        "not every {} is {}; `{letter}` stands for one that is",
                        own.name,
                        phrase(wanted)
                    ))
                }
                letter => error.help(format!("`{letter}` stands for {}", phrase(wanted))),
            }
        }
    }
}

/// `misfit` reads the text again, and lets one term be of the wrong sort.
pub fn unreadable(parser: &Parser, misfit: impl FnOnce() -> Option<Rc<Ambiguity>>) -> Diagnostic {
    let error = (parser.refusal.take())
        .or_else(|| unknown_name(parser))
        .or_else(|| misfit().map(|ambiguity| ambiguous(parser, &ambiguity)))
        .or_else(|| unknown_sign(parser))
        .or_else(|| unbalanced(parser))
        .unwrap_or_else(|| unexpected(parser));
    let error = set_advice(parser).into_iter().fold(error, Diagnostic::help);
    let may_go_on = parser.typed.is_some() && parser.furthest.get() == parser.end;
    if may_go_on { error.severity(Severity::Incomplete) } else { error }
}

/// Parentheses only help where the two readings cut the text differently.
fn way_to_choose(parser: &Parser, first: &Pattern, second: &Pattern) -> String {
    let cuts = |pattern: &Pattern| {
        let mut spans = Vec::new();
        pattern
            .visit(&mut |part| spans.extend(Some(part.span).filter(|span| !spans.contains(span))));
        spans
    };
    let call = |pattern: &Pattern| {
        Some(format!(
            "`{}(...)`",
            parser.grammar[pattern.constructor()?]
                .name
                .filter(|name| name.as_str().chars().all(is_name_part))?
        ))
    };
    match call(first).or_else(|| call(second)) {
        _ if cuts(first) != cuts(second) => "put in parentheses".into(),
        Some(call) => format!("write the one that you mean in abstract syntax, as in {call}"),
        None => "give a form a name, as in `{Name}`, and write `Name(...)` here".into(),
    }
}

/// For `∅` or `∪` in a language that has a form such as `"{" s* by "," "}"`.
fn set_advice(parser: &Parser) -> Option<String> {
    let grammar = parser.grammar;
    let is_collection = |sort: &SortId| match grammar[*sort].productions[..] {
        [only] => {
            matches!(&grammar[only].items[..], [_, inside, _] if inside.field().is_some_and(|field| field.list.is_some()))
        }
        _ => false,
    };
    let has_sign =
        parser.rest(parser.start).contains(['∅', '∪', '∩', '⊆']) && parser.typed.is_none();
    let sort = grammar.declared_sorts().find(is_collection).filter(|_| has_sign)?;
    Some(format!("to use {} as a set, write `{{set}}` after its form", grammar[sort].phrase))
}

/// The names and the runs of signs in the text, outside its strings, with where each starts.
fn pieces<'p>(parser: &'p Parser) -> impl Iterator<Item = (&'p str, usize)> {
    let mut at = parser.start;
    std::iter::from_fn(move || {
        while let Some((.., end)) = parser.quoted(at) {
            at = end;
        }
        let (start, rest) = (parser.skip(at), parser.rest(parser.skip(at)));
        let first = rest.chars().next()?;
        let own = parser.vocabulary.words.iter().filter_map(|word| parser.word(start, word)).max();
        let is_sign =
            |c: char| !c.is_whitespace() && !is_name_part(c) && !"()[]{}⟨⟩⟦⟧,\"".contains(c);
        let signs =
            is_sign(first).then(|| start + rest.find(|c| !is_sign(c)).unwrap_or(rest.len()));
        at = own
            .max(parser.identifier(start).map(|(_, end)| end))
            .max(signs)
            .unwrap_or(start + first.len_utf8());
        Some((&rest[..at - start], start))
    })
}

fn unknown_name(parser: &Parser) -> Option<Diagnostic> {
    let grammar = parser.grammar;
    let is_called = |name: &str, at: usize| parser.touching(at + name.len(), "(").is_some();
    let is_known = |(name, at): &(&str, usize)| {
        let is_own = parser
            .vocabulary
            .words
            .iter()
            .any(|word| parser.word(*at, word) == Some(at + name.len()));
        let is_function = NAMED.iter().any(|(own, ..)| own == name)
            || grammar.constructor_named(Name::new(name)).is_some();
        let is_variable = parser.metavariable(*at).is_some_and(|(_, _, cost)| {
            cost < 2
                || parser.rest(parser.start).contains(['…', '.'])
                || parser.rest(parser.start).contains("for ")
        });
        is_own
            || is_variable
            || !parser.program_names(*at).is_empty()
            || (parser.typed.is_some() && parser.location(*at).is_some())
            || OWN_WORDS.contains(name)
            || *name == "dom"
            || (is_function && is_called(name, *at))
    };
    let (name, at) = pieces(parser)
        .filter(|(name, _)| name.starts_with(char::is_alphabetic))
        .find(|piece| !is_known(piece))?;
    let span = parser.span(at, at + name.len());
    let keywords = parser
        .vocabulary
        .words
        .iter()
        .copied()
        .filter(|word| word.starts_with(char::is_alphabetic));
    if let Some(keyword) = nearest(name, KEYWORDS.into_iter().flatten().copied())
        .or(KEYWORDS.into_iter().flatten().copied().find(|word| *word == name))
        .filter(|_| at == parser.start && name.len() > 3)
    {
        let help = if keyword == name {
            "a declaration starts at the margin".into()
        } else {
            format!("did you mean `{keyword}`?")
        };
        return Some(
            Diagnostic::new(
                "this line is neither a declaration nor part of a rule",
                span,
                "no declaration starts with this",
            )
            .help(help),
        );
    }
    if is_called(name, at) && grammar.sort_of(name).is_none() && name.chars().count() > 1 {
        let constructors =
            grammar.productions.iter().filter_map(|production| production.name).map(Name::as_str);
        let error = Diagnostic::new(
            format!("unknown function or constructor `{name}`"),
            span,
            "nothing has this name",
        )
        .suggest(name, constructors.chain(NAMED.iter().map(|(own, ..)| *own)).chain(keywords));
        let may_declare = error.helps.is_empty() && parser.format == Format::Two;
        return Some(if may_declare {
            error.help(format!("declare a function as in `function {name}(t) = n`"))
        } else {
            error
        });
    }
    let letter = name.trim_end_matches(|c: char| !c.is_alphabetic());
    Some(match letter.chars().count() {
        1 => {
            let is_context = !letter.is_ascii()
                || is_called(name, at)
                || parser.word(at + name.len(), "⊢").is_some();
            let example = if is_context {
                format!("`environment {letter}` or `store {letter}`, or with a sort")
            } else {
                format!("`Name {letter} ::= ...`")
            };
            Diagnostic::new(format!("unknown metavariable `{name}`"), span, "nothing declares this")
                .help(format!("declare it, as in {example}"))
        }
        _ => {
            let error = Diagnostic::new(
                format!("unknown keyword or metavariable `{name}`"),
                span,
                "the grammar does not have this",
            )
            .suggest(name, keywords.chain(OWN_WORDS).chain(grammar.sort_names.keys().copied()));
            match error.helps.is_empty() {
                true if at == parser.start && parser.format == Format::Two => error.help("a rule's name goes in `( )`"),
                true => error.help("add it to the grammar or to a relation; or, for a particular name of a program, put it in quotes"),
                false => error,
            }
        }
    })
}

fn unknown_sign(parser: &Parser) -> Option<Diagnostic> {
    const NOTATION: [&str; 22] = [
        "⊢", "▷", "↦", "≠", "∉", "∅", "…", "¬", ":=", ":", "<:", "::", ";", "|", "⊕", "⊎", "←",
        "·", "•", "?", "⟨", "⟩",
    ];
    let known = || {
        parser
            .vocabulary
            .words
            .iter()
            .copied()
            .chain(NOTATION)
            .chain(INFIX.iter().map(|(sign, ..)| *sign))
            .chain(signs::HOLES)
    };
    let is_made_of_words = |sign: &str, at: usize| {
        let mut reached = vec![at];
        while let Some(start) = reached.pop() {
            if start >= at + sign.len() {
                return true;
            }
            reached.extend(
                known()
                    .filter_map(|word| parser.word(start, word))
                    .filter(|end| *end > start)
                    .max(),
            );
        }
        false
    };
    // `->` can be made of `-` and `>`, but nobody means that.
    let is_unknown = |(sign, at): &(&str, usize)| {
        let is_arrow = signs::canonical(sign) != *sign
            && !known().any(|word| word == *sign || word == signs::canonical(sign));
        !sign.starts_with(is_name_part)
            && !"()[]{},\"".contains(sign)
            && (is_arrow || !is_made_of_words(sign, *at))
    };
    let (sign, at) = pieces(parser).find(is_unknown)?;
    let span = parser.span(at, at + sign.len());
    let has_arrow = parser.relations.iter().any(|relation| {
        relation.is_declared()
            && pieces(parser).any(|(_, at)| parser.word(at, relation.arrow).is_some())
    });
    Some(match declared(parser) {
        _ if has_arrow => Diagnostic::new(
            format!("unknown sign `{sign}`"),
            span,
            "neither the grammar nor a relation has this",
        ),
        none if none.is_empty() => {
            Diagnostic::new(format!("unknown relation `{sign}`"), span, "no relation is declared")
                .help("declare one, as in `big-step e ⇓ v`")
        }
        all => Diagnostic::new(
            format!("unknown relation `{sign}`"),
            span,
            "no relation has this arrow",
        )
        .help(format!("the relations are {all}")),
    })
}

fn unbalanced(parser: &Parser) -> Option<Diagnostic> {
    const PAIRS: [(&str, &str); 5] = [("(", ")"), ("[", "]"), ("{", "}"), ("⟨", "⟩"), ("⟦", "⟧")];
    let span = |(text, at): (&str, usize)| parser.span(at, at + text.len());
    let mut open = Vec::new();
    for piece in pieces(parser) {
        if let Some((_, close)) = PAIRS.iter().find(|(opener, _)| *opener == piece.0) {
            open.push((piece, *close));
        } else if PAIRS.iter().any(|(_, close)| *close == piece.0)
            && open.pop_if(|(_, close)| *close == piece.0).is_none()
            && open.is_empty()
        {
            return Some(Diagnostic::new(
                format!("unmatched `{}`", piece.0),
                span(piece),
                "nothing is open here",
            ));
        }
    }
    let (piece, close) = open.pop()?;
    Some(Diagnostic::new(
        format!("unclosed `{}`", piece.0),
        span(piece),
        format!("this has no matching `{close}`"),
    ))
}

fn unexpected(parser: &Parser) -> Diagnostic {
    let (at, expected) = (parser.furthest.get(), parser.expected.borrow());
    let whole = parser.span(parser.start, parser.end);
    let is_phrase = |wanted: &&&str| wanted.contains(' ') || wanted.starts_with('`');
    let (phrases, words): (Vec<&&str>, Vec<_>) =
        expected.iter().filter(|wanted| !wanted.is_empty()).partition(is_phrase);
    let mut choices: Vec<_> = words
        .iter()
        .map(|word| format!("`{word}`"))
        .chain(phrases.iter().take(1).map(|phrase| phrase.to_string()))
        .take(4)
        .collect();
    let label = match choices.pop() {
        Some(last) if choices.is_empty() => format!("expected {last}"),
        Some(last) => format!("expected {} or {last}", choices.join(", ")),
        None => "expected the line to end before this".into(),
    };
    let error = match pieces(parser).find(|(text, start)| start + text.len() > at) {
        Some((text, start)) => Diagnostic::new(
            format!("unexpected `{text}`"),
            parser.span(start, start + text.len()),
            label,
        ),
        None => Diagnostic::new("the line ends too soon", whole.after(), label),
    };
    let arrows = pieces(parser)
        .filter(|(_, at)| {
            parser.relations.iter().any(|relation| {
                relation.is_declared() && parser.word(*at, relation.arrow).is_some()
            })
        })
        .count();
    let is_foreign = ["|", "<:", ";", ":", "::", "⊢"]
        .iter()
        .any(|sign| parser.word(at, sign).is_some() && !parser.vocabulary.words.contains(sign));
    match advice(parser, whole) {
        Some(help) => error.help(help),
        None if arrows > 1 && expected.contains(&"") => {
            error.help("premises on one line are set apart by a comma, or by three spaces")
        }
        None if (is_foreign
            || (arrows == 0
                && parser.rest(parser.start).contains(' ')
                && at == parser.skip(parser.start)))
            && !declared(parser).is_empty() =>
        {
            error.help(format!("the relations are {}", declared(parser)))
        }
        None => error,
    }
}

/// For notation that books use, and that has another spelling here.
fn advice(parser: &Parser, whole: Span) -> Option<&'static str> {
    let (text, grammar) = (whole.text(), parser.grammar);
    let sorts = || {
        pieces(parser).filter_map(|(_, at)| {
            parser.metavariable(at).map(|(variable, end, _)| (variable.sort, end))
        })
    };
    let has_hole = |sort: SortId| {
        grammar
            .productions_in(sort)
            .flat_map(|form| form.words())
            .any(|word| signs::HOLES.contains(&word))
    };
    let plugs_no_context = sorts().any(|(sort, end)| {
        has_hole(sort) && !grammar.is_context(sort) && parser.touching(end, "[").is_some()
    });
    let has_new_sign =
        || ["∈ ", "...,", "/x]", ", x:", "for each"].iter().any(|sign| text.contains(sign));
    if parser.format == Format::One && (plugs_no_context || has_new_sign()) {
        return Some("this notation needs a file that starts with `lectern 2`");
    }
    if plugs_no_context {
        return Some(
            "each alternative of a context must be a form of the language, with `\"□\"` or the context for one of its terms",
        );
    }
    let ends_in = |sign: &str| {
        pieces(parser)
            .find(|(piece, _)| *piece == sign)
            .and_then(|(_, at)| parser.metavariable(at + sign.len()))
    };
    if ends_in("∈").is_some_and(|(collection, ..)| {
        !grammar.overlap(collection.sort, SortId::MAP)
            && !grammar.overlap(collection.sort, SortId::LIST)
    }) {
        return Some(
            "`∈` looks in a map or a list; declare a context as `environment Γ`, or as `Γ ::= ε | Γ \",\" x \":\" T`",
        );
    }
    let has_range = text.contains("...") || text.contains('…');
    has_range.then_some("a list is `e...`, `(l = e)...` or `e1, ..., en`; to pick out one element, write `v..., e, e'...`")
}

fn declared(parser: &Parser) -> String {
    let relations = parser.relations.iter().filter(|relation| relation.is_declared());
    relations.map(|relation| format!("`{}`", relation.span.quote())).collect::<Vec<_>>().join(", ")
}

/// A reading, with its parts in brackets.
fn outline(parser: &Parser, pattern: &Pattern) -> String {
    let parts = pattern
        .parts()
        .map(|part| format!("`{}`", part.span.quote()))
        .collect::<Vec<_>>()
        .join(", ");
    let sort = parser.grammar[pattern.sort].phrase;
    match &*pattern.form {
        Form::Node(id, ..) => format!(
            "the form `{}` of {}, with {}",
            parser.grammar[*id].span.quote(),
            parser.grammar[parser.grammar[*id].sort].name,
            if parts.is_empty() { "no parts" } else { &parts }
        ),
        Form::Apply(..) | Form::Call(..) => format!("{sort} that is computed from {parts}"),
        _ => format!("`{}` as {sort}", pattern.span.quote()),
    }
}

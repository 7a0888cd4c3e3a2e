//! Makes the error for a line of a rule that has no *reading* (no way to parse it), or whose best
//! reading has a *flaw*: an ambiguity, or a term of the wrong sort.
//!
//! The parser tries everything, so its failure alone says little. For a line with no reading, this
//! file looks for the likely causes in turn, and reports the first that it finds:
//!
//! 1. a definite fault that the parser noted on the way, such as a wrong number of arguments;
//! 2. a character that the language never uses, or a name that nothing declares;
//! 3. a term of the wrong sort;
//! 4. a sign that nothing declares;
//! 5. a bracket without its partner;
//! 6. failing those, whatever stands at the furthest position that the parser reached.
//!
//! A *sign* is a symbol such as `+` or `⊢`, and a *word* is any keyword or sign. Positions are byte
//! offsets. `parser.word(at, word)` gives the position after `word`, if that word comes next at
//! `at`. *Prompt text* is a line that a user typed at the prompt or in a proof, and not in a rule.

use std::rc::Rc;

use lectern_kit::syntax::character_name;
use lectern_kit::{Diagnostic, Name, Severity, Span, nearest};
use lectern_terms::grammar::METAVARIABLE_MARKS;
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::SortId;

use super::costs;
use super::parser::Parser;
use super::reading::{Flaw, Reading};
use super::scanner::END_OF_TEXT;
use crate::grammar::{is_name_part, signs};
use crate::outline::{Format, Keyword};
use crate::written::operators::{INFIX_OPERATIONS, NAMED_OPERATIONS};

/// The keywords of the notation that all rule files share.
#[rustfmt::skip]
const NOTATION_WORDS: [&str; 20] = [
    "undecided", "or", "each", "for", "all", "every", "fresh", "is", "emit", "fail", "in", "not", "if", "where",
    "and", "otherwise", "mod", "true", "false", "ε",
];
/// The signs of that notation, apart from the infix operations and the holes of contexts (`□`).
const NOTATION_SIGNS: [&str; 22] = [
    "⊢", "▷", "↦", "≠", "∉", "∅", "…", "¬", ":=", ":", "<:", "::", ";", "|", "⊕", "⊎", "←", "·",
    "•", "?", "⟨", "⟩",
];

/// Returns the error for a line whose best reading has this flaw.
pub fn flawed(parser: &Parser, flaw: &Flaw) -> Diagnostic {
    match flaw {
        Flaw::AmbiguousTerm(first, second) => {
            Diagnostic::new("ambiguous term", first.span.to(second.span), "this has two readings")
                .note(format!("one is {}", describe_reading(parser, first)))
                .note(format!("the other is {}", describe_reading(parser, second)))
                .help(way_to_choose(parser, first, second))
        }
        Flaw::AmbiguousJudgment(span) => {
            Diagnostic::new("ambiguous judgment", *span, "this has two readings")
                .note(format!("the relations are {}", list_relations(parser)))
                .help("use a metavariable of a narrower sort, or write out all of its components")
        }
        Flaw::WrongSort { term, wanted } => wrong_sort(parser, term, *wanted),
    }
}

/// Returns the error for a line that `parser` has found no reading of. `find_wrong_sort` reads the
/// line again, and returns a term of the wrong sort if that explains the failure.
pub fn unreadable(
    parser: &Parser,
    find_wrong_sort: impl FnOnce() -> Option<Rc<Flaw>>,
) -> Diagnostic {
    let mut error = parser
        .likely_error
        .take()
        .or_else(|| stray_character(parser))
        .or_else(|| unknown_name(parser))
        .or_else(|| find_wrong_sort().map(|flaw| flawed(parser, &flaw)))
        .or_else(|| unknown_sign(parser))
        .or_else(|| unbalanced_bracket(parser))
        .unwrap_or_else(|| unexpected_text(parser));
    if let Some(note) = odd_character_in(parser, error.span()) {
        error = error.note(note);
    }
    if let Some(advice) = advice_on_sets(parser) {
        error = error.help(advice);
    }
    // At the prompt, a line that is right so far may be continued on the next.
    let may_go_on = parser.is_prompt_text() && parser.furthest.get() == parser.end;
    if may_go_on { error.severity(Severity::Incomplete) } else { error }
}

/// A name, a bracket or a row of signs in the line. The parser itself has no tokens.
#[derive(Clone, Copy)]
struct RoughToken<'p> {
    text: &'p str,
    start: usize,
}

impl RoughToken<'_> {
    fn end(self) -> usize {
        self.start + self.text.len()
    }

    fn span(self, parser: &Parser) -> Span {
        parser.span(self.start, self.end())
    }

    /// Whether a `(` follows with no space between.
    fn is_called(self, parser: &Parser) -> bool {
        parser.touching_word(self.end(), "(").is_some()
    }
}

/// Cuts the line into tokens, each as long as it can be, and leaves out the strings.
fn rough_tokens<'p>(parser: &'p Parser) -> impl Iterator<Item = RoughToken<'p>> {
    let is_sign = |c: char| !c.is_whitespace() && !is_name_part(c) && !"()[]{}⟨⟩⟦⟧,\"".contains(c);
    let mut at = parser.start;
    std::iter::from_fn(move || {
        while let Some(quoted) = parser.quoted(at) {
            at = quoted.end;
        }
        let start = parser.skip(at);
        let rest = parser.rest(start);
        let first = rest.chars().next()?;
        let word_end =
            parser.vocabulary.words.iter().filter_map(|word| parser.word(start, word)).max();
        let name_end = parser.identifier(start).map(|name| name.end);
        let signs_end =
            is_sign(first).then(|| start + rest.find(|c| !is_sign(c)).unwrap_or(rest.len()));
        at = word_end.max(name_end).max(signs_end).unwrap_or(start + first.len_utf8());
        Some(RoughToken { text: &rest[..at - start], start })
    })
}

fn wrong_sort(parser: &Parser, term: &Pattern, wanted: SortId) -> Diagnostic {
    let grammar = parser.grammar;
    // A component, that is, an environment or a store, goes by its heading in `:env`.
    let phrase_for = |sort: SortId| match grammar[sort].component {
        Some(index) => format!("the {}", grammar.components[index].heading),
        None => grammar[sort].phrase.into(),
    };
    let actual_phrase = phrase_for(term.sort);
    let wanted_phrase = phrase_for(wanted);
    let text = term.span.quote();
    let error = Diagnostic::new(
        format!("wrong sort: `{text}` is {actual_phrase}, where {wanted_phrase} is wanted"),
        term.span,
        format!("this is {actual_phrase}"),
    );
    // Suggest the wanted sort's metavariable, if the user wrote one and the sort has one declared.
    if term.as_variable().is_none() || wanted.is_built_in() || grammar[wanted].is_group {
        return error;
    }
    let letter = grammar[wanted].letter;
    if grammar.is_subsort(wanted, term.sort) && !grammar.is_name_sort(wanted) {
        let wider = grammar[term.sort].name;
        error.help(format!(
            "not every {wider} is {wanted_phrase}; `{letter}` stands for one that is"
        ))
    } else {
        error.help(format!("`{letter}` stands for {wanted_phrase}"))
    }
}

/// Describes one reading of an ambiguous term by its outermost form and its parts.
fn describe_reading(parser: &Parser, term: &Pattern) -> String {
    let grammar = parser.grammar;
    let quoted_parts: Vec<_> =
        term.parts().map(|part| format!("`{}`", part.span.quote())).collect();
    let parts = quoted_parts.join(", ");
    let sort = grammar[term.sort].phrase;
    match &*term.form {
        Form::Node(id, ..) => format!(
            "the form `{}` of {}, with {}",
            grammar[*id].span.quote(),
            grammar[grammar[*id].sort].name,
            if parts.is_empty() { "no parts" } else { &parts }
        ),
        Form::Apply(..) | Form::Call(..) => format!("{sort} that is computed from {parts}"),
        _ => format!("`{}` as {sort}", term.span.quote()),
    }
}

/// Returns advice on how to write an ambiguous term so that it has only one of its two readings.
fn way_to_choose(parser: &Parser, first: &Pattern, second: &Pattern) -> String {
    let spans_of_parts = |term: &Pattern| {
        let mut spans = Vec::new();
        term.visit(&mut |part| {
            if !spans.contains(&part.span) {
                spans.push(part.span);
            }
        });
        spans
    };
    // Parentheses only help where the two readings cut the text differently.
    if spans_of_parts(first) != spans_of_parts(second) {
        return "put in parentheses".into();
    }
    let constructor_name = |term: &Pattern| {
        let name = parser.grammar[term.constructor()?].name?.as_str();
        name.chars().all(is_name_part).then_some(name)
    };
    match constructor_name(first).or_else(|| constructor_name(second)) {
        Some(name) => {
            format!("write the one that you mean in abstract syntax, as in `{name}(...)`")
        }
        None => "give a form a name, as in `{Name}`, and write `Name(...)` here".into(),
    }
}

/// In prompt text, returns the error for the first character that no word, name or notation has.
/// It may be invisible, or look like another, so it is named with its code point.
fn stray_character(parser: &Parser) -> Option<Diagnostic> {
    if !parser.is_prompt_text() {
        return None;
    }
    let known = known_characters(parser);
    // A character inside a name is never stray, and a name may go on over several tokens.
    let mut end_of_names = parser.start;
    for token in rough_tokens(parser) {
        let names = parser.program_names(token.start).into_iter();
        let names =
            names.chain(parser.metavariable(token.start)).chain(parser.location(token.start));
        end_of_names = names.map(|name| name.end).fold(end_of_names, usize::max);
        let mut characters = token.text.char_indices().map(|(offset, c)| (token.start + offset, c));
        if let Some((at, stray)) =
            characters.find(|(at, c)| *at >= end_of_names && !known.contains(*c))
        {
            let message = format!("unexpected character {}", character_name(stray));
            let span = parser.span(at, at + stray.len_utf8());
            return Some(Diagnostic::new(message, span, "the language has no use for this"));
        }
    }
    None
}

/// Returns a note on a stray character in the name that an error points at. A name may have any
/// letter, and in Lisp almost any sign, so `stray_character` lets those pass.
fn odd_character_in(parser: &Parser, span: Span) -> Option<String> {
    if !parser.is_prompt_text() {
        return None;
    }
    let text = span.text();
    let is_in_name = !text.contains(' ')
        && !parser
            .program_names(parser.source.bytes(span).start.clamp(parser.start, parser.end))
            .is_empty();
    let known = known_characters(parser);
    let odd = text.chars().find(|c| is_in_name && !c.is_ascii_graphic() && !known.contains(*c))?;
    Some(format!("the language has no use for {}, except in a name", character_name(odd)))
}

/// Returns the characters of the language's words and metavariables, and of the shared notation.
fn known_characters(parser: &Parser) -> String {
    let vocabulary = parser.vocabulary;
    let declared_spellings = vocabulary.signature.options.spellings.iter().copied();
    let spellings = signs::spellings().chain(declared_spellings).flat_map(<[_; 2]>::from);
    let words = (vocabulary.words.iter().copied())
        .chain(parser.grammar.sort_names.keys().copied())
        .chain(spellings)
        .chain(NOTATION_SIGNS)
        .chain(NOTATION_WORDS)
        .chain(INFIX_OPERATIONS.iter().map(|(sign, ..)| *sign))
        .chain(signs::HOLES)
        .chain([METAVARIABLE_MARKS, "()[]{},.\"∈"]);
    words.flat_map(str::chars).chain('0'..='9').chain('a'..='z').chain('A'..='Z').collect()
}

/// Returns the error for the first name in the line that nothing declares, if there is one.
fn unknown_name(parser: &Parser) -> Option<Diagnostic> {
    let token = rough_tokens(parser)
        .filter(|token| token.text.starts_with(char::is_alphabetic))
        .find(|token| !is_known_name(parser, *token))?;
    if let Some(error) = misplaced_declaration(parser, token) {
        return Some(error);
    }
    let name = token.text;
    // One letter before a `(`, as in `ρ(x)`, is more likely a map than a function.
    if token.is_called(parser) && parser.grammar.sort_of(name).is_none() && name.chars().count() > 1
    {
        return Some(unknown_function(parser, token));
    }
    let letters = name.trim_end_matches(|c: char| !c.is_alphabetic());
    if letters.chars().count() == 1 {
        Some(unknown_metavariable(parser, token, letters))
    } else {
        Some(unknown_keyword(parser, token))
    }
}

fn is_known_name(parser: &Parser, token: RoughToken) -> bool {
    let RoughToken { text: name, start } = token;
    let is_word =
        parser.vocabulary.words.iter().any(|word| parser.word(start, word) == Some(token.end()));
    let is_function = NAMED_OPERATIONS.iter().any(|(built_in, ..)| *built_in == name)
        || parser.grammar.constructor_named(Name::new(name)).is_some();
    // The parser accepts an undeclared `i` or `n` as an index, at a higher cost than a declared
    // metavariable. Here such a letter is known only in a line that has `...` or `for each`.
    let line = parser.rest(parser.start);
    let is_variable = parser.metavariable(start).is_some_and(|variable| {
        let is_declared = variable.cost < costs::INDEX_AS_METAVARIABLE;
        is_declared || line.contains(['…', '.']) || line.contains("for ")
    });
    is_word
        || is_variable
        || !parser.program_names(start).is_empty()
        || (parser.is_prompt_text() && parser.location(start).is_some())
        || NOTATION_WORDS.contains(&name)
        || name == "dom"
        || (is_function && token.is_called(parser))
}

/// Returns the error for a line whose first word is, or is nearly, the keyword of a declaration.
fn misplaced_declaration(parser: &Parser, token: RoughToken) -> Option<Diagnostic> {
    /// A shorter name is too easily near some keyword.
    const SHORTEST_NAME: usize = 4;
    let name = token.text;
    if token.start != parser.start || name.len() < SHORTEST_NAME {
        return None;
    }
    let keywords = || Keyword::all().map(Keyword::spelling);
    let keyword =
        nearest(name, keywords()).or_else(|| keywords().find(|keyword| *keyword == name))?;
    let help = if keyword == name {
        "a declaration starts at the margin".into()
    } else {
        format!("did you mean `{keyword}`?")
    };
    let message = "this line is neither a declaration nor part of a rule";
    Some(Diagnostic::new(message, token.span(parser), "no declaration starts with this").help(help))
}

fn unknown_function(parser: &Parser, token: RoughToken) -> Diagnostic {
    let name = token.text;
    let constructors =
        parser.grammar.productions.iter().filter_map(|form| form.name).map(Name::as_str);
    let built_ins = NAMED_OPERATIONS.iter().map(|(built_in, ..)| *built_in);
    let message = format!("unknown function or constructor `{name}`");
    let error = Diagnostic::new(message, token.span(parser), "nothing has this name")
        .suggest(name, constructors.chain(built_ins).chain(language_keywords(parser)));
    if error.helps.is_empty() && parser.format == Format::Two {
        error.help(format!("declare a function as in `function {name}(t) = n`"))
    } else {
        error
    }
}

/// `letter` is the token without its digits and primes.
fn unknown_metavariable(parser: &Parser, token: RoughToken, letter: &str) -> Diagnostic {
    let looks_like_component =
        !letter.is_ascii() || token.is_called(parser) || parser.word(token.end(), "⊢").is_some();
    let example = if looks_like_component {
        format!("`environment {letter}` or `store {letter}`, or with a sort")
    } else {
        format!("`Name {letter} ::= ...`")
    };
    let message = format!("unknown metavariable `{}`", token.text);
    Diagnostic::new(message, token.span(parser), "nothing declares this")
        .help(format!("declare it, as in {example}"))
}

fn unknown_keyword(parser: &Parser, token: RoughToken) -> Diagnostic {
    let sort_names = parser.grammar.sort_names.keys().copied();
    let message = format!("unknown keyword or metavariable `{}`", token.text);
    let error = Diagnostic::new(message, token.span(parser), "the grammar does not have this")
        .suggest(token.text, language_keywords(parser).chain(NOTATION_WORDS).chain(sort_names));
    if !error.helps.is_empty() {
        error
    } else if token.start == parser.start && parser.format == Format::Two {
        error.help("a rule's name goes in `( )`")
    } else {
        error.help("add it to the grammar or to a relation; or, for a particular name of a program, put it in quotes")
    }
}

fn language_keywords(parser: &Parser) -> impl Iterator<Item = &'static str> {
    parser.vocabulary.words.iter().copied().filter(|word| word.starts_with(char::is_alphabetic))
}

/// Returns the error for the first sign in the line that nothing declares, if there is one.
fn unknown_sign(parser: &Parser) -> Option<Diagnostic> {
    let token = rough_tokens(parser).find(|token| is_unknown_sign(parser, *token))?;
    let sign = token.text;
    let span = token.span(parser);
    if count_arrows(parser) > 0 {
        let label = "neither the grammar nor a relation has this";
        return Some(Diagnostic::new(format!("unknown sign `{sign}`"), span, label));
    }
    // The line has no known arrow, so the sign is probably meant as its arrow.
    let message = format!("unknown relation `{sign}`");
    let relations = list_relations(parser);
    Some(if relations.is_empty() {
        Diagnostic::new(message, span, "no relation is declared")
            .help("declare one, as in `big-step e ⇓ v`")
    } else {
        Diagnostic::new(message, span, "no relation has this arrow")
            .help(format!("the relations are {relations}"))
    })
}

fn is_unknown_sign(parser: &Parser, token: RoughToken) -> bool {
    let sign = token.text;
    if sign.starts_with(is_name_part) || "()[]{},\"".contains(sign) {
        return false;
    }
    let known_words = || {
        let infix_signs = INFIX_OPERATIONS.iter().map(|(sign, ..)| *sign);
        let language_words = parser.vocabulary.words.iter().copied();
        language_words.chain(NOTATION_SIGNS).chain(infix_signs).chain(signs::HOLES)
    };
    // `->` can be made of `-` and `>`, but whoever writes it means `→`.
    let meant = signs::canonical(sign);
    if meant != sign && !known_words().any(|word| word == sign || word == meant) {
        return true;
    }
    // Otherwise the token is known if it is a row of known words, each taken as long as it can be.
    let mut at = token.start;
    while at < token.end() {
        match known_words().filter_map(|word| parser.word(at, word)).max() {
            Some(end) if end > at => at = end,
            _ => return true,
        }
    }
    false
}

/// Returns the error for a closing bracket when none is open, or for a bracket that stays open.
fn unbalanced_bracket(parser: &Parser) -> Option<Diagnostic> {
    const BRACKETS: [(&str, &str); 5] =
        [("(", ")"), ("[", "]"), ("{", "}"), ("⟨", "⟩"), ("⟦", "⟧")];
    // Each open bracket, with the bracket that would close it.
    let mut unclosed = Vec::new();
    for token in rough_tokens(parser) {
        if let Some((_, close)) = BRACKETS.iter().find(|(open, _)| *open == token.text) {
            unclosed.push((token, *close));
        } else if BRACKETS.iter().any(|(_, close)| *close == token.text) {
            if unclosed.is_empty() {
                let message = format!("unmatched `{}`", token.text);
                return Some(Diagnostic::new(message, token.span(parser), "nothing is open here"));
            }
            unclosed.pop_if(|(_, close)| *close == token.text);
        }
    }
    let (token, close) = unclosed.pop()?;
    let label = format!("this has no matching `{close}`");
    Some(Diagnostic::new(format!("unclosed `{}`", token.text), token.span(parser), label))
}

/// Returns an error about the furthest position that the parser reached.
fn unexpected_text(parser: &Parser) -> Diagnostic {
    let furthest = parser.furthest.get();
    let expected = parser.expected.borrow();
    let line_span = parser.span(parser.start, parser.end);
    let label = expectation_label(&expected);
    let error = match rough_tokens(parser).find(|token| token.end() > furthest) {
        Some(token) => {
            Diagnostic::new(format!("unexpected `{}`", token.text), token.span(parser), label)
        }
        None => Diagnostic::new("the line ends too soon", line_span.after(), label),
    };
    if let Some(advice) = advice_on_notation(parser, line_span) {
        return error.help(advice);
    }
    let arrows = count_arrows(parser);
    if arrows > 1 && expected.contains(&END_OF_TEXT) {
        return error.help("premises on one line are set apart by a comma, or by three spaces");
    }
    let stops_at_sign_of_judgments = ["|", "<:", ";", ":", "::", "⊢"].iter().any(|sign| {
        parser.word(furthest, sign).is_some() && !parser.vocabulary.words.contains(sign)
    });
    let resembles_no_judgment = arrows == 0
        && parser.rest(parser.start).contains(' ')
        && furthest == parser.skip(parser.start);
    let relations = list_relations(parser);
    if (stops_at_sign_of_judgments || resembles_no_judgment) && !relations.is_empty() {
        return error.help(format!("the relations are {relations}"));
    }
    error
}

/// Returns a label such as "expected `,`, `)` or a Term".
fn expectation_label(expected: &[&str]) -> String {
    const MOST_CHOICES: usize = 4;
    // An expectation is a bare word such as `)`, or a phrase such as "a Term" that needs no quotes.
    let is_phrase = |wanted: &str| wanted.contains(' ') || wanted.starts_with('`');
    let words = expected.iter().filter(|wanted| **wanted != END_OF_TEXT && !is_phrase(wanted));
    let first_phrase = expected.iter().find(|wanted| is_phrase(wanted));
    let mut choices: Vec<_> = words
        .map(|word| format!("`{word}`"))
        .chain(first_phrase.map(|phrase| phrase.to_string()))
        .take(MOST_CHOICES)
        .collect();
    match choices.pop() {
        Some(last) if choices.is_empty() => format!("expected {last}"),
        Some(last) => format!("expected {} or {last}", choices.join(", ")),
        None => "expected the line to end before this".into(),
    }
}

/// Returns advice if the line seems to use notation from books that has another spelling here.
fn advice_on_notation(parser: &Parser, line_span: Span) -> Option<&'static str> {
    let grammar = parser.grammar;
    let line = line_span.text();
    // Finds `E[e]` where `E` has a hole `□` in its grammar, and so is meant as an evaluation
    // context, but was not accepted as one.
    let is_failed_context = |variable: Reading<Pattern>| {
        let sort = variable.value.sort;
        let mut words = grammar.productions_in(sort).flat_map(|form| form.words());
        words.any(|word| signs::HOLES.contains(&word))
            && !grammar.is_context(sort)
            && parser.touching_word(variable.end, "[").is_some()
    };
    let has_failed_context = rough_tokens(parser)
        .filter_map(|token| parser.metavariable(token.start))
        .any(is_failed_context);
    // Format 1, the older file format, lacks these notations.
    let has_sign_of_format_two =
        ["∈ ", "...,", "/x]", ", x:", "for each"].iter().any(|sign| line.contains(sign));
    if parser.format == Format::One && (has_failed_context || has_sign_of_format_two) {
        return Some("this notation needs a file that starts with `lectern 2`");
    }
    if has_failed_context {
        return Some(
            "each alternative of a context must be a form of the language, with `\"□\"` or the context for one of its terms",
        );
    }
    if let Some(sign) = rough_tokens(parser).find(|token| token.text == "∈")
        && let Some(collection) = parser.metavariable(sign.end())
        && !grammar.overlap(collection.value.sort, SortId::MAP)
        && !grammar.overlap(collection.value.sort, SortId::LIST)
    {
        return Some(
            "`∈` looks in a map or a list; declare a context as `environment Γ`, or as `Γ ::= ε | Γ \",\" x \":\" T`",
        );
    }
    let has_ellipsis = line.contains("...") || line.contains('…');
    has_ellipsis.then_some("a list is `e...`, `(l = e)...` or `e1, ..., en`; to pick out one element, write `v..., e, e'...`")
}

/// Returns advice if a rule has `∅` or `∪`, and the grammar has a form such as `"{" s* by "," "}"`.
fn advice_on_sets(parser: &Parser) -> Option<String> {
    let grammar = parser.grammar;
    if parser.is_prompt_text() || !parser.rest(parser.start).contains(['∅', '∪', '∩', '⊆'])
    {
        return None;
    }
    let is_bracketed_list = |sort: &SortId| {
        let [only_form] = grammar[*sort].productions[..] else { return false };
        let [_, inside, _] = &grammar[only_form].items[..] else { return false };
        inside.field().is_some_and(|field| field.list.is_some())
    };
    let sort = grammar.declared_sorts().find(is_bracketed_list)?;
    Some(format!("to use {} as a set, write `{{set}}` after its form", grammar[sort].phrase))
}

/// Returns how many of the line's tokens start with the arrow of a declared relation.
fn count_arrows(parser: &Parser) -> usize {
    let is_arrow = |token: &RoughToken| {
        let mut declared = parser.relations.iter().filter(|relation| relation.is_declared());
        declared.any(|relation| parser.word(token.start, relation.arrow).is_some())
    };
    rough_tokens(parser).filter(is_arrow).count()
}

/// Returns the declared relations as text for a message, or an empty string if there are none.
fn list_relations(parser: &Parser) -> String {
    let relations = parser.relations.iter().filter(|relation| relation.is_declared());
    relations.map(|relation| format!("`{}`", relation.span.quote())).collect::<Vec<_>>().join(", ")
}

//! A stretch of a rule file as text with roles, in the signs of paper.

use lectern_kit::{Role, Span, Text};
use lectern_syntax::grammar::{is_name_part, signs};
use lectern_terms::grammar::Grammar;

/// `terms` are the parts of it that are terms, whose signs may be the language's own.
/// `replacements` stand in for other parts; they are in order, and do not overlap.
pub fn written(
    grammar: &Grammar,
    span: Span,
    terms: &[Span],
    replacements: &[(Span, Text)],
) -> Text {
    let Some(source) = span.source() else { return Text::default() };
    let (range, mut text) = (source.bytes(span), Text::default());
    let (mut at, mut replacements) = (range.start, replacements.iter().peekable());
    while at < range.end {
        if let Some((part, replacement)) =
            replacements.next_if(|(part, _)| source.bytes(*part).start <= at)
        {
            text.append(replacement);
            at = at.max(source.bytes(*part).end);
            continue;
        }
        let end = replacements
            .peek()
            .map_or(range.end, |(part, _)| source.bytes(*part).start.min(range.end));
        let is_in_term =
            terms.is_empty() || terms.iter().any(|term| source.bytes(*term).contains(&at));
        let (length, role, shown) = token(grammar, &source.text()[at..end], is_in_term);
        text.push(role, shown);
        at += length;
    }
    text
}

/// The length of the first token, its role, and how it is shown.
fn token<'t>(grammar: &Grammar, text: &'t str, is_in_term: bool) -> (usize, Role, &'t str) {
    let run = |belongs: &dyn Fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
    let first = text.chars().next().unwrap_or(' ');
    let own = grammar
        .productions
        .iter()
        .flat_map(|production| production.words())
        .filter(|word| is_in_term && text.starts_with(word))
        .map(str::len)
        .max()
        .unwrap_or(0);
    let as_it_is = |length: usize, role| (length, role, &text[..length]);
    match first {
        _ if first.is_whitespace() => (run(&char::is_whitespace), Role::Plain, " "),
        '"' => {
            let mut is_escaped = false;
            let close =
                text[1..].find(|c| !std::mem::replace(&mut is_escaped, c == '\\') && c == '"');
            as_it_is(close.map_or(text.len(), |close| close + 2), Role::Plain)
        }
        '0'..='9' => as_it_is(run(&|c| c.is_ascii_digit()), Role::Number),
        _ if !first.is_ascii() && own > 0 => as_it_is(own, Role::Plain),
        _ if first.is_alphabetic() => {
            let name = &text[..run(&is_name_part)];
            let unindexed = name
                .trim_end_matches(['\'', '′'])
                .trim_end_matches(['i', 'j', 'k', 'm', 'n', 'ᵢ', 'ⱼ', 'ₖ', 'ₘ', 'ₙ']);
            let is_metavariable = grammar
                .sort_of(name)
                .or_else(|| grammar.sort_of(unindexed).filter(|_| own < name.len()))
                .is_some();
            as_it_is(
                name.len(),
                if is_metavariable {
                    Role::Meta
                } else if own == name.len() {
                    Role::Keyword
                } else {
                    Role::Plain
                },
            )
        }
        _ if text.starts_with("...") => as_it_is(3, Role::Notation),
        _ => {
            let spellings = signs::NOTATION.into_iter().filter(|(spelling, _)| {
                text.starts_with(spelling)
                    && spelling.len() > own
                    && !(is_in_term && spelling.starts_with([']', '[']))
            });
            match spellings.max_by_key(|(spelling, _)| spelling.len()) {
                Some((spelling, sign)) => (spelling.len(), Role::Notation, sign),
                None if own > 0 => as_it_is(own, Role::Plain),
                None => as_it_is(first.len_utf8(), Role::Notation),
            }
        }
    }
}

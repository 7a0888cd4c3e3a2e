//! Typesets a stretch of a rule file or a proof file, to quote it in a figure or a message.
//!
//! Each token gets a role, such as metavariable or keyword, by which it is coloured. ASCII
//! spellings become the signs that a paper would print, and white space becomes one blank:
//!
//! ```text
//! Γ  |-  t : T      becomes      Γ ⊢ t : T
//! ```

use lectern_kit::{Role, Span, Text};
use lectern_syntax::grammar::{is_name_part, signs};
use lectern_terms::grammar::Grammar;

/// Text to show in place of a part of the source.
pub struct SourceReplacement {
    pub span: Span,
    pub text: Text,
}

struct TypesetToken<'t> {
    /// The token's length in the source, in bytes.
    length: usize,
    role: Role,
    /// How the token is shown.
    text: &'t str,
}

/// Typesets `span` as one term, with nothing replaced. A name that is neither a metavariable nor a
/// keyword is shown plain, as a variable of the program, which is what it is in a proof.
pub fn typeset(grammar: &Grammar, span: Span) -> Text {
    typeset_tokens(grammar, span, &[], &[], Role::Plain)
}

/// Typesets `span` of a rule file, with `replacements` that are in order and do not overlap.
///
/// `terms` are the parts of the span that are terms of the language. There the language's own signs
/// stay as they are: if it has `->`, that does not become `→`. If `terms` is empty, the whole span
/// is treated as a term.
pub fn typeset_with(
    grammar: &Grammar,
    span: Span,
    terms: &[Span],
    replacements: &[SourceReplacement],
) -> Text {
    typeset_tokens(grammar, span, terms, replacements, Role::Symbol)
}

/// `other_names` is the role of a name that is neither a metavariable nor a keyword.
fn typeset_tokens(
    grammar: &Grammar,
    span: Span,
    terms: &[Span],
    replacements: &[SourceReplacement],
    other_names: Role,
) -> Text {
    let Some(source) = span.source() else { return Text::default() };
    let bytes = source.bytes(span);
    let mut replacements = replacements.iter().peekable();
    let mut text = Text::default();
    let mut offset = bytes.start;
    while offset < bytes.end {
        if let Some(replacement) =
            replacements.next_if(|next| source.bytes(next.span).start <= offset)
        {
            text.append(&replacement.text);
            offset = offset.max(source.bytes(replacement.span).end);
            continue;
        }
        let end = match replacements.peek() {
            Some(next) => source.bytes(next.span).start.min(bytes.end),
            None => bytes.end,
        };
        let is_in_term =
            terms.is_empty() || terms.iter().any(|term| source.bytes(*term).contains(&offset));
        let token = first_token(grammar, &source.text()[offset..end], is_in_term, other_names);
        text.push(token.role, token.text);
        offset += token.length;
    }
    text
}

/// The token that `text` starts with. A *word* is a keyword or sign of the language, and counts
/// only inside a term.
fn first_token<'t>(
    grammar: &Grammar,
    text: &'t str,
    is_in_term: bool,
    other_names: Role,
) -> TypesetToken<'t> {
    let length_while = |belongs: fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
    let verbatim = |length: usize, role| TypesetToken { length, role, text: &text[..length] };
    let word_length = if is_in_term { language_word_length(grammar, text) } else { 0 };
    let first = text.chars().next().unwrap_or(' ');
    match first {
        _ if first.is_whitespace() => {
            TypesetToken { length: length_while(char::is_whitespace), role: Role::Plain, text: " " }
        }
        '"' => verbatim(string_literal_length(text), Role::Plain),
        '0'..='9' => verbatim(length_while(|c| c.is_ascii_digit()), Role::Number),
        // The `λ` of `λx` is a word of the language, though it is a letter.
        _ if !first.is_ascii() && word_length > 0 => verbatim(word_length, Role::Symbol),
        _ if first.is_alphabetic() => {
            let name = &text[..length_while(is_name_part)];
            // A keyword may have signs in it, as `let*` and `check-expect` do.
            if word_length > name.len() && !text[word_length..].starts_with(is_name_part) {
                return verbatim(word_length, Role::Keyword);
            }
            verbatim(name.len(), role_of_name(grammar, name, word_length).unwrap_or(other_names))
        }
        _ if text.starts_with("...") => verbatim("...".len(), Role::Notation),
        _ if let Some(length) = long_arrow_length(text)
            && length > word_length =>
        {
            verbatim(length, Role::Notation)
        }
        _ => {
            // An ASCII spelling such as `|-` is replaced only if it is longer than any word of the
            // language that starts here. In a term, `[[` and `]]` are taken to be two brackets.
            let spellings = signs::NOTATION.into_iter().filter(|(spelling, _)| {
                text.starts_with(spelling)
                    && spelling.len() > word_length
                    && !(is_in_term && spelling.starts_with([']', '[']))
            });
            match spellings.max_by_key(|(spelling, _)| spelling.len()) {
                Some((spelling, sign)) => {
                    TypesetToken { length: spelling.len(), role: Role::Notation, text: sign }
                }
                None if word_length > 0 => verbatim(word_length, Role::Symbol),
                None => verbatim(first.len_utf8(), Role::Notation),
            }
        }
    }
}

/// The length of the arrow that `text` starts with, if that is `-->` or a longer one. Such an arrow
/// is one word, and does not end in a `→`.
fn long_arrow_length(text: &str) -> Option<usize> {
    let head = text.strip_prefix("--")?.trim_start_matches('-');
    Some(text.len() - head.strip_prefix('>')?.len())
}

/// The length of the longest keyword or sign of the language that `text` starts with, or 0.
fn language_word_length(grammar: &Grammar, text: &str) -> usize {
    let words = grammar.productions.iter().flat_map(|production| production.words());
    words.filter(|word| text.starts_with(word)).map(str::len).max().unwrap_or(0)
}

/// The length of the string literal that `text` starts with, including both quotes.
fn string_literal_length(text: &str) -> usize {
    let mut follows_backslash = false;
    for (offset, character) in text.char_indices().skip(1) {
        if character == '"' && !follows_backslash {
            return offset + 1;
        }
        follows_backslash = character == '\\' && !follows_backslash;
    }
    text.len()
}

/// `word_length` is the length of the longest word of the language that the name starts with.
fn role_of_name(grammar: &Grammar, name: &str, word_length: usize) -> Option<Role> {
    const INDEX_LETTERS: [char; 10] = ['i', 'j', 'k', 'm', 'n', 'ᵢ', 'ⱼ', 'ₖ', 'ₘ', 'ₙ'];
    // `ei'` is the metavariable `e` with an index and a prime, unless `ei'` is a keyword. `sort_of`
    // gives the sort of a metavariable, or `None` for any other name.
    let stem = name.trim_end_matches(['\'', '′']).trim_end_matches(INDEX_LETTERS);
    let is_metavariable = grammar.sort_of(name).is_some()
        || (grammar.sort_of(stem).is_some() && word_length < name.len());
    // With `Int n ::= integer` and `Type T ::= "Int"`, the `Int` of a rule is the keyword.
    let names_a_sort = grammar
        .sort_of(name)
        .is_some_and(|sort| grammar[sort].letter != name && grammar[sort].name == name);
    if is_metavariable && !(names_a_sort && word_length == name.len()) {
        Some(Role::Meta)
    } else {
        (word_length == name.len()).then_some(Role::Keyword)
    }
}

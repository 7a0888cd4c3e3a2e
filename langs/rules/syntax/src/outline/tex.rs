//! Checks a `tex` declaration, by which a rule file says how to typeset a word. A slip such as
//! `\mathsf{if` is then reported in the rule file, and not by pdflatex, pages later. The TeX is
//! used in math mode, and must close all that it opens.

use lectern_kit::{Diagnostic, Span};

/// Something that must be closed.
#[derive(PartialEq)]
enum Opening<'a> {
    Brace,
    Dollar,
    Left,
    /// `\begin`, with the name that follows it.
    Environment(&'a str),
}

/// `span` is where the `tex` is written.
pub fn check_tex(tex: &str, span: Span) -> Result<(), Diagnostic> {
    match fault_in(tex) {
        None => Ok(()),
        Some(fault) => Err(Diagnostic::new("unbalanced TeX", span, fault)),
    }
}

/// Describes the first fault, if there is one. `open` is the stack of things still to be closed.
fn fault_in(mut tex: &str) -> Option<String> {
    let mut open = Vec::new();
    while !tex.is_empty() {
        let (token, rest) = tex.split_at(token_length(tex));
        let environment = Opening::Environment(rest.split('}').next().unwrap_or_default().trim());
        let is_in_table = || open.iter().any(|opening| matches!(opening, Opening::Environment(_)));
        let mut closed = None;
        match token {
            "{" => open.push(Opening::Brace),
            r"\left" => open.push(Opening::Left),
            r"\begin" => open.push(environment),
            "}" => closed = Some(Opening::Brace),
            r"\right" => closed = Some(Opening::Left),
            r"\end" => closed = Some(environment),
            "$" if open.is_empty() => return Some("this is mathematics already: drop `$`".into()),
            "$" if open.last() == Some(&Opening::Dollar) => closed = Some(Opening::Dollar),
            "$" => open.push(Opening::Dollar),
            "\\" => return Some(r"it ends in `\`; for that sign, write `\backslash`".into()),
            "&" if is_in_table() => {}
            "%" | "#" | "&" => {
                return Some(format!(r"`{token}` would break what follows; write `\{token}`"));
            }
            _ => {}
        }
        if closed.is_some() && open.pop() != closed {
            return Some(format!("`{token}` has no partner before it"));
        }
        tex = rest;
    }
    let unclosed = match open.last()? {
        Opening::Brace => "{",
        Opening::Dollar => "$",
        Opening::Left => r"\left",
        Opening::Environment(_) => r"\begin",
    };
    Some(format!("`{unclosed}` is never closed"))
}

/// A token is one character, or a command such as `\alpha` or `\{`.
fn token_length(tex: &str) -> usize {
    let first_length = |text: &str| text.chars().next().map_or(0, char::len_utf8);
    let Some(name) = tex.strip_prefix('\\') else { return first_length(tex) };
    let letters = name.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(name.len());
    1 + letters.max(first_length(name))
}

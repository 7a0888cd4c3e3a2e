//! Notices when a faulty input is right in another language.

use lectern_kit::syntax::{Ending, Kind, Lexer, Mode};
use lectern_kit::{Source, Span};

use super::registry::Registry;
use super::workspace::Workspace;

/// "this is Calc: try `:load calc`"
pub fn hint(
    registry: &Registry,
    current: &Workspace,
    source: &Source,
    statement: Span,
    is_syntax_error: bool,
) -> Option<String> {
    const LONGEST: usize = 2000;
    let bytes = source.bytes(statement);
    let lines =
        source.line(source.line_at(bytes.start)).start..source.line(source.line_at(bytes.end)).end;
    let text = Some(source.text()[lines.clone()].trim()).filter(|text| text.len() <= LONGEST)?;
    let span = source.span_of(lines);
    let parses = |language: &Workspace| {
        language.statements(source, span, Mode::Typed).all(|parsed| parsed.statement.is_ok())
    };
    let is_bracketed = |language: &Workspace| language.lexicon().ending == Ending::Bracket;
    let opens_bracket = text.starts_with(['(', '[']);
    // Where brackets end statements, a line of bare words parses, though nobody would mean it.
    let is_alien = if is_bracketed(current) { !opens_bracket } else { is_syntax_error };

    // Almost any run of words parses somewhere, so the text must also show a sign of the other.
    let shows_a_sign_of = |other: &Workspace| match is_bracketed(other) {
        true => {
            opens_bracket && (is_alien || has_word(other, current, source, span, &[Kind::Keyword]))
        }
        false if is_alien => has_word(other, current, source, span, &[Kind::Keyword, Kind::Symbol]),
        false => !is_bracketed(current) && has_word(other, current, source, span, &[Kind::Keyword]),
    };
    // Courses give a typed language the extension of its untyped fellow, so those come first.
    let mut others = registry
        .built_in_nearest(&current.manual().extensions)
        .filter(|other| other.manual().name != current.manual().name);
    let other = others.find(|other| shows_a_sign_of(other) && parses(other))?;
    Some(format!("this is {}: try `:load {}`", other.manual().name, other.id()))
}

/// Whether the text has a word of `other` that `current` lacks.
fn has_word(
    other: &Workspace,
    current: &Workspace,
    source: &Source,
    span: Span,
    kinds: &[Kind],
) -> bool {
    let mut tokens = Lexer::within(other.lexicon(), source, span);
    tokens
        .any(|token| kinds.contains(&token.kind) && !current.lexicon().words.contains(&token.text))
}

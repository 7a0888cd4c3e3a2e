//! Notices when a faulty input is right in another language.

use lectern_kit::syntax::{Ending, Kind, Lexer, Mode};
use lectern_kit::{Source, Span};

use crate::registry::Registry;
use crate::workspace::Workspace;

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
    let statements = |language: &Workspace| -> Option<usize> {
        // Any run of words is a run of statements where brackets end them, so that proves nothing.
        let is_plausible =
            language.lexicon().ending != Ending::Bracket || text.starts_with(['(', '[']);
        let all = language
            .statements(source, span, Mode::Typed)
            .map(|parsed| parsed.statement.ok().map(|_| 1));
        all.sum::<Option<usize>>().filter(|count| is_plausible && *count > 0)
    };
    let has_own_keyword = |other: &Workspace| {
        let mut tokens = Lexer::within(other.lexicon(), source, span);
        tokens.any(|token| {
            token.kind == Kind::Keyword && !current.lexicon().words.contains(&token.text)
        })
    };
    // Text that parses here too needs some sign of being meant for elsewhere.
    let is_foreign = |other: &Workspace| match current.lexicon().ending {
        Ending::Bracket if text.starts_with(['(', '[']) => false,
        _ if is_syntax_error => true,
        Ending::Bracket => {
            statements(current).is_none()
                && Lexer::within(other.lexicon(), source, span)
                    .any(|token| token.kind == Kind::Symbol)
        }
        _ => has_own_keyword(other),
    };
    let mut others = registry.all().filter(|other| other.manual().name != current.manual().name);
    let other = others.find(|other| statements(other).is_some() && is_foreign(other))?;
    Some(format!("this is {}: try `:load {}`", other.manual().name, other.id()))
}

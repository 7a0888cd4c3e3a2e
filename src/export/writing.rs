//! What the writers of all formats share.

use lectern_kit::figure::Kind;
use lectern_kit::{Limit, Piece, Role, Text, interrupt, limit};

/// Each writer calls this as its text grows.
pub fn check(written: &str) -> Result<(), Limit> {
    if written.len() > limit::EXPORT_BYTES { Err(Limit::Export) } else { interrupt::check() }
}

/// The CSS class of a role, in SVG and in HTML.
pub fn class(role: Role) -> &'static str {
    match role {
        Role::Plain | Role::Symbol | Role::Notation => "",
        Role::Keyword => "keyword",
        Role::Number => "number",
        Role::Type => "type",
        Role::Meta => "meta",
        Role::Rule => "rule",
        Role::Redex | Role::RedexKeyword | Role::RedexSymbol => "redex",
        Role::Faint => "faint",
        Role::Failure => "failure",
    }
}

pub fn title(kind: Kind) -> &'static str {
    match kind {
        Kind::Derivation => "Derivation",
        Kind::StepDerivations | Kind::Transitions | Kind::Walk => "Steps",
        Kind::Trace => "Trace",
        Kind::Rules => "Rules",
        Kind::Syntax => "Syntax",
        Kind::Graph => "Graph",
    }
}

/// The contents of a `text` element.
pub fn spans(text: &Text) -> String {
    let span = |piece: Piece| match class(piece.role) {
        "" => escaped(piece.text),
        class => format!("<tspan class=\"{class}\">{}</tspan>", escaped(piece.text)),
    };
    text.pieces().map(span).collect()
}

pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

//! What the writers of all formats share.

use lectern_kit::figure::Kind;
use lectern_kit::{Limit, Role, interrupt, limit};

/// Each writer calls this as its text grows.
pub fn check(written: &str) -> Result<(), Limit> {
    if written.len() > limit::EXPORT_BYTES { Err(Limit::Export) } else { interrupt::check() }
}

/// The CSS class of a role, in SVG and in HTML.
pub fn class(role: Role) -> &'static str {
    match role {
        Role::Plain | Role::Notation => "",
        Role::Keyword => "keyword",
        Role::Number => "number",
        Role::Type => "type",
        Role::Meta => "meta",
        Role::Rule => "rule",
        Role::Redex => "redex",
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
        Kind::Graph => "Graph",
    }
}

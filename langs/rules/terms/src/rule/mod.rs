//! Core rules, and the patterns, judgments and conditions that they are made of. Rules as they are
//! written are made of the same parts.

mod binding;
mod core_rule;
mod operation;
mod pattern;
mod premise;
mod set_patterns;

pub use core_rule::{Clause, ComponentSet, CoreRule, SearchHints};
pub use operation::{Apartness, Operation};
pub use pattern::{Form, Pattern, RelationId, Repeated, Syntax, listed, unlisted};
pub use premise::{Chain, Judgment, Message, Position, Premise, PremiseKind, Threading};
pub use set_patterns::Parts;

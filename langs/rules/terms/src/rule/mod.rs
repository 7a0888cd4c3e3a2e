//! The parts of a rule: patterns, judgments and conditions.

mod operation;
mod pattern;
mod premise;
mod set_patterns;

pub use operation::Operation;
pub use pattern::{Form, Pattern, RelationId, Repeated, Syntax, listed};
pub use premise::{Judgment, Message, Position, Premise, PremiseKind};

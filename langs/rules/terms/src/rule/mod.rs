//! Inference rules, and the parts that rules are made of.
//!
//! ```text
//! Γ ⊢ t1 : T11 → T12    Γ ⊢ t2 : T11
//! ---------------------------------- (T-App)
//! Γ ⊢ t1 t2 : T12
//! ```
//!
//! Each item above the line is a [`Premise`]. A premise is either a [`Judgment`], as both are here,
//! or a condition such as `x:T ∈ Γ`. A judgment has a [`Pattern`] in each of its *places*, such as
//! `t1` and `T11 → T12`. A pattern is a term with metavariables, and may apply a built-in
//! [`Operation`].
//!
//! The rules that an author writes are made of these parts. So are the [`CoreRule`]s that the
//! `syntax` crate elaborates them into, which spell out what an author may leave unsaid: how
//! environments and stores pass through the premises, and which names must be fresh.

mod binding;
mod building;
mod core_rule;
mod metavariable;
mod operation;
mod pattern;
mod pattern_sorts;
mod premise;
mod set_patterns;

pub use building::Builder;
pub use core_rule::{Clause, ComponentSet, CoreRule, SearchHints};
pub use metavariable::{Metavariable, MetavariableKind};
pub use operation::{Apartness, Operation};
pub use pattern::{Form, Pattern, RelationId, Repeated, Syntax};
pub use premise::{
    ComponentChain, Judgment, Message, Position, Premise, PremiseKind, Quantifier, Threading,
};
pub use set_patterns::SetParts;

//! Derivations that people write, in `.proof` files or with `:prove`.
//!
//! A file is checked in these stages:
//!
//! 1. `outline` finds the derivations, and the lines of each.
//! 2. `reading` and `assuming` turn the text of the lines into the kernel's statements.
//! 3. `checking` judges each line, with `trees` for a derivation tree or `runs` for a sequence of
//!    small steps. `messages` words the errors.
//! 4. The result is an [`Exercise`], which has a mark on each faulty line.
//!
//! `refining` offers rules for a judgment that is still to be proved, with `deduction` and
//! `rewording` to fill in holes. `draft` builds a derivation one rule at a time. `figures` and
//! `draft_figure` draw exercises and drafts. `export` writes derivations as `.proof` files, with
//! `sharing`, `where_lines` and `export_layout`. Marking against a sheet is in the module `sheets`.
//!
//! The *kernel* is the small, trusted checker of inferences. A derivation is right only if the
//! kernel has proved it. A *statement* is a judgment as the kernel takes it, with nothing left out.

mod ambiguity;
mod assuming;
mod checker;
mod checking;
mod components;
mod deduction;
mod denials;
mod difference;
mod draft;
mod draft_figure;
mod draft_tree;
mod exercise;
mod export;
mod export_layout;
mod figures;
mod holes;
mod messages;
pub(crate) mod outline;
mod reading;
mod refining;
mod rewording;
mod rule_names;
mod runs;
mod sharing;
mod skips;
mod steps;
mod trees;
mod where_lines;

pub use draft::Draft;
pub use draft_figure::DraftPart;
pub use exercise::{Exercise, LineMark, ProofVerdict};
pub use export::{ExportThresholds, draft_as_proof, phase_as_proof};
pub use holes::Hole;
pub use outline::{LanguageLine, ProofFile, language_line};
pub use refining::{Edit, Refinement, Refiner};

pub(crate) use checking::check_derivation;
pub(crate) use exercise::verdict_with_lines;
pub(crate) use reading::{NamedUnknowns, OmittedInputs, ProofReader, StatedJudgment};
pub(crate) use rule_names::{cited_name, rules_named};
pub(crate) use runs::RunDemands;
pub(crate) use steps::steps_from;

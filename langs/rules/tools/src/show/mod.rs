//! Turns rules, derivations and failures into text, figures and error messages.
//!
//! Most files here add methods to [`Presenter`], which makes one message or *figure* (a drawing,
//! such as a derivation tree). It holds the printer of terms, and tracks how much more may be
//! shown.
//!
//! - Parts of a line: `judgments`, `conditions`, `failures`, `parameters`, `source`, `templates`.
//! - What stands above a judgment in a tree: `justification`.
//! - How a statement ran: `phases` chooses among `trees` (for `:derive`), `steps` (for `:step`) and
//!   `trace` (for `:trace`). `equations` works out a call of a function line by line.
//! - Short names: `sightings` and `survey` choose what to name or hide, and `legend` explains it.
//! - Every way in which a program can run: `graph` and `outcomes`.
//! - A term's structure: `syntax_tree`.
//! - Rules: `rules` shows them as written, and `explicit` with all that is implicit filled in.
//! - For print: `handout` sorts rules by judgment, `grammar` lists the sorts, and `lettering` says
//!   how each word is set.
//! - Errors: `diagnosis` chooses among `stuck` (no rule applies), `loops` and `undecided` (the
//!   search gave up). `mistyped`, `unbound` and `linear` word particular ways to be stuck.

mod conditions;
mod diagnosis;
mod equations;
mod explicit;
mod explicit_terms;
mod failures;
mod grammar;
mod graph;
mod handout;
mod judgments;
mod justification;
mod leaf_spans;
mod legend;
mod lettering;
mod linear;
mod loops;
mod mistyped;
mod options;
mod outcomes;
mod parameters;
mod phases;
mod presenter;
mod rules;
mod sightings;
mod source;
mod steps;
mod stuck;
mod survey;
mod syntax_tree;
mod templates;
mod trace;
mod trees;
mod unbound;
mod undecided;

pub use conditions::is_computation;
pub use diagnosis::diagnose;
pub use grammar::sort_definitions;
pub use handout::sections;
pub use judgments::JudgmentPart;
pub use legend::is_large_map;
pub use lettering::{check_tex_words, lettering, lettering_for_proofs};
pub use options::{Components, Extent, FigureStyle, RuleForm, Syntax, View};
pub use outcomes::{OutcomesOf, outcome_lines, stopped_early_line};
pub use parameters::ParameterNames;
pub use presenter::{
    INLINE_ENTRIES_IN_LINES, INLINE_ENTRIES_IN_TREES, KernelCheck, LONGEST_QUOTED_TERM,
    LONGEST_TERM_IN_FULL, Presenter,
};
pub use rules::written_rule;
pub use source::{typeset, typeset_with};
pub use steps::inner_step;
pub use survey::Survey;
pub use syntax_tree::syntax_tree;

//! The data of a *tabled* search, which `tabled.rs` runs. Such a search remembers the answers of
//! each goal (a judgment to derive), so that a goal that needs itself does not loop.
//!
//! Each distinct goal has a [`GoalTable`]. The rules for that goal run as [`TableBranch`]es, and
//! each new answer becomes a [`TableEntry`]. A branch that needs another goal as a premise becomes
//! a [`Consumer`] of that goal's table, and is resumed once with every entry of that table.
//!
//! An *unknown* is a logic variable. A premise is *structural* if it is about a proper part of the
//! term that its rule is about, as `t1` is of `t1 t2`.

use std::cmp::Reverse;
use std::rc::Rc;

use lectern_kit::Shared;
use lectern_terms::term::Unknown;

use super::tabled_proofs::{EntryDerivation, ImportedPremise};
use super::variants::VariantSet;
use crate::chain::Chain;
use crate::goal::{Answer, Goal};
use crate::interpreter::Thread;
use crate::modes::{ModedRule, NumberedRule};

/// The index of a table in its search's list of tables.
pub type TableIndex = usize;

/// How the size of a derivation is measured. A tabled search finds the smallest derivations first.
#[derive(Clone, Copy, PartialEq)]
pub enum SizeMeasure {
    /// The height, not counting structural premises. A tall term is then no harder than a flat one.
    Detours,
    /// The height as it is drawn.
    Height,
}

/// The order of a search's agenda: the lowest cost first, and among equal costs the newest work.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    /// The least size of a derivation of the search's root that uses this work.
    pub cost: u32,
    pub serial_number: Reverse<u64>,
}

/// One goal, the answers that it has so far, and the premises that wait for its answers.
pub struct GoalTable<'r> {
    /// The goal in canonical form: its unknowns are numbered in order, and it has no postponed
    /// conditions, such as `?n ≠ 0`.
    pub goal: Rc<Goal>,
    /// The unknowns of `goal`, in order, apart from *parameters*: unknowns that stand for an
    /// arbitrary term, and are never solved.
    pub unknowns: Vec<Unknown>,
    /// The shortest distance that is known from the search's root to this goal, by its [`SizeMeasure`].
    pub depth: u32,
    /// The tables that this goal's rules have asked, each with its distance from this table.
    pub callees: Vec<(TableIndex, u32)>,
    /// Where this table's work has been put on the agenda. Some of that work may be done.
    pub scheduled: Vec<Priority>,
    pub entries: Vec<Rc<TableEntry>>,
    /// The same answers as in `entries`, indexed for telling whether an answer is new.
    pub known_answers: VariantSet,
    pub consumers: Vec<Rc<Consumer<'r>>>,
    /// Whether the table has an answer to which no other answer could add anything, as when the
    /// goal only asks yes or no.
    pub is_complete: bool,
}

/// One answer in a table.
pub struct TableEntry {
    /// The answer in canonical form. Its `found` starts with the values of the table's unknowns,
    /// and goes on with the terms that the goal asks for, such as the type in `t : ?`.
    pub answer: Answer,
    /// The height of the answer's derivation, by the search's [`SizeMeasure`].
    pub height: u32,
    /// `None` unless the search is to build proofs.
    pub derivation: Option<Shared<EntryDerivation>>,
}

/// A rule that has been partly run, for the goal of a table.
#[derive(Clone)]
pub struct TableBranch<'r> {
    pub table: TableIndex,
    pub rule: &'r NumberedRule,
    /// How far the rule has run, and the values of its metavariables.
    pub thread: Thread<'r>,
    /// The height of the derivation so far, by the search's [`SizeMeasure`].
    pub height: u32,
    /// The premises that tables have answered so far, if the search is to build proofs.
    pub imports: Chain<ImportedPremise>,
}

/// A branch that has stopped at a premise, and goes on with each answer to the premise.
pub struct Consumer<'r> {
    pub branch: TableBranch<'r>,
    /// The premise's goal, with its unknowns numbered as the branch has them.
    pub goal: Goal,
    /// The branch's unknown for each of the unknowns of the table that answers the premise.
    pub unknowns: Vec<Unknown>,
    pub is_structural: bool,
    /// What the premise adds to the height of a derivation: 1 or 0.
    pub distance: u32,
}

impl<'r> TableBranch<'r> {
    pub fn rule_index(&self) -> usize {
        self.rule.0
    }

    pub fn moded_rule(&self) -> &'r ModedRule {
        &self.rule.1
    }
}

impl Consumer<'_> {
    /// The height that the branch has once its premise is answered by `entry`.
    pub fn height_with(&self, entry: &TableEntry) -> u32 {
        self.branch.height.max(entry.height + self.distance)
    }
}

//! The layout of one derivation in a `.proof` file, which a student writes and Lectern checks. No
//! term has been parsed yet, so each part is a span of the file's text:
//!
//! ```text
//! exercise 2                     the name
//! for all n                      the preamble
//! assume ρ(x) = n
//! JUDGMENT     by RULE           line 0, whose premises are lines 1 and 2
//!   JUDGMENT   by ?              line 1, which is still open
//!   CONDITION                    line 2, which has no `by`
//! where ρ1 = TERM                an abbreviation
//! ```

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::RelationId;

use crate::derivation::{Derivation, ROOT};

/// A derivation tree, or a *run*: a term, and then a line such as `→ TERM` for each small step.
/// The first step may share the term's line, and a step may have premises under it.
#[derive(Clone)]
pub struct WrittenDerivation {
    /// The name in the `exercise` heading, or else the derivation's number in the file.
    pub name: String,
    pub preamble: Preamble,
    /// The lines in the order of the file, each with the indices of its premises. An error if their
    /// layout is wrong.
    pub lines: Result<Derivation<WrittenLine>, Diagnostic>,
    /// For a run, the relation whose arrow starts its steps. `None` for a tree.
    pub step_relation: Option<RelationId>,
    pub abbreviations: Vec<WhereLine>,
    /// Whether premises are put in braces, rather than only indented.
    pub has_braces: bool,
    /// The offset in the file of the first byte after the derivation and its abbreviations.
    pub end: usize,
}

/// The lines that come before a derivation.
#[derive(Clone, Default)]
pub struct Preamble {
    /// Each name that a `for all` lists. Such a *parameter* stands for any term of its sort.
    pub parameters: Vec<Span>,
    /// The text after each `assume`.
    pub assumptions: Vec<Span>,
    pub definitions: Vec<DefineLine>,
    pub run_policy: RunPolicy,
}

/// An abbreviation, written `define NAME = TERM`. Its name need not be that of a metavariable.
#[derive(Clone, Copy)]
pub struct DefineLine {
    pub name: Span,
    pub term: Span,
    /// Whether the line is from the top of the file, and this exercise has another language. The
    /// line is then ignored if it cannot be read.
    pub is_from_other_language: bool,
}

/// What a *sheet*, a teacher's file of open exercises, asks of a run.
#[derive(Clone, Copy, Default)]
pub struct RunPolicy {
    /// `derive each step`
    pub derives_each_step: bool,
    /// `steps may be skipped`, so a line may start with `→*`.
    pub may_skip_steps: bool,
}

/// A judgment, a side condition or a step. It may go on over several lines of the file.
#[derive(Clone, Copy)]
pub struct WrittenLine {
    /// The text before any `by`.
    pub text: Span,
    pub by: Option<ByClause>,
    /// Whether the indentation of this line, or of a line under it, leaves room for doubt about
    /// whose premise that line is.
    pub is_unevenly_indented: bool,
}

/// The `by RULE` at the end of a line.
#[derive(Clone, Copy)]
pub struct ByClause {
    /// The word `by`.
    pub keyword: Span,
    /// The text after the word `by`.
    pub name: Span,
    pub citation: Citation,
}

/// What follows the word `by`.
#[derive(Clone, Copy, PartialEq)]
pub enum Citation {
    /// A name, which may or may not be that of a rule.
    Name,
    /// A `?`, which says that the rule is still to be chosen.
    Hole,
    /// Nothing at all.
    Blank,
}

/// An abbreviation, written `where NAME = TERM`.
#[derive(Clone, Copy)]
pub struct WhereLine {
    pub name: Span,
    pub term: Span,
}

impl WrittenDerivation {
    /// Whether this is one judgment with `by ?`, as a sheet has.
    pub fn is_only_a_question(&self) -> bool {
        let is_open = |line: &WrittenLine| line.by.is_some_and(|by| by.citation == Citation::Hole);
        self.lines.as_ref().is_ok_and(|lines| lines.len() == 1 && is_open(&lines[ROOT]))
    }

    /// Whether any line names its rule.
    pub fn cites_a_rule(&self) -> bool {
        let cites = |line: &WrittenLine| line.by.is_some_and(|by| by.citation == Citation::Name);
        self.lines.as_ref().is_ok_and(|lines| lines.iter().any(cites))
    }

    /// The span of the first line, or else of the error in the layout.
    pub fn span(&self) -> Span {
        self.lines.as_ref().map_or_else(Diagnostic::span, |lines| lines[ROOT].text)
    }
}

impl WrittenLine {
    pub fn new(text: Span, by: Option<ByClause>) -> WrittenLine {
        WrittenLine { text, by, is_unevenly_indented: false }
    }
}

impl ByClause {
    pub fn new(keyword: Span, name: Span) -> ByClause {
        let citation = match &*name.text() {
            "" => Citation::Blank,
            "?" => Citation::Hole,
            _ => Citation::Name,
        };
        ByClause { keyword, name, citation }
    }
}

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

use crate::derivation::Derivation;

/// A derivation tree, or a *run*: a term, and then a line such as `→ TERM` for each small step.
pub struct WrittenDerivation {
    /// The name in the `exercise` heading, or else the derivation's number in the file.
    pub name: String,
    pub preamble: Preamble,
    /// The lines in the order of the file, each with the indices of its premises. An error if their
    /// layout is wrong.
    pub lines: Result<Derivation<WrittenLine>, Diagnostic>,
    /// For a run, the relation whose arrow starts each line after the first. `None` for a tree.
    pub step_relation: Option<RelationId>,
    pub abbreviations: Vec<WhereLine>,
    /// Whether premises are put in braces, rather than only indented.
    pub has_braces: bool,
    /// The offset of the first byte after the derivation and its abbreviations.
    pub end: usize,
}

/// The lines that come before a derivation.
#[derive(Clone, Default)]
pub struct Preamble {
    /// Each name that a `for all` lists. Such a *parameter* stands for any term of its sort.
    pub parameters: Vec<Span>,
    /// The text after each `assume`.
    pub assumptions: Vec<Span>,
}

/// A judgment, a side condition or a step. It may go on over several lines of the file.
pub struct WrittenLine {
    /// The text before any `by`.
    pub text: Span,
    pub by: Option<ByClause>,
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

//! The error for a program that has come back to a *goal* (a judgment to derive) that it was at
//! before, and so never ends:
//!
//! ```text
//! this program loops: it comes back to where it was after 1 step
//! Note: the cycle is (λx. x x) (λx. x x)  →  (λx. x x) (λx. x x)
//! ```

use lectern_engine::Goal;
use lectern_kit::{Diagnostic, Span, count};

use super::judgments::JudgmentPart;
use super::presenter::{INLINE_ENTRIES_IN_LINES, LONGEST_QUOTED_TERM, Presenter};

const MOST_CONFIGURATIONS_SHOWN: usize = 6;
/// A cycle whose text has at least this many bytes gets one note for each *configuration* (a term
/// with its state), instead of one note in all.
const LONG_CYCLE_BYTES: usize = 2 * LONGEST_QUOTED_TERM;

impl Presenter<'_> {
    /// `cycle` has the first goals of a cycle of `length` steps. For a big-step relation, the
    /// first goal is one whose derivation would contain that goal again.
    pub(super) fn loop_error(&mut self, cycle: &[Goal], length: usize, span: Span) -> Diagnostic {
        // Small maps are written out, and not abbreviated to names such as `σ₁`.
        self.printer.inline_entries = Some(INLINE_ENTRIES_IN_LINES);
        let relation = &self.definition[cycle[0].relation];
        let is_small_step = relation.stepping.is_some();
        if !is_small_step {
            return Diagnostic::new(
                "this program loops: it comes back to where it was, and has printed nothing",
                span,
                format!("{} needs itself", self.judgment(&cycle[0], None)),
            );
        }
        let steps = count(length, "step");
        let message = format!("this program loops: it comes back to where it was after {steps}");
        let mut error = Diagnostic::new(message, span, "this never ends");

        let mut configurations: Vec<_> = cycle
            .iter()
            .take(MOST_CONFIGURATIONS_SHOWN)
            .map(|goal| self.judgment_part(goal, None, JudgmentPart::Configuration).to_string())
            .collect();
        if length > MOST_CONFIGURATIONS_SHOWN {
            configurations.push("…".into());
        }
        configurations.push(configurations[0].clone());

        let arrow = relation.arrow;
        if configurations.concat().len() < LONG_CYCLE_BYTES {
            let line = configurations.join(&format!("  {arrow}  "));
            return error.note(format!("the cycle is {line}"));
        }
        error = error.note(format!("the cycle starts at {}", configurations[0]));
        for configuration in &configurations[1..] {
            error = error.note(format!("{arrow} {configuration}"));
        }
        error
    }
}

//! The errors of a linear type system, in which a variable must be used exactly once:
//!
//! ```text
//! type error: `x` is used twice
//! Note: Pair can give `x` to only one of its premises
//! ```

use lectern_engine::{Blame, LinearFault};
use lectern_kit::{Diagnostic, Severity, Span};

use super::leaf_spans::span_or;
use super::presenter::Presenter;

impl Presenter<'_> {
    /// `None` unless the stuck goal misuses a variable. `span` is where the goal's term was written.
    pub(super) fn linear_error(&mut self, blame: &Blame, span: Span) -> Option<Diagnostic> {
        let error = match blame.linear_fault? {
            LinearFault::UsedTwice { name, rule, first_use, second_use } => {
                let rule = self.definition.rules[rule].title();
                // A binder that hides another has been renamed, but the user knows the old name.
                let name = if second_use == Span::default() {
                    name.to_string()
                } else {
                    second_use.text()
                };
                let message = format!("type error: `{name}` is used twice");
                let mut error =
                    Diagnostic::new(message, span_or(second_use, span), "used again here");
                if first_use != Span::default() {
                    error = error.label(first_use, "first used here");
                }
                error.note(format!("{rule} can give `{name}` to only one of its premises"))
            }
            LinearFault::NeverUsed { name, binder } => {
                let message = format!("type error: `{name}` is never used");
                Diagnostic::new(message, span_or(binder, span), format!("`{name}` must be used"))
                    .note(self.why_it_must_be_used(blame, name.as_str()))
            }
            LinearFault::NotUsedHere { name } => {
                let term = self.printer.term(blame.goal.subject(self.definition)?);
                let message = format!("type error: `{name}` is not used in `{term}`");
                Diagnostic::new(message, span, format!("`{name}` must be used here"))
                    .note(self.why_it_must_be_used(blame, name.as_str()))
            }
        };
        Some(self.with_legend(error.severity(Severity::Stuck)))
    }

    fn why_it_must_be_used(&mut self, blame: &Blame, name: &str) -> String {
        let judgment = self.judgment(&blame.goal, None);
        format!("nothing derives {judgment}, since no rule drops `{name}` from the context")
    }
}

//! What the machine does when a search is halted, by a rule that says `fail` or by a limit. This
//! file formats a rule's message, and works out where in the user's program the halt happened.
//!
//! A *goal* is a judgment to derive, and each goal in progress has a frame. `frames()` lists the
//! frames from the innermost outward. The position of a halt is the span of a goal's *subject*: the
//! term that the goal is about, as `e` in `e ⇓ v`.

use lectern_kit::{Limit, Span};
use lectern_syntax::grammar::RelationStyle;

use super::frames::Frame;
use super::stacks::Machine;
use crate::plan::FormatString;
use crate::verdict::{Failed, Halt, Reason, Verdict};

/// What each frame of a search that is given up costs the statement's budget of work.
const ABANDONED_FRAME_EFFORT: u64 = 100;

impl Machine<'_> {
    /// Turns the halt that has ended the main loop into the result of the search: an undecided
    /// verdict, or an error.
    #[cold]
    pub(super) fn handle_halt(&mut self, halt: Halt) -> Result<Verdict, Halt> {
        // A search pays little for going deep, since a program may rightly recurse deeply. If the
        // depth has led nowhere, the user's statement pays for each frame, and so cannot afford to
        // repeat such a search over and over.
        if matches!(halt, Halt::Limit(Limit::Depth, _))
            || matches!(&halt, Halt::Undecided(undecided) if matches!(undecided.reason, Reason::Unending(_)))
        {
            self.engine.charge_statement(ABANDONED_FRAME_EFFORT * self.callers.len() as u64);
        }
        match halt {
            Halt::Undecided(undecided) => Ok(Verdict::Undecided(*undecided)),
            Halt::Limit(limit, _) => Err(Halt::Limit(limit, self.current_span())),
            _ => {
                // After a `fail`, the machine may be asked for its other outcomes. But for a goal
                // whose first answer alone counts (`takes_first`), the `fail` was that answer, so
                // the goal's remaining alternatives are dropped.
                let outermost = self.frames().filter(|frame| frame.status.takes_first).last();
                if let Some(outermost) = outermost {
                    self.choices.truncate(outermost.first_choice);
                }
                // The `fail` has left a branch untried, which `cuts` counts. No goal in progress
                // may then be cached as having no derivation.
                self.cuts += 1;
                Err(halt)
            }
        }
    }

    /// The halt for a rule that says `fail` or `undecided` with this message. An `Err` is a second
    /// halt, which was met while the message was being formatted.
    pub(super) fn halt_with_message(&self, format: &FormatString) -> Result<Halt, Halt> {
        let message = self.format_message(format)?;
        if format.is_undecided {
            return Ok(Reason::Declared(message).into());
        }
        Ok(Halt::Failed(Box::new(Failed {
            message,
            message_span: format.span,
            spans: self.stack_trace(),
            // After a test `x ∉ dom ρ`, this is `[x, ρ]`, for suggesting a similar name.
            missing: format.missing.iter().map(|term| self.read(term).clone()).collect(),
            state: self.state.clone(),
        })))
    }

    /// The text of a message, with its terms printed.
    pub(super) fn format_message(&self, format: &FormatString) -> Result<String, Halt> {
        let terms = format.interpolations.iter().map(|interpolation| {
            (interpolation.text_before.as_str(), interpolation.sort, self.read(&interpolation.term))
        });
        Ok(self.engine.primitives.message(terms, &format.end, &self.state)?.to_string())
    }

    /// The span of the innermost subject that was written in the user's program. The frames of the
    /// rule file's functions are a last resort, since their subjects are only data.
    pub(super) fn current_span(&self) -> Span {
        let judgments =
            self.frames().filter(|frame| self.style_of(frame) != RelationStyle::Function);
        judgments
            .chain(self.frames())
            .map(|frame| self.span_of(frame))
            .find(|span| *span != Span::default())
            .unwrap_or_default()
    }

    /// The current span, and then the span of each call in the user's program that led there.
    fn stack_trace(&self) -> Vec<Span> {
        let mut spans = vec![self.current_span()];
        for (caller, callee) in self.callers.iter().rev().zip(self.frames()) {
            let span = self.span_of(caller);
            if span != Span::default() && self.is_call_in_user_program(caller, callee) {
                spans.push(span);
            }
        }
        spans
    }

    /// Whether a premise looks like a call of a function in the user's program: the premise has
    /// its rule's own relation, and is about a term that was written somewhere else.
    fn is_call_in_user_program(&self, caller: &Frame, callee: &Frame) -> bool {
        let Some(call) = caller.pending_call() else { return false };
        let procedures = &self.program.procedures;
        call.is_premise
            // A structural premise is about a part of its rule's own subject.
            && !call.is_structural
            && procedures[call.procedure].relation == procedures[caller.code.procedure].relation
            // The next turn of a loop, or a form that is rewritten to another, is about the same
            // text.
            && !self.span_of(caller).contains(self.span_of(callee))
    }
}

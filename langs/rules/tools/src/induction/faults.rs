//! What is amiss in a proof by induction, gathered while the proof is checked.
//!
//! A [`Fault`] is one complaint, with the verdict that it gives. It is not final: a search may yet
//! refute its line. In the end it becomes a `LineMark`, which is what the user sees.

use lectern_kernel::induction::Obstacle;
use lectern_kit::{Diagnostic, Severity, Span};

use super::checked::MissingCase;
use super::context::{Assertion, Context};
use crate::proofs::{LineMark, ProofVerdict};

const UNDECIDED: &str = "undecided: Lectern cannot tell whether this is right";

#[derive(Default)]
pub struct Findings {
    pub faults: Vec<Fault>,
    /// The name of each unproved theorem that the proof cites, with a mark for the first citation.
    pub rests_on: Vec<(String, LineMark)>,
    pub missing_cases: Vec<MissingCase>,
    /// The last line that starts before the prover's cursor: its offset, and the context after it.
    pub at_cursor: Option<(usize, Context)>,
    #[cfg(test)]
    pub accepted: Vec<TestableLine>,
}

pub struct Fault {
    pub verdict: ProofVerdict,
    /// A summary gives the line number of this span.
    pub at: Span,
    pub error: Diagnostic,
    /// A line that does not follow, for which a counterexample may be sought later.
    pub line_to_test: Option<Box<TestableLine>>,
    /// Whether the step may be right, for all that Lectern can tell.
    pub is_in_doubt: bool,
}

/// A line, and the context before it.
pub struct TestableLine {
    pub context: Context,
    pub assertion: Assertion,
}

impl Findings {
    pub fn of(fault: Fault) -> Findings {
        Findings { faults: vec![fault], ..Findings::default() }
    }

    /// Whether the proof has no fault, and cites no unproved theorem.
    pub fn is_empty(&self) -> bool {
        self.faults.is_empty() && self.rests_on.is_empty()
    }

    pub fn append(&mut self, later: Findings) {
        self.faults.extend(later.faults);
        later.rests_on.into_iter().for_each(|(name, mark)| self.rest_on(name, mark));
        self.missing_cases.extend(later.missing_cases);
        let both = self.at_cursor.take().into_iter().chain(later.at_cursor);
        self.at_cursor = both.max_by_key(|(start, _)| *start);
        #[cfg(test)]
        self.accepted.extend(later.accepted);
    }

    pub fn rest_on(&mut self, name: String, mark: LineMark) {
        if self.rests_on.iter().all(|(known, _)| *known != name) {
            self.rests_on.push((name, mark));
        }
    }
}

impl Fault {
    pub fn new(verdict: ProofVerdict, error: Diagnostic) -> Fault {
        Fault { verdict, at: error.span(), error, line_to_test: None, is_in_doubt: false }
    }

    pub fn wrong(error: Diagnostic) -> Fault {
        Fault::new(ProofVerdict::Wrong, error)
    }

    pub fn unreadable(error: Diagnostic) -> Fault {
        Fault::new(ProofVerdict::Unreadable, error)
    }

    /// A fault that is wrong becomes unfinished, if the step `may_be_right`.
    pub fn undecided_if(self, may_be_right: impl FnOnce() -> bool) -> Fault {
        if self.verdict == ProofVerdict::Wrong && may_be_right() {
            Fault { verdict: ProofVerdict::Unfinished, is_in_doubt: true, ..self }
        } else {
            self
        }
    }

    pub fn into_mark(mut self) -> LineMark {
        if self.is_in_doubt {
            let complaint = std::mem::replace(&mut self.error.message, UNDECIDED.into());
            self.error = self.error.note(format!("as far as Lectern can see, {complaint}"));
        }
        LineMark { verdict: self.verdict, at: self.at, error: self.error.severity(Severity::Error) }
    }
}

/// The proof needs reasoning that the checker lacks. `owner` names the rule, lemma or term that has
/// the unsupported feature.
pub fn unsupported(obstacle: Obstacle, span: Span, owner: &str) -> Fault {
    let label = match obstacle {
        Obstacle::TwoBinders => format!(
            "the case of {owner} matches one binder against another, and their bound names may differ"
        ),
        Obstacle::ListPattern => {
            format!("{owner} has a list of any length, as in `e...` or in a context `Γ, A`")
        }
        Obstacle::EvaluationContext => {
            format!("{owner} has an evaluation context, which can match a term in many ways")
        }
        Obstacle::Set => format!("{owner} has a set, which can match in many ways"),
        Obstacle::Negation => format!("{owner} has a negation: say `then impossible` instead"),
        Obstacle::ImpureOperation => {
            format!("{owner} has an operation whose operands do not fix its result")
        }
        Obstacle::UndecidedRule => format!("{owner} says `undecided`"),
        Obstacle::NoForms => format!("{owner} is a number, a name or a map, and has no forms"),
    };
    let message = "undecided: Lectern cannot check this kind of proof";
    Fault::new(ProofVerdict::Unfinished, Diagnostic::new(message, span, label))
}

/// The proof cites a lemma that has not been proved.
pub fn rests_on(name: &str, span: Span) -> Fault {
    let message = format!("this rests on {name}, which is not proved");
    let label = "a right proof of it must come before this theorem";
    Fault::new(ProofVerdict::Unfinished, Diagnostic::new(message, span, label))
}

//! The result of checking a user's proof of one theorem, such as a proof by induction.
//!
//! A *mark* says what is wrong or unfinished at one line. The *kernel* is the small trusted checker
//! that has the last word on whether a theorem is proved. Verdicts are ordered from best to worst.

use crate::proofs::outline::WrittenTheorem;
use crate::proofs::{Edit, LineMark, ProofVerdict, verdict_with_lines};

#[derive(Clone)]
pub struct CheckedTheorem {
    pub name: String,
    pub(crate) written: WrittenTheorem,
    /// The faults of the proof's own lines, in the order of the file.
    pub marks: Vec<LineMark>,
    /// The name of each cited theorem that is not right, with a mark where it is first cited.
    pub rests_on: Vec<(String, LineMark)>,
    pub missing_cases: Vec<MissingCase>,
    /// Whether the kernel has accepted the whole proof.
    pub(super) is_proved: bool,
}

/// A case that can arise, and that the proof does not have.
#[derive(Clone)]
pub struct MissingCase {
    /// The case's first line, such as `case P-Zero: Z plus n2 is n2`.
    pub heading: String,
    /// The change to the file that adds the case, unproved, after the cases that are there.
    pub edit: Edit,
}

/// What is known at one point of a proof, and what is to be shown there.
#[derive(Clone)]
pub struct Situation {
    pub facts: Vec<String>,
    pub goal: String,
    /// Whether the goal is among the facts by now.
    pub is_closed: bool,
}

impl CheckedTheorem {
    pub fn all_marks(&self) -> impl Iterator<Item = &LineMark> {
        self.marks.iter().chain(self.rests_on.iter().map(|(_, mark)| mark))
    }

    /// A theorem is right only if the kernel has proved it, and never just because no line is marked.
    pub fn verdict(&self) -> ProofVerdict {
        let at_best = if self.is_proved { ProofVerdict::Right } else { ProofVerdict::Unfinished };
        self.all_marks().map(|mark| mark.verdict).fold(at_best, ProofVerdict::max)
    }

    /// The verdict with its cause, such as "wrong at line 4" or "unfinished: rests on RightZero".
    pub fn summary(&self) -> String {
        let verdict = verdict_with_lines(self.verdict(), &self.marks);
        let names: Vec<_> = self.rests_on.iter().map(|(name, _)| name.as_str()).collect();
        if names.is_empty() || self.verdict() != ProofVerdict::Unfinished {
            return verdict;
        }
        let joint = if self.marks.is_empty() { ":" } else { ", and" };
        format!("{verdict}{joint} rests on {}", names.join(", "))
    }
}

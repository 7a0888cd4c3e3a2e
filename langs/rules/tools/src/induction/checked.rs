//! The result of checking the proof of one theorem.

use crate::proofs::outline::WrittenTheorem;
use crate::proofs::{Edit, LineMark, ProofVerdict, verdict_with_lines};

#[derive(Clone)]
pub struct CheckedTheorem {
    pub name: String,
    pub(crate) written: WrittenTheorem,
    /// The faults of its own lines, in the order of the file.
    pub marks: Vec<LineMark>,
    /// The theorems that it cites and that are not right, each with a mark where it is first cited.
    pub rests_on: Vec<(String, LineMark)>,
    pub missing_cases: Vec<MissingCase>,
    /// Whether the kernel has made a lemma of it.
    pub(super) is_proved: bool,
}

/// A case that can arise, and that the proof does not have.
#[derive(Clone)]
pub struct MissingCase {
    /// Its first line, such as `case P-Zero: Z plus n2 is n2`.
    pub heading: String,
    /// Adds the case, left open, after the other cases of its split.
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

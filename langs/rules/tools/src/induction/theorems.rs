//! Checks a user's theorems, one after another, so that each may cite the theorems before it.
//!
//! A theorem's statement becomes a `Claim`, a formula of the *kernel*, which is the small trusted
//! checker. A `TheoremChecker` goes through the proof line by line, and the kernel gives a `Lemma`
//! if the claim is proved. The checker's `Findings` list the `Fault`s of the proof, and each fault
//! becomes a *mark*: a verdict and a message for one line. A *sheet* is a file of exercises.

use lectern_kit::{Diagnostic, Limit, interrupt};
use lectern_syntax::written::TheoremReader;

use super::checked::CheckedTheorem;
use super::checker::TheoremChecker;
use super::faults::{Fault, Findings};
use super::prover::{Citable, Prover, Standing};
use crate::proofs::outline::{TheoremKind, WrittenTheorem};
use crate::proofs::{LineMark, ProofVerdict};

/// A few seconds' work.
const BUDGET_FOR_A_THEOREM: u64 = 400_000_000;

impl Prover<'_> {
    /// Checks a theorem, which later ones may then cite. A faulty proof gives `Ok`, with marks.
    pub fn check(&mut self, written: &WrittenTheorem) -> Result<CheckedTheorem, Limit> {
        self.check_answer(written, written)
    }

    /// Checks that `answer` proves the theorem of a sheet's `question`. The answer may restate that
    /// theorem, with other names or more generally.
    pub fn check_answer(
        &mut self,
        question: &WrittenTheorem,
        answer: &WrittenTheorem,
    ) -> Result<CheckedTheorem, Limit> {
        let work = interrupt::with_budget(BUDGET_FOR_A_THEOREM, || self.prove(question, answer));
        interrupt::check()?;
        let (standing, mut findings) = work.unwrap_or_else(|_| {
            let message = "undecided: this proof takes too much work to check";
            let error = Diagnostic::new(message, answer.line, "split it into lemmas");
            (Standing::Unusable, Findings::of(Fault::new(ProofVerdict::Unfinished, error)))
        });
        let is_proved = matches!(standing, Standing::Proved(_));
        if !is_proved && findings.is_empty() {
            let message = "undecided: Lectern cannot tell whether this is right";
            let label = "the kernel could not put its steps together";
            let error = Diagnostic::new(message, answer.line, label);
            findings.faults.push(Fault::new(ProofVerdict::Unfinished, error));
        }
        if let Some((_, context)) = &findings.at_cursor {
            self.situation = Some(self.situation_in(context));
        }
        let marks = self.marks_for(findings.faults);
        interrupt::check()?;
        #[cfg(test)]
        self.accepted.extend(findings.accepted);
        let name = question.name();
        self.earlier.push(Citable { name: name.clone(), standing });
        let Findings { rests_on, missing_cases, .. } = findings;
        Ok(CheckedTheorem {
            name,
            written: answer.clone(),
            marks,
            rests_on,
            missing_cases,
            is_proved,
        })
    }

    /// Checks the proof in `answer`. If the answer has a statement of its own, the proof is of that
    /// statement, from which the statement of `question` must then follow.
    fn prove(&self, question: &WrittenTheorem, answer: &WrittenTheorem) -> (Standing, Findings) {
        let asked = match self.claim(question) {
            Ok(asked) => asked,
            Err(fault) => return (Standing::Unusable, Findings::of(fault)),
        };
        let is_restated = answer.kind != TheoremKind::Unstated && answer.line != question.line;
        let check = |reader: &TheoremReader| {
            let mut checker = TheoremChecker::new(self, reader, question.name());
            let stated = if is_restated { self.claim(answer)? } else { asked.clone() };
            let mut lemma = checker.theorem(&stated, answer);
            if is_restated {
                lemma = checker.consequence(&asked, &stated.claim, lemma.as_ref(), answer.line);
            }
            Ok((lemma, checker.findings))
        };
        let (lemma, findings) =
            self.with_reader(answer, check).flatten().unwrap_or_else(|it| (None, Findings::of(it)));
        // A line that does not follow spoils a proof even if the proof could do without it.
        let lemma = lemma.filter(|_| findings.is_empty());
        (lemma.map_or(Standing::Unproved(asked.claim), Standing::Proved), findings)
    }

    /// Makes marks in the order of the file, keeping only the worst fault at each span. The first
    /// few lines that do not follow get a search for a counterexample.
    fn marks_for(&self, mut faults: Vec<Fault>) -> Vec<LineMark> {
        let offset = |fault: &Fault| fault.at.source().map(|source| source.bytes(fault.at).start);
        faults.sort_by_key(|fault| (offset(fault), std::cmp::Reverse(fault.verdict)));
        faults.dedup_by(|later, earlier| later.at == earlier.at);
        let mut tests_left = self.lines_to_test;
        let mark = |mut fault: Fault| {
            if let Some(line) = fault.line_to_test.take().filter(|_| tests_left > 0) {
                tests_left -= 1;
                fault = fault.with_test_result(self.test(&line.context, &line.assertion));
            }
            fault.into_mark()
        };
        faults.into_iter().map(mark).collect()
    }
}

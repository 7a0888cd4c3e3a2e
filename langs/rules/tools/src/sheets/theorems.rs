//! The exercise whose answer is the proof of a theorem. A *sheet* is a teacher's file of exercises,
//! in sections with headings such as `exercise 3`. The line `by ?` leaves a proof *open*.
//!
//! ```text
//! the sheet                 an answer
//!
//! exercise 3                lemma Numerals ...         any lemmas, anywhere above
//! prove Progress            exercise 3
//! by ?                      prove Progress             this line may be left out
//!                           induction on t : T ...
//! ```
//!
//! A proof may also cite the lemmas that the sheet proves, and the earlier exercises.

use lectern_kit::{Diagnostic, Limit};

use super::grade::{Grade, Review};
use crate::induction::{CheckedTheorem, Prover, Situation};
use crate::language::RuleLanguage;
use crate::proofs::ProofVerdict;
use crate::proofs::outline::{TheoremKind, WrittenProof, WrittenTheorem};

pub struct TheoremTask {
    pub(super) question: WrittenTheorem,
    /// The theorems above the question on the sheet. Those that are exercises have no proof here.
    earlier: Vec<WrittenTheorem>,
    language: RuleLanguage,
}

/// A proof, and the theorem that it is to prove. For a student's lemma, the two are the same.
#[derive(Clone)]
pub(super) struct Attempt {
    pub question: WrittenTheorem,
    pub answer: WrittenTheorem,
}

/// An answer and the lemmas that it needs, once checked.
pub struct CheckedProofs {
    /// The answer is the last.
    pub theorems: Vec<CheckedTheorem>,
    /// The facts and the goal at the cursor, if the cursor is in a proof.
    pub situation: Option<Situation>,
}

impl TheoremTask {
    pub(super) fn read(
        question: &WrittenTheorem,
        earlier: Vec<WrittenTheorem>,
        language: &RuleLanguage,
    ) -> Result<TheoremTask, Diagnostic> {
        match language.with_prover(|prover| prover.fault_of_statement(question)) {
            Some(mark) => Err(mark.error),
            None => {
                Ok(TheoremTask { question: question.clone(), earlier, language: language.clone() })
            }
        }
    }

    /// The question with no proof, as an answer starts.
    pub(super) fn start_of_answer(&self) -> String {
        let WrittenTheorem { line, statement, .. } = &self.question;
        let statement: String =
            statement.iter().map(|line| format!("  {}\n", line.text())).collect();
        format!("{}\n{statement}by ?", line.text())
    }

    /// Which of the theorems under the exercise's heading is the answer.
    pub(super) fn answer_among(&self, theorems: &[WrittenTheorem]) -> Option<usize> {
        let is_asked =
            |it: &WrittenTheorem| it.kind == TheoremKind::Unstated || self.has_name_of(it);
        // In order of preference: a proof of the question, a proof of anything but a lemma, and the
        // question left open. Of several theorems that pass one test, the last is taken.
        let tests: [&dyn Fn(&WrittenTheorem) -> bool; 3] = [
            &|it| is_asked(it) && !it.is_only_a_question(),
            &|it| it.kind != TheoremKind::Lemma && !it.is_only_a_question(),
            &is_asked,
        ];
        tests.iter().find_map(|test| theorems.iter().rposition(test))
    }

    pub(super) fn has_name_of(&self, theorem: &WrittenTheorem) -> bool {
        theorem.name().eq_ignore_ascii_case(&self.question.name())
    }

    /// Checks the last of a student's `attempts`, and what it cites. A theorem with the `cursor` in
    /// it, which is an offset in the student's file, is checked too.
    pub(super) fn check(
        &self,
        attempts: &[Attempt],
        cursor: Option<usize>,
    ) -> Result<CheckedProofs, Limit> {
        let of_sheet = self.earlier.iter().map(Attempt::of);
        let all: Vec<_> = of_sheet.chain(attempts.iter().cloned()).collect();
        let has_cursor = |index: usize| {
            index >= self.earlier.len() && cursor.is_some_and(|it| all[index].answer.covers(it))
        };
        // Go backward from the answer. A theorem is needed if its name occurs in the text of a
        // later theorem that is needed.
        let mut needed_texts: Vec<String> = Vec::new();
        let mut needed = Vec::new();
        for (index, attempt) in all.iter().enumerate().rev() {
            let bytes_to_search = needed_texts.iter().map(|text| text.len() as u64).sum();
            lectern_kit::interrupt::charge(bytes_to_search)?;
            let name = attempt.question.name().to_lowercase();
            let is_answer = needed_texts.is_empty();
            if is_answer || has_cursor(index) || needed_texts.iter().any(|it| it.contains(&name)) {
                needed_texts.push(attempt.answer.span().text().to_lowercase());
                needed.push(index);
            }
        }
        self.language.with_prover(|prover: &mut Prover| {
            let mut theorems = Vec::new();
            for index in needed.into_iter().rev() {
                prover.cursor = cursor.filter(|_| has_cursor(index));
                let checked = prover.check_answer(&all[index].question, &all[index].answer)?;
                theorems.extend((index >= self.earlier.len()).then_some(checked));
            }
            Ok(CheckedProofs { theorems, situation: prover.situation.take() })
        })
    }

    /// Tells the sheet's author whether the exercise can be answered. This looks for a
    /// counterexample, and if there is none, checks any proof that the sheet itself has.
    pub(super) fn review(&self) -> Result<Review, Limit> {
        if let Some(values) = self.language.with_prover(|it| it.counterexample_to(&self.question)) {
            return Ok(Review::faulty(format!(
                "has no answer: it is false when {}",
                values.join(", ")
            )));
        }
        let grade = self.check(&[Attempt::of(&self.question)], None)?.grade();
        Ok(match grade.verdict {
            ProofVerdict::Right => Review::sound("has an answer"),
            _ => Review::sound(
                "no counterexample was found, but only a proof shows that it has an answer",
            ),
        })
    }
}

impl Attempt {
    pub fn of(theorem: &WrittenTheorem) -> Attempt {
        Attempt { question: theorem.clone(), answer: theorem.clone() }
    }
}

impl CheckedProofs {
    /// The answer's grade, which also has the faults of the lemmas that it rests on.
    pub fn grade(&self) -> Grade {
        let (answer, lemmas) = self.theorems.split_last().expect("an answer has been checked");
        let mut grade = Grade::of_theorem(answer);
        let mut wanted: Vec<_> = answer.rests_on.iter().map(|(name, _)| name).collect();
        for lemma in lemmas.iter().rev() {
            if wanted.contains(&&lemma.name) {
                wanted.retain(|name| **name != lemma.name);
                wanted.extend(lemma.rests_on.iter().map(|(name, _)| name));
                grade = grade.and_marks(&lemma.marks);
            }
        }
        grade
    }
}

/// The indices of the theorems of one section that are exercises. These are the theorems that are
/// left open. If there are none, the sheet is taken to include its solutions. The exercises are
/// then the theorems that are not lemmas, or else the last lemma under a heading.
pub(super) fn questions_among(
    theorems: &[WrittenTheorem],
    section_has_heading: bool,
    sheet_has_headings: bool,
) -> Vec<usize> {
    let indices = |test: &dyn Fn(&WrittenTheorem) -> bool| -> Vec<usize> {
        (0..theorems.len()).filter(|index| test(&theorems[*index])).collect()
    };
    let is_above_headings = sheet_has_headings && !section_has_heading;
    // Above the first heading, a `theorem` with no proof is there for a `refute` exercise to name.
    let is_only_stated = |it: &WrittenTheorem| it.has_no_proof() && it.kind == TheoremKind::Theorem;
    let open = indices(&|it| it.is_only_a_question() && !(is_above_headings && is_only_stated(it)));
    if !open.is_empty() || is_above_headings {
        return open;
    }
    let solved = indices(&|it| it.kind != TheoremKind::Lemma);
    if solved.is_empty() && section_has_heading {
        Vec::from_iter(theorems.len().checked_sub(1))
    } else {
        solved
    }
}

/// A sheet's theorem as later exercises may cite it, if it is an exercise itself.
pub(super) fn without_proof(theorem: &WrittenTheorem) -> WrittenTheorem {
    WrittenTheorem { proof: Ok(WrittenProof::default()), ..theorem.clone() }
}

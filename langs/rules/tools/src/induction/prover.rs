//! The [`Prover`], which checks a user's proofs of theorems about one language. It takes the
//! theorems in order, so that each may cite the theorems before it.
//!
//! A theorem's statement becomes a `Claim`, a formula of the *kernel*, which is the small trusted
//! checker. A `TheoremChecker` goes through the proof line by line, and the kernel gives a `Lemma`
//! if the claim is proved. The checker's `Findings` list the `Fault`s of the proof, and each fault
//! becomes a *mark*: a verdict and a message for one line. A *sheet* is a file of exercises.

use lectern_engine::Engine;
use lectern_kernel::induction::{Claim, Lemma, Logic};
use lectern_kit::{Diagnostic, Limit, Settings, Span, interrupt};
use lectern_syntax::written::{Abbreviation, ProgramNames, Theorem, TheoremReader};

use super::checked::{CheckedTheorem, Situation};
use super::checker::{Fault, Findings, TheoremChecker};
use super::claims::{StatedClaim, claim_of, logic_of};
use super::messages::unsupported;
use super::testing::BUDGET_FOR_A_SEARCH;
use crate::language::{RuleLanguage, unknown_theorem};
use crate::proofs::outline::{TheoremKind, WrittenTheorem};
use crate::proofs::{LineMark, ProofVerdict};

/// A few seconds' work.
const BUDGET_FOR_A_THEOREM: u64 = 400_000_000;
/// Only the first few faulty lines of a proof get a search for a counterexample, since searches
/// take time.
const MOST_LINES_TESTED: usize = 3;

pub struct Prover<'p> {
    pub(super) language: &'p RuleLanguage,
    pub(super) engine: &'p Engine<'p>,
    pub(super) logic: &'p Logic<'p>,
    pub(super) earlier: Vec<Citable>,
    /// How many faulty lines of each proof get a search for a counterexample.
    pub lines_to_test: usize,
    pub budget_for_a_search: u64,
    /// An offset in the file. The facts and the goal at that point are put in `situation`.
    pub cursor: Option<usize>,
    pub situation: Option<Situation>,
    /// The lines that were accepted. Tests make sure that `:check` finds no counterexample to them.
    #[cfg(test)]
    pub(super) accepted: Vec<super::checker::TestableLine>,
}

/// A theorem that a line may cite.
#[derive(Clone)]
pub(super) struct Citable {
    pub name: String,
    pub standing: Standing,
}

/// What came of checking a theorem.
#[derive(Clone)]
pub(super) enum Standing {
    Proved(Lemma),
    Unproved(Claim),
    /// The statement cannot be read or expressed in the kernel's logic, or the check gave up.
    Unusable,
}

impl RuleLanguage {
    pub(crate) fn with_prover<T>(&self, work: impl FnOnce(&mut Prover) -> T) -> T {
        let engine = Engine::new(&self.semantics, Settings::default());
        let logic = logic_of(&engine);
        work(&mut Prover {
            language: self,
            engine: &engine,
            logic: &logic,
            earlier: Vec::new(),
            lines_to_test: MOST_LINES_TESTED,
            budget_for_a_search: BUDGET_FOR_A_SEARCH,
            cursor: None,
            situation: None,
            #[cfg(test)]
            accepted: Vec::new(),
        })
    }

    /// The theorem that `prove NAME` means.
    pub(super) fn theorem_named(&self, name: &str, span: Span) -> Result<&Theorem, Diagnostic> {
        let mut named = self.definition().theorems.iter().filter(|theorem| theorem.name == name);
        match (named.next(), named.next()) {
            (Some(only), None) => Ok(only),
            (Some(_), Some(_)) => {
                let message = format!("several relations have a theorem `{name}`");
                Err(Diagnostic::new(message, span, "state the one that is meant, with `theorem`"))
            }
            (None, _) => Err(unknown_theorem(name, span, self.theorem_names().collect())),
        }
    }
}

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

    /// The fault of a theorem's statement, if it has one.
    pub fn fault_of_statement(&self, written: &WrittenTheorem) -> Option<LineMark> {
        self.claim(written).err().map(Fault::into_mark)
    }

    /// Translates a theorem's statement. For `prove NAME`, the statement is in the rule file.
    pub(super) fn claim(&self, written: &WrittenTheorem) -> Result<StatedClaim, Fault> {
        let stated;
        let theorem = if written.kind == TheoremKind::OfLanguage {
            self.language.theorem_named(&written.name(), written.name).map_err(Fault::unreadable)?
        } else {
            let read =
                |it: &TheoremReader| it.theorem(written.line, written.name, &written.statement);
            stated = self.with_reader(written, read)?.map_err(Fault::unreadable)?;
            &stated
        };
        claim_of(self.logic, self.language, theorem)
            .map_err(|obstacle| unsupported(obstacle, written.line, "its statement"))
    }

    /// Calls `work` with a parser of statements that knows the theorem's `define` lines.
    pub(super) fn with_reader<T>(
        &self,
        written: &WrittenTheorem,
        work: impl FnOnce(&TheoremReader) -> T,
    ) -> Result<T, Fault> {
        let defined: Vec<Abbreviation> =
            self.language.defined_names(&written.definitions).map_err(Fault::unreadable)?;
        Ok(self.engine.definition.with_theorem_reader(&defined, ProgramNames::Bare, work))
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

//! Goes through the proof of one theorem, and gathers its faults and the kernel's evidence.
//!
//! After a line that does not follow, the line is taken for a fact all the same. So one slip gives
//! one fault, and the rest is still checked. A fault is *in doubt*, and so not marked wrong, if a
//! second try with the benefit of the doubt succeeds. That try grants conditions such as `n + 0 = n`.
//!
//! The kernel is the trusted checker. [`Evidence`] is its proof of one goal, or `None` if the goal
//! is unproved, and a [`Lemma`] is its proof of a whole theorem. A [`Context`] has the goal, the
//! known facts and the writer's names at one line. To *close* a goal is to show it from the known
//! facts alone.

use lectern_kernel::induction::{self, Authority, Claim, Lemma};
use lectern_kit::Span;
use lectern_syntax::written::TheoremReader;

use super::claims::StatedClaim;
use super::context::Context;
use super::doubts::Strictness;
use super::faults::{Fault, Findings, TestableLine};
use super::prover::Prover;
use super::tactics::{Evidence, conclude};
use crate::proofs::outline::{SplitKind, WrittenProof, WrittenTheorem};

pub struct TheoremChecker<'c> {
    pub prover: &'c Prover<'c>,
    pub reader: &'c TheoremReader<'c>,
    /// The theorem's name, which its proof may not cite.
    pub name: String,
    /// The `induction on` line that starts the proof.
    pub induction_line: Option<Span>,
    pub findings: Findings,
}

impl<'c> TheoremChecker<'c> {
    pub fn new(prover: &'c Prover<'c>, reader: &'c TheoremReader<'c>, name: String) -> Self {
        TheoremChecker { prover, reader, name, induction_line: None, findings: Findings::default() }
    }

    /// Checks the whole proof of a theorem. Returns `None` unless the kernel accepts the proof.
    pub fn theorem(&mut self, stated: &StatedClaim, written: &WrittenTheorem) -> Option<Lemma> {
        let start = |measure| {
            induction::OpenTheorem::start(self.prover.logic, stated.claim.clone(), measure)
        };
        let (mut theorem, mut goal) = start(None)?;
        let proof = self
            .ok_or_note_fault(written.proof.as_ref().map_err(|it| Fault::unreadable(it.clone())))?;
        // The kernel must know from the start what an induction is on: its *measure*. So if the
        // first line is `induction on`, the theorem is started again, with that measure.
        if let Some(split) = proof.split.as_ref().filter(|_| proof.steps.is_empty())
            && let SplitKind::Induction(subject) = split.kind
        {
            let measure = self.measure(&Context::new(goal, stated), &stated.claim, subject);
            let measure = self.ok_or_note_fault(measure)?;
            (theorem, goal) = induction::OpenTheorem::start(
                self.prover.logic,
                stated.claim.clone(),
                Some(measure),
            )?;
            self.induction_line = Some(split.line);
        }
        let context = Context::new(goal, stated);
        if written.has_no_proof() && !self.is_closed(&context) {
            self.note_if_at_cursor(written.line, &context);
            self.findings.faults.push(self.still_open(&context, written.line));
            return None;
        }
        theorem.finish(&self.proof(context, proof, written.line)?)
    }

    /// Proves the claim that a teacher's sheet has `asked`, by one use of the claim that a student
    /// has `stated`. `proved` is the lemma for the student's claim, if that claim is proved.
    pub fn consequence(
        &mut self,
        asked: &StatedClaim,
        stated: &Claim,
        proved: Option<&Lemma>,
        line: Span,
    ) -> Option<Lemma> {
        let logic = self.prover.logic;
        let (theorem, goal) = induction::OpenTheorem::start(logic, asked.claim.clone(), None)?;
        let context = Context::new(goal, asked);
        let authority = proved.map_or(Authority::Conjecture(stated), Authority::Lemma);
        let matcher = context.matcher(logic);
        // What the sheet asks may be plainly true. The student's own theorem is then beside the point.
        let shown = matcher.apply(&context.goal, authority).ok();
        let shown = shown.or_else(|| matcher.close(&context.goal));
        let may_follow = || {
            let matcher = self.prover.matcher(&context, Strictness::BenefitOfTheDoubt);
            matcher.apply(&context.goal, authority).is_ok()
        };
        let fault = || self.another_theorem(&context, line).undecided_if(may_follow);
        let shown = self.ok_or_note_fault(shown.ok_or_else(fault))?;
        theorem.finish(&shown.evidence?)
    }

    /// Checks the proof of a theorem or of a case, which starts with the line `heading`.
    pub fn proof(&mut self, mut context: Context, proof: &WrittenProof, heading: Span) -> Evidence {
        self.note_if_at_cursor(heading, &context);
        // Each step is a *cut*, which splits the goal in two: the step's own fact, and the rest of
        // the proof with that fact known. This has each split, and the evidence for its fact.
        let mut cuts = Vec::new();
        let mut is_left_open = false;
        for step in &proof.steps {
            if step.leaves_rest_open() {
                self.findings.faults.push(self.still_open(&context, step.line));
                is_left_open = true;
            } else {
                // The check ends at a line that cannot be understood, since later lines would lack
                // the names which that line brings in.
                let of_step = self.step(&mut context, step);
                cuts.extend(self.ok_or_note_fault(of_step)?);
            }
            self.note_if_at_cursor(step.line, &context);
        }
        let evidence = match &proof.split {
            Some(split) => self.split(&context, split),
            None if is_left_open => None,
            None => self.close(&context, heading),
        };
        // From the last step back to the first, join the evidence for the two goals of each cut.
        cuts.into_iter().rev().fold(evidence, |rest, (split, fact)| conclude(split, [fact, rest]))
    }

    /// Returns the value of an `Ok`. For an `Err`, adds the fault to the findings.
    pub fn ok_or_note_fault<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.findings.faults.push(fault)).ok()
    }

    fn close(&mut self, context: &Context, heading: Span) -> Evidence {
        let matcher = context.matcher(self.prover.logic);
        if let Some(shown) = matcher.close(&context.goal) {
            return shown.evidence;
        }
        let lenient = self.prover.matcher(context, Strictness::BenefitOfTheDoubt);
        let may_be_closed = || matcher.has_given_up() || lenient.close(&context.goal).is_some();
        let fault = self.not_closed(context, heading).undecided_if(may_be_closed);
        // A counterexample to the goal would settle the doubt.
        let goal =
            TestableLine { context: context.clone(), assertion: context.goal_as_assertion() };
        let line_to_test = fault.is_in_doubt.then(|| Box::new(goal));
        self.findings.faults.push(Fault { line_to_test, ..fault });
        None
    }

    fn is_closed(&self, context: &Context) -> bool {
        let matcher = context.matcher(self.prover.logic);
        matcher.close(&context.goal).is_some()
    }

    /// Keeps the context after this line, if no line so far starts nearer before the cursor. An
    /// editor gives a cursor when it asks what is known at that point.
    fn note_if_at_cursor(&mut self, line: Span, context: &Context) {
        let (Some(cursor), Some(source)) = (self.prover.cursor, line.source()) else { return };
        let start = source.line(source.line_at(source.bytes(line).start)).start;
        let nearest = self.findings.at_cursor.as_ref().map(|(nearest, _)| *nearest);
        if start <= cursor && Some(start) >= nearest {
            self.findings.at_cursor = Some((start, context.clone()));
        }
    }
}

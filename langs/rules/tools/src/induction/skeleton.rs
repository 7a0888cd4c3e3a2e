//! Writes the *skeleton* of a proof by induction, for `:cases`: a heading for each case, with what
//! is known and what is to be shown there, and `by ?` for the student to replace.
//!
//! ```text
//! prove Preservation
//! induction on t → t'
//! case E-IfTrue: if true then t' else t3 → t'
//!   # known: if true then t' else t3 : T
//!   # to show: t' : T
//!   by ?
//! ```
//!
//! The *subject* is what the proof is split into cases on, here `t → t'`. A `Context` has the
//! facts, the goal and the names that are in force at one line. A `Wording` turns those into text.

use lectern_kernel::induction::{self, Atom, SplitCase};
use lectern_kit::{Diagnostic, Span};
use lectern_syntax::written::{ProgramNames, TheoremReader};
use lectern_terms::term::Term;

use super::checked::Situation;
use super::checker::TheoremChecker;
use super::claims::claim_of;
use super::context::Context;
use super::faults::{Fault, unsupported};
use super::prover::Prover;
use super::splits::Subject;
use super::wording::Wording;
use crate::language::RuleLanguage;
use crate::proofs::cited_name;

impl RuleLanguage {
    /// The lines of a proof of one of the language's theorems, by induction on a judgment or a
    /// parameter, in which every case is left open. With no `subject`, the induction is on the
    /// first judgment among the theorem's hypotheses.
    pub fn proof_skeleton(
        &self,
        name: Span,
        subject: Option<Span>,
    ) -> Result<Vec<String>, Diagnostic> {
        let theorem = self.theorem_named(&name.text(), name)?;
        let lines = self.with_prover(|prover| {
            // Put the theorem into the kernel's logic, and start its proof with no induction yet.
            let stated = claim_of(prover.logic, self, theorem)
                .map_err(|obstacle| unsupported(obstacle, name, "its statement"))?;
            let (_, goal) = induction::OpenTheorem::start(prover.logic, stated.claim.clone(), None)
                .ok_or_else(|| nothing_to_split(name))?;
            let context = Context::new(goal, &stated);
            self.definition().with_theorem_reader(
                &[],
                ProgramNames::Bare,
                |reader: &TheoremReader| {
                    let checker = TheoremChecker::new(prover, reader, name.text());
                    let (context, subject) = match subject {
                        Some(text) => {
                            // This fails unless an induction can be on what the text names.
                            checker.measure(&context, &stated.claim, text)?;
                            checker.subject(&context, text)?
                        }
                        None => {
                            let first = context.goal.facts().judgments().next().cloned();
                            (
                                context,
                                Subject::Judgment(first.ok_or_else(|| nothing_to_split(name))?),
                            )
                        }
                    };
                    checker.skeleton(&context, &subject, name)
                },
            )
        });
        lines.map_err(|fault| fault.error)
    }
}

impl TheoremChecker<'_> {
    /// The `case` line for the case with this index, and the context under that line.
    pub fn heading_for(
        &self,
        outer: &Context,
        subject: &Subject,
        cases: &[SplitCase],
        index: usize,
    ) -> (String, Context) {
        let case = &cases[index];
        let context = outer.in_case(&case.goal, &case.names);
        // In the case `n = 0`, the context has `0` for `n`, and would word the heading as `0 = 0`.
        // So a split on a test or on an `or` is worded in the outer context.
        let splits_on_fact = matches!(subject, Subject::Condition(..) | Subject::Alternatives(_));
        let mut wording = self.prover.wording(if splits_on_fact { outer } else { &context });
        let text = match subject {
            Subject::Judgment(statement) => {
                let rule = case.rule.map(|index| &self.prover.engine.definition.rules[index]);
                format!("{}: {}", rule.map_or("", cited_name), wording.judgment_as_typed(statement))
            }
            Subject::Term(term) => wording.term(term),
            Subject::Condition(test, truth) => {
                let truth = case.goal.facts().resolve(truth);
                wording.conjunction(&[Atom::Result(test.clone(), truth)])
            }
            Subject::Alternatives(disjunction) => wording
                .conjunction(&outer.goal.facts().disjunctions()[*disjunction].alternatives[index]),
        };
        // The heading introduces each name that it is the first to use, such as `t3`.
        let mut under_heading = context.clone();
        let new_names = wording.unintroduced_names().into_iter();
        under_heading
            .names
            .extend(new_names.map(|(variable, name)| (name, Term::Unknown(variable))));
        (format!("case {text}"), under_heading)
    }

    fn skeleton(
        &self,
        context: &Context,
        subject: &Subject,
        span: Span,
    ) -> Result<Vec<String>, Fault> {
        let mut wording = self.prover.wording(context);
        let subject_text = match subject {
            Subject::Judgment(statement) => wording.judgment_as_typed(statement),
            Subject::Term(term) => wording.term(term),
            Subject::Condition(..) | Subject::Alternatives(_) => {
                return Err(nothing_to_split(span));
            }
        };
        let mut lines =
            vec![format!("prove {}", self.name), format!("induction on {subject_text}")];
        let cases = self.cases(context, subject, span)?.cases;
        for index in (0..cases.len()).filter(|index| !cases[*index].goal.facts().is_impossible()) {
            let (heading, context) = self.heading_for(context, subject, &cases, index);
            let Situation { facts, goal, is_closed } = self.prover.situation_in(&context);
            let besides_heading =
                facts.iter().filter(|fact| !heading.ends_with(&format!(": {fact}")));
            let comments: Vec<_> =
                besides_heading.map(|fact| format!("  # known: {fact}")).collect();
            lines.push(heading);
            lines.extend(comments);
            if is_closed {
                lines.push(format!("  # this holds already: {goal}"));
            } else {
                lines.extend([format!("  # to show: {goal}"), "  by ?".into()]);
            }
        }
        Ok(lines)
    }
}

impl Prover<'_> {
    pub(super) fn wording<'w>(&'w self, context: &'w Context) -> Wording<'w> {
        Wording::new(self.engine, self.logic, context, &[], &Vec::new())
    }

    /// The facts and the goal of a context as text, and whether the facts already include the goal.
    pub(super) fn situation_in(&self, context: &Context) -> Situation {
        let mut wording = self.wording(context);
        let matcher = context.matcher(self.logic);
        Situation {
            facts: wording.facts(),
            goal: wording.goal(),
            is_closed: matcher.close(&context.goal).is_some(),
        }
    }
}

fn nothing_to_split(name: Span) -> Fault {
    let label = "no `if` line of it is a judgment";
    let error = Diagnostic::new("say what the induction is on", name, label);
    Fault::wrong(error.help(format!("name a parameter, as in `:cases {} on t`", name.quote())))
}

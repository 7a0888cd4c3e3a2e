//! Checks a line `FACT by REASON` of a proof, such as `n1 plus Z is n1 by induction`.
//!
//! The line is a *cut*, which splits the goal in two: show the fact, and then show the old goal
//! with the fact known. The reason must solve the first of these goals. The [`Context`], which
//! holds the goal, the known facts and the writer's names, goes on with the second.
//!
//! What a line says is an [`Assertion`]. Its *witnesses* are the variables that it claims to have
//! some value: a name that is new on the line, or an environment or a store that is left out. Both
//! the fact and the reason may have several meanings, and the first pair that works is taken.

use lectern_kernel::Statement;
use lectern_kernel::induction::{
    Atom, Authority, Formula, ProofGoal, Split, Substitution, variables_in,
};
use lectern_kit::Span;
use lectern_syntax::written::Fact;
use lectern_terms::rule::{Metavariable, PremiseKind};
use lectern_terms::term::{SortId, Term, Unknown};

use super::checker::TheoremChecker;
use super::context::{Assertion, Context, Omitted};
use super::doubts::Strictness;
use super::faults::{Fault, TestableLine, unsupported};
use super::matching::FactMatcher;
use super::prover::{Prover, Standing};
use super::reasons::Justification;
use super::tactics::{Evidence, FailedInversion, Shown};
use crate::proofs::outline::WrittenStep;

/// What a line may assert, with its own copy of the context. That copy has gained a fact such as
/// `n + 1 = y` for the value of each operation in the line.
type Meaning = (Context, Assertion);

/// The `A` or the `B` of a line `A and B by REASON`.
enum Part {
    Written(PremiseKind),
    OfGoal(Assertion),
}

/// A line that has been made a fact.
struct Cut {
    after: Context,
    /// The kernel's record that the old goal follows from the two new goals.
    split: Split,
    /// The evidence for the fact, and the values that its witnesses took.
    shown: Shown,
}

impl TheoremChecker<'_> {
    /// Makes the line a fact of the context, whether or not it follows. Returns each split of the
    /// goal, with the kernel's evidence for its fact if that is proved. A line that does not follow
    /// is noted in `findings`. The error is for a line that cannot be understood.
    pub fn step(
        &mut self,
        context: &mut Context,
        step: &WrittenStep,
    ) -> Result<Vec<(Split, Evidence)>, Fault> {
        let mut readings = Vec::new();
        let meanings = match step.fact {
            Some(fact) => {
                readings = self.readings(context, fact)?;
                self.meanings_of(context, &readings, fact)?
            }
            // `by REASON` alone is about the goal.
            None => vec![(context.clone(), context.goal_as_assertion())],
        };
        match self.cuts_for_line(context, &readings, &meanings, step) {
            Ok(cuts) => {
                let take = |Cut { after, split, shown }| {
                    *context = after;
                    (split, shown.evidence)
                };
                Ok(cuts.into_iter().map(take).collect())
            }
            Err(fault) => {
                let at = step.by.map_or(step.line, |by| by.keyword);
                self.findings.faults.push(Fault { at, ..fault });
                let (before, assertion) = &meanings[0];
                *context = before.clone();
                let (split, _unsolved_goal) = context.cut(self.prover.logic, assertion, step.line);
                Ok(vec![(split, None)])
            }
        }
    }

    /// Shows a line as a whole, or else part by part.
    fn cuts_for_line(
        &mut self,
        context: &Context,
        readings: &[Fact],
        meanings: &[Meaning],
        step: &WrittenStep,
    ) -> Result<Vec<Cut>, Fault> {
        let fault_of_whole = match self.first_cut(meanings, step) {
            Ok(cut) => return Ok(vec![cut]),
            Err(fault) => fault,
        };
        let mut faults = Vec::new();
        for parts in parts_of_line(readings, &meanings[0].1) {
            match self.cut_for_each_part(context, &parts, step) {
                Ok(cuts) => return Ok(cuts),
                Err(fault) => faults.push(fault),
            }
        }
        // The benefit of the doubt takes searches, so it waits until the parts have failed too.
        faults.insert(0, self.with_benefit_of_the_doubt(fault_of_whole, meanings, step));
        Err(mildest(faults))
    }

    /// Shows the first meaning of a line that follows by a meaning of its reason.
    fn first_cut(&mut self, meanings: &[Meaning], step: &WrittenStep) -> Result<Cut, Fault> {
        let reasons = self.reasons(step.by, &meanings[0].1)?;
        let mut faults = Vec::new();
        for (before, assertion) in meanings {
            for reason in &reasons {
                match self.cut_by(before, assertion, reason, step) {
                    Ok(cut) => {
                        self.note_citation(reason, step);
                        #[cfg(test)]
                        self.findings.accepted.push(TestableLine {
                            context: before.clone(),
                            assertion: assertion.clone(),
                        });
                        return Ok(cut);
                    }
                    Err(fault) => faults.push(fault),
                }
            }
        }
        Err(mildest(faults))
    }

    /// Reads `A and B by REASON` as two lines with that reason.
    fn cut_for_each_part(
        &mut self,
        context: &Context,
        parts: &[Part],
        step: &WrittenStep,
    ) -> Result<Vec<Cut>, Fault> {
        let mut context = context.clone();
        let cut_for = |part: &Part| {
            let meanings = match part {
                Part::Written(premise) => {
                    self.meanings_of(&context, &[vec![vec![premise.clone()]]], step.line)?
                }
                Part::OfGoal(assertion) => vec![(context.clone(), assertion.clone())],
            };
            let cut = self.first_cut(&meanings, step);
            let cut = cut.map_err(|it| self.with_benefit_of_the_doubt(it, &meanings, step))?;
            context = cut.after.clone();
            Ok(cut)
        };
        parts.iter().map(cut_for).collect()
    }

    /// The fault of a line that has failed: no longer wrong, if the line passes a lenient check.
    fn with_benefit_of_the_doubt(
        &self,
        fault: Fault,
        meanings: &[Meaning],
        step: &WrittenStep,
    ) -> Fault {
        let reasons = self.reasons(step.by, &meanings[0].1).unwrap_or_default();
        let may_follow = |(before, assertion): &Meaning| {
            let (_, goal) = before.clone().cut(self.prover.logic, assertion, step.line);
            let matcher = self.prover.matcher(before, Strictness::BenefitOfTheDoubt);
            reasons.iter().any(|reason| {
                let line = TestableLine { context: before.clone(), assertion: assertion.clone() };
                self.justify(&matcher, &goal, line, reason, step).is_ok()
            })
        };
        fault.undecided_if(|| meanings.iter().any(may_follow))
    }

    fn readings(&self, context: &Context, fact: Span) -> Result<Vec<Fact>, Fault> {
        self.reader.fact(fact, &context.known_names()).map_err(Fault::unreadable)
    }

    /// The meanings of the ways to parse a fact. A reading that leaves out an environment or a
    /// store has two: the theorem's own is meant, or else whichever makes the line follow.
    pub fn meanings_of(
        &self,
        context: &Context,
        readings: &[Fact],
        span: Span,
    ) -> Result<Vec<Meaning>, Fault> {
        let Prover { logic, engine, .. } = self.prover;
        let mut meanings = Vec::new();
        for reading in readings {
            let meaning = |omitted| {
                let mut context = context.clone();
                let assertion = context.assertion(logic, engine.definition, reading, omitted);
                Ok((context, assertion.map_err(|it| unsupported(it, span, "this line"))?))
            };
            let as_in_theorem = meaning(Omitted::AsInTheorem)?;
            let to_be_found = meaning(Omitted::ToBeFound)?;
            let omits_any =
                to_be_found.1.formula.witnesses.len() > as_in_theorem.1.formula.witnesses.len();
            meanings.push(as_in_theorem);
            meanings.extend(omits_any.then_some(to_be_found));
        }
        Ok(meanings)
    }

    /// Finds the known judgment that some text refers to, as after `inversion on`. A name that is
    /// new in the text matches any term, and the context that is returned gives it that term.
    pub fn judgment_meant(
        &self,
        context: &Context,
        text: Span,
    ) -> Result<(Context, Statement), Fault> {
        for (context, assertion) in
            self.meanings_of(context, &self.readings(context, text)?, text)?
        {
            let is_judgment = |atom: &&Atom| matches!(atom, Atom::Judgment(_));
            if assertion.formula.atoms().filter(is_judgment).count() == 1
                && let Some((named, found)) =
                    context.with_names_if_fact(&context.matcher(self.prover.logic), &assertion)
                && let Some(Atom::Judgment(statement)) = found.iter().find(is_judgment)
            {
                return Ok((named, statement.clone()));
            }
        }
        Err(self.no_such_judgment(context, text))
    }

    /// Shows an assertion by a reason, and makes the assertion a fact.
    ///
    /// Showing it may *settle* a witness, by finding the same value for it in every case. The cut
    /// is then made again with that value, so that the fact says which store is meant, and not only
    /// that there is some store. A witness that the line names is settled only `by assumption` or
    /// with no `by`, where the line merely gives names to the parts of a known fact, or if the
    /// name is that of an environment or a store, such as `ρ`.
    fn cut_by(
        &self,
        before: &Context,
        assertion: &Assertion,
        reason: &Justification,
        step: &WrittenStep,
    ) -> Result<Cut, Fault> {
        let logic = self.prover.logic;
        let cut = |assertion: &Assertion| {
            let mut after = before.clone();
            let (split, goal) = after.cut(logic, assertion, step.line);
            let line = TestableLine { context: before.clone(), assertion: assertion.clone() };
            let matcher = before.matcher(logic);
            Ok(Cut { after, split, shown: self.justify(&matcher, &goal, line, reason, step)? })
        };
        // Variables that are made from here on are local to the proof of this line, and so must not
        // be in a settled value.
        let first_local = logic.new_variable(SortId::ANY).id();
        let general = cut(assertion)?;
        let names_parts = matches!(reason, Justification::Assumption | Justification::Unstated);
        let has_name_of_component = |witness: Unknown| {
            let names = logic.grammar().components.iter().map(|it| Metavariable::written(it.name));
            names
                .map(|name| (name, Term::Unknown(witness)))
                .any(|it| assertion.new_names.contains(&it))
        };
        let settled = assertion.formula.witnesses.iter().filter_map(|witness| {
            let mut values = general.shown.witnesses.iter().map(|values| values.get(*witness));
            let value = values.next()??;
            let is_settled = (names_parts
                || assertion.is_unnamed_witness(*witness)
                || has_name_of_component(*witness))
                && values.all(|other| other == Some(value))
                && variables_in([value]).iter().all(|variable| variable.id() < first_local);
            is_settled.then(|| (*witness, value.clone()))
        });
        let settled = Substitution::from_iter(settled);
        if settled.variable_count() == 0 {
            return Ok(general);
        }
        Ok(cut(&assertion.with_values(&settled)).unwrap_or(general))
    }

    /// Solves `goal`, which is to show the `line`, by a reason.
    fn justify(
        &self,
        matcher: &FactMatcher,
        goal: &ProofGoal,
        line: TestableLine,
        reason: &Justification,
        step: &WrittenStep,
    ) -> Result<Shown, Fault> {
        // `matcher.close` solves a goal from the known facts alone, and `matcher.apply` solves it
        // by an *authority*: a rule, a theorem or the induction hypothesis.
        let authority = match reason {
            Justification::Open => return Err(self.still_open(&line.context, step.line)),
            Justification::Assumption | Justification::Unstated => {
                return matcher
                    .close(goal)
                    .ok_or_else(|| self.no_fact(line, matcher, reason, step));
            }
            Justification::Inversion(subject) => {
                return self.invert(matcher, goal, line, *subject, step);
            }
            Justification::Induction if self.induction_line.is_none() => {
                return Err(self.no_induction(step));
            }
            Justification::Induction => Authority::InductionHypothesis,
            Justification::Rule(index) => Authority::Rule(*index),
            Justification::Theorem(cited) => match &cited.standing {
                Standing::Proved(lemma) => Authority::Lemma(lemma),
                Standing::Unproved(claim) => Authority::Conjecture(claim),
                Standing::Unusable => return Ok(Shown { evidence: None, witnesses: Vec::new() }),
            },
        };
        // Where the facts contradict each other, anything follows.
        let impossible = || goal.facts().is_impossible().then(|| matcher.close(goal))?;
        impossible().map_or_else(|| matcher.apply(goal, authority), Ok).map_err(|shortfall| {
            self.does_not_follow(line, matcher, reason, authority, shortfall, step)
        })
    }

    /// Solves `goal` by inversion: by showing it for each rule that could have derived a known
    /// judgment. With no `subject` to say which judgment, all are tried, the latest first.
    fn invert(
        &self,
        matcher: &FactMatcher,
        goal: &ProofGoal,
        line: TestableLine,
        subject: Option<Span>,
        step: &WrittenStep,
    ) -> Result<Shown, Fault> {
        if goal.facts().is_impossible()
            && let Some(shown) = matcher.close(goal)
        {
            return Ok(shown);
        }
        let facts: Vec<Statement> = match subject {
            Some(text) => vec![self.judgment_meant(&line.context, text)?.1],
            None => goal.facts().judgments().rev().cloned().collect(),
        };
        let mut failures: Vec<(Statement, FailedInversion)> = Vec::new();
        for fact in facts {
            match matcher.invert(goal, &fact) {
                Ok(shown) => return Ok(shown),
                Err(failure) => failures.push((fact, failure)),
            }
        }
        Err(self.not_by_inversion(line, matcher, &failures, step))
    }
}

/// Of the faults of several ways to take a line, "unfinished" in preference to "wrong".
fn mildest(faults: Vec<Fault>) -> Fault {
    faults.into_iter().min_by_key(|fault| fault.verdict).expect("the line was tried in some way")
}

/// Each way to take a line as several parts joined by `and`. A line with no `readings` is about the
/// `goal`, whose parts can be shown one by one only if no witness joins them.
fn parts_of_line(readings: &[Fact], goal: &Assertion) -> Vec<Vec<Part>> {
    let mut ways: Vec<Vec<Part>> = Vec::new();
    for reading in readings {
        if let [premises] = &reading[..] {
            ways.push(premises.iter().cloned().map(Part::Written).collect());
        }
    }
    if let ([], [], [atoms]) =
        (readings, &goal.formula.witnesses[..], &goal.formula.alternatives[..])
    {
        let part = |atom: &Atom| {
            let formula = Formula { witnesses: Vec::new(), alternatives: vec![vec![atom.clone()]] };
            Part::OfGoal(Assertion { formula, new_names: Vec::new() })
        };
        ways.push(atoms.iter().map(part).collect());
    }
    ways.retain(|parts| parts.len() > 1);
    ways
}

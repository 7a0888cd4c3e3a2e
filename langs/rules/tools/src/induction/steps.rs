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
use lectern_kernel::induction::{Atom, Authority, Goal, Split, Substitution, variables_in};
use lectern_kit::Span;
use lectern_syntax::written::Fact;
use lectern_terms::rule::RelationId;
use lectern_terms::term::SortId;

use super::checker::{Fault, TestableLine, TheoremChecker};
use super::claims::claim_of;
use super::context::{Assertion, Context, Omitted};
use super::keywords::{Keyword, keyword, theorem_name_in};
use super::messages::{rests_on, unsupported};
use super::prover::{Citable, Prover, Standing};
use super::tactics::{Evidence, FailedInversion, Shown};
use crate::proofs::outline::{ByClause, Citation, WrittenStep};
use crate::proofs::rules_named;

pub enum Reason {
    /// `by ?`
    Open,
    /// The line has no `by`, which will do if it is a fact already.
    Unstated,
    Assumption,
    /// With the text of the judgment to invert, if the line gives that.
    Inversion(Option<Span>),
    Induction,
    /// With the index of the rule.
    Rule(usize),
    Theorem(Citable),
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
    /// Makes the line a fact of the context, whether or not it follows. Returns the split of the
    /// goal, and the kernel's evidence for the line if the line is proved. A line that does not
    /// follow is noted in `findings`. The error is for a line that cannot be understood.
    pub fn step(
        &mut self,
        context: &mut Context,
        step: &WrittenStep,
    ) -> Result<(Split, Evidence), Fault> {
        let meanings = match step.fact {
            Some(fact) => self.meanings(context, fact)?,
            // `by REASON` alone is about the goal.
            None => vec![(context.clone(), context.goal_as_assertion())],
        };
        let mut faults = Vec::new();
        let (first_context, first_assertion) = &meanings[0];
        let reasons = self.reasons(step.by, first_assertion).map_err(|fault| faults.push(fault));
        for (before, assertion) in &meanings {
            for reason in reasons.iter().flatten() {
                match self.cut_by(before, assertion, reason, step) {
                    Ok(Cut { after, split, shown }) => {
                        self.note_citation(reason, step);
                        #[cfg(test)]
                        self.findings.accepted.push(TestableLine {
                            context: before.clone(),
                            assertion: assertion.clone(),
                        });
                        *context = after;
                        return Ok((split, shown.evidence));
                    }
                    Err(fault) => faults.push(fault),
                }
            }
        }
        // Nothing worked. The mildest fault is reported: "unfinished" in preference to "wrong".
        let fault = faults.into_iter().min_by_key(|fault| fault.verdict);
        let at = step.by.map_or(step.line, |by| by.keyword);
        self.findings.faults.extend(fault.map(|fault| Fault { at, ..fault }));
        *context = first_context.clone();
        let (split, _unsolved_goal) = context.cut(self.prover.logic, first_assertion, step.line);
        Ok((split, None))
    }

    /// The assertions that the text of a fact may mean. Each has its own copy of the context, which
    /// has gained a fact such as `n + 1 = y` for the value of each operation in the text.
    pub fn meanings(
        &self,
        context: &Context,
        fact: Span,
    ) -> Result<Vec<(Context, Assertion)>, Fault> {
        let readings = self.reader.fact(fact, &context.known_names()).map_err(Fault::unreadable)?;
        self.meanings_of(context, &readings, fact)
    }

    /// The meanings of the ways to parse a fact. A reading that leaves out an environment or a
    /// store has two: the theorem's own is meant, or else whichever makes the line follow.
    pub fn meanings_of(
        &self,
        context: &Context,
        readings: &[Fact],
        span: Span,
    ) -> Result<Vec<(Context, Assertion)>, Fault> {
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
        for (context, assertion) in self.meanings(context, text)? {
            let is_judgment = |atom: &&Atom| matches!(atom, Atom::Judgment(_));
            if assertion.formula.atoms().filter(is_judgment).count() == 1
                && let Some((named, found)) = context.naming(self.prover.logic, &assertion)
                && let Some(Atom::Judgment(statement)) = found.iter().find(is_judgment)
            {
                return Ok((named, statement.clone()));
            }
        }
        Err(self.no_such_judgment(context, text))
    }

    /// What the text after `by` may mean. A name may be that of a lemma, a keyword and a rule at once.
    fn reasons(&self, by: Option<ByClause>, assertion: &Assertion) -> Result<Vec<Reason>, Fault> {
        let Some(by) = by else { return Ok(vec![Reason::Unstated]) };
        if by.citation != Citation::Name {
            return Ok(vec![Reason::Open]);
        }
        let source = by.name.source().expect("a line lies in its file");
        let text = &source.text()[source.bytes(by.name)];
        let cited = self.theorem_cited(theorem_name_in(text));
        let mut reasons = Vec::from_iter(cited.map(Reason::Theorem));
        reasons.extend(keyword(text).map(|keyword| match keyword {
            Keyword::Assumption => Reason::Assumption,
            Keyword::Induction => Reason::Induction,
            Keyword::Inversion(fact) => Reason::Inversion(fact.map(|it| source.span_of_part(it))),
        }));
        let relation = assertion.formula.atoms().find_map(|atom| match atom {
            Atom::Judgment(statement) => Some(statement.relation),
            _ => None,
        });
        let definition = self.prover.engine.definition;
        let rules = rules_named(definition, text, relation.unwrap_or(RelationId(0)));
        reasons.extend(rules.into_iter().map(Reason::Rule));
        if reasons.is_empty() { Err(self.unknown_reason(by.name)) } else { Ok(reasons) }
    }

    /// An earlier theorem of the file, or else one that the language only states.
    fn theorem_cited(&self, name: &str) -> Option<Citable> {
        let earlier = || self.prover.earlier.iter().rev();
        let found = earlier().find(|it| it.name == name);
        let found = found.or_else(|| earlier().find(|it| it.name.eq_ignore_ascii_case(name)));
        found.cloned().or_else(|| {
            let theorem = self.prover.language.theorem_named(name, Span::default()).ok();
            let theorem = theorem.filter(|_| name != self.name)?;
            let stated = claim_of(self.prover.logic, self.prover.language, theorem);
            let standing = stated.map_or(Standing::Unusable, |it| Standing::Unproved(it.claim));
            Some(Citable { name: name.into(), standing })
        })
    }

    /// Shows an assertion by a reason, and makes the assertion a fact.
    ///
    /// Showing it may *settle* a witness, by finding the same value for it in every case. The cut
    /// is then made again with that value, so that the fact says which store is meant, and not only
    /// that there is some store. A witness that the line names is settled only `by assumption` or
    /// with no `by`, where the line merely gives names to the parts of a known fact.
    fn cut_by(
        &self,
        before: &Context,
        assertion: &Assertion,
        reason: &Reason,
        step: &WrittenStep,
    ) -> Result<Cut, Fault> {
        let logic = self.prover.logic;
        let cut = |assertion: &Assertion| {
            let mut after = before.clone();
            let (split, goal) = after.cut(logic, assertion, step.line);
            let line = TestableLine { context: before.clone(), assertion: assertion.clone() };
            Ok(Cut { after, split, shown: self.justify(&goal, line, reason, step)? })
        };
        // Variables that are made from here on are local to the proof of this line, and so must not
        // be in a settled value.
        let first_local = logic.new_variable(SortId::ANY).id();
        let general = cut(assertion)?;
        let names_parts = matches!(reason, Reason::Assumption | Reason::Unstated);
        let settled = assertion.formula.witnesses.iter().filter_map(|witness| {
            let mut values = general.shown.witnesses.iter().map(|values| values.get(*witness));
            let value = values.next()??;
            let is_settled = (names_parts || assertion.is_unnamed_witness(*witness))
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
        goal: &Goal,
        line: TestableLine,
        reason: &Reason,
        step: &WrittenStep,
    ) -> Result<Shown, Fault> {
        // `matcher.close` solves a goal from the known facts alone, and `matcher.apply` solves it
        // by an *authority*: a rule, a theorem or the induction hypothesis.
        let matcher = line.context.matcher(self.prover.logic);
        let authority = match reason {
            Reason::Open => return Err(self.still_open(&line.context, step.line)),
            Reason::Assumption | Reason::Unstated => {
                return matcher
                    .close(goal)
                    .ok_or_else(|| self.no_fact(line, &matcher, reason, step));
            }
            Reason::Inversion(subject) => return self.invert(goal, line, *subject, step),
            Reason::Induction if self.induction_line.is_none() => {
                return Err(self.no_induction(step));
            }
            Reason::Induction => Authority::InductionHypothesis,
            Reason::Rule(index) => Authority::Rule(*index),
            Reason::Theorem(cited) => match &cited.standing {
                Standing::Proved(lemma) => Authority::Lemma(lemma),
                Standing::Unproved(claim) => Authority::Conjecture(claim),
                Standing::Unusable => return Ok(Shown { evidence: None, witnesses: Vec::new() }),
            },
        };
        // Where the facts contradict each other, anything follows.
        let impossible = || matcher.close(goal).filter(|_| goal.facts().is_impossible());
        impossible().map_or_else(|| matcher.apply(goal, authority), Ok).map_err(|shortfall| {
            self.does_not_follow(line, &matcher, reason, authority, shortfall, step)
        })
    }

    /// Solves `goal` by inversion: by showing it for each rule that could have derived a known
    /// judgment. With no `subject` to say which judgment, all are tried, the latest first.
    fn invert(
        &self,
        goal: &Goal,
        line: TestableLine,
        subject: Option<Span>,
        step: &WrittenStep,
    ) -> Result<Shown, Fault> {
        let matcher = line.context.matcher(self.prover.logic);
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
        Err(self.not_by_inversion(line, &matcher, &failures, step))
    }

    /// Notes that the proof rests on a theorem, if the reason is one that is not proved.
    fn note_citation(&mut self, reason: &Reason, step: &WrittenStep) {
        if let Reason::Theorem(Citable { name, standing }) = reason
            && !matches!(standing, Standing::Proved(_))
        {
            let cited = step.by.map_or(step.line, |by| by.name);
            self.findings.rest_on(name.clone(), rests_on(name, cited).into_mark());
        }
    }
}

//! Checks the part of a proof that splits into cases, after `induction on` or `cases of`.
//!
//! The kernel (the trusted checker) lists the cases. Each needs a written case whose heading *fits*
//! it: the heading is true of the whole case, for some values of the heading's new names.
//!
//! ```text
//! the kernel's case       succ a → succ b        for E-Succ, and any terms a and b
//! fits                    case E-Succ: succ t1 → succ t1'
//! is too narrow           case E-Succ: succ v1 → succ t1'
//! ```
//!
//! A [`Context`] has the goal, the known facts and the writer's names at one line. A [`Fact`] is a
//! parsed line: a list of alternatives, each a list of premises. A `Vec<Fact>` has each way to
//! parse one text. [`Evidence`] is the kernel's proof of a goal, or `None` if the goal is unproved.
//! `self.ok_or_note_fault` turns a `Result` into an `Option`, and records the fault if there is one.

use lectern_kernel::induction::{
    Application, Atom, Cases, Claim, Measure, RefusedStep, SplitCase, variables_in,
};
use lectern_kernel::{Operator, Statement};
use lectern_kit::{Diagnostic, Span};
use lectern_syntax::written::Fact;
use lectern_terms::rule::{Form, Metavariable, Operation, Pattern, PremiseKind};
use lectern_terms::term::{SortId, Term};

use super::checker::TheoremChecker;
use super::context::{Assertion, Context};
use super::doubts::Strictness;
use super::faults::{Fault, Findings, unsupported};
use super::tactics::{Evidence, conclude};
use crate::proofs::outline::{SplitKind, WrittenCase, WrittenSplit};
use crate::proofs::rules_named;

/// What a split is on.
pub enum Subject {
    Judgment(Statement),
    Term(Term),
    /// A test such as `n ≤ m`, and its truth value.
    Condition(Application, Term),
    /// The index of a fact with `or`.
    Alternatives(usize),
}

/// What follows the word `case`.
enum Heading {
    /// The rules with the name, and the judgment unless that is left out.
    Rule(Vec<usize>, Option<Vec<Fact>>),
    /// The form that the term has in this case, as in `case succ t1`.
    Form(Pattern),
    /// What holds in this case, as in `case n ≤ m`.
    Fact(Vec<Fact>),
}

/// A split whose headings have been read.
struct Splitting<'s> {
    /// The context before the split.
    context: &'s Context,
    subject: Subject,
    /// The kernel's cases, including those that cannot arise since their facts are contradictory.
    cases: Vec<SplitCase>,
    written: Vec<(&'s WrittenCase, Heading)>,
}

impl TheoremChecker<'_> {
    /// Checks a split and all its cases, and returns the evidence for the context's goal.
    pub fn split(&mut self, context: &Context, written: &WrittenSplit) -> Evidence {
        let subject = self.subject_of(context, written);
        let (context, subject) = self.ok_or_note_fault(subject)?;
        let line = match subject {
            Subject::Alternatives(index) => context.disjunction_lines[index],
            _ => written.line,
        };
        let Cases { split, cases } = self.ok_or_note_fault(self.cases(&context, &subject, line))?;
        let mut splitting = Splitting { context: &context, subject, cases, written: Vec::new() };
        for case in &written.cases {
            let heading = self.read_heading(&context, &splitting.subject, case.heading);
            splitting.written.extend(self.ok_or_note_fault(heading).map(|heading| (case, heading)));
        }

        // Each of the kernel's cases is impossible, or has a written case, or is uncovered.
        let mut is_checked = vec![false; splitting.written.len()];
        let mut uncovered = Vec::new();
        let mut parts = Vec::new();
        for (index, case) in splitting.cases.iter().enumerate() {
            let evidence = case.goal.close_as_impossible().map(Some);
            let evidence = evidence.or_else(|| self.cover_case(&splitting, case, &mut is_checked));
            uncovered.extend(evidence.is_none().then_some(index));
            parts.push(evidence.flatten());
        }
        for unchecked in (0..is_checked.len()).filter(|index| !is_checked[*index]) {
            self.check_unused_case(&splitting, unchecked, &mut uncovered);
        }
        // Missing cases are reported only if every heading could be read, since an unreadable
        // heading is probably that of a missing case.
        if !uncovered.is_empty() && splitting.written.len() == written.cases.len() {
            let heading =
                |index| self.heading_for(&context, &splitting.subject, &splitting.cases, index).0;
            let may_be_impossible = uncovered.iter().all(|index| {
                let matcher = self.prover.matcher(&context, Strictness::BenefitOfTheDoubt);
                matcher.grants_impossible(&splitting.cases[*index].goal)
            });
            let headings = uncovered.into_iter().map(heading).collect();
            self.note_missing_cases(headings, written, line, may_be_impossible);
        }
        conclude(split, parts)
    }

    /// What gets smaller in `induction on TEXT`: the derivation of one of the claim's hypotheses,
    /// or the term for one of its parameters.
    pub fn measure(&self, context: &Context, claim: &Claim, text: Span) -> Result<Measure, Fault> {
        let facts = context.goal.facts();
        let measure = match self.subject(context, text)?.1 {
            Subject::Judgment(statement) => {
                let fact = Atom::Judgment(statement);
                let is_fact = |line: &Atom| line.map(|term| facts.resolve(term)) == fact;
                claim.hypotheses.iter().position(is_fact).map(Measure::Derivation)
            }
            Subject::Term(Term::Unknown(parameter)) if claim.parameters.contains(&parameter) => {
                Some(Measure::Structure(parameter))
            }
            _ => None,
        };
        let label = "expected an `if` line that is a judgment, or one of the theorem's parameters";
        measure.ok_or_else(|| {
            Fault::wrong(Diagnostic::new("no induction is possible on this", text, label))
        })
    }

    /// Reads what follows `cases of`: a judgment, or else a single condition, or else a term. A
    /// lone metavariable is always a term. The context that is returned has the text's new names.
    pub fn subject(&self, context: &Context, text: Span) -> Result<(Context, Subject), Fault> {
        let form = self.reader.form(text, None);
        let fact = self.reader.fact(text, &context.known_names()).map(|mut it| it.remove(0));
        let is_variable = form.as_ref().is_ok_and(|form| form.as_variable().is_some());
        match (fact, form) {
            (Ok(fact), _)
                if !is_variable && fact.concat().iter().any(|it| it.judgment().is_some()) =>
            {
                let (context, statement) = self.judgment_meant(context, text)?;
                Ok((context, Subject::Judgment(statement)))
            }
            (Ok(fact), _) if !is_variable && matches!(&fact[..], [only] if only.len() == 1) => {
                self.condition_as_subject(context, &fact[0][0], text)
            }
            (_, Ok(form)) => {
                let mut context = context.clone();
                let term = context.term(self.prover.logic, &form);
                Ok((context, Subject::Term(term.ok_or_else(|| self.unknown_term(text))?)))
            }
            (fact, Err(error)) => Err(Fault::unreadable(fact.err().unwrap_or(error))),
        }
    }

    /// Has the kernel list the cases of a subject. An error points at `line`.
    pub fn cases(&self, context: &Context, subject: &Subject, line: Span) -> Result<Cases, Fault> {
        let logic = self.prover.logic;
        match subject {
            Subject::Judgment(statement) => {
                context.goal.cases_of_judgment(logic, statement).map_err(|refused| match refused {
                    (RefusedStep::Unsupported(obstacle), Some(rule)) => unsupported(
                        obstacle,
                        line,
                        &self.prover.engine.definition.rules[rule].title(),
                    ),
                    _ => self.no_such_judgment(context, line),
                })
            }
            Subject::Term(term) | Subject::Condition(_, term) => context
                .goal
                .cases_of_term(logic, term)
                .map_err(|it| unsupported(it, line, "this term")),
            Subject::Alternatives(index) => Ok(context.goal.cases_of_disjunction(logic, *index)),
        }
    }

    fn subject_of(
        &self,
        context: &Context,
        written: &WrittenSplit,
    ) -> Result<(Context, Subject), Fault> {
        match written.kind {
            SplitKind::Induction(_) if self.induction_line != Some(written.line) => {
                let label = "`induction on` must be the first line of a proof";
                let error = Diagnostic::new("an induction cannot start here", written.line, label);
                Err(Fault::wrong(error.help("use `cases of`, or make this part a lemma")))
            }
            SplitKind::Induction(text) | SplitKind::Cases(text) => self.subject(context, text),
            SplitKind::Alternatives => {
                Ok((context.clone(), self.disjunction_meant(context, written)?))
            }
        }
    }

    /// Chooses what to split, for cases that have no `cases of` line above them. That is the latest
    /// fact with `or` whose every alternative has a heading, or else the latest fact with `or`.
    fn disjunction_meant(
        &self,
        context: &Context,
        written: &WrittenSplit,
    ) -> Result<Subject, Fault> {
        let count = context.goal.facts().disjunctions().len();
        let Some(latest) = count.checked_sub(1) else {
            let label = "no fact with `or` is left to split";
            let error = Diagnostic::new("this case belongs to no split", written.line, label);
            return Err(Fault::wrong(error.help("start with `cases of` or `induction on`")));
        };
        let has_headings = |index: &usize| {
            let subject = Subject::Alternatives(*index);
            let has_heading = |case: &SplitCase| {
                let mut headings = written
                    .cases
                    .iter()
                    .flat_map(|it| self.read_heading(context, &subject, it.heading));
                headings.any(|heading| {
                    self.context_if_fits(context, &subject, case, &heading, Strictness::Strict)
                        .is_some()
                })
            };
            context
                .goal
                .cases_of_disjunction(self.prover.logic, *index)
                .cases
                .iter()
                .all(has_heading)
        };
        Ok(Subject::Alternatives((0..count).rev().find(has_headings).unwrap_or(latest)))
    }

    /// Makes a subject of a test such as `n ≤ m` or `x = y`. The test's operands must have no new
    /// names, and the test must be sure to have a value, which is then split into true and false.
    fn condition_as_subject(
        &self,
        context: &Context,
        premise: &PremiseKind,
        text: Span,
    ) -> Result<(Context, Subject), Fault> {
        let fact: Fact = vec![vec![premise.clone()]];
        let (mut context, assertion) = self.meanings_of(context, &[fact], text)?.remove(0);
        if !assertion.new_names.is_empty() {
            return Err(self.unknown_term(text));
        }
        let test_of_equality = |operands: [&Term; 2], written: [&Pattern; 2]| Application {
            operator: Operator::Primitive(Operation::Equal),
            operands: operands.map(Term::clone).into(),
            sorts: written.map(|side| side.sort).into(),
        };
        let test = match (premise, assertion.formula.atoms().last()) {
            (PremiseKind::Equal(a, b), Some(Atom::Equal(left, right))) => {
                test_of_equality([left, right], [a, b])
            }
            (_, Some(Atom::Result(test, value))) if value.as_boolean().is_some() => test.clone(),
            // `n + 1 = m` is one atom, which gives the value of the operation on the left.
            (PremiseKind::Equal(a, b), Some(Atom::Result(computed, value))) => {
                let result = context.goal.define(self.prover.logic, computed);
                let result = result.ok_or_else(|| self.test_without_value(text))?;
                test_of_equality([&result, value], [a, b])
            }
            _ => return Err(self.unknown_term(text)),
        };
        let is_known =
            variables_in(&test.operands).iter().all(|it| !assertion.formula.witnesses.contains(it));
        match is_known.then(|| context.goal.define(self.prover.logic, &test)).flatten() {
            Some(truth) => Ok((context, Subject::Condition(test, truth))),
            None => Err(self.test_without_value(text)),
        }
    }

    fn read_heading(
        &self,
        context: &Context,
        subject: &Subject,
        text: Span,
    ) -> Result<Heading, Fault> {
        let fact = |text| self.reader.fact(text, &context.known_names()).map_err(Fault::unreadable);
        match subject {
            Subject::Judgment(statement) => {
                let definition = self.prover.engine.definition;
                let named = |(name, judgment): (Span, Option<Span>)| {
                    let rules = rules_named(definition, &name.text(), Some(statement.relation));
                    (!rules.is_empty()).then_some((rules, judgment))
                };
                let (rules, judgment) = name_and_rest(text)
                    .find_map(named)
                    .ok_or_else(|| self.no_rule_in_heading(text))?;
                if definition.rules[rules[0]].conclusion.relation != statement.relation {
                    let label = "it concludes another kind of judgment";
                    return Err(Fault::wrong(Diagnostic::new(
                        "this rule gives no case here",
                        text,
                        label,
                    )));
                }
                Ok(Heading::Rule(rules, judgment.map(fact).transpose()?))
            }
            Subject::Term(term) => {
                let sort = variables_in([term]).first().map_or(SortId::ANY, |it| it.sort());
                let sort = matches!(term, Term::Unknown(_)).then_some(sort);
                // `case t = succ t1` says the same as `case succ t1`.
                let form = self.reader.form(text, sort).map_err(Fault::unreadable);
                form.map(Heading::Form)
                    .or_else(|fault| fact(text).map(Heading::Fact).map_err(|_| fault))
            }
            Subject::Condition(..) | Subject::Alternatives(_) => fact(text).map(Heading::Fact),
        }
    }

    /// The assertions that a heading may make about a case, each with the context of that case.
    /// Empty if the heading names another rule. `outer` is the context before the split.
    fn said_of(
        &self,
        outer: &Context,
        subject: &Subject,
        case: &SplitCase,
        heading: &Heading,
    ) -> Vec<(Context, Assertion)> {
        let mut context = outer.in_case(&case.goal, &case.names);
        if let Subject::Alternatives(index) = subject {
            context.disjunction_lines.remove(*index);
        }
        let meanings = |fact| self.meanings_of(&context, fact, Span::default()).unwrap_or_default();
        match (heading, subject) {
            (Heading::Rule(rules, _), _) if case.rule.is_none_or(|it| !rules.contains(&it)) => {
                Vec::new()
            }
            (Heading::Rule(_, Some(judgment)), Subject::Judgment(statement)) => {
                // Pinned to `t → t'`, the heading `succ t1 → t2` says `t = succ t1` and `t' = t2`.
                let pinned = |(context, said): (_, Assertion)| (context, said.pinned_to(statement));
                meanings(judgment).into_iter().map(pinned).collect()
            }
            (Heading::Form(form), Subject::Term(term)) => {
                let said = context.assertion_of_form(self.prover.logic, term, form);
                Vec::from_iter(said.ok().map(|said| (context, said)))
            }
            (Heading::Fact(fact), _) => meanings(fact),
            // A rule's name alone asserts nothing: one alternative, with no premises.
            _ => meanings(&[vec![Vec::new()]]),
        }
    }

    /// If a heading fits a case, the context of the case, with the heading's new names.
    fn context_if_fits(
        &self,
        outer: &Context,
        subject: &Subject,
        case: &SplitCase,
        heading: &Heading,
        strictness: Strictness,
    ) -> Option<Context> {
        let mut meanings = self.said_of(outer, subject, case, heading).into_iter();
        meanings.find_map(|(context, said)| {
            Some(context.with_names_if_fact(&self.prover.matcher(&context, strictness), &said)?.0)
        })
    }

    /// Checks the written case that fits one of the kernel's cases, and marks it in `is_checked`.
    /// Returns `None` if no written case fits. A rule with an `or` has several cases with one
    /// heading, so of several written cases that fit, the first without a fault is taken.
    fn cover_case(
        &mut self,
        splitting: &Splitting,
        case: &SplitCase,
        is_checked: &mut [bool],
    ) -> Option<Evidence> {
        // Written cases that have not been used yet are tried first. Each try starts with empty
        // findings, and only those of the chosen try are kept.
        let mut order: Vec<_> = (0..splitting.written.len()).collect();
        order.sort_by_key(|index| is_checked[*index]);
        let mut earlier_findings = std::mem::take(&mut self.findings);
        let mut chosen: Option<(usize, Evidence, Findings)> = None;
        for index in order {
            let (written, heading) = &splitting.written[index];
            let Some(context) = self.context_if_fits(
                splitting.context,
                &splitting.subject,
                case,
                heading,
                Strictness::Strict,
            ) else {
                continue;
            };
            let evidence = self.proof(context, &written.proof, written.line);
            let findings = std::mem::take(&mut self.findings);
            let is_faultless = findings.faults.is_empty();
            if is_faultless || chosen.is_none() {
                chosen = Some((index, evidence, findings));
            }
            if is_faultless {
                break;
            }
        }
        let evidence = chosen.map(|(index, evidence, findings)| {
            is_checked[index] = true;
            earlier_findings.append(findings);
            evidence
        });
        self.findings = earlier_findings;
        evidence
    }

    /// Checks a written case that was used for none of the kernel's cases. It repeats another
    /// written case, or cannot arise, or is too narrow. Being too narrow is a fault, and the case
    /// that it was meant for is taken out of `uncovered`, so as not to be reported as missing too.
    fn check_unused_case(
        &mut self,
        splitting: &Splitting,
        index: usize,
        uncovered: &mut Vec<usize>,
    ) {
        let Splitting { context: outer, subject, cases, .. } = splitting;
        let (written, heading) = &splitting.written[index];
        let is_possible = |case: &&SplitCase| !case.goal.facts().is_impossible();
        let fitted = cases
            .iter()
            .filter(is_possible)
            .find_map(|it| self.context_if_fits(outer, subject, it, heading, Strictness::Strict));
        if let Some(context) = fitted {
            self.proof(context, &written.proof, written.line);
            return;
        }
        // `case S(n)` in a split on `n` contradicts every case, and is meant for that of `S`.
        let reuses_name = |case: &SplitCase| {
            let (Heading::Form(form), Subject::Term(term)) = (heading, subject) else {
                return false;
            };
            let is_subject =
                |(name, _): &(Metavariable, _)| outer.names.contains(&(*name, term.clone()));
            let constructor = case.goal.facts().resolve(term).constructor();
            matches!(*form.form, Form::Node(written, ..) if Some(written) == constructor)
                && form.variables().iter().any(is_subject)
        };
        // The heading fits no case, so `cut` assumes it in each case in turn. It may be *meant* for
        // a possible case whose rule it names, or whose facts it does not contradict.
        let assumed_in = |(index, case): (usize, &SplitCase)| {
            let (mut context, said) =
                self.said_of(outer, subject, case, heading).into_iter().next()?;
            context.cut(self.prover.logic, &said, written.line);
            let is_meant = is_possible(&case)
                && (matches!(heading, Heading::Rule(..))
                    || reuses_name(case)
                    || !context.goal.facts().is_impossible());
            Some((is_meant.then_some(index), context))
        };
        let assumed = cases.iter().enumerate().filter_map(assumed_in);
        // A meant case that is still uncovered is best, and any other meant case is next.
        let preference = |meant: Option<usize>| {
            (meant.is_none(), meant.is_none_or(|it| !uncovered.contains(&it)))
        };
        let Some((meant, context)) = assumed.min_by_key(|(meant, ..)| preference(*meant)) else {
            let error =
                Diagnostic::new("there is no such case", written.heading, "it cannot be checked");
            return self.findings.faults.push(Fault::wrong(error));
        };
        if let Some(meant) = meant {
            uncovered.retain(|index| *index != meant);
            let (general, _) = self.heading_for(outer, subject, cases, meant);
            let may_fit = || {
                self.context_if_fits(
                    outer,
                    subject,
                    &cases[meant],
                    heading,
                    Strictness::BenefitOfTheDoubt,
                )
                .is_some()
            };
            let fault = self.too_narrow(outer, written, &general).undecided_if(may_fit);
            self.findings.faults.push(fault);
        }
        self.proof(context, &written.proof, written.line);
    }
}

/// Each way to read `NAME: REST` or `NAME`. The name of a rule may have a colon too.
fn name_and_rest(text: Span) -> impl Iterator<Item = (Span, Option<Span>)> {
    let mut ways = Vec::new();
    if let Some(source) = text.source() {
        let whole = &source.text()[source.bytes(text)];
        for (colon, _) in whole.match_indices(':') {
            let [name, rest] =
                [&whole[..colon], &whole[colon + 1..]].map(|it| source.span_of_part(it.trim()));
            ways.push((name, Some(rest)));
        }
    }
    ways.into_iter().chain([(text, None)]).filter(|(name, _)| !name.text().is_empty())
}

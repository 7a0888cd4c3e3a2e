//! The error messages for a student's proof by induction, one function for each kind of fault.
//!
//! A step of a proof is `FACT by REASON`. A `Context` has the *facts* that are known at a line, and
//! the goal that is to be shown, and most messages print both:
//!
//! ```text
//! this does not follow by T-Succ
//!   succ t1 : Nat   by T-Succ        T-Succ needs `t1 : Nat`, which is no fact
//! the facts here: ...   and to be shown: ...
//! ```
//!
//! A `FactMatcher` has searched the facts for what a step needs. An `Atom` is one such need, such as a
//! judgment or an equation, and a `Miss` is an atom that was not found. If the matcher gave up at
//! its limit on work, the step is undecided, and not wrong.

use lectern_kernel::Statement;
use lectern_kernel::induction::{Authority, Claim, Names, RefusedStep};
use lectern_kit::{Diagnostic, Span};
use lectern_syntax::grammar::is_name_part;
use lectern_terms::term::SortId;

use super::checked::MissingCase;
use super::checker::TheoremChecker;
use super::context::Context;
use super::faults::{Fault, TestableLine, unsupported};
use super::matching::FactMatcher;
use super::reasons::Justification;
use super::tactics::{FailedInversion, Shortfall};
use super::wording::Wording;
use crate::proofs::ProofVerdict;
use crate::proofs::outline::{WrittenCase, WrittenSplit, WrittenStep};

/// A message lists only the latest facts of a long proof.
const MOST_FACTS_SHOWN: usize = 30;

impl TheoremChecker<'_> {
    pub fn still_open(&self, context: &Context, line: Span) -> Fault {
        let error = Diagnostic::new("this is still open", line, "it is still to be proved");
        Fault::new(ProofVerdict::Unfinished, with_situation(error, self.prover.wording(context)))
    }

    /// The steps of a proof or a case have ended, and its goal is not among the facts.
    pub fn not_closed(&self, context: &Context, heading: Span) -> Fault {
        let mut wording = self.prover.wording(context);
        let label = format!("`{}` is not among its facts", wording.goal());
        let error = Diagnostic::new("this is not closed", heading, label);
        Fault::wrong(with_situation(error, wording))
    }

    /// The student's theorem does not imply `asked`, the theorem on the teacher's exercise sheet.
    pub fn another_theorem(&self, asked: &Context, line: Span) -> Fault {
        let label = "the sheet's theorem does not follow from it";
        let error = Diagnostic::new("this is not the theorem that was set", line, label);
        Fault::wrong(with_situation(error, self.prover.wording(asked)))
    }

    pub fn no_such_judgment(&self, context: &Context, text: Span) -> Fault {
        let error =
            Diagnostic::new("this is no fact", text, "expected a judgment that is known here");
        Fault::wrong(with_situation(error, self.prover.wording(context)))
    }

    pub fn unknown_term(&self, text: Span) -> Fault {
        let label = "expected a fact, or a term or a test that has only names from above";
        Fault::wrong(Diagnostic::new("this cannot be split into cases", text, label))
    }

    pub fn test_without_value(&self, text: Span) -> Fault {
        let message = "undecided: Lectern cannot tell whether this test has a value";
        let label = "it has an operation or a call that may fail, or never end";
        Fault::new(ProofVerdict::Unfinished, Diagnostic::new(message, text, label))
    }

    pub fn unknown_reason(&self, name: Span) -> Fault {
        let text = name.quote();
        if text == self.name {
            let error =
                Diagnostic::new("a proof cannot cite its own theorem", name, "this is circular");
            return Fault::wrong(error.help("of something smaller, say `by induction`"));
        }
        let rules = self.prover.engine.definition.rules.iter().map(|rule| rule.name.as_str());
        let lemmas = self.prover.earlier.iter().map(|theorem| theorem.name.as_str());
        let known = rules.chain(lemmas).chain(["assumption", "induction", "inversion"]);
        let label = "expected a rule, an earlier lemma, `assumption`, `inversion` or `induction`";
        let error =
            Diagnostic::new(format!("no rule or earlier lemma is named `{text}`"), name, label);
        Fault::wrong(error.suggest(&text, known))
    }

    pub fn no_rule_in_heading(&self, heading: Span) -> Fault {
        let text = heading.text();
        let name = text.split(':').next().unwrap_or_default().trim();
        let rules = self.prover.engine.definition.rules.iter().map(|rule| rule.name.as_str());
        let error =
            Diagnostic::new("this names no rule", heading, "expected `case RULE: JUDGMENT`");
        Fault::wrong(error.suggest(name, rules))
    }

    pub fn no_induction(&self, step: &WrittenStep) -> Fault {
        let label = "the proof does not start with `induction on`";
        Fault::wrong(Diagnostic::new("there is no induction hypothesis", reason_of(step), label))
    }

    /// A step says `by assumption`, or gives no reason, and what it states is not a fact yet.
    pub fn no_fact(
        &self,
        line: TestableLine,
        matcher: &FactMatcher,
        reason: &Justification,
        step: &WrittenStep,
    ) -> Fault {
        if let Justification::Unstated = reason {
            return self.still_open(&line.context, step.line);
        }
        let error =
            Diagnostic::new("this is no fact", step.line, "`by assumption` only repeats a fact");
        let error = with_situation(error, self.prover.wording(&line.context));
        fault_of(line, error, matcher)
    }

    /// A step does not follow from the rule, lemma or induction hypothesis that it cites.
    /// `authority` is that citation as the kernel (the trusted checker) takes it, and `shortfall`
    /// says why the citation did not apply.
    pub fn does_not_follow(
        &self,
        line: TestableLine,
        matcher: &FactMatcher,
        reason: &Justification,
        authority: Authority,
        shortfall: Shortfall,
        step: &WrittenStep,
    ) -> Fault {
        let title = match reason {
            Justification::Rule(index) => self.prover.engine.definition.rules[*index].title(),
            Justification::Theorem(cited) => cited.name.clone(),
            _ => "the induction hypothesis".into(),
        };
        let claim = match line.context.goal.claim_of(self.prover.logic, authority) {
            Ok(claim) => claim,
            Err(RefusedStep::Unsupported(obstacle)) => {
                return unsupported(obstacle, step.line, &title);
            }
            Err(_) => return self.no_induction(step),
        };
        let mut context = line.context.clone();
        let label = match shortfall {
            Shortfall::Hypothesis { miss, renaming, target } => {
                let atoms = [&miss.atom].into_iter().chain(&miss.remaining).chain(target.atoms());
                let atoms: Vec<_> = atoms.map(|it| it.map(|term| miss.guess.value(term))).collect();
                // `miss.guess` has the values that the search had given to the claim's variables.
                // The missing hypothesis is printed with the claim's names for those values.
                let value =
                    |(name, term): &(_, _)| (*name, miss.guess.value(&renaming.apply(term)));
                let names: Names = claim.names.iter().map(value).collect();
                context.goal = miss.guess.goal.clone();
                let names = [line.assertion.new_names.clone(), names].concat();
                let mut wording =
                    Wording::new(self.prover.engine, self.prover.logic, &context, &atoms, &names);
                format!(
                    "{title} needs `{}`, which is no fact",
                    wording.missing_hypothesis(&atoms[..=miss.remaining.len()])
                )
            }
            Shortfall::Refused(RefusedStep::NotSmaller) => {
                "it holds only of a premise of this case, or of a proper part of the term".into()
            }
            Shortfall::Refused(_) | Shortfall::OtherConclusion => {
                format!("{title} does not give this")
            }
        };
        let error = Diagnostic::new(format!("this does not follow by {title}"), step.line, label)
            .note(format!("{title} says: {}", self.claim_text(&line.context, claim)));
        let error = with_situation(error, self.prover.wording(&line.context));
        fault_of(line, error, matcher)
    }

    /// A step does not follow `by inversion`, that is, in the case of every rule that could have
    /// derived some fact. `failures` has each fact that was tried, and why it did not serve.
    pub fn not_by_inversion(
        &self,
        line: TestableLine,
        matcher: &FactMatcher,
        failures: &[(Statement, FailedInversion)],
        step: &WrittenStep,
    ) -> Fault {
        let title = |rule: usize| self.prover.engine.definition.rules[rule].title();
        let mut wording = self.prover.wording(&line.context);
        let mut error = Diagnostic::new(
            "this does not follow by inversion",
            step.line,
            match failures {
                [] => "no fact is a judgment",
                [_] => "it is not so in every case of the fact",
                _ => "it is not so in every case of any one fact",
            },
        );
        for (fact, failure) in failures.iter().take(3) {
            if let FailedInversion::InCase(Some(rule)) = failure {
                let fact = wording.judgment_as_typed(fact);
                error = error.note(format!(
                    "`{fact}` may come from {}, which does not give this",
                    title(*rule)
                ));
            }
        }
        let obstacle = failures.iter().find_map(|(_, failure)| match failure {
            FailedInversion::Refused(RefusedStep::Unsupported(obstacle), Some(rule)) => {
                Some((*obstacle, *rule))
            }
            _ => None,
        });
        if let Some((obstacle, rule)) = obstacle {
            return unsupported(obstacle, step.line, &title(rule));
        }
        let error = with_situation(error, wording);
        fault_of(line, error, matcher)
    }

    /// A case's heading covers only part of its case. `general` is the heading that would fit.
    pub fn too_narrow(&self, outer: &Context, case: &WrittenCase, general: &str) -> Fault {
        let message = "this is not the most general form of its case";
        let mut error = Diagnostic::new(message, case.line, format!("expected `{general}`"));
        let words = |text: &str| -> Vec<String> {
            text.split(|c: char| !is_name_part(c) && c != '\'').map(String::from).collect()
        };
        let [written, expected] = [&case.heading.text(), general].map(words);
        for name in outer.known_names().iter().map(ToString::to_string) {
            if written.contains(&name) && !expected.contains(&name) {
                error = error.help(format!(
                    "`{name}` already stands for something: a new part needs a new name"
                ));
            }
        }
        Fault::wrong(error)
    }

    /// Records a fault for the cases that a split lacks, and an edit that would insert each case.
    /// `line` is the line that splits, such as `induction on n`. `may_be_impossible` says that
    /// Lectern cannot tell whether any of those cases can arise.
    pub fn note_missing_cases(
        &mut self,
        headings: Vec<String>,
        split: &WrittenSplit,
        line: Span,
        may_be_impossible: bool,
    ) {
        let margin = &split.margin;
        let missing = headings.iter().map(|heading| MissingCase {
            heading: heading.clone(),
            edit: (split.end, format!("\n{margin}{heading}\n{margin}  by ?")),
        });
        self.findings.missing_cases.extend(missing);
        let cases = if headings.len() == 1 {
            "a case is".into()
        } else {
            format!("{} cases are", headings.len())
        };
        let (verdict, error) = match split.open_end {
            Some(open_end) => {
                let error =
                    Diagnostic::new(format!("{cases} still open"), open_end, "no proof is given");
                (ProofVerdict::Unfinished, error)
            }
            None => {
                let error =
                    Diagnostic::new(format!("{cases} missing"), line, "this split is not complete");
                (ProofVerdict::Wrong, error)
            }
        };
        let fault = Fault::new(verdict, error.display("these can arise too:", headings));
        self.findings.faults.push(fault.undecided_if(|| may_be_impossible));
    }

    /// A claim in its author's names, such as "if t1 : Nat then succ t1 : Nat".
    fn claim_text(&self, context: &Context, claim: &Claim) -> String {
        let atoms = [&claim.hypotheses[..], &claim.conclusion.alternatives.concat()].concat();
        let mut wording = Wording::without_facts(
            self.prover.engine,
            self.prover.logic,
            context,
            &atoms,
            &claim.names,
        );
        let hypotheses = wording.conjunction(&claim.hypotheses);
        let conclusion = wording.with_witnesses(&claim.conclusion);
        if hypotheses.is_empty() {
            format!("`{conclusion}`")
        } else {
            format!("if `{hypotheses}` then `{conclusion}`")
        }
    }
}

fn reason_of(step: &WrittenStep) -> Span {
    step.by.map_or(step.line, |by| by.name)
}

/// The fault of a step that was not shown. It keeps the line, to be tested for a counterexample.
fn fault_of(line: TestableLine, error: Diagnostic, matcher: &FactMatcher) -> Fault {
    let fault = Fault { line_to_test: Some(Box::new(line)), ..Fault::wrong(error) };
    fault.undecided_if(|| matcher.has_given_up())
}

/// Adds the known facts and the goal to an error. `wording` prints them in the student's names.
fn with_situation(error: Diagnostic, mut wording: Wording) -> Diagnostic {
    let mut facts = wording.facts();
    if let Some(excess) = facts.len().checked_sub(MOST_FACTS_SHOWN).filter(|it| *it > 0) {
        facts.splice(..excess, ["...".to_owned()]);
    }
    if facts.is_empty() {
        facts.push("(none)".into());
    }
    // No metavariable stands for a term of any sort, so such a term cannot be named.
    let unnamed =
        wording.unintroduced_names().into_iter().filter(|(it, _)| it.sort() != SortId::ANY);
    let unnamed: Vec<_> = unnamed.map(|(_, name)| name.to_string()).collect();
    let mut lines: Vec<_> = facts.iter().map(|fact| format!("  {fact}")).collect();
    lines.extend(["and to be shown:".into(), format!("  {}", wording.goal())]);
    let error = error.display("the facts here:", lines);
    if unnamed.is_empty() {
        return error;
    }
    error.help(format!(
        "no line has named {} yet; `FACT by assumption` names a fact's parts",
        unnamed.join(", ")
    ))
}

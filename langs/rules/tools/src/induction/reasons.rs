//! Reads the `REASON` of a line `FACT by REASON` in a proof by induction.
//!
//! ```text
//! by T-Succ                     a rule of the language
//! by RightZero                  an earlier lemma, or a theorem that the rule file states
//! by inversion of t1 : Nat      a keyword, here with the judgment that it is about
//! ```

use lectern_kernel::induction::Atom;
use lectern_kit::Span;
use lectern_syntax::grammar::RelationStyle;

use super::checker::TheoremChecker;
use super::claims::claim_of;
use super::context::Assertion;
use super::faults::{Fault, rests_on};
use super::keywords::{ReasonWord, keyword, theorem_name_in};
use super::prover::{Citable, Standing};
use crate::proofs::outline::{ByClause, Citation, WrittenStep};
use crate::proofs::rules_named;

pub enum Justification {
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

impl TheoremChecker<'_> {
    /// What the text after `by` may mean. A name may be that of a lemma, a keyword and a rule at once.
    pub fn reasons(
        &self,
        by: Option<ByClause>,
        assertion: &Assertion,
    ) -> Result<Vec<Justification>, Fault> {
        let Some(by) = by else { return Ok(vec![Justification::Unstated]) };
        if by.citation != Citation::Name {
            return Ok(vec![Justification::Open]);
        }
        let source = by.name.source().expect("a line lies in its file");
        let text = &source.text()[source.bytes(by.name)];
        let cited = self.theorem_cited(theorem_name_in(text));
        let mut reasons = Vec::from_iter(cited.map(Justification::Theorem));
        reasons.extend(keyword(text).map(|keyword| match keyword {
            ReasonWord::Assumption => Justification::Assumption,
            ReasonWord::Induction => Justification::Induction,
            ReasonWord::Inversion(fact) => {
                Justification::Inversion(fact.map(|it| source.span_of_part(it)))
            }
        }));
        let relation = assertion.formula.atoms().find_map(|atom| match atom {
            Atom::Judgment(statement) => Some(statement.relation),
            _ => None,
        });
        let definition = self.prover.engine.definition;
        let mut rules = rules_named(definition, text, relation);
        // A run that ends with `⟨c, σ⟩ → σ'` has a rule `last step`, which `step` may mean too.
        if let [rule] = rules[..]
            && let rule = &definition.rules[rule]
            && let RelationStyle::Closure(_) = definition[rule.conclusion.relation].style
            && !rule.body.premises.is_empty()
        {
            let of_runs = definition.rules_of(rule.conclusion.relation);
            rules = of_runs
                .filter(|(_, it)| !it.body.premises.is_empty())
                .map(|(index, _)| index)
                .collect();
        }
        reasons.extend(rules.into_iter().map(Justification::Rule));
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

    /// Notes that the proof rests on a theorem, if the reason is one that is not proved.
    pub fn note_citation(&mut self, reason: &Justification, step: &WrittenStep) {
        if let Justification::Theorem(Citable { name, standing }) = reason
            && !matches!(standing, Standing::Proved(_))
        {
            let cited = step.by.map_or(step.line, |by| by.name);
            self.findings.rest_on(name.clone(), rests_on(name, cited).into_mark());
        }
    }
}

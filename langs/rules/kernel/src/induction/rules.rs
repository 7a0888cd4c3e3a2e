//! Translates the language's rules into *claims*, the formulas of the kernel's logic. A proof can
//! then apply a rule, or have a case for each rule that could have derived a judgment.
//!
//! ```text
//! rule     e1 ⇓ n1    e2 ⇓ n2    above the bar, and    e1 + e2 ⇓ n1 + n2    below
//! claim    for all e1 n1 e2 n2 y:   if e1 ⇓ n1, e2 ⇓ n2 and n1 + n2 = y,   then e1 + e2 ⇓ y
//! ```
//!
//! A *core rule* has all its environments and stores spelled out, `before` and `after`. An
//! [`Obstacle`] is a feature of a rule that the logic cannot reason about, such as a negation.

use lectern_terms::rule::{CoreRule, Form, Judgment, Operation, Pattern};

use super::formula::{Atom, Claim, Formula, variables_in};
use super::logic::{Logic, Obstacle, TranslatedRule};
use super::translation::Translator;

impl Logic<'_> {
    /// The rule with this index, which is translated when it is first needed.
    pub(super) fn rule(&self, index: usize) -> &TranslatedRule {
        let translate = || TranslatedRule::of(self, &self.kernel.rules[index]);
        self.translated_rules[index].get_or_init(translate)
    }
}

impl TranslatedRule {
    fn of(logic: &Logic, rule: &CoreRule) -> TranslatedRule {
        let clause = &rule.clause;
        // The translator collects a hypothesis (an *atom*) for each premise and each operation.
        let mut translator = Translator::new(logic, Vec::new());
        clause.premises.iter().for_each(|premise| translator.premise(&premise.kind));
        let conclusion = translator.judgment(&Judgment {
            inputs: clause.before.iter().cloned().enumerate().collect(),
            outputs: clause.after.iter().cloned().enumerate().collect(),
            ..Judgment::new(rule.relation, clause.places.clone(), Default::default())
        });
        let Translator { atoms: hypotheses, obstacle, names, .. } = translator;
        let parameters =
            variables_in(hypotheses.iter().flat_map(Atom::terms).chain(conclusion.terms()));
        let alternatives = vec![vec![Atom::Judgment(conclusion.clone())]];
        let only_conclusion = Formula { witnesses: Vec::new(), alternatives };
        let claim = Claim { parameters, hypotheses, conclusion: only_conclusion, names };
        let mut ambiguity = None;
        for pattern in clause.conclusion_patterns() {
            pattern.visit(&mut |part| ambiguity = ambiguity.or(ambiguity_of(part)));
        }
        TranslatedRule { claim, conclusion, obstacle, ambiguity }
    }
}

/// The obstacle, if the pattern can match one term in several ways, as `E[e]` can. A proof cannot
/// make one case of a rule that has such a pattern in its conclusion.
fn ambiguity_of(pattern: &Pattern) -> Option<Obstacle> {
    match *pattern.form {
        Form::Plug(..) => Some(Obstacle::EvaluationContext),
        Form::Apply(Operation::AsSet | Operation::Union, _) => Some(Obstacle::Set),
        Form::Ellipsis(..) | Form::Splice(_) => Some(Obstacle::ListPattern),
        _ => None,
    }
}

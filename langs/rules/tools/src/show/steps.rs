//! A run as lines: small steps, or a derivation in the order of evaluation.

use lectern_engine::{Evidence, Goal, Phase, Proof, Steps};
use lectern_kit::figure::Step;
use lectern_kit::{Limit, Role, Shared, Text};
use lectern_terms::rule::Form;
use lectern_terms::term::Term;

use super::judgments::Part;
use super::presenter::Presenter;

impl Presenter<'_> {
    /// Each term with its redex marked, and beside it the rules of the step that led to it.
    pub fn transitions(&mut self, phase: &Phase, lines: &mut Vec<Step>) -> Result<(), Limit> {
        let steps = Steps::of(self.engine, phase.start.relation);
        let first = phase.proofs.first().map(|proof| proof.answer());
        let mut lead = Text::plain(
            " ".repeat(self.part_of(&phase.start, first.as_ref(), Part::Arrow).width() + 1),
        );
        let (mut at, mut rules) = (Ok(phase.start.clone()), Vec::new());
        for (index, step) in phase.proofs.iter().map(Some).chain([None]).enumerate() {
            if self.is_full() {
                break;
            }
            let spine: Vec<_> = std::iter::successors(step, |proof| inner_step(proof)).collect();
            self.printer.redex = spine.last().and_then(|innermost| self.redex_of(innermost));
            let text = lead.then(&match &at {
                Ok(goal) => self.part_of(goal, None, Part::Configuration),
                Err(last) => self.part_of(&phase.proofs[index - 1].goal, Some(last), Part::Result),
            });
            self.printer.redex = None;
            self.take(&text)?;
            lines.push(Step { depth: 0, text, rules });
            rules = spine.iter().filter_map(|proof| self.rule_name(proof.rule)).collect();
            let Some(step) = step else { break };
            lead = self
                .part_of(&step.goal, Some(&step.answer()), Part::Arrow)
                .and(Role::Notation, " ");
            at = steps.next(&step.goal, step.answer());
        }
        Ok(())
    }

    /// The judgments of a derivation, in the order in which they were reached.
    pub fn walk(&mut self, root: &Evidence, lines: &mut Vec<Step>) -> Result<(), Limit> {
        let (mut pending, mut stuck) = (vec![(root.clone(), None)], Vec::<Goal>::new());
        while let Some((judgment, rule)) = pending.pop() {
            let goal = match &judgment {
                Evidence::Derived(proof) => &*proof.goal,
                Evidence::Stuck(goal) => goal,
                Evidence::Condition(..) => continue,
            };
            let Some(rule) = rule else {
                let needs_itself = stuck.iter().rev().take(1000).any(|below| goal.repeats(below));
                stuck.extend(matches!(judgment, Evidence::Stuck(_)).then(|| goal.clone()));
                let bar = if needs_itself { Default::default() } else { self.bar(&judgment)? };
                pending.push((judgment, Some(bar.rule)));
                pending.extend(bar.evidence.into_iter().rev().map(|premise| (premise, None)));
                continue;
            };
            if self.is_full() {
                break;
            }
            self.printer.redex = goal.subject(self.definition).cloned();
            let text = self.evidence(&judgment);
            self.printer.redex = None;
            self.take(&text)?;
            lines.push(Step { depth: 0, text, rules: Vec::from_iter(self.rule_name(rule)) });
        }
        Ok(())
    }

    /// What was in the hole, if the rule has a context, and otherwise its subject.
    fn redex_of(&self, proof: &Proof) -> Option<Term> {
        let subject = proof.goal.subject(self.definition)?;
        let pattern = &self.definition.rules[proof.rule?].conclusion.places
            [self.definition[proof.goal.relation].subject?];
        let Form::Plug(context, _) = &*pattern.form else { return Some(subject.clone()) };
        let zipper = proof.variables.iter().find(|(name, _)| Some(*name) == context.as_variable());
        match zipper.map(|(_, zipper)| zipper.fields()) {
            Some([_, node, Term::Integer(index)]) => node.fields().get(*index as usize).cloned(),
            _ => Some(subject.clone()),
        }
    }

    pub fn rule_name(&self, rule: Option<usize>) -> Option<String> {
        Some(self.definition.rules[rule?].name.clone()).filter(|name| !name.is_empty())
    }
}

/// The premise by which a step happens inside a subterm, or by a notion of reduction.
pub fn inner_step(proof: &Proof) -> Option<&Shared<Proof>> {
    let premises = proof.premises.items();
    let reduces = |premise: &&Shared<Proof>| {
        premises.len() == 1
            && premise.found.len() == 1
            && premise.goal.given.len() == 1
            && proof.variables.iter().any(|(_, term)| {
                term.is(&Term::HOLE)
                    || term.constructor() == Some(lectern_terms::term::ConstructorId::ZIPPER)
            })
    };
    premises
        .iter()
        .copied()
        .rfind(|premise| premise.goal.relation == proof.goal.relation || reduces(premise))
}

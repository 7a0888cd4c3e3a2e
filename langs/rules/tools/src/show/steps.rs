//! The lines that `:step` shows.
//!
//! A run of small steps has a line for each configuration: the term, with any store. The redex, the
//! part that the next step rewrites, is marked, and beside each line are the rules of the step that
//! led to it:
//!
//! ```text
//!   (λx:Bool. x) (if true then false else true)
//!                ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾
//! → (λx:Bool. x) false                            E-IfTrue in E-Frame
//!   ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾
//! → false                                         E-AppAbs
//! ```
//!
//! A big-step derivation has no such steps. It is shown as a *walk*: a line for each judgment, with
//! premises before their conclusion.

use lectern_engine::{AfterStep, Goal, Phase, PremiseEvidence, Proof, SmallSteps};
use lectern_kit::figure::Step;
use lectern_kit::{Limit, Role, Shared, Text};
use lectern_terms::rule::Form;
use lectern_terms::term::{ConstructorId, Term};

use super::judgments::JudgmentPart;
use super::justification::{Justification, goal_of, repeats_earlier};
use super::presenter::Presenter;

/// What a walk does next with a judgment.
enum WalkStage {
    VisitPremises,
    /// The premises have been printed. The judgment follows, with the rule that has this index.
    Print {
        rule: Option<usize>,
    },
}

impl Presenter<'_> {
    /// Adds a line for each configuration of a run of small steps. `phase` has the run's first
    /// goal, and a proof of each step. The lines stop early if the output `is_full`.
    pub fn transitions(&mut self, phase: &Phase, lines: &mut Vec<Step>) -> Result<(), Limit> {
        let steps = SmallSteps::of(self.engine, phase.start.relation);
        let first_answer = phase.proofs.first().map(|proof| proof.answer());
        let arrow = self.judgment_part(&phase.start, first_answer.as_ref(), JudgmentPart::Arrow);
        // The first line has blanks where the later lines have an arrow.
        let mut prefix = Text::plain(" ".repeat(arrow.width() + 1));
        let mut configuration = AfterStep::Next(phase.start.clone());
        let mut rules = Vec::new();
        for index in 0..=phase.proofs.len() {
            if self.is_full() {
                break;
            }
            let next_step = phase.proofs.get(index);
            // The step, the step of a subterm that it rests on, and so on inward. The printer
            // underlines the innermost one's redex.
            let nested_steps: Vec<_> =
                std::iter::successors(next_step, |step| inner_step(step)).collect();
            self.printer.redex = nested_steps.last().and_then(|innermost| self.redex_of(innermost));
            let text = prefix.then(&match &configuration {
                AfterStep::Next(goal) => {
                    self.judgment_part(goal, None, JudgmentPart::Configuration)
                }
                // The last step gave something that is no configuration, as `⟨skip, σ⟩ → σ` does.
                AfterStep::Last(result) => {
                    let last_step = &phase.proofs[index - 1];
                    self.judgment_part(&last_step.goal, Some(result), JudgmentPart::Result)
                }
            });
            self.printer.redex = None;
            self.count_line(&text)?;
            lines.push(Step { depth: 0, text, rules });

            rules = nested_steps.iter().filter_map(|step| self.rule_name(step.rule)).collect();
            let Some(step) = next_step else { break };
            let arrow = self.judgment_part(&step.goal, Some(&step.answer()), JudgmentPart::Arrow);
            prefix = arrow.and(Role::Notation, " ");
            configuration = steps.next_goal(&step.goal, step.answer());
        }
        Ok(())
    }

    /// Adds a line for each judgment of a derivation. Premises come before their conclusion, which
    /// is the order in which evaluation finishes them. `root` is a derived judgment, or a `Stuck`
    /// one, which has no derivation.
    pub fn walk(&mut self, root: &PremiseEvidence, lines: &mut Vec<Step>) -> Result<(), Limit> {
        let mut pending = vec![(root.clone(), WalkStage::VisitPremises)];
        let mut stuck_goals: Vec<Goal> = Vec::new();
        while let Some((judgment, stage)) = pending.pop() {
            // A side condition has no goal, and gets no line.
            let Some(goal) = goal_of(&judgment) else { continue };
            match stage {
                WalkStage::VisitPremises => {
                    // A goal with no derivation is explained by its failed premises, and those
                    // may lead back to the goal. So each such goal is explained only once.
                    let is_explained = repeats_earlier(goal, stuck_goals.iter());
                    if let PremiseEvidence::Stuck(goal) = &judgment {
                        stuck_goals.push(goal.clone());
                    }
                    let Justification { rule, premises, .. } = if is_explained {
                        Justification::default()
                    } else {
                        self.justification(&judgment)?
                    };
                    pending.push((judgment, WalkStage::Print { rule }));
                    for premise in premises.into_iter().rev() {
                        pending.push((premise, WalkStage::VisitPremises));
                    }
                }
                WalkStage::Print { rule } => {
                    if self.is_full() {
                        break;
                    }
                    // A walk marks the term that each judgment is about.
                    self.printer.redex = goal.subject(self.definition).cloned();
                    let text = self.evidence_text(&judgment);
                    self.printer.redex = None;
                    self.count_line(&text)?;
                    let rules = Vec::from_iter(self.rule_name(rule));
                    lines.push(Step { depth: 0, text, rules });
                }
            }
        }
        Ok(())
    }

    /// The subterm that a step rewrites. If the step's rule is about `E[e]`, that is the term in
    /// the hole of `E`. Otherwise it is the whole term.
    fn redex_of(&self, step: &Proof) -> Option<Term> {
        let subject = step.goal.subject(self.definition)?;
        let conclusion = &self.definition.rules[step.rule?].conclusion;
        // The rule's pattern for that term. `Plug` is the form of `E[e]`.
        let pattern = &conclusion.places[self.definition[step.goal.relation].subject?];
        let Form::Plug(context, _) = &*pattern.form else { return Some(subject.clone()) };
        // A context's value is a zipper: the outer context, the node around the hole, and the
        // index of the hole among that node's fields.
        let binding = step.variables.iter().find(|(name, _)| Some(*name) == context.as_variable());
        match binding.map(|(_, zipper)| zipper.fields()) {
            Some([_, node, Term::Integer(index)]) => node.fields().get(*index as usize).cloned(),
            _ => Some(subject.clone()),
        }
    }
}

/// The premise in which a step really happens. It is a step of a subterm, or the reduction `e ↝ e'`
/// in a rule for `E[e] → E[e']`. `None` if the step's own rule does the rewriting.
pub fn inner_step(step: &Proof) -> Option<&Shared<Proof>> {
    let premises = step.premises.items();
    // The value of an evaluation context is a bare hole, or a zipper.
    let is_context = |term: &Term| {
        term.is_identical(&Term::HOLE) || term.constructor() == Some(ConstructorId::ZIPPER)
    };
    let reduces_in_context = |premise: &Proof| {
        let rewrites_one_term = premise.goal.given.len() == 1 && premise.found.len() == 1;
        premises.len() == 1
            && rewrites_one_term
            && step.variables.iter().any(|(_, term)| is_context(term))
    };
    premises
        .iter()
        .copied()
        .rfind(|premise| premise.goal.relation == step.goal.relation || reduces_in_context(premise))
}

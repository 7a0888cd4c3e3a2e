//! Recovers the premises of an applied rule, as a drawn derivation shows them above the rule's bar.
//!
//! A rule runs as steps, called conjuncts, which mode analysis has reordered, and one written
//! premise may have become several conjuncts. This file goes back from the conjuncts that have run
//! to one piece of [`PremiseEvidence`] for each premise, in the order in which the rule's author
//! wrote them. A `for each` premise gives evidence for each of its iterations.

use std::rc::Rc;

use lectern_kit::Shared;
use lectern_terms::rule::Premise;

use super::scope::{Bindings, Scope};
use crate::engine::Engine;
use crate::goal::{Goal, Proof};
use crate::modes::{Conjunct, Task};

/// What became of one premise of a rule.
#[derive(Clone)]
pub enum PremiseEvidence {
    /// The premise is a judgment, and this is its derivation.
    Derived(Shared<Proof>),
    /// The premise is a judgment that has no derivation.
    Stuck(Goal),
    /// The premise is a condition, which was tested with these values of its metavariables.
    Condition(Rc<Premise>, Bindings),
}

impl Proof {
    /// The premises and conditions of this node, in the order in which its rule has them.
    pub fn evidence(&self, engine: &Engine) -> Vec<PremiseEvidence> {
        let moded_rules = &engine.semantics.moded_rules;
        // The rule's conjuncts, as ordered for the terms that this node's goal was given.
        let rule =
            self.rule.and_then(|index| moded_rules.rule(engine.definition, index, self.goal.mode));
        let Some(rule) = rule else { return Vec::new() };
        let bindings = self.variables.iter().cloned().collect();
        let scope = Scope { bindings, ..Scope::new(&[], &self.state) };
        evidence_of(&rule.conjuncts, &scope, &mut self.premises.items().into_iter())
    }

    /// The proofs of the premises in their written order, which may not be the order that they ran
    /// in.
    pub fn premises_in_order(&self, engine: &Engine) -> Vec<Shared<Proof>> {
        let proof_in = |evidence| match evidence {
            PremiseEvidence::Derived(proof) => Some(proof),
            PremiseEvidence::Stuck(_) | PremiseEvidence::Condition(..) => None,
        };
        self.evidence(engine).into_iter().filter_map(proof_in).collect()
    }
}

/// The evidence that belongs to one written premise.
struct ShownPremise<'r> {
    premise: &'r Premise,
    evidence: Vec<PremiseEvidence>,
}

/// The evidence for some conjuncts that have held, in written order. `proofs` supplies the proofs
/// of their judgments, in the order in which the judgments ran.
pub(super) fn evidence_of<'p>(
    conjuncts: &[Conjunct],
    scope: &Scope,
    proofs: &mut impl Iterator<Item = &'p Shared<Proof>>,
) -> Vec<PremiseEvidence> {
    let mut shown: Vec<ShownPremise> = Vec::new();
    for conjunct in conjuncts {
        let evidence = match (&conjunct.task, &conjunct.premise) {
            (Task::Derive(..), _) => {
                Vec::from_iter(proofs.next().cloned().map(PremiseEvidence::Derived))
            }
            (Task::Each(each), premise) => {
                // An earlier conjunct of the same premise only made the new names or locations for
                // this loop.
                if let Some(premise) = premise {
                    shown.retain(|earlier| earlier.premise.span != premise.span);
                }
                // The variables with a value in each iteration: those that the loop reads from
                // lists, and those that it collects into lists.
                let elements = [&each.over[..], &each.collects].concat();
                let mut evidence = Vec::new();
                for iteration in 0..scope.iteration_count(each).unwrap_or(0) {
                    let inside = scope.in_iteration(&elements, each.index, iteration);
                    evidence.extend(evidence_of(&each.conjuncts, &inside, proofs));
                }
                evidence
            }
            (_, Some(premise)) if premise.is_shown() => {
                // A condition that became several conjuncts is shown once.
                shown.retain(|earlier| earlier.premise.span != premise.span);
                vec![PremiseEvidence::Condition(premise.clone(), scope.bindings.clone())]
            }
            _ => continue,
        };
        if let Some(premise) = &conjunct.premise {
            shown.push(ShownPremise { premise, evidence });
        }
    }
    // Sort by where the premise stands (as above the bar, or beside it), and then by offset.
    shown.sort_by_key(|ShownPremise { premise, .. }| {
        let offset_in_file = premise.span.source().map(|source| source.bytes(premise.span).start);
        (premise.position, offset_in_file)
    });
    shown.into_iter().flat_map(|premise| premise.evidence).collect()
}

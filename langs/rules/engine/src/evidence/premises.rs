//! Pairs the premises of a rule with the premises of a derivation's node, in order. Each pair
//! becomes obligations, which say that the rule's patterns must match the node's terms.
//!
//! Only judgments are paired, since a node does not list side conditions. A judgment under
//! `for each` is *unrolled* into one copy, or *turn*, for each element of its lists, and each turn
//! is paired with a premise of the node. The members of a set have no order, so a turn of
//! `for each x ∈ S` may be paired with any premise.
//!
//! The node's premises are either *stated*, as in a student's proof, or *to be found*, as when a
//! rule is applied to a goal. A [`PartialInstance`] is the work so far: the premises that have been
//! paired, and the obligations that remain. Each obligation has a reason to report if it fails.

use std::rc::Rc;

use lectern_kernel::Statement;
use lectern_terms::rule::{Judgment, Premise, PremiseKind};

use super::matcher::{Matcher, Premises};
use super::mismatch::MismatchReason;
use super::obligations::{Obligation, PartialInstance, Requirement};
use super::open_statement::open_statement;
use super::unrolling::MOST_GUESSED_TURNS;

impl Matcher<'_> {
    /// Adds the obligations of the rule's next premise, which is the last of `remaining`. If no
    /// premise remains, adds the obligations of the conclusion's right side.
    pub fn expand_next_premise(
        &self,
        mut remaining: Vec<Rc<Premise>>,
        mut instance: PartialInstance,
    ) -> Result<PartialInstance, MismatchReason> {
        let Some(premise) = remaining.pop() else {
            let paired = instance.premises.len();
            // `PremiseCount` carries how many premises the rule wants, if that is known.
            if matches!(self.premises, Premises::Stated(stated) if stated.len() > paired) {
                return Err(MismatchReason::PremiseCount(Some(paired)));
            }
            instance.add_results(self.rule, self.conclusion);
            return Ok(instance);
        };
        match &premise.kind {
            PremiseKind::Judgment(judgment) => {
                let statement = self.statement_for(judgment, &mut instance)?;
                let left_place_count = self.engine.definition[judgment.relation].left_places;
                let index = instance.first_unpaired();
                instance.add_judgment(judgment, left_place_count, statement, index);
            }
            for_each if for_each.judgment().is_some() => {
                // If the number of turns were not known, the matcher would have called
                // `try_numbers_of_premises` instead.
                let turns = instance.known_turns(for_each).unwrap_or_default();
                remaining.extend(instance.unroll(&premise, turns).into_iter().rev());
            }
            _ => instance.add_condition(premise),
        }
        // Pairing the remaining premises is itself an obligation, which leads back here.
        instance.add(Requirement::Premises(remaining), MismatchReason::PremiseCount(None));
        Ok(instance)
    }

    /// If a premise of the rule is a turn of `for each x ∈ S`, returns its judgment and the indices
    /// of the stated premises that it may be paired with. Equal premises count once.
    pub fn candidates_for<'p>(
        &self,
        premise: &'p Premise,
        instance: &PartialInstance,
    ) -> Option<(&'p Judgment, Vec<usize>)> {
        let (PremiseKind::Judgment(judgment), Premises::Stated(stated)) =
            (&premise.kind, self.premises)
        else {
            return None;
        };
        // Only a turn of `for each x ∈ S` has a variable that a quantifier binds.
        premise.kind.variables().iter().find_map(|(name, _)| name.quantifier())?;
        let mut candidates: Vec<usize> = Vec::new();
        for (index, statement) in stated.iter().enumerate() {
            if statement.relation == judgment.relation
                && !instance.paired.contains(&index)
                && candidates.iter().all(|earlier| stated[*earlier] != *statement)
            {
                candidates.push(index);
            }
        }
        (!candidates.is_empty()).then_some((judgment, candidates))
    }

    /// Makes a branch for each of the `candidates`, which pairs the judgment with that premise.
    /// `later` has the rule's premises after the judgment, in reverse.
    pub fn try_each_candidate(
        &self,
        judgment: &Judgment,
        candidates: &[usize],
        later: &[Rc<Premise>],
        instance: &PartialInstance,
    ) -> Vec<PartialInstance> {
        let Premises::Stated(stated) = self.premises else { return Vec::new() };
        let left_place_count = self.engine.definition[judgment.relation].left_places;
        let branch_with = |index: &usize| {
            let mut branch = instance.clone();
            branch.add_judgment(judgment, left_place_count, stated[*index].clone(), *index);
            branch.add(Requirement::Premises(later.to_vec()), MismatchReason::PremiseCount(None));
            branch
        };
        candidates.iter().map(branch_with).collect()
    }

    /// Makes a branch for each number of premises that a judgment under `for each` could stand
    /// for, the greatest first. `later` has the rule's premises after `for_each`, in reverse.
    pub fn try_numbers_of_premises(
        &self,
        obligation: &Obligation,
        for_each: &Rc<Premise>,
        later: &[Rc<Premise>],
        instance: &PartialInstance,
    ) -> Vec<PartialInstance> {
        let most_turns = match self.premises {
            Premises::Stated(stated) => stated.len().saturating_sub(instance.premises.len()),
            Premises::ToBeFound => MOST_GUESSED_TURNS,
        };
        let branch_with = |turns| {
            let mut branch = instance.clone();
            let unrolled = branch.unroll(for_each, turns);
            let remaining = later.iter().cloned().chain(unrolled.into_iter().rev()).collect();
            branch.add(Requirement::Premises(remaining), obligation.on_failure.clone());
            branch
        };
        (0..=most_turns).rev().map(branch_with).collect()
    }

    /// Returns the node's next premise, which is to be paired with a judgment of the rule. If the
    /// premises are to be found, this is a judgment whose terms are all new logic variables.
    fn statement_for(
        &self,
        judgment: &Judgment,
        instance: &mut PartialInstance,
    ) -> Result<Statement, MismatchReason> {
        let Premises::Stated(stated) = self.premises else {
            return Ok(open_statement(self.engine, judgment.relation, &mut instance.scope.state));
        };
        let index = instance.first_unpaired();
        let Some(statement) = stated.get(index) else {
            return Err(MismatchReason::PremiseCount(self.premise_count()));
        };
        if statement.relation == judgment.relation {
            return Ok(statement.clone());
        }
        // If the count is wrong too, a premise left out or added is the likelier mistake.
        match self.premise_count() {
            Some(count) if count != stated.len() => Err(MismatchReason::PremiseCount(Some(count))),
            _ => Err(MismatchReason::WrongRelation(index + 1, judgment.relation)),
        }
    }

    /// How many judgments the rule has as premises, or `None` if that depends on a list's length.
    fn premise_count(&self) -> Option<usize> {
        let mut count = 0;
        for premise in &self.rule.clause.premises {
            match &premise.kind {
                PremiseKind::Judgment(_) => count += 1,
                for_each if for_each.judgment().is_some() => return None,
                _ => {}
            }
        }
        Some(count)
    }
}

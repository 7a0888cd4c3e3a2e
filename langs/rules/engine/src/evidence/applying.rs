//! Applies a rule to a *goal*: a judgment whose premises are still to be found. This serves people
//! who build a derivation from its root, one rule at a time.
//!
//! Part of a rule may have to wait. `⊢ {a=1}.a : Nat` follows by T-Proj only if the record's type
//! has the field `a`, and that type is found by proving the premise. So the premise is given as
//! `⊢ {a=1} : ?`, and the match is *provisional*: the node must be matched again later.
//!
//! A [`Proposal`] is one *way* in which a rule fits: its premises, and the values of its
//! metavariables. A *lenient* match skips what it cannot decide, and a *strict* match does not.
//! Rules are given by index, and each match begins from the bindings and the state in `start`.

use lectern_kit::Limit;

use super::judging::{FittingRule, NearestRule, NodeToCheck};
use super::matcher::{Leniency, generalises};
use super::mismatch::MismatchReason;
use super::search::Proposal;
use crate::interpreter::Scope;

/// A lenient match guesses nothing, so there is no choice between ways.
const LENIENT_WAYS: usize = 1;

impl NodeToCheck<'_> {
    /// Returns the first of `rules` that fits, with up to `most` ways, or else the rule that came
    /// nearest. If that nearest rule is only undecided, a lenient match may still make it fit.
    pub fn ways_to_apply(
        &self,
        rules: &[usize],
        start: &Scope,
        most: usize,
    ) -> Result<Result<FittingRule, NearestRule>, Limit> {
        Ok(match self.proposals(rules, start, most)? {
            Err((rule, mismatch)) if mismatch.is_undecided() => self
                .proposals_with(Leniency::SkipsUndecided, &[rule], start, LENIENT_WAYS)?
                .map_err(|_| (rule, mismatch)),
            decided => decided,
        })
    }

    /// Up to `most` ways in which a student may be offered a rule. There are none if the rule's
    /// conclusion does not fit.
    ///
    /// Whether the side conditions hold is for the student to say. So a rule whose condition fails
    /// is offered with its premises, just as a right rule is.
    pub fn ways_to_offer(
        &self,
        rule: usize,
        start: &Scope,
        most: usize,
    ) -> Result<Vec<Proposal>, Limit> {
        let mut fits = self.ways_to_apply(&[rule], start, most)?;
        if let Err((_, mismatch)) = &fits
            && matches!(mismatch.reason, MismatchReason::Undecided | MismatchReason::Condition(_))
        {
            let leniency = Leniency::SkipsFailedConditions;
            fits = self.proposals_with(leniency, &[rule], start, LENIENT_WAYS)?;
        }
        Ok(fits.map_or(Vec::new(), |(_, ways)| ways))
    }

    /// The proposal, if the node fits `rules` in one way and certainly in no other. Whatever that
    /// proposal says of the node's unknowns must then be so.
    pub fn only_way(
        &self,
        leniency: Leniency,
        rules: &[usize],
        start: &Scope,
    ) -> Result<Option<Proposal>, Limit> {
        let doubts_before = self.engine.primitives.doubts();
        let mut ways = Vec::new();
        for rule in rules {
            let enough_to_tell = 2;
            if let Ok((_, found)) =
                self.proposals_with(leniency, &[*rule], start, enough_to_tell)?
            {
                ways.extend(found);
            }
            // A rule with `σ = generalise(τ) or ...` becomes a rule for each alternative. These
            // differ only in how general the type scheme `σ` is, and the most general will do for
            // any use. So the later alternatives do not count as other ways.
            let mut patterns = self.engine.definition.core.rules[*rule].clause.patterns();
            if ways.len() == 1 && patterns.any(generalises) {
                break;
            }
        }
        // A strict match guesses at what it cannot decide, and so may miss a way. `doubts` counts
        // the steps at which that may have happened.
        let has_guessed =
            leniency == Leniency::Strict && self.engine.primitives.doubts() != doubts_before;
        Ok(if ways.len() == 1 && !has_guessed { ways.pop() } else { None })
    }
}

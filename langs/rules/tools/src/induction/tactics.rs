//! The ways to solve a goal of a proof by induction without help from the writer. A goal has
//! *facts*, and a *target* to show from them. Each way proposes steps to the *kernel*, the trusted
//! checker:
//!
//! ```text
//!          facts             target
//! close    t : Nat           t : T for some T    is among the facts
//! apply    t : Nat           succ t : Nat        follows by one *claim*, here the rule T-Succ
//! invert   succ t : Nat      t : Nat             holds for each rule that could conclude the fact
//! ```
//!
//! A formula is made of *atoms*, such as judgments, and its *witnesses* are its existential
//! variables. `open_variables_for` renames variables to *open* ones, for which a [`Guess`] collects
//! values. `solve` tries each guess that makes some atoms facts, and notes a [`Miss`] where it
//! finds no fact. Misses explain a failure, and `without_noting_misses` discards the misses of a
//! side attempt.

use lectern_kernel::Statement;
use lectern_kernel::induction::{
    Atom, Authority, Cases, Formula, ProofGoal, RefusedStep, Solved, Split, Substitution,
};

use super::matching::{FactMatcher, Guess, Miss};

/// The kernel's evidence for a goal. `None` if the goal rests on something that is not proved.
pub type Evidence = Option<Solved>;

/// A goal that has been solved.
pub struct Shown {
    pub evidence: Evidence,
    /// The values of the target's witnesses, in each case that was considered.
    pub witnesses: Vec<Substitution>,
}

/// Why a goal does not follow from a claim. A later variant is nearer to success.
pub enum Shortfall {
    /// The target is no instance of the claim's conclusion.
    OtherConclusion,
    /// A hypothesis is no fact. `renaming` is that of the claim's variables, and `target` is in the
    /// variables of the miss.
    Hypothesis { miss: Box<Miss>, renaming: Substitution, target: Formula },
    /// The claim gives the target, but the kernel does not allow this use of it.
    Refused(RefusedStep),
}

/// Why a goal does not follow by inversion of a fact.
pub enum FailedInversion {
    /// The fact cannot be split, because of the rule with this index.
    Refused(RefusedStep, Option<usize>),
    /// The target is not so in the case of the rule with this index.
    InCase(Option<usize>),
}

/// The evidence for a goal that was split into parts. `None` unless every part has evidence.
pub fn conclude(split: Split, parts: impl IntoIterator<Item = Evidence>) -> Evidence {
    split.conclude(&parts.into_iter().collect::<Option<Vec<_>>>()?)
}

impl FactMatcher<'_> {
    /// Finds the target among the facts, or else in each alternative of one fact with `or`.
    pub fn close(&self, goal: &ProofGoal) -> Option<Shown> {
        let by_alternatives = |index| {
            let cases = goal.cases_of_disjunction(self.logic, index);
            self.without_noting_misses(|| close_each(cases, |case| self.close_directly(case)).ok())
        };
        let disjunctions = 0..goal.facts().disjunctions().len();
        let unproved = || Shown { evidence: None, witnesses: Vec::new() };
        self.close_directly(goal)
            .or_else(|| disjunctions.rev().find_map(by_alternatives))
            .or_else(|| self.grants_impossible(goal).then(unproved))
    }

    /// Solves the goal by closing it in the case of each rule that could conclude `fact`.
    pub fn invert(&self, goal: &ProofGoal, fact: &Statement) -> Result<Shown, FailedInversion> {
        let refused = |(refusal, rule)| FailedInversion::Refused(refusal, rule);
        let cases = goal.cases_of_judgment(self.logic, fact).map_err(refused)?;
        close_each(cases, |case| self.close(case)).map_err(FailedInversion::InCase)
    }

    /// Solves the goal by one use of a rule, a lemma or the induction hypothesis.
    pub fn apply(&self, goal: &ProofGoal, authority: Authority) -> Result<Shown, Shortfall> {
        let logic = self.logic;
        let claim = goal.claim_of(logic, authority).map_err(Shortfall::Refused)?;
        let mut guess = self.new_guess(goal);
        let variables = [&claim.parameters[..], &claim.conclusion.witnesses].concat();
        let renaming = guess.open_variables_for(logic, &variables);
        let renamed = |atom: &Atom| atom.map(|term| renaming.apply(term));
        let hypotheses: Vec<_> = claim.hypotheses.iter().map(renamed).collect();
        let conclusion: Vec<_> = claim.conclusion.atoms().map(renamed).collect();
        let mut with_target_open = guess.clone();
        let target_renaming = with_target_open.open_variables_for(logic, &goal.target().witnesses);
        let target = goal.target().map(|term| target_renaming.apply(term));

        // A guess is accepted if the kernel lets the claim add facts, and those close the goal.
        let mut refusal = None;
        let mut accept = |guess: Guess| {
            let values = guess.values_of(&claim.parameters, &renaming);
            match guess.goal.apply(logic, authority, &values) {
                Ok(after) => return self.without_noting_misses(|| self.close(&after)),
                Err(RefusedStep::DoesNotFollow) => {}
                // A refusal explains the failure only if this use would have given the target.
                Err(other) => {
                    let unchecked = guess.goal.apply(logic, Authority::Conjecture(claim), &values);
                    if unchecked
                        .is_ok_and(|it| self.without_noting_misses(|| self.close(&it)).is_some())
                    {
                        refusal = Some(other);
                    }
                }
            }
            None
        };
        let mut try_with = |wanted: &[Atom]| {
            self.each_alignment(&with_target_open, &target, &conclusion, &mut |aligned| {
                self.solve(aligned, wanted, &mut accept)
            })
        };
        // First try: forget old misses, match the conclusion to the target, and find hypotheses.
        self.take_nearest_miss();
        let mut shown = try_with(&hypotheses);
        let mut miss = self.take_nearest_miss();
        // Second try: do the target's operations first, such as the `Γ, x:T` of `Γ, x:T ⊢ x : T`.
        let mut operations: Vec<_> =
            target.atoms().filter(|it| matches!(it, Atom::Result(..))).cloned().collect();
        if shown.is_none() && !operations.is_empty() {
            operations.extend_from_slice(&hypotheses);
            shown = self.without_noting_misses(|| try_with(&operations));
        }
        // Third try: find only the hypotheses, since an equation or `impossible` may give the
        // target without looking like it. But a claim is no reason for a target that is a fact.
        let rewrites_facts = conclusion.iter().any(|atom| !matches!(atom, Atom::Judgment(_)))
            || claim.conclusion.alternatives.is_empty();
        if shown.is_none()
            && rewrites_facts
            && self.without_noting_misses(|| self.close(goal)).is_none()
        {
            shown = self.solve(guess, &hypotheses, &mut accept);
            miss = miss.or(self.take_nearest_miss().filter(|_| conclusion.is_empty()));
        }
        shown.ok_or_else(|| match (refusal, miss) {
            (Some(refusal), _) => Shortfall::Refused(refusal),
            (None, Some(miss)) => Shortfall::Hypothesis {
                miss: Box::new(miss),
                renaming: renaming.clone(),
                target: target.clone(),
            },
            (None, None) => Shortfall::OtherConclusion,
        })
    }

    /// Finds one alternative of the target among the facts, unless the facts are contradictory.
    fn close_directly(&self, goal: &ProofGoal) -> Option<Shown> {
        if let Some(solved) = goal.close_as_impossible() {
            return Some(Shown { evidence: Some(solved), witnesses: Vec::new() });
        }
        let Formula { witnesses, alternatives } = goal.target();
        alternatives.iter().enumerate().find_map(|(index, atoms)| {
            let mut guess = self.new_guess(goal);
            let renaming = guess.open_variables_for(self.logic, witnesses);
            let wanted: Vec<_> =
                atoms.iter().map(|it| it.map(|term| renaming.apply(term))).collect();
            self.solve(guess, &wanted, &mut |guess| {
                let values = guess.values_of(witnesses, &renaming);
                let solved = guess.goal.close(self.logic, index, &values).ok()?;
                Some(Shown { evidence: Some(solved), witnesses: vec![values] })
            })
        })
    }

    /// Offers `accept` each way to make some of the conclusion's atoms say what the target's do. That
    /// fixes the parameters that no hypothesis has, such as the `n` of `Z plus n is n`.
    fn each_alignment<T>(
        &self,
        guess: &Guess,
        target: &Formula,
        conclusion: &[Atom],
        accept: &mut dyn FnMut(Guess) -> Option<T>,
    ) -> Option<T> {
        let target: Vec<_> = target.atoms().collect();
        // Each entry has a guess, the number of atoms dealt with, and whether any was aligned.
        let mut pending = vec![(guess.clone(), 0, false)];
        while let Some((guess, done, is_aligned)) = pending.pop() {
            // This ends the search if it has used up its steps.
            self.spend_search_step()?;
            let Some(atom) = conclusion.get(done) else {
                match is_aligned.then(|| accept(guess)).flatten() {
                    Some(found) => return Some(found),
                    None => continue,
                }
            };
            // The atom may be skipped, or aligned with any atom of the target, an equation either
            // way round.
            pending.push((guess.clone(), done + 1, is_aligned));
            let mut spellings = Vec::new();
            if let Atom::Equal(a, b) = atom {
                spellings.push(Atom::Equal(b.clone(), a.clone()));
            }
            spellings.push(atom.clone());
            for spelling in &spellings {
                let aligned = |wanted: &&Atom| guess.aligning(self.logic, spelling, wanted);
                pending
                    .extend(target.iter().rev().filter_map(aligned).map(|it| (it, done + 1, true)));
            }
        }
        None
    }
}

/// Solves every case with `close`. The error is the rule, if any, of the first case that fails.
fn close_each(
    Cases { split, cases }: Cases,
    close: impl Fn(&ProofGoal) -> Option<Shown>,
) -> Result<Shown, Option<usize>> {
    let mut parts = Vec::new();
    let mut witnesses = Vec::new();
    for case in &cases {
        let shown = close(&case.goal).ok_or(case.rule)?;
        parts.push(shown.evidence);
        witnesses.extend(shown.witnesses);
    }
    Ok(Shown { evidence: conclude(split, parts), witnesses })
}

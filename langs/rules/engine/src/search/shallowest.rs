//! Makes a derivation fit to be shown: as shallow as can be, and with no judgment inside its own
//! proof.
//!
//! Depth-first search finds an answer quickly, but under rules such as symmetry and transitivity it
//! may get there by a *detour*. So a judgment that is to be shown is searched for once more, by the
//! tabled search, which gives the *lowest* derivation, that of least height, first. The judgment
//! itself never changes.
//!
//! ```text
//! as found    Nat <: Top by Trans, from Nat <: Top by Top, and Top <: Top by Refl
//! as shown    Nat <: Top by Top
//! ```
//!
//! That search has a budget of *effort*, which counts visits to the nodes of terms. If the whole
//! derivation is too large for the budget, the parts are taken one by one, from the leaves, for as
//! long as the budget lasts. Repeats are cut out in any case.

use std::rc::Rc;

use lectern_kit::{Limit, Shared, deep, interrupt, limit};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Term, Terms};
use rustc_hash::FxHashMap;

use super::execution::Phase;
use super::tabled::Tabled;
use super::tables::SizeMeasure;
use super::variants::Renaming;
use crate::budget::Budget;
use crate::chain::Chain;
use crate::engine::Engine;
use crate::goal::{Answer, Goal, Proof};
use crate::interpreter::Interpreter;
use crate::modes::Mode;
use crate::plan::Purpose;
use crate::state::State;
use crate::verdict::{Answers, Halt};

/// The effort for all the derivations of one statement.
const TOTAL_EFFORT: u64 = 14_000_000;
/// The most effort for a whole derivation, and for one part of a derivation that was too large.
const EFFORT_FOR_WHOLE: u64 = 10_000_000;
const EFFORT_FOR_PART: u64 = 1_000_000;

impl Engine<'_> {
    /// Replaces the proofs of a program's statement by the proofs to show. A phase is one judgment
    /// that was run for the statement, such as its typing or its evaluation.
    pub fn prepare_to_show(&self, phases: &mut [Phase]) {
        let mut effort_left = TOTAL_EFFORT;
        for proof in phases.iter_mut().flat_map(|phase| &mut phase.proofs) {
            let mut shortener = Shortener {
                engine: self,
                unknowns: proof.state.clone(),
                effort_left,
                nodes_left: limit::DERIVATION_NODES,
                lowest: FxHashMap::default(),
            };
            // At a limit the proof stays as it is, and whatever draws it will meet the limit too.
            let Ok(shortened) = shortener.shorten_root(proof) else { return };
            *proof = shortened;
            effort_left = shortener.effort_left;
        }
    }
}

/// Works on one derivation.
struct Shortener<'r> {
    engine: &'r Engine<'r>,
    /// What is known of the unknowns (logic variables) of all the nodes, old and new.
    unknowns: State,
    effort_left: u64,
    /// A search shares equal subtrees, so a derivation may be far too large to go through.
    nodes_left: usize,
    /// The lowest proof so far of each judgment. A key is no real goal: its `given` holds all the
    /// terms of the judgment, results included.
    lowest: FxHashMap<Rc<Goal>, ProofWithHeight>,
}

#[derive(Clone)]
struct ProofWithHeight {
    proof: Shared<Proof>,
    height: u32,
}

/// What came of searching for the parts of a derivation again.
struct Shortened {
    proof: Shared<Proof>,
    /// Whether some search ran out of budget, so that a search for a larger part would do so too.
    is_too_hard: bool,
}

impl Shortener<'_> {
    fn shorten_root(&mut self, root: &Shared<Proof>) -> Result<Shared<Proof>, Limit> {
        if !self.may_have_detours(root.goal.relation) {
            return Ok(root.clone());
        }
        let shortened = self.shorten_whole(root)?;
        self.nodes_left = limit::DERIVATION_NODES;
        Ok(self.without_repeats(&shortened)?.proof.with_unknowns_of(&self.unknowns))
    }

    /// Whether the relation uses, at any depth, a relation whose depth-first search may not end.
    fn may_have_detours(&self, relation: RelationId) -> bool {
        self.engine.semantics.moded_rules.footprints.reaches_search_that_may_go_astray(relation)
    }

    /// Whether any derivation of the same judgment would do as well as this one. That is not so
    /// for the run of a program (not `is_searched`), for output (`emits`), or where the order of
    /// unifications matters (`depends_on_unification_order`). An axiom is as low as can be already.
    fn may_be_replaced(&self, proof: &Proof) -> bool {
        let relation = proof.goal.relation;
        let effects = self.engine.effects(relation);
        self.engine.is_searched(relation)
            && self.may_have_detours(relation)
            && !effects.emits
            && !effects.depends_on_unification_order
            && !proof.premises.items().is_empty()
    }

    /// Searches again for each outermost judgment that may be replaced.
    fn shorten_whole(&mut self, proof: &Shared<Proof>) -> Result<Shared<Proof>, Limit> {
        if !self.may_be_replaced(proof) {
            return self.map_premises(proof, Self::shorten_whole);
        }
        match self.search_again(proof, EFFORT_FOR_WHOLE)? {
            Some(lowest) => Ok(lowest),
            None => Ok(self.shorten_parts(proof)?.proof),
        }
    }

    /// Searches again for each judgment of a derivation, from the leaves.
    fn shorten_parts(&mut self, proof: &Shared<Proof>) -> Result<Shortened, Limit> {
        let mut is_too_hard = false;
        let proof = self.map_premises(proof, |shortener, premise| {
            let part = shortener.shorten_parts(premise)?;
            is_too_hard |= part.is_too_hard;
            Ok(part.proof)
        })?;
        if is_too_hard || !self.may_be_replaced(&proof) {
            return Ok(Shortened { proof, is_too_hard });
        }
        let lowest = self.search_again(&proof, EFFORT_FOR_PART)?;
        Ok(Shortened { is_too_hard: lowest.is_none(), proof: lowest.unwrap_or(proof) })
    }

    /// A shallowest proof of the same judgment, or `None` if so much effort does not find one.
    /// Where there is a tie, the proof stays, since it follows the order of the rules.
    fn search_again(
        &mut self,
        proof: &Shared<Proof>,
        most_effort: u64,
    ) -> Result<Option<Shared<Proof>>, Limit> {
        let fuel = self.engine.fuel();
        if self.effort_left == 0 {
            return Ok(None);
        }
        let start = fuel.effort();
        let mut budget =
            Budget { effort: Some(most_effort.min(self.effort_left)), ..Budget::AMPLE };
        let found = budget.spend_on(self.engine, || self.lowest_answer_like(proof));
        self.effort_left = self.effort_left.saturating_sub(fuel.effort() - start);
        let Ok(Some(Answer { proof: Some(lowest), state, .. })) = found else { return Ok(None) };
        if lowest.size(fuel)? >= proof.size(fuel)? {
            return Ok(Some(proof.clone()));
        }
        self.unknowns = state;
        Ok(Some(lowest))
    }

    /// Takes the answers to a proof's goal, lowest first, until an answer unifies with the proof's
    /// results and leaves the judgment the same, up to the numbering of its unknowns.
    fn lowest_answer_like(&self, proof: &Proof) -> Result<Option<Answer>, Halt> {
        let engine = self.engine;
        let interpreter = Interpreter::new(engine);
        let state = proof.goal.state.clone().with_unknowns_of(&self.unknowns);
        // `filled` replaces each solved unknown by its value.
        let goal = Rc::new(engine.filled(&Goal { state, ..Goal::clone(&proof.goal) })?);
        let judgment = terms_of(engine, proof);
        let in_canonical_form =
            |state: &State| Renaming::canonical().terms(engine, &judgment, state);
        let wanted = in_canonical_form(&self.unknowns)?;

        let mut search = Tabled::new(engine, goal, Purpose::Prove, SizeMeasure::Height);
        'answers: while let Some(answer) = search.next()?.into_answer()? {
            let mut state = answer.state.clone();
            let results = answer.found.iter().chain(answer.state.components());
            for (result, expected) in
                results.zip(proof.found.iter().chain(proof.state.components()))
            {
                if !engine.primitives.unify(result, expected, &mut state)? {
                    continue 'answers;
                }
            }
            // `wake` runs the postponed conditions whose unknowns are now solved. Others, such as
            // `?x ≠ a`, may still wait, and *labelling* finds values that meet them.
            for woken in interpreter.wake(state)? {
                if let Some(labelled) = interpreter.first_labelling(woken)?
                    && in_canonical_form(&labelled)? == wanted
                {
                    return Ok(Some(answer.with_unknowns_of(&labelled)));
                }
            }
        }
        Ok(None)
    }

    /// Replaces each node whose judgment has a lower proof among the nodes so far. The premises
    /// come first, so that includes every node that has its own judgment above it.
    fn without_repeats(&mut self, proof: &Shared<Proof>) -> Result<ProofWithHeight, Limit> {
        let engine = self.engine;
        let mut height = 1;
        let proof = self.map_premises(proof, |shortener, premise| {
            let above = shortener.without_repeats(premise)?;
            height = height.max(above.height + 1);
            Ok(above.proof)
        })?;
        let node = ProofWithHeight { proof, height };
        let relation = node.proof.goal.relation;
        let has_printed = node.proof.state.emitted() != node.proof.goal.state.emitted();
        if !engine.is_searched(relation) || has_printed {
            return Ok(node);
        }
        let filled = |term: &Term| self.unknowns.apply(term);
        let given = terms_of(engine, &node.proof).iter().map(filled).collect::<Result<_, _>>()?;
        let judgment = Goal { relation, mode: Mode::giving([]), given, state: State::new([]) };
        let lowest = self.lowest.entry(Rc::new(judgment)).or_insert_with(|| node.clone());
        if node.height <= lowest.height {
            *lowest = node;
        }
        Ok(lowest.clone())
    }

    /// The same node, over the proofs that `change` makes of its premises.
    fn map_premises(
        &mut self,
        proof: &Shared<Proof>,
        mut change: impl FnMut(&mut Self, &Shared<Proof>) -> Result<Shared<Proof>, Limit>,
    ) -> Result<Shared<Proof>, Limit> {
        self.nodes_left = self.nodes_left.checked_sub(1).ok_or(Limit::Derivation)?;
        interrupt::check()?;
        let mut premises = Chain::default();
        let mut has_changed = false;
        for premise in proof.premises.items() {
            let changed = deep(|| change(self, premise))?;
            has_changed |= changed != *premise;
            premises.push(changed);
        }
        Ok(if has_changed {
            Shared::new(Proof { premises, ..Proof::clone(proof) })
        } else {
            proof.clone()
        })
    }
}

/// All the terms of the judgment that a proof concludes: its places, and then its environments and
/// stores, before and after.
fn terms_of(engine: &Engine, proof: &Proof) -> Terms {
    let place_count = engine.definition[proof.goal.relation].places.len();
    let places = (0..place_count).filter_map(|place| proof.goal.term_at(place, &proof.found));
    places.chain(proof.goal.state.components()).chain(proof.state.components()).cloned().collect()
}

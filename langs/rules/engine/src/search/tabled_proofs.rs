//! Builds the proofs for the answers of a *tabled* search: one that stores the answers of each
//! goal, and reuses them when the goal comes up again.
//!
//! A table holds the answers, or *entries*, of one goal. Each table numbers its unknowns (logic
//! variables) for itself, so a proof from one table cannot be used in another without renaming all
//! of it. To put off that cost, a rule that takes an answer from a table gets only a placeholder as
//! the premise's proof, and an [`ImportedPremise`] records what belongs there. The whole tree is
//! put together, and renamed, only for an answer that the search gives out.
//!
//! ```text
//! as stored     a ≤ c by transitivity, from two placeholders, each with an `ImportedPremise`
//! as built      a ≤ c by transitivity, from the proofs of the entries a ≤ b and b ≤ c
//! ```

use std::rc::Rc;

use lectern_kit::{Limit, Shared, deep, limit};
use lectern_terms::term::{Fuel, Term, Unknown};

use super::variants::Renaming;
use crate::chain::Chain;
use crate::engine::Engine;
use crate::goal::Proof;
use crate::state::State;

/// How an entry of a table was derived. Its unknowns are numbered as they were when the entry was
/// found.
pub struct EntryDerivation {
    /// The proof, with a placeholder for each premise that a table answered.
    pub proof: Proof,
    /// The unknowns of the proof that are also in the entry, in the entry's order.
    pub unknowns: Vec<Unknown>,
    /// What belongs in place of each placeholder.
    pub imports: Chain<ImportedPremise>,
}

/// A premise that an entry of a table has answered.
pub struct ImportedPremise {
    /// The leaf that stands for this premise in the proof of the rule that needed the premise.
    pub placeholder: Shared<Proof>,
    pub derivation: Shared<EntryDerivation>,
    /// For each of `derivation.unknowns`, its *image*: the term that stands for it in the rule that
    /// used the entry. If the entry `?a ≤ Top` answered the premise `Nat ≤ Top`, the image of `?a`
    /// is `Nat`.
    pub images: Vec<Term>,
}

/// How large a derivation is when it is drawn. Of two derivations, the lower is the smaller.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ProofSize {
    /// The number of judgments on the longest path from the root.
    pub height: u32,
    nodes: usize,
}

impl Proof {
    pub(super) fn size(&self, fuel: &Fuel) -> Result<ProofSize, Limit> {
        fuel.spend()?;
        let mut size = ProofSize { height: 1, nodes: 1 };
        for premise in self.premises.items() {
            let above = deep(|| premise.size(fuel))?;
            size.height = size.height.max(above.height + 1);
            size.nodes += above.nodes;
            if size.nodes > limit::DERIVATION_NODES {
                return Err(Limit::Derivation);
            }
        }
        Ok(size)
    }
}

impl ImportedPremise {
    /// The premise's whole proof. Any unknown that occurs only inside the proof is made in `state`.
    pub fn build_proof(&self, engine: &Engine, state: &mut State) -> Result<Shared<Proof>, Limit> {
        let mut builder = ProofBuilder { engine, node_count: 0 };
        builder.build_entry(&self.derivation, self.images.clone(), state)
    }
}

struct ProofBuilder<'a> {
    engine: &'a Engine<'a>,
    node_count: usize,
}

impl ProofBuilder<'_> {
    /// The proof of an entry, with `images` in place of the entry's unknowns.
    fn build_entry(
        &mut self,
        derivation: &EntryDerivation,
        images: Vec<Term>,
        state: &mut State,
    ) -> Result<Shared<Proof>, Limit> {
        // A `Renaming` replaces each unknown by its image. For an unknown with no image, it makes a
        // new unknown in its `target` state.
        let known_images = derivation.unknowns.iter().copied().zip(images);
        let mut renaming = Renaming::new(state.clone(), known_images);
        let proof = self.build_node(&derivation.proof, derivation, &mut renaming)?;
        *state = renaming.target;
        Ok(proof)
    }

    /// A renamed copy of `proof`, which is a node of `derivation`, with its placeholders replaced.
    fn build_node(
        &mut self,
        proof: &Proof,
        derivation: &EntryDerivation,
        renaming: &mut Renaming,
    ) -> Result<Shared<Proof>, Limit> {
        let engine = self.engine;
        // An entry that is used twice is written out twice, so the tree may dwarf the search.
        engine.fuel().spend()?;
        self.node_count += 1;
        if self.node_count > limit::DERIVATION_NODES {
            return Err(Limit::Derivation);
        }
        // The state at the end of the derivation knows the most about the unknowns of every node.
        let source_state = &derivation.proof.state;
        let imports = derivation.imports.items();
        let mut premises = Chain::default();
        for premise in proof.premises.items() {
            let import = imports.iter().find(|import| import.placeholder == *premise);
            premises.push(deep(|| match import {
                Some(import) => {
                    let images = renaming.terms(engine, &import.images, source_state)?;
                    self.build_entry(&import.derivation, images.into_vec(), &mut renaming.target)
                }
                None => self.build_node(premise, derivation, renaming),
            })?);
        }
        let mut variables = Vec::with_capacity(proof.variables.len());
        for (name, value) in &proof.variables {
            variables.push((*name, renaming.term(engine, value, source_state)?));
        }
        Ok(Shared::new(Proof {
            variables,
            goal: Rc::new(renaming.goal(engine, &proof.goal, source_state)?),
            found: renaming.terms(engine, &proof.found, source_state)?,
            state: renaming.state(engine, &proof.state, source_state)?,
            rule: proof.rule,
            premises,
        }))
    }
}

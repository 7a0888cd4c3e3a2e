//! The proofs of tabled answers. Each table has unknowns of its own, so a proof is put together,
//! and renamed, only for an answer that is handed out.

use std::rc::Rc;

use lectern_kit::{Limit, Shared, deep, limit};
use lectern_terms::term::{Term, Unknown};

use super::variants::Renaming;
use crate::chain::Chain;
use crate::engine::Engine;
use crate::goal::Proof;
use crate::state::State;

/// How an entry of a table was derived, in that table's unknowns.
pub struct Derivation {
    pub proof: Proof,
    /// Those that the entry has, in order.
    pub unknowns: Vec<Unknown>,
    pub imports: Chain<Import>,
}

/// A premise that a table has answered.
pub struct Import {
    /// What stands for it among the premises.
    pub placeholder: Shared<Proof>,
    pub derivation: Shared<Derivation>,
    /// What the entry's unknowns are called where it was used.
    pub images: Vec<Term>,
}

struct Export<'a> {
    engine: &'a Engine<'a>,
    nodes: usize,
}

impl Import {
    /// Any unknown that only the proof has is made in `state`.
    pub fn proof(&self, engine: &Engine, state: &mut State) -> Result<Shared<Proof>, Limit> {
        Export { engine, nodes: 0 }.derivation(&self.derivation, self.images.clone(), state)
    }
}

impl Export<'_> {
    fn derivation(
        &mut self,
        derivation: &Derivation,
        images: Vec<Term>,
        state: &mut State,
    ) -> Result<Shared<Proof>, Limit> {
        let mut renaming =
            Renaming::into(state.clone(), derivation.unknowns.iter().copied().zip(images));
        let proof = self.proof(&derivation.proof, derivation, &mut renaming)?;
        *state = renaming.target;
        Ok(proof)
    }

    fn proof(
        &mut self,
        proof: &Proof,
        within: &Derivation,
        renaming: &mut Renaming,
    ) -> Result<Shared<Proof>, Limit> {
        let (engine, source) = (self.engine, &within.proof.state);
        // An entry that is used twice is written out twice, so the tree may dwarf the search.
        engine.fuel().spend()?;
        self.nodes += 1;
        if self.nodes > limit::DERIVATION_NODES {
            return Err(Limit::Derivation);
        }
        let (imports, mut premises) = (within.imports.items(), Chain::default());
        for premise in proof.premises.items() {
            premises.push(deep(|| {
                match imports.iter().find(|import| import.placeholder == *premise) {
                    Some(import) => {
                        let images = renaming.terms(engine, &import.images, source)?;
                        self.derivation(&import.derivation, images.into_vec(), &mut renaming.target)
                    }
                    None => self.proof(premise, within, renaming),
                }
            })?);
        }
        let variables = proof
            .variables
            .iter()
            .map(|(name, term)| Ok((*name, renaming.term(engine, term, source)?)));
        Ok(Shared::new(Proof {
            variables: variables.collect::<Result<_, Limit>>()?,
            goal: Rc::new(renaming.goal(engine, &proof.goal, source)?),
            found: renaming.terms(engine, &proof.found, source)?,
            state: renaming.state(engine, &proof.state, source)?,
            rule: proof.rule,
            premises,
        }))
    }
}

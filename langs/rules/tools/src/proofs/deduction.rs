//! Works out what the rules of an unfinished derivation say about its *holes*, the terms that are
//! written `?`. Each hole has been read as an unknown, which matching a node to its rule may solve.
//!
//! ```text
//! ⊢ (λx:Nat. x) 0 : ?    by T-App        the hole is Nat
//!   ⊢ λx:Nat. x : ? → ?  by T-Abs        both holes are Nat
//!     x:Nat ⊢ x : ?      by T-Var        the hole is Nat
//!   ⊢ 0 : ?              by ?            the hole is Nat
//! ```
//!
//! A goal is *open* if it cites no rule yet (`by ?`). While any goal is open, nothing is guessed
//! but new locations: a node counts only if it fits its rule in just one way. A node is *settled*
//! once it has been matched in full. A node that does not fit at all is left for the checker to
//! mark.

use lectern_engine::evidence::{Leniency, NodeToCheck, Premises};
use lectern_engine::{Engine, Scope, State};
use lectern_kernel::Statement;
use lectern_kit::Limit;
use lectern_terms::term::{Term, Unknown};

/// A judgment of the derivation, with the judgments of its premises.
#[derive(Clone)]
pub struct StatedNode {
    pub conclusion: Statement,
    /// The indices of the rules that the node's `by` names. Empty for an open goal.
    pub rules: Vec<usize>,
    pub premises: Vec<Statement>,
    /// Whether the first premise, if any, has no open goal above it. Only then may a rule such as
    /// ML's `let` generalise that premise's type.
    pub is_first_premise_finished: bool,
}

/// What has been found out about the holes.
pub struct Deduction {
    pub state: State,
    /// The unknowns that nothing constrains, and that no later rule could solve. The derivation
    /// holds whatever they are, so they may be written as parameters, as in `for all T`.
    pub arbitrary: Vec<Unknown>,
}

/// `nodes` has each premise before its conclusion, and `state` has the unknowns of the nodes.
pub fn deduce(engine: &Engine, nodes: &[StatedNode], state: State) -> Result<Deduction, Limit> {
    let mut deducer = Deducer { engine, state, unsettled: Vec::new() };
    for node in nodes {
        if !deducer.unknowns_of([node])?.is_empty() {
            deducer.unsettled.push(node);
        }
    }
    // The first round generalises no type, since that needs all that the other nodes say.
    deducer.settle_nodes(|_| Some(Leniency::SkipsUndecided))?;
    // Later rounds skip no part of a rule, and go on for as long as they make progress.
    let strictly = |node: &StatedNode| node.is_first_premise_finished.then_some(Leniency::Strict);
    let root = nodes.last().map(|root| &root.conclusion);
    while deducer.settle_nodes(strictly)?
        || root.is_some_and(|root| deducer.allocate_location(root))
    {}
    if nodes.iter().all(|node| !node.rules.is_empty()) {
        deducer.choose_the_rest(nodes)?;
    }

    // An unknown is not arbitrary if an unsettled node or a waiting side condition has it.
    let mut constrained = deducer.unknowns_of(deducer.unsettled.iter().copied())?;
    let awaited = deducer.state.waiting().iter().flat_map(|constraint| constraint.all_terms());
    constrained.extend(engine.primitives.unknowns(awaited, &deducer.state)?);
    let mut arbitrary = deducer.unknowns_of(nodes)?;
    arbitrary.retain(|unknown| !constrained.contains(unknown));
    Ok(Deduction { state: deducer.state, arbitrary })
}

struct Deducer<'a> {
    engine: &'a Engine<'a>,
    state: State,
    /// The nodes that have unknowns, and may have more to say about them. Open goals stay here.
    unsettled: Vec<&'a StatedNode>,
}

impl<'a> Deducer<'a> {
    /// Matches the unsettled nodes to their rules, and returns whether any node has been settled.
    /// `leniency_for` says which parts of a node's rule may be skipped, or gives `None` to pass
    /// over the node. A match that has skipped a part is *provisional*, and settles nothing.
    fn settle_nodes(
        &mut self,
        leniency_for: impl Fn(&StatedNode) -> Option<Leniency>,
    ) -> Result<bool, Limit> {
        let count_before = self.unsettled.len();
        for node in std::mem::take(&mut self.unsettled) {
            let mut is_settled = false;
            self.engine.refuel();
            if let Some(leniency) = leniency_for(node)
                && let Some(way) =
                    self.to_check(node).only_way(leniency, &node.rules, &self.scope())?
            {
                is_settled = !way.is_provisional;
                self.state = way.scope.state;
            }
            if !is_settled {
                self.unsettled.push(node);
            }
        }
        Ok(self.unsettled.len() < count_before)
    }

    /// Chooses the `ℓ` of a waiting `ℓ ∉ dom σ`, since no later store is known until then. Returns
    /// whether a location was chosen. None is if the stores that the root ends in lack the
    /// location, since the derivation's author must then mean another.
    fn allocate_location(&mut self, root: &Statement) -> bool {
        let Some((location, state)) = self.engine.allocate_location(&self.state) else {
            return false;
        };
        let may_have_location = |component: &Term| match self.state.resolve(component) {
            // The second argument matters only if the key is a name.
            Term::Map(store) => store.find(&location, 0).is_some(),
            other => matches!(other, Term::Unknown(_)),
        };
        let is_expected = root.after.iter().any(may_have_location);
        if is_expected {
            self.state = state;
        }
        is_expected
    }

    /// With no goal left to solve an unknown, any values that fit will do. The state is changed only
    /// if values are found for the whole derivation.
    fn choose_the_rest(&mut self, nodes: &[StatedNode]) -> Result<(), Limit> {
        let mut state = self.state.clone();
        for node in &self.unsettled {
            self.engine.refuel();
            let most_ways = 1;
            let scope = Scope::new(&[], &state);
            match self.to_check(node).proposals(&node.rules, &scope, most_ways)? {
                Ok((_, mut ways)) => state = ways.remove(0).scope.state,
                Err(_) => return Ok(()),
            }
        }
        let terms: Vec<_> =
            nodes.iter().flat_map(|node| node.conclusion.terms()).cloned().collect();
        // This chooses values for the names, locations and side conditions that are still open.
        if let Some(settled) = self.engine.settle_leftovers(&state, &terms)? {
            self.state = settled;
            self.unsettled.clear();
        }
        Ok(())
    }

    /// The unknowns of some nodes that are neither solved nor parameters.
    fn unknowns_of<'n>(
        &self,
        nodes: impl IntoIterator<Item = &'n StatedNode>,
    ) -> Result<Vec<Unknown>, Limit> {
        let statements =
            nodes.into_iter().flat_map(|node| node.premises.iter().chain([&node.conclusion]));
        let terms = statements.flat_map(Statement::terms);
        let mut unknowns = self.engine.primitives.unknowns(terms, &self.state)?;
        unknowns.retain(|unknown| !unknown.is_parameter());
        Ok(unknowns)
    }

    fn to_check(&self, node: &'a StatedNode) -> NodeToCheck<'a> {
        let premises = Premises::Stated(&node.premises);
        NodeToCheck { engine: self.engine, conclusion: &node.conclusion, premises }
    }

    fn scope(&self) -> Scope {
        Scope::new(&[], &self.state)
    }
}

//! Hands a derivation that the engine's search has found to the kernel (the trusted checker), node
//! by node from the leaves. The search is not trusted, so only this check can make its result a
//! proved judgment.
//!
//! The kernel knows nothing of unknowns (logic variables). An unknown that the search never had to
//! solve, such as the type of `x` in `λx. x`, can be anything, so it is replaced by a parameter,
//! which stands for every term. If the search required that a name is not free in such an unknown,
//! that becomes an assumption about the parameter.

use lectern_kernel::{Proved, Statement};
use lectern_kit::{Limit, deep};
use lectern_terms::rule::Operation;
use lectern_terms::term::{ConstructorId, Solution, SortId, Term, Unknown};
use rustc_hash::FxHashMap;

use super::judging::{NodeOutcome, NodeToCheck};
use super::matcher::Premises;
use super::new_leaves::LeafRenaming;
use crate::constraint::Delayed;
use crate::engine::Engine;
use crate::goal::Proof;
use crate::interpreter::Scope;
use crate::state::State;

/// What the kernel makes of a derivation.
pub enum Certificate {
    Proved(Proved),
    /// The derivation is too large to check, or the kernel could not decide some node.
    Unchecked,
    /// A node is no instance of its rule, which has this index. If the engine found the
    /// derivation, that is a bug in Lectern.
    MisusesRule(usize),
}

/// Checks derivations that come from one search, and so share their unknowns.
pub struct Certifier<'a> {
    engine: &'a Engine<'a>,
    /// The values that the search found for its unknowns.
    solution: Solution,
    /// The parameter that replaces each unsolved unknown.
    parameters: FxHashMap<Unknown, Term>,
    /// Changes the names and locations that the search made up into those that the caller wants.
    pub renaming: LeafRenaming,
    /// How many more nodes may be checked.
    pub nodes_left: usize,
}

impl<'a> Certifier<'a> {
    /// `state` has what is known of the unknowns at the end of the search.
    pub fn new(engine: &'a Engine<'a>, state: &State, most_nodes: usize) -> Result<Self, Limit> {
        let mut certifier = Certifier {
            engine,
            solution: state.solution(),
            parameters: FxHashMap::default(),
            renaming: LeafRenaming::default(),
            nodes_left: most_nodes,
        };
        for (name, unknown) in state.freshness_assumptions() {
            certifier.assume_not_free(name, unknown)?;
        }
        Ok(certifier)
    }

    /// Checks a whole derivation. A `claim`, if given, is the judgment to prove in place of the
    /// root's own conclusion. The claim must follow by the same rule from the same premises.
    pub fn certify(
        &mut self,
        proof: &Proof,
        claim: Option<Statement>,
    ) -> Result<Certificate, Limit> {
        // A node with no rule records only an answer, so there is nothing to check.
        let Some(rule) = proof.rule else { return Ok(Certificate::Unchecked) };
        if self.nodes_left == 0 {
            return Ok(Certificate::Unchecked);
        }
        self.nodes_left -= 1;
        let mut premises = Vec::new();
        for premise in proof.premises_in_order(self.engine) {
            let no_claim = None;
            match deep(|| self.certify(&premise, no_claim))? {
                Certificate::Proved(proved) => premises.push(proved),
                failure => return Ok(failure),
            }
        }
        let premises: Vec<_> = premises.iter().collect();
        let conclusion = match claim {
            Some(claim) => claim,
            None => self.close_statement(&proof.statement(self.engine))?,
        };

        let first_try = self.certify_node(rule, &conclusion, &premises)?;
        if matches!(first_try, Certificate::Proved(_)) {
            return Ok(first_try);
        }
        // The first try found the rule's metavariables by matching alone, which is quickest.
        // Matching can miss values, so the second try starts from the values that the search used.
        let start = self.values_from_search(proof)?;
        let second_try = self.certify_node_from(start, rule, &conclusion, &premises)?;
        Ok(if matches!(second_try, Certificate::Proved(_)) { second_try } else { first_try })
    }

    /// Checks one node whose premises are proved already.
    pub fn certify_node(
        &self,
        rule: usize,
        conclusion: &Statement,
        premises: &[&Proved],
    ) -> Result<Certificate, Limit> {
        self.certify_node_from(self.empty_scope(), rule, conclusion, premises)
    }

    /// Returns a statement with its solved unknowns filled in, and parameters for the unsolved.
    pub fn close_statement(&mut self, statement: &Statement) -> Result<Statement, Limit> {
        let mut closed = statement.clone();
        for term in closed.terms_mut() {
            *term = self.close_term(term)?;
        }
        Ok(closed)
    }

    /// `start` may give some of the rule's metavariables their values in advance.
    fn certify_node_from(
        &self,
        start: Scope,
        rule: usize,
        conclusion: &Statement,
        premises: &[&Proved],
    ) -> Result<Certificate, Limit> {
        let stated: Vec<_> = premises.iter().map(|proved| proved.statement().clone()).collect();
        let node =
            NodeToCheck { engine: self.engine, conclusion, premises: Premises::Stated(&stated) };
        Ok(match node.judge(&[rule], &start)? {
            NodeOutcome::Instance(_, inference) => inference
                .conclude_in_any_order(premises)
                .map_or(Certificate::Unchecked, Certificate::Proved),
            NodeOutcome::Mismatch(_, mismatch) if !mismatch.is_undecided() => {
                Certificate::MisusesRule(rule)
            }
            NodeOutcome::Mismatch(..) | NodeOutcome::Unsettled(_) => Certificate::Unchecked,
        })
    }

    /// The values that the search gave to the metavariables of the rule at a derivation's root.
    fn values_from_search(&mut self, proof: &Proof) -> Result<Scope, Limit> {
        let mut scope = self.empty_scope();
        for (name, value) in &proof.variables {
            // The search holds an evaluation context as a zipper, which is the path to its hole,
            // and the kernel as a term with a hole.
            let value = if value.constructor() == Some(ConstructorId::ZIPPER) {
                self.engine.primitives.plug(value, &Term::HOLE)
            } else {
                value.clone()
            };
            scope = scope.with(*name, self.close_term(&value)?);
        }
        Ok(scope)
    }

    /// Assumes `name ∉ FV(p)`, where `p` is the parameter that replaces an unknown.
    fn assume_not_free(&mut self, name: &Term, unknown: &Term) -> Result<(), Limit> {
        let parameter = self.close_term(unknown)?;
        let kernel = self.engine.kernel();
        let operand_sorts = [SortId::ANY];
        let free_names =
            kernel.symbolic().compute(Operation::FreeNames, &operand_sorts, &[parameter]);
        // Nothing more may be assumed of a parameter that the user declared.
        let is_new_parameter = matches!(unknown, Term::Unknown(open) if !open.is_parameter());
        if is_new_parameter && let Ok(free_names) = free_names {
            let sorts = [SortId::NAME, SortId::LIST];
            let operands = [name.clone(), free_names];
            // Without the assumption, the worst that can happen is that a node is not accepted.
            let _ = kernel.symbolic().assume(
                Operation::Member,
                &sorts,
                &operands,
                &Term::boolean(false),
            );
        }
        Ok(())
    }

    /// Returns a term with its solved unknowns filled in, and parameters for the unsolved.
    fn close_term(&mut self, term: &Term) -> Result<Term, Limit> {
        let primitives = &self.engine.primitives;
        let mut parameter_for = |unknown: Unknown| {
            if unknown.is_parameter() {
                return Term::Unknown(unknown);
            }
            let new_parameter =
                || primitives.assumptions().new_parameter(primitives.grammar, unknown.sort());
            self.parameters.entry(unknown).or_insert_with(new_parameter).clone()
        };
        let closed = self.solution.replace(term, &primitives.fuel, &mut parameter_for)?;
        Ok(self.renaming.apply(&closed))
    }

    /// A scope in which no metavariable has a value yet.
    fn empty_scope(&self) -> Scope {
        let mut state = self.engine.semantics.initial.clone();
        // Otherwise the engine would take a parameter for a constant.
        state.expect_unknowns();
        Scope::new(&[], &state)
    }
}

impl State {
    /// Each name that must not be free in an unknown, paired with that unknown.
    pub fn freshness_assumptions(&self) -> impl Iterator<Item = (&Term, &Term)> {
        self.waiting()
            .iter()
            .filter(|constraint| matches!(constraint.delayed, Delayed::Fresh(_)))
            .map(|constraint| (&constraint.terms[0], &constraint.terms[1]))
    }
}

impl Proof {
    /// The judgment that this derivation concludes, as the kernel takes it: its terms (`places`),
    /// and its environments and stores `before` and `after`.
    pub fn statement(&self, engine: &Engine) -> Statement {
        let place_count = engine.definition[self.goal.relation].places.len();
        let term_at =
            |place| self.goal.term_at(place, &self.found).cloned().unwrap_or(Term::NOTHING);
        Statement {
            relation: self.goal.relation,
            places: (0..place_count).map(term_at).collect(),
            before: self.goal.state.components().to_vec(),
            after: self.state.components().to_vec(),
        }
    }
}

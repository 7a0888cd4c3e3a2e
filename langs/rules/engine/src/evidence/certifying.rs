//! Has the kernel prove what a search has found.
//!
//! An unknown that the search never had to solve, such as the type of `x` in `λx. x`, can be anything.
//! So it becomes a parameter, and a name that must stay out of it becomes an assumption.

use lectern_kernel::{Proved, Statement};
use lectern_kit::{Limit, deep};
use lectern_terms::rule::Operation;
use lectern_terms::term::{ConstructorId, Solution, SortId, Term, Unknown};
use rustc_hash::FxHashMap;

use super::judging::{Judged, Node, Premises};
use super::new_leaves::LeafRenaming;
use super::obligations::Fault;
use crate::constraint::Delayed;
use crate::engine::Engine;
use crate::goal::Proof;
use crate::interpreter::Scope;
use crate::state::State;

pub enum Certificate {
    Proved(Proved),
    /// It is too large, or the kernel could not decide some node.
    Unchecked,
    /// A node is no instance of the rule with this index. That is a fault in Lectern.
    Misuses(usize),
}

pub struct Certifier<'a> {
    engine: &'a Engine<'a>,
    solution: Solution,
    parameters: FxHashMap<Unknown, Term>,
    pub renaming: LeafRenaming,
    /// How many more nodes it may look at.
    pub nodes: usize,
}

impl<'a> Certifier<'a> {
    /// `state` has what is known of the unknowns at the end of the search.
    pub fn new(engine: &'a Engine<'a>, state: &State, nodes: usize) -> Result<Self, Limit> {
        let mut certifier = Certifier {
            engine,
            solution: state.solution(),
            parameters: FxHashMap::default(),
            renaming: LeafRenaming::default(),
            nodes,
        };
        for (name, unknown) in state.names_kept_out() {
            let is_open = matches!(unknown, Term::Unknown(open) if !open.is_parameter());
            let parameter = certifier.term(unknown)?;
            let kernel = engine.kernel();
            if let (true, Ok(free)) = (
                is_open,
                kernel.symbolic().compute(Operation::FreeNames, &[SortId::ANY], &[parameter]),
            ) {
                let sorts = [SortId::NAME, SortId::LIST];
                let _ = kernel.symbolic().assume(
                    Operation::Member,
                    &sorts,
                    &[name.clone(), free],
                    &Term::boolean(false),
                );
            }
        }
        Ok(certifier)
    }

    /// With a `claim`, it is that which is proved, by the proof's rule and premises.
    pub fn certify(
        &mut self,
        proof: &Proof,
        claim: Option<Statement>,
    ) -> Result<Certificate, Limit> {
        let Some(rule) = proof.rule.filter(|_| self.nodes > 0) else {
            return Ok(Certificate::Unchecked);
        };
        self.nodes -= 1;
        let mut premises = Vec::new();
        for premise in proof.premises_in_order(self.engine) {
            match deep(|| self.certify(&premise, None))? {
                Certificate::Proved(proved) => premises.push(proved),
                other => return Ok(other),
            }
        }
        let conclusion = claim.map_or_else(|| self.statement(&proof.statement(self.engine)), Ok)?;
        let premises: Vec<_> = premises.iter().collect();
        let certificate =
            self.conclude(rule, &conclusion, &premises, Scope::new(&[], &self.blank_state()))?;
        if matches!(certificate, Certificate::Proved(_)) {
            return Ok(certificate);
        }
        // The matcher is quickest by itself, but the search knows values that it might not find.
        let mut start = Scope::new(&[], &self.blank_state());
        for (name, value) in &proof.variables {
            let is_zipper = value.constructor() == Some(ConstructorId::ZIPPER);
            let value = if is_zipper {
                self.engine.primitives.plug(value, &Term::HOLE)
            } else {
                value.clone()
            };
            start = start.with(*name, self.term(&value)?);
        }
        Ok(match self.conclude(rule, &conclusion, &premises, start)? {
            proved @ Certificate::Proved(_) => proved,
            _ => certificate,
        })
    }

    /// One node, whose premises are proved.
    pub fn node(
        &self,
        rule: usize,
        conclusion: &Statement,
        premises: &[&Proved],
    ) -> Result<Certificate, Limit> {
        self.conclude(rule, conclusion, premises, Scope::new(&[], &self.blank_state()))
    }

    /// With its unknowns filled in, or made parameters.
    pub fn statement(&mut self, statement: &Statement) -> Result<Statement, Limit> {
        let mut closed = statement.clone();
        for term in closed.terms_mut() {
            *term = self.term(term)?;
        }
        Ok(closed)
    }

    fn conclude(
        &self,
        rule: usize,
        conclusion: &Statement,
        premises: &[&Proved],
        start: Scope,
    ) -> Result<Certificate, Limit> {
        let stated: Vec<_> = premises.iter().map(|proved| proved.statement().clone()).collect();
        Ok(
            match (Node { engine: self.engine, conclusion, premises: Premises::Stated(&stated) })
                .judge(&[rule], &start)?
            {
                Judged::Instance(_, inference) => {
                    inference.conclude(premises).map_or(Certificate::Unchecked, Certificate::Proved)
                }
                Judged::Mismatch(_, mismatch) if !matches!(mismatch.fault, Fault::Undecided) => {
                    Certificate::Misuses(rule)
                }
                Judged::Mismatch(..) | Judged::Unsettled(_) => Certificate::Unchecked,
            },
        )
    }

    fn term(&mut self, term: &Term) -> Result<Term, Limit> {
        let primitives = &self.engine.primitives;
        let mut parameter_for = |unknown: Unknown| match unknown.is_parameter() {
            true => Term::Unknown(unknown),
            false => {
                let new =
                    || primitives.assumptions().new_parameter(primitives.grammar, unknown.sort());
                self.parameters.entry(unknown).or_insert_with(new).clone()
            }
        };
        Ok(self.renaming.term(&self.solution.replace(
            term,
            &primitives.fuel,
            &mut parameter_for,
        )?))
    }

    fn blank_state(&self) -> State {
        let mut state = self.engine.semantics.initial.clone();
        state.expect_unknowns();
        state
    }
}

impl State {
    /// Each name that must not be free in an unknown, with that unknown.
    pub fn names_kept_out(&self) -> impl Iterator<Item = (&Term, &Term)> {
        let kept_out = self
            .waiting()
            .iter()
            .filter(|constraint| matches!(constraint.delayed, Delayed::Fresh(_)));
        kept_out.map(|constraint| (&constraint.terms[0], &constraint.terms[1]))
    }
}

impl Proof {
    /// What it proves.
    pub fn statement(&self, engine: &Engine) -> Statement {
        let places = 0..engine.definition[self.goal.relation].places.len();
        Statement {
            relation: self.goal.relation,
            places: places
                .map(|place| self.goal.at(place, &self.found).cloned().unwrap_or(Term::NOTHING))
                .collect(),
            before: self.goal.state.components().to_vec(),
            after: self.state.components().to_vec(),
        }
    }
}

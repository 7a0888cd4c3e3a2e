//! The [`Scope`] of one application of a rule: the values of the rule's metavariables, the state,
//! and the proofs of the premises so far.
//!
//! A scope starts from a *goal*, which is a judgment such as `t ⇓ ?` with some terms given and
//! others to be found. It grows as the rule's *conjuncts* (small tasks, such as a match or a
//! premise) run, and ends as an answer or a proof. Its parts are shared and never changed in place,
//! so each alternative of a search goes on with a cheap clone.

use std::rc::Rc;

use lectern_kit::{Env, Shared};
use lectern_terms::rule::Metavariable;

use lectern_terms::term::Term;

use crate::chain::Chain;
use crate::goal::{Answer, Goal, Proof};
use crate::modes::{ForEachLoop, ModedRule, NumberedRule, given_variable};
use crate::state::State;
use crate::verdict::Control;

/// The values of a rule's metavariables.
pub type Bindings = Env<Term, Metavariable>;

/// What one branch of the search has bound, stored and derived within one rule.
#[derive(Clone)]
pub struct Scope {
    pub bindings: Bindings,
    /// The environments and stores, and what is known of the unknowns (logic variables).
    pub state: State,
    /// The proofs of the premises that have been derived, in the order in which they ran.
    pub premises: Chain<Shared<Proof>>,
}

/// A continuation: the rest of the search. It is called once for each way in which a conjunct
/// holds, so a conjunct fails by returning `Ok(())` without calling it.
pub type Then<'a> = &'a mut dyn FnMut(Scope) -> Control;

impl Scope {
    /// A scope that holds the given terms of a goal. Every rule reads given term number `i` from
    /// the hidden metavariable `given_variable(i)`.
    pub fn new(terms: &[Term], state: &State) -> Scope {
        let bindings = terms
            .iter()
            .enumerate()
            .map(|(index, term)| (given_variable(index), term.clone()))
            .collect();
        Scope { bindings, state: state.clone(), premises: Chain::default() }
    }

    /// The scope in which a rule starts to work on a goal.
    pub fn of(goal: &Goal) -> Scope {
        Scope::new(&goal.given, &goal.state)
    }

    /// The scope at the root of a derivation, whose new names will differ from those in `terms`.
    pub fn starting(terms: &[Term], state: &State) -> Scope {
        let mut scope = Scope::new(terms, state);
        scope.state.start_derivation(terms);
        scope
    }

    /// This scope with one more binding.
    pub fn with(self, name: Metavariable, term: Term) -> Scope {
        Scope { bindings: self.bindings.with(name, term), ..self }
    }

    /// The value of a metavariable that earlier conjuncts are sure to have bound. An unbound one
    /// gives the placeholder `Term::NOTHING`.
    pub fn value(&self, name: Metavariable) -> Term {
        self.bindings.get(name).cloned().unwrap_or(Term::NOTHING)
    }

    /// The answer that `rule` gives, once all its conjuncts have run in this scope.
    pub fn conclude(mut self, rule: &ModedRule) -> Answer {
        // The outputs are the environments and stores that the rule leaves, by index.
        for (component, name) in &rule.outputs {
            self.state.set(*component, self.value(*name));
        }
        Answer {
            found: rule.results.iter().map(|name| self.value(*name)).collect(),
            state: self.state,
            proof: None,
        }
    }

    /// The proof of `goal` by a rule, once all the rule's conjuncts have run in this scope.
    pub fn into_proof(self, goal: Rc<Goal>, (index, rule): &NumberedRule) -> Proof {
        let variables = self.bindings.iter().map(|(name, term)| (name, term.clone())).collect();
        let premises = self.premises.clone();
        let Answer { found, state, .. } = self.conclude(rule);
        Proof { goal, found, state, rule: Some(*index), variables, premises }
    }

    /// How many iterations a repeated premise, such as `e1 ⇓ v1 ... en ⇓ vn`, has. `None` unless
    /// all its lists are known and have one length, which must agree with the `n` of `e1 ... en` if
    /// `n` is bound.
    pub fn iteration_count(&self, each: &ForEachLoop) -> Option<usize> {
        let value_of = |name| Some(self.state.resolve(self.bindings.get(name)?));
        // `each.over` has elements such as `ei`. The list of them all is bound to
        // `ei.whole_list()`.
        let length_of_list =
            |element: &Metavariable| Some(value_of(element.whole_list())?.as_list()?.len());
        let stated_length = each.length.and_then(value_of).map(|length| match length {
            Term::Integer(length) => usize::try_from(*length).ok(),
            _ => None,
        });
        let mut lengths = each.over.iter().map(length_of_list).chain(stated_length);
        let first = lengths.next()??;
        lengths.all(|length| length == Some(first)).then_some(first)
    }

    /// The scope for one iteration over some lists. Each of `names` is bound to the element of its
    /// list at `iteration`, which counts from 0. The variable `index` is bound to `iteration + 1`.
    pub fn in_iteration(
        &self,
        names: &[Metavariable],
        index: Option<Metavariable>,
        iteration: usize,
    ) -> Scope {
        let mut inside = self.clone();
        for name in names {
            if let Some(list) = self.bindings.get(name.whole_list())
                && let Some(element) = self.state.resolve(list).fields().get(iteration)
            {
                inside = inside.with(*name, element.clone());
            }
        }
        if let Some(index) = index {
            inside = inside.with(index, Term::Integer(iteration as i64 + 1));
        }
        inside
    }
}

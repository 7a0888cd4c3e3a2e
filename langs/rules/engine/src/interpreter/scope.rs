//! What the interpreter has in hand while it runs a rule.

use std::rc::Rc;

use lectern_kit::{Env, Name, Shared, Span};
use lectern_terms::rule::listed;
use lectern_terms::term::Term;

use crate::chain::Chain;
use crate::engine::Engine;
use crate::goal::{Answer, Goal, Proof};
use crate::modes::{Loop, ModedRule, NumberedRule, given};
use crate::state::State;
use crate::verdict::{Control, Solver};

#[derive(Clone, Copy)]
pub struct Interpreter<'a> {
    pub engine: &'a Engine<'a>,
    /// Answers premises, and the calls of functions.
    pub solver: &'a dyn Solver,
    /// The terms that are built take this, so that errors can point somewhere.
    pub span: Span,
}

pub type Bindings = Env<Term>;

/// What one branch of the search has bound, stored and derived in one rule. It vanishes with the branch.
#[derive(Clone)]
pub struct Scope {
    pub bindings: Bindings,
    pub state: State,
    pub premises: Chain<Shared<Proof>>,
}

/// The rest of the search. It is called once for each way in which something succeeds.
pub type Then<'a> = &'a mut dyn FnMut(Scope) -> Control;

impl<'a> Interpreter<'a> {
    /// With the engine for premises, and no place for what it builds.
    pub fn new(engine: &'a Engine<'a>) -> Self {
        Interpreter { engine, solver: engine, span: Span::default() }
    }
}

impl Scope {
    pub fn new(terms: &[Term], state: &State) -> Scope {
        let bindings =
            terms.iter().enumerate().map(|(index, term)| (given(index), term.clone())).collect();
        Scope { bindings, state: state.clone(), premises: Chain::default() }
    }

    pub fn of(goal: &Goal) -> Scope {
        Scope::new(&goal.given, &goal.state)
    }

    /// For the start of a derivation, whose new names will differ from those in these terms.
    pub fn starting(terms: &[Term], state: &State) -> Scope {
        let mut scope = Scope::new(terms, state);
        scope.state.start_derivation(terms);
        scope
    }

    pub fn with(self, name: Name, term: Term) -> Scope {
        Scope { bindings: self.bindings.with(name, term), ..self }
    }

    /// Of a variable that mode analysis has seen to.
    pub fn value(&self, name: Name) -> Term {
        self.bindings.get(name).cloned().unwrap_or(Term::NOTHING)
    }

    pub fn conclude(mut self, rule: &ModedRule) -> Answer {
        for (index, name) in &rule.outputs {
            self.state.set(*index, self.value(*name));
        }
        Answer {
            found: rule.results.iter().map(|name| self.value(*name)).collect(),
            state: self.state,
            proof: None,
        }
    }

    pub fn into_proof(self, goal: Rc<Goal>, (index, rule): &NumberedRule) -> Proof {
        let variables = self.bindings.iter().map(|(name, term)| (name, term.clone())).collect();
        let (premises, Answer { found, state, .. }) = (self.premises.clone(), self.conclude(rule));
        Proof { goal, found, state, rule: Some(*index), variables, premises }
    }

    /// `None` unless the lists that go together are known, and have one length.
    pub fn turns(&self, each: &Loop) -> Option<usize> {
        let value = |name| Some(self.state.resolve(self.bindings.get(name)?));
        let stated = each.length.and_then(value).map(|length| {
            if let Term::Integer(n) = length { usize::try_from(*n).ok() } else { None }
        });
        let mut lengths =
            each.over.iter().map(|name| Some(value(listed(*name))?.as_list()?.len())).chain(stated);
        let first = lengths.next()??;
        lengths.all(|length| length == Some(first)).then_some(first)
    }

    /// With each of these names bound to an element of its list, and `index` to the turn, from 1.
    pub fn in_turn(&self, names: &[Name], index: Option<Name>, turn: usize) -> Scope {
        let element = |name: &Name| {
            Some((
                *name,
                self.state.resolve(self.bindings.get(listed(*name))?).fields().get(turn)?.clone(),
            ))
        };
        let values = names
            .iter()
            .filter_map(element)
            .chain(index.map(|index| (index, Term::Integer(turn as i64 + 1))));
        values.fold(self.clone(), |scope, (name, term)| scope.with(name, term))
    }
}

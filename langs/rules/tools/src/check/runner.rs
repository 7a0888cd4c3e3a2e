//! Runs generated statements and judgments on little fuel, and counts the work.

use std::cell::{Cell, RefCell};

use lectern_engine::{Engine, Execution, State, Watch};
use lectern_syntax::written::Action;
use lectern_terms::term::Term;
use rustc_hash::FxHashMap;

use super::search::{Care, fingerprint};

/// In visits to nodes.
const PER_RULE: u64 = 150;
const PER_COMPARISON: u64 = 35;
const PER_RUN: u64 = 100;

pub struct Runner<'a> {
    pub engine: &'a Engine<'a>,
    pub initial: &'a State,
    effort: Cell<u64>,
    /// By the fingerprint of a program, what it leaves.
    states: RefCell<FxHashMap<u64, Option<State>>>,
}

impl Care {
    /// The rules that one run may apply.
    pub fn fuel(self) -> u64 {
        match self {
            Care::Quick => 1000,
            Care::Thorough => 20_000,
        }
    }
}

impl<'a> Runner<'a> {
    pub fn new(engine: &'a Engine<'a>, initial: &'a State) -> Self {
        Runner { engine, initial, effort: Cell::new(0), states: RefCell::default() }
    }

    pub fn effort(&self) -> u64 {
        self.effort.get() + self.engine.fuel().effort()
    }

    pub fn spend(&self, effort: u64) {
        self.effort.update(|own| own + effort);
    }

    /// Counts what another engine has done with so much fuel.
    pub fn pay_for(&self, engine: &Engine, fuel: u64) {
        self.spend(
            PER_RUN
                + engine.fuel().effort()
                + PER_RULE * fuel.saturating_sub(engine.fuel().left.get()),
        );
    }

    /// Gives a run fuel of its own, even inside another.
    pub fn metered<T>(&self, fuel: u64, run: impl FnOnce() -> T) -> T {
        let (left, comparisons) = (&self.engine.fuel().left, &self.engine.comparisons);
        let room = self.engine.fuel().ceiling.get().saturating_sub(self.engine.fuel().effort());
        let outer = (left.get(), comparisons.get());
        self.engine.failure_cache.borrow_mut().clear();
        self.engine.allow(fuel, 100 * fuel);
        let allowed = comparisons.get();
        let result = run();

        self.spend(
            PER_RUN
                + PER_RULE * fuel.saturating_sub(left.get())
                + PER_COMPARISON * (allowed - comparisons.get()),
        );
        self.engine.allow(outer.0, room);
        comparisons.set(outer.1);
        result
    }

    /// Whether it is an ordinary statement, and no test or `use`.
    pub fn evaluates(&self, statement: &Term) -> bool {
        let input = Execution::new(self.engine, Watch::NOTHING).select(statement, self.initial);
        input.is_some_and(|(index, _)| {
            matches!(self.engine.definition.inputs[index].action, Action::Evaluate)
        })
    }

    /// `None` unless every statement goes well.
    pub fn state_after(&self, program: &[Term]) -> Option<State> {
        const MOST_KEPT: usize = 5000;
        let Some((last, earlier)) = program.split_last() else { return Some(self.initial.clone()) };
        if let Some(known) = self.states.borrow().get(&fingerprint(program)) {
            return known.clone();
        }
        let before = self.state_after(earlier)?;
        let run = || {
            self.evaluates(last).then(|| {
                Execution::new(self.engine, Watch::NOTHING).statement(last, &before).ok()
            })?
        };
        let state = self.metered(Care::Quick.fuel(), run).map(|(_, state)| state);
        let mut states = self.states.borrow_mut();
        if states.len() == MOST_KEPT {
            states.clear();
        }
        states.insert(fingerprint(program), state.clone());
        state
    }
}

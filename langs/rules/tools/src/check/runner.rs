//! Runs the random statements and judgments with which `:check` tests a theorem, and counts the
//! work that they take.
//!
//! A random program may well run forever, so every *task*, or use of the engine, gets a small
//! allowance of *fuel*, which is a number of rule applications. The work done is added up as
//! *effort*, in visits to nodes of terms. The search for counterexamples stops when it has spent
//! enough effort.

use std::cell::{Cell, RefCell};

use lectern_engine::{Engine, Execution, ExecutionOptions, State};
use lectern_syntax::written::Action;
use lectern_terms::term::Term;
use rustc_hash::FxHashMap;

use super::measures::fingerprint;

/// The effort of applying one rule.
const EFFORT_PER_RULE: u64 = 150;
/// The effort of comparing two answers, which costs the engine no fuel.
const EFFORT_PER_COMPARISON: u64 = 35;
/// The effort of starting the engine on one task.
const EFFORT_PER_TASK: u64 = 100;
/// How many nodes a task may visit for each unit of its fuel.
pub const VISITS_PER_FUEL: u64 = 100;

/// How hard one case, a choice of terms for a theorem, is tested.
#[derive(Clone, Copy, PartialEq)]
pub enum Thoroughness {
    Quick,
    /// Has more fuel, tries every alternative where a quick test picks one at random, and repeats
    /// what earlier tests have covered.
    Thorough,
    /// For a student's own terms, which are tested once and may well compute for a while.
    Exhaustive,
}

/// An engine, with an account of the effort spent on it.
pub struct Runner<'a> {
    pub engine: &'a Engine<'a>,
    /// The state in which every program starts.
    pub initial: &'a State,
    /// The effort so far, apart from the visits to nodes that the engine counts itself.
    effort: Cell<u64>,
    /// The results of `state_after`, by the hash (`fingerprint`) of the program.
    final_states: RefCell<FxHashMap<u64, Option<State>>>,
}

impl Thoroughness {
    /// How many rules one task may apply.
    pub fn fuel(self) -> u64 {
        match self {
            Thoroughness::Quick => 1000,
            Thoroughness::Thorough => 20_000,
            Thoroughness::Exhaustive => 400_000,
        }
    }
}

impl<'a> Runner<'a> {
    pub fn new(engine: &'a Engine<'a>, initial: &'a State) -> Self {
        Runner { engine, initial, effort: Cell::new(0), final_states: RefCell::default() }
    }

    pub fn effort(&self) -> u64 {
        self.effort.get() + self.engine.fuel().effort()
    }

    pub fn spend(&self, effort: u64) {
        self.effort.update(|total| total + effort);
    }

    /// Counts the work of a separate engine, which was given `fuel` for a single task.
    pub fn pay_for(&self, engine: &Engine, fuel: u64) {
        let rules_applied = fuel.saturating_sub(engine.fuel().applications_left.get());
        self.spend(EFFORT_PER_TASK + engine.fuel().effort() + EFFORT_PER_RULE * rules_applied);
    }

    /// Runs a task on its own allowance of fuel, and counts the task's effort. Calls may nest: the
    /// outer task gets back the allowance that it had.
    pub fn with_fuel<T>(&self, fuel: u64, task: impl FnOnce() -> T) -> T {
        let meter = self.engine.fuel();
        let comparisons_left = &self.engine.comparisons_left;
        let outer_fuel = meter.applications_left.get();
        // `effort_ceiling` is the reading of the effort counter at which a task must stop.
        let outer_visits = meter.effort_ceiling.get().saturating_sub(meter.effort());
        let outer_comparisons = comparisons_left.get();

        // Each task starts afresh, with no memory of the goals that failed in earlier tasks.
        self.engine.failure_cache.borrow_mut().clear();
        self.engine.set_allowance(fuel, VISITS_PER_FUEL * fuel);
        let comparisons_allowed = comparisons_left.get();
        let result = task();

        let rules_applied = fuel.saturating_sub(meter.applications_left.get());
        let comparisons = comparisons_allowed - comparisons_left.get();
        self.spend(
            EFFORT_PER_TASK + EFFORT_PER_RULE * rules_applied + EFFORT_PER_COMPARISON * comparisons,
        );
        self.engine.set_allowance(outer_fuel, outer_visits);
        comparisons_left.set(outer_comparisons);
        result
    }

    /// Whether a statement is simply evaluated, unlike a unit test or a `use` of a file.
    pub fn is_ordinary(&self, statement: &Term) -> bool {
        // The rule file's first `input` declaration that fits says what is done with the statement.
        let input = Execution::new(self.engine, ExecutionOptions::PLAIN)
            .select_input(statement, self.initial);
        input.is_some_and(|(index, _)| {
            matches!(self.engine.definition.inputs[index].action, Action::Evaluate)
        })
    }

    /// The state that a program leaves, or `None` if a statement is not ordinary or does not
    /// succeed.
    pub fn state_after(&self, program: &[Term]) -> Option<State> {
        const MOST_CACHED: usize = 5000;
        let Some((last, earlier)) = program.split_last() else { return Some(self.initial.clone()) };
        if let Some(cached) = self.final_states.borrow().get(&fingerprint(program)) {
            return cached.clone();
        }
        let before = self.state_after(earlier)?;
        let after = self.with_fuel(Thoroughness::Quick.fuel(), || {
            if !self.is_ordinary(last) {
                return None;
            }
            let execution = Execution::new(self.engine, ExecutionOptions::PLAIN);
            execution.statement(last, &before).ok().map(|(_printed_result, state)| state)
        });
        let mut cache = self.final_states.borrow_mut();
        if cache.len() == MOST_CACHED {
            cache.clear();
        }
        cache.insert(fingerprint(program), after.clone());
        after
    }
}

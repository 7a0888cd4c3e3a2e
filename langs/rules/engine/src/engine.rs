//! The [`Engine`]: what all the searches of one statement share. It holds the language, the limits
//! on work, the goals that are being searched for, and the place where output goes.
//!
//! A *goal* is a judgment with terms still to be found, such as `Γ ⊢ t : ?`. A goal is solved
//! either by the *machine*, which runs compiled rules, or by a slower interpreter, which can also
//! handle logic variables.
//!
//! Work is counted in two ways. *Fuel* counts applications of rules, and is what the user can set.
//! *Effort* counts visits to the nodes of terms, so it follows running time without needing a
//! clock. The budgets of searches are amounts of effort.
//!
//! The methods that start a search are in `search/strategy.rs` and `search/labelled.rs`.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use lectern_kit::{Limit, Settings, deep, limit};
use lectern_syntax::elaborate::Elaborated;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Fuel, Term};
use rustc_hash::FxHashSet;

use crate::cycles::{NEARBY_GOALS, repeats_any};
use crate::goal::Goal;
use crate::modes::{Effects, Mode, NumberedRule};
use crate::plan::{Program, Purpose};
use crate::semantics::Semantics;
use crate::state::State;
use crate::unknowns::Unifier;
use crate::verdict::{Halt, Reason};

/// The context in which one statement is run.
pub struct Engine<'r> {
    pub semantics: &'r Semantics,
    /// Short for `semantics.definition`.
    pub definition: &'r Elaborated,
    /// The built-in operations and unification. It also holds the fuel.
    pub primitives: Unifier<'r>,
    pub settings: Settings,
    /// Whether the statement's searches need only answers, or must build proofs too.
    pub purpose: Cell<Purpose>,
    /// Goals that a complete search has found to have no derivation.
    pub failure_cache: RefCell<FxHashSet<Rc<Goal>>>,
    /// How many more pairs of answers may be compared, to see if an answer is new. Comparing costs
    /// time but no fuel.
    pub comparisons_left: Cell<u64>,
    /// The reading of the effort counter at which the current search will have used up its budget.
    /// The fuel's `effort_ceiling` is a second such limit, for all searches together.
    pub(crate) deadline: Cell<u64>,
    /// The effort that the statement may still spend on *hard* searches: those that do not go
    /// straight to an answer. See `budget.rs`.
    pub(crate) hard_effort_left: Cell<u64>,
    /// The goals whose searches are running, outermost first.
    running: RefCell<Vec<Rc<Goal>>>,
    /// Receives output once no backtracking can undo it. If `None`, output stays in the state.
    pub print: Option<&'r dyn Fn(&str)>,
    /// How many pieces of output have been given to `print`.
    printed: Cell<u64>,
}

/// Whether a nested search may be for a goal that an enclosing search is already working on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reentry {
    Allowed,
    /// The nested search would go on for ever, so it ends with [`Reason::NeedsItself`].
    Refused,
}

/// How many searches may be running, each inside the one before.
const MAX_NESTED_SEARCHES: usize = 20_000;
/// The effort for all the hard searches of one statement, which is spent in some seconds.
const HARD_EFFORT: u64 = 160_000_000;
/// How many comparisons of answers go with each unit of fuel in [`Engine::set_allowance`].
const COMPARISONS_PER_RULE: u64 = 10;

impl<'r> Engine<'r> {
    /// An engine with full fuel, which builds no proofs and prints nothing.
    pub fn new(semantics: &'r Semantics, settings: Settings) -> Self {
        let definition = &semantics.definition;
        let engine = Engine {
            semantics,
            definition,
            primitives: Unifier::new(definition, settings.precision),
            settings,
            purpose: Cell::new(Purpose::Answer),
            failure_cache: RefCell::default(),
            comparisons_left: Cell::new(u64::MAX),
            deadline: Cell::new(u64::MAX),
            hard_effort_left: Cell::new(0),
            running: RefCell::default(),
            print: None,
            printed: Cell::new(0),
        };
        engine.refuel();
        engine
    }

    /// The rules of a relation, compiled for the machine. `mode` says which terms a goal gives.
    pub(crate) fn program(
        &self,
        relation: RelationId,
        mode: Mode,
        purpose: Purpose,
    ) -> &'r Program {
        self.semantics.program(relation, mode, purpose)
    }

    /// The rules that may apply to a goal, going by the outermost form of the goal's *subject*: the
    /// term that the goal is about, as `t` in `Γ ⊢ t : ?`.
    pub fn rules_for(&self, goal: &Goal) -> impl Iterator<Item = &'r NumberedRule> + use<'r> {
        let definition = self.definition;
        let subject_head = goal.subject(definition).map(|term| goal.state.resolve(term).head());
        let rules = self.semantics.moded_rules.rules(definition, goal.relation, goal.mode);
        rules.iter().filter(move |(rule, _)| {
            subject_head.is_none_or(|head| definition.may_be_about(*rule, head))
        })
    }

    /// Which components (environments and stores) a relation's rules read and write, and whether
    /// they may print or `fail`.
    pub fn effects(&self, relation: RelationId) -> Effects {
        self.semantics.moded_rules.footprints[relation].effects
    }

    /// Whether a relation is searched on a budget, as opposed to run for as long as there is fuel.
    pub(crate) fn is_searched(&self, relation: RelationId) -> bool {
        self.semantics.moded_rules.footprints[relation].is_searched
    }

    /// Prints the output that `state` holds, and removes that output from the state.
    #[inline]
    pub fn flush_output(&self, state: &mut State) {
        let Some(print) = self.print.filter(|_| state.has_output()) else { return };
        let mut printed = self.printed.get();
        if let Some(text) = state.take_output(&mut printed)
            && !text.is_empty()
        {
            print(&text);
        }
        self.printed.set(printed);
    }
}

/// Questions about the *unknowns* of a goal, which are its logic variables. The machine can take
/// only a goal without unknowns. `state.has_made_unknowns()` is a quick first test: if it is false,
/// no term has any.
impl Engine<'_> {
    /// Whether the rules for a goal may make unknowns, even if the goal has none.
    pub fn may_need_unknowns(&self, goal: &Goal) -> bool {
        self.program(goal.relation, goal.mode, Purpose::Answer).may_need_unknowns()
    }

    /// Whether there is an unknown, solved or not, in a given term of the goal or in a component
    /// that the goal's rules may read.
    #[inline(always)]
    pub fn sees_unknowns(&self, goal: &Goal) -> bool {
        let is_read_with_unknowns = |(index, component): (usize, &Term)| {
            component.has_unknowns() && self.effects(goal.relation).reads.contains(index)
        };
        goal.state.has_made_unknowns()
            && (goal.given.iter().any(Term::has_unknowns)
                || goal.state.components().iter().enumerate().any(is_read_with_unknowns))
    }

    /// Whether the goal's subject is given and has no unknowns.
    pub(crate) fn knows_subject(&self, goal: &Goal) -> bool {
        goal.subject(self.definition)
            .is_some_and(|subject| !goal.state.resolve(subject).has_unknowns())
    }

    /// The goal with its unknowns filled in. `None` if its rules could see an unsolved unknown.
    pub(crate) fn grounded(&self, goal: &Goal) -> Result<Option<Goal>, Limit> {
        let goal = if self.sees_unknowns(goal) { self.filled(goal)? } else { goal.clone() };
        Ok((!self.sees_unknowns(&goal)).then_some(goal))
    }

    /// The goal with each solved unknown replaced by its value.
    pub(crate) fn filled(&self, goal: &Goal) -> Result<Goal, Limit> {
        let mut filled = goal.clone();
        if goal.state.has_made_unknowns() {
            filled.state =
                goal.state.map_components(|term| self.primitives.filled(term, &goal.state))?;
            for term in &mut filled.given {
                *term = self.primitives.filled(term, &goal.state)?;
            }
        }
        Ok(filled)
    }
}

/// Searches that run inside other searches.
impl Engine<'_> {
    /// Whether the innermost running search is for this goal.
    pub(crate) fn is_searching_for(&self, goal: &Goal) -> bool {
        self.running.borrow().last().is_some_and(|running| goal.repeats(running))
    }

    /// Calls `search` with `goal` recorded as the innermost running goal. Fails if the nesting is
    /// too deep, or if `reentry` is refused and one of the innermost `NEARBY_GOALS` goals is the
    /// same.
    pub(crate) fn run_nested<T>(
        &self,
        goal: &Rc<Goal>,
        reentry: Reentry,
        search: impl FnOnce() -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let mut running = self.running.borrow_mut();
        if reentry == Reentry::Refused
            && repeats_any(goal, running.iter().rev().map(Rc::as_ref), NEARBY_GOALS)
        {
            return Err(Reason::NeedsItself.for_goal(goal.clone()).into());
        }
        if running.len() == MAX_NESTED_SEARCHES {
            let rule_to_blame = None;
            return Err(Reason::Unending(rule_to_blame).for_goal(goal.clone()).into());
        }
        running.push(goal.clone());
        drop(running);
        // `deep` grows the stack if need be.
        let result = deep(search);
        self.running.borrow_mut().pop();
        result
    }
}

/// Limits on work.
impl Engine<'_> {
    /// The counters of fuel and of effort.
    #[inline(always)]
    pub fn fuel(&self) -> &Fuel {
        &self.primitives.fuel
    }

    /// Restores the fuel that the settings give, so that a search can be repeated to explain it.
    pub fn refuel(&self) {
        let fuel = match self.settings.fuel {
            None => limit::RULE_FUEL,
            // The user turns the limit off by setting it to zero.
            Some(0) => u64::MAX,
            Some(fuel) => fuel,
        };
        self.fuel().applications_left.set(fuel);
        self.renew_hard_effort();
    }

    fn renew_hard_effort(&self) {
        // A user who has set the fuel has said how long to search.
        self.hard_effort_left.set(if self.settings.fuel.is_some() {
            u64::MAX
        } else {
            HARD_EFFORT
        });
    }

    /// Limits the work from now on to `rules` applications of rules and `visits` units of effort.
    pub fn set_allowance(&self, rules: u64, visits: u64) {
        self.fuel().applications_left.set(rules);
        self.renew_hard_effort();
        self.comparisons_left.set(rules.saturating_mul(COMPARISONS_PER_RULE));
        self.fuel().effort_ceiling.set(self.fuel().effort().saturating_add(visits));
    }

    /// Charges `effort` to the current search, and returns whether it is still within its budget.
    #[inline]
    pub(crate) fn can_afford(&self, effort: u64) -> bool {
        self.fuel().add_effort(effort);
        self.fuel().effort() <= self.deadline.get().min(self.fuel().effort_ceiling.get())
    }
}

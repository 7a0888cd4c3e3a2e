//! A language that is ready to run, and what all the searches of one statement share.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use lectern_kit::{Diagnostic, Limit, Settings, deep, limit};
use lectern_syntax::elaborate::Elaborated;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Fuel, Term};
use rustc_hash::FxHashSet;

use crate::goal::Goal;
use crate::modes::{Effects, Mode, ModedRules, NumberedRule, can_tell_garbage};
use crate::plan::{Plans, Program, Purpose};
use crate::refocusing::RedexPositions;
use crate::state::State;
use crate::unknowns::Unifier;
use crate::verdict::{Halt, Reason};

pub struct Semantics {
    pub definition: Elaborated,
    pub moded_rules: ModedRules,
    /// The state before the prelude has run.
    pub initial: State,
    plans: Plans,
    positions: OnceCell<Option<RedexPositions>>,
    can_tell_garbage: OnceCell<bool>,
}

pub struct Engine<'r> {
    pub semantics: &'r Semantics,
    pub definition: &'r Elaborated,
    pub primitives: Unifier<'r>,
    pub settings: Settings,
    pub purpose: Cell<Purpose>,
    /// Goals that a complete search has found to have no derivation.
    pub failure_cache: RefCell<FxHashSet<Rc<Goal>>>,
    /// How many more pairs of answers may be compared, which costs time but no fuel.
    pub comparisons: Cell<u64>,
    /// The effort at which the search in hand has used up its budget.
    pub(crate) deadline: Cell<u64>,
    /// The goals whose searches are running, each inside the one before.
    running: RefCell<Vec<Rc<Goal>>>,
    /// Where output goes once no rule can take it back. With none, it stays in the state.
    pub print: Option<&'r dyn Fn(&str)>,
    /// How many pieces of it have gone there.
    printed: Cell<u64>,
}

impl Semantics {
    pub fn of(definition: Elaborated) -> Result<Semantics, Vec<Diagnostic>> {
        Ok(Semantics {
            moded_rules: ModedRules::of(&definition)?,
            initial: State::new(definition.initial.clone()),
            definition,
            plans: Plans::default(),
            positions: OnceCell::new(),
            can_tell_garbage: OnceCell::new(),
        })
    }

    /// Whether its rules could tell that an unreachable location had been dropped.
    pub fn can_tell_garbage(&self) -> bool {
        *self.can_tell_garbage.get_or_init(|| can_tell_garbage(&self.definition, &self.moded_rules))
    }

    pub(crate) fn positions(&self) -> Option<&RedexPositions> {
        self.positions
            .get_or_init(|| RedexPositions::of(&self.definition, &self.moded_rules))
            .as_ref()
    }
}

impl<'r> Engine<'r> {
    pub fn new(semantics: &'r Semantics, settings: Settings) -> Self {
        let definition = &semantics.definition;
        let engine = Engine {
            semantics,
            definition,
            primitives: Unifier::new(definition, settings.precision),
            settings,
            purpose: Cell::new(Purpose::Answer),
            failure_cache: RefCell::default(),
            comparisons: Cell::new(u64::MAX),
            deadline: Cell::new(u64::MAX),
            running: RefCell::default(),
            print: None,
            printed: Cell::new(0),
        };
        engine.refuel();
        engine
    }

    /// `None` if the rules make unknowns, which the machine does not handle.
    pub(crate) fn program(
        &self,
        relation: RelationId,
        mode: Mode,
        purpose: Purpose,
    ) -> &'r Program {
        let Semantics { plans, moded_rules, .. } = self.semantics;
        plans.program(self.definition, moded_rules, relation, mode, purpose)
    }

    /// Whether the rules for a goal may make unknowns, even if the goal has none.
    pub fn may_need_unknowns(&self, goal: &Goal) -> bool {
        self.program(goal.relation, goal.mode, Purpose::Answer).may_need_unknowns()
    }

    /// The rules that may apply to a goal, going by the form of its subject. Each has its index.
    pub fn rules_for(&self, goal: &Goal) -> impl Iterator<Item = &'r NumberedRule> + use<'r> {
        let definition = self.definition;
        let subject = goal.subject(definition).map(|term| goal.state.resolve(term).head());
        let rules = self.semantics.moded_rules.rules(definition, goal.relation, goal.mode);
        rules.iter().filter(move |(rule, _)| {
            subject.is_none_or(|head| definition.may_be_about(*rule, head))
        })
    }

    pub fn effects(&self, relation: RelationId) -> Effects {
        self.semantics.moded_rules.footprints[relation].effects
    }

    /// Whether there is an unknown, solved or not, where the goal's rules may look.
    #[inline(always)]
    pub fn sees_unknowns(&self, goal: &Goal) -> bool {
        let is_read = |(index, term): (usize, &Term)| {
            term.has_unknowns() && self.effects(goal.relation).reads.contains(index)
        };
        goal.state.has_made_unknowns()
            && (goal.given.iter().any(Term::has_unknowns)
                || goal.state.components().iter().enumerate().any(is_read))
    }

    pub(crate) fn knows_subject(&self, goal: &Goal) -> bool {
        goal.subject(self.definition)
            .is_some_and(|subject| !goal.state.resolve(subject).has_unknowns())
    }

    /// The goal with its unknowns filled in, unless one that it can see is still unsolved.
    pub(crate) fn grounded(&self, goal: &Goal) -> Result<Option<Goal>, Limit> {
        let goal = if self.sees_unknowns(goal) { self.filled(goal)? } else { goal.clone() };
        Ok((!self.sees_unknowns(&goal)).then_some(goal))
    }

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

    /// Whether the innermost search is for this goal.
    pub(crate) fn is_searching_for(&self, goal: &Goal) -> bool {
        self.running.borrow().last().is_some_and(|running| goal.repeats(running))
    }

    /// Runs a search from inside another. If `is_watched`, it must not be one that is running already.
    pub(crate) fn nested<T>(
        &self,
        goal: &Rc<Goal>,
        is_watched: bool,
        search: impl FnOnce() -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        const DEEPEST: usize = 20_000;
        const NEAREST: usize = 64;
        let mut running = self.running.borrow_mut();
        if is_watched && running.iter().rev().take(NEAREST).any(|outer| goal.repeats(outer)) {
            return Err(Reason::NeedsItself.of(goal.clone()).into());
        }
        if running.len() == DEEPEST {
            return Err(Reason::Unending(None).of(goal.clone()).into());
        }
        running.push(goal.clone());
        drop(running);
        let result = deep(search);
        self.running.borrow_mut().pop();
        result
    }

    #[inline(always)]
    pub fn fuel(&self) -> &Fuel {
        &self.primitives.fuel
    }

    /// For going over the same ground again, to see why it failed.
    pub fn refuel(&self) {
        let set = self.settings.fuel.map(|fuel| if fuel == 0 { u64::MAX } else { fuel });
        self.fuel().left.set(set.unwrap_or(limit::RULE_FUEL));
    }

    /// Gives what is asked next so many rules, and so many visits to nodes.
    pub fn allow(&self, rules: u64, visits: u64) {
        self.fuel().left.set(rules);
        self.comparisons.set(rules.saturating_mul(10));
        self.fuel().ceiling.set(self.fuel().effort().saturating_add(visits));
    }

    /// Adds to the effort of the search in hand, and says whether that is still within its budget.
    #[inline]
    pub(crate) fn can_afford(&self, effort: u64) -> bool {
        self.fuel().add_effort(effort);
        self.fuel().effort() <= self.deadline.get().min(self.fuel().ceiling.get())
    }

    #[inline]
    pub fn flush(&self, state: &mut State) {
        let Some(print) = self.print.filter(|_| state.has_output()) else { return };
        let mut printed = self.printed.get();
        state.take_output(&mut printed).filter(|text| !text.is_empty()).inspect(|text| print(text));
        self.printed.set(printed);
    }
}

//! What all the searches of one statement share.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use lectern_kit::{Diagnostic, Limit, Settings, interrupt, limit};
use lectern_syntax::grammar::RelationId;
use lectern_syntax::written::Definition;
use rustc_hash::FxHashSet;

use crate::goal::Goal;
use crate::modes::{Mode, ModedRules};
use crate::plan::{Plans, Program, Purpose};
use crate::primitives::Primitives;
use crate::refocusing::RedexPositions;
use crate::state::State;

/// A language, ready to run.
pub struct Semantics {
    pub definition: Definition,
    pub moded_rules: ModedRules,
    /// The state before the prelude has run.
    pub initial: State,
    plans: Plans,
    positions: OnceCell<Option<RedexPositions>>,
    lists_locations: OnceCell<bool>,
}

pub struct Engine<'r> {
    pub semantics: &'r Semantics,
    pub definition: &'r Definition,
    pub primitives: Primitives<'r>,
    pub settings: Settings,
    pub purpose: Cell<Purpose>,
    pub fuel: Cell<u64>,
    /// Goals that a complete search has found to have no derivation.
    pub refuted: RefCell<FxHashSet<Rc<Goal>>>,
    /// How many of the primitives's omissions were goals that needed themselves and had nothing to find.
    pub harmless_cuts: Cell<u64>,
    /// How many more pairs of answers may be compared, which costs time but no fuel.
    pub comparisons: Cell<u64>,
    /// The first evaluation that was found to need itself.
    pub looping: RefCell<Option<Rc<Goal>>>,
    /// Where output goes once no rule can take it back. With none, it stays in the state.
    pub print: Option<&'r dyn Fn(&str)>,
    /// How many pieces of it have gone there.
    printed: Cell<u64>,
}

impl Semantics {
    pub fn of(definition: Definition) -> Result<Semantics, Vec<Diagnostic>> {
        Ok(Semantics {
            moded_rules: ModedRules::of(&definition)?,
            initial: State::new(definition.initial.clone()),
            definition,
            plans: Plans::default(),
            positions: OnceCell::new(),
            lists_locations: OnceCell::new(),
        })
    }

    /// If so, its rules could tell that a location had been dropped.
    pub fn lists_locations(&self) -> bool {
        *self.lists_locations.get_or_init(|| self.moded_rules.list_locations(&self.definition))
    }

    pub fn positions(&self) -> Option<&RedexPositions> {
        self.positions
            .get_or_init(|| RedexPositions::of(&self.definition, &self.moded_rules))
            .as_ref()
    }
}

impl<'r> Engine<'r> {
    pub fn new(semantics: &'r Semantics, settings: Settings) -> Self {
        let definition = &semantics.definition;
        Engine {
            semantics,
            definition,
            primitives: Primitives::new(definition, settings.precision),
            settings,
            purpose: Cell::new(Purpose::Answer),
            fuel: Cell::new(full_tank(settings)),
            refuted: RefCell::default(),
            harmless_cuts: Cell::new(0),
            comparisons: Cell::new(u64::MAX),
            looping: RefCell::default(),
            print: None,
            printed: Cell::new(0),
        }
    }

    pub fn program(&self, goal: &Goal, purpose: Purpose) -> Rc<Program> {
        self.plan(goal.relation, goal.mode, purpose, goal.has_unknowns())
    }

    pub fn plan(
        &self,
        relation: RelationId,
        mode: Mode,
        purpose: Purpose,
        has_unknowns: bool,
    ) -> Rc<Program> {
        self.semantics.plans.program(
            self.definition,
            &self.semantics.moded_rules,
            relation,
            mode,
            purpose,
            has_unknowns,
        )
    }

    #[inline(always)]
    pub fn spend(&self) -> Result<(), Limit> {
        self.fuel.set(self.fuel.get().checked_sub(1).ok_or(Limit::Fuel)?);
        interrupt::check()
    }

    /// For going over the same ground again, to see why it failed.
    pub fn refuel(&self) {
        self.fuel.set(full_tank(self.settings));
    }

    #[inline]
    pub fn flush(&self, state: &mut State) {
        let Some(print) = self.print.filter(|_| state.has_output()) else { return };
        let mut printed = self.printed.get();
        state.take_output(&mut printed).filter(|text| !text.is_empty()).inspect(|text| print(text));
        self.printed.set(printed);
    }
}

fn full_tank(settings: Settings) -> u64 {
    settings.fuel.map_or(limit::RULE_FUEL, |fuel| if fuel == 0 { u64::MAX } else { fuel })
}

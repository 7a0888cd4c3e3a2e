//! How much work a search may do before it gives up as undecided.
//!
//! A budget is an amount of *effort*, which counts visits to the nodes of terms. So it follows
//! running time, and yet is the same on every machine. There are budgets at two levels:
//!
//! * Each *pass* of a search, which is one try at a goal by one method, has a budget. A search
//!   inside another search gets a part of what the outer pass has left.
//! * A statement of a program may make very many searches, as when it takes a thousand small steps.
//!   *Fuel*, which counts rule applications, bounds the searches that go straight to an answer. The
//!   other searches are *hard*, and share one budget.

use crate::engine::Engine;

/// The effort for a brief pass, which is spent in a blink.
const BRIEF_EFFORT: u64 = 3_000_000;
/// If the total effort has a ceiling, a brief pass gets at most what is left, divided by this.
const BRIEF_SHARES: u64 = 16;
/// The effort that a nested pass may use even if the search around it has little left.
const MIN_NESTED_EFFORT: u64 = BRIEF_EFFORT / 4;
/// The first so much effort of a hard search is free. A long loop may then ask a small question in
/// each turn, even if the question needs the slower, tabled search.
const EASY_EFFORT: u64 = 20_000;

/// How far a pass may go.
#[derive(Clone, Copy)]
pub struct Budget {
    /// The effort that is left. `None` if only fuel limits the pass.
    pub effort: Option<u64>,
    /// How deep premises may nest while some alternative is still untried. A premise about a proper
    /// part of its rule's term does not count.
    pub depth_bound: u32,
}

impl Budget {
    pub const UNLIMITED: Budget = Budget { effort: None, depth_bound: u32::MAX };
    /// This is spent in about a second.
    pub const AMPLE: Budget = Budget { effort: Some(40_000_000), depth_bound: 20_000 };

    pub fn brief(engine: &Engine) -> Budget {
        let left = engine.fuel().effort_ceiling.get().saturating_sub(engine.fuel().effort());
        Budget { effort: Some(BRIEF_EFFORT.min(left / BRIEF_SHARES)), depth_bound: 500 }
    }

    /// The budget for a quick try with the compiled rules, after which an ordinary search can take
    /// over. `may_go_astray` says that a depth-first search of the relation may never end.
    #[inline]
    pub fn for_shortcut(engine: &Engine, may_go_astray: bool) -> Budget {
        if may_go_astray {
            Budget::brief(engine).fitted_in_outer_search(engine)
        } else {
            Budget::UNLIMITED
        }
    }

    /// The budget cut down to half of what the enclosing search has left, so that the enclosing
    /// search can still try its other rules.
    pub fn fitted_in_outer_search(self, engine: &Engine) -> Budget {
        // The `deadline` is the total effort at which the enclosing pass must give up.
        let outer_left = engine.deadline.get().saturating_sub(engine.fuel().effort());
        self.at_most(if outer_left == 0 { 0 } else { (outer_left / 2).max(MIN_NESTED_EFFORT) })
    }

    /// The budget cut down to what the statement had left for hard searches when a search began.
    /// What that search has spent since then does not count, or its first pass could leave nothing
    /// for the others.
    pub fn within_statement(self, start: EffortMark) -> Budget {
        self.at_most(start.hard_effort_left.saturating_add(EASY_EFFORT))
    }

    fn at_most(self, most: u64) -> Budget {
        Budget { effort: self.effort.map(|effort| effort.min(most)), ..self }
    }

    /// Takes effort out of the budget.
    pub fn charge(&mut self, spent: u64) {
        self.effort = self.effort.map(|effort| effort.saturating_sub(spent));
    }

    /// Runs a search, which gives up if the budget runs out, and charges the budget for it.
    #[inline]
    pub fn spend_on<T>(&mut self, engine: &Engine, search: impl FnOnce() -> T) -> T {
        let Some(effort) = self.effort else { return search() };
        let start = engine.fuel().effort();
        let outer_deadline = engine.deadline.replace(start + effort);
        let result = search();
        engine.deadline.set(outer_deadline);
        self.charge(engine.fuel().effort() - start);
        result
    }
}

impl Engine<'_> {
    /// Takes effort out of the statement's budget for hard searches.
    pub(crate) fn charge_statement(&self, effort: u64) {
        self.hard_effort_left.update(|left| left.saturating_sub(effort));
    }

    /// Charges for one more of very many alternatives, in a search or outside any. Returns whether
    /// both the current pass and the statement are still within their budgets.
    pub(crate) fn can_afford_alternative(&self, effort: u64) -> bool {
        self.charge_statement(effort);
        self.can_afford(effort) && self.hard_effort_left.get() > 0
    }
}

/// The readings of the counters before some work that may turn out to be a hard search.
#[derive(Clone, Copy)]
pub struct EffortMark {
    effort: u64,
    hard_effort_left: u64,
}

impl EffortMark {
    pub fn now(engine: &Engine) -> EffortMark {
        EffortMark {
            effort: engine.fuel().effort(),
            hard_effort_left: engine.hard_effort_left.get(),
        }
    }

    /// Charges the work since the mark to the statement's budget for hard searches. Searches inside
    /// that work may have been charged already. To count them only once, the charge is taken from
    /// what was left at the mark, and the lower of the two balances stands.
    pub fn charge_as_hard(self, engine: &Engine) {
        let spent = (engine.fuel().effort() - self.effort).saturating_sub(EASY_EFFORT);
        let left = self.hard_effort_left.saturating_sub(spent);
        engine.hard_effort_left.update(|after_inner_searches| after_inner_searches.min(left));
    }
}

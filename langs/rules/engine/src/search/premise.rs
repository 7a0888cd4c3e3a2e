//! When a running rule reaches a premise that is a judgment, that judgment becomes a *goal* to
//! derive. This file tells the search how many answers the premise takes, whether the premise is
//! about a smaller term, and whether its goal needs a separate search.

use lectern_syntax::grammar::RelationStyle;

use crate::engine::Engine;
use crate::goal::Goal;
use crate::interpreter::Thread;
use crate::modes::{ModedRule, Task};
use crate::plan::Purpose;
use crate::verdict::{Request, Wanted};

/// What a search needs to know about a premise.
#[derive(Clone, Copy)]
pub struct PremiseTraits {
    /// Whether the premise takes every answer of its goal, or only the first.
    pub wanted: Wanted,
    /// Whether the premise is about a proper part of its rule's *subject*, as `Γ ⊢ t1 : T` is in a
    /// rule for the subject `t1 t2`, and that part has no unknowns (logic variables). Such premises
    /// cannot go on for ever, since their subjects shrink.
    pub is_structural: bool,
    /// Whether the goal needs a separate search, with a strategy and a budget to suit that goal.
    pub needs_separate_search: bool,
}

impl PremiseTraits {
    /// Classifies the premise at which `thread` has asked for `goal`. The thread is one paused run
    /// of `rule`, which was started in order to derive the goal `caller`.
    pub fn of(
        engine: &Engine,
        caller: &Goal,
        rule: &ModedRule,
        thread: &Thread,
        goal: &Goal,
    ) -> PremiseTraits {
        let definition = engine.definition;
        // Facts about whole relations, such as which relations call which.
        let footprints = &engine.semantics.moded_rules.footprints;
        let current_step = thread.conjunct().expect("the thread has asked for the goal");
        // `subject` is the index of the judgment's subject among its terms (`places`).
        let is_about_part = match (&current_step.task, definition[goal.relation].subject) {
            (Task::Derive(judgment, _), Some(place)) => {
                rule.is_part_of_subject(&judgment.places[place])
            }
            _ => false,
        };
        let knows_subject = engine.knows_subject(goal);

        let style = definition[goal.relation].style;
        // A goal stays in its caller's search only if both relations are searched on a budget, or
        // each relation can lead to the other.
        let are_both_searched =
            footprints[caller.relation].is_searched && footprints[goal.relation].is_searched;
        let is_same_kind =
            are_both_searched || footprints.are_mutually_recursive(caller.relation, goal.relation);
        let needs_separate_search = style == RelationStyle::Function
            || !is_same_kind
            // The goal's search might not end, and is not part of a search that is under way.
            || footprints.needs_separate_search(
                caller.relation,
                goal.relation,
                knows_subject,
            );
        PremiseTraits {
            wanted: if current_step.takes_first() { Wanted::FirstInOrder } else { Wanted::All },
            is_structural: is_about_part && knows_subject,
            needs_separate_search,
        }
    }

    /// Whether the premise takes one answer of its goal and no other.
    pub fn takes_first(&self) -> bool {
        self.wanted != Wanted::All
    }

    /// The request for a separate search for the premise's goal. `purpose` says whether to build
    /// proofs too. The search starts depth first, with no tables of answers.
    pub fn request(&self, purpose: Purpose) -> Request {
        Request { wanted: self.wanted, purpose, needs_tables: false }
    }
}

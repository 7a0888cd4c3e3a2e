//! What matters to a search about a premise that asks for a goal.

use lectern_syntax::grammar::Style;

use crate::engine::Engine;
use crate::goal::Goal;
use crate::interpreter::Thread;
use crate::modes::{ModedRule, Task};
use crate::plan::Purpose;
use crate::verdict::{Request, Wanted};

pub struct Premise {
    /// It takes the first answer in order, and no other.
    pub is_once: bool,
    /// It is about a known part of the rule's own subject.
    pub is_structural: bool,
    /// It gets a search of its own.
    pub is_apart: bool,
}

impl Premise {
    pub fn of(
        engine: &Engine,
        caller: &Goal,
        rule: &ModedRule,
        thread: &Thread,
        goal: &Goal,
    ) -> Premise {
        let (definition, footprints) =
            (engine.definition, &engine.semantics.moded_rules.footprints);
        let conjunct = thread.conjunct().expect("it has asked for the goal");
        let is_part = matches!((&conjunct.task, definition[goal.relation].subject), (Task::Derive(judgment, _), Some(place)) if rule.is_part(&judgment.places[place]));
        let [outer, own] = [caller, goal].map(|goal| definition[goal.relation].style);
        let is_known = engine.knows_subject(goal);
        let is_another_kind = !(footprints.are_mutual(caller.relation, goal.relation)
            || outer.is_searching() && own.is_searching());
        Premise {
            is_once: conjunct.takes_first(),
            is_structural: is_part && is_known,
            is_apart: own == Style::Function
                || is_another_kind
                || footprints.is_searched_apart(
                    definition,
                    caller.relation,
                    goal.relation,
                    is_known,
                ),
        }
    }

    pub fn request(&self, purpose: Purpose) -> Request {
        Request {
            wanted: if self.is_once { Wanted::FirstInOrder } else { Wanted::All },
            purpose,
            needs_tables: false,
        }
    }
}

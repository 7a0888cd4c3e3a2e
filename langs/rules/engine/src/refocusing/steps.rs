//! Takes one small step of a subterm, for refocusing. Refocusing is a shortcut for long runs: it
//! stays near the last redex, and steps that subterm alone, where the rules would start again from
//! the root.
//!
//! A `Stepper` says which rules take the step. Either they are a whole relation, which runs on the
//! machine (the fast, compiled form of the rules), or they are the rules that reduce inside an
//! evaluation context, which are interpreted.
//!
//! Nothing here reports an error. If a rule says `fail`, a limit is reached or an unknown (a logic
//! variable) turns up, the result is just `None`. The same step is then tried from the root, which
//! reports the trouble.

use std::cell::RefCell;

use lectern_terms::rule::RelationId;
use lectern_terms::term::Term;

use crate::budget::Budget;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, Scope};
use crate::machine::Machine;
use crate::modes::Mode;
use crate::plan::Purpose;
use crate::redexes::{Stepper, result_place};
use crate::state::State;
use crate::verdict::{Answers, Control, Halt, Solver, Stop, Wanted, first_of};

/// The term and the state after a step.
pub struct Successor {
    pub term: Term,
    pub state: State,
}

/// Takes one step of `term`. Returns `None` if there is no step, if the step ends the run, or if
/// anything goes wrong.
pub fn take_step(
    engine: &Engine,
    stepper: &Stepper,
    term: &Term,
    state: &State,
) -> Option<Successor> {
    let (relation, answer) = match stepper {
        Stepper::Relation(relation) => (relation, step_on_machine(engine, *relation, term, state)?),
        Stepper::ContextRules { relation, rules } => {
            (relation, step_by_rules(engine, rules, term, state)?)
        }
    };
    let relation = &engine.definition[*relation];
    // The *places* of `t → t'` are its terms. Place 0 was given, so `found` starts at place 1. A
    // step such as `c → σ'`, which leaves no term to step again, ends the run.
    if !relation.may_step_again(|place| answer.found.get(place - 1)) {
        return None;
    }
    let term = answer.found[result_place(relation)? - 1].clone();
    // A condition such as `?n ≠ 0` may be waiting for an unknown, and could yet be false.
    let no_condition_waits = answer.state.needs_no_labelling();
    (!term.has_unknowns() && no_condition_waits).then_some(Successor { term, state: answer.state })
}

/// The state (environment, store and so on) that a congruence rule hands to its one premise, when
/// the rule is applied to `term`. A rule that steps under a binder may extend the environment, and
/// refocusing must then step the subterm in that environment. Returns `None` if the rule does not
/// get as far as its premise.
pub fn state_of_premise(engine: &Engine, rule: usize, term: &Term, state: &State) -> Option<State> {
    let recorder = PremiseRecorder::default();
    apply_rule(engine, rule, &recorder, term, state).ok()?;
    recorder.state.take()
}

/// The first answer that the rules of a relation give.
fn step_on_machine(
    engine: &Engine,
    relation: RelationId,
    term: &Term,
    state: &State,
) -> Option<Answer> {
    // In the forward mode, the term before the arrow is given and the rest are to be found.
    let mode = Mode::forward(&engine.definition[relation]);
    let given = [term.clone()].into_iter().collect();
    let goal = Goal { relation, mode, given, state: state.clone() };
    let mut machine = Machine::new(engine, engine.program(relation, mode, Purpose::Answer));
    let takes_first = true;
    machine.start(&goal, takes_first);
    // If a depth-first search of this relation might never end, the machine gets only a brief try.
    // The *subject* is the term that steps.
    let is_subject_given = true;
    let footprints = &engine.semantics.moded_rules.footprints;
    let mut budget =
        Budget::for_shortcut(engine, footprints.may_go_astray(relation, is_subject_given));
    machine.depth_bound = budget.depth_bound;
    // The first `ok` drops an error, and the second a search that could not be decided.
    budget.spend_on(engine, || machine.next()).ok()?.into_answer().ok()?
}

/// The answer of the first of `rules` that applies. The machine can run only whole relations, so
/// these rules are interpreted.
fn step_by_rules(engine: &Engine, rules: &[usize], term: &Term, state: &State) -> Option<Answer> {
    engine.fuel().spend().ok()?;
    for rule in rules {
        if let Some(answer) = apply_rule(engine, *rule, engine, term, state).ok()? {
            return Some(answer);
        }
    }
    None
}

/// Interprets one rule on `term`, with `solver` for its premises, and returns its first answer.
fn apply_rule(
    engine: &Engine,
    rule: usize,
    solver: &dyn Solver,
    term: &Term,
    state: &State,
) -> Result<Option<Answer>, Halt> {
    let Engine { definition, semantics, .. } = engine;
    let mode = Mode::forward(&definition[definition.core.rules[rule].relation]);
    // The moded rule is the rule as `conjuncts`: steps in an order that can run in this mode.
    let Some(moded_rule) = semantics.moded_rules.rule(definition, rule, mode) else {
        return Ok(None);
    };
    let interpreter = Interpreter { engine, solver, span: term.span() };
    let scope = Scope::new(std::slice::from_ref(term), state);
    // `run` calls `then` with the variables' values each time that all the steps succeed.
    let final_scope = first_of(|then| interpreter.run(&moded_rule.conjuncts, scope, then))?;
    Ok(final_scope.map(|scope| scope.conclude(moded_rule)))
}

/// A solver that only records the state in which a premise is asked, and then stops the rule.
#[derive(Default)]
struct PremiseRecorder {
    state: RefCell<Option<State>>,
}

impl Solver for PremiseRecorder {
    fn solve(&self, goal: &Goal, _: Wanted, _: &mut dyn FnMut(Answer) -> Control) -> Control {
        self.state.replace(Some(goal.state.clone()));
        Err(Stop::Enough)
    }
}

//! Labelling: at the end of a derivation, the cases of what still waits are tried in turn, the
//! smallest first. They are a function's equations, or the forms of an unknown's sort.

use std::collections::VecDeque;
use std::rc::Rc;

use lectern_kit::{Limit, Span, deep};
use lectern_terms::rule::Operation::*;
use lectern_terms::rule::Pattern;
use lectern_terms::term::{ConstructorId, SortId, Term, Unknown, head};
use rustc_hash::FxHashSet;

use super::scope::Interpreter;
use crate::constraint::{Constraint, Delayed};
use crate::state::State;
use crate::verdict::{Control, Halt, Reason, Stop, Undecided, first_of};

/// In visits to nodes.
const BUDGET: u64 = 8_000_000;
const MOST_EQUATIONS: usize = 64;

enum Case {
    /// What it has solved has yet to wake anything.
    Tried(State),
    /// The unknown is a list of this length, or a longer one.
    AtLeast(State, Unknown, usize),
}

/// The cases of one unknown, or of one constraint.
#[derive(Default)]
struct Split {
    cases: Vec<Case>,
    /// There are others, which cannot be tried.
    is_partial: bool,
}

impl Interpreter<'_> {
    /// Gives `then` each state in which nothing waits any more. Says why, if there may be others.
    pub fn label(
        &self,
        mut state: State,
        then: &mut dyn FnMut(State) -> Control,
    ) -> Result<Option<Undecided>, Stop> {
        if state.is_labelled() {
            return then(state).map(|()| None);
        }
        // What shares no unknown is labelled apart, or the cases of each would multiply the others'.
        let mut others = state.take_waiting();
        let first =
            others.remove(others.iter().position(|own| !own.holds_unsolved()).unwrap_or_default());
        state.add_waiting([first.clone()]);
        state.add_waiting(connected(first.unknowns.clone(), &mut others));
        let unending = self.undetermined(&first, &state)?;
        let (mut queue, mut undecided) = (VecDeque::from([Case::Tried(state)]), None);
        let deadline = self.engine.fuel().effort() + BUDGET;
        while let Some(case) = queue.pop_front() {
            self.engine.fuel().spend()?;
            if !self.engine.can_afford(64) || self.engine.fuel().effort() > deadline {
                return Ok(undecided.or(Some(unending)));
            }
            for mut state in self.enter(case, &mut queue)? {
                if !state.is_labelled() {
                    let (split, reason) = self.split(&state)?;
                    undecided = undecided.or(split.is_partial.then_some(reason));
                    queue.extend(split.cases);
                    continue;
                }
                state.add_waiting(others.iter().cloned());
                let mut others_hold = false;
                let rest = deep(|| {
                    self.label(state, &mut |state| {
                        others_hold = true;
                        then(state)
                    })
                })?;
                if !others_hold {
                    return Ok(rest);
                }
                undecided = undecided.or(rest);
            }
        }
        Ok(undecided)
    }

    pub fn first_labelling(&self, state: State) -> Result<Option<State>, Halt> {
        first_of(|then| self.label(state, then)?.map_or(Ok(()), |undecided| Err(undecided.into())))
    }

    /// States that together say the same of the `visible` unknowns, with less waiting for others.
    /// Without this, a recursive rule could give one answer under ever longer conditions.
    pub fn project(&self, state: State, visible: &[Term]) -> Result<Vec<State>, Halt> {
        let (primitives, mut pending, mut done) =
            (&self.engine.primitives, vec![state], Vec::new());
        while let Some(mut state) = pending.pop() {
            let visible = primitives.unknowns(visible, &state)?;
            let mut hidden = state
                .waiting()
                .iter()
                .flat_map(|own| &own.unknowns)
                .filter(|own| !visible.contains(own));
            if let Some(finite) =
                hidden.find(|own| !own.is_parameter() && primitives.grammar.is_finite(own.sort()))
            {
                for case in self.forms(*finite, &state)?.cases {
                    pending.extend(self.enter(case, &mut VecDeque::new())?);
                }
                continue;
            }
            let mut apart = state.take_waiting();
            let kept = connected(visible, &mut apart);
            state.add_waiting(apart);
            let decided = match self.first_labelling(state.clone()) {
                Err(Halt::Undecided(_)) => Some(state),
                decided => decided?,
            };
            done.extend(decided.map(|mut state| {
                state.add_waiting(kept);
                state
            }));
        }
        Ok(done)
    }

    fn enter(&self, case: Case, queue: &mut VecDeque<Case>) -> Result<Vec<State>, Halt> {
        match case {
            Case::Tried(state) => self.wake(state),
            Case::AtLeast(mut state, list, length) => {
                queue.push_back(Case::AtLeast(state.clone(), list, length + 1));
                let fits =
                    self.engine.primitives.give_length(&Term::Unknown(list), length, &mut state)?;
                if fits { self.wake(state) } else { Ok(Vec::new()) }
            }
        }
    }

    /// With what to say if the split is partial.
    fn split(&self, state: &State) -> Result<(Split, Undecided), Halt> {
        let primitives = &self.engine.primitives;
        let mut waiting: Vec<_> =
            state.waiting().iter().enumerate().filter(|(_, own)| !own.holds_unsolved()).collect();
        // To say that a list's elements have a sort is to say little.
        waiting.sort_by_key(
            |(_, own)| matches!(&own.delayed, Delayed::Shape(shapes) if shapes.len() == 1),
        );
        let gives_last = |own: &&Rc<Constraint>| {
            matches!(own.delayed, Delayed::Operation(..) | Delayed::Call(_) | Delayed::Run(..))
        };
        let results = primitives.unknowns(
            state.waiting().iter().filter(gives_last).filter_map(|own| own.terms.last()),
            state,
        )?;
        // An unknown that something else will give is tried only if no other can be.
        let mut untried = None;
        for takes_results in [false, true] {
            for (index, constraint) in &waiting {
                for unknown in self
                    .awaited(constraint, state)?
                    .into_iter()
                    .filter(|own| results.contains(own) == takes_results)
                {
                    let split = self.split_at(*index, unknown, state)?;
                    let reason = self.undetermined_at(constraint, Some(unknown), state)?;
                    if !split.is_partial || !split.cases.is_empty() {
                        return Ok((split, reason));
                    }
                    untried = untried.or(Some(reason));
                }
            }
            if untried.is_some() {
                break;
            }
        }
        let reason = untried.map_or_else(|| self.undetermined(waiting[0].1, state), Ok)?;
        Ok((Split { cases: Vec::new(), is_partial: true }, reason))
    }

    fn split_at(&self, index: usize, unknown: Unknown, state: &State) -> Result<Split, Halt> {
        if unknown.is_parameter() {
            return Ok(Split { cases: Vec::new(), is_partial: true });
        }
        let (constraint, mut rest) = (&state.waiting()[index], state.clone());
        rest.remove_waiting(index);
        if let Delayed::Shape(shapes) = &constraint.delayed
            && shapes.len() > 1
        {
            let ways = self.engine.primitives.ways_to_have(&constraint.terms[0], shapes, &rest)?;
            return Ok(Split {
                cases: ways.into_iter().map(Case::Tried).collect(),
                is_partial: false,
            });
        }
        let guards = match self.goal_of(constraint, state.clone()) {
            Some(call) => self.guards(&call, MOST_EQUATIONS)?,
            None => None,
        };
        // The call goes on waiting in each case, and so sees whether an earlier equation applies.
        let are_all = guards.as_ref().is_some_and(|guards| {
            guards.len() < MOST_EQUATIONS && guards.iter().all(|guard| guard.solves)
        });
        let solving = guards.into_iter().flatten().filter(|guard| guard.solves);
        let in_place =
            |guard: super::functions::Guard| guard.into_state().with_components_of(state);
        let mut split = if are_all { Split::default() } else { self.forms(unknown, state)? };
        split.cases.splice(0..0, solving.map(in_place).map(Case::Tried));
        Ok(split)
    }

    fn forms(&self, unknown: Unknown, state: &State) -> Result<Split, Limit> {
        let (primitives, sort, term) =
            (&self.engine.primitives, unknown.sort(), Term::Unknown(unknown));
        let (grammar, mut split) = (primitives.grammar, Split::default());
        if grammar.is_unsorted(sort) {
            return Ok(Split { is_partial: true, ..split });
        }
        for head in (0..grammar.heads()).filter(|head| grammar.may_admit(sort, *head)) {
            let mut case = state.clone();
            match (
                head.checked_sub(head::FIRST_CONSTRUCTOR).map(|index| ConstructorId(index as u64)),
                grammar.narrowing(sort, head),
            ) {
                (Some(ConstructorId::LIST), _) => split.cases.push(Case::AtLeast(case, unknown, 0)),
                (_, Some(shapes)) => split.cases.extend(
                    primitives.ways_to_have(&term, shapes, state)?.into_iter().map(Case::Tried),
                ),
                (Some(id), None) => split.cases.extend(
                    primitives.give_form(&term, id, &mut case)?.then_some(Case::Tried(case)),
                ),
                (None, None) => self.add_literals(unknown, head, state, &mut split)?,
            }
        }
        Ok(split)
    }

    /// What only tells names or numbers apart needs only those that it has, and one other.
    fn add_literals(
        &self,
        unknown: Unknown,
        head: usize,
        state: &State,
        split: &mut Split,
    ) -> Result<(), Limit> {
        let primitives = &self.engine.primitives;
        let needing: Vec<_> =
            state.waiting().iter().filter(|own| own.unknowns.contains(&unknown)).collect();
        let only_compares = |own: &&Rc<Constraint>| match own.delayed {
            Delayed::Operation(operation, _) => matches!(
                operation,
                Equal
                    | Unequal
                    | Differs
                    | Member
                    | Absent
                    | Distinct
                    | Disjoint
                    | Apart(_)
                    | Subset
                    | Union
                    | Intersection
                    | Difference
                    | Lookup
                    | Entry
                    | Update
                    | Remove
                    | Substitute
                    | FreeNames
                    | Splits(_)
                    | Cast(_)
                    | Unlike
            ),
            _ => true,
        };
        if head == head::MAP || head == head::FRACTION || !needing.iter().all(only_compares) {
            split.is_partial = true;
            return Ok(());
        }
        // A function can tell numbers and strings apart in other ways too.
        let is_primitive = |own: &&Rc<Constraint>| matches!(own.delayed, Delayed::Operation(operation, _) if operation != Unlike);
        split.is_partial |=
            ![head::NAME, head::LOCATION].contains(&head) && !needing.iter().all(is_primitive);
        let terms = Term::list(state.waiting().iter().flat_map(|own| own.all_terms()).cloned());
        let (mut known, mut other) = (Vec::new(), state.clone());
        let may_be_it = |term: &Term| match term {
            Term::Unknown(parameter) => {
                parameter.is_parameter()
                    && primitives.grammar.is_subsort(parameter.sort(), unknown.sort())
            }
            literal => literal.head() == head,
        };
        let mut note = |term: Term| {
            known.extend(Some(term).filter(|term| may_be_it(term) && !known.contains(term)))
        };
        Term::list(primitives.with_definitions(primitives.filled(&terms, state)?)?).each_subterm(
            self.engine.fuel(),
            &|_| true,
            &mut |term| match term {
                Term::Map(map) => map.sorted().into_iter().for_each(|(key, _)| note(key.term())),
                _ => note(term.clone()),
            },
        )?;
        let all = Term::list(known.iter().cloned());
        let new = match head {
            head::STRING => (0..)
                .map(|length| Term::string("a".repeat(length)))
                .find(|text| !known.contains(text)),
            head::INTEGER => (0..).map(Term::Integer).find(|number| !known.contains(number)),
            head::NAME => Some(primitives.new_name(unknown.sort(), None, &[&all], &mut other)?),
            _ => primitives
                .new_keys(SortId::LOCATION, &Term::NOTHING, &Term::NOTHING, &[], &mut other)
                .ok(),
        };
        for (value, mut case) in new
            .map(|new| (new, other))
            .into_iter()
            .chain(known.into_iter().map(|known| (known, state.clone())))
        {
            split.cases.extend(
                primitives
                    .unify(&Term::Unknown(unknown), &value, &mut case)?
                    .then_some(Case::Tried(case)),
            );
        }
        Ok(())
    }

    fn awaited(&self, constraint: &Constraint, state: &State) -> Result<Vec<Unknown>, Halt> {
        let (primitives, terms) = (&self.engine.primitives, &constraint.terms);
        Ok(match (&constraint.delayed, self.goal_of(constraint, state.clone())) {
            (Delayed::Operation(operation, _), _) => {
                primitives.awaited(*operation, &terms[..terms.len() - 1], state)?
            }
            (_, Some(call)) => self.unknowns_seen_by(&call)?,
            _ => primitives.unknowns(terms.first(), state)?,
        })
    }

    fn undetermined(&self, constraint: &Constraint, state: &State) -> Result<Undecided, Halt> {
        self.undetermined_at(constraint, self.awaited(constraint, state)?.first().copied(), state)
    }

    fn undetermined_at(
        &self,
        constraint: &Constraint,
        unknown: Option<Unknown>,
        state: &State,
    ) -> Result<Undecided, Halt> {
        let (origin, mut span) = (constraint.origin.as_ref(), Span::default());
        for (written, term) in origin.into_iter().flat_map(Pattern::parts).zip(&constraint.terms) {
            let has_it = self
                .engine
                .primitives
                .unknowns([term], state)?
                .into_iter()
                .any(|own| Some(own) == unknown);
            span = if has_it && span == Span::default() { written.span } else { span };
        }
        let sort = unknown.map_or(SortId::ANY, Unknown::sort);
        Ok(Undecided {
            goal: None,
            reason: Reason::Undetermined(
                sort,
                span,
                origin.map(|origin| origin.span).unwrap_or_default(),
            ),
        })
    }
}

/// Takes out the constraints that are linked to some unknowns, however remotely.
fn connected(unknowns: Vec<Unknown>, others: &mut Vec<Rc<Constraint>>) -> Vec<Rc<Constraint>> {
    let (mut linked, mut unknowns) = (Vec::new(), FxHashSet::from_iter(unknowns));
    loop {
        let done = linked.len();
        linked.extend(
            others.extract_if(.., |other| other.unknowns.iter().any(|own| unknowns.contains(own))),
        );
        if linked.len() == done {
            return linked;
        }
        unknowns.extend(linked[done..].iter().flat_map(|own| own.unknowns.iter().copied()));
    }
}

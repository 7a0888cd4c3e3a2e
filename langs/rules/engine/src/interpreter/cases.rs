//! Splits an *unknown*, a logic variable such as `?n`, into the cases that `labelling.rs` will try
//! one by one. That is needed when a *constraint*, a postponed computation such as `?n ≠ 0`, waits
//! for an unknown that nothing else will solve.
//!
//! | What waits for the unknown | The cases |
//! |---|---|
//! | A test for one of several shapes, such as `0` or `succ nv` | One for each shape |
//! | A call of a function | One for each equation, then the next row's if the equations miss any |
//! | Anything else | One for each constructor of the unknown's sort, with new unknowns as fields |
//!
//! There are endlessly many names, numbers and strings. But constraints that only compare such
//! literals treat alike all the literals that they do not mention, so one new literal stands for
//! all of those.
//!
//! ```text
//! waiting          cases for ?n
//! ?n ∉ [0, 5]      1, which is new; then 0; then 5
//! ?n < 3           none, and the split is partial
//! ```

use lectern_kit::Limit;
use lectern_terms::rule::Operation;
use lectern_terms::term::{ConstructorId, SortId, Term, Unknown, head};

use super::base::Interpreter;
use crate::constraint::{Constraint, Delayed};
use crate::state::State;
use crate::verdict::Halt;

/// How many equations of a function are made into cases, at most.
const MAX_EQUATIONS: usize = 64;

/// One possibility for an unknown.
pub(super) enum LabellingCase {
    /// A state in which the unknown has been solved. The constraints have not been retried yet.
    Solved(State),
    /// The unknown `list` has `length` elements or more. This stands for endlessly many cases,
    /// which are made one at a time.
    ListOfAtLeast { state: State, list: Unknown, length: usize },
}

/// The cases of one unknown, in the order in which to try them.
#[derive(Default)]
pub(super) struct CaseSplit {
    pub cases: Vec<LabellingCase>,
    /// Whether the unknown has other possible values, which cannot be tried.
    pub is_partial: bool,
}

impl CaseSplit {
    /// The split of an unknown for which no value can be tried.
    pub const IMPOSSIBLE: CaseSplit = CaseSplit { cases: Vec::new(), is_partial: true };
}

impl Interpreter<'_> {
    /// The cases of `unknown`, which the constraint at `index` in `state.waiting()` is waiting for.
    pub(super) fn split_unknown(
        &self,
        index: usize,
        unknown: Unknown,
        state: &State,
    ) -> Result<CaseSplit, Halt> {
        // A parameter stands for an arbitrary term, and may never be solved.
        if unknown.is_parameter() {
            return Ok(CaseSplit::IMPOSSIBLE);
        }
        let constraint = &state.waiting()[index];
        if let Delayed::Shape(shapes) = &constraint.delayed
            && shapes.len() > 1
        {
            let mut state = state.clone();
            state.remove_waiting(index);
            let ways =
                self.engine.primitives.states_for_shapes(&constraint.terms[0], shapes, &state)?;
            let cases = ways.into_iter().map(LabellingCase::Solved).collect();
            return Ok(CaseSplit { cases, is_partial: false });
        }
        // An equation's guard is its left side and its conditions. `None` if the constraint is no
        // call, or if the guards cannot be tried yet.
        let guards = match self.goal_of_call(constraint, state) {
            Some(call) => self.matching_guards(&call, MAX_EQUATIONS)?,
            None => None,
        };
        let Some(guards) = guards else { return Ok(self.split_by_forms(unknown, state)?) };

        // A guard that solves no unknown gives no case, and `MAX_EQUATIONS` guards may not be all.
        let guards_cover_all =
            guards.len() < MAX_EQUATIONS && guards.iter().all(|guard| guard.solves_unknowns);
        let mut split = if guards_cover_all {
            CaseSplit::default()
        } else {
            self.split_by_forms(unknown, state)?
        };
        // The call still waits in each case, and on its retry checks whether an earlier equation
        // applies. Trying a guard must not change the environments and stores (the components).
        let equation_cases = guards
            .into_iter()
            .filter(|guard| guard.solves_unknowns)
            .map(|guard| LabellingCase::Solved(guard.scope.state.with_components_of(state)));
        split.cases.splice(0..0, equation_cases);
        Ok(split)
    }

    /// The cases of an unknown by its *head*: the constructor, or the kind of literal, at its top.
    pub(super) fn split_by_forms(
        &self,
        unknown: Unknown,
        state: &State,
    ) -> Result<CaseSplit, Limit> {
        let primitives = &self.engine.primitives;
        let grammar = primitives.grammar;
        let sort = unknown.sort();
        if grammar.admits_everything(sort) {
            return Ok(CaseSplit::IMPOSSIBLE);
        }
        let term = Term::Unknown(unknown);
        let mut split = CaseSplit::default();
        for head in (0..grammar.head_count()).filter(|head| grammar.may_admit(sort, *head)) {
            // Heads are numbered with the kinds of literal first, and then the constructors.
            let constructor =
                head.checked_sub(head::FIRST_CONSTRUCTOR).map(|index| ConstructorId(index as u64));
            if constructor == Some(ConstructorId::LIST) {
                let state = state.clone();
                split.cases.push(LabellingCase::ListOfAtLeast { state, list: unknown, length: 0 });
            } else if let Some(shapes) = grammar.narrowing(sort, head) {
                // The sort has only some of the terms with this head, as values have `succ nv`.
                let ways = primitives.states_for_shapes(&term, shapes, state)?;
                split.cases.extend(ways.into_iter().map(LabellingCase::Solved));
            } else if let Some(constructor) = constructor {
                let mut state = state.clone();
                if primitives.give_form(&term, constructor, &mut state)? {
                    split.cases.push(LabellingCase::Solved(state));
                }
            } else {
                self.add_literal_cases(unknown, head, state, &mut split)?;
            }
        }
        Ok(split)
    }

    /// Adds the cases in which `unknown` is a literal of the kind `head`: first a new literal, and
    /// then each literal that the constraints mention.
    fn add_literal_cases(
        &self,
        unknown: Unknown,
        head: usize,
        state: &State,
        split: &mut CaseSplit,
    ) -> Result<(), Limit> {
        let dependents =
            || state.waiting().iter().filter(|constraint| constraint.unknowns.contains(&unknown));
        let is_computed_with = dependents().any(|constraint| computes_with_literals(constraint));
        // One new literal cannot stand for all the others if it is a map or a fraction, or if a
        // constraint such as `?n < 3` computes with it.
        if head == head::MAP || head == head::FRACTION || is_computed_with {
            split.is_partial = true;
            return Ok(());
        }
        // Names and locations can only be compared. But a function may tell numbers or strings
        // apart in other ways, so the cases below are then worth trying but may not be all.
        let is_only_comparable = head == head::NAME || head == head::LOCATION;
        if !is_only_comparable && !dependents().all(|constraint| is_plain_operation(constraint)) {
            split.is_partial = true;
        }

        let mentioned = self.mentioned_literals(unknown, head, state)?;
        let mut add_case = |literal: &Term, mut state: State| -> Result<(), Limit> {
            if self.engine.primitives.unify(&Term::Unknown(unknown), literal, &mut state)? {
                split.cases.push(LabellingCase::Solved(state));
            }
            Ok(())
        };
        let mut state_with_new = state.clone();
        if let Some(new) =
            self.new_literal(unknown.sort(), head, &mentioned, &mut state_with_new)?
        {
            add_case(&new, state_with_new)?;
        }
        mentioned.iter().try_for_each(|literal| add_case(literal, state.clone()))
    }

    /// The literals of the kind `head` that occur in any waiting constraint, and the parameters
    /// there that `unknown` could be equal to. Each is listed once, in order of appearance.
    fn mentioned_literals(
        &self,
        unknown: Unknown,
        head: usize,
        state: &State,
    ) -> Result<Vec<Term>, Limit> {
        let primitives = &self.engine.primitives;
        let terms = state.waiting().iter().flat_map(|constraint| constraint.all_terms());
        let terms = primitives.filled(&Term::list(terms.cloned()), state)?;
        // A parameter may stand for a result such as `ρ(x)`, whose operands then count too.
        let terms = Term::list(primitives.with_definitions(terms)?);

        let is_candidate = |term: &Term| match term {
            Term::Unknown(parameter) => {
                parameter.is_parameter()
                    && primitives.grammar.is_subsort(parameter.sort(), unknown.sort())
            }
            literal => literal.head() == head,
        };
        let mut mentioned = Vec::new();
        let mut note = |term: Term| {
            if is_candidate(&term) && !mentioned.contains(&term) {
                mentioned.push(term);
            }
        };
        let enter_every_part = |_: &Term| true;
        terms.each_subterm(self.engine.fuel(), &enter_every_part, &mut |term| match term {
            Term::Map(map) => map.sorted().into_iter().for_each(|(key, _)| note(key.term())),
            _ => note(term.clone()),
        })?;
        Ok(mentioned)
    }

    /// A literal of the kind `head` that is not among `mentioned`. `None` if none can be made.
    fn new_literal(
        &self,
        sort: SortId,
        head: usize,
        mentioned: &[Term],
        state: &mut State,
    ) -> Result<Option<Term>, Limit> {
        let primitives = &self.engine.primitives;
        let is_new = |literal: &Term| !mentioned.contains(literal);
        Ok(match head {
            head::STRING => (0..).map(|length| Term::string("a".repeat(length))).find(is_new),
            head::INTEGER => (0..).map(Term::Integer).find(is_new),
            head::NAME => {
                let avoided = Term::list(mentioned.iter().cloned());
                let name_to_imitate = None;
                Some(primitives.new_name(sort, name_to_imitate, &[&avoided], state)?)
            }
            // The only other kind of literal is a location. The other arguments ask for one and not
            // a list, with no name to imitate and no terms to avoid.
            _ => primitives
                .new_keys(SortId::LOCATION, &Term::NOTHING, &Term::NOTHING, &[], state)
                .ok(),
        })
    }
}

/// Whether a constraint is a built-in operation that does more with literals than compare them for
/// equality, as `+` and `<` do.
fn computes_with_literals(constraint: &Constraint) -> bool {
    use Operation::*;
    let Delayed::Operation(operation, _) = constraint.delayed else { return false };
    let only_compares = matches!(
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
    );
    !only_compares
}

/// Whether a constraint is a built-in operation, other than the test that a pattern does not match.
fn is_plain_operation(constraint: &Constraint) -> bool {
    matches!(constraint.delayed, Delayed::Operation(operation, _) if operation != Operation::Unlike)
}

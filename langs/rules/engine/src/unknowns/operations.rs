//! Operations on terms that may have unknowns. One that needs what is not yet known waits.

use lectern_kit::Limit;
use lectern_terms::grammar::shape_of;
use lectern_terms::primitives::PrimitiveFailure::Waits;
use lectern_terms::primitives::{Computed, Refusal, natural};
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{SortId, Term, Terms, Unknown};

use super::base::Unifier;
use super::guessing::shuffled;
use crate::constraint::{Constraint, Delayed};
use crate::state::State;

/// How much of an operand must be known.
#[derive(Clone, Copy, PartialEq)]
enum Demand {
    /// It is only passed along.
    Nothing,
    /// Whether it is a list, and how long; or a map, and with which keys.
    Outline,
    /// All of it that could hold a name.
    Names,
    /// All of it in which a context of the sort could have its hole.
    Redexes(SortId),
    /// The operation goes as far as it can, and says itself if it must wait.
    AsNeeded,
    Everything,
}

/// An operation waits for all of every operand, but as it says here.
fn demand(operation: Operation, index: usize, operands: &[Term]) -> Demand {
    let is_map = |index: usize| matches!(operands[index], Term::Map(_));
    match (operation, index) {
        (Update, 2) if operands[1].as_list().is_some() => Demand::Outline,
        (Update, 2)
        | (Repeat, 0)
        | (Plug, 1)
        | (Cast(_) | Generalise | Instantiate | NewUnknown(_), _) => Demand::Nothing,
        (GeneraliseIn, 1) | (NewKey(_), 1..) => Demand::Nothing,
        (Lookup | Entry | Update | Remove | Nth | Element | Slice | GeneraliseIn, 0) => {
            Demand::Outline
        }
        (
            Length | Reverse | Last | Concatenate | Size | Domain | Values | Entries | Elements
            | Partitions,
            _,
        ) => Demand::Outline,
        (Member | Absent, 0) if is_map(1) => Demand::Everything,
        (Member | Absent | Union | Override | Intersection | Difference | Subset | Disjoint, _)
            if is_map(index)
                || matches!(operands[index], Term::Unknown(_))
                    && (index > 0 || !matches!(operation, Member | Absent)) =>
        {
            Demand::Outline
        }
        (Member | Absent | Union | Intersection | Difference | Subset | Distinct | Disjoint, _) => {
            Demand::AsNeeded
        }
        (AsMap, 0) if operands[0].as_list().is_some() => Demand::AsNeeded,
        (
            Equal | Unequal | Differs | Unlike | Plug | RenameApart { .. } | RenameTo | RenameLike,
            _,
        )
        | (Apart(_), 1) => Demand::AsNeeded,
        (Substitute, _) if index.is_multiple_of(2) => Demand::AsNeeded,
        (FreeNames | BoundNames(_), _) => Demand::Names,
        (Splits(sort), _) => Demand::Redexes(sort),
        _ => Demand::Everything,
    }
}

impl Unifier<'_> {
    /// `sorts` are what the rule says of the operands. If it waits, the state is as it was.
    pub fn apply(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        state: &mut State,
    ) -> Computed {
        let Some(guesser) = self.guesser else {
            return self.apply_if_known(operation, sorts, operands, state);
        };
        self.guess_for(guesser, operation, sorts, operands, state)?;
        self.apply_if_known(operation, sorts, operands, state)
            .map(|result| shuffled(guesser, operation, result))
    }

    /// The unknowns that a waiting operation is waiting for.
    pub fn awaited(
        &self,
        operation: Operation,
        operands: &[Term],
        state: &State,
    ) -> Result<Vec<Unknown>, Limit> {
        let operands: Terms = operands.iter().map(|term| state.resolve(term).clone()).collect();
        let lacking = self.lacking(operation, &operands, state)?;
        let needed = |(index, _): &(usize, &Term)| match operation {
            Substitute if operands[1].as_list().is_none() => *index == 0,
            _ => {
                demand(operation, *index, &operands) == Demand::AsNeeded
                    || matches!(operation, Cast(_) | Instantiate)
            }
        };
        match lacking.is_empty() {
            true => self
                .unknowns(operands.iter().enumerate().filter(needed).map(|(_, term)| term), state),
            false => Ok(lacking),
        }
    }

    fn lacking(
        &self,
        operation: Operation,
        operands: &[Term],
        state: &State,
    ) -> Result<Vec<Unknown>, Limit> {
        let mut lacking = Vec::new();
        for (index, operand) in operands.iter().enumerate().filter(|(_, term)| term.has_unknowns())
        {
            let matters = |own: &Unknown| match demand(operation, index, operands) {
                Demand::Names => self.grammar[own.sort()].inner_spaces != 0,
                // No split that holds for every value of a parameter has its hole inside that.
                Demand::Redexes(_) if own.is_parameter() => false,
                Demand::Redexes(context) => {
                    own.sort() == SortId::LIST || self.grammar.overlap(own.sort(), context)
                }
                _ => true,
            };
            match (demand(operation, index, operands), operand) {
                (Demand::Outline, Term::Unknown(own)) => lacking.push(*own),
                (Demand::Nothing | Demand::Outline | Demand::AsNeeded, _) => {}
                _ => lacking.extend(self.unknowns([operand], state)?.into_iter().filter(matters)),
            }
        }
        Ok(lacking)
    }

    fn apply_if_known(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        state: &mut State,
    ) -> Computed {
        if self.has_parameters()
            && let Some(result) = self.on_parameters(operation, sorts, operands, state)
        {
            return result;
        }
        let mut operands: Terms = operands.iter().map(|term| state.resolve(term).clone()).collect();
        if !self.lacking(operation, &operands, state)?.is_empty() {
            return Err(Waits);
        }
        for index in 0..operands.len() {
            // Filling in a large context each time would be slow.
            if !matches!(demand(operation, index, &operands), Demand::Nothing | Demand::Outline) {
                operands[index] = self.filled(&operands[index], state)?;
            }
        }
        let (grammar, operands) = (self.grammar, operands.iter().collect::<Vec<_>>());
        Ok(match (operation, &operands[..]) {
            (NewUnknown(sort), [count]) => self.new_unknowns(sort, count, state)?,
            (NewKey(sort), [count, model, avoided @ ..]) => {
                self.new_keys(sort, count, model, avoided, state)?
            }
            (Generalise, [body]) => self.generalise(body, None, state)?,
            (GeneraliseIn, [context, body]) => self.generalise(body, Some(context), state)?,
            // Only what another operation has yet to give could turn out to be a scheme.
            (Instantiate, [Term::Unknown(own)]) if own.sort() == SortId::ANY => return Err(Waits),
            (Instantiate, [scheme]) => self.instantiate(scheme, state)?,
            (Cast(sort), [Term::Unknown(own)])
                if !grammar.is_surely_within(own.sort(), sort)
                    && grammar
                        .wrappers(sort)
                        .any(|(_, inner)| grammar.overlap(inner, own.sort())) =>
            {
                return Err(Waits);
            }
            (Cast(sort), [term]) if term.has_unknowns() => self
                .constrain(term, sort, state)?
                .then(|| Term::clone(term))
                .ok_or(Refusal::WrongSort)?,
            (Unlike, [term, template]) if term.has_unknowns() || template.has_unknowns() => {
                let shape = shape_of(template);
                if template.has_unknowns()
                    || !grammar.has_shape(&shape, term)
                        && !self.ways_to_have(term, std::slice::from_ref(&shape), state)?.is_empty()
                {
                    return Err(Waits);
                }
                Term::boolean(!grammar.has_shape(&shape, term))
            }
            (Equal | Unequal | Differs, [a, b]) if self.cannot_unify(a, b, state)? => {
                Term::boolean(operation != Equal)
            }
            (Distinct | Plug, [Term::Unknown(_), ..]) => return Err(Waits),
            (Substitute, [term, pairs @ ..]) => {
                self.substitute(term, pairs, sorts, &self.constraining(state))?
            }
            (RenameApart { from_keys }, [term, avoided @ ..]) => {
                self.rename_apart(term, avoided, &sorts[1..], from_keys, Some(state))?
            }
            (RenameTo, [term, names @ ..]) => self.rename_to(term, names, Some(state))?,
            (RenameLike, [term, model]) => self
                .aligned(term, model, &self.constraining(state))?
                .ok_or(Refusal::WouldCapture)?,
            (Apart(apartness), [names, term]) => Term::boolean(self.are_apart(
                apartness,
                names,
                term,
                sorts,
                &self.constraining(state),
            )?),
            _ => self.perform(operation, sorts, &operands)?,
        })
    }

    /// Of terms with unknowns. Unification sees more than comparing does, as in `(a, a) ≠ (1, 2)`.
    fn cannot_unify(&self, a: &Term, b: &Term, state: &State) -> Result<bool, Limit> {
        let clashes = self.clashes();
        Ok((a.has_unknowns() || b.has_unknowns())
            && !self.unify(a, b, &mut state.clone())?
            && clashes == self.clashes())
    }

    /// One; or a list, if `count` is a number or is itself unknown.
    fn new_unknowns(&self, sort: SortId, count: &Term, state: &mut State) -> Computed {
        Ok(match count {
            _ if count.is(&Term::NOTHING) => state.new_unknown(sort),
            Term::Unknown(_) => {
                let list = self.new_list_of(sort, state)?;
                let length = Delayed::Operation(Length, vec![SortId::LIST]);
                self.wait(Constraint::new(length, [list.clone(), count.clone()]), state)?;
                list
            }
            _ => lectern_terms::primitives::new_list(
                (0..natural(count)?).map(|_| state.new_unknown(sort)),
            )?,
        })
    }
}

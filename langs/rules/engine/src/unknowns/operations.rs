//! Applies a built-in operation to terms that may have *unknowns*: logic variables, such as `?n`,
//! that unification has yet to solve.
//!
//! The operation gives a result if that result is right whatever the unknowns turn out to be. If it
//! is not, the operation fails with `Waits`, and the caller puts it aside as a constraint, to be
//! tried again when an unknown is solved.
//!
//! ```text
//! succ ?n ≠ 0          is true, since no ?n makes the two equal
//! succ ?n ≠ succ 0     waits
//! ```

use std::slice;

use lectern_kit::Limit;
use lectern_terms::grammar::shape_of;
use lectern_terms::primitives::PrimitiveFailure::Waits;
use lectern_terms::primitives::{Computed, Refusal, expect_natural, new_list};
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{SortId, Term, Terms};

use super::demands::{Demand, demand};
use super::guessing::rotate_alternatives;
use super::unifier::Unifier;
use crate::constraint::{Constraint, Delayed};
use crate::state::State;

impl Unifier<'_> {
    /// Applies an operation. `sorts` has the sort that the rule gives to each operand. If the
    /// operation waits, the state is left as it was, except for any guesses.
    ///
    /// There is a guesser only while `:check` runs rules backward to invent terms. The guesser
    /// solves at random some unknowns that the operation would wait for. And if the result is a
    /// list of alternatives to try, the list is rotated to start at a random one.
    pub fn apply(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        state: &mut State,
    ) -> Computed {
        let Some(guesser) = self.guesser else {
            return self.apply_or_wait(operation, sorts, operands, state);
        };
        self.guess_operands(guesser, operation, sorts, operands, state)?;
        let result = self.apply_or_wait(operation, sorts, operands, state)?;
        Ok(rotate_alternatives(guesser, operation, result))
    }

    fn apply_or_wait(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        state: &mut State,
    ) -> Computed {
        // A parameter is an unknown that stands for every term, in a proof that starts `for all`.
        if self.has_parameters()
            && let Some(result) = self.apply_to_parameters(operation, sorts, operands, state)
        {
            return result;
        }
        let mut operands: Terms = operands.iter().map(|term| state.resolve(term).clone()).collect();
        let blocking_unknowns = self.demanded_unknowns(operation, &operands, state)?;
        if !blocking_unknowns.is_empty() {
            return Err(Waits);
        }
        // Solved unknowns are filled in only where the operation looks inside, since filling in a
        // large context would be slow. `demand` says how much of an operand the operation needs,
        // and `Outline` is just a list's length or a map's keys.
        for index in 0..operands.len() {
            if !matches!(demand(operation, index, &operands), Demand::Nothing | Demand::Outline) {
                operands[index] = self.filled(&operands[index], state)?;
            }
        }
        let operands: Vec<_> = operands.iter().collect();
        self.apply_to_filled(operation, sorts, &operands, state)
    }

    /// Handles the operations that make, solve or constrain unknowns. The others go to `perform`.
    fn apply_to_filled(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[&Term],
        state: &mut State,
    ) -> Computed {
        Ok(match (operation, operands) {
            (NewUnknown(sort), [count]) => self.new_unknowns(sort, count, state)?,
            // Makes fresh names or locations. A new name is spelled after `model`.
            (NewKey(sort), [count, model, avoided @ ..]) => {
                self.new_keys(sort, count, model, avoided, state)?
            }

            // Hindley-Milner generalisation, without and with a typing context.
            (Generalise, [body]) => self.generalise(body, None, state)?,
            (GeneraliseIn, [context, body]) => self.generalise(body, Some(context), state)?,
            // An unknown of no particular sort is the result of a waiting operation, and may turn
            // out to be a type scheme, such as `∀α. α → α`. Any other unknown stands for a plain
            // type.
            (Instantiate, [Term::Unknown(unknown)]) if unknown.sort() == SortId::ANY => {
                return Err(Waits);
            }
            (Instantiate, [scheme]) => self.instantiate(scheme, state)?,

            (Cast(sort), [term]) if term.has_unknowns() => {
                self.cast_open_term(term, sort, state)?
            }
            (Unlike, [term, template]) if term.has_unknowns() || template.has_unknowns() => {
                self.is_unlike(term, template, state)?
            }
            // `Equal` and `Unequal` are `=` and `≠` inside an expression. `Differs` is `≠` as a
            // premise.
            (Equal | Unequal | Differs, [left, right])
                if self.cannot_unify(left, right, state)? =>
            {
                Term::boolean(operation != Equal)
            }
            // `Distinct` must see the elements of its list, and `Plug` the hole of its context.
            (Distinct | Plug, [Term::Unknown(_), ..]) => return Err(Waits),

            // These must not capture a name. `constraining` lets them require that an unknown is
            // never solved to a term in which some name is free.
            (Substitute, [term, pairs @ ..]) => {
                self.substitute(term, pairs, sorts, &self.constraining(state))?
            }
            (RenameApart { from_keys }, [term, avoided @ ..]) => {
                self.rename_apart(term, avoided, &sorts[1..], from_keys, Some(state))?
            }
            (RenameTo, [term, names @ ..]) => self.rename_to(term, names, Some(state))?,
            (RenameLike, [term, model]) => {
                let renamed = self.with_bound_names_like(term, model, &self.constraining(state))?;
                renamed.ok_or(Refusal::WouldCapture)?
            }
            // Whether `term` does not use the `names`, as in `x ∉ FV(t)`.
            (Apart(apartness), [names, term]) => {
                let unknowns = self.constraining(state);
                Term::boolean(self.are_apart(apartness, names, term, sorts, &unknowns)?)
            }
            _ => self.perform(operation, sorts, operands)?,
        })
    }

    /// Casts a term with unknowns to a sort. A cast may have to wrap its operand in a form of that
    /// sort, as `1` becomes `Num(1)`, so it waits for an unknown that might need wrapping.
    fn cast_open_term(&self, term: &Term, sort: SortId, state: &mut State) -> Computed {
        let grammar = self.grammar;
        if let Term::Unknown(unknown) = term
            && !grammar.is_surely_within(unknown.sort(), sort)
            && grammar.wrappers(sort).any(|(_, wrapped)| grammar.overlap(wrapped, unknown.sort()))
        {
            return Err(Waits);
        }
        if self.constrain_to_sort(term, sort, state)? {
            Ok(term.clone())
        } else {
            Err(Refusal::WrongSort.into())
        }
    }

    /// Decides `term ≠ template` for a template with wildcards, as in `v ≠ (cons _ _)`. This waits
    /// if the term does not match now, but could match once its unknowns are solved.
    fn is_unlike(&self, term: &Term, template: &Term, state: &State) -> Computed {
        if template.has_unknowns() {
            return Err(Waits);
        }
        let shape = shape_of(template);
        if self.grammar.has_shape(&shape, term) {
            return Ok(Term::boolean(false));
        }
        let ways_to_match = self.states_for_shapes(term, slice::from_ref(&shape), state)?;
        if ways_to_match.is_empty() { Ok(Term::boolean(true)) } else { Err(Waits) }
    }

    /// Whether two terms have unknowns, and differ whatever those stand for. Unification sees more
    /// than a comparison does, as in `(?a, ?a) ≠ (1, 2)`. A clash is a failure to unify a
    /// parameter, as of `n` with `0`. It proves nothing, since `n` might be 0.
    fn cannot_unify(&self, left: &Term, right: &Term, state: &State) -> Result<bool, Limit> {
        let clashes_before = self.clashes();
        Ok((left.has_unknowns() || right.has_unknowns())
            && !self.unify(left, right, &mut state.clone())?
            && self.clashes() == clashes_before)
    }

    /// Makes a list of `count` new unknowns, or a single unknown if `count` is `Term::NOTHING`. If
    /// the count is itself unknown, so is the list, and a constraint ties its length to the count.
    fn new_unknowns(&self, sort: SortId, count: &Term, state: &mut State) -> Computed {
        Ok(match count {
            _ if count.is_identical(&Term::NOTHING) => state.new_unknown(sort),
            Term::Unknown(_) => {
                let list = self.new_list_of(sort, state)?;
                let length = Delayed::Operation(Length, vec![SortId::LIST]);
                self.wait(Constraint::new(length, [list.clone(), count.clone()]), state)?;
                list
            }
            _ => new_list((0..expect_natural(count)?).map(|_| state.new_unknown(sort)))?,
        })
    }
}

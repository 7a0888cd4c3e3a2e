//! Says how much of each operand a built-in operation must know before it can be applied, and so
//! which *unknowns* (logic variables, such as `?n`) the operation waits for.
//!
//! ```text
//! ?n + 1               waits for ?n
//! length([?a, ?b])     does not wait, since it needs only the outline of the list
//! Γ[x ↦ ?T]            does not wait, since the value is only stored
//! Γ[?x ↦ Nat]          waits for ?x
//! ```

use lectern_kit::Limit;
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{SortId, Term, Terms, Unknown};

use super::unifier::Unifier;
use crate::state::State;

/// How much of an operand must be known.
#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    /// The operand is only passed along.
    Nothing,
    /// The length of a list, or the keys of a map, but not the elements or the values.
    Outline,
    /// Every part that could hold a name.
    Names,
    /// Every part in which an evaluation context of this sort could have its hole.
    Redexes(SortId),
    /// The operation is tried in any case, and itself reports if an unknown is in its way.
    AsNeeded,
    Everything,
}

/// What an operation demands of the operand with this index.
pub fn demand(operation: Operation, index: usize, operands: &[Term]) -> Demand {
    let is_map = |index: usize| matches!(operands[index], Term::Map(_));
    let is_list = |index: usize| operands[index].as_list().is_some();
    let is_unknown = |index: usize| matches!(operands[index], Term::Unknown(_));
    match (operation, index) {
        // The operands of an update are a map, a key and a value, or a map and two lists.
        (Update, 2) if is_list(1) => Demand::Outline,
        // Only stored or copied: a map's new value, the term to repeat, the `e` of `E[e]`, the type
        // to generalise, and the terms that a new name is made from or must avoid.
        (Update, 2) | (Repeat, 0) | (Plug, 1) | (GeneraliseIn, 1) | (NewKey(_), 1..) => {
            Demand::Nothing
        }
        (Cast(_) | Generalise | Instantiate | NewUnknown(_), _) => Demand::Nothing,

        // Operand 0 is the map, the list or the typing context.
        (Lookup | Entry | Update | Remove | Nth | Element | Slice | GeneraliseIn, 0) => {
            Demand::Outline
        }
        (
            Length | Reverse | Last | Concatenate | Size | Domain | Values | Entries | Elements
            | Partitions,
            _,
        ) => Demand::Outline,

        // In `x ∈ S`, operand 0 is `x`. A map needs the whole key, but a list compares `x` with
        // each element.
        (Member | Absent, 0) if is_map(1) => Demand::Everything,
        (Member | Absent, 0) if !is_map(0) => Demand::AsNeeded,
        (Subset, _) if is_map(0) && is_map(1) => Demand::AsNeeded,
        (Matching, 0) if is_list(0) => Demand::AsNeeded,
        // These work on maps by their keys, and on lists by comparing elements.
        (Member | Absent | Union | Override | Intersection | Difference | Subset | Disjoint, _)
            if is_map(index) || is_unknown(index) =>
        {
            Demand::Outline
        }
        (Member | Absent | Union | Intersection | Difference | Subset | Distinct | Disjoint, _) => {
            Demand::AsNeeded
        }
        (AsMap, 0) if is_list(0) => Demand::AsNeeded,

        (
            Equal | Unequal | Differs | Unlike | Plug | RenameApart { .. } | RenameTo | RenameLike,
            _,
        )
        | (Apart(_), 1) => Demand::AsNeeded,
        // The operands of `t[s/x]` are `t`, `x` and `s`, and then any more pairs. Only the names to
        // replace, at the odd indices, must be known.
        (Substitute, _) if index.is_multiple_of(2) => Demand::AsNeeded,
        (FreeNames | BoundNames(_), _) => Demand::Names,
        (Splits(sort), _) => Demand::Redexes(sort),
        _ => Demand::Everything,
    }
}

impl Unifier<'_> {
    /// The unknowns that a waiting operation is waiting for.
    pub fn awaited(
        &self,
        operation: Operation,
        operands: &[Term],
        state: &State,
    ) -> Result<Vec<Unknown>, Limit> {
        let operands: Terms = operands.iter().map(|term| state.resolve(term).clone()).collect();
        let demanded = self.demanded_unknowns(operation, &operands, state)?;
        if !demanded.is_empty() {
            return Ok(demanded);
        }
        // The operation was tried, and got stuck on an unknown in one of these operands.
        let may_be_stuck_on = |index: usize| match operation {
            // With a single name to replace, only the term itself can be in the way.
            Substitute if operands[1].as_list().is_none() => index == 0,
            Cast(_) | Instantiate => true,
            _ => demand(operation, index, &operands) == Demand::AsNeeded,
        };
        let suspects = (0..operands.len()).filter(|index| may_be_stuck_on(*index));
        self.unknowns(suspects.map(|index| &operands[index]), state)
    }

    /// The unknowns that must be solved before an operation is even tried. The caller must have
    /// replaced each operand that is a solved unknown by its value.
    pub(super) fn demanded_unknowns(
        &self,
        operation: Operation,
        operands: &[Term],
        state: &State,
    ) -> Result<Vec<Unknown>, Limit> {
        let mut demanded = Vec::new();
        for (index, operand) in operands.iter().enumerate() {
            if !operand.has_unknowns() {
                continue;
            }
            match (demand(operation, index, operands), operand) {
                (Demand::Outline, Term::Unknown(unknown)) => demanded.push(*unknown),
                (Demand::Nothing | Demand::Outline | Demand::AsNeeded, _) => {}
                (demand, _) => {
                    let unknowns = self.unknowns([operand], state)?.into_iter();
                    demanded.extend(unknowns.filter(|unknown| self.is_demanded(*unknown, demand)));
                }
            }
        }
        Ok(demanded)
    }

    /// Whether an unknown inside an operand could hide something that the operation looks for.
    fn is_demanded(&self, unknown: Unknown, demand: Demand) -> bool {
        match demand {
            Demand::Names => {
                // This has a bit for each sort of names that can occur in a term of the unknown's
                // sort.
                let name_spaces_inside = self.grammar[unknown.sort()].inner_spaces;
                name_spaces_inside != 0
            }
            // A *parameter* is an unknown that stands for an arbitrary term, and is never solved. A
            // split into `E[e]` must hold whatever that term is, so the hole is outside it.
            Demand::Redexes(_) if unknown.is_parameter() => false,
            Demand::Redexes(context) => {
                unknown.sort() == SortId::LIST || self.grammar.overlap(unknown.sort(), context)
            }
            _ => true,
        }
    }
}

//! The machine's operations that change its state: updating a *component* (a store or an
//! environment), making a new name or location, and printing. When a store has grown, this file
//! also starts the garbage collector.
//!
//! The machine runs compiled rules. An operation pushes its result on the stack `slots`, and
//! returns `Forward` to go on, or `Backtrack` if it has no result. `choices` has the points to
//! backtrack to.

use lectern_kit::Limit;
use lectern_terms::term::{SortId, Term, Terms};
use smallvec::SmallVec;

use super::operands::value_if_defined;
use super::quick;
use super::stacks::{Flow, Machine};
use crate::plan::{FormatString, Operand, PrimitiveCall, Purpose};
use crate::verdict::Halt;

impl Machine<'_> {
    /// Does `σ := σ[ℓ ↦ v]`, where `σ` is the component and `update` is `σ[ℓ ↦ v]`.
    #[inline(never)]
    pub(super) fn update_component(
        &mut self,
        component: usize,
        update: &PrimitiveCall,
    ) -> Result<Flow, Limit> {
        if !self.try_update_in_place(component, update) {
            // `apply_quickly` handles only the common cases.
            let new_map = match self.apply_quickly(update) {
                Some(map) => Some(map),
                None => self.apply_in_general(update)?,
            };
            let Some(new_map) = new_map else { return Ok(Flow::Backtrack) };
            self.state.set(component, new_map);
        }
        // Push a filler, since the compiler numbered the later slots as if the new map were pushed.
        self.slots.push(Term::NOTHING);
        self.collect_garbage_if_due(component);
        Ok(Flow::Forward)
    }

    /// Pushes a new name or location, or a list of new ones. The operands are how many to make, a
    /// name whose spelling new names imitate, and then the terms to avoid.
    #[inline(never)]
    pub(super) fn push_new_keys(
        &mut self,
        sort: SortId,
        operands: &[Operand],
    ) -> Result<Flow, Limit> {
        let terms: Terms = operands.iter().map(|operand| self.read(operand).clone()).collect();
        let count = &terms[0];
        let name_to_imitate = &terms[1];
        let avoided: SmallVec<[&Term; 2]> = terms[2..].iter().collect();
        let keys = self.engine.primitives.new_keys(
            sort,
            count,
            name_to_imitate,
            &avoided,
            &mut self.state,
        );
        let Some(keys) = value_if_defined(keys)? else { return Ok(Flow::Backtrack) };
        self.slots.push(keys);
        Ok(Flow::Forward)
    }

    /// Adds a message to the output. Output waits in the state, where backtracking can take it
    /// back.
    pub(super) fn emit(&mut self, format: &FormatString) -> Result<(), Halt> {
        let text = self.format_message(format)?;
        self.state.emit(text);
        // The text is printed now if nothing can take it back: the language keeps the output of a
        // stuck program, there is nowhere to backtrack to, and this is not a mere trial run.
        if self.engine.definition.options.stuck_keeps_effects
            && self.choices.is_empty()
            && !self.is_speculating()
        {
            self.engine.flush_output(&mut self.state);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn collect_garbage_if_due(&mut self, component: usize) {
        if let Term::Map(map) = &self.state.components()[component]
            && map.len() >= self.collector.due_at_size
        {
            self.collect_garbage(component);
        }
    }

    /// Returns whether the update was done. It is done only if its keys are locations, and nothing
    /// but the component refers to the map.
    #[inline(always)]
    fn try_update_in_place(&mut self, component: usize, update: &PrimitiveCall) -> bool {
        // The operands are the map, the keys and the values.
        let keys = self.read(&update.operands[1]);
        if !matches!(keys.elements(), [Term::Location(_), ..]) {
            return false;
        }
        let keys = keys.clone();
        let values = self.read(&update.operands[2]).clone();
        quick::store_in_place(self.state.component_mut(component), &keys, &values)
    }

    /// Drops the locations of a store that no term on the machine's stacks can reach.
    #[inline(never)]
    fn collect_garbage(&mut self, store: usize) {
        // A search that builds a derivation (`Prove`) must show each store whole.
        if self.program.purpose == Purpose::Prove {
            return;
        }
        // A *frame* is a goal in progress. Its `notes` can hold terms too: the old values that
        // components are to get back, and the premises whose answers are kept for later rules.
        let all_notes =
            || self.callers.iter().chain([&self.frame]).filter_map(|frame| frame.notes());
        let in_restores =
            all_notes().flat_map(|notes| &notes.pending_restores).map(|restore| &restore.value);
        // The answer that is being worked out for a memoised premise may be handed to a later rule.
        // That rule may hold locations from the premise's goal that the current rule has dropped.
        let in_memoised_goals = all_notes()
            .flat_map(|notes| notes.premise_memos.keys())
            .flat_map(|goal| goal.given.iter().chain(goal.state.components()));
        let in_choices = self
            .choices
            .iter()
            .flat_map(|choice| choice.slots.iter().chain(choice.state.components()));
        let roots = self.slots.iter().chain(in_restores).chain(in_memoised_goals).chain(in_choices);
        self.collector.collect(self.engine, &mut self.state, store, roots);
    }
}

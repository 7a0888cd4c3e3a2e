//! Turns a `for each` premise into a loop, as part of mode analysis, which puts a rule's premises
//! in an order in which they can run. The result is a list of steps, called *conjuncts*. A variable
//! is *bound*, or known, once an earlier conjunct gives it a value.
//!
//! The loop goes over the lists that are known, and collects the other lists. Its body is analysed
//! like a rule with one premise. Here the list of the `tᵢ` is known:
//!
//! ```text
//! for each i  Γ ⊢ tᵢ : Tᵢ       for each element t of that list:
//!                                   derive Γ ⊢ t : T
//!                               and collect the values of T into a list
//! ```
//!
//! Inside the loop `t` is one element, and outside `t.whole_list()` is the list. At run time each
//! *component* (an environment or a store) has a *register* that holds its current value.
//! `set_register` emits a write to a register, and `note_register` records what a register holds.

use std::mem;
use std::rc::Rc;

use lectern_terms::rule::{Metavariable, Position, Premise, PremiseKind, Repeated, Threading};

use super::analysis::{Analysed, ModeAnalysis, Pending, Unbound};
use super::moded_rule::{Conjunct, ForEachLoop, Task};

impl ModeAnalysis<'_> {
    /// Adds the conjuncts of a `for each` premise. `repeated` names its lists, `index` is its `i`,
    /// and `threading` says how the components pass from each turn of the loop to the next.
    pub fn add_loop(
        &mut self,
        repeated: Repeated,
        index: Option<Metavariable>,
        body: Rc<Premise>,
        threading: &Threading,
    ) -> Analysed {
        let needed = self.needed_before_loop(&repeated, index, &body, threading);
        // Each of these becomes a choice of index, a fresh name or an unknown, or else is an error.
        self.introduce(needed)?;
        let (over, mut to_collect): (Vec<Metavariable>, Vec<Metavariable>) =
            repeated.over.iter().partition(|element| self.is_known(element.whole_list()));
        // `length` is the variable for the number of turns, the `n` of `t1 ... tn`. With no known
        // list to go over, `n` must get its value before the loop starts.
        let length = if over.is_empty() {
            Some(self.bind_length(&repeated, body.span)?)
        } else {
            repeated.length
        };
        // A chain threads one component. In `for each i  ⟨eᵢ, σᵢ₋₁⟩ ⇓ ⟨vᵢ, σᵢ⟩`, its `first` is
        // `σ₀`, `before` is `σᵢ₋₁`, `after` is `σᵢ`, and `last` is `σₙ`.
        for chain in &threading.chains {
            self.set_register(chain.component, &chain.first)?;
        }

        // What the body binds is forgotten after the loop, except for the lists that are collected.
        let bound_before = self.bound.len();
        self.bound.extend(over.iter().chain(&index));
        let conjuncts = self.analyse_body(body, threading)?;
        // A variable that the body leaves unbound has no values to collect.
        to_collect.retain(|element| self.is_known(*element));
        self.bound.truncate(bound_before);
        self.bound.extend(to_collect.iter().map(|element| element.whole_list()).chain(length));

        self.push(Task::Each(ForEachLoop { over, collects: to_collect, length, index, conjuncts }));
        for chain in &threading.chains {
            self.note_register(chain.component, &chain.last);
        }
        Ok(())
    }

    /// The variables that must get values before the first turn: those that are the same in every
    /// turn, and the new keys of `for each i  ℓᵢ ∉ dom σ`, which are made together so that they
    /// differ.
    fn needed_before_loop(
        &self,
        repeated: &Repeated,
        index: Option<Metavariable>,
        body: &Premise,
        threading: &Threading,
    ) -> Vec<Unbound> {
        let makes_new_keys = matches!(body.kind, PremiseKind::NotIn(..));
        // An *alias* is a pattern, such as `σ[ℓ ↦ v]`, whose value has been read from a register.
        // The pattern is never built, so its variables need no values.
        let is_in_alias = |name: Metavariable| {
            let mut variables = self.aliases.iter().flat_map(|alias| alias.pattern.variables());
            variables.any(|(variable, _)| variable == name)
        };
        let mut needed = Vec::new();
        for (name, occurrence) in body.kind.variables() {
            // The loop itself binds its index, and its locals, such as the store between two turns.
            let is_local = Some(name) == index || threading.locals.contains(&name);
            let is_element = repeated.over.contains(&name);
            if is_local || (is_element && !makes_new_keys) {
                continue;
            }
            // For an element, this is the whole list.
            let name = repeated.name_outside(name);
            if !self.is_known(name) && !is_in_alias(name) {
                needed.push(Unbound { name, occurrence: occurrence.clone() });
            }
        }
        needed
    }

    /// Returns the conjuncts of one turn. The rule's other premises are set aside meanwhile.
    fn analyse_body(
        &mut self,
        body: Rc<Premise>,
        threading: &Threading,
    ) -> Analysed<Vec<Conjunct>> {
        let outer_premise = self.current_premise.clone();
        let body = Pending {
            kind: body.kind.clone(),
            // Above the rule's line, and so not a side condition.
            position: Position::Above,
            // Traces and errors name the premise that a conjunct comes from. If the loop comes from
            // no premise, as when it serves the conclusion, then neither does its body.
            origin: outer_premise.is_some().then_some(body),
        };
        let outer_pending = mem::replace(&mut self.pending, vec![body]);
        let outer_conjuncts = mem::take(&mut self.conjuncts);
        let outer_registers = self.registers.clone();
        let outer_alias_count = self.aliases.len();

        for chain in &threading.chains {
            self.note_register(chain.component, &chain.before);
        }
        self.schedule_pending()?;
        // Each turn leaves the registers as the next turn expects them: a threaded component holds
        // its chain's `after`, and any other is put back to what it held before the loop.
        for (component, at_start) in outer_registers.iter().enumerate() {
            let chain = threading.chains.iter().find(|chain| chain.component == component);
            self.set_register(component, chain.map_or(at_start, |chain| &chain.after))?;
        }

        self.aliases.truncate(outer_alias_count);
        self.pending = outer_pending;
        self.current_premise = outer_premise;
        Ok(mem::replace(&mut self.conjuncts, outer_conjuncts))
    }
}

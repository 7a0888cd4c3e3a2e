//! Leaves out the test that a newly made key is absent from a map.
//!
//! A rule that allocates has a premise such as `ℓ ∉ dom σ`. Before it is compiled, that premise is
//! split into two tasks, or *conjuncts*: make a new `ℓ` that avoids `σ`, and then test `ℓ ∉ dom σ`.
//! The test is sure to pass. This file records which maps each new key avoids, so that such a test
//! is not compiled.

use lectern_terms::rule::{Form, Operation, Pattern};

use super::compiler::{AbsentKey, Compiler, KnownLength, Value};
use crate::modes::{Conjunct, ForEachLoop, Task};

impl Compiler<'_, '_> {
    /// If `term` makes new keys and `pattern` is the variable that receives them, records what is
    /// known of those keys. `keys` is the value of `term`.
    pub fn record_new_keys(&mut self, term: &Pattern, pattern: &Pattern, keys: &Value) {
        let Form::Apply(Operation::NewKey(_), operands) = &*term.form else { return };
        let Some(key) = pattern.as_variable() else { return };
        // The operands are how many keys to make, a name to spell them after, and what to avoid.
        let count = &operands[0];
        for avoided in &operands[2..] {
            if let Some(map) = avoided.as_variable().and_then(|name| self.variable(name)) {
                self.state.absent_keys.push(AbsentKey { key, map: map.operand });
            }
        }
        // A list of new keys `ℓ1, ..., ℓn` is sure to have the length `n`, which saves a test too.
        if let Some(length) = count.as_variable() {
            self.state.known_lengths.push(KnownLength { length, list: keys.operand.clone() });
        }
    }

    /// Whether a condition is `ℓ ∉ dom σ`, for an `ℓ` that was made so as to avoid `σ`.
    pub fn is_absence_of_new_key(&self, condition: &Pattern) -> bool {
        let Form::Apply(Operation::Absent, operands) = &*condition.form else { return false };
        // The operands are the key and the map.
        let Some(key) = operands[0].as_variable() else { return false };
        let Some(map) = operands[1].as_variable().and_then(|name| self.variable(name)) else {
            return false;
        };
        self.state.absent_keys.iter().any(|absent| {
            // The key may be one element of a list of new keys.
            (absent.key == key || absent.key == key.whole_list()) && absent.map == map.operand
        })
    }

    /// Returns whether a loop need not be compiled, because it only tests `ℓi ∉ dom σ` for each of
    /// a list of new keys.
    ///
    /// Such a loop may first bind variables to *components* (environments and stores), as `σ` to
    /// the present store. To find out which map the test is about, those bindings are compiled
    /// here, outside the loop. They stay compiled even if the answer is `false`.
    pub fn try_to_skip_absence_loop(&mut self, each: &ForEachLoop) -> bool {
        let Some((last, bindings)) = each.conjuncts.split_last() else { return false };
        let Task::Holds(condition) = &last.task else { return false };
        let builds_lists = !each.collects.is_empty();
        if builds_lists || !bindings.iter().all(reads_component) {
            return false;
        }
        self.compile_conjuncts(bindings);
        self.is_absence_of_new_key(condition)
    }
}

/// Whether a conjunct matches a pattern against the present value of a component.
fn reads_component(conjunct: &Conjunct) -> bool {
    let Task::Match { value, .. } = &conjunct.task else { return false };
    matches!(*value.form, Form::Apply(Operation::Present(_), _))
}

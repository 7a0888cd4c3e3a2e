//! Keeps components, which are a language's environments and stores, in the search's state, so that
//! they need not be passed to every premise as arguments. This is done only for speed, as a part of
//! mode analysis, which turns a rule into a list of steps called *conjuncts*.
//!
//! Once loaded, a rule names every component in every judgment. At run time each component is a
//! register that premises update in place. So the analysis keeps track of the pattern that each
//! register holds:
//!
//! ```text
//! premise                 register before   register after
//! ⟨e1, σ⟩ ⇓ ⟨v1, σ1⟩      σ                 σ1
//! ⟨e2, σ1⟩ ⇓ ⟨v2, σ2⟩     σ1                σ2
//! ```
//!
//! The second premise need not be given `σ1`, since the register holds it already. If nothing else
//! uses the variable `σ1`, it is never given a value at all. If a register holds a compound
//! pattern, such as `σ[ℓ ↦ v]`, its value is read into a variable, the pattern's *alias*, so that
//! the pattern need not be built again.

use lectern_kit::Span;
use lectern_terms::rule::{Form, Metavariable, Operation, Pattern};

use super::analysis::{Alias, Analysed, ModeAnalysis};
use super::matches::Timing;
use super::moded_rule::{Conjunct, Task};

impl ModeAnalysis<'_> {
    /// Adds conjuncts that match the registers against `clause.before`, the components on the left
    /// of the conclusion.
    pub fn receive_components(&mut self) {
        for (component, pattern) in self.clause.before.iter().enumerate() {
            if pattern.as_variable().is_some() {
                self.read_register(component, pattern);
            } else {
                let value = self.current_value(component, pattern.span);
                self.aliases.push(Alias { pattern: pattern.clone(), variable: value.clone() });
                self.match_pattern(value, pattern, Timing::AsSoonAsPossible);
            }
        }
        self.registers = self.clause.before.clone();
    }

    /// Reads a component's register into a new variable, and returns the variable. The variable is
    /// `optional`: the read is dropped later if nothing uses it.
    pub fn current_value(&mut self, component: usize, span: Span) -> Pattern {
        let variable = self.new_temporary(self.definition.grammar.components[component].sort, span);
        self.optional.extend(variable.as_variable());
        self.read_register(component, &variable);
        variable
    }

    /// Notes that a premise has left the value of `pattern` in a component's register. The value is
    /// also read into a variable, in case it is needed after the register has changed again.
    pub fn note_register(&mut self, component: usize, pattern: &Pattern) {
        if self.registers[component] == *pattern {
            return;
        }
        match pattern.as_variable() {
            Some(name) if self.is_known(name) => {}
            Some(_) => self.read_register(component, pattern),
            None => {
                let variable = self.current_value(component, pattern.span);
                self.aliases.push(Alias { pattern: pattern.clone(), variable });
            }
        }
        self.registers[component] = pattern.clone();
    }

    /// Adds a conjunct that puts the value of `pattern` in a register, unless it is there already.
    pub fn set_register(&mut self, component: usize, pattern: &Pattern) -> Analysed {
        if self.registers[component] != *pattern {
            let value = self.make_buildable(pattern)?;
            self.conjuncts.push(Conjunct { task: Task::Set(component, value), premise: None });
            self.registers[component] = pattern.clone();
        }
        Ok(())
    }

    /// A pattern's alias, if it has one: the variable into which its value was read from a
    /// register.
    pub fn alias_of(&self, pattern: &Pattern) -> Option<&Pattern> {
        self.aliases.iter().find(|alias| alias.pattern == *pattern).map(|alias| &alias.variable)
    }

    /// Rewrites a term that is to be built, so that it uses the registers. A part with an alias
    /// becomes that variable. `Within(call, components...)`, which names the components that a call
    /// sees, becomes the bare call, and conjuncts are added to put those components in the
    /// registers.
    pub fn with_registers(&mut self, term: &Pattern) -> Analysed<Pattern> {
        if let Some(variable) = self.alias_of(term) {
            return Ok(variable.clone());
        }
        if let Form::Apply(Operation::Within, operands) = &*term.form {
            return self.call_with_registers(&operands[0], &operands[1..]);
        }
        let is_within = |part: &Pattern| matches!(*part.form, Form::Apply(Operation::Within, _));
        if self.aliases.is_empty() && !term.any(&is_within) {
            return Ok(term.clone());
        }
        term.try_map(|part| self.with_registers(part))
    }

    /// Drops each read of a register into a variable that nothing uses. The first `head_length`
    /// conjuncts match the conclusion. Returns how many of these are left.
    pub fn drop_unused_reads(&mut self, head_length: usize) -> usize {
        if self.registers.is_empty() {
            return head_length;
        }
        let mut occurrences = Vec::new();
        for pattern in self.conjuncts.iter().flat_map(Conjunct::patterns) {
            pattern.visit(&mut |part| {
                occurrences.extend(part.as_variable().filter(|name| self.optional.contains(name)));
            });
        }
        // An unused variable occurs once, where it is bound.
        let is_unused = |name: Metavariable| {
            occurrences.iter().filter(|occurrence| **occurrence == name).count() == 1
        };
        let dropped_from_head = self.conjuncts[..head_length]
            .iter()
            .filter(|conjunct| is_unused_read(conjunct, &is_unused))
            .count();
        drop_reads(&mut self.conjuncts, &is_unused);
        head_length - dropped_from_head
    }

    /// Sets the registers that a function reads to `components`, and returns the call to build.
    fn call_with_registers(&mut self, call: &Pattern, components: &[Pattern]) -> Analysed<Pattern> {
        let call = self.with_registers(call)?;
        if let Some(function) = call.called_function() {
            let reads = self.footprints[function].effects.reads;
            for (component, pattern) in components.iter().enumerate() {
                if reads.contains(component) {
                    self.set_register(component, pattern)?;
                }
            }
        }
        Ok(call)
    }

    /// Adds a conjunct that binds a variable to a register's value. The conjunct is not written in
    /// the rule, so it belongs to no premise.
    fn read_register(&mut self, component: usize, variable: &Pattern) {
        let sort = self.definition.grammar.components[component].sort;
        let read = Form::Apply(Operation::Present(component), Vec::new());
        let value = Pattern::new(read, sort, variable.span);
        let premise = self.current_premise.take();
        self.push(Task::Match { value, pattern: variable.clone() });
        self.current_premise = premise;
    }
}

fn is_unused_read(conjunct: &Conjunct, is_unused: &impl Fn(Metavariable) -> bool) -> bool {
    let Task::Match { value, pattern } = &conjunct.task else { return false };
    let reads_register = matches!(*value.form, Form::Apply(Operation::Present(_), _));
    reads_register && pattern.as_variable().is_some_and(is_unused)
}

/// Drops unused reads from these conjuncts and their loops. An output of a judgment is a read too.
fn drop_reads(conjuncts: &mut Vec<Conjunct>, is_unused: &impl Fn(Metavariable) -> bool) {
    conjuncts.retain(|conjunct| !is_unused_read(conjunct, is_unused));
    for conjunct in conjuncts {
        match &mut conjunct.task {
            Task::Each(each) => drop_reads(&mut each.conjuncts, is_unused),
            Task::Derive(judgment, _) => {
                judgment.outputs.retain(|(_, output)| !output.as_variable().is_some_and(is_unused));
            }
            _ => {}
        }
    }
}

//! For speed: components stay in the state, and are not passed as arguments.
//!
//! A core rule names every component in every judgment. At run time each is a register, so mode
//! analysis keeps track of the pattern that each register holds. In `⟨e1, σ⟩ ⇓ ⟨v1, σ1⟩    ⟨e2, σ1⟩ ⇓ ...`,
//! the register holds `σ1` after the first premise. The second then need not be given `σ1`, and if
//! nothing else uses that variable, it is never bound.

use lectern_kit::{Name, Span};
use lectern_terms::rule::{Form, Operation, Pattern};

use super::analysis::{ModeAnalysis, Moded};
use super::moded_rule::{Conjunct, Task};

impl ModeAnalysis<'_> {
    /// Matches the components on the left of the conclusion.
    pub fn receive_components(&mut self) {
        for (index, pattern) in self.clause.before.iter().enumerate() {
            if pattern.as_variable().is_some() {
                self.read_register(index, pattern);
            } else {
                let present = self.present(index, pattern.span);
                self.aliases.push((pattern.clone(), present.clone()));
                self.match_given(present, pattern, true);
            }
        }
        self.held = self.clause.before.clone();
    }

    /// A new variable, with the value that a component has now.
    pub fn present(&mut self, component: usize, span: Span) -> Pattern {
        let variable = self.hidden(self.definition.grammar.components[component].sort, span);
        self.optional.extend(variable.as_variable());
        self.read_register(component, &variable);
        variable
    }

    /// Notes that a register has come to hold what a pattern stands for.
    pub fn note_held(&mut self, component: usize, pattern: &Pattern) {
        if self.held[component] == *pattern {
            return;
        }
        match pattern.as_variable() {
            Some(name) if !self.bound.contains(&name) => self.read_register(component, pattern),
            Some(_) => {}
            None => {
                let present = self.present(component, pattern.span);
                self.aliases.push((pattern.clone(), present));
            }
        }
        self.held[component] = pattern.clone();
    }

    /// Puts a value in a register, unless it is there already.
    pub fn hold(&mut self, component: usize, pattern: &Pattern) -> Moded {
        if self.held[component] != *pattern {
            let value = self.determined(pattern)?;
            self.conjuncts.push(Conjunct { task: Task::Set(component, value), premise: None });
            self.held[component] = pattern.clone();
        }
        Ok(())
    }

    /// The variable that has the value of a component's pattern, if that has been read from its register.
    pub fn alias_of(&self, pattern: &Pattern) -> Option<&Pattern> {
        self.aliases.iter().find(|(held, _)| held == pattern).map(|(_, variable)| variable)
    }

    /// The term as it is to be built. The registers are set to what its calls must see.
    pub fn built(&mut self, term: &Pattern) -> Moded<Pattern> {
        if let Some(variable) = self.alias_of(term) {
            return Ok(variable.clone());
        }
        let Form::Apply(Operation::Within, operands) = &*term.form else {
            let is_within =
                |part: &Pattern| matches!(*part.form, Form::Apply(Operation::Within, _));
            let is_plain = self.aliases.is_empty() && !term.any(&is_within);
            return if is_plain { Ok(term.clone()) } else { term.try_map(|part| self.built(part)) };
        };
        let call = self.built(&operands[0])?;
        let reads = call
            .called()
            .map(|function| self.footprints[function].effects.reads)
            .unwrap_or_default();
        for (index, component) in
            operands[1..].iter().enumerate().filter(|(index, _)| reads.contains(*index))
        {
            self.hold(index, component)?;
        }
        Ok(call)
    }

    /// Drops each read of a register whose variable nothing uses. Says how many of the first `head`
    /// conjuncts are left.
    pub fn drop_unused_reads(&mut self, head: usize) -> usize {
        if self.held.is_empty() {
            return head;
        }
        let mut uses = Vec::new();
        for pattern in self.conjuncts.iter().flat_map(Conjunct::patterns) {
            pattern.visit(&mut |part| {
                uses.extend(part.as_variable().filter(|name| self.optional.contains(name)))
            });
        }
        // Its one use is then where it is bound.
        let is_unused = |name: Name| uses.iter().filter(|used| **used == name).count() == 1;
        let dropped_from_head = self.conjuncts[..head]
            .iter()
            .filter(|conjunct| reads_for_nothing(conjunct, &is_unused))
            .count();
        drop_reads(&mut self.conjuncts, &is_unused);
        head - dropped_from_head
    }

    fn read_register(&mut self, component: usize, variable: &Pattern) {
        let sort = self.definition.grammar.components[component].sort;
        let value = Pattern::new(
            Form::Apply(Operation::Present(component), Vec::new()),
            sort,
            variable.span,
        );
        let premise = self.premise.take();
        self.push(Task::Match { value, pattern: variable.clone() });
        self.premise = premise;
    }
}

fn reads_for_nothing(conjunct: &Conjunct, is_unused: &impl Fn(Name) -> bool) -> bool {
    matches!(&conjunct.task, Task::Match { value, pattern }
        if matches!(*value.form, Form::Apply(Operation::Present(_), _)) && pattern.as_variable().is_some_and(is_unused))
}

fn drop_reads(conjuncts: &mut Vec<Conjunct>, is_unused: &impl Fn(Name) -> bool) {
    conjuncts.retain(|conjunct| !reads_for_nothing(conjunct, is_unused));
    for conjunct in conjuncts {
        match &mut conjunct.task {
            Task::Each(each) => drop_reads(&mut each.conjuncts, is_unused),
            Task::Derive(judgment, _) => {
                judgment.outputs.retain(|(_, output)| !output.as_variable().is_some_and(is_unused))
            }
            _ => {}
        }
    }
}

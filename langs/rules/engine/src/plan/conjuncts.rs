//! Compiles one rule to a sequence of instructions.
//!
//! Mode analysis has already turned the rule into *conjuncts*: small tasks, such as "match this
//! pattern" or "derive this premise", in an order in which each task has the values that it needs.
//! This file compiles each conjunct in turn, and then the conclusion.
//!
//! ```text
//! t1 : Nat                   test s0 is a `succ`       (s0 is slot 0, the given term)
//! ------------- (T-Succ)     s1 = call : on s0.0       (s0.0 is field 0 of s0)
//! succ t1 : Nat              test s1 is `Nat`
//!                            return s1                 (which is `Nat` already)
//! ```
//!
//! The instructions are for the *machine*, which is faster than the interpreter but has no unknowns
//! (logic variables). It keeps a rule's terms in numbered *slots*, and each *component* (an
//! environment or a store) in a register. An *operand* says where a term is.

use lectern_terms::rule::{Message, Metavariable, Operation, Pattern};
use lectern_terms::term::{ConstructorId, SortId};

use super::code::{
    Alternatives, ComponentValue, Expr, FormatString, Interpolation, Op, Operand, Purpose,
    ReturnSite, Test, VariableOperand,
};
use super::compiler::{BoundVariable, Compiler, CompilerState, Linker, Representation, Value};
use super::instruction::{CompiledRule, Instruction};
use crate::modes::{Conjunct, Mode, ModedRule, Task, given_variable, operands_of_partitions};

/// Compiles the language's rule number `index`. `mode` says which terms a goal gives, and `rule`
/// has the conjuncts in the order for such goals. `linker` numbers the procedures that rules call.
pub fn compile_rule(
    linker: &mut Linker,
    index: usize,
    mode: Mode,
    rule: &ModedRule,
) -> CompiledRule {
    let definition = linker.definition;
    let relation = definition.core.rules[index].relation;
    let given_sorts = mode.given(&definition[relation].places);
    let given_terms = given_sorts.enumerate().map(|(slot, sort)| BoundVariable {
        name: given_variable(slot),
        value: Value::term(Operand::Slot(slot as u32), *sort),
    });
    let start = CompilerState::new(given_terms.collect(), definition.grammar.components.len());
    let mut compiler = Compiler { definition, linker, relation, rule, state: start.clone() };
    if rule.conjuncts.iter().any(Conjunct::needs_unknowns) {
        return CompiledRule { index, instructions: compiler.opening_tests_then_interpreter() };
    }
    // Only at the end of the rule is it known which old values of components, such as the store
    // before a premise, had to be saved in slots. If a value was missed, the rule is compiled again
    // with that knowledge.
    loop {
        compiler.compile_conjuncts(&rule.conjuncts);
        compiler.compile_conclusion(index);
        match compiler.state.components.tracker_for_retry() {
            Some(components) => compiler.state = CompilerState { components, ..start.clone() },
            None => return CompiledRule { index, instructions: compiler.state.instructions },
        }
    }
}

impl Compiler<'_, '_> {
    pub fn compile_conjuncts(&mut self, conjuncts: &[Conjunct]) {
        for conjunct in conjuncts {
            self.compile_conjunct(conjunct);
        }
    }

    fn compile_conjunct(&mut self, conjunct: &Conjunct) {
        match &conjunct.task {
            Task::Match { value: term, pattern } => {
                let value = self.build_value(term);
                // If the term makes a new `ℓ`, a later test `ℓ ∉ dom σ` can then be left out.
                self.record_new_keys(term, pattern, &value);
                self.match_pattern(pattern, value);
            }
            Task::Choose { list, pattern } => {
                // The choice is among a list's elements, or among the ways to divide a collection.
                let partitioned = operands_of_partitions(list);
                let among = match partitioned {
                    Some(_) => Alternatives::Partitions,
                    None => Alternatives::Elements,
                };
                let list = self.build_value(partitioned.as_ref().unwrap_or(list)).operand;
                let element = self.emit_choice_among(among, list);
                self.match_pattern(pattern, Value::term(element, SortId::ANY));
            }
            Task::Holds(condition) => self.compile_condition(condition),
            Task::Derive(judgment, mode) => {
                self.compile_premise(judgment, *mode, conjunct.takes_first())
            }
            Task::Each(each) => {
                // A loop of tests `ℓi ∉ dom σ` is left out if the `ℓi` were made new for `σ`.
                if !self.try_to_skip_absence_loop(each) {
                    self.compile_for_each(each);
                }
            }
            Task::Set(component, term) => {
                let value = self.build_value(term).operand;
                // This emits nothing. The register is set when a call or a return needs it.
                self.state.components.set_logical(*component, value);
            }
            Task::Emit(message) => {
                let format = self.compile_message(message);
                self.emit_effect(Op::Emit(format));
            }
            Task::Fail(message) => {
                let format = self.compile_message(message);
                self.emit_effect(Op::Fail(format));
            }
            // This equation of a function applies, so no later equation is to be tried.
            Task::Commit => self.emit_effect(Op::Commit),
            // Labelling tries values for unknowns, and the machine has no unknowns.
            Task::Label => {}
        }
    }

    /// Compiles a side condition, such as `n1 < n2`. A comparison of the lengths of lists has a
    /// test of its own, and `ℓ ∉ dom σ` needs no test if `ℓ` was just made new for `σ`.
    fn compile_condition(&mut self, condition: &Pattern) {
        if let Some(test) = self.as_test_of_lengths(condition) {
            self.emit_test(test);
        } else if !self.is_absence_of_new_key(condition) {
            let test = match self.build(condition) {
                Expr::Apply(primitive) => Test::Holds(primitive),
                boolean => Test::Head(self.operand_for(boolean), ConstructorId::TRUE),
            };
            self.emit_test(test);
        }
    }

    fn compile_message(&mut self, message: &Message) -> FormatString {
        let mut interpolations = Vec::new();
        for (text_before, term) in &message.terms {
            interpolations.push(Interpolation {
                text_before: text_before.clone(),
                sort: term.sort,
                term: self.build_value(term).operand,
            });
        }
        // After a test `x ∉ dom ρ`, the error keeps `x` and `ρ`, to suggest a similar name.
        let missing = match self.state.instructions.last() {
            Some(Instruction::Test(Test::Holds(test))) if test.operation == Operation::Absent => {
                test.operands.clone()
            }
            _ => Vec::new(),
        };
        FormatString {
            interpolations,
            end: message.end.clone(),
            is_undecided: message.is_undecided,
            span: message.span,
            missing,
        }
    }

    /// Emits the end of the rule, which sets the components and returns the found terms.
    fn compile_conclusion(&mut self, rule_index: usize) {
        let operand_of = |name: Metavariable| {
            self.variable(name).expect("a moded rule binds its results").operand
        };
        let found = self.rule.results.iter().map(|name| Expr::Operand(operand_of(*name))).collect();
        let outputs: Vec<_> = self
            .rule
            .outputs
            .iter()
            .map(|&(component, name)| ComponentValue { component, value: operand_of(name) })
            .collect();
        let is_proving = self.linker.purpose == Purpose::Prove;
        let variables = if is_proving { self.variables_for_derivation() } else { Vec::new() };
        self.load_registers(&outputs);
        self.emit_effect(Op::Return(ReturnSite { rule: rule_index, found, variables }));
    }

    /// Every metavariable of the rule, for showing in a derivation. The `n` of `e1, ..., en` is
    /// held as the list itself, so its number is worked out here.
    fn variables_for_derivation(&mut self) -> Vec<VariableOperand> {
        let mut variables = Vec::new();
        for BoundVariable { name, value } in self.state.variables.clone() {
            let is_length = value.representation == Representation::LengthOfList;
            let operand = if is_length { self.plain_term(value) } else { value.operand };
            variables.push(VariableOperand { name, operand });
        }
        variables
    }

    /// Compiles a rule that needs unknowns (logic variables), which the machine does not have. The
    /// machine runs only the rule's opening tests, so that a goal which fails those tests can stay
    /// on the machine. A goal that passes them goes to the interpreter.
    fn opening_tests_then_interpreter(mut self) -> Vec<Instruction> {
        let is_test = |conjunct: &&Conjunct| {
            matches!(conjunct.task, Task::Match { .. } | Task::Holds(_))
                && !conjunct.needs_unknowns()
        };
        let conjuncts = &self.rule.conjuncts;
        let test_count = conjuncts.iter().take_while(is_test).count();
        self.compile_conjuncts(&conjuncts[..test_count]);
        let tests = self.state.instructions.into_iter().take_while(Instruction::is_pure);
        tests.chain([Instruction::Effect(Op::Interpret)]).collect()
    }
}

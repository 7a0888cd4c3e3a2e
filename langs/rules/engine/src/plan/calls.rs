//! Compiles the premises of a rule, and its calls of functions. Both become a `Call` operation.
//!
//! The *places* of the premise `Γ, x:T1 ⊢ t2 : T2` are `t2` and `T2`, and its *mode* says that `t2`
//! is given and `T2` is to be found. `Γ` is a *component*: rules pass it along, and the machine
//! keeps it in a register. The instructions build the extended environment, put it in that
//! register, and call the typing *procedure* (the code for one relation in one mode) on `t2`. The
//! call pushes the type that it finds into a new *slot* of the stack frame, and that slot is then
//! matched against `T2`.

use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::{Judgment, Pattern, RelationId};

use super::code::{AfterCall, CallSite, ComponentValue, Expr, Operand, Purpose, Test};
use super::compiler::{Callee, Compiler, Value};
use crate::modes::Mode;

/// A premise or a call of a function, as the rule has it.
struct CallInRule<'a> {
    relation: RelationId,
    mode: Mode,
    /// The terms in the given places.
    given: Vec<&'a Pattern>,
    /// The components that the premise gives explicitly, by index.
    inputs: &'a [(usize, Pattern)],
    /// Whether the premise asks for only its first answer.
    is_once: bool,
}

impl Compiler<'_, '_> {
    /// Calls the premise's relation, and matches the answer against the rest of the premise.
    /// `is_once` says whether the premise asks for only its first answer.
    pub fn compile_premise(&mut self, premise: &Judgment, mode: Mode, is_once: bool) {
        let relation = &self.definition[premise.relation];
        let first_found_slot = self.compile_call(CallInRule {
            relation: premise.relation,
            mode,
            given: mode.given(&premise.places).collect(),
            inputs: &premise.inputs,
            is_once,
        });

        let found_places = (0..relation.places.len()).filter(|place| !mode.is_given(*place));
        let mut places_with_slots: Vec<_> = found_places.zip(first_found_slot..).collect();
        // A relation may have several shapes, such as `c → c'` and `c → σ'`. An extra place,
        // `shape_place`, then says which shape an answer has, and the places of the other shapes
        // hold nothing. The sort moves the extra place to the front, to be matched first.
        places_with_slots.sort_by_key(|(place, _)| Some(*place) != relation.shape_place);
        for (place, slot) in places_with_slots {
            let found = Value::term(Operand::Slot(slot), relation.places[place]);
            self.match_pattern(&premise.places[place], found);
        }

        // Match what the call left in the registers, such as the `σ'` of `⟨e, σ⟩ ⇓ ⟨v, σ'⟩`.
        for (component, pattern) in &premise.outputs {
            let sort = self.definition.grammar.components[*component].sort;
            let output = Value::term(self.state.components.in_register(*component), sort);
            self.match_pattern(pattern, output);
        }
    }

    /// Calls a function of the rule file, and returns the slot of the result.
    pub fn compile_function_call(
        &mut self,
        function: RelationId,
        arguments: &[Pattern],
    ) -> Operand {
        Operand::Slot(self.compile_call(CallInRule {
            relation: function,
            mode: Mode::forward(&self.definition[function]),
            given: arguments.iter().collect(),
            inputs: &[],
            is_once: false,
        }))
    }

    /// Builds the given terms and emits the call. Returns the slot of the first found term.
    fn compile_call(&mut self, call: CallInRule) -> u32 {
        let CallInRule { relation: relation_id, mode, given, inputs, is_once } = call;
        let relation = &self.definition[relation_id];
        // For each relation, what its rules read and write, and whether they are recursive.
        let footprints = self.linker.footprints;
        // The subject is the term that the callee's rules take apart. This is its index in `given`.
        let subject = relation.subject.and_then(|place| mode.index_among_given(place));
        let is_subject_given = subject.is_some();
        // A premise that might not end depth first gets a search of its own, with a budget.
        let is_searched_apart = !is_once
            && footprints.needs_separate_search(self.relation, relation_id, is_subject_given);
        let procedure =
            self.linker.index_of(Callee { relation: relation_id, mode, is_searched_apart });

        let mut input_values = Vec::new();
        for (component, term) in inputs {
            let value = self.build_value(term).operand;
            input_values.push(ComponentValue { component: *component, value });
        }
        let given_exprs: Vec<_> = given.iter().map(|term| self.build_infallible(term)).collect();

        // A premise `t → t'` often fails because no rule is about the form of `t`. A test finds
        // that out with no call and no choice point. Code that looks for the goal at which a
        // program is stuck (`Blame`) omits the test, since only a goal that was called can be
        // reported.
        if relation.style == RelationStyle::SmallStep
            && self.linker.purpose != Purpose::Blame
            && let Some(position) = subject
            && let Expr::Operand(subject_term) = &given_exprs[position]
        {
            self.emit_test(Test::HasRuleFor(procedure, subject_term.clone()));
        }

        let is_premise = relation.style != RelationStyle::Function;
        let found_count = mode.found(&relation.places).count() as u32;
        let effects = footprints[relation_id].effects;
        // With no term to find, and no writing, printing or `fail`, a second answer adds nothing.
        let are_answers_alike = found_count == 0 && effects.are_unobservable();
        let site = CallSite {
            procedure,
            given: given_exprs,
            found_count,
            takes_first: !is_premise || is_once || are_answers_alike,
            is_once,
            // A call on a proper part of this rule's subject cannot lead back to the same goal.
            is_structural: subject
                .is_some_and(|position| self.rule.is_part_of_subject(given[position])),
            is_premise,
            // `layout.rs` fills in these two fields, once the rules have been merged.
            rules: Vec::new(),
            after: AfterCall::MoreWork,
        };
        self.emit_call(site, &input_values, effects.writes);
        self.state.slot_count - found_count
    }
}

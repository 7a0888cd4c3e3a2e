//! Compiles loops over lists. A rule needs a loop for a premise about each element of a list, and
//! to match or build an ellipsis such as `l1=t1, ..., ln=tn`.
//!
//! The compiled code keeps its values in numbered *slots*, on a stack. A *turn* is one iteration.
//!
//! ```text
//! for each i  Γ ⊢ ti : Ti          (`s1` is slot 1, and so on)
//!
//! s1 = the length of t1, ..., tn   the number of turns to make
//! s2 = 0                           the number of turns started, which is `i` inside the loop
//! s3 = []                          becomes T1, ..., Tn
//! loop
//!     s4 = the next element ti
//!     s5 = call ⊢ on s4
//!     add s5 to s3, and drop s4 and s5
//! ```
//!
//! A `Value` says where a variable's value is, and its `Representation` says in what form: as any
//! `Term`, as a `List` whose elements have a known sort, or as a `LengthOfList`, which is a number
//! that is held as the list itself until it has to be counted.
//!
//! Stores and environments, the *components*, are not in slots but each in a *register* of the
//! machine. The compiler puts off writing to a register until a call needs the value. All turns run
//! the same instructions, so a turn that makes calls must find the registers up to date, and leave
//! them so.

use lectern_kit::Span;
use lectern_terms::rule::{Form, Metavariable, Pattern};
use lectern_terms::term::{SortId, Term};

use super::code::{Expr, LOOP_COUNTERS, Operand};
use super::compiler::{Compiler, CompilerState, KnownLength, Representation, Value};
use super::instruction::{Instruction, ListLoop};
use crate::modes::ForEachLoop;

/// The variables of a loop. Inside the loop, a name `x` stands for one element. Outside, the name
/// `x.whole_list()` stands for the whole list.
pub struct LoopHeader<'a> {
    /// The elements of the lists that the loop goes through.
    pub over: &'a [Metavariable],
    /// The elements of the lists that the loop builds. The body must bind each of them.
    pub collects: &'a [Metavariable],
    /// The variable for the number of turns, if the rule names that number.
    pub length: Option<Metavariable>,
    /// The variable that counts the turns from 1, if the rule has such a variable.
    pub index: Option<Metavariable>,
}

struct TurnEffects {
    /// Whether a turn does more than compute, as it does if it makes a call.
    has_effects: bool,
    /// The indices of the components that a turn changes for the next turn.
    changed_components: Vec<usize>,
}

/// What must be put back when the body of a loop has been compiled.
struct OuterScope {
    /// The first of the slots that hold the loop's counters and output lists.
    first_loop_slot: u32,
    instructions: Vec<Instruction>,
    slot_count: u32,
    variable_count: usize,
    /// How many patterns the compiler remembered as matched, and so as needing no building.
    matched_count: usize,
}

impl Compiler<'_, '_> {
    /// Compiles premises that must hold for each element of some lists.
    pub fn compile_for_each(&mut self, each: &ForEachLoop) {
        let header = LoopHeader {
            over: &each.over,
            collects: &each.collects,
            length: each.length,
            index: each.index,
        };
        self.compile_loop(&header, &|compiler| compiler.compile_conjuncts(&each.conjuncts));
    }

    /// Emits a loop, and binds the lists that the loop builds. `compile_body` emits one turn. It is
    /// called twice, and the instructions from the first call are thrown away.
    pub fn compile_loop(&mut self, header: &LoopHeader, compile_body: &dyn Fn(&mut Compiler)) {
        let lists = self.input_lists(header);
        let length = header.length.unwrap_or_else(|| self.hidden_length_variable());
        // The first list gives `length` a value, if it has none. The rest are tested against that.
        for list in &lists {
            self.match_length(length, &list.operand);
        }

        let TurnEffects { has_effects, changed_components } =
            self.trial_turn(header, &lists, length, compile_body);
        if has_effects {
            self.update_registers();
        }
        // What was known of a changing component holds neither in later turns nor after the loop.
        self.forget_values_of(&changed_components);
        let outer = self.open_loop(header, &lists, length);
        compile_body(self);
        let outputs: Vec<_> =
            header.collects.iter().map(|name| self.value_of_output(*name)).collect();
        if has_effects {
            self.update_registers();
        }
        let first_output_slot = outer.first_loop_slot + LOOP_COUNTERS;
        self.close_loop(outer, lists, &outputs);
        self.forget_values_of(&changed_components);

        for ((name, element), slot) in header.collects.iter().zip(outputs).zip(first_output_slot..)
        {
            // For an element that is itself a list, `sort` describes only the inner elements.
            let is_term = element.representation == Representation::Term;
            let element_sort = if is_term { element.sort } else { SortId::ANY };
            self.bind(name.whole_list(), Value::list(Operand::Slot(slot), element_sort));
            self.state.known_lengths.push(KnownLength { length, list: Operand::Slot(slot) });
        }
    }

    /// Compiles the body once to see what it does, and then undoes that.
    fn trial_turn(
        &mut self,
        header: &LoopHeader,
        lists: &[Value],
        length: Metavariable,
        compile_body: &dyn Fn(&mut Compiler),
    ) -> TurnEffects {
        let before = self.state.clone();
        self.open_loop(header, lists, length);
        compile_body(self);
        let after = std::mem::replace(&mut self.state, before);
        TurnEffects {
            has_effects: !after.instructions.iter().all(Instruction::is_pure),
            changed_components: after.components.changed_since(&self.state.components),
        }
    }

    /// Writes to each register the value that its component has at this point of the rule.
    fn update_registers(&mut self) {
        // A call may pass a store of its own in place of the present one, but a loop does not.
        let overrides = [];
        self.load_registers(&overrides);
    }

    /// The lists that the loop goes through, each in a slot, in the order of `header.over`.
    fn input_lists(&mut self, header: &LoopHeader) -> Vec<Value> {
        let in_slot = |name: &Metavariable| {
            let list = self.variable(name.whole_list()).expect("mode analysis has bound the list");
            Value { operand: self.in_slot(list.operand), ..list }
        };
        header.over.iter().map(in_slot).collect()
    }

    /// A new name for the number of turns, for a loop whose rule does not name that number.
    fn hidden_length_variable(&self) -> Metavariable {
        // The sum serves only to tell this name from the names of other loops.
        let serial = self.state.instructions.len() + self.state.variables.len();
        Metavariable::hidden(&format!("turns{serial}"))
    }

    /// Pushes the loop's counters and its empty output lists. Then starts a separate sequence of
    /// instructions for the body, in which the elements and the index are bound.
    fn open_loop(
        &mut self,
        header: &LoopHeader,
        lists: &[Value],
        length: Metavariable,
    ) -> OuterScope {
        let first_loop_slot = self.state.slot_count;
        self.push_turn_count(length);
        let turns_started = self.emit_let(Expr::Operand(Operand::integer(0)));
        for _ in header.collects {
            self.emit_let(Expr::Operand(Operand::Constant(Term::list([]))));
        }

        let outer = OuterScope {
            first_loop_slot,
            instructions: std::mem::take(&mut self.state.instructions),
            slot_count: self.state.slot_count,
            variable_count: self.state.variables.len(),
            matched_count: self.state.matched.len(),
        };
        // The machine pushes one element of each list at the start of a turn.
        for (name, list) in header.over.iter().zip(lists) {
            let is_sort_known = list.representation == Representation::List;
            let sort = if is_sort_known { list.sort } else { SortId::ANY };
            self.state.slot_count += 1;
            self.bind(*name, Value::term(self.last_slot(), sort));
        }
        if let Some(index) = header.index {
            self.bind(index, Value::term(turns_started, SortId::INTEGER));
        }
        outer
    }

    /// Puts the number of turns in the next slot.
    fn push_turn_count(&mut self, length: Metavariable) {
        let length = self.variable(length).expect("mode analysis finds a loop's length first");
        // The instruction that counts a list leaves the count in the next slot by itself.
        let is_pushed_by_counting = length.representation == Representation::LengthOfList;
        let number = self.plain_term(length);
        if !is_pushed_by_counting {
            self.emit_let(Expr::Operand(number));
        }
    }

    /// The element that a turn adds to an output list, as an ordinary term.
    fn value_of_output(&mut self, name: Metavariable) -> Value {
        self.build_value(&Pattern::new(Form::Variable(name), SortId::ANY, Span::default()))
    }

    /// Ends the body, and emits the whole loop as one instruction of the outer sequence.
    fn close_loop(&mut self, outer: OuterScope, lists: Vec<Value>, outputs: &[Value]) {
        let mut elements = Vec::new();
        for output in outputs {
            let mut element = Expr::Operand(output.operand.clone());
            // The compiler numbers the successive values, or *versions*, of each component. If the
            // element is one of those, find the register or slot that has it now.
            self.state.components.resolve_versions_in_expr(&mut element);
            elements.push(element);
        }
        let first_slot = outer.first_loop_slot;
        let body = leave_body(&mut self.state, outer);
        let lists = lists.into_iter().map(|list| list.operand).collect();
        self.emit(Instruction::Loop(ListLoop { first_slot, lists, body, elements }));
    }
}

/// Goes back to the outer scope, and forgets every fact about the slots and variables of the
/// body. Returns the instructions of the body.
fn leave_body(state: &mut CompilerState, outer: OuterScope) -> Vec<Instruction> {
    state.slot_count = outer.slot_count;
    state.variables.truncate(outer.variable_count);
    state.matched.truncate(outer.matched_count);
    state.components.forget_slots_from(outer.slot_count);
    let is_in_scope =
        |name: Metavariable| state.variables.iter().any(|variable| variable.name == name);
    state.known_lengths.retain(|known| {
        known.list.slot().is_none_or(|slot| slot < outer.slot_count) && is_in_scope(known.length)
    });
    // Forget `x ∉ dom ρ` when `x` goes out of scope.
    state.absent_keys.retain(|absent| is_in_scope(absent.key));
    std::mem::replace(&mut state.instructions, outer.instructions)
}

//! The state of the compiler while it turns one rule into instructions, and the basic ways to add
//! an instruction.
//!
//! The machine that runs the instructions keeps a rule's terms in *slots*, on a stack. An *operand*
//! says where a term will be. The compiler goes through a rule from start to end, counts the slots
//! at each point, and records an operand for each metavariable. So no variable is looked up by name
//! at run time: after matching `if t1 then t2 else t3` against slot 0, the variable `t2` simply
//! stands for the operand "field 1 of slot 0".
//!
//! The other methods of [`Compiler`] are in `conjuncts.rs`, which is where compiling starts, and
//! in `calls.rs`, `terms.rs`, `lists.rs`, `loops.rs`, `lengths.rs`, `new_keys.rs` and
//! `threading.rs`.

use lectern_syntax::elaborate::Elaborated;
use lectern_terms::rule::{Metavariable, Operation, Pattern, RelationId};
use lectern_terms::term::{SortId, Term};

use super::code::{Alternatives, Expr, Op, Operand, PrimitiveCall, Purpose, Test};
use super::components::ComponentTracker;
use super::instruction::Instruction;
use crate::modes::{Footprints, Mode, ModedRule};

/// Compiles one rule, for one *mode*: one choice of which terms of the conclusion are given.
pub struct Compiler<'a, 'l> {
    pub definition: &'l Elaborated,
    pub linker: &'a mut Linker<'l>,
    /// The relation of the rule's conclusion.
    pub relation: RelationId,
    /// The rule, with its premises in an order that can run in the mode.
    pub rule: &'a ModedRule,
    pub state: CompilerState,
}

/// What the rules of one program share while they are compiled. Above all, the linker numbers the
/// procedures that the rules call.
pub struct Linker<'a> {
    pub definition: &'a Elaborated,
    /// For each relation, what its rules read and write, and whether they are recursive.
    pub footprints: &'a Footprints,
    /// Whether the code is to find only answers, or also derivations, or the goal that is stuck.
    pub purpose: Purpose,
    /// Every procedure that has been called so far. A call refers to a procedure by its index here.
    pub callees: Vec<Callee>,
}

/// Identifies a *procedure*: the code for one relation in one mode.
#[derive(Clone, Copy, PartialEq)]
pub struct Callee {
    pub relation: RelationId,
    pub mode: Mode,
    /// Whether each goal is handed to a separate search, because the machine's depth-first search
    /// might not end.
    pub is_searched_apart: bool,
}

/// The instructions so far, and what will be true when the machine has run them.
#[derive(Clone)]
pub struct CompilerState {
    pub instructions: Vec<Instruction>,
    /// How many slots are in use.
    pub slot_count: u32,
    /// The metavariables that have values. A later entry hides an earlier entry of the same name.
    pub variables: Vec<BoundVariable>,
    /// The patterns that have been matched, and so need not be built again.
    pub matched: Vec<MatchedPattern>,
    /// The lists whose lengths need not be tested again.
    pub known_lengths: Vec<KnownLength>,
    /// The new names and locations that are sure to be absent from some map.
    pub absent_keys: Vec<AbsentKey>,
    /// Where the values of the *components* are: the environments and stores that rules pass along.
    pub components: ComponentTracker,
}

#[derive(Clone)]
pub struct BoundVariable {
    pub name: Metavariable,
    pub value: Value,
}

/// Records that the term at `operand` has matched `pattern`.
#[derive(Clone)]
pub struct MatchedPattern {
    pub pattern: Pattern,
    pub operand: Operand,
}

/// Records that `list` has as many elements as the variable `length` says.
#[derive(Clone, PartialEq)]
pub struct KnownLength {
    pub length: Metavariable,
    pub list: Operand,
}

/// Records that the variable `key` was made new so as not to be in `map`.
#[derive(Clone)]
pub struct AbsentKey {
    pub key: Metavariable,
    pub map: Operand,
}

/// What the compiler knows of a value that will exist at run time.
#[derive(Clone)]
pub struct Value {
    /// Where the value will be.
    pub operand: Operand,
    /// A sort that the value is sure to have. For a `List`, this is the sort of the elements.
    pub sort: SortId,
    pub representation: Representation,
}

/// How the term at an operand stands for a [`Value`].
#[derive(Clone, Copy, PartialEq)]
pub enum Representation {
    /// The term is the value.
    Term,
    /// The term is the value, and is known to be a list.
    List,
    /// The term is a list, and the value is its length. The elements are counted only if the
    /// length is needed as a number.
    LengthOfList,
    /// The value is an evaluation context, and the term lists the context's nodes from the hole
    /// outward. Only `Plug`, which fills the hole, can use such a term directly.
    Zipper,
}

impl Linker<'_> {
    /// The index of a procedure. A procedure that is new is added to the program.
    pub fn index_of(&mut self, callee: Callee) -> usize {
        self.callees.iter().position(|known| *known == callee).unwrap_or_else(|| {
            self.callees.push(callee);
            self.callees.len() - 1
        })
    }
}

impl CompilerState {
    /// The state at the start of a rule, when only the given terms are in slots.
    pub fn new(given: Vec<BoundVariable>, component_count: usize) -> CompilerState {
        CompilerState {
            instructions: Vec::new(),
            slot_count: given.len() as u32,
            variables: given,
            matched: Vec::new(),
            known_lengths: Vec::new(),
            absent_keys: Vec::new(),
            components: ComponentTracker::new(component_count),
        }
    }
}

impl Value {
    pub fn term(operand: Operand, sort: SortId) -> Value {
        Value { operand, sort, representation: Representation::Term }
    }

    pub fn list(operand: Operand, element_sort: SortId) -> Value {
        Value { operand, sort: element_sort, representation: Representation::List }
    }
}

impl Compiler<'_, '_> {
    /// The value of a metavariable, or `None` if the metavariable is not bound yet.
    pub fn variable(&self, name: Metavariable) -> Option<Value> {
        let variable = self.state.variables.iter().rfind(|variable| variable.name == name)?;
        Some(variable.value.clone())
    }

    pub fn is_bound(&self, name: Metavariable) -> bool {
        self.state.variables.iter().any(|variable| variable.name == name)
    }

    pub fn bind(&mut self, name: Metavariable, value: Value) {
        self.state.variables.push(BoundVariable { name, value });
    }

    /// Adds an instruction to the end of the rule.
    pub fn emit(&mut self, mut instruction: Instruction) {
        // An operand may name a *version* of a component: "the store as it was at some point of the
        // rule". Only now is it known whether that is still the machine's store, or is in a slot.
        self.state.components.resolve_versions(&mut instruction);
        self.state.slot_count += instruction.slots_pushed();
        self.state.instructions.push(instruction);
    }

    pub fn emit_test(&mut self, test: Test) {
        self.emit(Instruction::Test(test));
    }

    /// Emits an operation that does more than test or compute, such as a call or a choice. An
    /// effect may push slots too, as a call does for the terms that it finds.
    pub fn emit_effect(&mut self, op: Op) {
        self.emit(Instruction::Effect(op));
    }

    /// Emits the computation of an expression, and returns the new slot that holds the result.
    pub fn emit_let(&mut self, expr: Expr) -> Operand {
        self.emit(Instruction::Let(expr));
        self.last_slot()
    }

    /// Emits a built-in operation that uses no map and ignores the sorts of its operands, such as
    /// the length of a list. Returns the slot of the result.
    pub fn emit_primitive<const N: usize>(
        &mut self,
        operation: Operation,
        operands: [Operand; N],
    ) -> Operand {
        self.emit_let(Expr::Apply(PrimitiveCall {
            operation,
            operands: operands.into(),
            sorts: vec![SortId::ANY; N],
            // Only an operation on a map reads this field.
            key_space: 0,
        }))
    }

    /// Emits a choice among the elements of a list, and returns the slot of the chosen element.
    pub fn emit_choice(&mut self, list: Operand) -> Operand {
        self.emit_choice_among(Alternatives::Elements, list)
    }

    pub fn emit_choice_among(&mut self, among: Alternatives, list: Operand) -> Operand {
        // Rules that start alike are later merged, and so may share this choice. `layout.rs` then
        // fills in which rules those are.
        self.emit_effect(Op::Choose { list, among, rules: Vec::new() });
        self.last_slot()
    }

    /// The slot that was pushed last.
    pub fn last_slot(&self) -> Operand {
        Operand::Slot(self.state.slot_count - 1)
    }

    /// An operand for the value of an expression. It takes a new slot only if there is something
    /// to compute.
    pub fn operand_for(&mut self, expr: Expr) -> Operand {
        if let Expr::Operand(operand) = expr { operand } else { self.emit_let(expr) }
    }

    /// An operand for the same term whose fields can be addressed. A constant or a component is
    /// copied to a slot for that.
    pub fn in_slot(&mut self, operand: Operand) -> Operand {
        if operand.slot().is_some() { operand } else { self.emit_let(Expr::Operand(operand)) }
    }

    /// An operand that holds the value as an ordinary term, whatever its representation.
    pub fn plain_term(&mut self, value: Value) -> Operand {
        match value.representation {
            Representation::Term | Representation::List => value.operand,
            Representation::LengthOfList => self.emit_primitive(Operation::Length, [value.operand]),
            // Filling the hole with a hole gives the context as a term.
            Representation::Zipper => {
                self.emit_primitive(Operation::Plug, [value.operand, Operand::Constant(Term::HOLE)])
            }
        }
    }
}

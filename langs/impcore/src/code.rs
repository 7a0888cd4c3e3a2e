//! The register machine's instructions.
//!
//! All registers are in one array. The globals come first. Each call has a window on the rest,
//! which starts with its arguments and leaves its result in the same place. The top level's
//! window starts at 0, so there the globals are ordinary registers.

use lectern_kit::{Call, Name, Shared, Span};
use rustc_hash::FxHashMap;

use crate::operators::Format;
use crate::state::State;
use crate::syntax::UserFunction;

/// An index into the current window.
pub type Register = u32;
/// An index into the code.
pub type Address = u32;

/// `to` is the register written, `a` and `b` are registers read, and `k` is a constant.
#[derive(Clone, Copy)]
pub enum Instruction {
    Constant {
        to: Register,
        k: i32,
    },
    Move {
        to: Register,
        a: Register,
    },
    GetGlobal {
        to: Register,
        global: u32,
    },
    SetGlobal {
        global: u32,
        a: Register,
    },

    Add {
        to: Register,
        a: Register,
        b: Register,
    },
    Sub {
        to: Register,
        a: Register,
        b: Register,
    },
    Mul {
        to: Register,
        a: Register,
        b: Register,
    },
    Div {
        to: Register,
        a: Register,
        b: Register,
    },
    Mod {
        to: Register,
        a: Register,
        b: Register,
    },
    AddConstant {
        to: Register,
        a: Register,
        k: i32,
    },
    MulConstant {
        to: Register,
        a: Register,
        k: i32,
    },
    /// Here `k` is positive, so nothing can go wrong.
    DivConstant {
        to: Register,
        a: Register,
        k: i32,
    },
    ModConstant {
        to: Register,
        a: Register,
        k: i32,
    },
    /// Division and remainder by 2^`bits`, without the cost of dividing.
    DivPowerOfTwo {
        to: Register,
        a: Register,
        bits: u32,
    },
    ModPowerOfTwo {
        to: Register,
        a: Register,
        bits: u32,
    },

    Jump {
        target: Address,
    },
    JumpIfEq {
        a: Register,
        b: Register,
        target: Address,
    },
    JumpIfNe {
        a: Register,
        b: Register,
        target: Address,
    },
    JumpIfLt {
        a: Register,
        b: Register,
        target: Address,
    },
    JumpIfLe {
        a: Register,
        b: Register,
        target: Address,
    },
    JumpIfEqConstant {
        a: Register,
        k: i32,
        target: Address,
    },
    JumpIfNeConstant {
        a: Register,
        k: i32,
        target: Address,
    },
    JumpIfLtConstant {
        a: Register,
        k: i32,
        target: Address,
    },
    JumpIfLeConstant {
        a: Register,
        k: i32,
        target: Address,
    },
    JumpIfGtConstant {
        a: Register,
        k: i32,
        target: Address,
    },
    JumpIfGeConstant {
        a: Register,
        k: i32,
        target: Address,
    },

    /// The callee's window starts at `first`, and has `size` registers.
    Call {
        first: Register,
        size: u32,
        target: Address,
    },
    /// A call not yet made. It compiles its function, and then becomes a `Call`.
    Link {
        first: Register,
        function: u32,
    },
    Return {
        a: Register,
    },

    Print {
        format: Format,
        a: Register,
    },
    /// An error that was plain when compiling, but counts only if it is reached.
    Fail {
        mistake: u32,
    },
}

pub enum Mistake {
    UnboundVariable(Name),
    SetUnbound(Name),
    UndefinedFunction(Name),
    WrongArity(Name, usize),
}

/// The code of one expression, and of the functions that it has called so far.
///
/// No function can be redefined, and no global made, while an expression runs. So names are
/// resolved once, when compiling, and still bind as late as the book says.
pub struct Program<'a> {
    pub state: &'a State,
    pub basis: &'a State,
    pub code: Vec<Instruction>,
    /// For each instruction, the expression that it comes from.
    pub origins: Vec<Call>,
    /// Each with the formals that were in scope.
    pub mistakes: Vec<(Mistake, Vec<Name>)>,
    /// The globals that the code names, by register.
    pub globals: Vec<Name>,
    pub global_registers: FxHashMap<Name, u32>,
    pub callees: Vec<Shared<UserFunction>>,
    /// The address and window size of each function that has been compiled.
    pub compiled: FxHashMap<Name, (Address, u32)>,
}

impl<'a> Program<'a> {
    pub fn new(state: &'a State, basis: &'a State) -> Self {
        Program {
            state,
            basis,
            code: Vec::new(),
            origins: Vec::new(),
            mistakes: Vec::new(),
            globals: Vec::new(),
            global_registers: FxHashMap::default(),
            callees: Vec::new(),
            compiled: FxHashMap::default(),
        }
    }

    pub fn next_address(&self) -> Address {
        self.code.len() as Address
    }

    pub fn emit(&mut self, instruction: Instruction, site: Span, function: Option<Name>) {
        self.code.push(instruction);
        self.origins.push(Call { site, function });
    }

    /// The register of a global, or `None` if there is no such global.
    pub fn global(&mut self, name: Name) -> Option<u32> {
        self.state.globals.get(name)?;
        Some(*self.global_registers.entry(name).or_insert_with(|| {
            self.globals.push(name);
            self.globals.len() as u32 - 1
        }))
    }

    /// Makes the jumps at these addresses lead to the next instruction.
    pub fn land(&mut self, jumps: Vec<Address>) {
        self.aim(&jumps, self.next_address());
    }

    /// Makes the jumps lead back to a loop's body. If they find no fuel, the loop is to blame.
    pub fn loop_back(&mut self, jumps: Vec<Address>, body: Address, site: Span) {
        self.aim(&jumps, body);
        jumps.into_iter().for_each(|jump| self.origins[jump as usize].site = site);
    }

    fn aim(&mut self, jumps: &[Address], here: Address) {
        use Instruction::*;
        for &jump in jumps {
            match &mut self.code[jump as usize] {
                Jump { target }
                | JumpIfEq { target, .. }
                | JumpIfNe { target, .. }
                | JumpIfLt { target, .. }
                | JumpIfLe { target, .. }
                | JumpIfEqConstant { target, .. }
                | JumpIfNeConstant { target, .. }
                | JumpIfLtConstant { target, .. }
                | JumpIfLeConstant { target, .. }
                | JumpIfGtConstant { target, .. }
                | JumpIfGeConstant { target, .. } => *target = here,
                _ => unreachable!("only a jump has somewhere to land"),
            }
        }
    }
}

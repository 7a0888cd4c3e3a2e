//! Runs an expression: compiles its functions as they are called, and gives the inner loop its
//! fuel and its room. Calls go on a stack of its own, and never on the native one.

use lectern_kit::{Budget, Diagnostic, Env, Host, Limit, interrupt, limit};

use crate::code::{Instruction, Program};
use crate::compile;
use crate::errors::{self, Fault};
use crate::execute::{Frame, NARROW, Narrow, Pause, Position, Wide, execute};
use crate::operators::Format;
use crate::state::State;
use crate::syntax::Exp;

/// Gives the value, and the globals as they are afterwards, even after an error.
pub fn run(
    exp: &Exp,
    state: &State,
    basis: &State,
    registers: &mut Vec<i32>,
    budget: &mut Budget,
    host: &mut dyn Host,
) -> (Result<i32, Diagnostic>, Env<i32>) {
    let mut program = Program::new(state, basis);
    let size = compile::top_level(&mut program, exp);
    let mut machine = Machine {
        program,
        registers,
        loaded_globals: 0,
        frames: Vec::new(),
        at: Position::default(),
        widest: size,
    };
    let outcome = machine.run(budget, host);
    budget.refund(machine.at.fuel);
    (outcome.map_err(|fault| machine.diagnose(fault)), machine.globals())
}

struct Machine<'a> {
    program: Program<'a>,
    registers: &'a mut Vec<i32>,
    /// How many of the program's globals have their values in the registers.
    loaded_globals: usize,
    frames: Vec<Frame>,
    at: Position,
    /// The size of the widest window so far.
    widest: u32,
}

/// Stops a recursion with wide windows at 256 MiB.
const MOST_REGISTERS: usize = 64 << 20;
/// What a portion of fuel, which is at most a million instructions, costs a submission's budget.
const UNITS_PER_PORTION: u64 = 100_000;

impl Machine<'_> {
    fn run(&mut self, budget: &mut Budget, host: &mut dyn Host) -> Result<i32, Fault> {
        self.make_room(self.widest as usize)?;
        self.load_globals();
        // Most statements end within their first portion of fuel, so a portion is paid for after use.
        let mut owed = 0;
        loop {
            match self.execute() {
                Pause::Finished(value) => return Ok(value),
                Pause::Fault(fault) => return Err(fault),
                // Long code gets less at a time, so that Ctrl-C is still seen within milliseconds.
                Pause::NeedsFuel => {
                    interrupt::charge(std::mem::replace(&mut owed, UNITS_PER_PORTION))?;
                    self.at.fuel =
                        budget.withdraw(1 + (1 << 20) / self.program.code.len() as u64)?
                }
                Pause::NeedsRoom(end) => self.make_room(end)?,
                Pause::Link { first, function } => self.link(first, function),
                Pause::Print(format, value) => {
                    interrupt::check()?;
                    host.print(&match format {
                        Format::Number => value.to_string(),
                        Format::Line => format!("{value}\n"),
                        Format::Character => char::from_u32(value as u32)
                            .ok_or(Fault::NotACharacter(value))?
                            .to_string(),
                    });
                    self.at.pc += 1;
                }
            }
        }
    }

    fn execute(&mut self) -> Pause {
        let execute =
            if self.widest as usize <= NARROW { execute::<Narrow> } else { execute::<Wide> };
        execute(&self.program.code, self.registers, &mut self.frames, &mut self.at)
    }

    /// Makes room for one more frame, and for registers up to `end`.
    fn make_room(&mut self, end: usize) -> Result<(), Limit> {
        if self.at.depth == limit::CALL_DEPTH || end > MOST_REGISTERS {
            return Err(Limit::Depth);
        }
        if self.at.depth == self.frames.len() {
            self.frames.resize((2 * self.at.depth).clamp(16, limit::CALL_DEPTH), Frame::default());
        }
        if end + NARROW > self.registers.len() {
            self.registers.resize(2 * end.min(MOST_REGISTERS / 2) + NARROW, 0);
        }
        Ok(())
    }

    fn link(&mut self, first: u32, function: u32) {
        let function = self.program.callees[function as usize].clone();
        let known = self.program.compiled.get(&function.name).copied();
        let (target, size) =
            known.unwrap_or_else(|| compile::function(&mut self.program, &function));
        self.widest = self.widest.max(size);
        self.program.compiled.insert(function.name, (target, size));
        self.program.code[self.at.pc] = Instruction::Call { first, size, target };
        self.load_globals();
    }

    fn load_globals(&mut self) {
        let Program { globals, state, .. } = &self.program;
        for (register, name) in globals.iter().enumerate().skip(self.loaded_globals) {
            self.registers[register] = state.globals.get(*name).copied().unwrap_or_default();
        }
        self.loaded_globals = globals.len();
    }

    fn globals(&self) -> Env<i32> {
        let loaded = self.program.globals[..self.loaded_globals].iter().zip(self.registers.iter());
        loaded.fold(self.program.state.globals.clone(), |globals, (name, value)| {
            match globals.get(*name) == Some(value) {
                true => globals,
                false => globals.with(*name, *value),
            }
        })
    }

    fn diagnose(&self, fault: Fault) -> Diagnostic {
        let origins = &self.program.origins;
        let calls = self.frames[..self.at.depth]
            .iter()
            .rev()
            .map(|frame| origins[frame.return_to as usize - 1]);
        errors::explain(fault, origins[self.at.pc].site, &self.program).called_from(calls)
    }
}

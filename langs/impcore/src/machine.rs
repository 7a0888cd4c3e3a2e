//! Runs register code. Calls go on a stack of its own, and never on the native one.

use lectern_kit::{Budget, Diagnostic, Env, Host, Limit, limit};

use crate::code::{Address, Instruction, Program};
use crate::compile;
use crate::errors::{self, Fault};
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
        depth: 0,
        pc: 0,
        base: 0,
        fuel: 0,
    };
    let outcome = machine.run(size, budget, host);
    budget.refund(machine.fuel);
    (outcome.map_err(|fault| machine.diagnose(fault)), machine.globals())
}

struct Machine<'a> {
    program: Program<'a>,
    registers: &'a mut Vec<i32>,
    /// How many of the program's globals have their values in the registers.
    loaded_globals: usize,
    /// The first `depth` are the calls in progress.
    frames: Vec<Frame>,
    depth: usize,
    pc: usize,
    /// Where the current window starts.
    base: usize,
    /// Calls and loop turns that may be made before the budget is asked again.
    fuel: u64,
}

#[derive(Clone, Copy, Default)]
struct Frame {
    return_to: Address,
    base: u32,
}

/// Why the inner loop handed over. `pc` is then at the instruction that could not be done.
enum Pause {
    Finished(i32),
    Fault(Fault),
    NeedsFuel,
    NeedsRoom(usize),
    Link { first: u32, function: u32 },
    Print(Format, i32),
}

/// Stops a recursion with wide windows at 256 MiB.
const MOST_REGISTERS: usize = 64 << 20;

impl Machine<'_> {
    /// Does everything that is rare or slow, so that `execute` need call nothing.
    fn run(&mut self, size: u32, budget: &mut Budget, host: &mut dyn Host) -> Result<i32, Fault> {
        self.make_room(size as usize)?;
        self.load_globals();
        loop {
            match self.execute() {
                Pause::Finished(value) => return Ok(value),
                Pause::Fault(fault) => return Err(fault),
                // Long code gets less at a time, so that Ctrl-C is still seen within milliseconds.
                Pause::NeedsFuel => {
                    self.fuel = budget.withdraw(1 + (1 << 20) / self.program.code.len() as u64)?
                }
                Pause::NeedsRoom(end) => self.make_room(end)?,
                Pause::Link { first, function } => self.link(first, function),
                Pause::Print(format, value) => {
                    lectern_kit::interrupt::check()?;
                    host.print(&match format {
                        Format::Number => value.to_string(),
                        Format::Line => format!("{value}\n"),
                        Format::Character => char::from_u32(value as u32)
                            .ok_or(Fault::NotACharacter(value))?
                            .to_string(),
                    });
                    self.pc += 1;
                }
            }
        }
    }

    fn execute(&mut self) -> Pause {
        use Instruction::*;
        let (code, registers, frames) =
            (&self.program.code[..], &mut self.registers[..], &mut self.frames[..]);
        let (mut pc, mut base, mut depth, mut fuel) = (self.pc, self.base, self.depth, self.fuel);

        let pause = 'run: loop {
            macro_rules! r {
                ($register:expr) => {
                    registers[base + $register as usize]
                };
            }
            macro_rules! checked {
                ($to:expr, $x:expr, $operation:ident, $y:expr) => {{
                    let (x, y) = ($x, $y);
                    match x.$operation(y) {
                        Some(value) => r![$to] = value,
                        None => {
                            break 'run Pause::Fault(Fault::Arithmetic(
                                i64::from(x).$operation(y.into()),
                            ));
                        }
                    }
                }};
            }
            macro_rules! jump_if {
                ($condition:expr, $target:expr) => {
                    if $condition {
                        pc = $target as usize;
                        continue 'run;
                    }
                };
            }
            match code[pc] {
                Constant { to, k } => r![to] = k,
                Move { to, a } => r![to] = r![a],
                GetGlobal { to, global } => r![to] = registers[global as usize],
                SetGlobal { global, a } => registers[global as usize] = r![a],

                Add { to, a, b } => checked!(to, r![a], checked_add, r![b]),
                Sub { to, a, b } => checked!(to, r![a], checked_sub, r![b]),
                Mul { to, a, b } => checked!(to, r![a], checked_mul, r![b]),
                Div { to, a, b } => checked!(to, r![a], checked_div, r![b]),
                // The basis computes m − n × (m / n), so it fails just when the division does.
                Mod { to, a, b } => match r![a].checked_rem(r![b]) {
                    Some(value) => r![to] = value,
                    None => {
                        break Pause::Fault(Fault::Arithmetic(
                            i64::from(r![a]).checked_div(r![b].into()),
                        ));
                    }
                },
                AddConstant { to, a, k } => checked!(to, r![a], checked_add, k),
                MulConstant { to, a, k } => checked!(to, r![a], checked_mul, k),
                DivConstant { to, a, k } => r![to] = r![a] / k,
                ModConstant { to, a, k } => r![to] = r![a] % k,
                DivPowerOfTwo { to, a, bits } => r![to] = halve(r![a], bits),
                ModPowerOfTwo { to, a, bits } => r![to] = r![a] - (halve(r![a], bits) << bits),

                Jump { target } => jump_if!(true, target),
                JumpIfEq { a, b, target } => jump_if!(r![a] == r![b], target),
                JumpIfNe { a, b, target } => jump_if!(r![a] != r![b], target),
                JumpIfLt { a, b, target } => jump_if!(r![a] < r![b], target),
                JumpIfLe { a, b, target } => jump_if!(r![a] <= r![b], target),
                JumpIfEqConstant { a, k, target } => jump_if!(r![a] == k, target),
                JumpIfNeConstant { a, k, target } => jump_if!(r![a] != k, target),
                JumpIfLtConstant { a, k, target } => jump_if!(r![a] < k, target),
                JumpIfLeConstant { a, k, target } => jump_if!(r![a] <= k, target),
                JumpIfGtConstant { a, k, target } => jump_if!(r![a] > k, target),
                JumpIfGeConstant { a, k, target } => jump_if!(r![a] >= k, target),
                Loop { .. } | Call { .. } if fuel == 0 => break Pause::NeedsFuel,
                Loop { target } => {
                    fuel -= 1;
                    jump_if!(true, target);
                }

                Call { first, size, target } => {
                    let end = base + first as usize + size as usize;
                    let Some(frame) = frames.get_mut(depth).filter(|_| end <= registers.len())
                    else {
                        break Pause::NeedsRoom(end);
                    };
                    *frame = Frame { return_to: pc as Address + 1, base: base as u32 };
                    (depth, base, fuel) = (depth + 1, base + first as usize, fuel - 1);
                    jump_if!(true, target);
                }
                Return { a } => {
                    let Some(frame) = frames.get(depth.wrapping_sub(1)) else {
                        break Pause::Finished(r![a]);
                    };
                    r![0] = r![a];
                    (depth, base) = (depth - 1, frame.base as usize);
                    jump_if!(true, frame.return_to);
                }
                Link { first, function } => break Pause::Link { first, function },

                Print { format, a } => break Pause::Print(format, r![a]),
                Fail { mistake } => break Pause::Fault(Fault::Mistake(mistake)),
            }
            pc += 1;
        };
        (self.pc, self.base, self.depth, self.fuel) = (pc, base, depth, fuel);
        pause
    }

    /// Makes room for one more frame, and for registers up to `end`.
    fn make_room(&mut self, end: usize) -> Result<(), Limit> {
        if self.depth == limit::CALL_DEPTH || end > MOST_REGISTERS {
            return Err(Limit::Depth);
        }
        if self.depth == self.frames.len() {
            self.frames.resize((2 * self.depth).clamp(16, limit::CALL_DEPTH), Frame::default());
        }
        if end > self.registers.len() {
            self.registers.resize(end.next_power_of_two(), 0);
        }
        Ok(())
    }

    fn link(&mut self, first: u32, function: u32) {
        let function = self.program.callees[function as usize].clone();
        let known = self.program.compiled.get(&function.name).copied();
        let (target, size) =
            known.unwrap_or_else(|| compile::function(&mut self.program, &function));
        self.program.compiled.insert(function.name, (target, size));
        self.program.code[self.pc] = Instruction::Call { first, size, target };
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
        let calls = self.frames[..self.depth]
            .iter()
            .rev()
            .map(|frame| origins[frame.return_to as usize - 1]);
        errors::explain(fault, origins[self.pc].site, &self.program).called_from(calls)
    }
}

/// `n` / 2^`bits`, truncated toward zero as `/` is.
fn halve(n: i32, bits: u32) -> i32 {
    (n + ((n >> 31) & ((1 << bits) - 1))) >> bits
}

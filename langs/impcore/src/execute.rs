//! The inner loop. It calls nothing, so that all of its state can stay in the processor's
//! registers; whatever is rare or slow, it hands back to the machine.

use std::cell::Cell;

use crate::code::{Address, Instruction, Register};
use crate::errors::Fault;
use crate::operators::Format;

/// Where a run has come to.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub pc: usize,
    /// Where the current window starts.
    pub base: usize,
    /// How many frames are in use.
    pub depth: usize,
    /// Calls and loop turns that may be made before the budget is asked again.
    pub fuel: u64,
}

#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub return_to: Address,
    base: u32,
}

/// Why the loop handed back. `pc` is then at the instruction that could not be done.
pub enum Pause {
    Finished(i32),
    Fault(Fault),
    NeedsFuel,
    NeedsRoom(usize),
    Link { first: u32, function: u32 },
    Print(Format, i32),
}

/// One call's view of the registers. They are cells because the globals are seen beside it.
pub trait Window {
    fn at(registers: &[Cell<i32>], base: usize, size: usize) -> Option<&Self>;
    fn cell(&self, register: Register) -> &Cell<i32>;
}

pub const NARROW: usize = 256;

/// For code whose windows all fit: a byte cannot be out of bounds, so no access needs a check.
pub type Narrow = [Cell<i32>; NARROW];
pub type Wide = [Cell<i32>];

impl Window for Narrow {
    fn at(registers: &[Cell<i32>], base: usize, _: usize) -> Option<&Self> {
        registers.get(base..base + NARROW)?.try_into().ok()
    }

    fn cell(&self, register: Register) -> &Cell<i32> {
        &self[usize::from(register as u8)]
    }
}

impl Window for Wide {
    fn at(registers: &[Cell<i32>], base: usize, size: usize) -> Option<&Self> {
        registers.get(base..).filter(|window| window.len() >= size)
    }

    fn cell(&self, register: Register) -> &Cell<i32> {
        &self[register as usize]
    }
}

#[inline(never)]
pub fn execute<W: Window + ?Sized>(
    code: &[Instruction],
    registers: &mut [i32],
    frames: &mut [Frame],
    position: &mut Position,
) -> Pause {
    use Instruction::*;
    let registers = Cell::from_mut(registers).as_slice_of_cells();
    let window_at = |base| W::at(registers, base, 0).expect("the call made room for its window");
    let Position { pc, mut base, mut depth, mut fuel } = *position;
    let mut window = window_at(base);
    let mut ahead = code[pc..].iter();

    let pause = 'run: loop {
        macro_rules! r {
            ($register:expr) => {
                window.cell($register).get()
            };
        }
        macro_rules! spend_fuel {
            () => {
                let Some(less) = fuel.checked_sub(1) else { break 'run Pause::NeedsFuel };
                fuel = less;
            };
        }
        macro_rules! call {
            ($first:expr, $size:expr, $target:expr) => {{
                let start = base + $first as usize;
                let size = $size as usize;
                let callee = frames.get_mut(depth).zip(W::at(registers, start, size));
                let Some((frame, inner)) = callee else {
                    break 'run Pause::NeedsRoom(start + size);
                };
                spend_fuel!();
                let return_to = (code.len() - ahead.len()) as Address;
                *frame = Frame { return_to, base: base as u32 };
                (depth, base, window) = (depth + 1, start, inner);
                ahead = code[$target as usize..].iter();
            }};
        }
        macro_rules! finish_call {
            ($a:expr) => {{
                let Some(frame) = frames.get(depth.wrapping_sub(1)) else {
                    break 'run Pause::Finished(r![$a]);
                };
                window.cell(0).set(r![$a]);
                (depth, base) = (depth - 1, frame.base as usize);
                window = window_at(base);
                ahead = code[frame.return_to as usize..].iter();
            }};
        }
        // The `match` below is the dearest part of an instruction. Where the next one is easy to
        // guess, testing for it directly is cheaper, and changes nothing else.
        macro_rules! guess_next {
            ($pattern:pat => $action:expr) => {
                if let Some($pattern) = ahead.as_slice().first().copied() {
                    ahead.next();
                    $action;
                    continue 'run;
                }
            };
        }
        // Only a loop jumps backward, so that is where a turn is counted.
        macro_rules! jump_if {
            ($condition:expr, $target:expr) => {
                if $condition {
                    let there = &code[$target as usize..];
                    if there.as_ptr() < ahead.as_slice().as_ptr() {
                        spend_fuel!();
                    }
                    ahead = there.iter();
                } else {
                    guess_next!(Return { a } => finish_call!(a));
                }
            };
        }
        macro_rules! checked {
            ($to:expr, $x:expr, $operation:ident, $y:expr) => {
                match $x.$operation($y) {
                    Some(value) => window.cell($to).set(value),
                    None => {
                        break 'run Pause::Fault(Fault::Arithmetic(
                            i64::from($x).$operation($y.into()),
                        ))
                    }
                }
            };
        }
        match *ahead.next().expect("code ends in a return") {
            Constant { to, k } => window.cell(to).set(k),
            Move { to, a } => {
                window.cell(to).set(r![a]);
                guess_next!(Call { first, size, target } => call!(first, size, target));
            }
            GetGlobal { to, global } => window.cell(to).set(registers[global as usize].get()),
            SetGlobal { global, a } => registers[global as usize].set(r![a]),

            Add { to, a, b } => {
                checked!(to, r![a], checked_add, r![b]);
                guess_next!(Return { a } => finish_call!(a));
            }
            Sub { to, a, b } => checked!(to, r![a], checked_sub, r![b]),
            Mul { to, a, b } => {
                checked!(to, r![a], checked_mul, r![b]);
                guess_next!(JumpIfLt { a, b, target } => jump_if!(r![a] < r![b], target));
            }
            Div { to, a, b } => checked!(to, r![a], checked_div, r![b]),
            // The basis computes m − n × (m / n), so it fails just when the division does.
            Mod { to, a, b } => match r![a].checked_rem(r![b]) {
                Some(value) => {
                    window.cell(to).set(value);
                    guess_next!(JumpIfNeConstant { a, k, target } => jump_if!(r![a] != k, target));
                }
                None => {
                    break Pause::Fault(Fault::Arithmetic(
                        i64::from(r![a]).checked_div(r![b].into()),
                    ));
                }
            },
            AddConstant { to, a, k } => {
                checked!(to, r![a], checked_add, k);
                guess_next!(Call { first, size, target } => call!(first, size, target));
            }
            MulConstant { to, a, k } => checked!(to, r![a], checked_mul, k),
            DivConstant { to, a, k } => window.cell(to).set(r![a] / k),
            ModConstant { to, a, k } => window.cell(to).set(r![a] % k),
            DivPowerOfTwo { to, a, bits } => window.cell(to).set(halve(r![a], bits)),
            ModPowerOfTwo { to, a, bits } => {
                window.cell(to).set(r![a] - (halve(r![a], bits) << bits))
            }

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

            Call { first, size, target } => call!(first, size, target),
            Return { a } => finish_call!(a),
            Link { first, function } => break Pause::Link { first, function },

            Print { format, a } => break Pause::Print(format, r![a]),
            Fail { mistake } => break Pause::Fault(Fault::Mistake(mistake)),
        }
    };
    *position = Position { pc: code.len() - ahead.len() - 1, base, depth, fuel };
    pause
}

/// `n` / 2^`bits`, truncated toward zero as `/` is.
fn halve(n: i32, bits: u32) -> i32 {
    (n + ((n >> 31) & ((1 << bits) - 1))) >> bits
}

//! The machine: a fast solver for goals that have no unknowns (logic variables). It runs the code
//! that the module `plan` compiles from rules. A *goal* is a judgment with some terms to be found,
//! such as `a or b ⇓ ?`.
//!
//! This folder exists only for speed: `interpreter` gives the same answers from the same rules.
//! The machine searches depth first and backtracks, as a Prolog system does. It has stacks of its
//! own, so a deep derivation cannot overflow the native stack.
//!
//! * A *frame* is a goal in progress. It has a position in some code, and owns some *slots*, which
//!   hold the goal's given terms and its intermediate results.
//! * A *choice point* is a snapshot of a frame, from which an alternative can be tried later.
//!
//! Take two rules that can both apply. In their code, `s0` is slot 0 and `s0.1` is its field 1.
//!
//! ```text
//! t1 ⇓ v                   0  enter Left, with the next rule at 3
//! ------------ (Left)      1  s1 = call ⇓ on s0.0
//! t1 or t2 ⇓ v             2  return s1
//!
//! t2 ⇓ v                   3  s1 = call ⇓ on s0.1
//! ------------ (Right)     4  return s1
//! t1 or t2 ⇓ v
//! ```
//!
//! For the goal `a or b ⇓ ?`, operation 0 sees that Right applies too, and makes a choice point.
//! Operation 1 pushes `a` and starts a frame for the premise. A frame's slots start at its `base`,
//! and its own choice points start at `first_choice`. The machine then holds:
//!
//! ```text
//! slots     [a or b, a]
//! frame     { code for a,    pc: 0, base: 1, first_choice: 1 }
//! callers   [{ code for `or`, pc: 2, base: 0, first_choice: 0 }]
//! choices   [{ pc: 3, slots: [a or b], the state before Left }]
//! ```
//!
//! If `a` has a value, that value replaces the callee's slots, and the caller goes on at 2. If `a`
//! has no value, the callee's frame is popped, the choice point is restored, and Right runs from 3.
//!
//! A goal that ends with no choice point left costs no more than a plain call. A goal that still
//! has choice points is *suspended* when it returns: its frame is saved, and is resumed if another
//! answer is wanted.
//!
//! Read `frames.rs` and `stacks.rs` for the data, and then `run.rs` for the main loop.

mod backoff;
mod calls;
mod choices;
mod collector;
mod cuts;
mod effects;
mod errors;
mod failures;
mod frames;
mod operands;
mod pure;
mod quick;
mod returns;
mod run;
mod speculation;
mod stacks;
mod subsearches;
mod tail_calls;

pub use backoff::Backoff;
pub use collector::GarbageCollector;
pub use stacks::Machine;

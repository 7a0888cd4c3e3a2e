//! Compiles inference rules to code for the backtracking virtual machine in `machine`.
//!
//! This folder exists only for speed: `interpreter` gives the same answers from the same rules.
//! Compiled code cannot handle *unknowns*, the logic variables that unification solves. A rule that
//! needs unknowns is left to the interpreter.
//!
//! The code works on numbered slots. A goal, such as `t ⇓ ?`, gives some terms and asks for others.
//! The given terms are in the first slots, and each intermediate result is pushed as a new slot.
//! Take these two rules:
//!
//! ```text
//! t1 ⇓ true    t2 ⇓ v2                      t1 ⇓ false    t3 ⇓ v3
//! -------------------------- (B-IfTrue)     -------------------------- (B-IfFalse)
//! if t1 then t2 else t3 ⇓ v2                if t1 then t2 else t3 ⇓ v3
//! ```
//!
//! 1. `conjuncts.rs` compiles each rule to a sequence of instructions. Here `s0` is slot 0, which
//!    holds the term to evaluate, and `s0.1` is field 1 of that term.
//!
//!    ```text
//!    test s0 is an `if`                     test s0 is an `if`
//!    s1 = call ⇓ on s0.0                    s1 = call ⇓ on s0.0
//!    test s1 is `true`                      test s1 is `false`
//!    s2 = call ⇓ on s0.1                    s2 = call ⇓ on s0.2
//!    return s2                              return s2
//!    ```
//!
//! 2. The *subject* of a goal is the term that its rules take apart, and the *head* of a term is
//!    its outermost constructor. For each head that the subject can have, `tree.rs` merges the
//!    sequences of the rules that could apply into a tree, so that a shared premise runs once.
//!
//! 3. `layout.rs` flattens the tree to operations with jumps. The code for the head `if` is:
//!
//!    ```text
//!    0  s1 = call ⇓ on s0.0
//!    1  test s1 is `true`, else go to 5
//!    2  enter B-IfTrue
//!    3  s2 = call ⇓ on s0.1
//!    4  return s2
//!    5  test s1 is `false`, else backtrack
//!    6  enter B-IfFalse
//!    7  s2 = call ⇓ on s0.2
//!    8  return s2
//!    ```
//!
//!    The shared call may have several answers. To keep the order of the rules, the machine then
//!    tries B-IfTrue on all of the answers before it tries B-IfFalse on any. `enter` fails if it is
//!    not its rule's turn.
//!
//! Read `code.rs` for the operations, and `program.rs` for how the three stages fit together.

mod calls;
mod code;
mod compiler;
mod components;
mod conjuncts;
mod determinism;
mod in_place;
mod instruction;
mod layout;
mod lengths;
mod lists;
mod loops;
mod new_keys;
mod program;
mod shortcuts;
mod tail_calls;
mod terms;
mod threading;
mod tree;

pub use code::{
    AfterCall, Alternatives, CallSite, Code, ComponentValue, Exit, Expr, FormatString,
    LOOP_COUNTERS, Link, Op, Operand, PrimitiveCall, Purpose, ReturnSite, SlotOrField, Test,
};
pub use program::{NO_SUBJECT_HEAD, Plans, Program, ROOT_PROCEDURE};

//! The code that the machine runs. It is here only for speed, and knows nothing of unknowns.
//!
//! Each rule becomes a straight line of instructions. For each form of a relation's subject, the
//! lines of the rules that could apply are merged into a tree, so that what they share runs once.

mod code;
mod compiler;
mod components;
mod determinism;
mod layout;
mod lists;
mod program;
mod shortcuts;
mod terms;
mod threading;
mod tree;

pub use code::{
    Application, Call, Code, Conclusion, Exit, Expr, FormatString, Link, Op, Operand, Part,
    Purpose, Tail, Test,
};
pub use program::{Plans, Program};

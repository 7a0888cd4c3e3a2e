//! The fifth stage: the code that the fast solver runs.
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
    Application, Call, Code, Conclusion, Exit, Expr, FormatString, Link, Op, Operand, Part, Tail,
    Test,
};
pub use program::{Plans, Program, Purpose};

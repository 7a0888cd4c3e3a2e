//! The fifth stage: the code that the fast solver runs.
//!
//! Each rule becomes a straight line of instructions. For each form of a relation's subject, the
//! lines of the rules that could apply are merged into a tree, so that what they share runs once.

mod code;
mod compiler;
mod components;
mod exclusion;
mod layout;
mod lists;
mod passages;
mod program;
mod shortcuts;
mod sites;
mod terms;
mod threading;
mod tree;

pub use code::{
    Application, Call, Code, Conclusion, Exit, Expr, Link, Op, Operand, Part, Speech, Tail, Test,
};
pub use passages::{Passage, result_place};
pub use program::{Plans, Program, Purpose};
pub use sites::{ClassId, Sites, Stepper};

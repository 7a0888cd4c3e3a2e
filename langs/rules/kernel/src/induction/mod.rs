//! Checks the steps of proofs *about* a language's rules: by cases, by inversion and by induction.
//! Checking a derivation uses nothing in this folder.
//!
//! The logic is small and first-order. A [`ProofGoal`] has some facts, and a formula that is to follow
//! from them. There are only four things to do with a goal:
//!
//! ```text
//! apply     add the conclusion of a rule, a lemma or the induction hypothesis, whose premises are facts
//! cut       show a formula as a goal of its own, and go on with it as a fact
//! split     consider each rule that could conclude a fact, each form of a term, or each side of an `or`
//! close     observe that the formula is among the facts
//! ```
//!
//! This crate, the *kernel*, is trusted, so it does not search. The caller proposes the values of
//! all variables, and the kernel compares. Only a split computes, since it must not miss a case.
//!
//! | File | Its job |
//! |---|---|
//! | `formula` | Formulas, and *claims*: "for all ..., if ..., then ...". Start reading here |
//! | `goal` | The four steps, and [`Lemma`], which only a finished proof can make |
//! | `cases` | The three kinds of split |
//! | `facts`, `unification`, `evaluation` | What follows at once from facts: equations, sorts and the values of operations |
//! | `translation`, `rules` | Patterns as formulas, and rules as claims |

mod cases;
mod evaluation;
mod facts;
mod formula;
mod goal;
mod logic;
mod rules;
mod translation;
mod unification;

pub use cases::{Cases, SplitCase};
pub use facts::Facts;
pub use formula::{Application, Atom, Claim, Formula, Names, Substitution, variables_in};
pub use goal::{Authority, Lemma, Measure, OpenTheorem, ProofGoal, RefusedStep, Solved, Split};
pub use logic::{Logic, Obstacle, RelationFacts};
pub use translation::Translator;

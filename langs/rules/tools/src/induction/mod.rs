//! Checks proofs of theorems, by cases and by induction, as they are written on paper.
//!
//! ```text
//! lemma RightZero                       `claims` makes this a claim for the kernel
//!   for all n
//!   then n plus Z is n
//! induction on n                        `splits` has the kernel list the cases
//! case Z                                and matches each with its heading
//!   Z plus Z is Z   by P-Zero           `steps` finds what the reason needs among the facts
//! case S(n1)
//!   n1 plus Z is n1         by induction
//!   S(n1) plus Z is S(n1)   by P-Succ
//! ```
//!
//! Nothing here is trusted but `claims` and `stores`, which say what the theorem means. The rest proposes steps
//! to `lectern_kernel::induction`, and a theorem is right only if the kernel makes a lemma of it.
//!
//! | File | Its job |
//! |---|---|
//! | `theorems`, `prover` | Check one theorem after another, and keep what they share. Start reading here |
//! | `checker`, `steps`, `splits` | Go through a proof: as a whole, a line with `by`, and a split into cases |
//! | `reasons`, `keywords` | What follows `by`, and the spellings of `assumption`, `induction` and `inversion` |
//! | `context` | The facts and the names at one line |
//! | `tactics`, `matching` | Find which facts a line uses |
//! | `doubts` | Tells a line that is wrong from one that the logic is too weak to check |
//! | `messages`, `wording`, `testing` | Say why a line does not follow, and look for a counterexample to it |
//! | `faults`, `checked` | What is found on the way, and the result |
//! | `skeleton` | The cases of a proof that is still to be written, for `:cases` |
//! | `narration`, `formulas`, `prose` | Retell a checked proof in sentences, for `:export` |

mod checked;
mod checker;
mod claims;
mod context;
mod doubts;
mod faults;
mod formulas;
mod keywords;
mod matching;
mod messages;
mod narration;
mod prose;
mod prover;
mod reasons;
mod skeleton;
mod splits;
mod steps;
mod stores;
mod tactics;
mod testing;
mod theorems;
mod wording;

pub use checked::{CheckedTheorem, MissingCase, Situation};
pub use narration::theorems_in_prose;
pub use prose::{Paragraph, Phrase, ProofEnding, TheoremInProse, TheoremTitle};
pub(crate) use prover::Prover;

//! The search for derivations: given a language's core rules and a goal, this crate finds the
//! goal's answers. A *core rule* is a rule of the rule file with all that its author left implicit,
//! such as passing the store along, spelled out. A *goal* is a judgment with terms left to find,
//! such as `1 + 2 ⇓ ?`. An *unknown* is a logic variable. To see what core rules mean, read
//! `search/reference.rs` first.
//!
//! | Module | Its job |
//! |---|---|
//! | `goal`, `state`, `verdict` | What a search is asked, carries along, and gives |
//! | `semantics`, `engine` | A loaded language; the caches and limits that searches share |
//! | `budget`, `cycles` | Say when a search gives up; notice a goal that comes up again |
//! | `partitions` | The ways to divide a context, as in `Γ1, Γ2`, one at a time |
//! | `modes` | Puts the premises of a core rule in an order in which they can run |
//! | `unknowns` | Unification, and operations on terms that are only partly known |
//! | `interpreter` | Runs one rule, whose terms may have unknowns |
//! | `plan`, `machine` | Compile rules, and run the code: faster, but only without unknowns |
//! | `redexes`, `refocusing` | Find the next small step without starting from the term's root |
//! | `search` | Chooses how to search for a goal, and runs statements and small steps |
//! | `evidence` | Hands derivations to `lectern_kernel`, the small trusted checker |

mod budget;
mod chain;
mod constraint;
mod cycles;
mod engine;
pub mod evidence;
mod goal;
mod interpreter;
mod machine;
pub mod modes;
mod partitions;
pub mod plan;
mod redexes;
mod refocusing;
mod search;
mod semantics;
mod state;
mod supply;
mod unknowns;
mod verdict;

pub use cycles::repeats_any;
pub use engine::Engine;
pub use goal::{Answer, Goal, Proof, fingerprint};
pub use interpreter::{
    Bindings, Interpreter, PremiseEvidence, RuleAttempt, RuleFault, Scope, any_conclusion_matches,
    attempts,
};
pub use plan::Purpose;
pub use refocusing::Focus;
pub use search::{
    AfterStep, Execution, ExecutionOptions, LabelledSearch, Phase, Reference, RepeatedSearch,
    SmallSteps, StatementError, echo,
};
pub use semantics::Semantics;
pub use state::State;
pub use unknowns::{Guesser, Unifier};
pub use verdict::{
    Answers, Blame, Control, Halt, LinearFault, Reason, Request, Solver, Stop, Undecided, Verdict,
    Wanted, first_of,
};

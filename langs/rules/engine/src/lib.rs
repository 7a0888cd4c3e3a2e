//! The search for derivations: given a language's core rules and a goal, this crate finds the
//! goal's answers. A *core rule* is a rule of the rule file with nothing left unsaid. A *goal* is a
//! judgment with terms left to find, such as `1 + 2 ⇓ ?`. An *unknown* is a logic variable. To see
//! what core rules mean, read `search/reference.rs` first.
//!
//! | Module | Its job |
//! |---|---|
//! | `goal`, `state`, `verdict` | What a search is asked, carries along, and gives |
//! | `semantics`, `engine` | A loaded language, and what one statement's searches share |
//! | `cycles` | Notices a goal that comes up again |
//! | `modes` | Puts the premises of a core rule in an order in which they can run |
//! | `unknowns` | Unification, and operations on terms that are only partly known |
//! | `interpreter` | Runs one rule, whose terms may have unknowns |
//! | `plan`, `machine`, `redexes`, `refocusing` | Run rules faster where there are no unknowns |
//! | `search` | Chooses how to search for a goal, and runs statements and small steps |
//! | `evidence` | Proposes derivations to the kernel, which alone can say that one is right |

mod chain;
mod constraint;
mod cycles;
mod engine;
pub mod evidence;
mod goal;
mod interpreter;
mod machine;
pub mod modes;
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
    Answers, Blame, Control, Halt, Reason, Request, Solver, Stop, Undecided, Verdict, Wanted,
    first_of,
};

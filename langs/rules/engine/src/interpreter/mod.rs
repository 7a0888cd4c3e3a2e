//! The interpreter runs one rule, whose terms may have *unknowns* (logic variables), such as the
//! `?T` of `?T → Nat`. It does not search: when the rule needs a premise, the interpreter hands
//! that goal to a search or a [`Solver`](crate::Solver).
//!
//! The module `modes` turns the rule into a list of *conjuncts*, each a small task such as "match
//! this term against this pattern" or "derive this judgment". The rule applies if all its conjuncts
//! hold. A *thread* is a rule that has been run up to some conjunct, and has nothing to do with
//! concurrency. A *constraint* is a task, such as `?n + 1`, that is put off until an unknown is
//! solved.
//!
//! | Files | Their job |
//! |---|---|
//! | `base`, `scope`, `thread` | The interpreter, the values of metavariables, and threads |
//! | `advancing`, `loops` | Take a thread one conjunct further. Start reading here |
//! | `driver` | Runs a thread to its end, once for each answer to its premises |
//! | `matching`, `building` | Match a term against a pattern, and build a term from a pattern |
//! | `functions` | Calls a function of the rule file, with arguments that may have unknowns |
//! | `postponing`, `waking` | Make a constraint, and resume it once its unknown is solved |
//! | `labelling`, `cases` | Try values for the unknowns that constraints still wait for |
//! | `attempts`, `faults`, `premise_evidence` | Record how a rule fared, for traces and errors |

mod advancing;
mod attempts;
mod base;
mod building;
mod cases;
mod driver;
mod faults;
mod functions;
mod labelling;
mod loops;
mod matching;
mod postponing;
mod premise_evidence;
mod scope;
mod thread;
mod waking;

pub use advancing::ThreadProgress;
pub use attempts::{ProgressTracker, RuleAttempt, any_conclusion_matches, attempts};
pub use base::Interpreter;
pub use building::BuildError;
pub use driver::{MAX_UNDECIDED, Observer};
pub use faults::RuleFault;
pub use functions::CallOutcome;
pub use premise_evidence::PremiseEvidence;
pub use scope::{Bindings, Scope};
pub use thread::Thread;

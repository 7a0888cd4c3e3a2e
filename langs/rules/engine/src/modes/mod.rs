//! Mode analysis: works out an order in which the premises of a core rule can run. A core rule is a
//! rule of the file with all that its notation leaves unsaid spelled out.
//!
//! A mode says which places of a judgment, such as the `t` and the `T` of `t : T`, are given, and
//! which are to be found. Rule files declare no modes, so a rule is analysed once for each mode in
//! which it is used. The result is a moded rule: a list of simple steps, called conjuncts, that the
//! interpreter and the machine both run.
//!
//! - `mode` and `moded_rule` define the result, and `moded_rules` keeps the results for a language.
//! - `clauses` and `theorems` start an analysis, whose state is in `analysis`.
//! - `order` picks the next premise, going by what `needs` says that each premise lacks.
//! - `premises`, `judgments` and `loops` turn that premise into conjuncts.
//! - `matches`, `extensions` and `opening` reduce a hard pattern to plain matching.
//! - `undetermined` and `lengths` supply values that nothing determines, or `errors` reports them.
//! - `registers` keeps track of the components, which are the environments and stores.
//! - `footprint` and `garbage` find facts about a whole language.

mod analysis;
mod clauses;
mod errors;
mod extensions;
mod footprint;
mod garbage;
mod judgments;
mod lengths;
mod loops;
mod matches;
mod mode;
mod moded_rule;
mod moded_rules;
mod needs;
mod opening;
mod order;
mod premises;
mod registers;
mod theorems;
mod undetermined;

pub use footprint::{Effects, Footprints};
pub use garbage::can_observe_garbage;
pub use mode::Mode;
pub use moded_rule::{Conjunct, ForEachLoop, ModedRule, Task, given_variable};
pub use moded_rules::{ModedRules, NumberedRule};
pub use theorems::ModedTheorem;

//! Mode analysis: works out an order in which the premises of a rule can run. The rule is a *core
//! rule*: whatever its author left implicit, such as passing a store along, has been written in.
//!
//! A mode says which places of a judgment, such as the `t` and the `T` of `t : T`, are given, and
//! which are to be found. Rule files declare no modes, so a rule is analysed once for each mode in
//! which it is used. The result is a *moded rule*: a list of simple steps, called *conjuncts*. The
//! interpreter runs those directly, and the machine runs them compiled. With `t` given, the rule
//! from `t1 : Nat` to `succ t1 : Nat` becomes: match `t` against `succ t1`, derive the type of
//! `t1`, and give `Nat`.
//!
//! - `mode` and `moded_rule` define the result, and `moded_rules` keeps the results for a language.
//! - `clauses` and `theorems` start an analysis, whose state is in `analysis`.
//! - `order` picks the next premise, going by what `needs` says that each premise lacks.
//! - `premises`, `judgments` and `loops` turn that premise into conjuncts.
//! - `matches`, `extensions` and `opening` reduce a pattern such as `Γ, x:T` or `λx. t` to plain
//!   matching.
//! - `undetermined` and `lengths` deal with a metavariable, or the length of a list, to which no
//!   premise gives a value. `errors` reports the cases that cannot be run.
//! - `registers` keeps track of the components, which are the environments and stores.
//! - `footprint` and `garbage` find out what each relation can read and write, and whether
//!   unreachable locations can safely be dropped from a store.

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

pub use extensions::operands_of_partitions;
pub use footprint::{Effects, Footprints};
pub use garbage::can_observe_garbage;
pub use mode::Mode;
pub use moded_rule::{Conjunct, ForEachLoop, ModedRule, Task, given_variable};
pub use moded_rules::{ModedRules, NumberedRule};
pub use theorems::ModedTheorem;

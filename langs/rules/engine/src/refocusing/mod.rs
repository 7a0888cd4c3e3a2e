//! Refocusing, after Danvy and Nielsen: each small step starts near the last one, and not at the
//! root of the term.
//!
//! This folder exists only for speed. A step from the root gives the same result, but must go down
//! to the redex through congruence rules such as "if `t → t'` then `succ t → succ t'`", and then
//! rebuild the term on the way up. For a deep term, that is most of the work. Refocusing keeps the
//! *path* from the root to the redex between steps. In the language Arith:
//!
//! ```text
//!            path                                  focus
//! start      (empty)                               succ (succ (succ (pred (pred 0))))
//! descend    succ □, succ □, succ □, pred □        pred 0
//! step       succ □, succ □, succ □, pred □        0
//! climb      succ □, succ □                        succ (pred 0)
//! descend    succ □, succ □, succ □                pred 0
//! step       succ □, succ □, succ □                0
//! ```
//!
//! The first climb stops early, because no rule about the outer two nodes could notice the change.
//! Whenever refocusing is unsure what a step from the root would do, it leaves the step to the
//! root.
//!
//! * The folder `redexes` works out, once for a language, which rules only pass a step along.
//! * `classifier.rs` uses that to find the part of a term in which the next step takes place.
//! * `focus.rs` descends, steps and climbs, and `steps.rs` takes a single step.
//! * `schedule.rs` decides when refocusing is worth trying.

mod classifier;
mod focus;
mod schedule;
mod steps;

pub use focus::Focus;
pub use schedule::Refocusing;

//! Tests terms against the classes of `redexes/classes.rs`, to find the part of a term in which the
//! next small step takes place.
//!
//! A *class* is a set of terms, such as "the terms that may take a step". It has a *case* for each
//! rule, in order: a shape that every term to which the rule applies fits. So if a term does not
//! fit a case, that rule is sure to fail. And if the first case that fits is a *congruence*, a rule
//! that only passes on the step of a part, the next step must be in that case's hole `□`:
//!
//! ```text
//! pred (pred 0)      does not fit   pred 0
//!                    does not fit   pred (succ nv)
//!                    fits           pred □, since `pred 0` may step;  so descend to `pred 0`
//! ```
//!
//! A node caches the classes that it is in, so after a step only the new nodes are tested.

use lectern_kit::{Limit, deep, interrupt};
use lectern_terms::grammar::Shape;
use lectern_terms::term::Term;

use crate::engine::Engine;
use crate::redexes::{ClassId, Congruence, HoleContent, RedexPositions};

/// A *hop* goes from one class to another while staying at the same term, as under a rule "if
/// `t ⇒ t'` then `t → t'`". Hops can go round in a circle, so only this many in a row are followed.
pub const MAX_HOPS: usize = 6;

/// Before the first step, the classes of a tall term are cached at intervals of this many levels.
const PRIMING_INTERVAL: usize = 16;

/// Answers questions about the classes of terms.
#[derive(Clone, Copy)]
pub struct Classifier<'a> {
    pub engine: &'a Engine<'a>,
    pub positions: &'a RedexPositions,
}

/// The way from a term down to the part in which the term's next step takes place.
pub struct Descent {
    pub part: Term,
    /// The class in which the search for a step continues.
    pub class: ClassId,
    /// The nodes around the part, as a zipper: from the part outward.
    pub context: Term,
    pub congruence: Congruence,
}

impl Classifier<'_> {
    /// Whether a term is in a class.
    pub fn is_in(&self, class: ClassId, term: &Term) -> Result<bool, Limit> {
        self.is_in_after_hops(class, term, 0)
    }

    /// The way down that a search for a step of `term`, in `class`, is sure to try first. Returns
    /// `None` if no case fits, if the first case that fits is no congruence, or if another fit
    /// might be tried first.
    pub fn descent(&self, class: ClassId, term: &Term) -> Result<Option<Descent>, Limit> {
        let class = &self.positions[class];
        let primitives = &self.engine.primitives;
        let mut first_descent = None;
        let mut fit_count = 0;
        for case in &class.cases {
            match case.hole {
                None => fit_count += usize::from(primitives.grammar.has_shape(&case.shape, term)),
                // What is in the hole must be of this sort, and in this class.
                Some(HoleContent { sort, class }) => {
                    // `holes` calls this with each part of the term that can stand in the hole. A
                    // shape with an ellipsis can have several such parts. `context` is the nodes
                    // around the part, and starts as the empty context `HOLE`.
                    let mut try_part = |_: &Shape, part: &Term, context: &Term| {
                        if primitives.grammar.admits(sort, part) && self.is_in(class, part)? {
                            fit_count += 1;
                            if fit_count == 1
                                && let Some(congruence) = case.congruence
                            {
                                let part = part.clone();
                                let context = context.clone();
                                first_descent = Some(Descent { part, class, context, congruence });
                            }
                        }
                        Ok(())
                    };
                    primitives.holes(&case.shape, term, &Term::HOLE, &mut try_part)?
                }
            }
            if fit_count > 0 && !class.is_shared {
                return Ok(first_descent);
            }
        }
        // In a *shared* class, several rules each try all of the cases in turn. An earlier rule may
        // then succeed on a later case, so the first fit is sure to win only if it is the only fit.
        Ok(if fit_count == 1 { first_descent } else { None })
    }

    /// Whether two terms are in the same classes and the same *narrowed* sorts: those that look
    /// below a term's outermost constructor, as `nv ::= 0 | succ nv` does.
    pub fn are_classified_alike(&self, old: &Term, new: &Term) -> Result<bool, Limit> {
        for class in self.positions.class_ids() {
            if self.is_in(class, old)? != self.is_in(class, new)? {
                return Ok(false);
            }
        }
        let grammar = self.engine.primitives.grammar;
        let mut sorts = self.positions.narrowed_sorts.iter();
        Ok(sorts.all(|sort| grammar.admits(*sort, old) == grammar.admits(*sort, new)))
    }

    /// Classifies nodes along the longest path of a term, from the bottom up. The results are
    /// cached in the nodes, so that no later test has to recurse far down that path.
    pub fn prime_caches(&self, root: &Term) -> Result<(), Limit> {
        let longest_path = std::iter::successors(Some(root), |term| {
            term.fields().iter().max_by_key(|field| field.height())
        });
        let samples: Vec<_> = longest_path.step_by(PRIMING_INTERVAL).collect();
        for term in samples.into_iter().rev() {
            for class in self.positions.class_ids() {
                self.is_in(class, term)?;
            }
            for sort in &self.positions.narrowed_sorts {
                // The result is not needed: the test fills the node's cache.
                self.engine.primitives.grammar.admits(*sort, term);
            }
        }
        Ok(())
    }

    fn is_in_after_hops(&self, class: ClassId, term: &Term, hops: usize) -> Result<bool, Limit> {
        term.cached_test(self.positions[class].cache_slot, || {
            self.fits_some_case(class, term, hops)
        })
    }

    fn fits_some_case(&self, class: ClassId, term: &Term, hops: usize) -> Result<bool, Limit> {
        interrupt::check()?;
        // A class may include too many terms, but never too few. So "yes" is the safe guess.
        if hops > MAX_HOPS {
            return Ok(true);
        }
        let primitives = &self.engine.primitives;
        for case in &self.positions[class].cases {
            let mut fits = false;
            match case.hole {
                None => fits = primitives.grammar.has_shape(&case.shape, term),
                Some(HoleContent { sort, class }) => {
                    let mut try_part = |_: &Shape, part: &Term, context: &Term| {
                        if !fits && primitives.grammar.admits(sort, part) {
                            let is_same_term = context.is_identical(&Term::HOLE);
                            let hops = if is_same_term { hops + 1 } else { 0 };
                            fits = deep(|| self.is_in_after_hops(class, part, hops))?;
                        }
                        Ok(())
                    };
                    primitives.holes(&case.shape, term, &Term::HOLE, &mut try_part)?
                }
            }
            if fits {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

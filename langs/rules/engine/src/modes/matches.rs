//! Reduces the patterns of a rule to plain patterns. This is a part of mode analysis, which turns a
//! rule's premises into *conjuncts*: small steps, in an order in which they can run. A premise is
//! *pending* until it has been turned into conjuncts.
//!
//! At run time, a pattern can only be compared with a term part by part. But a rule's pattern may
//! have hard parts: a computation such as `n1 + n2`, a context such as `Γ, x:T`, or a binder that
//! needs renaming. Each hard part is replaced by a temporary variable, and is dealt with
//! afterwards:
//!
//! ```text
//! match v against pair(n, n + 1)       match v against pair(n, #h1)
//!                                      and add the premise  #h1 = n + 1
//! ```

use std::rc::Rc;

use lectern_kit::Span;
use lectern_terms::rule::{
    Form, Metavariable, Operation, Pattern, Position, Premise, PremiseKind, Repeated, Threading,
};
use lectern_terms::term::SortId;

use super::analysis::{Analysed, ModeAnalysis, Pending};
use super::moded_rule::Task;

/// A hard part of a pattern, and the temporary variable that has taken its place.
pub struct DeferredPart {
    temporary: Pattern,
    part: Pattern,
}

/// When the hard parts of a pattern are dealt with.
#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    AsSoonAsPossible,
    /// For the right side of a conclusion, whose computations depend on the premises.
    AfterPremises,
}

impl ModeAnalysis<'_> {
    /// Adds conjuncts that build `value` and match it against `pattern`.
    pub fn match_pattern(&mut self, value: Pattern, pattern: &Pattern, timing: Timing) {
        let mut deferred = Vec::new();
        let pattern = self.simplify(pattern, &mut deferred);
        self.push(Task::Match { value, pattern });
        self.match_deferred(deferred, timing);
    }

    /// Like `match_pattern`, except that a computed pattern is built and compared if all of its
    /// variables have values.
    pub fn match_or_compare(&mut self, value: Pattern, pattern: &Pattern) -> Analysed {
        if self.can_build(pattern) && pattern.is_computed() {
            let temporary = self.new_temporary(SortId::ANY, pattern.span);
            // A call reads the current environments and stores, which are held in *registers*.
            let expected = self.with_registers(pattern)?;
            // The first match binds the temporary, so the second match compares.
            self.push(Task::Match { value: expected, pattern: temporary.clone() });
            self.push(Task::Match { value, pattern: temporary });
        } else {
            self.match_pattern(value, pattern, Timing::AsSoonAsPossible);
        }
        Ok(())
    }

    /// Adds conjuncts that try each element of `list` in turn against `pattern`.
    pub fn choose_from(&mut self, list: Pattern, pattern: &Pattern) {
        // A choice among the ways to split a context gets a hint on which split to try first.
        let list = self.with_guide(list, pattern);
        let mut deferred = Vec::new();
        let pattern = self.simplify(pattern, &mut deferred);
        self.push(Task::Choose { list, pattern });
        self.match_deferred(deferred, Timing::AsSoonAsPossible);
    }

    /// Returns a plain pattern, and adds the hard parts that were taken out to `deferred`. Once the
    /// plain pattern has been matched, the caller must pass those parts to `match_deferred`.
    pub fn simplify(&mut self, pattern: &Pattern, deferred: &mut Vec<DeferredPart>) -> Pattern {
        self.simplify_part(pattern, deferred, &mut Vec::new())
    }

    /// Matches each hard part against the temporary that took its place, or adds a premise to do
    /// so.
    pub fn match_deferred(&mut self, deferred: Vec<DeferredPart>, timing: Timing) {
        for DeferredPart { temporary, part } in deferred {
            // The temporary now holds the term that the part must equal, which has the part's sort.
            let value = Pattern { sort: part.sort, ..temporary };
            match &*part.form {
                // A node is hard only if it binds names.
                Form::Node(..) => self.match_binder(value, &part),
                Form::Ellipsis(repeated, body) => {
                    let kind = equal_for_each(value, body, repeated, part.span);
                    self.pending.push(Pending { kind, position: timing.position(), origin: None });
                }
                // An extension, such as `Γ, x:T`, is computed, but can be taken apart to bind its
                // variables. After the premises they are bound already, so it is built and compared.
                _ if timing == Timing::AsSoonAsPossible && self.is_extension(&part) => {
                    self.take_apart(value, &part);
                }
                _ => self.add_pending(PremiseKind::Equal(value, part), timing),
            }
        }
    }

    /// Adds a premise that does a part of the current premise's work.
    pub fn add_pending(&mut self, kind: PremiseKind, timing: Timing) {
        let origin = self.current_premise.clone();
        self.pending.push(Pending { kind, position: timing.position(), origin });
    }

    /// `seen` has the variables that come earlier in the same pattern, and so have values by now.
    fn simplify_part(
        &mut self,
        pattern: &Pattern,
        deferred: &mut Vec<DeferredPart>,
        seen: &mut Vec<Metavariable>,
    ) -> Pattern {
        match &*pattern.form {
            Form::Variable(name) => {
                seen.push(*name);
                pattern.clone()
            }
            // A cast only makes a built term fit a sort, so matching looks through the cast.
            Form::Apply(Operation::Cast(_), operands) if !operands[0].is_computed() => {
                self.simplify_part(&operands[0], deferred, seen)
            }
            Form::Ellipsis(repeated, body) if self.is_hard_ellipsis(repeated, body, seen) => {
                let element = self.new_temporary(SortId::ANY, body.span);
                deferred.push(DeferredPart { temporary: element.clone(), part: pattern.clone() });
                let over = Vec::from_iter(element.as_variable());
                pattern.with_form(Form::Ellipsis(Repeated { over, ..repeated.clone() }, element))
            }
            _ if self.is_hard(pattern, seen) => {
                let temporary = self.new_temporary(SortId::ANY, pattern.span);
                deferred.push(DeferredPart { temporary: temporary.clone(), part: pattern.clone() });
                temporary
            }
            _ => pattern.map(|part| self.simplify_part(part, deferred, seen)),
        }
    }

    fn is_hard(&self, pattern: &Pattern, seen: &[Metavariable]) -> bool {
        pattern.is_computed() || self.needs_renaming(pattern, seen)
    }

    /// An ellipsis is hard if its body has a hard part, or has a variable that must be the same for
    /// every element and has no value yet. In `x1:T, ..., xn:T`, an empty list would leave `T`
    /// with no value, so the comparison must wait until something else has bound `T`.
    fn is_hard_ellipsis(&self, repeated: &Repeated, body: &Pattern, seen: &[Metavariable]) -> bool {
        let is_shared_and_unbound = |name: Metavariable| {
            !repeated.over.contains(&name) && !self.is_known(name) && !seen.contains(&name)
        };
        body.any(&|part| self.is_hard(part, seen))
            || body.variables().iter().any(|(name, _)| is_shared_and_unbound(*name))
    }
}

/// `(n + 1)...` was matched as `#h1...`. This is the premise that `#h1 = n + 1` for each element.
fn equal_for_each(
    element: Pattern,
    body: &Pattern,
    repeated: &Repeated,
    span: Span,
) -> PremiseKind {
    // These are the variables that change from one element to the next.
    let over = repeated.over.iter().copied().chain(element.as_variable()).collect();
    let equation = PremiseKind::Equal(element, body.clone());
    PremiseKind::Each {
        repeated: Repeated { over, ..repeated.clone() },
        index: None,
        // It is the loop's only premise, so its position in the loop does not matter.
        premise: Rc::new(Premise::new(equation, span, Position::Above)),
        // An equation passes no store from one element to the next.
        threading: Threading::default(),
    }
}

impl Timing {
    /// The position that makes a pending premise run at this time. An `Implied` premise runs as
    /// soon as it can, and an `Above` premise waits its turn behind the written premises.
    fn position(self) -> Position {
        match self {
            Timing::AsSoonAsPossible => Position::Implied,
            Timing::AfterPremises => Position::Above,
        }
    }
}

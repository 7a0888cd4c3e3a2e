//! Turns the matching of a set pattern into ordinary conditions.
//!
//! A set has no order, so a pattern such as `Γ, A` cannot be matched by position. Instead it is
//! restated as conditions that a search can try in every way:
//!
//! ```text
//! to match   Γ, A     against S:    A ∈ S     Γ = S \ {A}
//! to match   Γ1, Γ2   against S:    [Γ1, Γ2] ∈ the ways to cut S in two
//! ```

use super::operation::Operation;
use super::pattern::{Form, Pattern};
use super::premise::PremiseKind;
use crate::grammar::Grammar;
use crate::term::{SortId, Term};

/// Whether the parts of a set pattern may have elements in common. If they may, `Γ, A` also matches
/// with an `A` that is in `Γ`.
#[derive(Clone, Copy, PartialEq)]
pub enum SetParts {
    Disjoint,
    MayOverlap,
}

impl Pattern {
    /// For the right side of `∈`: the map `ρ` in place of `dom ρ`. The test `x ∈ ρ` means the same
    /// as `x ∈ dom ρ`, and needs no list of the keys. A cast (a test of sort) is dropped, and any
    /// other pattern is returned unchanged.
    pub fn keys_as_map(&self) -> Pattern {
        match &*self.form {
            Form::Apply(Operation::Domain, operands) => operands[0].clone(),
            Form::Apply(Operation::Cast(_), operands) => operands[0].keys_as_map(),
            _ => self.clone(),
        }
    }

    /// A dummy operand, for an operation that needs to know only this pattern's sort. `with_form`
    /// keeps the sort and the span, and `NOTHING` is a filler.
    pub fn sample_of_sort(&self) -> Pattern {
        self.with_form(Form::Literal(Term::NOTHING))
    }

    /// The parts of a set pattern: its single elements, and a splice (a part that stands for many
    /// elements) for each set that it takes in whole. `Γ ∪ {A}` has the same parts as `Γ, A`.
    pub fn parts_of_set(&self) -> Vec<Pattern> {
        match &*self.form {
            Form::Apply(Operation::AsSet | Operation::Union | Operation::Cast(_), operands) => {
                operands.iter().flat_map(Pattern::parts_of_set).collect()
            }
            Form::List(parts) => parts.clone(),
            _ => vec![self.with_form(Form::Splice(self.clone()))],
        }
    }

    /// The test that the parts of this pattern share no element. For `Γ1, Γ2, A, B`, that is
    /// `Disjoint([Γ1], [Γ2], [A, B])`. Returns `None` if there is nothing to test.
    pub fn disjointness_of_parts(&self) -> Option<Pattern> {
        let (sets, elements): (Vec<_>, Vec<_>) =
            self.parts_of_set().into_iter().partition(Pattern::stands_for_many);
        let mut lists: Vec<_> =
            sets.into_iter().map(|set| self.with_form(Form::List(vec![set]))).collect();
        if !elements.is_empty() {
            lists.push(self.with_form(Form::List(elements)));
        }
        (lists.len() > 1).then(|| {
            Pattern::new(Form::Apply(Operation::Disjoint, lists), SortId::BOOLEAN, self.span)
        })
    }

    /// The conditions that match this pattern against `set`.
    ///
    /// Each single element of the pattern must be in `set`, and each set that already has a value
    /// must be a subset. The *open* sets, which `is_open` says have no value yet, share out the
    /// remaining elements. Where parts may overlap, a search tries the ways without overlap first.
    /// `new_variable` makes a fresh metavariable for a set.
    pub fn set_taken_apart(
        &self,
        grammar: &Grammar,
        set: Pattern,
        overlap: SetParts,
        is_open: impl Fn(&Pattern) -> bool,
        mut new_variable: impl FnMut() -> Pattern,
    ) -> Vec<PremiseKind> {
        let build = SetBuilder { grammar, model: self };
        let (open_sets, fixed_parts): (Vec<_>, Vec<_>) = self
            .parts_of_set()
            .into_iter()
            .partition(|part| part.stands_for_many() && is_open(part));
        let mut conditions: Vec<_> =
            fixed_parts.iter().map(|part| build.containment(part, &set)).collect();

        let mut remaining = build.apply(Operation::Difference, vec![set, build.list(&fixed_parts)]);
        if overlap == SetParts::MayOverlap && !fixed_parts.is_empty() && !open_sets.is_empty() {
            // Any of the elements that the fixed parts took may be in the open sets as well.
            let reused = new_variable();
            let not_reused = new_variable();
            conditions.push(build.partition(build.set(&fixed_parts), [&reused, &not_reused]));
            remaining = build.union(&remaining, &reused);
        }
        // One open set takes all that remains. With no open set, nothing may remain.
        if open_sets.len() <= 1 {
            conditions.push(PremiseKind::Equal(remaining, build.list(&open_sets)));
            return conditions;
        }

        // Split between the first open set and all the later ones. If there are several later ones,
        // they form a set pattern that is taken apart in its turn.
        let (first, later) = open_sets.split_at(1);
        let first = build.list(first);
        let later = if later.len() == 1 { build.list(later) } else { build.set(later) };
        if overlap == SetParts::Disjoint {
            conditions.push(build.partition(remaining, [&first, &later]));
            return conditions;
        }
        // The sets may overlap: choose the elements that are in both, and then split the rest.
        let shared = new_variable();
        let unshared = new_variable();
        let only_in_first = new_variable();
        let only_in_later = new_variable();
        conditions.extend([
            build.partition(remaining, [&shared, &unshared]),
            build.partition(unshared, [&only_in_first, &only_in_later]),
            PremiseKind::Equal(build.union(&only_in_first, &shared), first),
            PremiseKind::Equal(build.union(&only_in_later, &shared), later),
        ]);
        conditions
    }
}

/// Builds patterns and conditions about sets, with the sort and the span of `model`.
struct SetBuilder<'a> {
    grammar: &'a Grammar,
    model: &'a Pattern,
}

impl SetBuilder<'_> {
    fn apply(&self, operation: Operation, operands: Vec<Pattern>) -> Pattern {
        self.model.with_form(Form::Apply(operation, operands))
    }

    fn list(&self, parts: &[Pattern]) -> Pattern {
        self.model.with_form(Form::List(parts.to_vec()))
    }

    /// The parts as a set: their list, made into a set by `AsSet`.
    fn set(&self, parts: &[Pattern]) -> Pattern {
        self.apply(Operation::AsSet, vec![self.list(parts)])
    }

    fn union(&self, a: &Pattern, b: &Pattern) -> Pattern {
        self.apply(Operation::AsSet, vec![self.apply(Operation::Union, vec![a.clone(), b.clone()])])
    }

    /// The condition `part ⊆ set` if the part is a set, and `part ∈ set` if the part is one
    /// element.
    fn containment(&self, part: &Pattern, set: &Pattern) -> PremiseKind {
        if !part.stands_for_many() {
            return PremiseKind::In(part.clone(), set.clone());
        }
        let operands = vec![self.list(std::slice::from_ref(part)), set.clone()];
        PremiseKind::Holds(Pattern::apply(
            self.grammar,
            Operation::Subset,
            operands,
            self.model.span,
        ))
    }

    /// The condition that the two halves are one of the ways to cut `whole` in two.
    fn partition(&self, whole: Pattern, halves: [&Pattern; 2]) -> PremiseKind {
        let span = self.model.span;
        let halves = Form::List(halves.map(Pattern::clone).into());
        let ways = Pattern::apply(self.grammar, Operation::Partitions, vec![whole], span);
        PremiseKind::In(Pattern::new(halves, SortId::LIST, span), ways)
    }
}

//! Patterns of sets and maps, said again as conditions that take a given set apart.
//!
//! To match `Γ, A` against a set S, choose `A ∈ S`, and let `Γ = S \ {A}`.

use super::operation::Operation;
use super::pattern::{Form, Pattern};
use super::premise::PremiseKind;
use crate::grammar::Grammar;
use crate::term::{SortId, Term};

/// Whether the parts of a set's pattern may have elements in common.
#[derive(Clone, Copy, PartialEq)]
pub enum Parts {
    Disjoint,
    MayOverlap,
}

impl Pattern {
    /// `x ∈ dom ρ` is `x ∈ ρ`, which needs no list.
    pub fn keys_as_map(&self) -> Pattern {
        match &*self.form {
            Form::Apply(Operation::Domain, operands) => operands[0].clone(),
            Form::Apply(Operation::Cast(_), operands) => operands[0].keys_as_map(),
            _ => self.clone(),
        }
    }

    /// An operand that only tells an operation this one's sort.
    pub fn sample(&self) -> Pattern {
        self.with_form(Form::Literal(Term::NOTHING))
    }

    /// Its elements, and the sets that it takes in whole: `Γ ∪ {A}` has the same as `Γ, A`.
    pub fn parts_of_set(&self) -> Vec<Pattern> {
        match &*self.form {
            Form::Apply(Operation::AsSet | Operation::Union | Operation::Cast(_), operands) => {
                operands.iter().flat_map(Pattern::parts_of_set).collect()
            }
            Form::List(parts) => parts.clone(),
            _ => vec![self.with_form(Form::Splice(self.clone()))],
        }
    }

    /// The test that the sets in this pattern share no element, with each other or with its single
    /// elements. `None` if there are no two such parts.
    pub fn disjointness_of_parts(&self) -> Option<Pattern> {
        let (sets, elements): (Vec<_>, Vec<_>) =
            self.parts_of_set().into_iter().partition(Pattern::is_many);
        let groups = sets.into_iter().map(|set| vec![set]).chain([elements]);
        let lists: Vec<_> = groups
            .filter(|group| !group.is_empty())
            .map(|group| self.with_form(Form::List(group)))
            .collect();
        (lists.len() > 1).then(|| {
            Pattern::new(Form::Apply(Operation::Disjoint, lists), SortId::BOOLEAN, self.span)
        })
    }

    /// Each of its elements is one of the set's, and its sets that are still open share out the rest.
    /// Where parts may overlap, the ways in which they do not are tried first.
    pub fn set_taken_apart(
        &self,
        grammar: &Grammar,
        set: Pattern,
        parts: Parts,
        is_open: impl Fn(&Pattern) -> bool,
        mut new_variable: impl FnMut() -> Pattern,
    ) -> Vec<PremiseKind> {
        let list = |parts: &[Pattern]| self.with_form(Form::List(parts.to_vec()));
        let apply = |operation, operands| self.with_form(Form::Apply(operation, operands));
        let joined = |a: &Pattern, b: &Pattern| {
            apply(Operation::AsSet, vec![apply(Operation::Union, vec![a.clone(), b.clone()])])
        };
        let cut = |whole: Pattern, halves: [&Pattern; 2]| {
            let halves = Form::List(halves.map(Pattern::clone).into());
            let ways = Pattern::apply(grammar, Operation::Partitions, vec![whole], self.span);
            PremiseKind::In(Pattern::new(halves, SortId::LIST, self.span), ways)
        };
        let (open, known): (Vec<_>, Vec<_>) =
            self.parts_of_set().into_iter().partition(|part| part.is_many() && is_open(part));
        let within = |part: &Pattern| match part.is_many() {
            true => {
                let operands = vec![list(std::slice::from_ref(part)), set.clone()];
                PremiseKind::Holds(Pattern::apply(grammar, Operation::Subset, operands, self.span))
            }
            false => PremiseKind::In(part.clone(), set.clone()),
        };
        let mut conditions: Vec<_> = known.iter().map(within).collect();
        let mut rest = apply(Operation::Difference, vec![set.clone(), list(&known)]);
        if parts == Parts::MayOverlap && !known.is_empty() && !open.is_empty() {
            let kept = new_variable();
            conditions
                .push(cut(apply(Operation::AsSet, vec![list(&known)]), [&kept, &new_variable()]));
            rest = joined(&rest, &kept);
        }
        let Some((first, others)) = open.split_first().filter(|_| open.len() > 1) else {
            conditions.push(PremiseKind::Equal(rest, list(&open)));
            return conditions;
        };
        let first = list(std::slice::from_ref(first));
        let others = if others.len() == 1 {
            list(others)
        } else {
            apply(Operation::AsSet, vec![list(others)])
        };
        if parts == Parts::Disjoint {
            conditions.push(cut(rest, [&first, &others]));
            return conditions;
        }
        let [shared, unshared, only_first, only_others] = [(); 4].map(|()| new_variable());
        conditions.extend([
            cut(rest, [&shared, &unshared]),
            cut(unshared, [&only_first, &only_others]),
            PremiseKind::Equal(joined(&only_first, &shared), first),
            PremiseKind::Equal(joined(&only_others, &shared), others),
        ]);
        conditions
    }
}

//! Patterns of sets and maps, said again as conditions that take a given one apart.

use super::operation::Operation;
use super::pattern::{Form, Pattern};
use super::premise::PremiseKind;
use crate::grammar::Grammar;
use crate::term::{SortId, Term};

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

    /// Each of its elements is one of the set's, and its sets that are still open share out the rest.
    pub fn set_taken_apart(
        &self,
        grammar: &Grammar,
        set: Pattern,
        is_open: impl Fn(&Pattern) -> bool,
    ) -> Vec<PremiseKind> {
        let list = |parts: &[Pattern]| self.with_form(Form::List(parts.to_vec()));
        let apply = |operation, operands| Pattern::apply(grammar, operation, operands, self.span);
        let (open, known): (Vec<_>, Vec<_>) =
            self.parts_of_set().into_iter().partition(|part| part.is_many() && is_open(part));
        let within = |part: &Pattern| match part.is_many() {
            true => PremiseKind::Holds(apply(
                Operation::Subset,
                vec![list(std::slice::from_ref(part)), set.clone()],
            )),
            false => PremiseKind::In(part.clone(), set.clone()),
        };
        let rest =
            self.with_form(Form::Apply(Operation::Difference, vec![set.clone(), list(&known)]));
        let last = match &open[..] {
            [first, others @ ..] if !others.is_empty() => {
                let others = self.with_form(Form::Apply(Operation::AsSet, vec![list(others)]));
                let halves = Form::List(vec![list(std::slice::from_ref(first)), others]);
                PremiseKind::In(
                    Pattern::new(halves, SortId::LIST, self.span),
                    apply(Operation::Partitions, vec![rest]),
                )
            }
            _ => PremiseKind::Equal(rest, list(&open)),
        };
        known.iter().map(within).chain([last]).collect()
    }
}

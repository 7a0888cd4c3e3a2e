//! Carries out a built-in operation whose operands may have *parameters*: symbols that stand for
//! any term of a sort. In a term, a parameter is a `Term::Unknown`.
//!
//! There are three kinds of outcome. With parameters `m` and `n` that are integers:
//!
//! ```text
//! length([m, n])     2                      the parameters make no difference
//! m + n              a derived parameter    there surely is a value, which is not known
//! m / n              waits                  there may be no value, since n may be 0
//! ```
//!
//! A *derived* parameter is a new symbol that stands for the value, and `symbolic_value` makes it.
//! To *wait* is to fail with `Waits`, which the kernel (the trusted checker of proofs) reports as
//! undecided.

use lectern_terms::grammar::{Shape, shape_of};
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, set_of};
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{SortId, Term};

use super::{Symbolic, all_are_true};
use crate::assumptions::Operator;

impl Symbolic<'_> {
    /// A term for the result of an operation, whatever the parameters stand for. `sorts` has the
    /// sort that the rule gives to each operand.
    pub fn compute(&self, operation: Operation, sorts: &[SortId], operands: &[Term]) -> Computed {
        let grammar = self.primitives.grammar;
        let compute_plainly =
            || self.primitives.compute(operation, sorts, &operands.iter().collect::<Vec<_>>());
        if !operands.iter().any(Term::has_unknowns) {
            return compute_plainly();
        }
        let all_have_sort = |sort| operands.iter().all(|operand| grammar.admits(sort, operand));
        match (operation, operands) {
            // Every comparison is restated with `∈`, `=` or `<`, so that what a proof assumes of
            // its parameters, such as `n ≥ 0`, is found however it was put. `Unequal` is `≠` inside
            // a term, and `Differs` is `≠` as a premise. `<` takes no notice of the `sorts`.
            (Absent, _) => self.negation_of(Member, sorts, operands),
            (Unequal | Differs, _) => self.negation_of(Equal, sorts, operands),
            (AtLeast, _) => self.negation_of(Less, sorts, operands),
            (AtMost, [a, b]) => self.negation_of(Less, sorts, &[b.clone(), a.clone()]),
            (Greater, [a, b]) => self.compute(Less, sorts, &[b.clone(), a.clone()]),

            // These operations always have a value, so a derived parameter can stand for a value
            // that is not known.
            (Equal, [a, b]) => self.truth_as_term(self.are_equal(a, b), Equal, operands),
            // Integers count as decimals, so this covers all numbers.
            (Less, [a, b]) if all_have_sort(SortId::DECIMAL) => Ok(if a == b {
                Term::boolean(false)
            } else {
                self.symbolic_value(Less, operands, SortId::BOOLEAN)
            }),
            (Not | And | Or, _) if all_have_sort(SortId::BOOLEAN) => {
                Ok(self.symbolic_value(operation, operands, SortId::BOOLEAN))
            }
            (Add | Subtract | Multiply, _) if all_have_sort(SortId::INTEGER) => {
                Ok(self.symbolic_value(operation, operands, SortId::INTEGER))
            }
            (Quotient | FloorQuotient | Remainder, [_, Term::Integer(divisor)])
                if *divisor != 0 && all_have_sort(SortId::INTEGER) =>
            {
                Ok(self.symbolic_value(operation, operands, SortId::INTEGER))
            }
            (Member, [element, list]) if is_list(list) => {
                self.truth_as_term(self.is_element(element, list), Member, operands)
            }

            // Lists and sets. These wait if the outcome depends on whether two elements are equal.
            (Subset, [a, b]) if is_list(a) && is_list(b) => {
                let memberships = a.fields().iter().map(|element| self.is_element(element, b));
                Ok(Term::boolean(all_are_true(memberships)?))
            }
            (Disjoint, lists) if lists.iter().all(is_list) => {
                Ok(Term::boolean(!self.share_an_element(lists)?))
            }
            (Distinct, [list]) if list.has_known_length() => {
                let singletons: Vec<_> =
                    list.fields().iter().map(|element| Term::list([element.clone()])).collect();
                Ok(Term::boolean(!self.share_an_element(&singletons)?))
            }
            (Union, [a, b]) if is_list(a) && is_list(b) && grammar[sorts[0]].list_style.is_set => {
                Ok(set_of(grammar, &[a.fields(), b.fields()].concat()))
            }

            // Maps, names, and sorts.
            (Lookup | Entry | Member | Update | AsMap, _) => {
                self.compute_on_map(operation, sorts, operands)
            }
            (Substitute | FreeNames | Apart(_), _) => {
                self.compute_on_names(operation, sorts, operands)
            }
            // Tests that a term does not match a template, which is a term with wildcards.
            (Unlike, [term, template]) if !template.has_unknowns() => {
                Ok(Term::boolean(self.is_unlike(term, &shape_of(template))?))
            }
            // A cast makes a term fit a sort. If the term is surely of the sort, the cast leaves it
            // alone. If it surely is not, the cast may wrap it, as `n` becomes `Num(n)`. A cast that
            // fails might succeed for some value of a parameter, so that is left undecided.
            (Cast(sort), [term])
                if grammar.admits(sort, term) || !self.may_have_shape(term, &Shape::Any(sort)) =>
            {
                compute_plainly().or(Err(Waits))
            }

            _ if self.ignores_parameters(operation, sorts, operands) => compute_plainly(),
            // As a last resort, the proof may have assumed a value for this very operation.
            _ => self.assumptions.value_of(Operator::Primitive(operation), operands).ok_or(Waits),
        }
    }

    /// Whether the operation only moves the parameters in these operands around, and never inspects
    /// a parameter.
    fn ignores_parameters(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
    ) -> bool {
        match (operation, operands) {
            (Concatenate | AsSet, lists) => lists.iter().all(is_list),
            // In a set, the number and the order of the elements depend on what the parameters
            // stand for.
            (Length | Reverse | Last | Nth | Element, [list, indices @ ..]) => {
                list.has_known_length()
                    && !self.primitives.grammar[sorts[0]].list_style.is_set
                    && !indices.iter().any(Term::has_unknowns)
            }
            // A `Term::Map` may have parameters among its values, but never as keys.
            (Size | Domain | Values | Override | Union | Disjoint, maps) => maps.iter().all(is_map),
            (Elements | Entries, [collection, _]) => is_map(collection) || is_list(collection),
            // These two wait by themselves, if a parameter could make a difference.
            (Matching, [list, _]) => is_list(list),
            (Subset, maps) => maps.iter().all(is_map),
            (Remove, [map, key]) => is_map(map) && !key.has_unknowns(),
            (Repeat, [_, Term::Integer(_)]) => true,
            // `E[e]` can be built if the hole of `E` is not hidden inside a parameter.
            (Plug, [context, _]) => context.has_hole(),
            _ => false,
        }
    }

    fn negation_of(&self, test: Operation, sorts: &[SortId], operands: &[Term]) -> Computed {
        let truth = self.compute(test, sorts, operands)?;
        self.compute(Not, &[SortId::BOOLEAN], &[truth])
    }

    /// The outcome of a test as a term: a boolean, or a term that stands for the outcome if the
    /// test waits.
    fn truth_as_term(
        &self,
        outcome: Computed<bool>,
        test: Operation,
        operands: &[Term],
    ) -> Computed {
        match outcome {
            Err(Waits) => Ok(self.symbolic_value(test, operands, SortId::BOOLEAN)),
            decided => decided.map(Term::boolean),
        }
    }
}

fn is_list(term: &Term) -> bool {
    term.as_list().is_some()
}

fn is_map(term: &Term) -> bool {
    matches!(term, Term::Map(_))
}

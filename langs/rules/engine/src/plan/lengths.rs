//! Compiles what a rule says about the lengths of lists.
//!
//! In `x1, ..., xn` and `v1, ..., vn`, the shared `n` says that two lists are equally long. The
//! first list binds `n`, with no instruction: the compiler records that `n` is the length of that
//! list. The second list then gets a test that compares the two lengths.
//!
//! An [`Operand`] says where the compiled code will find a term at run time.

use lectern_terms::rule::{Form, Metavariable, Operation, Pattern};
use lectern_terms::term::{SortId, Term};

use super::code::{Operand, Test};
use super::compiler::{Compiler, KnownLength, Representation, Value};

impl Compiler<'_, '_> {
    /// Matches the length of a list against the variable `length`: binds the variable if it is
    /// new, and otherwise emits a test.
    pub fn match_length(&mut self, length: Metavariable, list: &Operand) {
        let fact = KnownLength { length, list: list.clone() };
        if self.state.known_lengths.contains(&fact) {
            return;
        }
        let list = list.clone();
        match self.variable(length) {
            Some(expected) => {
                // `length` is held as a number, or as an earlier list of that length. The test
                // accepts either.
                self.emit_test(Test::Lengths { list, length: expected.operand, are_equal: true })
            }
            None => {
                // The list itself stands for its length, until the number is needed.
                let representation = Representation::LengthOfList;
                self.bind(length, Value { operand: list, sort: SortId::INTEGER, representation });
            }
        }
        self.state.known_lengths.push(fact);
    }

    /// Translates a condition such as `n ≠ k` or `n ≠ 2`, where `n` is the length of a list, to a
    /// test of lengths. In that form, `determinism.rs` can see that a rule with `n ≠ k` and a rule
    /// with `n = k` never both apply. Returns `None` for any other condition.
    pub fn as_test_of_lengths(&self, condition: &Pattern) -> Option<Test> {
        let Form::Apply(Operation::Differs, sides) = &*condition.form else { return None };
        let lengths_differ = |left: &Pattern, right: &Pattern| {
            let list = self.list_measured_by(left)?;
            let length = self.list_measured_by(right).or_else(|| self.integer_operand(right))?;
            Some(Test::Lengths { list, length, are_equal: false })
        };
        lengths_differ(&sides[0], &sides[1]).or_else(|| lengths_differ(&sides[1], &sides[0]))
    }

    /// If `term` is a variable that stands for the length of a list, returns that list.
    fn list_measured_by(&self, term: &Pattern) -> Option<Operand> {
        let value = self.variable(term.as_variable()?)?;
        (value.representation == Representation::LengthOfList).then_some(value.operand)
    }

    /// If `term` is an integer literal, or a variable that holds an integer, returns its operand.
    fn integer_operand(&self, term: &Pattern) -> Option<Operand> {
        match &*term.form {
            Form::Literal(number @ Term::Integer(_)) => Some(Operand::Constant(number.clone())),
            Form::Variable(name)
                if self.definition.grammar.is_surely_within(term.sort, SortId::INTEGER) =>
            {
                let value = self.variable(*name)?;
                (value.representation == Representation::Term).then_some(value.operand)
            }
            _ => None,
        }
    }
}

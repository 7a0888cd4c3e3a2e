//! Recognises tests that cannot both pass, such as `n1 < n2` and `n1 ≥ n2`, or "`t` is `true`" and
//! "`t` is `false`".
//!
//! When a rule has passed one such test, a later rule with the opposite test cannot apply, so the
//! machine that runs the compiled rules need not save a point to backtrack to. This only saves
//! time. A `false` from any function here means "not known", and the machine then tries the later
//! rule at run time.
//!
//! ```text
//! Head(t, c)      t has the outermost constructor c     Same(a, b)      a equals b
//! Sort(t, s)      t is of the sort s                    Holds(call)     a built-in test is true
//! Length(l, 2)    the list l has 2 elements             Lengths         compares two lengths
//! ```

use lectern_terms::grammar::Grammar;
use lectern_terms::rule::Operation;
use lectern_terms::term::{ConstructorId, Term};

use super::code::{Expr, Operand, PrimitiveCall, Test};
use super::instruction::Instruction;

/// The pairs of operations that cannot both hold of the same operands. `Differs` is `≠` as a
/// premise of a rule, and `Unequal` is the comparison inside a term.
const OPPOSITES: [(Operation, Operation); 7] = [
    (Operation::Less, Operation::AtLeast),
    (Operation::AtMost, Operation::Greater),
    (Operation::Less, Operation::Greater),
    (Operation::Equal, Operation::Unequal),
    (Operation::Member, Operation::Absent),
    (Operation::Differs, Operation::Equal),
    (Operation::Unequal, Operation::Equal),
];

/// Whether two instructions cannot both succeed.
pub fn exclude_each_other(grammar: &Grammar, first: &Instruction, second: &Instruction) -> bool {
    contradicts(grammar, first, second) || contradicts(grammar, second, first)
}

/// Whether `later` cannot succeed once all the instructions in `passed` have succeeded.
pub fn is_sure_to_fail_after(
    grammar: &Grammar,
    passed: &[&Instruction],
    later: &Instruction,
) -> bool {
    // `Lengths` compares the length of `list` with `length`, a number or another list. Two earlier
    // tests together decide that, if each has fixed one side.
    if let Instruction::Test(Test::Lengths { list, length, are_equal }) = later
        && let Some(actual) = known_number(passed, list)
        && let Some(expected) = known_number(passed, length)
        && (actual == expected) != *are_equal
    {
        return true;
    }
    passed.iter().any(|earlier| exclude_each_other(grammar, earlier, later))
}

/// The length of a list, or the value of an integer, if a test in `passed` has fixed that number.
fn known_number(passed: &[&Instruction], operand: &Operand) -> Option<i64> {
    passed.iter().find_map(|instruction| match instruction {
        Instruction::Test(Test::Length(tested, length)) if tested == operand => {
            Some(*length as i64)
        }
        Instruction::Test(Test::Same(tested, Operand::Constant(Term::Integer(number))))
            if tested == operand =>
        {
            Some(*number)
        }
        _ => None,
    })
}

/// One half of [`exclude_each_other`]. Each kind of pair is recognised in only one order.
fn contradicts(grammar: &Grammar, first: &Instruction, second: &Instruction) -> bool {
    match (first, second) {
        (Instruction::Test(first), Instruction::Test(second)) => {
            tests_contradict(grammar, first, second)
        }
        // A `Let` computes a value, and fails if there is none.
        (Instruction::Let(Expr::Apply(lookup)), Instruction::Test(Test::Holds(condition)))
            if lookup.operation == Operation::Lookup =>
        {
            lookup_contradicts(grammar, lookup, condition)
        }
        _ => false,
    }
}

/// Whether `lookup` is `ρ(x)` and `condition` is `x ∉ dom ρ`. If the map has a default value, then
/// the lookup succeeds even for an absent key, so there is no contradiction.
fn lookup_contradicts(
    grammar: &Grammar,
    lookup: &PrimitiveCall,
    condition: &PrimitiveCall,
) -> bool {
    // A lookup has the operands `[map, key]`, and `Absent` has `[key, map]`. The keys must have one
    // sort too, since names of different sorts may be different keys. Only a *component*, a
    // declared environment or store, can have a default.
    let map_component = grammar[lookup.sorts[0]].component;
    let has_default =
        map_component.is_some_and(|index| grammar.components[index].default.is_some());
    condition.operation == Operation::Absent
        && !has_default
        && condition.operands.iter().rev().eq(&lookup.operands)
        && condition.sorts[0] == lookup.sorts[1]
}

fn tests_contradict(grammar: &Grammar, first: &Test, second: &Test) -> bool {
    match (first, second) {
        (Test::Holds(first), Test::Holds(second)) => {
            first.operands == second.operands
                && first.sorts == second.sorts
                && OPPOSITES.contains(&(first.operation, second.operation))
        }
        // `a = b` against `a ≠ b`.
        (Test::Same(left, right), Test::Holds(condition)) => {
            condition.operation == Operation::Differs && condition.operands.iter().eq([left, right])
        }
        // "`t` is `true`" against `t ≠ true`. The constant `[]` is an exception, since every list
        // has the same constructor as `[]`.
        (Test::Head(term, constructor), Test::Holds(condition)) => {
            let [compared, Operand::Constant(constant)] = &condition.operands[..] else {
                return false;
            };
            condition.operation == Operation::Differs
                && compared == term
                && constant.constructor() == Some(*constructor)
                && constant.fields().is_empty()
                && *constructor != ConstructorId::LIST
        }
        (
            Test::Lengths { list, length, are_equal: true },
            Test::Lengths { are_equal: false, .. },
        ) => second.operands() == [list, length] || second.operands() == [length, list],
        _ => {
            let are_about_one_term = first.operands().first() == second.operands().first();
            are_about_one_term && no_term_passes_both(grammar, first, second)
        }
    }
}

/// Whether two tests of the same term ask for incompatible heads (outermost constructors), sorts,
/// lengths or constants.
fn no_term_passes_both(grammar: &Grammar, first: &Test, second: &Test) -> bool {
    use Operand::Constant;
    match (first, second) {
        (Test::Length(_, left), Test::Length(_, right)) => left != right,
        (
            Test::Length(_, required),
            Test::Lengths { length: Constant(Term::Integer(forbidden)), are_equal: false, .. },
        ) => *required as i64 == *forbidden,
        (Test::Head(_, left), Test::Head(_, right)) => left != right,
        (Test::Head(_, constructor), Test::Sort(_, sort)) => {
            !grammar.may_admit(*sort, constructor.head())
        }
        (Test::Sort(_, left), Test::Sort(_, right)) => !grammar.overlap(*left, *right),
        (Test::Same(_, Constant(left)), Test::Same(_, Constant(right))) => left != right,
        (Test::Same(_, Constant(literal)), Test::Head(_, constructor)) => {
            literal.head() != constructor.head()
        }
        (Test::Same(_, Constant(literal)), Test::Sort(_, sort)) => {
            !grammar.may_admit(*sort, literal.head())
        }
        _ => false,
    }
}

//! Which tests cannot both pass. This only saves time: what it misses is tried at run time.

use lectern_terms::grammar::Grammar;
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{ConstructorId, Term};

use super::code::{Application, Expr, Instruction, Operand, Test};

const OPPOSITES: [(Operation, Operation); 7] = [
    (Less, AtLeast),
    (AtMost, Greater),
    (Less, Greater),
    (Equal, Unequal),
    (Member, Absent),
    (Differs, Equal),
    (Unequal, Equal),
];

pub fn excludes(grammar: &Grammar, a: &Instruction, b: &Instruction) -> bool {
    contradicts(grammar, a, b) || contradicts(grammar, b, a)
}

/// The same, for all that has passed. It takes two tests to say that a list is as long as a number.
pub fn all_exclude(grammar: &Grammar, passed: &[&Instruction], later: &Instruction) -> bool {
    let number = |operand: &Operand| {
        passed.iter().find_map(|instruction| match instruction {
            Instruction::Test(Test::Length(own, length)) if own == operand => Some(*length as i64),
            Instruction::Test(Test::Same(own, Operand::Constant(Term::Integer(n))))
                if own == operand =>
            {
                Some(*n)
            }
            _ => None,
        })
    };
    let is_known_false = matches!(later, Instruction::Test(Test::Lengths { list, other, are_equal })
        if number(list).zip(number(other)).is_some_and(|(a, b)| (a == b) != *are_equal));
    is_known_false || passed.iter().any(|own| excludes(grammar, own, later))
}

fn contradicts(grammar: &Grammar, a: &Instruction, b: &Instruction) -> bool {
    let Instruction::Test(b) = b else { return false };
    let a = match (a, b) {
        (Instruction::Test(a), _) => a,
        (
            Instruction::Let(Expr::Apply(Application {
                operation: Lookup, operands, sorts, ..
            })),
            Test::Holds(test),
        ) => {
            let has_default = grammar[sorts[0]]
                .component
                .is_some_and(|index| grammar.components[index].default.is_some());
            return test.operation == Absent
                && !has_default
                && test.operands.iter().rev().eq(operands)
                && test.sorts[0] == sorts[1];
        }
        _ => return false,
    };
    match (a, b) {
        (Test::Holds(a), Test::Holds(b)) => {
            a.operands == b.operands
                && a.sorts == b.sorts
                && OPPOSITES.contains(&(a.operation, b.operation))
        }
        (Test::Same(a, literal), Test::Holds(b)) => {
            b.operation == Differs && b.operands.iter().eq([a, literal])
        }
        (Test::Head(a, id), Test::Holds(b)) => {
            b.operation == Differs
                && matches!(&b.operands[..], [other, Operand::Constant(term)] if other == a && term.constructor() == Some(*id) && term.fields().is_empty() && *id != ConstructorId::LIST)
        }
        (
            Test::Lengths { list, other, are_equal: true },
            Test::Lengths { are_equal: false, .. },
        ) => b.operands() == [list, other] || b.operands() == [other, list],
        _ if a.operands().first() != b.operands().first() => false,
        (
            Test::Length(_, length),
            Test::Lengths {
                other: Operand::Constant(Term::Integer(other)), are_equal: false, ..
            },
        ) => *length as i64 == *other,
        (Test::Head(_, a), Test::Head(_, b)) => a != b,
        (Test::Head(_, id), Test::Sort(_, sort)) => !grammar.may_admit(*sort, id.head()),
        (Test::Sort(_, a), Test::Sort(_, b)) => !grammar.overlap(*a, *b),
        (Test::Length(_, a), Test::Length(_, b)) => a != b,
        (Test::Same(_, Operand::Constant(a)), Test::Same(_, Operand::Constant(b))) => a != b,
        (Test::Same(_, Operand::Constant(literal)), Test::Head(_, id)) => {
            literal.head() != id.head()
        }
        (Test::Same(_, Operand::Constant(literal)), Test::Sort(_, sort)) => {
            !grammar.may_admit(*sort, literal.head())
        }
        _ => false,
    }
}

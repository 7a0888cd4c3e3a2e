//! Quicker forms of the commonest code.

use lectern_terms::grammar::{Grammar, Sieve};
use lectern_terms::rule::Operation;
use lectern_terms::term::Term;

use super::code::{Application, Exit, Expr, Link, Op, Operand, Part, Test};

/// One operation that needs no second look at what kind of test it is, if there is such a one.
pub fn test(grammar: &Grammar, test: Test, exit: Option<Exit>) -> Op {
    let part = test.operands().first().and_then(|operand| match operand {
        Operand::Slot(slot) => Some(Part { slot: *slot, field: None }),
        Operand::Field(slot, index) => Some(Part { slot: *slot, field: Some(*index) }),
        _ => None,
    });
    match (part, &test) {
        (Some(part), Test::Head(_, id)) => Op::IsHead(part, *id, exit),
        (Some(part), Test::Sort(_, sort)) => Op::IsOfSort(part, Sieve::of(grammar, *sort), exit),
        (Some(part), Test::Holds(Application { operation: Operation::Differs, operands, .. }))
            if let Operand::Constant(Term::Constant(id)) = operands[1] =>
        {
            Op::IsNotHead(part, id, exit)
        }
        (Some(part), Test::Length(_, length)) => Op::IsOfLength(part, *length, exit),
        (Some(part), Test::Same(_, Operand::Constant(Term::Name(own)))) => {
            Op::IsName(part, own.name(), exit)
        }
        (Some(part), Test::Same(_, Operand::Constant(Term::Integer(n)))) => {
            Op::IsInteger(part, *n, exit)
        }
        _ => Op::Test(test, exit),
    }
}

/// The links from a goal's one given term to its only answer, if its first rule is no more than that.
pub fn links(ops: &[Op]) -> Option<Box<[Link]>> {
    let (mut links, mut reached, mut slots) = (Vec::<Link>::new(), Operand::Slot(0), 1);
    let go_to = |wanted: &Operand, links: &mut Vec<Link>, reached: &mut Operand| match wanted {
        _ if wanted == reached => Some(()),
        Operand::Field(slot, index) if *reached == Operand::Slot(*slot) => {
            links.push(Link { field: Some(*index), ..Link::default() });
            *reached = wanted.clone();
            Some(())
        }
        _ => None,
    };
    for op in ops {
        match op {
            Op::IsOfSort(Part { slot, field: None }, sort, _)
                if reached == Operand::Slot(*slot) =>
            {
                match links.last_mut() {
                    Some(Link { sort: last @ None, .. }) => *last = Some(*sort),
                    _ => links.push(Link { sort: Some(*sort), ..Link::default() }),
                }
            }
            Op::Let(
                Expr::Apply(Application { operation: Operation::Lookup, operands, space, .. }),
                _,
            ) => {
                let [Operand::Component(component), key] = &operands[..] else { return None };
                go_to(key, &mut links, &mut reached)?;
                let field = links
                    .pop_if(|last| last.lookup.is_none() && last.sort.is_none())
                    .and_then(|last| last.field);
                links.push(Link { field, lookup: Some((*component, *space)), sort: None });
                (reached, slots) = (Operand::Slot(slots), slots + 1);
            }
            // If a later rule could apply, an `Enter` would have come first.
            Op::Return(conclusion) if let [Expr::Operand(found)] = &conclusion.found[..] => {
                return go_to(found, &mut links, &mut reached).map(|()| links.into());
            }
            _ => break,
        }
    }
    None
}

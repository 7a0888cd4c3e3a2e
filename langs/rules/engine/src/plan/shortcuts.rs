//! Replaces the commonest code by quicker forms that do the same.
//!
//! [`op_for_test`] gives a common test an operation of its own. The machine then dispatches once,
//! on the operation, and not a second time on the kind of test.
//!
//! [`links`] takes a rule that only follows a chain from the given term to its answer, and makes a
//! list of [`Link`]s, which the machine follows without making a call. For a rule that evaluates a
//! variable:
//!
//! ```text
//! rule:   ⟨VAR(x), ρ, σ⟩ ⇓ ⟨σ(ρ(x)), σ⟩
//! links:  take field 0 and look it up in ρ; then look the result up in σ
//! ```
//!
//! A link does up to three things, in this order: it takes a field, looks the term up in a
//! *component* (an environment or a store), and tests the term's sort. The code that is replaced
//! keeps its terms in numbered *slots*, and each `Let` pushes a new slot.

use lectern_terms::grammar::{Grammar, SortTest};
use lectern_terms::rule::Operation;
use lectern_terms::term::Term;

use super::code::{
    ComponentLookup, Exit, Expr, Link, Op, Operand, PrimitiveCall, SlotOrField, Test,
};

/// The quickest operation that performs a test. `exit` is where to go on if the test fails. A
/// term's *head* is its outermost constructor.
pub fn op_for_test(grammar: &Grammar, test: Test, exit: Option<Exit>) -> Op {
    // The quick operations can read only a slot, or a field of the term in a slot.
    let tested = match test.operands().first() {
        Some(Operand::Slot(slot)) => SlotOrField { slot: *slot, field: None },
        Some(Operand::Field { slot, index }) => SlotOrField { slot: *slot, field: Some(*index) },
        _ => return Op::Test(test, exit),
    };
    match &test {
        Test::Head(_, constructor) => Op::IsHead(tested, *constructor, exit),
        Test::Sort(_, sort) => Op::IsOfSort(tested, SortTest::of(grammar, *sort), exit),
        // A constant has no fields, so a term differs from it exactly when their heads differ.
        Test::Holds(PrimitiveCall { operation: Operation::Differs, operands, .. })
            if let Operand::Constant(Term::Constant(constructor)) = operands[1] =>
        {
            Op::IsNotHead(tested, constructor, exit)
        }
        Test::Length(_, length) => Op::IsOfLength(tested, *length, exit),
        Test::Same(_, Operand::Constant(Term::Name(literal))) => {
            Op::IsName(tested, literal.name(), exit)
        }
        Test::Same(_, Operand::Constant(Term::Integer(literal))) => {
            Op::IsInteger(tested, *literal, exit)
        }
        _ => Op::Test(test, exit),
    }
}

/// The links from a goal's only given term to its only answer. Returns `None` unless the first rule
/// in `ops` does nothing but take fields, look up keys in components such as `ρ` and `σ`, and test
/// sorts.
///
/// The operations' exits are ignored: if a link fails, the machine runs `ops` after all.
pub fn links(ops: &[Op]) -> Option<Box<[Link]>> {
    let mut chain = LinkChain { links: Vec::new(), end: Operand::Slot(0), next_slot: 1 };
    for op in ops {
        match op {
            Op::IsOfSort(SlotOrField { slot, field: None }, sort, _)
                if chain.end == Operand::Slot(*slot) =>
            {
                chain.add_sort_test(*sort)
            }
            Op::Let(Expr::Apply(lookup), _) if lookup.operation == Operation::Lookup => {
                let [Operand::Component(component), key] = &lookup.operands[..] else {
                    return None;
                };
                chain.extend_to(key)?;
                // The key space keeps apart names of different sorts that are spelled alike.
                let key_space = lookup.key_space;
                chain.add_lookup(ComponentLookup { component: *component, key_space });
            }
            // The rule must find just one term. No later rule can give a second answer, or else an
            // `Op::Enter` would have come first, to make a choice point.
            Op::Return(conclusion) if let [Expr::Operand(answer)] = &conclusion.found[..] => {
                chain.extend_to(answer)?;
                return Some(chain.links.into());
            }
            _ => return None,
        }
    }
    None
}

/// The links for the operations that have been read so far.
struct LinkChain {
    links: Vec<Link>,
    /// The term that the links lead to, as the operations refer to it. At first this is slot 0,
    /// which holds the given term.
    end: Operand,
    /// The slot that the next `Let` pushes.
    next_slot: u32,
}

impl LinkChain {
    /// Makes the chain end at `target`. Returns `None` unless `target` is the present end of the
    /// chain, or a field of the present end.
    fn extend_to(&mut self, target: &Operand) -> Option<()> {
        if *target == self.end {
            return Some(());
        }
        match target {
            Operand::Field { slot, index } if self.end == Operand::Slot(*slot) => {
                self.links.push(Link { field: Some(*index), ..Link::default() });
                self.end = target.clone();
                Some(())
            }
            _ => None,
        }
    }

    fn add_sort_test(&mut self, sort: SortTest) {
        match self.links.last_mut() {
            Some(last) if last.sort.is_none() => last.sort = Some(sort),
            _ => self.links.push(Link { sort: Some(sort), ..Link::default() }),
        }
    }

    fn add_lookup(&mut self, lookup: ComponentLookup) {
        // A last link that only takes a field becomes part of the new link.
        let only_takes_field = |last: &mut Link| last.lookup.is_none() && last.sort.is_none();
        let field = self.links.pop_if(only_takes_field).and_then(|last| last.field);
        self.links.push(Link { field, lookup: Some(lookup), sort: None });
        self.end = Operand::Slot(self.next_slot);
        self.next_slot += 1;
    }
}

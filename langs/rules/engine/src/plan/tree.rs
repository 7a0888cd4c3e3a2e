//! Merges the instructions of a relation's rules into a tree, so that the work with which several
//! rules start is done once. `layout.rs` then turns the tree into the machine's code.
//!
//! A tree is made for one head (outermost constructor) of the goal's *subject*, the term that the
//! rules take apart. Tests that the head decides are left out, and so are the rules that fail such
//! a test. For the head `if`:
//!
//! ```text
//! B-IfTrue:   is `if`; call t1; is `true`;  call t2; return
//! B-IfFalse:  is `if`; call t1; is `false`; call t3; return
//! B-Succ:     is `succ`; ...
//!
//! call t1 ─┬─ is `true`  ── call t2 ── return
//!          └─ is `false` ── call t3 ── return
//! ```
//!
//! Merging keeps the order in which rules are tried, except between rules that exclude each other.

use lectern_kit::deep;
use lectern_terms::grammar::Grammar;

use super::code::{Op, Operand, Test};
use super::determinism::exclude_each_other;
use super::instruction::{CompiledRule, Instruction};

/// A node of the tree: an instruction that one or more rules share.
pub struct InstructionNode<'a> {
    pub instruction: &'a Instruction,
    /// The indices of the rules that share the instruction.
    pub rules: Vec<u32>,
    /// The alternatives that can follow, in the order in which they are tried.
    pub children: Vec<InstructionNode<'a>>,
}

/// What is known of the subject of all the goals that a tree is for.
#[derive(Clone, Copy)]
pub struct KnownSubject {
    /// Which of the goal's *slots* (local variables) holds the subject.
    pub slot: usize,
    pub head: usize,
}

/// Returns the roots of the tree, in the order in which they are tried. `subject` is `None` if the
/// goals are given no subject.
pub fn merge<'a>(
    grammar: &Grammar,
    rules: &'a [CompiledRule],
    subject: Option<KnownSubject>,
) -> Vec<InstructionNode<'a>> {
    let candidates = rules.iter().filter_map(|rule| specialise(grammar, rule, subject));
    merge_remainders(grammar, candidates.collect())
}

/// The instructions of one rule that are not yet in the tree.
struct Remainder<'a> {
    rule: u32,
    /// In reverse order, so that the next instruction can be popped.
    instructions: Vec<&'a Instruction>,
}

/// Leaves out of a rule the tests that the subject's head is sure to pass. Returns `None` if the
/// head is sure to fail a test. Only the tests before the rule's first call, or other effect,
/// count.
fn specialise<'a>(
    grammar: &Grammar,
    rule: &'a CompiledRule,
    subject: Option<KnownSubject>,
) -> Option<Remainder<'a>> {
    let mut instructions = Vec::new();
    let mut is_before_effects = true;
    for instruction in &rule.instructions {
        // A pure instruction only tests terms or builds them.
        is_before_effects &= instruction.is_pure();
        let outcome = match subject {
            Some(subject) if is_before_effects => passes_by_head(grammar, instruction, subject),
            _ => None,
        };
        match outcome {
            Some(true) => {}
            Some(false) => return None,
            None => instructions.push(instruction),
        }
    }
    instructions.reverse();
    Some(Remainder { rule: rule.index as u32, instructions })
}

/// Whether a test of the subject passes. Returns `None` if the subject's head is not enough to
/// tell, or if the instruction is no test of the subject.
fn passes_by_head(
    grammar: &Grammar,
    instruction: &Instruction,
    KnownSubject { slot, head }: KnownSubject,
) -> Option<bool> {
    let Instruction::Test(test) = instruction else { return None };
    if **test.operands().first()? != Operand::Slot(slot as u32) {
        return None;
    }
    match test {
        Test::Head(_, constructor) => Some(constructor.head() == head),
        // A *narrowing* is a further condition on the fields, as `succ t` is in the sort
        // `nv ::= 0 | succ nv` only for some `t`. Without one, the head decides.
        Test::Sort(_, sort) if grammar.narrowing(*sort, head).is_none() => {
            Some(grammar.may_admit(*sort, head))
        }
        Test::Same(_, Operand::Constant(literal)) if literal.head() != head => Some(false),
        _ => None,
    }
}

/// Makes a node of the first rule's next instruction, shared with as many later rules as possible,
/// and repeats that with the rules that are left over.
fn merge_remainders<'a>(
    grammar: &Grammar,
    mut remainders: Vec<Remainder<'a>>,
) -> Vec<InstructionNode<'a>> {
    let mut nodes = Vec::new();
    while !remainders.is_empty() {
        let mut first = remainders.remove(0);
        let Some(instruction) = first.instructions.pop() else { continue };
        let mut sharers = vec![first];
        // A `Commit` says that this equation of a function applies and no later equation may, so
        // later equations must not share the `Commit`.
        if !matches!(instruction, Instruction::Effect(Op::Commit)) {
            sharers.extend(take_sharers(grammar, instruction, &mut remainders));
        }
        let rules = sharers.iter().map(|sharer| sharer.rule).collect();
        let children = deep(|| merge_remainders(grammar, sharers));
        nodes.push(InstructionNode { instruction, rules, children });
    }
    nodes
}

/// Removes from `remainders` the rules that can share `instruction`, and returns those rules
/// without the instruction.
fn take_sharers<'a>(
    grammar: &Grammar,
    instruction: &Instruction,
    remainders: &mut Vec<Remainder<'a>>,
) -> Vec<Remainder<'a>> {
    let mut sharers = Vec::new();
    let mut index = 0;
    while let Some(remainder) = remainders.get_mut(index) {
        if remainder.remove_if_next(instruction) {
            sharers.push(remainders.remove(index));
        } else if remainder.next_tests().any(|test| exclude_each_other(grammar, instruction, test))
        {
            // This rule fails whenever the instruction passes, so later rules may overtake it.
            index += 1;
        } else {
            break;
        }
    }
    sharers
}

impl<'a> Remainder<'a> {
    /// The tests that come before any other kind of instruction.
    fn next_tests(&self) -> impl Iterator<Item = &'a Instruction> {
        let in_order = self.instructions.iter().rev().copied();
        in_order.take_while(|instruction| matches!(instruction, Instruction::Test(_)))
    }

    /// Removes `wanted` if it comes next, or can be moved ahead of all that comes before it.
    /// Returns whether `wanted` was removed.
    fn remove_if_next(&mut self, wanted: &Instruction) -> bool {
        let ends_search =
            |earlier: &&Instruction| *earlier == wanted || !may_overtake(wanted, earlier);
        // The list is reversed, so this goes through the instructions in the order in which they
        // run.
        match self.instructions.iter().rposition(ends_search) {
            Some(index) if self.instructions[index] == wanted => {
                self.instructions.remove(index);
                true
            }
            _ => false,
        }
    }
}

/// Whether `later` may run before `earlier`. That is so if `earlier` is a test, and `later` is
/// either pure or a call that cannot affect the test. A call may change a component, such as the
/// store, but changes no slot that exists.
///
/// `later` cannot depend on `earlier` having passed: an earlier rule already runs `later` at this
/// point of the tree, without that test.
fn may_overtake(later: &Instruction, earlier: &Instruction) -> bool {
    let Instruction::Test(test) = earlier else { return false };
    let is_call = matches!(later, Instruction::Effect(Op::Call(_)));
    let reads_component =
        || test.operands().iter().any(|operand| matches!(operand, Operand::Component(_)));
    later.is_pure() || (is_call && !reads_component())
}

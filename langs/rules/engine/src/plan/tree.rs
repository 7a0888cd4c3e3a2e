//! Merges the lines of a relation's rules, so that what several start with is done once.

use lectern_kit::deep;
use lectern_terms::grammar::Grammar;

use super::code::{Instruction, Op, Operand, Test};
use super::determinism::excludes;

pub struct Node<'a> {
    pub instruction: &'a Instruction,
    /// The rules that go through it.
    pub rules: Vec<u32>,
    /// What may follow, in the order in which it is tried.
    pub next: Vec<Node<'a>>,
}

/// What is left of a rule's line, last instruction first.
struct Strand<'a> {
    rule: u32,
    rest: Vec<&'a Instruction>,
}

/// `subject` is its slot and its head, if rules are picked by that.
pub fn merged<'a>(
    grammar: &Grammar,
    lines: &'a [(usize, Vec<Instruction>)],
    subject: Option<(usize, usize)>,
) -> Vec<Node<'a>> {
    let strand = |(rule, line): &'a (usize, Vec<Instruction>)| {
        let opening = line.iter().take_while(|instruction| instruction.is_pure()).count();
        let outcome = |(index, instruction): (usize, &Instruction)| {
            subject
                .filter(|_| index < opening)
                .and_then(|subject| outcome(grammar, instruction, subject))
        };
        let undecided = line
            .iter()
            .enumerate()
            .rev()
            .filter(|pair| outcome(*pair).is_none())
            .map(|(_, instruction)| instruction);
        line.iter()
            .enumerate()
            .all(|pair| outcome(pair) != Some(false))
            .then(|| Strand { rule: *rule as u32, rest: undecided.collect() })
    };
    branches(grammar, lines.iter().filter_map(strand).collect())
}

/// How a test ends, if the head of the subject is enough to tell.
fn outcome(
    grammar: &Grammar,
    instruction: &Instruction,
    (subject, head): (usize, usize),
) -> Option<bool> {
    let Instruction::Test(test) = instruction else { return None };
    match test {
        _ if *test.operands().first()? != &Operand::Slot(subject as u32) => None,
        Test::Head(_, constructor) => Some(constructor.head() == head),
        Test::Sort(_, sort) if grammar.narrowing(*sort, head).is_none() => {
            Some(grammar.may_admit(*sort, head))
        }
        Test::Same(_, Operand::Constant(literal)) if literal.head() != head => Some(false),
        _ => None,
    }
}

fn branches<'a>(grammar: &Grammar, mut strands: Vec<Strand<'a>>) -> Vec<Node<'a>> {
    let mut nodes = Vec::new();
    while !strands.is_empty() {
        let mut first = strands.remove(0);
        let Some(instruction) = first.rest.pop() else { continue };
        let (mut members, mut index) = (vec![first], 0);
        while let Some(strand) = strands
            .get_mut(index)
            .filter(|_| !matches!(instruction, Instruction::Effect(Op::Commit)))
        {
            if strand.take(instruction) {
                members.push(strands.remove(index));
            } else if strand.opening_tests().any(|test| excludes(grammar, instruction, test)) {
                // It fails whenever this passes, so later rules may go before it.
                index += 1;
            } else {
                break;
            }
        }
        let rules = members.iter().map(|member| member.rule).collect();
        nodes.push(Node { instruction, rules, next: deep(|| branches(grammar, members)) });
    }
    nodes
}

impl<'a> Strand<'a> {
    fn opening_tests(&self) -> impl Iterator<Item = &'a Instruction> {
        self.rest
            .iter()
            .rev()
            .copied()
            .take_while(|instruction| matches!(instruction, Instruction::Test(_)))
    }

    /// Removes the instruction if it comes next, or has only tests before it that it cannot affect.
    fn take(&mut self, wanted: &Instruction) -> bool {
        let may_wait = |instruction: &Instruction| match instruction {
            Instruction::Test(test) => {
                wanted.is_pure()
                    || (matches!(wanted, Instruction::Effect(Op::Call(_)))
                        && !test
                            .operands()
                            .iter()
                            .any(|operand| matches!(operand, Operand::Component(_))))
            }
            _ => false,
        };
        let index = self
            .rest
            .iter()
            .rposition(|instruction| *instruction == wanted || !may_wait(instruction));
        index
            .filter(|index| self.rest[*index] == wanted)
            .map(|index| self.rest.remove(index))
            .is_some()
    }
}

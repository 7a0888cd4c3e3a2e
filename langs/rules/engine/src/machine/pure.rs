//! The machine's innermost loop, which runs the *pure* operations: tests, the building of terms,
//! and the bookkeeping of loops over lists.
//!
//! A *frame* is a goal in progress, and its *slots* are the terms on a stack from `frame.base` up.
//! A pure operation changes nothing but those slots. So when a pure operation fails, there is
//! nothing to undo: the machine takes the operation's `Exit`, which drops some slots and jumps to
//! the next alternative. With no exit, the machine backtracks. Since there is nothing to undo, the
//! machine can also run a later rule's pure operations early, to see whether that rule needs a
//! *choice point*: a snapshot to backtrack to. An operation that is not pure, such as a call, is an
//! *effect*.

use lectern_kit::Limit;
use lectern_terms::term::{ConstructorId, Term};

use super::stacks::Machine;
use crate::plan::{Exit, Expr, LOOP_COUNTERS, Op, Operand, PrimitiveCall, Test};

/// The operation at which a sequence of pure operations has ended. It has not been run.
pub struct NextEffect<'p> {
    pub pc: usize,
    pub op: &'p Op,
}

/// Stands for a `Term::Decimal`: a fraction, or a whole number too large for 64 bits. No list has
/// such a length.
const IMPOSSIBLE_LENGTH: i64 = -1;

impl<'p> Machine<'p> {
    /// Runs the frame's code up to its next effect. Returns `None` if no alternative that a jump
    /// can reach gets that far, so that the machine must backtrack.
    #[inline(always)]
    pub(super) fn run_to_next_effect(&mut self) -> Result<Option<NextEffect<'p>>, Limit> {
        const SKIPS_IDLE_EFFECTS: bool = true;
        self.run_pure_ops::<SKIPS_IDLE_EFFECTS>(self.frame.pc)
    }

    /// Does the same for the code of later rules, from `pc`. It stops at every `Enter` and
    /// `Commit`, since those may have work to do by the time that a later rule really runs.
    #[inline(always)]
    pub(super) fn look_ahead_to_effect(
        &mut self,
        pc: usize,
    ) -> Result<Option<NextEffect<'p>>, Limit> {
        const SKIPS_IDLE_EFFECTS: bool = false;
        self.run_pure_ops::<SKIPS_IDLE_EFFECTS>(pc)
    }

    /// Drops the slots of the alternative that is being given up, and returns where to continue.
    #[inline(always)]
    pub(super) fn take_exit(&mut self, exit: Exit) -> usize {
        self.drop_slots_from(self.frame.base + exit.slots as usize);
        exit.target as usize
    }

    /// Runs operations from `pc`. Two effects can be *idle*, with nothing to do at present. `Enter`
    /// starts a rule. It is idle if there is no later rule to make a choice point for, and the
    /// frame is not restricted to one rule (`only_rule`). `Commit` drops the frame's choice points,
    /// and is idle if there are none.
    #[inline(always)]
    fn run_pure_ops<const SKIPS_IDLE_EFFECTS: bool>(
        &mut self,
        mut pc: usize,
    ) -> Result<Option<NextEffect<'p>>, Limit> {
        let ops = &self.frame.code.ops[..];
        let base = self.frame.base;
        loop {
            let (has_passed, exit) = match ops.get(pc) {
                // The six `Is` operations are quicker forms of the commonest cases of `Op::Test`.
                Some(Op::IsHead(term, constructor, exit)) => {
                    let term = self.read_slot_or_field(base, term);
                    (term.constructor() == Some(*constructor), exit)
                }
                Some(Op::IsNotHead(term, constructor, exit)) => {
                    let term = self.read_slot_or_field(base, term);
                    (term.constructor() != Some(*constructor), exit)
                }
                Some(Op::IsOfSort(term, sort, exit)) => {
                    let term = self.read_slot_or_field(base, term);
                    (sort.passes(self.engine.primitives.grammar, term), exit)
                }
                Some(Op::IsOfLength(term, length, exit)) => {
                    let term = self.read_slot_or_field(base, term);
                    (term.as_list().is_some_and(|list| list.len() == *length), exit)
                }
                Some(Op::IsName(term, name, exit)) => {
                    let term = self.read_slot_or_field(base, term);
                    (term.as_name() == Some(*name), exit)
                }
                Some(Op::IsInteger(term, expected, exit)) => {
                    let term = self.read_slot_or_field(base, term);
                    (matches!(term, Term::Integer(actual) if actual == expected), exit)
                }
                Some(Op::Test(test, exit)) => (self.passes(test)?, exit),
                Some(Op::Let(expr, exit)) => (self.push_value(expr)?, exit),
                Some(Op::Enter { next_rule: None, .. })
                    if SKIPS_IDLE_EFFECTS && self.frame.status.only_rule.is_none() =>
                {
                    (true, &None)
                }
                Some(Op::Commit) if SKIPS_IDLE_EFFECTS && !self.frame_has_choices() => {
                    (true, &None)
                }
                Some(Op::StartTurn { first_slot, lists, after_loop }) => {
                    let has_turn = self.start_turn(base + *first_slot as usize, lists);
                    pc = if has_turn { pc + 1 } else { *after_loop as usize };
                    continue;
                }
                Some(Op::EndTurn { first_slot, elements, loop_start }) => {
                    self.end_turn(base + *first_slot as usize, elements);
                    pc = *loop_start as usize;
                    continue;
                }
                // Any other operation is an effect. Past the end of the code, no rule is left.
                effect => return Ok(effect.map(|op| NextEffect { pc, op })),
            };
            if has_passed {
                pc += 1;
                continue;
            }
            let Some(exit) = exit else { return Ok(None) };
            pc = self.take_exit(*exit);
        }
    }

    /// Pushes the value of an expression. Returns false, and pushes nothing, if there is no value.
    #[inline(always)]
    fn push_value(&mut self, expr: &Expr) -> Result<bool, Limit> {
        let term = match expr {
            // `apply_quickly` handles only the commonest operands of a built-in operation.
            Expr::Apply(primitive) => match self.apply_quickly(primitive) {
                Some(term) => term,
                None => match self.apply_in_general(primitive)? {
                    Some(term) => term,
                    None => return Ok(false),
                },
            },
            _ => self.build(expr),
        };
        self.slots.push(term);
        Ok(true)
    }

    #[inline(always)]
    fn passes(&self, test: &Test) -> Result<bool, Limit> {
        let grammar = self.engine.primitives.grammar;
        Ok(match test {
            Test::Holds(condition) => match self.apply_quickly(condition) {
                Some(Term::Constant(truth)) => truth == ConstructorId::TRUE,
                _ => self.holds_in_general(condition)?,
            },
            Test::Lengths { list, length, are_equal } => {
                // `length` is a number, or another list whose length is meant.
                let as_length = |operand| match self.read(operand) {
                    Term::Integer(length) => Some(*length),
                    Term::Decimal(_) => Some(IMPOSSIBLE_LENGTH),
                    list => list.as_list().map(|list| list.len() as i64),
                };
                let lengths = as_length(list).zip(as_length(length));
                lengths.is_some_and(|(actual, expected)| (actual == expected) == *are_equal)
            }
            Test::Head(term, constructor) => self.read(term).constructor() == Some(*constructor),
            Test::Length(list, length) => {
                self.read(list).as_list().is_some_and(|list| list.len() == *length)
            }
            Test::Sort(term, sort) => grammar.admits(*sort, self.read(term)),
            Test::AllOfSort(list, sort) => {
                self.read(list).fields().iter().all(|element| grammar.admits(*sort, element))
            }
            Test::Same(left, right) => {
                self.engine.primitives.ground_terms_are_equal(self.read(left), self.read(right))?
            }
            Test::HasRuleFor(procedure, subject) => {
                // A procedure is a compiled relation or function. It has separate code for each
                // head (outermost constructor), which is empty if no rule is about that head.
                let head = self.read(subject).head();
                !self.program.code(self.engine.definition, *procedure, head).ops.is_empty()
            }
        })
    }

    #[inline(never)]
    fn holds_in_general(&self, condition: &PrimitiveCall) -> Result<bool, Limit> {
        Ok(self
            .apply_in_general(condition)?
            .is_some_and(|truth| truth.is_identical(&Term::boolean(true))))
    }

    /// Counts a *turn* (an iteration) of the loop whose slots start at `first_slot`, and pushes the
    /// next element of each list. Returns false if the loop has made all its turns. A loop's slots
    /// are two counters, and then the lists that the loop builds.
    #[inline(always)]
    fn start_turn(&mut self, first_slot: usize, lists: &[Operand]) -> bool {
        let counters = &mut self.slots[first_slot..first_slot + LOOP_COUNTERS as usize];
        // The count may be the value of a variable. If that is no `Integer`, no turn is made.
        let [Term::Integer(turn_count), Term::Integer(turns_started)] = counters else {
            return false;
        };
        if *turns_started >= *turn_count {
            return false;
        }
        let index = *turns_started as usize;
        *turns_started += 1;
        for list in lists {
            self.slots.push(self.read(list).fields()[index].clone());
        }
        true
    }

    /// Adds an element to each list that a loop builds, and drops the slots that the turn pushed.
    #[inline(always)]
    fn end_turn(&mut self, first_slot: usize, elements: &[Expr]) {
        let first_list = first_slot + LOOP_COUNTERS as usize;
        for (index, element) in elements.iter().enumerate() {
            let element = self.build(element);
            self.slots[first_list + index].push(element);
        }
        self.drop_slots_from(first_list + elements.len());
    }
}

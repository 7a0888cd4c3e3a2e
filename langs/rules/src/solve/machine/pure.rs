//! The operations that change nothing but slots: tests, and building terms.

use lectern_kit::Limit;
use smallvec::SmallVec;

use super::frames::Machine;
use crate::compute::{Computed, Miss};
use crate::plan::{Application, Exit, Expr, Op, Operand, Test};
use crate::term::{ConstructorId, Term, Terms};

impl Machine<'_> {
    /// Runs up to the first operation of another kind, and gives its index. `None` if a test fails
    /// that has nowhere to jump.
    #[inline(always)]
    pub(super) fn run_tests(&mut self, mut pc: usize) -> Result<Option<usize>, Limit> {
        let (ops, base) = (&self.frame.code.ops[..], self.frame.base);
        loop {
            let (has_passed, exit) = match ops.get(pc) {
                Some(Op::Test(test, exit)) => (self.passes(test)?, exit),
                Some(Op::Let(expr, exit)) => match self.evaluate(expr) {
                    Ok(term) => {
                        self.slots.push(term);
                        (true, exit)
                    }
                    Err(Miss::Refused(_)) => (false, exit),
                    Err(Miss::Limit(limit)) => return Err(limit),
                },
                Some(Op::Next { turns, over, done }) => {
                    pc = if self.next_turn(base + *turns as usize, over) {
                        pc + 1
                    } else {
                        *done as usize
                    };
                    continue;
                }
                Some(Op::Collect { turns, makes, next }) => {
                    let lists = base + *turns as usize + 2;
                    for (index, element) in makes.iter().enumerate() {
                        let element = self.build(element);
                        self.slots[lists + index].push(element);
                    }
                    self.slots.truncate(lists + makes.len());
                    pc = *next as usize;
                    continue;
                }
                other => return Ok(other.map(|_| pc)),
            };
            match exit {
                _ if has_passed => pc += 1,
                Some(exit) => pc = self.leave(*exit),
                None => return Ok(None),
            }
        }
    }

    /// Gives up a branch that has had no effects.
    #[inline(always)]
    pub(super) fn leave(&mut self, exit: Exit) -> usize {
        self.slots.truncate(self.frame.base + exit.slots as usize);
        if self.program.has_unknowns {
            // Such code shares nothing, so every branch starts from the goal.
            self.state =
                self.frame.goal().expect("goals are kept where there are unknowns").state.clone();
        }
        exit.target as usize
    }

    #[inline(always)]
    pub(super) fn get<'a>(&'a self, operand: &'a Operand) -> &'a Term {
        let slot = |slot: &u32| &self.slots[self.frame.base + *slot as usize];
        let field =
            |term: &'a Term, index: &u32| &self.state.resolve(term).fields()[*index as usize];
        match operand {
            Operand::Slot(index) => slot(index),
            Operand::Field(node, index) => field(slot(node), index),
            Operand::Path(node, path) => path.iter().fold(slot(node), field),
            Operand::Component(index) => &self.state.components()[*index as usize],
            Operand::Constant(term) => term,
            Operand::Version(_) => unreachable!("versions are located when a rule is compiled"),
        }
    }

    /// Of anything but an application.
    #[inline(always)]
    pub(super) fn build(&self, expr: &Expr) -> Term {
        match expr {
            Expr::Operand(operand) => self.get(operand).clone(),
            _ => self.build_node(expr),
        }
    }

    fn build_node(&self, expr: &Expr) -> Term {
        let Expr::Node(id, fields) = expr else {
            unreachable!("what may fail is put in a slot first")
        };
        let mut terms = Terms::new();
        fields.iter().for_each(|field| terms.push(self.build(field)));
        Term::node(*id, self.span_of(&self.frame), terms)
    }

    #[inline(always)]
    fn evaluate(&mut self, expr: &Expr) -> Computed {
        if let Expr::Apply(application) = expr {
            self.apply(application)
        } else {
            Ok(self.build(expr))
        }
    }

    #[inline(never)]
    fn apply(&mut self, Application { operation, operands, sorts }: &Application) -> Computed {
        let calculator = &self.engine.calculator;
        if self.program.has_unknowns || operation.needs_state() {
            let operands: Terms =
                operands.iter().map(|operand| self.get(operand).clone()).collect();
            return calculator.apply(*operation, sorts, &operands, &mut self.state);
        }
        let many: SmallVec<[&Term; 4]>;
        let two: [&Term; 2];
        let terms = match &operands[..] {
            [only] => {
                two = [self.get(only); 2];
                &two[..1]
            }
            [first, second] => {
                two = [self.get(first), self.get(second)];
                &two[..]
            }
            all => {
                many = all.iter().map(|operand| self.get(operand)).collect();
                &many[..]
            }
        };
        calculator.compute(*operation, sorts, terms)
    }

    #[inline(always)]
    fn passes(&mut self, test: &Test) -> Result<bool, Limit> {
        let grammar = self.engine.calculator.grammar;
        Ok(match test {
            Test::Holds(application) => match self.apply(application) {
                Ok(truth) => {
                    matches!(self.state.resolve(&truth), Term::Constant(ConstructorId::TRUE))
                }
                Err(Miss::Refused(_)) => false,
                Err(Miss::Limit(limit)) => return Err(limit),
            },
            Test::Lengths { list, other, are_equal } => {
                let length = |operand| match self.state.resolve(self.get(operand)) {
                    Term::Integer(length) => Some(*length),
                    list => list.as_list().map(|list| list.len() as i64),
                };
                length(list).zip(length(other)).is_some_and(|(a, b)| (a == b) == *are_equal)
            }
            _ if self.program.has_unknowns => self.can_pass(test)?,
            Test::Head(term, id) => self.get(term).constructor() == Some(*id),
            Test::Length(list, length, _) => {
                self.get(list).as_list().is_some_and(|list| list.len() == *length)
            }
            Test::Sort(term, sort) => grammar.admits(*sort, self.get(term)),
            Test::AllOfSort(list, sort) => {
                self.get(list).fields().iter().all(|term| grammar.admits(*sort, term))
            }
            Test::Same(a, b) => self.engine.calculator.equal(self.get(a), self.get(b))?,
            Test::CanStart(procedure, term) => !self
                .program
                .code(self.engine.definition, *procedure, self.get(term).head())
                .ops
                .is_empty(),
        })
    }

    /// Passes a test by solving unknowns, if that is what it takes.
    #[inline(never)]
    fn can_pass(&mut self, test: &Test) -> Result<bool, Limit> {
        let calculator = &self.engine.calculator;
        let terms: Terms = test
            .operands()
            .into_iter()
            .map(|operand| self.state.resolve(self.get(operand)).clone())
            .collect();
        let state = &mut self.state;
        match (test, &terms[0]) {
            (Test::Head(_, id), unknown @ Term::Unknown(..)) => {
                calculator.give_form(unknown, *id, state)
            }
            (Test::Head(_, id), term) => Ok(term.constructor() == Some(*id)),
            (Test::Length(_, length, sort), unknown @ Term::Unknown(..)) => {
                calculator.give_length(unknown, *length, *sort, state)
            }
            (Test::Length(_, length, _), term) => {
                Ok(term.as_list().is_some_and(|list| list.len() == *length))
            }
            (Test::Sort(_, sort), term) => calculator.constrain(term, *sort, state),
            (Test::AllOfSort(_, sort), list) => {
                list.fields().iter().try_fold(true, |so_far, term| {
                    Ok(so_far && calculator.constrain(term, *sort, state)?)
                })
            }
            (Test::Same(..), term) => calculator.unify(term, &terms[1], state),
            (Test::Holds(_) | Test::Lengths { .. } | Test::CanStart(..), _) => Ok(true),
        }
    }

    #[inline(always)]
    fn next_turn(&mut self, first: usize, over: &[Operand]) -> bool {
        let [Term::Integer(turns), Term::Integer(turn)] = &mut self.slots[first..first + 2] else {
            return false;
        };
        if *turn >= *turns {
            return false;
        }
        let index = *turn as usize;
        *turn += 1;
        for list in over {
            self.slots.push(self.state.resolve(self.get(list)).fields()[index].clone());
        }
        true
    }
}

//! The operations that change nothing but slots: tests, and building terms.

use lectern_kit::Limit;
use lectern_terms::primitives::{Computed, PrimitiveFailure};
use lectern_terms::term::{ConstructorId, Term, Terms};
use smallvec::SmallVec;

use super::frames::Machine;
use super::quick;
use crate::plan::{Application, Exit, Expr, Link, Op, Operand, Part, Test};

impl<'p> Machine<'p> {
    /// Runs up to the first operation of another kind, and gives it with its index. `None` if a test fails
    /// that has nowhere to jump.
    #[inline(always)]
    pub(super) fn run_tests<const LOOKS_AHEAD: bool>(
        &mut self,
        mut pc: usize,
    ) -> Result<Option<(usize, &'p Op)>, Limit> {
        let (ops, base) = (&self.frame.code.ops[..], self.frame.base);
        loop {
            let (has_passed, exit) = match ops.get(pc) {
                Some(Op::IsHead(part, id, exit)) => {
                    (self.part(base, part).constructor() == Some(*id), exit)
                }
                Some(Op::IsNotHead(part, id, exit)) => {
                    (self.part(base, part).constructor() != Some(*id), exit)
                }
                Some(Op::IsOfSort(part, sort, exit)) => {
                    (sort.passes(self.engine.primitives.grammar, self.part(base, part)), exit)
                }
                Some(Op::IsOfLength(part, length, exit)) => (
                    self.part(base, part).as_list().is_some_and(|list| list.len() == *length),
                    exit,
                ),
                Some(Op::IsName(part, name, exit)) => {
                    (self.part(base, part).as_name() == Some(*name), exit)
                }
                Some(Op::IsInteger(part, n, exit)) => {
                    (matches!(self.part(base, part), Term::Integer(own) if own == n), exit)
                }
                Some(Op::Test(test, exit)) => (self.passes(test)?, exit),
                Some(Op::Let(expr, exit)) => (self.evaluate(expr)?, exit),
                Some(Op::Enter { next_rule: None, .. })
                    if !LOOKS_AHEAD && self.frame.own.only_rule.is_none() =>
                {
                    (true, &None)
                }
                Some(Op::Commit) if !LOOKS_AHEAD && !self.has_choices() => (true, &None),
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
                    self.drop_slots_from(lists + makes.len());
                    pc = *next as usize;
                    continue;
                }
                other => return Ok(other.map(|op| (pc, op))),
            };
            if has_passed {
                pc += 1;
                continue;
            }
            let Some(exit) = exit else { return Ok(None) };
            pc = self.leave(*exit);
        }
    }

    /// The slots of a frame are few, and most hold nothing to free.
    #[inline(always)]
    pub(super) fn drop_slots_from(&mut self, first: usize) {
        while self.slots.len() > first {
            self.slots.pop().into_iter().for_each(Term::discard);
        }
    }

    /// Gives up a branch that has had no effects.
    #[inline(always)]
    pub(super) fn leave(&mut self, exit: Exit) -> usize {
        self.drop_slots_from(self.frame.base + exit.slots as usize);
        exit.target as usize
    }

    #[inline(always)]
    pub(super) fn get<'a>(&'a self, operand: &'a Operand) -> &'a Term {
        let slots = &self.slots[..];
        match operand {
            Operand::Slot(slot) => &slots[self.frame.base + *slot as usize],
            Operand::Field(slot, index) => {
                self.field(&slots[self.frame.base + *slot as usize], *index)
            }
            Operand::Path(slot, path) => {
                let mut term = &slots[self.frame.base + *slot as usize];
                for index in path {
                    term = self.field(term, *index);
                }
                term
            }
            Operand::Component(index) => &self.state.components()[*index as usize],
            Operand::Constant(term) => term,
            Operand::Version(_) => unreachable!("versions are located when a rule is compiled"),
        }
    }

    #[inline(always)]
    fn part(&self, base: usize, part: &Part) -> &Term {
        let whole = &self.slots[base + part.slot as usize];
        part.field.map_or(whole, |index| self.field(whole, index))
    }

    #[inline(always)]
    pub(super) fn follow<'a>(&'a self, links: &[Link], mut term: &'a Term) -> Option<&'a Term> {
        for Link { field, lookup, sort } in links {
            term = field.map_or(term, |index| self.field(term, index));
            if let Some((component, space)) = *lookup {
                let Term::Map(map) = &self.state.components()[component as usize] else {
                    return None;
                };
                term = map.find(term, space)?;
            }
            sort.is_none_or(|sort| sort.passes(self.engine.primitives.grammar, term))
                .then_some(())?;
        }
        Some(term)
    }

    #[inline(always)]
    fn field<'a>(&'a self, term: &'a Term, index: u32) -> &'a Term {
        &term.fields()[index as usize]
    }

    /// Of anything but an application.
    #[inline(always)]
    pub(super) fn build(&self, expr: &Expr) -> Term {
        match expr {
            Expr::Operand(operand) => self.get(operand).clone(),
            _ => self.build_node(expr),
        }
    }

    #[inline(never)]
    fn build_node(&self, expr: &Expr) -> Term {
        let Expr::Node(id, fields) = expr else {
            unreachable!("what may fail is put in a slot first")
        };
        Term::node(*id, self.span_of(&self.frame), self.build_all(fields))
    }

    #[inline(always)]
    pub(super) fn build_all(&self, exprs: &[Expr]) -> Terms {
        // The commonest are made in their places.
        match exprs {
            [a] => Terms::from_buf_and_len([self.build(a), Term::NOTHING, Term::NOTHING], 1),
            [a, b] => Terms::from_buf_and_len([self.build(a), self.build(b), Term::NOTHING], 2),
            _ => exprs.iter().map(|expr| self.build(expr)).collect(),
        }
    }

    /// Pushes its value, and says whether it has one.
    #[inline(always)]
    fn evaluate(&mut self, expr: &Expr) -> Result<bool, Limit> {
        let term = match expr {
            Expr::Apply(application) => match self.at_once(application) {
                Some(term) => term,
                None => match self.value_of(application)? {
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
    pub(super) fn at_once(
        &self,
        Application { operation, operands, space, .. }: &Application,
    ) -> Option<Term> {
        match &operands[..] {
            [a, b] => quick::binary(*operation, self.get(a), self.get(b), *space),
            [map, keys, values] => {
                quick::ternary(*operation, self.get(map), self.get(keys), self.get(values), *space)
            }
            [only] => quick::unary(*operation, self.get(only)),
            _ => None,
        }
    }

    #[inline(never)]
    pub(super) fn value_of(
        &self,
        Application { operation, operands, sorts, .. }: &Application,
    ) -> Result<Option<Term>, Limit> {
        let mut terms = SmallVec::<[&Term; 4]>::new();
        operands.iter().for_each(|operand| terms.push(self.get(operand)));
        if_any(self.engine.primitives.perform(*operation, sorts, &terms))
    }

    #[inline(always)]
    fn passes(&self, test: &Test) -> Result<bool, Limit> {
        let grammar = self.engine.primitives.grammar;
        Ok(match test {
            Test::Holds(application) => match self.at_once(application) {
                Some(Term::Constant(truth)) => truth == ConstructorId::TRUE,
                _ => self.holds(application)?,
            },
            Test::Lengths { list, other, are_equal } => {
                let length = |operand| match self.get(operand) {
                    Term::Integer(length) => Some(*length),
                    Term::Decimal(_) => Some(-1),
                    list => list.as_list().map(|list| list.len() as i64),
                };
                length(list).zip(length(other)).is_some_and(|(a, b)| (a == b) == *are_equal)
            }
            Test::Head(term, id) => self.get(term).constructor() == Some(*id),
            Test::Length(list, length) => {
                self.get(list).as_list().is_some_and(|list| list.len() == *length)
            }
            Test::Sort(term, sort) => grammar.admits(*sort, self.get(term)),
            Test::AllOfSort(list, sort) => {
                self.get(list).fields().iter().all(|term| grammar.admits(*sort, term))
            }
            Test::Same(a, b) => self.engine.primitives.equal(self.get(a), self.get(b))?,
            Test::CanStart(procedure, term) => !self
                .program
                .code(self.engine.definition, *procedure, self.get(term).head())
                .ops
                .is_empty(),
        })
    }

    #[inline(never)]
    fn holds(&self, application: &Application) -> Result<bool, Limit> {
        Ok(self.value_of(application)?.is_some_and(|truth| truth.is(&Term::boolean(true))))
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
            self.slots.push(self.get(list).fields()[index].clone());
        }
        true
    }
}

/// With no unknowns, nothing waits.
#[inline(always)]
pub fn if_any(computed: Computed) -> Result<Option<Term>, Limit> {
    if let Err(PrimitiveFailure::Limit(limit)) = computed { Err(limit) } else { Ok(computed.ok()) }
}

//! How the machine, which runs compiled rules, gets terms: it reads operands from the *slots*
//! (local variables) of the running goal's frame and from the state's *components* (environments
//! and stores), builds new nodes, and applies *primitives*, which are the built-in operations.
//! Nothing here changes the machine.

use lectern_kit::Limit;
use lectern_terms::primitives::{Computed, PrimitiveFailure};
use lectern_terms::term::{Term, Terms};
use smallvec::SmallVec;

use super::quick;
use super::stacks::Machine;
use crate::plan::{Expr, Link, Operand, PrimitiveCall, SlotOrField};

impl Machine<'_> {
    /// The term that an operand of the running frame refers to.
    #[inline(always)]
    pub(super) fn read<'a>(&'a self, operand: &'a Operand) -> &'a Term {
        let slots = &self.slots[..];
        match operand {
            Operand::Slot(slot) => &slots[self.frame.base + *slot as usize],
            Operand::Field { slot, index } => {
                field_of(&slots[self.frame.base + *slot as usize], *index)
            }
            Operand::Path { slot, indices } => {
                let mut term = &slots[self.frame.base + *slot as usize];
                for index in indices {
                    term = field_of(term, *index);
                }
                term
            }
            Operand::Component(component) => &self.state.components()[*component as usize],
            Operand::Constant(term) => term,
            // A version is a component's value at some point in a rule, such as `σ1`. The compiler
            // replaces each version by the slot or component that holds it.
            Operand::Version(_) => unreachable!("versions are located when a rule is compiled"),
        }
    }

    /// Like [`Machine::read`], for the simplest operands. `base` is where the frame's slots start.
    #[inline(always)]
    pub(super) fn read_slot_or_field(&self, base: usize, operand: &SlotOrField) -> &Term {
        let term = &self.slots[base + operand.slot as usize];
        operand.field.map_or(term, |index| field_of(term, index))
    }

    /// Answers a goal without a call, for a rule as simple as `ρ ⊢ x ⇓ ρ(x)`. Starting from `term`,
    /// each link may take a field, then look the result up in a component, and then test its sort.
    /// Returns `None` if a lookup or a test fails, in which case the goal's code must be run.
    #[inline(always)]
    pub(super) fn follow_links<'a>(
        &'a self,
        links: &[Link],
        mut term: &'a Term,
    ) -> Option<&'a Term> {
        for Link { field, lookup, sort } in links {
            if let Some(index) = *field {
                term = field_of(term, index);
            }
            if let Some(lookup) = *lookup {
                let Term::Map(map) = &self.state.components()[lookup.component as usize] else {
                    return None;
                };
                // `key_space` tells apart names of different kinds, such as `a` the variable and
                // `a` the type variable.
                term = map.find(term, lookup.key_space)?;
            }
            if let Some(sort) = *sort
                && !sort.passes(self.engine.primitives.grammar, term)
            {
                return None;
            }
        }
        Some(term)
    }

    /// The value of an expression, which must not be the application of a primitive.
    #[inline(always)]
    pub(super) fn build(&self, expr: &Expr) -> Term {
        match expr {
            Expr::Operand(operand) => self.read(operand).clone(),
            _ => self.build_node(expr),
        }
    }

    #[inline(always)]
    pub(super) fn build_all(&self, exprs: &[Expr]) -> Terms {
        // One or two terms are the commonest cases, and are written straight into the buffer.
        // `NOTHING` pads the buffer to its size of three.
        match exprs {
            [only] => Terms::from_buf_and_len([self.build(only), Term::NOTHING, Term::NOTHING], 1),
            [first, second] => {
                Terms::from_buf_and_len([self.build(first), self.build(second), Term::NOTHING], 2)
            }
            _ => exprs.iter().map(|expr| self.build(expr)).collect(),
        }
    }

    /// Applies a primitive by a fast path of `quick.rs`. `None` means only that no fast path gave a
    /// value, so [`Machine::apply_in_general`] must be asked.
    #[inline(always)]
    pub(super) fn apply_quickly(&self, primitive: &PrimitiveCall) -> Option<Term> {
        let PrimitiveCall { operation, operands, key_space, .. } = primitive;
        match &operands[..] {
            [left, right] => {
                quick::binary(*operation, self.read(left), self.read(right), *key_space)
            }
            [map, keys, values] => quick::ternary(
                *operation,
                self.read(map),
                self.read(keys),
                self.read(values),
                *key_space,
            ),
            [only] => quick::unary(*operation, self.read(only)),
            _ => None,
        }
    }

    /// Applies any primitive. Returns `None` if the primitive has no value for these operands.
    #[inline(never)]
    pub(super) fn apply_in_general(
        &self,
        primitive: &PrimitiveCall,
    ) -> Result<Option<Term>, Limit> {
        let mut terms = SmallVec::<[&Term; 4]>::new();
        for operand in &primitive.operands {
            terms.push(self.read(operand));
        }
        let result = self.engine.primitives.perform(primitive.operation, &primitive.sorts, &terms);
        value_if_defined(result)
    }

    /// A new node gets the span of the term that the goal is about, so that an error about the node
    /// can point into the user's program.
    #[inline(never)]
    fn build_node(&self, expr: &Expr) -> Term {
        let Expr::Node(constructor, fields) = expr else {
            unreachable!("what may fail is put in a slot first")
        };
        Term::node(*constructor, self.span_of(&self.frame), self.build_all(fields))
    }
}

/// The result of a primitive, or `None` if there is no result. The machine has no unknowns (logic
/// variables) for a primitive to wait for, so every failure but a limit means that the primitive is
/// undefined.
#[inline(always)]
pub fn value_if_defined(result: Computed) -> Result<Option<Term>, Limit> {
    if let Err(PrimitiveFailure::Limit(limit)) = result { Err(limit) } else { Ok(result.ok()) }
}

#[inline(always)]
fn field_of(term: &Term, index: u32) -> &Term {
    &term.fields()[index as usize]
}

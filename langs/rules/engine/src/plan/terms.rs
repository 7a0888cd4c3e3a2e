//! The instructions that match a pattern, and those that build a term.

use lectern_terms::grammar::Meaning;
use lectern_terms::rule::{Form, Operation, Pattern};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::code::{Application, Expr, Instruction, Op, Operand, Test};
use super::compiler::{Compiler, Kind, Value};
use crate::modes::Mode;

impl Compiler<'_, '_> {
    pub fn matches(&mut self, pattern: &Pattern, value: Value) {
        let grammar = &self.definition.grammar;
        match &*pattern.form {
            Form::Variable(name) if self.variable(*name).is_none() => {
                let is_sure = match value.kind {
                    Kind::Term => grammar.is_surely_within(value.sort, pattern.sort),
                    Kind::List => {
                        grammar.is_unsorted(pattern.sort)
                            || grammar[pattern.sort]
                                .list
                                .is_some_and(|list| grammar.is_surely_within(value.sort, list.sort))
                    }
                    Kind::Zipper | Kind::Length => true,
                };
                if !is_sure {
                    self.test(Test::Sort(value.operand.clone(), pattern.sort));
                }
                let value = if is_sure { value } else { Value::of(value.operand, pattern.sort) };
                self.line.variables.push((*name, value));
            }
            Form::Node(id, fields, _) => {
                let operand = self.in_slot(value.operand);
                self.test(Test::Head(operand.clone(), *id));
                fields.iter().enumerate().for_each(|(index, field)| {
                    self.matches(field, self.field(*id, &operand, index))
                });
                self.line.matched.push((pattern.clone(), operand));
            }
            Form::List(parts) => {
                let operand = self.in_slot(value.operand);
                self.matches_list(parts, Value { operand: operand.clone(), ..value });
                self.line.matched.push((pattern.clone(), operand));
            }
            Form::Plug(context, inner) => {
                let splits = self.apply(Operation::Splits(context.sort), [value.operand.clone()]);
                let split = self.choose(splits);
                self.matches(inner, Value::of(field_of(&split, 1), SortId::ANY));
                self.matches(
                    context,
                    Value { operand: field_of(&split, 0), sort: context.sort, kind: Kind::Zipper },
                );
                self.line.matched.push((pattern.clone(), value.operand));
            }
            Form::Literal(term) if term.is(&Term::NOTHING) => {}
            _ => {
                let (found, wanted) = (self.whole(value), self.value(pattern).operand);
                if found != wanted {
                    self.test(Test::Same(found.clone(), wanted));
                }
                self.line.matched.extend(
                    (matches!(*pattern.form, Form::Literal(_))
                        && matches!(found, Operand::Slot(_)))
                    .then(|| (pattern.clone(), found)),
                );
            }
        }
    }

    /// A term, in a place where it can be looked at.
    pub fn value(&mut self, term: &Pattern) -> Value {
        match term.as_variable().and_then(|name| self.variable(name)) {
            Some(value) if matches!(value.kind, Kind::Term | Kind::List) => value,
            _ => {
                let expr = self.build(term);
                let is_sure = term.is_surely_of(&self.definition.grammar, term.sort)
                    && !matches!(*term.form, Form::List(_) | Form::Apply(Operation::NewKey(_), _));
                Value::of(self.operand(expr), if is_sure { term.sort } else { SortId::ANY })
            }
        }
    }

    pub fn infallible(&mut self, term: &Pattern) -> Expr {
        match self.build(term) {
            fallible @ Expr::Apply(_) => Expr::Operand(self.slot_for(fallible)),
            other => other,
        }
    }

    pub fn build(&mut self, term: &Pattern) -> Expr {
        if let Some((_, operand)) = self.line.matched.iter().rfind(|(matched, _)| matched == term) {
            return Expr::Operand(operand.clone());
        }
        Expr::Operand(match &*term.form {
            Form::Variable(name) => {
                let value = self
                    .variable(*name)
                    .expect("a moded rule binds each variable before it uses it");
                self.whole(value)
            }
            Form::Literal(literal) => Operand::Constant(literal.clone()),
            Form::Node(id, fields, _) if fields.is_empty() => {
                Operand::Constant(Term::Constant(*id))
            }
            Form::Node(id, fields, _) => {
                return Expr::Node(
                    *id,
                    fields.iter().map(|field| self.infallible(field)).collect(),
                );
            }
            Form::List(parts) => return self.build_list(parts),
            Form::Run(repeated, body) => self.build_run(repeated, body),
            Form::Splice(list) => return self.build(list),
            Form::Plug(context, inner) => {
                let context = context
                    .as_variable()
                    .and_then(|name| self.variable(name))
                    .unwrap_or_else(|| self.value(context));
                let inner = self.value(inner).operand;
                self.apply(Operation::Plug, [context.operand, inner])
            }
            Form::Apply(Operation::Present(index), _) => self.line.components.meant(*index),
            // With nothing to wrap the term in, it is only tested.
            Form::Apply(Operation::Cast(sort), terms)
                if self.definition.grammar.wrappers(*sort).next().is_none() =>
            {
                let operand = self.value(&terms[0]).operand;
                self.test(Test::Sort(operand.clone(), *sort));
                operand
            }
            Form::Apply(Operation::NewKey(sort), terms) => {
                let operands = terms.iter().map(|term| self.value(term).operand).collect();
                self.push(Instruction::Effect(Op::Invent(*sort, operands)));
                Operand::Slot(self.line.slots - 1)
            }
            Form::Apply(operation, terms) => {
                let operands = terms.iter().map(|term| self.value(term).operand).collect();
                let sorts: Vec<_> = terms.iter().map(Pattern::element_sort).collect();
                let space = sorts.get(1).map_or(0, |key| self.definition.grammar.key_space(*key));
                return Expr::Apply(Application { operation: *operation, operands, sorts, space });
            }
            Form::Call(function, arguments) => {
                let mode = Mode::forward(&self.definition[*function]);
                Operand::Slot(self.call(
                    *function,
                    mode,
                    &arguments.iter().collect::<Vec<_>>(),
                    &[],
                    false,
                ))
            }
            Form::Indexed { .. } => unreachable!("indices are resolved when a rule is read"),
        })
    }

    /// As a plain term.
    pub fn whole(&mut self, value: Value) -> Operand {
        match value.kind {
            Kind::Zipper => {
                self.apply(Operation::Plug, [value.operand, Operand::Constant(Term::HOLE)])
            }
            Kind::Length => self.apply(Operation::Length, [value.operand]),
            Kind::Term | Kind::List => value.operand,
        }
    }

    /// Only a slot has fields.
    pub fn in_slot(&mut self, operand: Operand) -> Operand {
        if operand.slot().is_some() { operand } else { self.slot_for(Expr::Operand(operand)) }
    }

    fn field(&self, id: ConstructorId, node: &Operand, index: usize) -> Value {
        let grammar = &self.definition.grammar;
        let Some(own) = grammar[id].fields().nth(index) else {
            return Value::of(field_of(node, index), SortId::ANY);
        };
        // In format 1, forms that only look alike share a constructor.
        let mut others = grammar
            .productions
            .iter()
            .filter(|form| form.meaning == Meaning::Builds(id))
            .filter_map(|form| form.fields().nth(index));
        let sort = if others.all(|other| grammar.is_surely_within(other.sort, own.sort)) {
            own.sort
        } else {
            SortId::ANY
        };
        Value {
            operand: field_of(node, index),
            sort,
            kind: if own.list.is_some() { Kind::List } else { Kind::Term },
        }
    }
}

pub fn field_of(node: &Operand, index: usize) -> Operand {
    match node {
        Operand::Slot(slot) => Operand::Field(*slot, index as u32),
        Operand::Field(slot, first) => Operand::Path(*slot, [*first, index as u32].into()),
        Operand::Path(slot, path) => {
            Operand::Path(*slot, path.iter().copied().chain([index as u32]).collect())
        }
        _ => unreachable!("a term is put in a slot before it is taken apart"),
    }
}

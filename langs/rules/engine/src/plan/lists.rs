//! The instructions for lists: splits, runs, and premises about every element.

use lectern_kit::Name;
use lectern_terms::rule::{Form, Operation, Pattern, Repeated, listed};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::code::{Application, Expr, Instruction, Loop, Operand, Test};
use super::compiler::{Compiler, Kind, Value};
use super::terms::field_of;
use crate::modes;

impl Compiler<'_, '_> {
    pub fn matches_list(&mut self, parts: &[Pattern], list: Value) {
        let own = self.definition.grammar[list.sort].list.map(|field| field.sort);
        let sort = if list.kind == Kind::List { list.sort } else { own.unwrap_or(SortId::ANY) };
        let (is_list, list) = (list.kind == Kind::List || own.is_some(), list.operand);
        let Some(last_run) = parts.iter().rposition(Pattern::is_many) else {
            self.test(Test::Length(list.clone(), parts.len()));
            return parts.iter().enumerate().for_each(|(index, part)| {
                self.matches(part, Value::of(field_of(&list, index), sort))
            });
        };
        if !is_list {
            self.test(Test::Head(list.clone(), ConstructorId::LIST));
        }
        if let [only] = parts {
            return self.matches_many(only, Value { operand: list, sort, kind: Kind::List });
        }
        let (length, mut start, mut runs) =
            (self.apply(Operation::Length, [list.clone()]), integer(0), Vec::new());
        for (index, part) in parts.iter().enumerate() {
            if !part.is_many() {
                let element = self.apply(Operation::Nth, [list.clone(), start.clone()]);
                self.matches(part, Value::of(element, sort));
                start = if index + 1 < parts.len() {
                    self.apply(Operation::Add, [start, integer(1)])
                } else {
                    start
                };
                continue;
            }
            let limit = self.apply(
                Operation::Subtract,
                [
                    length.clone(),
                    integer(parts[index..].iter().filter(|later| !later.is_many()).count()),
                ],
            );
            let end = match part.variables().first().and_then(|(name, _)| self.variable(*name)) {
                _ if index == last_run => limit,
                _ if !part.is_greedy() => {
                    let ends = self.apply(Operation::Range, [start.clone(), limit]);
                    self.choose(ends)
                }
                Some(known) => {
                    let length = self.apply(Operation::Length, [known.operand]);
                    self.apply(Operation::Add, [start.clone(), length])
                }
                None => {
                    self.apply(Operation::Leading(part.sort), [list.clone(), start.clone(), limit])
                }
            };
            let bounds = [list.clone(), std::mem::replace(&mut start, end.clone()), end];
            // Cutting costs more than the tests of single elements, which mostly fail.
            runs.push((part, bounds));
            if part.is_greedy() || index + 1 == parts.len() {
                self.match_runs(&mut runs, sort);
            }
        }
        self.match_runs(&mut runs, sort);
    }

    fn match_runs(&mut self, runs: &mut Vec<(&Pattern, [Operand; 3])>, sort: SortId) {
        for (part, bounds) in runs.drain(..) {
            let operand = self.apply(Operation::Slice, bounds);
            self.matches_many(part, Value { operand, sort, kind: Kind::List });
        }
    }

    fn matches_many(&mut self, part: &Pattern, list: Value) {
        let (repeated, body) = match &*part.form {
            Form::Run(repeated, body) => (repeated, body),
            _ => return part.parts().for_each(|whole| self.matches(whole, list.clone())),
        };
        match body
            .as_variable()
            .filter(|name| repeated.over.contains(name))
            .map(|name| (listed(name), self.variable(listed(name))))
        {
            Some((_, Some(known))) => self.test(Test::Same(list.operand.clone(), known.operand)),
            Some((name, None)) => {
                let is_sure = self.definition.grammar.is_surely_within(list.sort, body.sort);
                if !is_sure {
                    self.test(Test::AllOfSort(list.operand.clone(), body.sort));
                }
                self.line.variables.push((
                    name,
                    Value { sort: if is_sure { list.sort } else { body.sort }, ..list.clone() },
                ));
            }
            None => {
                let (over, makes): (Vec<_>, Vec<_>) =
                    repeated.over.iter().partition(|name| self.variable(listed(**name)).is_some());
                let element = Name::new("#element");
                self.line.variables.push((listed(element), list));
                self.repeat(
                    &[&over[..], &[element]].concat(),
                    repeated.length,
                    None,
                    &makes,
                    &|inner| {
                        inner
                            .variable(element)
                            .into_iter()
                            .for_each(|element| inner.matches(body, element));
                    },
                );
                return;
            }
        }
        self.note_length(repeated.length, &list.operand, true);
    }

    pub fn build_list(&mut self, parts: &[Pattern]) -> Expr {
        let mut lists: Vec<_> = parts
            .chunk_by(|a, b| !a.is_many() && !b.is_many())
            .map(|chunk| match chunk {
                [many] if many.is_many() => self.infallible(many),
                singles => Expr::Node(
                    ConstructorId::LIST,
                    singles.iter().map(|single| self.infallible(single)).collect(),
                ),
            })
            .collect();
        match lists.len() {
            0 => Expr::Operand(Operand::Constant(Term::list([]))),
            1 => lists.remove(0),
            count => {
                let operands = lists.into_iter().map(|list| self.operand(list)).collect();
                Expr::Apply(Application {
                    operation: Operation::Concatenate,
                    operands,
                    sorts: vec![SortId::LIST; count],
                    space: 0,
                })
            }
        }
    }

    pub fn build_run(&mut self, repeated: &Repeated, body: &Pattern) -> Operand {
        if let Some(list) = body.as_variable().and_then(|name| self.variable(listed(name))) {
            self.note_length(repeated.length, &list.operand, false);
            return list.operand;
        }
        let (element, length) = (
            Name::new("#element"),
            repeated.length.filter(|length| self.variable(*length).is_some()),
        );
        self.repeat(&repeated.over, length, None, &[element], &|inner| {
            let built = inner.value(body);
            inner.line.variables.push((element, built));
        });
        self.line.variables.pop().expect("the loop has made a list").1.operand
    }

    pub fn each(&mut self, each: &modes::Loop) {
        self.repeat(&each.over, each.length, each.index, &each.makes, &|inner| {
            inner.conjuncts(&each.conjuncts)
        });
    }

    fn note_length(&mut self, name: Option<Name>, list: &Operand, binds: bool) {
        let Some(name) = name.filter(|name| binds || self.variable(*name).is_some()) else {
            return;
        };
        let (list, is_measured) =
            (list.clone(), self.line.measured.contains(&(name, list.clone())));
        match self.variable(name) {
            _ if is_measured => return,
            Some(known) => self.test(Test::Lengths {
                list: list.clone(),
                other: known.operand,
                are_equal: true,
            }),
            None => self.line.variables.push((
                name,
                Value { operand: list.clone(), sort: SortId::INTEGER, kind: Kind::Length },
            )),
        }
        self.line.measured.push((name, list));
    }

    /// `n ≠ k` and `n ≠ 2`, in a form that is seen to exclude other tests of the same lists.
    pub fn as_test_of_lengths(&self, test: &Pattern) -> Option<Test> {
        let Form::Apply(Operation::Differs, sides) = &*test.form else { return None };
        let list = |side: &Pattern| {
            self.variable(side.as_variable()?)
                .filter(|value| value.kind == Kind::Length)
                .map(|value| value.operand)
        };
        let number = |side: &Pattern| match &*side.form {
            Form::Literal(number @ Term::Integer(_)) => Some(Operand::Constant(number.clone())),
            Form::Variable(name)
                if self.definition.grammar.is_surely_within(side.sort, SortId::INTEGER) =>
            {
                self.variable(*name)
                    .filter(|value| value.kind == Kind::Term)
                    .map(|value| value.operand)
            }
            _ => None,
        };
        let test = |[one, other]: [&Pattern; 2]| {
            Some(Test::Lengths {
                list: list(one)?,
                other: list(other).or(number(other))?,
                are_equal: false,
            })
        };
        test([&sides[0], &sides[1]]).or_else(|| test([&sides[1], &sides[0]]))
    }

    /// A loop over the lists of the elements `over`, which binds the lists of the elements `makes`.
    fn repeat(
        &mut self,
        over: &[Name],
        length: Option<Name>,
        index: Option<Name>,
        makes: &[Name],
        body: &dyn Fn(&mut Compiler),
    ) {
        let lists: Vec<_> = over.iter().filter_map(|name| self.variable(listed(*name))).collect();
        let lists: Vec<_> = lists
            .into_iter()
            .map(|list| Value { operand: self.in_slot(list.operand), ..list })
            .collect();
        let count = length.unwrap_or_else(|| {
            Name::new(&format!("#turns{}", self.line.code.len() + self.line.variables.len()))
        });
        lists.iter().for_each(|list| self.note_length(Some(count), &list.operand, true));

        let turn = |compiler: &mut Compiler| {
            let turns = compiler.line.slots;
            let known =
                compiler.variable(count).expect("mode analysis finds a loop's length first");
            let is_list = known.kind == Kind::Length;
            let number = compiler.whole(known);
            let starts = (!is_list)
                .then_some(number)
                .into_iter()
                .chain([integer(0)])
                .chain(makes.iter().map(|_| Operand::Constant(Term::list([]))));
            starts.for_each(|start| drop(compiler.slot_for(Expr::Operand(start))));
            let outer = (
                std::mem::take(&mut compiler.line.code),
                compiler.line.slots,
                compiler.line.variables.len(),
                compiler.line.matched.len(),
            );
            for (name, list) in over.iter().zip(&lists) {
                let sort = if list.kind == Kind::List { list.sort } else { SortId::ANY };
                compiler
                    .line
                    .variables
                    .push((*name, Value::of(Operand::Slot(compiler.line.slots), sort)));
                compiler.line.slots += 1;
            }
            compiler.line.variables.extend(
                index.map(|index| (index, Value::of(Operand::Slot(turns + 1), SortId::INTEGER))),
            );
            body(compiler);
            (turns, outer)
        };
        // A trial turn shows which components pass from one turn to the next.
        let before = self.line.clone();
        turn(self);
        let trial = std::mem::replace(&mut self.line, before);
        let has_effects = !trial.code.iter().all(Instruction::is_pure);
        let threaded = trial.components.changed_since(&self.line.components);
        if has_effects {
            self.set_components(&[]);
        }
        threaded.iter().for_each(|index| self.lose_track_of(*index));

        let (turns, (code, slots, variables, matched)) = turn(self);
        let made: Vec<_> = makes
            .iter()
            .map(|name| {
                self.value(&Pattern::new(Form::Variable(*name), SortId::ANY, Default::default()))
            })
            .collect();
        if has_effects {
            self.set_components(&[]);
        }
        let mut elements: Vec<_> =
            made.iter().map(|value| Expr::Operand(value.operand.clone())).collect();
        elements.iter_mut().for_each(|element| self.line.components.locate_all(element));
        let body = std::mem::replace(&mut self.line.code, code);
        self.line.slots = slots;
        self.line.variables.truncate(variables);
        self.line.matched.truncate(matched);
        self.line.components.forget_slots_from(slots);
        self.line.measured.retain(|(name, list)| {
            list.slot().is_none_or(|slot| slot < slots)
                && self.line.variables.iter().any(|(own, _)| own == name)
        });
        self.line
            .new_keys
            .retain(|(name, _)| self.line.variables.iter().any(|(own, _)| own == name));
        self.line.measured.extend((turns + 2..slots).map(|slot| (count, Operand::Slot(slot))));
        self.push(Instruction::Loop(Loop {
            turns,
            over: lists.into_iter().map(|list| list.operand).collect(),
            body,
            makes: elements,
        }));
        threaded.iter().for_each(|index| self.lose_track_of(*index));
        for ((name, value), slot) in makes.iter().zip(made).zip(turns + 2..) {
            let sort = if value.kind == Kind::Term { value.sort } else { SortId::ANY };
            self.line.variables.push((
                listed(*name),
                Value { operand: Operand::Slot(slot), sort, kind: Kind::List },
            ));
        }
    }
}

fn integer(n: usize) -> Operand {
    Operand::Constant(Term::Integer(n as i64))
}

//! Turns the conjuncts of one rule into a line of instructions.

use lectern_kit::Name;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::Style;
use lectern_terms::rule::{Form, Judgment, Message, Operation, Pattern, RelationId, listed};
use lectern_terms::term::{ConstructorId, SortId};

use super::code::{
    Application, Call, Conclusion, Expr, FormatString, Instruction, Op, Operand, Purpose, Tail,
    Test,
};
use super::components::Components;
use crate::modes::{Conjunct, Footprints, Mode, ModedRule, Task, given};

/// The program that a rule's code is to be part of.
pub struct Linker<'a> {
    pub definition: &'a Elaborated,
    pub footprints: &'a Footprints,
    pub purpose: Purpose,
    /// Every procedure that some code calls. A call has its index.
    pub callees: Vec<Callee>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Callee {
    pub relation: RelationId,
    pub mode: Mode,
    pub is_searched_apart: bool,
}

pub struct Compiler<'a, 'l> {
    pub definition: &'l Elaborated,
    linker: &'a mut Linker<'l>,
    relation: RelationId,
    rule: &'a ModedRule,
    pub line: Line,
}

/// The code so far, and what is known at its end.
#[derive(Clone)]
pub struct Line {
    pub code: Vec<Instruction>,
    pub slots: u32,
    pub variables: Vec<(Name, Value)>,
    /// Terms that have been matched, and so need not be built again.
    pub matched: Vec<(Pattern, Operand)>,
    /// The lists that are known to have the length that a variable stands for.
    pub measured: Vec<(Name, Operand)>,
    /// The variables that were made new, each with a map that it is therefore not in.
    pub new_keys: Vec<(Name, Operand)>,
    pub components: Components,
}

#[derive(Clone)]
pub struct Value {
    pub operand: Operand,
    pub sort: SortId,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Term,
    /// A list, whose elements have the sort.
    List,
    /// The length of this list, which is counted only when it is needed as a number.
    Length,
    /// A context from the inside, which only plugging can use as it is.
    Zipper,
}

pub fn compile(
    linker: &mut Linker,
    rule: usize,
    mode: Mode,
    moded_rule: &ModedRule,
) -> Vec<Instruction> {
    let definition = linker.definition;
    let relation = definition.core.rules[rule].relation;
    let value = |(index, sort): (usize, &SortId)| {
        (given(index), Value::of(Operand::Slot(index as u32), *sort))
    };
    let variables: Vec<_> =
        mode.given(&definition[relation].places).enumerate().map(value).collect();
    let components = Components::new(definition.grammar.components.len());
    let start = Line {
        code: Vec::new(),
        slots: variables.len() as u32,
        variables,
        matched: Vec::new(),
        measured: Vec::new(),
        new_keys: Vec::new(),
        components,
    };
    let mut compiler =
        Compiler { definition, linker, relation, rule: moded_rule, line: start.clone() };
    if moded_rule.conjuncts.iter().any(Conjunct::needs_unknowns) {
        return compiler.opening_tests_then_interpreter();
    }
    // Only at the end is it known which old values of components had to be saved.
    loop {
        compiler.conjuncts(&moded_rule.conjuncts);
        compiler.conclude(rule, moded_rule);
        match compiler.line.components.retry() {
            Some(components) => compiler.line = Line { components, ..start.clone() },
            None => return compiler.line.code,
        }
    }
}

impl Linker<'_> {
    fn index_of(&mut self, callee: Callee) -> usize {
        self.callees.iter().position(|known| *known == callee).unwrap_or_else(|| {
            self.callees.push(callee);
            self.callees.len() - 1
        })
    }
}

impl Value {
    pub fn of(operand: Operand, sort: SortId) -> Value {
        Value { operand, sort, kind: Kind::Term }
    }
}

impl Compiler<'_, '_> {
    pub fn conjuncts(&mut self, conjuncts: &[Conjunct]) {
        for conjunct in conjuncts {
            match &conjunct.task {
                Task::Match { value, pattern } => {
                    let made = self.value(value);
                    self.note_new_keys(value, pattern, &made);
                    self.matches(pattern, made);
                }
                Task::Choose { list, pattern } => {
                    let list = self.value(list).operand;
                    let element = self.choose(list);
                    self.matches(pattern, Value::of(element, SortId::ANY));
                }
                Task::Holds(test) if let Some(test) = self.as_test_of_lengths(test) => {
                    self.test(test)
                }
                Task::Holds(test) if self.is_known_to_hold(test) => {}
                Task::Holds(test) => match self.build(test) {
                    Expr::Apply(application) => self.test(Test::Holds(application)),
                    other => {
                        let truth = self.operand(other);
                        self.test(Test::Head(truth, ConstructorId::TRUE));
                    }
                },
                Task::Derive(judgment, mode) => {
                    self.derive(judgment, *mode, conjunct.takes_first())
                }
                Task::Each(each) if self.is_known_of_each(each) => {}
                Task::Each(each) => self.each(each),
                Task::Set(index, value) => {
                    self.line.components.meant[*index] = self.value(value).operand
                }
                Task::Emit(message) => self.say(message, Op::Emit),
                Task::Fail(message) => self.say(message, Op::Fail),
                Task::Commit => self.push(Instruction::Effect(Op::Commit)),
                Task::Label => {}
            }
        }
    }

    /// The machine has no unknowns. Of a rule that needs them, it runs only the first tests, so that
    /// a goal which the rule is not about stays on the machine.
    fn opening_tests_then_interpreter(mut self) -> Vec<Instruction> {
        let is_test = |conjunct: &&Conjunct| {
            matches!(conjunct.task, Task::Match { .. } | Task::Holds(_))
                && !conjunct.needs_unknowns()
        };
        let conjuncts = &self.rule.conjuncts;
        self.conjuncts(&conjuncts[..conjuncts.iter().take_while(is_test).count()]);
        let tests = self.line.code.into_iter().take_while(Instruction::is_pure);
        tests.chain([Instruction::Effect(Op::Interpret)]).collect()
    }

    fn derive(&mut self, judgment: &Judgment, mode: Mode, is_once: bool) {
        let relation = &self.definition[judgment.relation];
        let given: Vec<_> = mode.given(&judgment.places).collect();
        let found = self.call(judgment.relation, mode, &given, &judgment.inputs, is_once);
        let mut places: Vec<_> = (0..relation.places.len())
            .filter(|place| !mode.is_given(*place))
            .zip(found..)
            .collect();
        // The places of another shape hold nothing, so the shape is looked at first.
        places.sort_by_key(|(place, _)| Some(*place) != relation.tag);
        for (place, slot) in places {
            self.matches(
                &judgment.places[place],
                Value::of(Operand::Slot(slot), relation.places[place]),
            );
        }
        for (index, pattern) in &judgment.outputs {
            self.matches(
                pattern,
                Value::of(
                    self.line.components.held(*index),
                    self.definition.grammar.components[*index].sort,
                ),
            );
        }
    }

    /// Gives the slot of the first term that is found.
    pub fn call(
        &mut self,
        id: RelationId,
        mode: Mode,
        given: &[&Pattern],
        inputs: &[(usize, Pattern)],
        is_once: bool,
    ) -> u32 {
        let (relation, footprints) = (&self.definition[id], self.linker.footprints);
        let subject = relation.subject.and_then(|place| mode.position(place));
        let is_searched_apart = !is_once
            && footprints.is_searched_apart(self.definition, self.relation, id, subject.is_some());
        let procedure = self.linker.index_of(Callee { relation: id, mode, is_searched_apart });
        let inputs: Vec<_> =
            inputs.iter().map(|(index, term)| (*index, self.value(term).operand)).collect();
        let terms: Vec<_> = given.iter().map(|term| self.infallible(term)).collect();
        if let Some(Expr::Operand(subject)) = subject
            .map(|index| &terms[index])
            .filter(|_| relation.style == Style::SmallStep && self.linker.purpose != Purpose::Blame)
        {
            self.test(Test::CanStart(procedure, subject.clone()));
        }
        let is_structural = subject.is_some_and(|index| self.rule.is_part(given[index]));
        let (is_premise, found) =
            (relation.style != Style::Function, mode.found(&relation.places).count() as u32);
        let effects = footprints[id].effects;
        let takes_first = !is_premise || is_once || (found == 0 && effects.are_unseen());
        self.with_components(
            &inputs,
            effects.writes,
            Call {
                procedure,
                given: terms,
                found,
                takes_first,
                is_once,
                is_structural,
                is_premise,
                rules: Vec::new(),
                tail: Tail::More,
            },
        );
        self.line.slots - found
    }

    fn note_new_keys(&mut self, value: &Pattern, pattern: &Pattern, made: &Value) {
        let (Form::Apply(Operation::NewKey(_), operands), Some(name)) =
            (&*value.form, pattern.as_variable())
        else {
            return;
        };
        let maps: Vec<_> = operands[2..]
            .iter()
            .filter_map(|map| Some((name, self.variable(map.as_variable()?)?.operand)))
            .collect();
        self.line.new_keys.extend(maps);
        self.line
            .measured
            .extend(operands[0].as_variable().map(|length| (length, made.operand.clone())));
    }

    /// As `ℓ ∉ dom σ` is, if that is what `ℓ` was chosen for.
    fn is_known_to_hold(&self, test: &Pattern) -> bool {
        let Form::Apply(Operation::Absent, operands) = &*test.form else { return false };
        let pair = operands[0]
            .as_variable()
            .zip(operands[1].as_variable().and_then(|map| self.variable(map)));
        pair.is_some_and(|(key, map)| {
            self.line
                .new_keys
                .iter()
                .any(|(own, among)| (*own == key || *own == listed(key)) && *among == map.operand)
        })
    }

    fn is_known_of_each(&mut self, each: &crate::modes::Loop) -> bool {
        let Some((Conjunct { task: Task::Holds(test), .. }, before)) =
            each.conjuncts.split_last().filter(|_| each.makes.is_empty())
        else {
            return false;
        };
        let reads_component = |conjunct: &Conjunct| matches!(&conjunct.task, Task::Match { value, .. } if matches!(*value.form, Form::Apply(Operation::Present(_), _)));
        before.iter().all(reads_component) && {
            self.conjuncts(before);
            self.is_known_to_hold(test)
        }
    }

    fn say(&mut self, message: &Message, op: fn(FormatString) -> Op) {
        let terms = message
            .terms
            .iter()
            .map(|(text, term)| (text.clone(), term.sort, self.value(term).operand))
            .collect();
        let missing = match self.line.code.last() {
            Some(Instruction::Test(Test::Holds(test))) if test.operation == Operation::Absent => {
                test.operands.clone()
            }
            _ => Vec::new(),
        };
        self.push(Instruction::Effect(op(FormatString {
            terms,
            end: message.end.clone(),
            is_undecided: message.is_undecided,
            span: message.span,
            missing,
        })));
    }

    fn conclude(&mut self, rule: usize, moded_rule: &ModedRule) {
        let operand =
            |name: Name| self.variable(name).expect("a moded rule binds its results").operand;
        let found = moded_rule.results.iter().map(|name| Expr::Operand(operand(*name))).collect();
        let outputs: Vec<_> =
            moded_rule.outputs.iter().map(|(index, name)| (*index, operand(*name))).collect();
        let shown = if self.linker.purpose == Purpose::Prove {
            self.line.variables.clone()
        } else {
            Vec::new()
        };
        let variables = shown
            .into_iter()
            .map(|(name, value)| {
                (name, if value.kind == Kind::Length { self.whole(value) } else { value.operand })
            })
            .collect();
        self.set_components(&outputs);
        self.push(Instruction::Effect(Op::Return(Conclusion { rule, found, variables })));
    }

    pub fn variable(&self, name: Name) -> Option<Value> {
        self.line.variables.iter().rfind(|(own, _)| *own == name).map(|(_, value)| value.clone())
    }

    pub fn choose(&mut self, list: Operand) -> Operand {
        self.push(Instruction::Effect(Op::Choose { list, rules: Vec::new() }));
        Operand::Slot(self.line.slots - 1)
    }

    pub fn test(&mut self, test: Test) {
        self.push(Instruction::Test(test));
    }

    /// Puts it in a slot, unless it is somewhere already.
    pub fn operand(&mut self, expr: Expr) -> Operand {
        if let Expr::Operand(operand) = expr { operand } else { self.slot_for(expr) }
    }

    pub fn slot_for(&mut self, expr: Expr) -> Operand {
        self.push(Instruction::Let(expr));
        Operand::Slot(self.line.slots - 1)
    }

    pub fn apply<const N: usize>(
        &mut self,
        operation: Operation,
        operands: [Operand; N],
    ) -> Operand {
        self.slot_for(Expr::Apply(Application {
            operation,
            operands: operands.into(),
            sorts: vec![SortId::ANY; N],
            space: 0,
        }))
    }

    pub fn push(&mut self, mut instruction: Instruction) {
        self.line.components.locate_in(&mut instruction);
        self.line.slots += instruction.pushes();
        self.line.code.push(instruction);
    }
}

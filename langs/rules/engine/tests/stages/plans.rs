//! Moded rules and the machine's code, as text.

use lectern_engine::Semantics;
use lectern_engine::modes::{Conjunct, Mode, Task};
use lectern_engine::plan::{
    Exit, Expr, Op, Operand, PrimitiveCall, Purpose, ROOT_PROCEDURE, SlotOrField, Test,
};
use lectern_syntax::written::Definition;
use lectern_terms::term::Solution;

use crate::describe::{joined, judgment, name_of, pattern, rule_named};

/// `request` is a rule's name, and perhaps `given` and the numbers of the places that are given.
pub fn moded_rule(semantics: &Semantics, request: &str) -> Vec<String> {
    let definition = &semantics.definition;
    let (name, given) = request.split_once(" given ").unwrap_or((request, ""));
    let index = rule_named(definition, name);
    let mode = match given {
        "" => Mode::forward(&definition[definition.core.rules[index].relation]),
        _ => Mode::giving(given.split(' ').map(|place| place.parse().unwrap())),
    };
    let rule = semantics.moded_rules.rule(definition, index, mode).expect("it has that mode");
    let steps = rule.conjuncts.iter().map(|step| conjunct(definition, step));
    let results = joined(rule.results.iter().map(|result| format!("#{}", result.name)));
    steps.chain([format!("results  {results}")]).collect()
}

/// The code for goals whose subject has the same constructor as the subject of the named rule.
pub fn code(semantics: &Semantics, rule_name: &str) -> Vec<String> {
    let definition = &semantics.definition;
    let rule = &definition.core.rules[rule_named(definition, rule_name)];
    let head = definition.subject_of(rule).unwrap().constructor().unwrap().head();
    let mode = Mode::forward(&definition[rule.relation]);
    let program = semantics.program(rule.relation, mode, Purpose::Answer);
    let ops = program.code(definition, ROOT_PROCEDURE, head).ops.iter().enumerate();
    ops.map(|(address, op)| format!("{address:>2}  {}", CodePrinter(definition).op(op))).collect()
}

fn conjunct(definition: &Definition, step: &Conjunct) -> String {
    let show = |part| pattern(definition, part);
    match &step.task {
        Task::Match { value, pattern } => {
            format!("Match    {} against {}", show(value), show(pattern))
        }
        Task::Choose { list, pattern } => format!("Choose   {} from {}", show(pattern), show(list)),
        Task::Holds(test) => format!("Holds    {}", show(test)),
        Task::Derive(premise, mode) => {
            let given = joined(mode.given(&premise.places).map(show));
            format!("Derive   {}   given: {given}", judgment(definition, premise))
        }
        Task::Each(each) => {
            format!(
                "Each     {}",
                joined(each.conjuncts.iter().map(|step| conjunct(definition, step)))
            )
        }
        Task::Set(component, value) => {
            format!(
                "Set      {} to {}",
                definition.grammar.components[*component].name,
                show(value)
            )
        }
        Task::Emit(_) => "Emit".into(),
        Task::Fail(_) => "Fail".into(),
        Task::Commit => "Commit".into(),
        Task::Label => "Label".into(),
    }
}

/// It knows the operations that the examples have. `s1.0` is field 0 of the term in slot 1.
struct CodePrinter<'d>(&'d Definition);

impl CodePrinter<'_> {
    fn op(&self, op: &Op) -> String {
        let grammar = &self.0.grammar;
        let or_else = |exit: &Option<Exit>| {
            exit.map_or(String::new(), |exit| format!(", else go to {}", exit.target))
        };
        let place = |place: &SlotOrField| match place.field {
            Some(field) => format!("s{}.{field}", place.slot),
            None => format!("s{}", place.slot),
        };
        match op {
            Op::IsHead(term, head, exit) => {
                format!("IsHead   {} is {}{}", place(term), name_of(&grammar[*head]), or_else(exit))
            }
            Op::IsOfSort(term, test, exit) => {
                format!("IsOfSort {} is {}{}", place(term), grammar[test.sort].name, or_else(exit))
            }
            Op::Test(Test::Holds(call), exit) => {
                format!("Test     {}{}", self.call(call), or_else(exit))
            }
            Op::Let(value, exit) => format!("Let      {}{}", self.expr(value), or_else(exit)),
            Op::Enter { rules, next_rule, .. } => {
                let names =
                    joined(rules.iter().map(|rule| self.0.rules[*rule as usize].name.clone()));
                let choice =
                    next_rule.map(|exit| format!(", with a choice point at {}", exit.target));
                format!("Enter    {names}{}", choice.unwrap_or_default())
            }
            Op::Call(call) => format!("Call     on {}", self.exprs(&call.given)),
            Op::Update(component, call) => {
                format!("Update   {} to {}", grammar.components[*component].name, self.call(call))
            }
            Op::Return(conclusion) => format!("Return   {}", self.exprs(&conclusion.found)),
            Op::Interpret => "Interpret".into(),
            _ => panic!("an example has an operation that cannot be printed yet"),
        }
    }

    fn exprs(&self, exprs: &[Expr]) -> String {
        joined(exprs.iter().map(|expr| self.expr(expr)))
    }

    fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Operand(operand) => self.operand(operand),
            Expr::Node(id, fields) => {
                format!("{}({})", name_of(&self.0.grammar[*id]), self.exprs(fields))
            }
            Expr::Apply(call) => self.call(call),
        }
    }

    fn call(&self, call: &PrimitiveCall) -> String {
        let operands = joined(call.operands.iter().map(|operand| self.operand(operand)));
        format!("@{:?}({operands})", call.operation)
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Slot(slot) => format!("s{slot}"),
            Operand::Field { slot, index } => format!("s{slot}.{index}"),
            Operand::Path { slot, indices } => {
                indices.iter().fold(format!("s{slot}"), |path, index| format!("{path}.{index}"))
            }
            Operand::Component(index) | Operand::Version(index) => {
                self.0.grammar.components[*index as usize].name.to_string()
            }
            Operand::Constant(term) => {
                self.0.printer(Solution::default(), usize::MAX).term(term).to_string()
            }
        }
    }
}

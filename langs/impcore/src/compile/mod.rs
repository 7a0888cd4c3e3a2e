//! From expressions to register code.

mod conditions;
mod operations;

use lectern_kit::{Name, Span, deep};
use rustc_hash::FxHashMap;

use crate::code::{Address, Instruction, Mistake, Program, Register};
use crate::operators::Operator;
use crate::state::{Function, operator};
use crate::syntax::{Exp, Form, UserFunction};

/// Compiles the expression that a program starts with, and gives the size of its window.
pub fn top_level(program: &mut Program, exp: &Exp) -> u32 {
    let globals = program.state.globals.len() as u32;
    let mut compiler = Compiler { program, formals: None, free: globals, size: globals };
    compiler.compile(exp, Target::Return);
    compiler.size
}

/// Gives the function's address, and the size of its window.
pub fn function(program: &mut Program, function: &UserFunction) -> (Address, u32) {
    let address = program.next_address();
    let formals: FxHashMap<_, _> =
        function.formals.iter().chain(function.locals.iter().flatten()).copied().zip(0..).collect();
    let free = formals.len() as u32;
    let mut compiler = Compiler { program, formals: Some(formals), free, size: free };
    for local in function.formals.len() as u32..free {
        compiler.emit(Instruction::Constant { to: local, k: 0 }, function.header);
    }
    compiler.compile(&function.body, Target::Return);
    (address, compiler.size)
}

struct Compiler<'p, 'a> {
    program: &'p mut Program<'a>,
    /// ρ, as registers. The top level has none.
    formals: Option<FxHashMap<Name, Register>>,
    /// Registers from here on are unused. Temporaries are taken and given back like a stack.
    free: Register,
    size: u32,
}

/// What is to become of an expression's value.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    Discard,
    /// Written last of all, since it may be a variable that the expression reads.
    Register(Register),
    Return,
}

#[derive(Clone, Copy)]
enum Operand {
    Register(Register),
    Constant(i32),
}

enum Variable {
    InWindow(Register),
    Global(u32),
    Unbound,
}

impl Compiler<'_, '_> {
    fn compile(&mut self, exp: &Exp, target: Target) {
        let span = exp.span;
        let free = self.free;
        deep(|| match &*exp.form {
            // Literal
            Form::Literal(k) => self.deliver(Operand::Constant(*k), target, span),
            // FormalVar, GlobalVar
            Form::Var(name) => match self.variable(*name) {
                Variable::InWindow(a) => self.deliver(Operand::Register(a), target, span),
                Variable::Global(global) => {
                    self.produce(target, span, |to| Instruction::GetGlobal { to, global })
                }
                Variable::Unbound => self.fail(Mistake::UnboundVariable(*name), span),
            },
            // FormalAssign, GlobalAssign
            Form::Set(name, value) => match self.variable(*name) {
                Variable::InWindow(register) => {
                    self.compile(value, Target::Register(register));
                    self.deliver(Operand::Register(register), target, span);
                }
                Variable::Global(global) => {
                    let value = self.operand(value);
                    let a = self.in_register(value, span);
                    self.emit(Instruction::SetGlobal { global, a }, span);
                    self.deliver(value, target, span);
                }
                Variable::Unbound => {
                    self.compile(value, Target::Discard);
                    self.fail(Mistake::SetUnbound(*name), span);
                }
            },
            // IfTrue, IfFalse
            Form::If(condition, yes, no) => {
                let if_false = self.jump_if(condition, false);
                self.choose(
                    if_false,
                    target,
                    span,
                    |this| this.compile(yes, target),
                    |this| this.compile(no, target),
                );
            }
            // WhileIterate, WhileEnd
            Form::While(condition, body) => {
                // With the test at the bottom, a turn needs no jump but the test's own.
                let to_test = self.jump(span);
                let start = self.program.next_address();
                self.compile(body, Target::Discard);
                self.program.land(to_test);
                let again = self.jump_if(condition, true);
                self.program.loop_back(again, start, span);
                self.deliver(Operand::Constant(0), target, span);
            }
            Form::Begin(exps) => match exps.split_last() {
                // EmptyBegin
                None => self.deliver(Operand::Constant(0), target, span),
                // Begin
                Some((last, earlier)) => {
                    earlier.iter().for_each(|exp| self.compile(exp, Target::Discard));
                    self.compile(last, target);
                }
            },
            Form::Apply(name, arguments) => match self.operator(*name, arguments) {
                // ApplyAdd and the other primitives
                Some(operator) => self.operate(operator, exp, arguments, target),
                // ApplyUser
                None => self.call(*name, arguments, target, span),
            },
        });
        self.free = free;
    }

    fn call(&mut self, name: Name, arguments: &[Exp], target: Target, span: Span) {
        let Some(function) = self.program.state.functions.get(name) else {
            return self.fail(Mistake::UndefinedFunction(name), span);
        };
        // If the value is wanted in the newest temporary, the callee can leave it there itself.
        if target == Target::Register(self.free.wrapping_sub(1)) && !self.is_variable(self.free - 1)
        {
            self.free -= 1;
        }
        let first = self.free;
        for argument in arguments {
            let register = self.temporary();
            self.compile(argument, Target::Register(register));
        }
        match function {
            Function::User(callee) if callee.formals.len() == arguments.len() => {
                self.program.callees.push(callee.clone());
                let function = self.program.callees.len() as u32 - 1;
                self.program.emit(Instruction::Link { first, function }, span, Some(name));
                self.free = first;
                let result = self.temporary();
                self.deliver(Operand::Register(result), target, span);
            }
            _ => self.fail(Mistake::WrongArity(name, arguments.len()), span),
        }
    }

    /// Runs `yes`, or `no` if one of the jumps was taken.
    fn choose(
        &mut self,
        to_no: Vec<Address>,
        target: Target,
        span: Span,
        yes: impl FnOnce(&mut Self),
        no: impl FnOnce(&mut Self),
    ) {
        yes(self);
        let to_end = if target == Target::Return { Vec::new() } else { self.jump(span) };
        self.program.land(to_no);
        no(self);
        self.program.land(to_end);
    }

    /// The value of an expression, wherever it is cheapest to have it.
    fn operand(&mut self, exp: &Exp) -> Operand {
        match &*exp.form {
            Form::Literal(k) => Operand::Constant(*k),
            Form::Var(name) if let Variable::InWindow(register) = self.variable(*name) => {
                Operand::Register(register)
            }
            _ => {
                let register = self.temporary();
                self.compile(exp, Target::Register(register));
                Operand::Register(register)
            }
        }
    }

    fn deliver(&mut self, value: Operand, target: Target, span: Span) {
        match (value, target) {
            (_, Target::Discard) => {}
            (Operand::Register(a), Target::Register(to)) if a == to => {}
            (Operand::Register(a), Target::Register(to)) => {
                self.emit(Instruction::Move { to, a }, span)
            }
            (Operand::Constant(k), Target::Register(to)) => {
                self.emit(Instruction::Constant { to, k }, span)
            }
            (_, Target::Return) => {
                let a = self.in_register(value, span);
                self.emit(Instruction::Return { a }, span);
            }
        }
    }

    /// Emits an instruction that computes the value. It runs even if that is discarded: it may fail.
    fn produce(
        &mut self,
        target: Target,
        span: Span,
        instruction: impl FnOnce(Register) -> Instruction,
    ) {
        let to = if let Target::Register(to) = target { to } else { self.temporary() };
        self.emit(instruction(to), span);
        self.deliver(Operand::Register(to), target, span);
    }

    fn in_register(&mut self, value: Operand, span: Span) -> Register {
        match value {
            Operand::Register(register) => register,
            Operand::Constant(_) => self.copy(value, span),
        }
    }

    fn copy(&mut self, value: Operand, span: Span) -> Register {
        let register = self.temporary();
        self.deliver(value, Target::Register(register), span);
        register
    }

    fn temporary(&mut self) -> Register {
        self.free += 1;
        self.size = self.size.max(self.free);
        self.free - 1
    }

    fn variable(&mut self, name: Name) -> Variable {
        if let Some(register) = self.formals.as_ref().and_then(|formals| formals.get(&name)) {
            return Variable::InWindow(*register);
        }
        let global = if self.formals.is_none() { Variable::InWindow } else { Variable::Global };
        self.program.global(name).map_or(Variable::Unbound, global)
    }

    fn is_variable(&self, register: Register) -> bool {
        (register as usize)
            < self.formals.as_ref().map_or(self.program.state.globals.len(), FxHashMap::len)
    }

    /// With the wrong number of arguments an operator is left to fail as any call does.
    fn operator(&self, name: Name, arguments: &[Exp]) -> Option<Operator> {
        let Program { state, basis, .. } = &*self.program;
        operator(name, state, basis)
            .filter(|_| state.functions.get(name).map(Function::arity) == Some(arguments.len()))
    }

    fn fail(&mut self, mistake: Mistake, span: Span) {
        const MOST_SUGGESTIONS: usize = 32;
        let in_scope = self
            .formals
            .iter()
            .flat_map(|formals| formals.keys().copied())
            .take(MOST_SUGGESTIONS)
            .collect();
        self.program.mistakes.push((mistake, in_scope));
        self.emit(Instruction::Fail { mistake: self.program.mistakes.len() as u32 - 1 }, span);
    }

    fn emit(&mut self, instruction: Instruction, span: Span) {
        self.program.emit(instruction, span, None);
    }
}

//! Type inference: Γ ⊢ e : τ. Parameters and `let` are monomorphic; only a statement generalises.

use lectern_kit::{Diagnostic, Limit, Name, deep, interrupt};

use crate::syntax::{Exp, Form, Operator, Sign, Statement};
use crate::type_errors::{self, Demand};
use crate::types::{Node, Scheme, Type, Types};
use crate::value::Globals;

pub fn infer(statement: &Statement, globals: &Globals) -> Result<Scheme, Diagnostic> {
    let attempt = |lets| {
        let mut checker = Checker {
            types: Types::default(),
            globals,
            locals: Vec::new(),
            binder: statement.binder,
            lets,
        };
        let ty = checker.infer(&statement.exp)?;
        checker.types.generalise(ty).map_err(|limit| limit.at(statement.exp.span))
    };
    attempt(Lets::Monomorphic).map_err(|error| {
        match attempt(Lets::Polymorphic { steps: 1_000_000 }) {
            Ok(_) => type_errors::blame_let(error),
            Err(_) => error,
        }
    })
}

struct Checker<'a> {
    types: Types,
    globals: &'a Globals,
    /// The innermost comes last.
    locals: Vec<Local<'a>>,
    binder: Option<Name>,
    lets: Lets,
}

enum Lets {
    Monomorphic,
    /// Only to learn whether monomorphism is to blame for an error: each use of a `let` name has
    /// its definition inferred afresh. That can take exponential time, hence the steps.
    Polymorphic {
        steps: u32,
    },
}

struct Local<'a> {
    name: Name,
    ty: Type,
    /// What a `let` binds it to.
    definition: Option<&'a Exp>,
}

type Inferred = Result<Type, Diagnostic>;

impl<'a> Checker<'a> {
    fn infer(&mut self, exp: &'a Exp) -> Inferred {
        self.take_step().map_err(|limit| limit.at(exp.span))?;
        deep(|| match &*exp.form {
            // Num
            Form::Num(_) => Ok(self.types.add(Node::Num)),
            // True, False
            Form::Bool(_) => Ok(self.types.add(Node::Bool)),
            // Var
            Form::Var(name) => self.variable(*name, exp),
            // Add, Sub, Mul, Div, Pow, Lt, Eq
            Form::Binary { operator, written, left, right } => {
                self.operand(left, Node::Num, *written)?;
                self.operand(right, Node::Num, *written)?;
                Ok(self.types.add(if matches!(operator, Operator::Lt | Operator::Eq) {
                    Node::Bool
                } else {
                    Node::Num
                }))
            }
            // If
            Form::If { written, condition, yes, no } if written.text == "if" => {
                self.operand(condition, Node::Bool, *written)?;
                let wanted = self.infer(yes)?;
                self.expect(no, wanted, Demand::Branch(yes.span))
            }
            // If, as it stands for `!`, `&` or `|`. The user wrote operands, and no branches.
            Form::If { written, condition, yes, no } => {
                self.operand(condition, Node::Bool, *written)?;
                self.operand(yes, Node::Bool, *written)?;
                self.operand(no, Node::Bool, *written)
            }
            // Let
            Form::Let { name, bound, body } => {
                let ty = self.infer(bound)?;
                self.infer_under(Local { name: *name, ty, definition: Some(bound) }, body)
            }
            // Fun
            Form::Fun(function) => {
                let from = self.types.add(Node::Unknown);
                let to = self.infer_under(
                    Local { name: function.parameter, ty: from, definition: None },
                    &function.body,
                )?;
                Ok(self.types.add(Node::Arrow(from, to)))
            }
            // App
            Form::App { function, argument } => {
                let (from, to) = self.function(function, argument)?;
                self.expect(argument, from, Demand::Argument(function.span))?;
                Ok(to)
            }
        })
    }

    fn infer_under(&mut self, local: Local<'a>, body: &'a Exp) -> Inferred {
        self.locals.push(local);
        let ty = self.infer(body);
        self.locals.pop();
        ty
    }

    fn variable(&mut self, name: Name, exp: &Exp) -> Inferred {
        if let Some(index) = self.locals.iter().rposition(|local| local.name == name) {
            let (Lets::Polymorphic { .. }, Some(definition)) =
                (&self.lets, self.locals[index].definition)
            else {
                return Ok(self.locals[index].ty);
            };
            let inner = self.locals.split_off(index);
            let ty = self.infer(definition);
            self.locals.extend(inner);
            return ty;
        }
        match self.globals.get(name) {
            Some(global) => {
                self.types.instantiate(&global.scheme).map_err(|limit| limit.at(exp.span))
            }
            None => {
                let known = self.locals.iter().map(|local| local.name).chain(self.globals.keys());
                Err(type_errors::unbound(name, exp.span, self.binder, known))
            }
        }
    }

    /// The parameter and result types of an expression that is being applied.
    fn function(&mut self, function: &'a Exp, argument: &Exp) -> Result<(Type, Type), Diagnostic> {
        let ty = self.infer(function)?;
        if let Node::Arrow(from, to) = self.types.node(ty) {
            return Ok((from, to));
        }
        let from = self.types.add(Node::Unknown);
        let to = self.types.add(Node::Unknown);
        let arrow = self.types.add(Node::Arrow(from, to));
        self.unify(function, ty, arrow, Demand::Function(argument.span))?;
        Ok((from, to))
    }

    fn operand(&mut self, exp: &'a Exp, wanted: Node, sign: Sign) -> Inferred {
        let wanted = self.types.add(wanted);
        self.expect(exp, wanted, Demand::Operand(sign))
    }

    fn expect(&mut self, exp: &'a Exp, wanted: Type, demand: Demand) -> Inferred {
        let found = self.infer(exp)?;
        self.unify(exp, found, wanted, demand)
    }

    fn unify(&mut self, exp: &Exp, found: Type, wanted: Type, demand: Demand) -> Inferred {
        match self.types.unify(found, wanted) {
            Ok(()) => Ok(wanted),
            Err(clash) => Err(type_errors::mismatch(
                clash,
                exp.span,
                self.types.show([found, wanted]),
                demand,
            )),
        }
    }

    fn take_step(&mut self) -> Result<(), Limit> {
        if let Lets::Polymorphic { steps } = &mut self.lets {
            *steps = steps.checked_sub(1).ok_or(Limit::Fuel)?;
        }
        interrupt::check()
    }
}

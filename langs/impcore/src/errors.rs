//! The wording of run-time errors. Each holds the phrase that the book's interpreter uses.

use lectern_kit::syntax::character_name;
use lectern_kit::{Diagnostic, Limit, Name, Span, count};

use crate::code::{Mistake, Program};
use crate::parser::keywords;
use crate::state::{Function, State};

pub enum Fault {
    /// With the true result, or `None` if there is none.
    Arithmetic(Option<i64>),
    NotACharacter(i32),
    Mistake(u32),
    Limit(Limit),
}

impl From<Limit> for Fault {
    fn from(limit: Limit) -> Fault {
        Fault::Limit(limit)
    }
}

pub fn explain(fault: Fault, span: Span, program: &Program) -> Diagnostic {
    match fault {
        Fault::Arithmetic(None) => Diagnostic::new("division by zero", span, "the divisor is 0"),
        Fault::Arithmetic(Some(exact)) => {
            Diagnostic::new("Arithmetic overflow", span, format!("{exact} does not fit in 32 bits"))
                .note(crate::syntax::RANGE)
        }
        Fault::NotACharacter(n) => Diagnostic::new(
            format!("{n} does not represent a Unicode code point"),
            span,
            "this cannot be printed",
        ),
        Fault::Limit(limit) => limit.at(span),
        Fault::Mistake(index) => {
            let (mistake, formals) = &program.mistakes[index as usize];
            explain_mistake(mistake, span, formals, program.state)
        }
    }
}

fn explain_mistake(mistake: &Mistake, span: Span, formals: &[Name], state: &State) -> Diagnostic {
    let variables = || formals.iter().copied().chain(state.globals.keys()).map(Name::as_str);
    match *mistake {
        Mistake::UnboundVariable(name) => {
            let error = Diagnostic::new(
                format!("unbound variable {name}"),
                span,
                "no formal or global has this name",
            );
            match state.functions.get(name) {
                Some(_) => error.help(format!(
                    "`{name}` is a function, which can only be called, as in `({name} ...)`"
                )),
                None => name_odd_character(error.suggest(name.as_str(), variables()), name),
            }
        }
        Mistake::SetUnbound(name) => Diagnostic::new(
            format!("tried to set unbound variable {name}"),
            span,
            "`set` makes no new variable",
        )
        .suggest(name.as_str(), variables())
        .help(format!("make it first, with `(val {name} 0)`")),
        Mistake::UndefinedFunction(name) => {
            let error = Diagnostic::new(
                format!("call to undefined function {name}"),
                span,
                "no function has this name",
            );
            match variables().any(|variable| variable == name.as_str()) {
                true => error
                    .help(format!("`{name}` is a variable; brackets around a name make a call")),
                false => name_odd_character(
                    error.suggest(
                        name.as_str(),
                        state.functions.keys().map(Name::as_str).chain(keywords()),
                    ),
                    name,
                ),
            }
        }
        Mistake::WrongArity(name, found) => {
            let function = state.functions.get(name);
            let wanted = count(function.map_or(0, Function::arity), "argument");
            let error = Diagnostic::new(
                format!("in a call to {name}, expected {wanted} but found {found}"),
                span,
                format!("this passes {}", count(found, "argument")),
            );
            match function {
                Some(Function::User(user)) => {
                    error.label(user.header, format!("`{name}` takes {wanted}"))
                }
                _ => error,
            }
        }
    }
}

/// Almost anything can be part of a name, so a dash or a sign from a slide hides easily.
fn name_odd_character(error: Diagnostic, name: Name) -> Diagnostic {
    match name.as_str().chars().find(|c| !c.is_ascii() && !c.is_alphanumeric()) {
        Some(odd) => error.note(format!("this name holds {}", character_name(odd))),
        None => error,
    }
}

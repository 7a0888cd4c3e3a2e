//! The wording of type errors. Each labels both what was found and what asked for something else.

use lectern_kit::{Diagnostic, Name, Span};

use crate::syntax::Sign;
use crate::types::Clash;

/// For an error that would go away if `let` generalised.
pub fn blame_let(error: Diagnostic) -> Diagnostic {
    error
        .help("`let` is monomorphic; only a top-level binding generalises")
        .note("a name bound by `let` has the same type at every use")
}

/// What needs an expression to have a certain type.
#[derive(Clone, Copy)]
pub enum Demand {
    Operand(Sign),
    /// The other branch of the `if`.
    Branch(Span),
    /// The function that it is given to.
    Argument(Span),
    /// The argument that it is applied to.
    Function(Span),
}

pub fn mismatch(
    clash: Clash,
    span: Span,
    [found, wanted]: [String; 2],
    demand: Demand,
) -> Diagnostic {
    let error = |message: String| Diagnostic::new(message, span, format!("this has type {found}"));
    let error = match demand {
        Demand::Operand(Sign { text, span }) => {
            let needs =
                if text == "if" { "a condition of type Bool".into() } else { wanted.clone() };
            let error = error(format!("type mismatch: `{text}` needs {needs}, but found {found}"))
                .label(span, format!("this needs {wanted}"));
            match text {
                "==" | "!=" if found == "Bool" => {
                    error.help("only numbers can be compared; use `&`, `|` and `!` on booleans")
                }
                "-" if found.contains("->") => {
                    error.help("`f -1` is a subtraction; to pass a negative number, write `f (-1)`")
                }
                _ => error,
            }
        }
        Demand::Branch(other) => error("type mismatch: branches should have same type".into())
            .label(other, format!("this has type {wanted}")),
        Demand::Argument(function) => {
            error(format!("type mismatch: the function takes {wanted}, but is given {found}"))
                .label(function, format!("this takes {wanted}"))
        }
        Demand::Function(argument) => error(format!("type mismatch: a {found} is not a function"))
            .label(argument, "but it is applied to this")
            .help("is an operator or a `;` missing between them?"),
    };
    match clash {
        Clash::Different => error,
        Clash::Limit(limit) => limit.at(span),
        Clash::Infinite => {
            let mut error = error.note(format!(
                "{wanted} and {found} cannot be equal, since one occurs inside the other"
            ));
            error.message = "infinite type: the occurs check fails".into();
            error
        }
    }
}

/// `binder` is the name that the statement is about to bind.
pub fn unbound(
    name: Name,
    span: Span,
    binder: Option<Name>,
    known: impl Iterator<Item = Name>,
) -> Diagnostic {
    let error =
        Diagnostic::new(format!("unbound variable `{name}`"), span, "nothing binds this name here");
    match name.as_str() {
        _ if binder == Some(name) => {
            error.help("Calc has no recursion: a binding sees only earlier bindings")
        }
        "then" => error.help("Calc has no `then`; the form is `if (c) e1 else e2`"),
        name => error.suggest(name, known.map(Name::as_str).chain(["true", "false"])),
    }
}

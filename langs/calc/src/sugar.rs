//! What each piece of surface syntax stands for in the core. New nodes take the spans of what
//! the user wrote.

use lectern_kit::{Decimal, Name, Shared, Span};

use crate::syntax::{Exp, Form, Function, Operator, Sign};

pub fn prefix(sign: Sign, e: Exp, span: Span) -> Exp {
    let constant = |form| Exp::new(form, sign.span);
    let form = match sign.text {
        "-" => Form::Binary {
            operator: Operator::Sub,
            written: sign,
            left: constant(Form::Num(Decimal::from(0))),
            right: e,
        },
        _ => Form::If {
            written: sign,
            condition: e,
            yes: constant(Form::Bool(false)),
            no: constant(Form::Bool(true)),
        },
    };
    Exp::new(form, span)
}

pub fn infix(a: Exp, sign: Sign, b: Exp, span: Span) -> Exp {
    let core = |operator, left, right| {
        Exp::new(Form::Binary { operator, written: sign, left, right }, span)
    };
    let branch =
        |condition, yes, no| Exp::new(Form::If { written: sign, condition, yes, no }, span);
    let constant = |truth| Exp::new(Form::Bool(truth), sign.span);
    let not = |e| branch(e, constant(false), constant(true));
    match sign.text {
        "+" => core(Operator::Add, a, b),
        "-" => core(Operator::Sub, a, b),
        "*" => core(Operator::Mul, a, b),
        "/" => core(Operator::Div, a, b),
        "^" => core(Operator::Pow, a, b),
        "==" => core(Operator::Eq, a, b),
        "!=" => not(core(Operator::Eq, a, b)),
        "<" => core(Operator::Lt, a, b),
        ">" => core(Operator::Lt, b, a),
        "<=" => not(core(Operator::Lt, b, a)),
        ">=" => not(core(Operator::Lt, a, b)),
        "&" => branch(a, b, constant(false)),
        "|" => branch(a, constant(true), b),
        other => unreachable!("the parser has no operator {other}"),
    }
}

/// `\x y. e` is `\x. \y. e`.
pub fn function(parameters: Vec<(Name, Span)>, body: Exp, span: Span) -> Exp {
    let curried = parameters.into_iter().rfold(body, |body, (parameter, start)| {
        let code = start.to(span.after());
        Exp::new(Form::Fun(Shared::new(Function { parameter, body, code })), code)
    });
    Exp { span, ..curried }
}

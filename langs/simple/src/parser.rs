//! The concrete syntax.

use chumsky::prelude::*;
use lectern_kit::syntax::{
    Expected, Lexicon, Mismatch, Numbers, Token, TokenParser, described, name, nested, number,
    parse_all, quiet, span_of, word,
};

use crate::syntax::{Exp, Form, Statement};

pub fn lexicon() -> Lexicon {
    Lexicon {
        words: vec!["sum", "let", "in", "end", "=", "(", ")", ";"],
        numbers: Numbers { signed: true, ..Numbers::default() },
        line_comments: vec!["--"],
        brackets: vec![("(", ")"), ("let", "end")],
        terminator: Some(";"),
        continuers: vec!["sum"],
        ..Lexicon::default()
    }
}

pub fn parse(tokens: &[Token]) -> Result<Statement, Mismatch> {
    parse_all(statement(), tokens).map_err(|mismatch| mismatch.advised(tokens, help))
}

/// `stat ::= id = exp | exp`
fn statement<'a>() -> impl TokenParser<'a, Statement> {
    let binder = quiet(name()).then_ignore(quiet(word("=")));
    binder.or_not().then(expression()).map(|(binder, exp)| match binder {
        Some((name, _)) => Statement::Bind(name, exp),
        None => Statement::Exp(exp),
    })
}

/// `exp ::= int | id | exp sum exp | let id = exp in exp end | ( exp )`
fn expression<'a>() -> impl TokenParser<'a, Exp> {
    recursive(|exp| {
        let let_form = (word("let").ignore_then(name()))
            .then(word("=").ignore_then(exp.clone()))
            .then(exp.clone().delimited_by(word("in"), word("end")))
            .map(|(((name, _), bound), body)| Form::Let(name, bound, body));
        let form =
            choice((number().map(Form::Num), name().map(|(name, _)| Form::Var(name)), let_form));
        let operand = form.map_with(|form, read| Exp::new(form, span_of(read.slice())));
        let operand =
            described("an expression", operand.or(exp.delimited_by(word("("), word(")"))));
        let addends = quiet(word("sum")).ignore_then(operand.clone()).repeated();
        nested(operand.foldl_with(addends, |left, right, read| {
            Exp::new(Form::Sum(left, right), span_of(read.slice()))
        }))
    })
}

fn help(mismatch: &Mismatch, tokens: &[Token]) -> Option<&'static str> {
    let wants = |word| mismatch.expected.contains(&Expected::Word(word));
    match tokens.get(mismatch.at).map(|found| found.text) {
        Some("+") => Some("Simple writes addition as `sum`, as in `1 sum 2`"),
        Some("-" | "*" | "/") => {
            Some("Simple's only operation is `sum`; to subtract, write `x sum -1`")
        }
        _ if wants("=") || wants("in") || wants("end") => Some("the form is `let x = e in e end`"),
        _ => None,
    }
}

//! The concrete syntax.

use chumsky::input::MapExtra;
use chumsky::pratt::{infix, left, right};
use chumsky::prelude::*;
use lectern_kit::Diagnostic;
use lectern_kit::syntax::{
    Ending, Expected, Extra, Kind, Lexicon, Mismatch, Names, Numbers, Token, TokenParser, Tokens,
    committed, described, name, nested, number, parse_all, quiet, span_of, token, vetted, word,
};

use crate::sugar;
use crate::syntax::{Exp, Form, Sign, Statement};

const COMPARISONS: [&str; 6] = ["==", "!=", "<", ">", "<=", ">="];

pub fn lexicon() -> Lexicon {
    let starters = ["true", "false", "if", "let", "\\", "λ", "(", "-", "!"];
    let continuers =
        [&["else", "in", "+", "*", "/", "^", "&", "|", "."][..], &COMPARISONS].concat();
    Lexicon {
        words: [&starters[..], &continuers, &[")", "=", ";"]].concat(),
        names: Names::Letters { first: "", rest: "_" },
        numbers: Numbers { signed: false, fractions: true, grouped: true },
        line_comments: vec!["//"],
        block_comments: vec![("/*", "*/")],
        brackets: vec![("(", ")")],
        ending: Ending::File,
        terminator: Some(";"),
        continuers,
        ..Lexicon::default()
    }
}

pub fn parse(tokens: &[Token]) -> Result<Statement, Mismatch> {
    parse_all(statement(), tokens).map_err(|mismatch| {
        mismatch.advised(tokens, |mismatch, tokens| {
            function_help(mismatch, tokens).or_else(|| help(mismatch, tokens).map(String::from))
        })
    })
}

fn statement<'a>() -> impl TokenParser<'a, Statement> {
    let binder = quiet(name()).then_ignore(quiet(word("="))).map(|(name, _)| name);
    binder.or_not().then(expression()).map(|(binder, exp)| Statement { binder, exp })
}

/// The levels of priority, from the tightest to the loosest.
fn expression<'a>() -> impl TokenParser<'a, Exp> {
    recursive(|exp| {
        let atom = atom(exp).boxed();
        let arguments = quiet(atom.clone()).repeated();
        let application =
            prefixed(&["-"], atom).foldl_with(arguments, |function, argument, read| {
                Exp::new(Form::App { function, argument }, span_of(read.slice()))
            });
        let arithmetic = application.pratt((
            infix(right(3), sign(&["^"]), binary),
            infix(left(2), sign(&["*", "/"]), binary),
            infix(left(1), sign(&["+", "-"]), binary),
        ));
        let negation = prefixed(&["!"], comparison(arithmetic.boxed()));
        nested(
            negation.pratt((
                infix(left(2), sign(&["&"]), binary),
                infix(left(1), sign(&["|"]), binary),
            )),
        )
    })
}

/// `if`, `let` and `\` end in a whole expression, so they reach as far right as they can.
fn atom<'a>(exp: impl TokenParser<'a, Exp>) -> impl TokenParser<'a, Exp> {
    let in_parentheses = exp.clone().delimited_by(word("("), word(")"));
    let if_form = (sign(&["if"]).then(in_parentheses.clone()))
        .then(exp.clone())
        .then(word("else").ignore_then(exp.clone()))
        .map(|(((written, condition), yes), no)| Form::If { written, condition, yes, no });
    let let_form = (word("let").ignore_then(name()))
        .then(word("=").ignore_then(exp.clone()))
        .then(word("in").ignore_then(exp.clone()))
        .map(|(((name, _), bound), body)| Form::Let { name, bound, body });
    let function = (sign(&["\\", "λ"]).ignore_then(name().repeated().at_least(1).collect()))
        .then(word(".").ignore_then(exp))
        .map_with(|(parameters, body), read| {
            sugar::function(parameters, body, span_of(read.slice()))
        });
    let form = choice((
        name().map(|(name, _)| Form::Var(name)),
        number().map(Form::Num),
        sign(&["true", "false"]).map(|truth| Form::Bool(truth.text == "true")),
        if_form,
        let_form,
    ));
    let form = form.map_with(|form, read| Exp::new(form, span_of(read.slice())));
    committed(described("an expression", choice((form, in_parentheses, function))))
}

fn comparison<'a>(operand: impl TokenParser<'a, Exp>) -> impl TokenParser<'a, Exp> {
    let chained = vetted(sign(&COMPARISONS), |second| -> Result<(), _> {
        Err(Diagnostic::new(
            "comparisons cannot be chained",
            second.span,
            "this is a second comparison",
        )
        .help("join them with `&`, as in `a < b & b < c`"))
    });
    let rest = sign(&COMPARISONS).then(operand.clone()).then_ignore(chained.or_not());
    operand.then(rest.or_not()).map_with(|(left, rest), read| match rest {
        Some((sign, right)) => binary(left, sign, right, read),
        None => left,
    })
}

fn prefixed<'a>(
    signs: &'static [&str],
    operand: impl TokenParser<'a, Exp> + 'a,
) -> impl TokenParser<'a, Exp> {
    recursive(|prefixed| {
        let applied = sign(signs).then(nested(prefixed));
        applied
            .map_with(|(sign, e), read| sugar::prefix(sign, e, span_of(read.slice())))
            .or(operand)
    })
}

fn binary<'a>(
    left: Exp,
    sign: Sign,
    right: Exp,
    read: &mut MapExtra<'a, '_, Tokens<'a>, Extra>,
) -> Exp {
    sugar::infix(left, sign, right, span_of(read.slice()))
}

fn sign<'a>(choices: &'static [&'static str]) -> impl TokenParser<'a, Sign> {
    let read = |token: Token| {
        choices.iter().find(|text| token.is(text)).map(|text| Sign { text, span: token.span })
    };
    quiet(token(Expected::Word(choices[0]), read))
}

/// For a definition in another language's manner: `f x y = e`, `f(x, y) = e` or `let f x = e`.
fn function_help(mismatch: &Mismatch, tokens: &[Token]) -> Option<String> {
    let is_name = |token: &&Token| token.kind == Kind::Name;
    let is_in_head = |token: &Token| is_name(&token) || ["(", ",", ")"].contains(&token.text);
    let equals = mismatch.at + tokens.get(mismatch.at..)?.iter().position(|t| !is_in_head(t))?;
    let start = (0..equals).rev().find(|&index| {
        index == 0 || tokens[index].starts_line || !is_in_head(&tokens[index - 1])
    })?;
    let is_local = start > 0 && tokens[start - 1].is("let");
    let (function, rest) = tokens[start..equals].split_first()?;
    let parameters: Vec<&str> = rest.iter().filter(is_name).map(|name| name.text).collect();
    let count = |bracket| rest.iter().filter(|token| token.is(bracket)).count();
    let is_definition = tokens[equals].is("=")
        && (start == 0 || is_local || function.starts_line)
        && is_name(&function)
        && !parameters.is_empty()
        && count("(") == count(")");
    let (opening, closing) = if is_local { ("let ", " in ...") } else { ("", "") };
    is_definition.then(|| {
        let name = function.text;
        let parameters = parameters.join(" ");
        format!("to define a function, write `{opening}{name} = \\{parameters}. ...{closing}`")
    })
}

fn help(mismatch: &Mismatch, tokens: &[Token]) -> Option<&'static str> {
    let wants = |word| mismatch.expected.contains(&Expected::Word(word));
    let before = mismatch.at.checked_sub(1).and_then(|index| tokens.get(index));
    let found = tokens.get(mismatch.at).map_or("", |token| token.text);
    Some(match (before.map_or("", |token| token.text), found) {
        _ if mismatch.refusal.is_some() => return None,
        ("&", "&") | ("|", "|") => "Calc writes `&` and `|` once",
        ("*", "*") => "Calc writes powers with `^`",
        _ if wants(".") => "a function is written `\\x y. e`",
        (_, "=") if mismatch.at > 1 && before.is_some_and(|name| name.starts_line) => {
            "is a `;` missing at the end of the line before?"
        }
        _ if wants("(") || wants("else") => "the form is `if (c) e1 else e2`",
        (_, "=") if !wants("=") => "`=` binds a name; to compare, write `==`",
        _ if wants("=") || wants("in") => "the form is `let x = e1 in e2`",
        (_, "!") => "`!` binds loosely, so here it needs parentheses",
        (_, ".") => "a number has digits on both sides of its point, as in `0.5`",
        (_, ",") => "arguments are set side by side, as in `f x y`",
        _ => return None,
    })
}

//! Side conditions.

use std::rc::Rc;

use chumsky::prelude::*;
use lectern_kit::syntax::{
    Expected, Token, TokenParser, described, number, quiet, span_of, token, word,
};
use lectern_kit::{Name, Span};

use super::declarations::keyword;
use super::notation::{Notation, WrittenPremise, sign};
use crate::definition::Test;
use crate::grammar::{ConstructorId, SortId};
use crate::term::Term;

const ARITHMETIC: [(&str, &str); 4] = [("+", "add"), ("-", "sub"), ("*", "mul"), ("×", "mul")];
const COMPARISONS: [(&str, &str); 6] =
    [("<", "islt"), (">", "isgt"), ("≤", "isle"), ("≥", "isge"), ("<=", "isle"), (">=", "isge")];

impl Notation<'_> {
    pub fn condition<'a>(&self) -> impl TokenParser<'a, WrittenPremise> {
        let is_in = sign("∈").or(keyword("in").ignored()).to(Test::In);
        let is_not_in = sign("∉").or(keyword("not").then(keyword("in")).ignored()).to(Test::NotIn);
        let test = choice((
            sign("▷").to(Test::Matches),
            sign("=").to(Test::Equals),
            sign("≠").to(Test::Differs),
            is_in,
            is_not_in,
        ));
        let test = described("`▷` and a pattern", test);

        let any = || self.terms.spread(SortId::ANY).or(self.terms.term(SortId::ANY));
        let domain =
            quiet(keyword("dom")).ignore_then(any().delimited_by(word("("), word(")")).or(any()));
        // The simplest left side is tried first, since the language may have `=` or `!=` too.
        let lone = custom(|input| self.terms.notation(input, SortId::ANY));
        let left = choice((
            self.terms.call(false).then(test.clone()),
            lone.then(test.clone()),
            any().then(test),
        ));
        let operation = self.terms.call(false).filter(is_call);
        let sides = left.then(choice((domain, quiet(operation.clone()), any())));
        let alone = quiet(operation).map(holds);
        sides.map(|((left, test), right)| condition(left, test, right)).or(alone)
    }

    /// `n3 = n1 + n2` and `n > 0`. Only numbers may take part, so no term of the language can be meant.
    pub fn arithmetic<'a>(&self) -> impl TokenParser<'a, WrittenPremise> {
        let variable =
            self.terms.metavariable(SortId::DECIMAL).map(|meta| Term::Meta(Rc::new(meta)));
        let operand = variable.or(number().map(Term::number));
        let applied = |operators| {
            let parts = operand.clone().then(operator(operators)).then(operand.clone());
            parts.map_with(|((a, name), b), read| {
                Term::call(Name::new(name), span_of(read.slice()), [a, b])
            })
        };
        let side = || applied(&ARITHMETIC).or(operand.clone());
        let equation = side().then_ignore(sign("=")).then(side());
        quiet(
            equation
                .map(|(left, right)| condition(left, Test::Equals, right))
                .or(applied(&COMPARISONS).map(holds)),
        )
    }
}

/// Gives the operation's name. The language need not have the sign, so `<=` may come as two tokens.
fn operator<'a>(table: &'static [(&str, &str)]) -> impl TokenParser<'a, &'static str> {
    let first = token(Expected::Phrase("an operator"), |token: Token<'a>| Some(token.text));
    first.then(word("=").or_not()).try_map(move |(text, equals): (&str, Option<Span>), _| {
        let text = format!("{text}{}", if equals.is_some() { "=" } else { "" });
        table
            .iter()
            .find(|(sign, _)| *sign == text)
            .map(|(_, name)| *name)
            .ok_or_else(Default::default)
    })
}

/// An equation may have its operation on either side.
fn condition(left: Term, test: Test, right: Term) -> WrittenPremise {
    match test == Test::Equals && is_call(&right) && !is_call(&left) {
        true => WrittenPremise::Condition(right, test, left),
        false => WrittenPremise::Condition(left, test, right),
    }
}

fn holds(call: Term) -> WrittenPremise {
    WrittenPremise::Condition(call, Test::Matches, Term::boolean(true))
}

fn is_call(term: &Term) -> bool {
    term.constructor() == Some(ConstructorId::CALL)
}

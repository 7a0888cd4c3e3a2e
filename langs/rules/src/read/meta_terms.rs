//! The terms that only rules can write: metavariables, calls, maps, lists and substitution.

use std::rc::Rc;

use chumsky::error::EmptyErr;
use chumsky::prelude::*;
use lectern_kit::syntax::{
    Expected, Kind, ParserInput, Token, TokenParser, Tokens, nested, quiet, span_of, token, word,
};
use lectern_kit::{Name, Span};

use super::notation::sign;
use super::terms::{Dialect, Parsed, TermParser, meaning};
use crate::engine::Operation;
use crate::grammar::{ConstructorId, Field, Production, SortId};
use crate::term::{Metavariable, Term, head};

impl TermParser<'_> {
    pub fn metavariable<'a>(&self, within: SortId) -> impl TokenParser<'a, Metavariable> {
        token(Expected::Phrase("a metavariable"), move |token: Token| {
            let sort = self.grammar.sort_of(token.text).filter(|_| token.kind == Kind::Name)?;
            let fits = self.grammar.is_subsort(sort, within);
            fits.then(|| Metavariable {
                name: Name::new(token.text),
                sort,
                spread: false,
                span: token.span,
            })
        })
    }

    /// `name(...)`, an operation or a constructor; or `ρ(x)`.
    pub fn call<'a>(&self, constructors_first: bool) -> impl TokenParser<'a, Term> {
        custom(move |input: &mut ParserInput<'a, '_>| {
            let start = input.cursor();
            let is_word = |token: &Token| matches!(token.kind, Kind::Name | Kind::Keyword);
            let callee = input.parse(token(Expected::NAME, |token| Some(token).filter(is_word)))?;
            input.parse(self.glued(callee.span, "("))?;
            let name = Name::new(callee.text);
            let constructor = self
                .grammar
                .constructor_named(name)
                .filter(|_| constructors_first || Operation::named(name).is_none());
            let fields: Vec<_> =
                constructor.into_iter().flat_map(|id| self.grammar.fields_of(id)).collect();
            let mut arguments = Vec::new();
            while input.parse(word(")").or_not())?.is_none() {
                if !arguments.is_empty() {
                    input.parse(word(","))?;
                }
                let sort = fields
                    .get(arguments.len())
                    .filter(|field| field.list.is_none())
                    .map_or(SortId::ANY, |field| field.sort);
                arguments.push(input.parse(nested(self.argument(sort, constructor.is_none())))?);
            }
            let span = span_of(input.slice_since(&start..));
            match (constructor, self.grammar.sort_of(callee.text)) {
                (Some(id), _) if fields.len() == arguments.len() => {
                    Ok(Term::node(id, span, arguments.into()))
                }
                (None, Some(sort)) if self.grammar.is_subsort(sort, SortId::MAP) => {
                    let map = Term::Meta(Rc::new(Metavariable {
                        name,
                        sort,
                        spread: false,
                        span: callee.span,
                    }));
                    Ok(Term::call(
                        Name::new(Operation::LOOKUP),
                        span,
                        [map].into_iter().chain(arguments),
                    ))
                }
                // `f(x)` or `print(e)` is the language's own syntax.
                (None, Some(_)) => Err(EmptyErr::default()),
                (_, _)
                    if callee.kind == Kind::Keyword
                        && constructor.is_none()
                        && (constructors_first || Operation::named(name).is_none()) =>
                {
                    Err(EmptyErr::default())
                }
                _ => Ok(Term::call(name, span, arguments)),
            }
        })
    }

    fn argument<'a>(&self, sort: SortId, of_operation: bool) -> impl TokenParser<'a, Term> {
        custom(move |input| {
            let operation = self.call(false).filter(|_| of_operation);
            input.parse(choice((quiet(self.spread(sort)), quiet(operation), self.term(sort))))
        })
    }

    /// `e...`
    pub fn spread<'a>(&self, sort: SortId) -> impl TokenParser<'a, Term> {
        custom(move |input| match self.dialect {
            Dialect::Program => Err(EmptyErr::default()),
            Dialect::Rule => {
                let meta = input.parse(self.metavariable(sort).then_ignore(quiet(sign("…"))))?;
                Ok(Term::Meta(Rc::new(Metavariable { spread: true, ..meta })))
            }
        })
    }

    pub fn notation(&self, input: &mut ParserInput, sort: SortId) -> Parsed<Term> {
        let start = input.cursor();
        let is_of_sort = |term: &Term| {
            term.constructor() == Some(ConstructorId::CALL)
                || self.grammar.may_admit(sort, term.head())
        };
        let (any, map) =
            (|| self.argument(SortId::ANY, false), || self.grammar.may_admit(sort, head::MAP));
        let entries =
            any().then_ignore(sign("↦")).then(any()).separated_by(word(",")).collect::<Vec<_>>();
        let mut term = input.parse(choice((
            quiet(self.call(true)).filter(is_of_sort),
            self.metavariable(sort).map(|meta| Term::Meta(Rc::new(meta))),
            quiet(sign("∅")).filter(|()| map()).to(Term::map([])),
            nested(entries.delimited_by(word("{").filter(|_| map()), word("}"))).map_with(
                |entries, extra| {
                    entries.into_iter().fold(Term::map([]), |map, entry| {
                        change(Operation::UPDATE, map, entry, extra.slice())
                    })
                },
            ),
            nested(
                any()
                    .separated_by(word(","))
                    .collect::<Vec<_>>()
                    .delimited_by(word("[").filter(|_| sort == SortId::ANY), word("]")),
            )
            .map(Term::list),
        )))?;
        // `ρ[x ↦ v]` and `e[x := v]`
        loop {
            let operation =
                sign("↦").to(Operation::UPDATE).or(word(":=").to(Operation::SUBSTITUTE));
            let key = self.metavariable(SortId::ANY).map(|meta| Term::Meta(Rc::new(meta)));
            let key = key.then_ignore(operation.clone().rewind()).or(any());
            let bracketed = key
                .then(operation)
                .then(nested(any()))
                .delimited_by(self.glued(span_of(input.slice_since(&start..)), "["), word("]"));
            let Some(((key, operation), value)) = input.parse(quiet(bracketed).or_not())? else {
                return Ok(term);
            };
            let value = match operation {
                Operation::SUBSTITUTE => self.as_term_of(sort, value),
                _ => value,
            };
            term = change(operation, term, (key, value), input.slice_since(&start..));
        }
    }

    /// What replaces a variable must be a whole term, so `n` there means `Num(n)`.
    fn as_term_of(&self, sort: SortId, value: Term) -> Term {
        let Term::Meta(meta) = &value else { return value };
        let wraps = |production: &&Production| {
            let fits = |field: &Field| {
                field.list.is_none() && self.grammar.is_subsort(meta.sort, field.sort)
            };
            production.items.len() == 1
                && production.fields().any(fits)
                && !self.grammar.is_subsort(meta.sort, sort)
        };
        match self.available(sort).find(wraps) {
            Some(wrapper) => meaning(wrapper, [value.clone()].into_iter().collect(), meta.span),
            None => value,
        }
    }

    fn glued<'a>(&self, before: Span, word: &'static str) -> impl TokenParser<'a, ()> + use<'a> {
        quiet(token(Expected::Word(word), move |token| {
            (token.is(word) && before.touches(token.span)).then_some(())
        }))
    }
}

fn change(operation: &str, term: Term, (key, value): (Term, Term), tokens: Tokens) -> Term {
    Term::call(Name::new(operation), span_of(tokens), [term, key, value])
}

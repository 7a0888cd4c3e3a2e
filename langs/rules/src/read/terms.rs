//! The parser that a grammar describes, for programs and for the terms in rules.
//!
//! Of the forms that fit, the longest wins, so their order in the file does not matter. Results
//! are remembered by position, so forms that start alike cost no more than one.

use std::cell::RefCell;

use chumsky::error::EmptyErr;
use chumsky::prelude::*;
use lectern_kit::syntax::{
    Expected, Kind, Mismatch, ParserInput, Token, TokenParser, described, nested, number,
    parse_all, position, quiet, refuse, span_of, token,
};
use lectern_kit::{Diagnostic, Name, Span, deep};
use rustc_hash::FxHashMap;

use crate::grammar::{ConstructorId, Field, Grammar, Meaning, Production, SortId, Symbol};
use crate::term::{Fields, Term};

pub fn parse_program(
    grammar: &Grammar,
    sorts: &[SortId],
    tokens: &[Token],
) -> Result<Term, Mismatch> {
    let parser = TermParser::new(grammar, Dialect::Program);
    let statement =
        custom(|input| longest(input, sorts, |input, sort| input.parse(parser.term(*sort))));
    parse_all(statement, tokens)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Program,
    /// Adds metavariables, hidden forms, `Constructor(...)`, maps and substitution.
    Rule,
}

pub struct TermParser<'g> {
    pub grammar: &'g Grammar,
    pub dialect: Dialect,
    /// By sort, loosest level and position: the term there and the position after it.
    memo: RefCell<FxHashMap<(SortId, u32, usize), Remembered>>,
}

type Remembered = Option<(Term, usize)>;
pub type Parsed<T> = Result<T, EmptyErr>;

impl<'g> TermParser<'g> {
    pub fn new(grammar: &'g Grammar, dialect: Dialect) -> Self {
        TermParser { grammar, dialect, memo: RefCell::default() }
    }

    pub fn term<'a>(&self, sort: SortId) -> impl TokenParser<'a, Term> {
        self.operand(sort, 0)
    }

    /// A term whose operators all have at least the given level.
    fn operand<'a>(&self, sort: SortId, level: u32) -> impl TokenParser<'a, Term> {
        described(
            self.grammar[sort].phrase,
            custom(move |input| self.remembered(input, sort, level)),
        )
    }

    fn remembered(&self, input: &mut ParserInput, sort: SortId, level: u32) -> Parsed<Term> {
        let key = (sort, level, position(input));
        if let Some(known) = self.memo.borrow().get(&key) {
            let (term, end) = known.clone().ok_or_else(EmptyErr::default)?;
            (key.2..end).for_each(|_| input.skip());
            return Ok(term);
        }
        // Recording a failure first stops a sort that holds `any` from asking for itself.
        self.memo.borrow_mut().insert(key, None);
        let term = deep(|| self.with_operators(input, sort, level))?;
        self.memo.borrow_mut().insert(key, Some((term.clone(), position(input))));
        Ok(term)
    }

    /// Precedence climbing: a first operand, then operators for as long as they bind.
    fn with_operators(&self, input: &mut ParserInput, sort: SortId, loosest: u32) -> Parsed<Term> {
        let start = input.cursor();
        let (mut left, mut left_level) = self.first_operand(input, sort)?;
        loop {
            let operators = || self.available(sort).filter(|production| production.is_operator());
            // In `f - 1` the minus is the operator, and not the start of an argument.
            let next = input.peek();
            let is_next = |operator: &Production| {
                next.zip(operator.operator_word())
                    .is_some_and(|(next, word)| self.spells(&next, word))
            };
            let has_word = operators().any(is_next);
            let usable = operators().filter(|operator| {
                let is_plausible =
                    if has_word { is_next(operator) } else { operator.operator_word().is_none() };
                is_plausible && operator.level >= loosest && left_level >= operator.operand_level(0)
            });
            let found = input.parse(
                quiet(custom(|input| {
                    longest(input, usable.clone(), |input, operator| {
                        Ok((operator, self.fields(input, operator, Some(left.clone()))?))
                    })
                }))
                .or_not(),
            )?;
            let Some((operator, fields)) = found else { return Ok(left) };
            (left, left_level) =
                (meaning(operator, fields, span_of(input.slice_since(&start..))), operator.level);
        }
    }

    fn first_operand(&self, input: &mut ParserInput, sort: SortId) -> Parsed<(Term, u32)> {
        #[derive(Clone, Copy)]
        enum Way<'g> {
            Notation,
            Literal,
            Form(&'g Production),
            Included(SortId),
        }
        let declared = self.grammar.sort_ids().skip(SortId::BUILT_IN.len());
        let everything =
            [SortId::DECIMAL, SortId::NAME, SortId::BOOLEAN].into_iter().chain(declared);
        let included = self.grammar[sort]
            .includes
            .iter()
            .copied()
            .chain(everything.take(if sort == SortId::ANY { usize::MAX } else { 0 }));
        let forms = self.available(sort).filter(|production| !production.is_operator());
        let ways = [Way::Notation, Way::Literal]
            .into_iter()
            .chain(forms.map(Way::Form))
            .chain(included.map(Way::Included));
        longest(input, ways, |input, way| match way {
            Way::Notation if self.dialect == Dialect::Program => Err(EmptyErr::default()),
            Way::Notation => Ok((self.notation(input, sort)?, u32::MAX)),
            Way::Literal => Ok((self.literal(input, sort)?, u32::MAX)),
            Way::Included(sort) => Ok((input.parse(self.term(sort))?, u32::MAX)),
            Way::Form(production) => {
                let start = input.cursor();
                let fields = self.fields(input, production, None)?;
                let level = if production.is_open() { production.level } else { u32::MAX };
                Ok((meaning(production, fields, span_of(input.slice_since(&start..))), level))
            }
        })
    }

    pub fn available(&self, sort: SortId) -> impl Iterator<Item = &'g Production> + Clone {
        let (grammar, in_rule) = (self.grammar, self.dialect == Dialect::Rule);
        let productions =
            grammar[sort].productions.iter().map(move |index| &grammar.productions[*index]);
        productions.filter(move |production| match production.meaning {
            Meaning::Sugar(None) => false,
            // An operator that repeats another sort's is parsed there, at its true precedence.
            Meaning::Builds(id)
                if production.is_operator()
                    && !grammar.production_of(id).is_some_and(|own| own.sort == sort) =>
            {
                false
            }
            _ => in_rule || !production.hidden,
        })
    }

    /// The items of a production, after its left operand if that is given.
    fn fields(
        &self,
        input: &mut ParserInput,
        production: &Production,
        left: Option<Term>,
    ) -> Parsed<Fields> {
        let mut fields: Fields = left.into_iter().collect();
        for (index, item) in production.items.iter().enumerate().skip(fields.len()) {
            match &item.symbol {
                Symbol::Word(word) => input.parse(self.word(word))?,
                Symbol::Field(field) => {
                    let parser = self.field(field);
                    // A chain of operators is not nesting, whichever way it groups.
                    let continues_chain =
                        production.is_operator() && index + 1 == production.items.len();
                    let nests = field.nests && index > 0 && !continues_chain;
                    fields.push(if nests {
                        input.parse(nested(parser))
                    } else {
                        input.parse(parser)
                    }?);
                }
            }
        }
        Ok(fields)
    }

    fn field<'a>(&self, field: &Field) -> impl TokenParser<'a, Term> {
        custom(move |input| {
            let Some(list) = field.list else {
                return input.parse(self.operand(field.sort, field.level));
            };
            let element = quiet(self.spread(field.sort)).or(self.term(field.sort));
            let elements: Vec<_> = match list.separator {
                Some(word) => input
                    .parse(element.separated_by(self.word(word)).at_least(list.at_least).collect()),
                None => input.parse(element.repeated().at_least(list.at_least).collect()),
            }?;
            Ok(Term::list(elements))
        })
    }

    fn word<'a>(&self, word: &'static str) -> impl TokenParser<'a, ()> {
        token(Expected::Word(word), move |token| self.spells(&token, word).then_some(()))
    }

    fn spells(&self, token: &Token, word: &str) -> bool {
        token.text == word
            || self.grammar.spellings.iter().any(|(other, meant)| *meant == word && token.is(other))
    }

    fn literal(&self, input: &mut ParserInput, sort: SortId) -> Parsed<Term> {
        let Some(next) = input.peek() else { return Err(EmptyErr::default()) };
        match (sort, next.kind, self.dialect) {
            (SortId::INTEGER, ..) if next.text.contains('.') => Err(EmptyErr::default()),
            (SortId::INTEGER | SortId::DECIMAL, Kind::Number, _) => {
                let number = input.parse(number())?;
                let fits = |bits: u32| {
                    number
                        .to_i64()
                        .is_some_and(|n| matches!(n >> bits.clamp(1, 64).saturating_sub(1), 0 | -1))
                };
                if let Some(bits) = self
                    .grammar
                    .literal_bits
                    .filter(|bits| self.dialect == Dialect::Program && !fits(*bits))
                {
                    let label = format!("this does not fit in {bits} bits");
                    return Err(refuse(
                        input,
                        Diagnostic::new("arithmetic overflow in integer literal", next.span, label),
                    ));
                }
                Ok(Term::number(number))
            }
            (SortId::NAME, Kind::Name, Dialect::Program)
            | (SortId::NAME, Kind::Quoted, Dialect::Rule) => {
                let text =
                    if next.kind == Kind::Quoted { next.text.trim_matches('"') } else { next.text };
                input.parse(token(Expected::NAME, |_| Some(Term::Name(Name::new(text), next.span))))
            }
            _ => Err(EmptyErr::default()),
        }
    }
}

/// Tries every way, and takes the one that reads most; of equals, the first.
pub fn longest<'a, 'p, W, T>(
    input: &mut ParserInput<'a, 'p>,
    ways: impl IntoIterator<Item = W>,
    attempt: impl Fn(&mut ParserInput<'a, 'p>, W) -> Parsed<T>,
) -> Parsed<T> {
    let start = input.save();
    let mut best = None;
    for way in ways {
        if let Ok(found) = attempt(input, way)
            && best.as_ref().is_none_or(|(_, end, _)| position(input) > *end)
        {
            best = Some((found, position(input), input.save()));
        }
        input.rewind(start.clone());
    }
    let (found, _, end) = best.ok_or_else(EmptyErr::default)?;
    input.rewind(end);
    Ok(found)
}

pub fn meaning(production: &Production, mut fields: Fields, span: Span) -> Term {
    match &production.meaning {
        Meaning::Builds(constructor) => Term::node(*constructor, span, fields),
        Meaning::Sugar(Some(expansion)) => expand(expansion, production, &fields, span),
        Meaning::Brackets | Meaning::Sugar(None) => fields.remove(0),
    }
}

/// Fills in what sugar stands for. The new nodes have the sugar's span, for errors to point at.
fn expand(expansion: &Term, production: &Production, fields: &[Term], span: Span) -> Term {
    match expansion {
        Term::Meta(meta) => {
            let index = production.fields().position(|field| field.name == meta.name);
            index.map_or(expansion, |index| &fields[index]).clone()
        }
        Term::Name(name, _) => Term::Name(*name, span),
        Term::Node(node) => {
            let mut parts = Fields::new();
            for part in &node.fields {
                let filled = expand(part, production, fields, span);
                match part {
                    Term::Meta(meta) if meta.spread && node.constructor == ConstructorId::LIST => {
                        parts.extend(filled.elements().iter().cloned())
                    }
                    _ => parts.push(filled),
                }
            }
            Term::node(node.constructor, span, parts)
        }
        _ => expansion.clone(),
    }
}

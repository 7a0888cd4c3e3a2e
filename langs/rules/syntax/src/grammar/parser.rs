//! The parser of programs that a grammar describes.
//!
//! Of the forms that fit, the longest wins, so their order in the file does not matter. Results
//! are remembered by position, so forms that start alike cost no more than one.

use std::cell::{Cell, RefCell};
use std::collections::hash_map::Entry;

use chumsky::error::EmptyErr;
use chumsky::prelude::*;
use lectern_kit::syntax::{
    Expected, Kind, Mismatch, ParserInput, Token, described, nested, number, parse_all, position,
    quiet, refuse, span_of, token,
};
use lectern_kit::{Diagnostic, Name, Span, deep};
use lectern_terms::grammar::{Duty, Field, Fixity, Grammar, Meaning, Production, Symbol, TIGHTEST};
use lectern_terms::term::{ConstructorId, Map, SortId, Term, Terms};
use rustc_hash::FxHashMap;

/// What is being read: a program, or an alternative of a sort.
pub trait Dialect {
    fn allows(&self, _: ConstructorId, production: &Production) -> bool {
        production.is_read()
    }

    /// The term that sugar stands for.
    fn expand(&self, sugar: ConstructorId, fields: Terms, span: Span) -> Term {
        Term::node(sugar, span, fields)
    }

    /// What a token stands for by itself where a term of this sort is wanted.
    fn wildcard(&self, _: &Token, _wanted: SortId) -> Option<Term> {
        None
    }

    /// Whether a list may have parts between [`RUN_START`] and [`RUN_END`].
    fn has_runs(&self) -> bool {
        false
    }

    /// Whether a keyword may stand as a `word`.
    fn quotes_keywords(&self) -> bool {
        true
    }

    /// The sorts of the values in a map. With none, a map cannot be written.
    fn map_values(&self) -> &[SortId] {
        &[]
    }
}

pub const RUN_START: &str = "(…";
pub const RUN_END: &str = "…)";

pub struct Program {
    pub term: Term,
    /// A stretch that has two readings of one length: the one that was taken, and the other.
    pub ambiguity: Option<(Span, Term, Term)>,
}

pub fn parse_program(
    grammar: &Grammar,
    dialect: &dyn Dialect,
    sorts: &[SortId],
    tokens: &[Token],
) -> Result<Program, Mismatch> {
    check_brackets(grammar, tokens)?;
    let parse = |gives_back| {
        let parser = TermParser {
            grammar,
            dialect,
            tokens,
            gives_back,
            end: Cell::new(tokens.len()),
            memo: RefCell::default(),
            ties: RefCell::default(),
            errors: RefCell::default(),
        };
        let whole =
            |input: &mut ParserInput, sort: &SortId| Ok((parser.term(input, *sort, 0)?, ()));
        let (term, ()) =
            parse_all(custom(|input| parser.longest_term(input, sorts, whole)), tokens)?;
        if let Some((at, error)) =
            parser.errors.take().into_iter().find_map(|(at, part, error)| {
                holds(&term, error.span(), &part).then_some((at, error))
            })
        {
            return Err(Mismatch { at, refusal: Some(error), ..Mismatch::default() });
        }
        Ok::<_, Mismatch>(Program { ambiguity: tie_in(&term, parser.ties.take()), term })
    };
    parse(false).or_else(|mismatch| {
        let may_overrun =
            grammar.productions.iter().flat_map(Production::fields).any(|field| field.may_overrun);
        if may_overrun && mismatch.refusal.is_none() { parse(true) } else { Err(mismatch) }
    })
}

/// Whoever writes a program need not know the grammar's abbreviations.
fn in_full(phrase: &'static str) -> &'static str {
    match phrase {
        "an Exp" | "an Expr" => "an expression",
        "a Def" => "a definition",
        "a Stat" | "a Stmt" => "a statement",
        other => other,
    }
}

/// The characters of a string, given without its quotes.
pub fn unescape(text: &str) -> String {
    let mut letters = text.chars();
    std::iter::from_fn(|| match letters.next()? {
        '\\' => Some(letters.next().map_or('\\', |letter| match letter {
            'n' => '\n',
            't' => '\t',
            other => other,
        })),
        letter => Some(letter),
    })
    .collect()
}

type Parsed<T> = Result<T, EmptyErr>;

struct TermParser<'g> {
    grammar: &'g Grammar,
    dialect: &'g dyn Dialect,
    tokens: &'g [Token<'g>],
    /// Whether a field that has read too far may stop short instead.
    gives_back: bool,
    /// Tokens from here on are out of reach.
    end: Cell<usize>,
    /// The term at a place, and the position after it.
    memo: RefCell<FxHashMap<Request, Option<(Term, usize)>>>,
    /// As [`Program::ambiguity`], but some are in readings that were given up.
    ties: RefCell<Vec<(Span, Term, Term)>>,
    /// The `error` forms that were read, each with its first token. Some may be given up too.
    errors: RefCell<Vec<(usize, Term, Diagnostic)>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Request {
    sort: SortId,
    loosest: u32,
    start: u32,
    end: u32,
}

impl<'g> TermParser<'g> {
    /// A term whose operators all have at least the given level.
    fn term(&self, input: &mut ParserInput, sort: SortId, loosest: u32) -> Parsed<Term> {
        let grammar = self.grammar;
        // A narrow sort is read as its host, at its true precedence, and then tested.
        let as_host = |input: &mut ParserInput, (host, loosest)| {
            let term = self.unhosted(input, host, loosest)?;
            let is_tested = !grammar[sort].members.is_empty();
            if is_tested && grammar.admits(sort, &term) {
                Ok(term)
            } else {
                Err(EmptyErr::default())
            }
        };
        let hosts =
            grammar[sort].hosts.iter().flat_map(|host| [(*host, loosest), (*host, TIGHTEST)]);
        let ways = [None].into_iter().chain(hosts.map(Some));
        input.parse(described(
            in_full(grammar[sort].phrase),
            custom(|input| {
                longest(input, ways.clone(), |input, way| match way {
                    None => self.unhosted(input, sort, loosest),
                    Some(host) => as_host(input, host),
                })
                // Forms that cannot start were not tried, so nothing may have noted the failure.
                .or_else(|_| input.parse(token(Expected::NAME, |_| None)))
            }),
        ))
    }

    fn unhosted(&self, input: &mut ParserInput, sort: SortId, loosest: u32) -> Parsed<Term> {
        let start = position(input);
        let request = Request { sort, loosest, start: start as u32, end: self.end.get() as u32 };
        match self.memo.borrow_mut().entry(request) {
            Entry::Occupied(known) => {
                let (term, end) = known.get().clone().ok_or_else(EmptyErr::default)?;
                (start..end).for_each(|_| input.skip());
                return Ok(term);
            }
            // Recording a failure first stops a sort that holds `any` from asking for itself.
            Entry::Vacant(new) => new.insert(None),
        };
        let term = deep(|| self.with_operators(input, sort, loosest))?;
        self.memo.borrow_mut().insert(request, Some((term.clone(), position(input))));
        Ok(term)
    }

    /// Precedence climbing: a first operand, then operators for as long as they bind.
    fn with_operators(&self, input: &mut ParserInput, sort: SortId, loosest: u32) -> Parsed<Term> {
        let start = position(input);
        let (mut left, mut left_level) = self.first_operand(input, sort)?;
        let operators = self.available(sort, Production::is_operator);
        let has_operators = operators.clone().next().is_some();
        while let Some(next) = self.peek(input).filter(|_| has_operators) {
            let fixities = operators.clone().map(|(id, form)| (id, self.fixity(form, Some(next))));
            // In `f - 1` the minus is the operator, and not the start of an argument.
            let is_next =
                |own: Fixity| own.operator_word().is_some_and(|word| self.spells(next, word));
            let has_word = fixities.clone().any(|(_, own)| is_next(own));
            let usable = fixities.filter(|(_, own)| {
                let is_plausible =
                    if has_word { is_next(*own) } else { own.operator_word().is_none() };
                is_plausible && own.level() >= loosest && left_level >= own.operand_level(0)
            });
            let after_left = position(input);
            let applied = quiet(custom(|input| {
                self.longest_term(input, usable.clone(), |input, (id, fixity)| {
                    self.form(input, id, fixity, start, Terms::from_iter([left.clone()]))
                })
            }));
            match input.parse(applied.or_not())?.filter(|_| position(input) > after_left) {
                Some(longer) => (left, left_level) = longer,
                None => break,
            }
        }
        Ok(left)
    }

    fn first_operand(&self, input: &mut ParserInput, sort: SortId) -> Parsed<(Term, u32)> {
        #[derive(Clone, Copy)]
        enum Alternative<'g> {
            Literal,
            Form(ConstructorId, &'g Production),
            Included(SortId),
        }
        let grammar = self.grammar;
        let everything = [SortId::DECIMAL, SortId::NAME, SortId::BOOLEAN, SortId::STRING]
            .into_iter()
            .chain(grammar.declared_sorts().filter(|sort| !grammar[*sort].is_group));
        let included = grammar[sort]
            .includes
            .iter()
            .copied()
            .chain(everything.take(if sort == SortId::ANY { usize::MAX } else { 0 }));
        // Errors name the sort, and not its first words, so a form that cannot start need not be tried.
        let next = self.peek(input);
        let may_start = |form: &Production| {
            form.first_word().is_none_or(|word| next.is_some_and(|next| self.spells(next, word)))
        };
        let forms = self.available(sort, |form| may_start(form) && !form.is_operator());
        let ways = [Alternative::Literal]
            .into_iter()
            .chain(forms.map(|(id, form)| Alternative::Form(id, form)))
            .chain(included.map(Alternative::Included));
        self.longest_term(input, ways, |input, way| {
            let term = match way {
                Alternative::Form(id, form) => {
                    let start = position(input);
                    return self.form(input, id, self.fixity(form, next), start, Terms::new());
                }
                Alternative::Literal => self.literal(input, sort)?,
                Alternative::Included(inner) if self.is_plain(inner) => {
                    self.first_operand(input, inner)?.0
                }
                Alternative::Included(inner) if grammar[inner].hosts.contains(&sort) => {
                    self.unhosted(input, inner, 0)?
                }
                Alternative::Included(inner) => self.term(input, inner, 0)?,
            };
            Ok((term, TIGHTEST))
        })
    }

    fn fixity(&self, form: &'g Production, next: Option<&Token>) -> Fixity<'g> {
        form.fixity_at(|word| next.is_some_and(|next| self.spells(next, word)))
    }

    /// The rest of a form that starts at `start`, with the level of the whole. `fields` has its left operand, if any.
    fn form(
        &self,
        input: &mut ParserInput,
        id: ConstructorId,
        fixity: Fixity,
        start: usize,
        mut fields: Terms,
    ) -> Parsed<(Term, u32)> {
        self.items(input, fixity, fields.len(), &mut fields)?;
        if let Some(error) = repeated_name(fixity.form, &fields) {
            return Err(refuse(input, error));
        }
        let (span, level) = (self.span(start, input), fixity.outer_level());
        let term = self.meaning(id, fields, span);
        if let Some(Duty::Error(message)) = fixity.form.duty {
            self.errors.borrow_mut().push((
                start,
                term.clone(),
                Diagnostic::new(message, span, "this is not allowed"),
            ));
        }
        Ok((term, level))
    }

    /// As [`longest`], and notes a different term of the same length.
    fn longest_term<'a, 'p, W, T>(
        &self,
        input: &mut ParserInput<'a, 'p>,
        ways: impl IntoIterator<Item = W>,
        attempt: impl Fn(&mut ParserInput<'a, 'p>, W) -> Parsed<(Term, T)>,
    ) -> Parsed<(Term, T)> {
        let start = position(input);
        longest_noting(input, ways, attempt, |(taken, _), (other, _), end| {
            // A keyword that may stand as a `word` is a keyword first.
            let is_quoted = other.as_name().or(taken.as_name()).is_some()
                && self.tokens[start..end].iter().any(|token| token.kind != Kind::Name);
            // So is one that is `unreserved`.
            let words = |term: &Term| {
                term.constructor()
                    .into_iter()
                    .flat_map(|id| self.grammar[id].words())
                    .collect::<Vec<_>>()
            };
            let is_unreserved = |token: &Token| {
                token.kind == Kind::Name
                    && words(taken).contains(&token.text)
                    && !words(&other).contains(&token.text)
            };
            if *taken != other
                && end > start
                && !is_quoted
                && !self.tokens[start..end].iter().take(2).any(is_unreserved)
            {
                let span = span_of(&self.tokens[start..end]);
                let span = if taken.span().contains(span) { taken.span() } else { span };
                self.ties.borrow_mut().push((span, taken.clone(), other));
            }
        })
    }

    /// Whether its first operand is all that there is to a term, and leads to no other sort's forms.
    fn is_plain(&self, sort: SortId) -> bool {
        let own = &self.grammar[sort];
        sort != SortId::ANY
            && own.hosts.is_empty()
            && own.list.is_none()
            && own.includes.iter().all(|inner| inner.is_built_in() && *inner != SortId::ANY)
            && self.grammar.productions_in(sort).all(|form| form.first_word().is_some())
    }

    fn available(
        &self,
        sort: SortId,
        is_wanted: impl Fn(&Production) -> bool + Clone,
    ) -> impl Iterator<Item = (ConstructorId, &'g Production)> + Clone {
        let (grammar, dialect) = (self.grammar, self.dialect);
        let all = grammar[sort].productions.iter().map(move |id| (*id, &grammar[*id]));
        all.filter(move |(id, production)| {
            is_wanted(production) && grammar.is_parsed(*id) && dialect.allows(*id, production)
        })
    }

    /// The items of a form from the one at `first`.
    fn items(
        &self,
        input: &mut ParserInput,
        fixity: Fixity,
        first: usize,
        fields: &mut Terms,
    ) -> Parsed<()> {
        if fixity.form.items.is_empty() {
            self.skip_if(input, |token| token.text == "ε");
        }
        for (index, item) in fixity.form.items.iter().enumerate().skip(first) {
            match &item.symbol {
                Symbol::Word(word) => self.word(input, word)?,
                Symbol::Field(field) if field.may_overrun && self.gives_back => {
                    return self.field_and_rest(input, fixity, index, fields);
                }
                Symbol::Field(_) => {
                    self.read_row_backward(input, fixity, index);
                    fields.push(self.field_at(input, fixity, index)?)
                }
            }
        }
        Ok(())
    }

    /// A form such as `rest ::= v rest` makes a row, which must take no stack, however long it is.
    /// Its tails are read from the last to the first, so that each finds the next in the memo.
    fn read_row_backward(&self, input: &mut ParserInput, fixity: Fixity, index: usize) {
        let form = fixity.form;
        let [head, tail] = &form.items[..] else { return };
        let is_tail =
            tail.field().is_some_and(|tail| tail.sort == form.sort && tail.list.is_none());
        if index != 1 || !is_tail || head.field().is_none() || form.is_operator() {
            return;
        }
        let is_known = |input: &ParserInput| {
            let (start, end) = (position(input) as u32, self.end.get() as u32);
            self.memo.borrow().contains_key(&Request {
                sort: form.sort,
                loosest: fixity.operand_level(1),
                start,
                end,
            })
        };
        let (start, mut tails) = (input.save(), Vec::new());
        while !is_known(input) {
            let before = position(input);
            tails.push(input.save());
            if self.field_at(input, fixity, 0).is_err() || position(input) == before {
                break;
            }
        }
        for tail in tails.into_iter().rev() {
            input.rewind(tail);
            _ = self.field_at(input, fixity, 1);
        }
        input.rewind(start);
    }

    /// Takes the longest term for a field that lets the items after it be read.
    fn field_and_rest(
        &self,
        input: &mut ParserInput,
        fixity: Fixity,
        index: usize,
        fields: &mut Terms,
    ) -> Parsed<()> {
        let (start, before) = (position(input), input.save());
        self.field_at(input, fixity, index)?;
        for end in (start..=position(input)).rev() {
            if fixity.form.items[index + 1].word().is_some_and(|word| {
                !self.tokens.get(end).is_some_and(|token| self.spells(token, word))
            }) {
                continue;
            }
            input.rewind(before.clone());
            let outer_end = self.end.replace(end);
            let field = self.field_at(input, fixity, index);
            self.end.set(outer_end);
            let mut rest = Terms::new();
            if let Ok(field) = field
                && position(input) == end
                && self.items(input, fixity, index + 1, &mut rest).is_ok()
            {
                fields.extend([field].into_iter().chain(rest));
                return Ok(());
            }
        }
        // To note the missing word, in case nothing has come further.
        input.rewind(before);
        self.field_at(input, fixity, index)?;
        self.items(input, fixity, index + 1, fields).and(Err(EmptyErr::default()))
    }

    fn field_at(&self, input: &mut ParserInput, fixity: Fixity, index: usize) -> Parsed<Term> {
        let (form, level) = (fixity.form, fixity.operand_level(index));
        let field = form.items[index].field().ok_or_else(EmptyErr::default)?;
        let read = |input: &mut ParserInput| match field.list {
            Some(_) => self.elements(input, field),
            None => self.term(input, field.sort, level),
        };
        // A chain of operators is not nesting, whichever way it groups.
        let continues_chain = form.is_operator() && index + 1 == form.items.len();
        match field.nests && index > 0 && !continues_chain {
            true => input.parse(nested(custom(|input| read(input)))),
            false => read(input),
        }
    }

    /// A term of a sort of lists.
    fn list(&self, input: &mut ParserInput, sort: SortId, field: &Field) -> Parsed<Term> {
        let (style, separator) = (self.grammar[sort].list_style, self.grammar[sort].separator());
        let is_mark = |token: &Token| {
            token.text == "ε" || style.empty.is_some_and(|word| self.spells(token, word))
        };
        let list = match (self.skip_if(input, is_mark), style.brackets) {
            (true, _) => {
                let more = |input: &mut ParserInput, word| {
                    self.word(input, word)?;
                    let start = position(input);
                    self.elements(input, field)
                        .ok()
                        .filter(|_| position(input) > start)
                        .ok_or_else(EmptyErr::default)
                };
                longest(input, separator, more).unwrap_or_else(|_| Term::list([]))
            }
            (false, Some((open, close))) => {
                self.word(input, open)?;
                let list = input.parse(nested(custom(|input| self.elements(input, field))))?;
                self.word(input, close).map(|()| list)?
            }
            (false, None) => self.elements(input, field)?,
        };
        Ok(self.grammar.sorted_if_set(sort, list))
    }

    fn elements(&self, input: &mut ParserInput, field: &Field) -> Parsed<Term> {
        let list = field.list.ok_or_else(EmptyErr::default)?;
        let mut elements = Vec::new();
        loop {
            let (before, start) = (input.save(), position(input));
            let separated = list
                .separator
                .filter(|_| !elements.is_empty())
                .map_or(Ok(()), |word| self.word(input, word));
            let element = if self.dialect.has_runs() {
                self.run_or_term(input, field.sort, list.separator)
            } else {
                separated.and_then(|()| self.term(input, field.sort, 0))
            };
            match element {
                Ok(element) if position(input) > start => elements.push(element),
                _ => break input.rewind(before),
            }
        }
        if elements.len() < list.at_least {
            Err(EmptyErr::default())
        } else {
            Ok(Term::list(elements))
        }
    }

    /// In an alternative of a sort, a list's separators may stand anywhere or nowhere.
    fn run_or_term(
        &self,
        input: &mut ParserInput,
        sort: SortId,
        separator: Option<&str>,
    ) -> Parsed<Term> {
        let skip = |input: &mut ParserInput, word: Option<&str>| {
            self.skip_if(input, |token| Some(token.text) == word)
        };
        skip(input, separator);
        if !skip(input, Some(RUN_START)) {
            return self.term(input, sort, 0);
        }
        skip(input, separator);
        let run = Term::tuple(ConstructorId::RUN, [self.term(input, sort, 0)?]);
        skip(input, separator);
        skip(input, Some(RUN_END)).then_some(run).ok_or_else(EmptyErr::default)
    }

    fn literal(&self, input: &mut ParserInput, sort: SortId) -> Parsed<Term> {
        let next = self.peek(input);
        if let Some(wildcard) = next.and_then(|next| self.dialect.wildcard(next, sort)) {
            input.skip();
            return Ok(wildcard);
        }
        if let Some(list) = &self.grammar[sort].list {
            return self.list(input, sort, list);
        }
        let next = next.ok_or_else(EmptyErr::default)?;
        let literal = match (sort, next.kind) {
            (SortId::INTEGER, _) if next.text.contains('.') => return Err(EmptyErr::default()),
            (SortId::INTEGER | SortId::DECIMAL, Kind::Number) => {
                return self.number(input, next.span);
            }
            (SortId::MAP, _) if !self.dialect.map_values().is_empty() => return self.map(input),
            (SortId::NAME | SortId::WORD, Kind::Name) => {
                Term::name(Name::new(next.text), next.span)
            }
            (SortId::WORD, Kind::Keyword | Kind::Symbol)
                if self.dialect.quotes_keywords()
                    && !next.text.starts_with(|c| "()[]{}'".contains(c)) =>
            {
                Term::name(Name::new(next.text), next.span)
            }
            (SortId::STRING, Kind::Quoted) => {
                Term::string(unescape(&next.text[1..next.text.len() - 1]))
            }
            _ => return Err(EmptyErr::default()),
        };
        input.parse(token(Expected::NAME, |_| Some(literal.clone())))
    }

    fn number(&self, input: &mut ParserInput, span: Span) -> Parsed<Term> {
        let number = input.parse(number())?;
        let fits = |bits: u32| {
            number
                .to_i64()
                .is_some_and(|n| matches!(n >> bits.clamp(1, 64).saturating_sub(1), 0 | -1))
        };
        match self.grammar.literal_bits.filter(|bits| !fits(*bits)) {
            Some(bits) => {
                let label = format!("this does not fit in {bits} bits");
                Err(refuse(
                    input,
                    Diagnostic::new("arithmetic overflow in integer literal", span, label),
                ))
            }
            None => Ok(Term::number(number)),
        }
    }

    /// `∅`, `{x ↦ 1, y ↦ 2}` or `[x ↦ 1]`; or a context, `x:T, y:U`.
    fn map(&self, input: &mut ParserInput) -> Parsed<Term> {
        let is = |word| move |token: &Token| self.spells(token, word);
        let mut map = Map::default();
        if self.skip_if(input, is("∅")) {
            return Ok(map.into());
        }
        let close = [("{", "}"), ("[", "]")]
            .into_iter()
            .find(|(open, _)| self.skip_if(input, is(open)))
            .map(|(_, close)| close);
        let entry = |input: &mut ParserInput, is_first: bool| {
            if !is_first {
                self.word(input, ",")?;
            }
            let key = longest(input, [SortId::NAME, SortId::INTEGER], |input, sort| {
                self.term(input, sort, 0)
            })?;
            longest(input, ["↦", ":"], |input, word| self.word(input, word))?;
            let value = longest(input, self.dialect.map_values(), |input, sort| {
                input.parse(nested(custom(|input| self.term(input, *sort, 0))))
            })?;
            Ok((key.as_key(0).ok_or_else(EmptyErr::default)?, value))
        };
        while let Ok((key, value)) = longest(input, [map.len() == 0], entry) {
            map = map.with(key, value);
        }
        match close {
            Some(close) => self.word(input, close).map(|()| map.into()),
            None => (map.len() > 0).then(|| map.into()).ok_or_else(EmptyErr::default),
        }
    }

    fn word(&self, input: &mut ParserInput, word: &'static str) -> Parsed<()> {
        let is_in_reach = position(input) < self.end.get();
        input.parse(token(Expected::Word(word), |token| {
            (is_in_reach && self.spells(&token, word)).then_some(())
        }))
    }

    fn skip_if(&self, input: &mut ParserInput, test: impl Fn(&Token) -> bool) -> bool {
        let is_there = self.peek(input).is_some_and(test);
        if is_there {
            input.skip();
        }
        is_there
    }

    fn peek(&self, input: &ParserInput) -> Option<&'g Token<'g>> {
        self.tokens[..self.end.get()].get(position(input))
    }

    fn spells(&self, token: &Token, word: &str) -> bool {
        (token.text == word && token.kind != Kind::Comment)
            || self.grammar.spellings.iter().any(|(other, meant)| token.is(other) && *meant == word)
    }

    fn span(&self, start: usize, input: &ParserInput) -> Span {
        span_of(&self.tokens[start..position(input)])
    }

    fn meaning(&self, id: ConstructorId, mut fields: Terms, span: Span) -> Term {
        match self.grammar[id].meaning {
            Meaning::Builds(constructor) => Term::node(constructor, span, fields),
            Meaning::Sugar(_) => self.dialect.expand(id, fields, span),
            Meaning::Brackets | Meaning::Pattern(_) => fields.remove(0),
        }
    }
}

/// Whether a `distinct` would refuse the term, if it were a program.
pub fn repeats_a_name(grammar: &Grammar, term: &Term) -> bool {
    term.constructor().is_some_and(|id| repeated_name(&grammar[id], term.fields()).is_some())
        || lectern_kit::deep(|| term.fields().iter().any(|field| repeats_a_name(grammar, field)))
}

fn repeated_name(production: &Production, fields: &[Term]) -> Option<Diagnostic> {
    let mut names = production.distinct.iter().flat_map(|(field, inner)| {
        let elements = fields.get(*field).map_or(&[][..], Term::elements).iter();
        elements
            .map(|element| inner.and_then(|index| element.fields().get(index)).unwrap_or(element))
    });
    let mut seen = FxHashMap::default();
    names.find_map(|name| {
        let (name, span) = (name.as_name()?, name.span());
        let first = seen.insert(name, span)?;
        Some(
            Diagnostic::new(format!("duplicate name `{name}`"), span, "it is bound again here")
                .label(first, "first bound here"),
        )
    })
}

/// Of brackets that stand for one another, each must be closed by its own kind.
fn check_brackets(grammar: &Grammar, tokens: &[Token]) -> Result<(), Mismatch> {
    let (pairs, mut open) = (&grammar.interchangeable, Vec::new());
    for (at, token) in tokens.iter().enumerate().filter(|_| !pairs.is_empty()) {
        if let Some((_, close)) = pairs.iter().find(|(open, _)| token.is(open)) {
            open.push((token, *close));
        } else if pairs.iter().any(|(_, close)| token.is(close))
            && let Some((opener, close)) = open.pop().filter(|(_, close)| !token.is(close))
        {
            let error = Diagnostic::new(
                format!("unexpected `{}`", token.text),
                token.span,
                format!("expected `{close}`"),
            );
            let error = error.label(opener.span, format!("this `{}` is still open", opener.text));
            return Err(Mismatch { at, refusal: Some(error), ..Mismatch::default() });
        }
    }
    Ok(())
}

/// Whether the `part` that was written at `span` is in the term.
fn holds(term: &Term, span: Span, part: &Term) -> bool {
    let may_hold = |field: &&Term| {
        field.span() == Span::default()
            || field.span().contains(span)
            || span.contains(field.span())
    };
    term.is(part)
        || deep(|| term.fields().iter().filter(may_hold).any(|field| holds(field, span, part)))
}

/// The first tie whose winner is part of the term.
fn tie_in(term: &Term, ties: Vec<(Span, Term, Term)>) -> Option<(Span, Term, Term)> {
    const MOST_LOOKED_AT: usize = 100;
    ties.into_iter().take(MOST_LOOKED_AT).find(|(span, taken, _)| holds(term, *span, taken))
}

/// Tries every way, and takes the one that reads most; of equals, the first.
fn longest<'a, 'p, W, T>(
    input: &mut ParserInput<'a, 'p>,
    ways: impl IntoIterator<Item = W>,
    attempt: impl Fn(&mut ParserInput<'a, 'p>, W) -> Parsed<T>,
) -> Parsed<T> {
    longest_noting(input, ways, attempt, |_, _, _| {})
}

/// `note` gets the winner, one that reads as much, and where they end.
fn longest_noting<'a, 'p, W, T>(
    input: &mut ParserInput<'a, 'p>,
    ways: impl IntoIterator<Item = W>,
    attempt: impl Fn(&mut ParserInput<'a, 'p>, W) -> Parsed<T>,
    note: impl Fn(&T, T, usize),
) -> Parsed<T> {
    let (start, mut best) = (input.save(), None::<(T, usize, _)>);
    for way in ways {
        match (attempt(input, way), &best) {
            (Ok(found), Some((winner, end, _))) if position(input) == *end => {
                note(winner, found, *end)
            }
            (Ok(_), Some((_, end, _))) if position(input) < *end => {}
            (Ok(found), _) => best = Some((found, position(input), input.save())),
            (Err(_), _) => {}
        }
        input.rewind(start.clone());
    }
    let (found, _, end) = best.ok_or_else(EmptyErr::default)?;
    input.rewind(end);
    Ok(found)
}

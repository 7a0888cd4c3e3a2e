//! Parses a term of a given sort, by precedence climbing.
//!
//! A *sort* is a nonterminal, a *form* is one of its productions, and a *word* is a quoted token.
//! An *operator* is a form that starts with a term of its own sort, such as `e "+" e` or `e e`. A
//! term is a first operand, which is a literal or any other form, followed by operators for as long
//! as they bind tightly enough. A higher level binds tighter, and level 0 admits every operator.
//!
//! ```text
//! Exp e ::= n | e "+" e {left 5} | e "*" e {left 6}          input: 1 + 2 * 3 + 4
//!
//! first operand   1
//! operator +      its right side is parsed at level 6, which admits * but not +:   1 + (2 * 3)
//! operator +      (1 + (2 * 3)) + 4
//! ```

use std::collections::hash_map::Entry;

use chumsky::error::EmptyErr;
use chumsky::prelude::*;
use lectern_kit::deep;
use lectern_kit::syntax::{Expected, ParserInput, Token, described, position, quiet, token};
use lectern_terms::grammar::{Fixity, Production, TIGHTEST};
use lectern_terms::term::{ConstructorId, SortId, Term, Terms};

use super::longest::{Parsed, longest};
use super::term_parser::{MemoizedTerm, ParsedOperand, TermParser};

/// The level that admits every operator.
const ANY_LEVEL: u32 = 0;

/// A way to read a term of some sort.
#[derive(Clone, Copy)]
enum Route {
    /// By the forms of the sort itself.
    Direct,
    /// By the forms of a *host*: a wider sort, as that of expressions is for values. The term is
    /// parsed at the host's precedence, and then tested for being in the narrower sort.
    ThroughHost { host: SortId, loosest: u32 },
}

/// A way to read the first operand of a term.
#[derive(Clone, Copy)]
enum Start<'g> {
    Literal,
    Form(ConstructorId, &'g Production),
    /// A term of an included sort, such as the `n` of `Exp e ::= n | ...`.
    Included(SortId),
}

impl<'g> TermParser<'g> {
    /// Parses a term of the sort. Outside brackets, its operators have at least the level
    /// `loosest`.
    pub fn term(&self, input: &mut ParserInput, sort: SortId, loosest: u32) -> Parsed<Term> {
        let grammar = self.grammar;
        let follow = |input: &mut ParserInput, route: Route| match route {
            Route::Direct => self.direct_term(input, sort, loosest),
            Route::ThroughHost { host, loosest } => {
                let term = self.direct_term(input, host, loosest)?;
                // While the grammar is being built, membership cannot yet be tested.
                let can_test = !grammar[sort].members.is_empty();
                if can_test && grammar.admits(sort, &term) {
                    Ok(term)
                } else {
                    Err(EmptyErr::default())
                }
            }
        };
        // The host's longest term may lie outside the sort while its first operand lies inside, as
        // `1 + x` is no value but `1` is. So each host is also tried with no operators.
        let through_hosts = grammar[sort].hosts.iter().flat_map(|&host| {
            [Route::ThroughHost { host, loosest }, Route::ThroughHost { host, loosest: TIGHTEST }]
        });
        let routes = [Route::Direct].into_iter().chain(through_hosts);
        // `described` makes an error say, for instance, "expected an expression".
        input.parse(described(
            unabbreviated(grammar[sort].phrase),
            custom(|input| {
                // Forms that cannot start here are not tried, so the failure may be unrecorded.
                // Asking for a token that never matches records it.
                longest(input, routes.clone(), follow)
                    .or_else(|_| input.parse(token(Expected::NAME, |_| None)))
            }),
        ))
    }

    /// Parses a term without the help of the sort's hosts. This is the step that is memoized.
    fn direct_term(&self, input: &mut ParserInput, sort: SortId, loosest: u32) -> Parsed<Term> {
        let start = position(input);
        let key = self.memo_key(input, sort, loosest);
        match self.memo.borrow_mut().entry(key) {
            Entry::Occupied(known) => {
                let MemoizedTerm { term, end } =
                    known.get().clone().ok_or_else(EmptyErr::default)?;
                (start..end).for_each(|_| input.skip());
                return Ok(term);
            }
            // Recording a failure first stops a sort that includes `any` from asking for itself.
            Entry::Vacant(unknown) => unknown.insert(None),
        };
        let term = deep(|| self.operand_and_operators(input, sort, loosest))?;
        let memoized = MemoizedTerm { term: term.clone(), end: position(input) };
        self.memo.borrow_mut().insert(key, Some(memoized));
        Ok(term)
    }

    /// Parses a first operand, and then applies operators to it for as long as any fits.
    fn operand_and_operators(
        &self,
        input: &mut ParserInput,
        sort: SortId,
        loosest: u32,
    ) -> Parsed<Term> {
        let start = position(input);
        let mut left = self.first_operand(input, sort)?;
        let operators = self.allowed_forms(sort, Production::is_operator);
        let has_operators = operators.clone().next().is_some();
        while has_operators && let Some(next) = self.peek(input) {
            let fixities = operators.clone().map(|(id, form)| (id, self.fixity(form, Some(next))));
            let has_word_next =
                |fixity: Fixity| fixity.operator_word().is_some_and(|word| self.spells(next, word));
            // An operator with a word beats juxtaposition: `f - 1` does not apply `f` to `-1`.
            let next_is_operator = fixities.clone().any(|(_, fixity)| has_word_next(fixity));
            let usable = fixities.filter(|&(_, fixity)| {
                let fits_next_token = if next_is_operator {
                    has_word_next(fixity)
                } else {
                    fixity.operator_word().is_none()
                };
                // The operator must bind tightly enough, and so must the term on its left.
                fits_next_token
                    && fixity.level() >= loosest
                    && left.level >= fixity.operand_level(0)
            });
            let after_left = position(input);
            // `quiet` keeps errors from suggesting an operator, which is always optional.
            let application = quiet(custom(|input| {
                self.longest_operand(input, usable.clone(), |input, (id, fixity)| {
                    self.form(input, id, fixity, start, Terms::from_iter([left.term.clone()]))
                })
            }));
            match input.parse(application.or_not())? {
                Some(longer) if position(input) > after_left => left = longer,
                _ => break,
            }
        }
        Ok(left.term)
    }

    /// Parses the longest literal, form other than an operator, or term of an included sort.
    fn first_operand(&self, input: &mut ParserInput, sort: SortId) -> Parsed<ParsedOperand> {
        let grammar = self.grammar;
        let next = self.peek(input);
        // Errors name the sort and not its first words, so a form that cannot start may be skipped.
        let may_start = |form: &Production| {
            form.first_word().is_none_or(|word| next.is_some_and(|next| self.spells(next, word)))
        };
        let forms = self.allowed_forms(sort, |form| may_start(form) && !form.is_operator());
        let starts = [Start::Literal]
            .into_iter()
            .chain(forms.map(|(id, form)| Start::Form(id, form)))
            .chain(self.included_sorts(sort).map(Start::Included));
        self.longest_operand(input, starts, |input, start| match start {
            Start::Literal => self.literal(input, sort).map(ParsedOperand::closed),
            Start::Form(id, form) => {
                let at = position(input);
                self.form(input, id, self.fixity(form, next), at, Terms::new())
            }
            Start::Included(included) => {
                let term = if self.is_only_first_operands(included) {
                    self.first_operand(input, included)?.term
                } else if grammar[included].hosts.contains(&sort) {
                    // Going through the host would lead straight back here.
                    self.direct_term(input, included, ANY_LEVEL)?
                } else {
                    self.term(input, included, ANY_LEVEL)?
                };
                Ok(ParsedOperand::closed(term))
            }
        })
    }

    /// The sorts that a sort includes directly. The built-in sort `any` includes nearly all.
    fn included_sorts(&self, sort: SortId) -> impl Iterator<Item = SortId> {
        let grammar = self.grammar;
        let in_any = (sort == SortId::ANY).then(|| {
            let literals = [SortId::DECIMAL, SortId::NAME, SortId::BOOLEAN, SortId::STRING];
            // A group is a sort that was made for a repeated part, as in `(l ":" T)*`.
            let declared = grammar.declared_sorts().filter(move |sort| !grammar[*sort].is_group);
            literals.into_iter().chain(declared)
        });
        grammar[sort].includes.iter().copied().chain(in_any.into_iter().flatten())
    }

    /// Whether each term of the sort is a literal or starts with a word. Such a sort has no
    /// operators and cannot be left-recursive, so it is quicker to parse without the memo.
    fn is_only_first_operands(&self, sort: SortId) -> bool {
        let declared = &self.grammar[sort];
        let is_literal = |included: &SortId| included.is_built_in() && *included != SortId::ANY;
        sort != SortId::ANY
            && declared.hosts.is_empty()
            && declared.list.is_none()
            && declared.includes.iter().all(is_literal)
            && self.grammar.productions_in(sort).all(|form| form.first_word().is_some())
    }

    /// The wanted forms of the sort, except for a form that only repeats one of another sort, or
    /// that the dialect (the kind of text) forbids. A user's program may not use a `hidden` form.
    fn allowed_forms(
        &self,
        sort: SortId,
        is_wanted: impl Fn(&Production) -> bool + Clone,
    ) -> impl Iterator<Item = (ConstructorId, &'g Production)> + Clone {
        let grammar = self.grammar;
        let dialect = self.dialect;
        let forms = grammar[sort].productions.iter().map(move |id| (*id, &grammar[*id]));
        forms.filter(move |(id, form)| {
            is_wanted(form) && grammar.is_parsed(*id) && dialect.allows(*id, form)
        })
    }

    /// How tightly a form binds. For `e op e`, that depends on which sign the `next` token is.
    fn fixity(&self, form: &'g Production, next: Option<&Token>) -> Fixity<'g> {
        form.fixity_at(|word| next.is_some_and(|next| self.spells(next, word)))
    }
}

/// A sort's phrase for errors. Whoever writes a program need not know the grammar's abbreviations.
fn unabbreviated(phrase: &'static str) -> &'static str {
    match phrase {
        "an Exp" | "an Expr" => "an expression",
        "a Def" => "a definition",
        "a Stat" | "a Stmt" => "a statement",
        _ => phrase,
    }
}

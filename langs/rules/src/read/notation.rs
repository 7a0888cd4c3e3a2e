//! The notation around terms: judgments, and the premises that they stand among.

use chumsky::error::EmptyErr;
use chumsky::prelude::*;
use lectern_kit::syntax::{
    Expected, Lexer, Mismatch, ParserInput, Token, TokenParser, described, parse_all, quiet,
    span_of, token, word,
};
use lectern_kit::{Diagnostic, Source, Span};

use super::declarations::{keyword, quoted};
use super::terms::{Dialect, TermParser, longest};
use crate::definition::{Definition, Test};
use crate::grammar::{Meaning, SortId};
use crate::term::Term;

pub const ASCII_SPELLINGS: [(&str, &str); 11] = [
    ("->", "→"),
    ("=>", "⇒"),
    ("==>", "⇓"),
    ("|-", "⊢"),
    ("|>", "▷"),
    ("|->", "↦"),
    ("!=", "≠"),
    ("<", "⟨"),
    (">", "⟩"),
    ("...", "…"),
    ("~>", "↝"),
];
pub const PUNCTUATION: [&str; 12] = ["(", ")", "[", "]", "{", "}", ",", "=", ":=", "*", "∈", "∉"];

pub struct WrittenJudgment {
    pub relation: usize,
    pub subject: Term,
    pub inputs: Vec<Mention>,
    pub result: Option<Term>,
    pub outputs: Vec<Mention>,
    pub starred: bool,
    pub span: Span,
}

/// A component, and the term given for it.
pub type Mention = (usize, Term);

pub enum WrittenPremise {
    Judgment(WrittenJudgment),
    Each(WrittenJudgment),
    Condition(Term, Test, Term),
    Fresh(Term),
    Emit(&'static str, Span),
}

/// The Unicode sign for an ASCII one.
pub fn canonical(sign: &str) -> &str {
    ASCII_SPELLINGS.iter().find(|(ascii, _)| *ascii == sign).map_or(sign, |(_, unicode)| unicode)
}

/// A sign of the notation, in either spelling.
pub fn sign<'a>(sign: &'static str) -> impl TokenParser<'a, ()> + use<'a> {
    token(Expected::Word(sign), move |token: Token| (canonical(token.text) == sign).then_some(()))
}

/// Parses a stretch of a rule, and says so if the fault is a name or an arrow that nothing declares.
pub fn parse<T>(
    definition: &Definition,
    source: &Source,
    span: Span,
    parser: impl FnOnce(&Notation, &[Token]) -> Result<T, Mismatch>,
) -> Result<T, Diagnostic> {
    let notation =
        Notation { definition, terms: TermParser::new(&definition.grammar, Dialect::Rule) };
    super::parse(&definition.rule_lexicon, source, span, |tokens| {
        parser(&notation, tokens).map_err(|mut mismatch| {
            mismatch.refusal =
                mismatch.refusal.take().or_else(|| notation.undeclared(tokens, &mismatch));
            mismatch.advised(tokens, advice)
        })
    })
}

fn advice(mismatch: &Mismatch, tokens: &[Token]) -> Option<&'static str> {
    let found = tokens.get(mismatch.at).map_or("", |token| token.text);
    Some(match mismatch.expected[..] {
        _ if mismatch.refusal.is_some() => return None,
        _ if mismatch.expected.contains(&Expected::Phrase("a component")) => {
            "a component is known by its letter: `σ1`, `Γ[x ↦ τ]`, or `S = [n...]`"
        }
        _ if ["+", "-", "*"].contains(&found) => {
            "arithmetic goes in a premise of its own, as in `n = n1 + n2`"
        }
        [] | [Expected::Word(",")] => {
            "premises on one line are set apart by a comma, or by three spaces"
        }
        _ => return None,
    })
}

pub fn term(
    definition: &Definition,
    source: &Source,
    span: Span,
    sort: SortId,
) -> Result<Term, Diagnostic> {
    parse(definition, source, span, |notation, tokens| parse_all(notation.terms.term(sort), tokens))
}

/// The first token of a stretch, and the stretch after it.
pub fn split_first<'a>(
    definition: &'a Definition,
    source: &'a Source,
    span: Span,
) -> (&'a str, Span) {
    let first = Lexer::within(&definition.rule_lexicon, source, span).next();
    let start = first.map_or(span, |first| first.span);
    (
        first.map_or("", |first| first.text),
        source.span_of(source.bytes(start).end..source.bytes(span).end),
    )
}

pub struct Notation<'d> {
    pub definition: &'d Definition,
    pub terms: TermParser<'d>,
}

impl Notation<'_> {
    pub fn premises<'a>(&self) -> impl TokenParser<'a, Vec<(WrittenPremise, Span)>> {
        let ends = || quiet(word(",")).ignored().or(end()).rewind();
        let fresh = keyword("fresh").ignore_then(self.terms.term(SortId::ANY));
        let premise = choice((
            keyword("each")
                .ignore_then(self.judgment())
                .map(WrittenPremise::Each)
                .then_ignore(ends()),
            fresh.map(WrittenPremise::Fresh).then_ignore(ends()),
            keyword("emit")
                .ignore_then(quoted())
                .map(|(text, span)| WrittenPremise::Emit(text, span)),
            self.judgment().map(WrittenPremise::Judgment).then_ignore(ends()),
            self.arithmetic().then_ignore(ends()),
            self.condition(),
        ));
        let premise = described("a premise", premise)
            .map_with(|premise, extra| (premise, span_of(extra.slice())));
        premise.separated_by(word(",")).allow_trailing().at_least(1).collect()
    }

    pub fn judgment<'a>(&self) -> impl TokenParser<'a, WrittenJudgment> {
        let relations = 0..self.definition.relations.len();
        let any_relation = custom(move |input| {
            longest(input, relations.clone(), |input, index| self.of_relation(input, index))
        });
        described("a judgment", any_relation)
    }

    /// `σ1`, `ρ[x ↦ v]`, or `k = 0`.
    pub fn mention<'a>(&self) -> impl TokenParser<'a, Mention> {
        custom(|input: &mut ParserInput<'a, '_>| {
            let grammar = &self.definition.grammar;
            let named = token(Expected::Phrase("a component"), |token| {
                grammar[grammar.sort_of(token.text)?].component
            });
            let component = input.parse(named.clone().rewind())?;
            let term = || self.terms.term(self.definition.components[component].sort);
            // Not a whole term, or the `>` of `<e, k>` could be read as an operator.
            let bare = custom(|input| {
                self.terms.notation(input, self.definition.components[component].sort)
            });
            Ok((component, input.parse(named.then(quiet(word("="))).ignore_then(term()).or(bare))?))
        })
    }

    fn of_relation(
        &self,
        input: &mut ParserInput,
        index: usize,
    ) -> Result<WrittenJudgment, EmptyErr> {
        let relation = &self.definition.relations[index];
        let start = input.cursor();
        let nothing = sign("∅").or(word("{").then(word("}")).ignored());
        let nothing = nothing
            .map(|()| relation.context.iter().map(|index| (*index, Term::map([]))).collect());
        let context = quiet(self.mentions().or(nothing).then_ignore(sign("⊢"))).or_not();
        let (context, (subject, inputs)) =
            input.parse(context.then(self.side(relation.subject)))?;
        let starred =
            input.parse(sign(relation.arrow).ignore_then(quiet(word("*")).or_not()))?.is_some();
        let (result, outputs) = match relation.result {
            Some(sort) => {
                input.parse(self.side(sort)).map(|(result, outputs)| (Some(result), outputs))?
            }
            None if relation.after.is_empty() => (None, Vec::new()),
            None => {
                let bracketed = self.mentions().delimited_by(sign("⟨"), sign("⟩"));
                (None, input.parse(bracketed.or(self.mention().map(|mention| vec![mention])))?)
            }
        };
        let inputs = context.unwrap_or_default().into_iter().chain(inputs).collect();
        let span = span_of(input.slice_since(&start..));
        Ok(WrittenJudgment { relation: index, subject, inputs, result, outputs, starred, span })
    }

    fn mentions<'a>(&self) -> impl TokenParser<'a, Vec<Mention>> {
        self.mention().separated_by(word(",")).at_least(1).collect()
    }

    /// `e`, or `⟨e, σ⟩`.
    fn side<'a>(&self, sort: SortId) -> impl TokenParser<'a, (Term, Vec<Mention>)> {
        let grammar = &self.definition.grammar;
        // A sort that repeats another's operator, as in `v ::= v "::" v`, borrows its parser.
        let borrowed = grammar.productions_in(sort).filter(|production| production.is_operator());
        let hosts = borrowed.filter_map(|production| match production.meaning {
            Meaning::Builds(id) => Some(grammar.production_of(id)?.sort),
            _ => None,
        });
        let sorts: Vec<_> = [sort].into_iter().chain(hosts.filter(|host| *host != sort)).collect();
        let term = custom(move |input| {
            longest(input, &sorts, |input, sort| input.parse(self.terms.term(*sort)))
        });
        let configuration = term
            .clone()
            .then_ignore(word(","))
            .then(self.mentions())
            .delimited_by(sign("⟨"), sign("⟩"));
        term.map(|term| (term, Vec::new())).or(configuration)
    }
}

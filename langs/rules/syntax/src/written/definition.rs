//! A whole language, as it was read.

use std::ops::Deref;

use lectern_kit::Span;
use lectern_kit::syntax::{Lexicon, Mismatch, Token};
use lectern_terms::grammar::{Duty, Production};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{ConstructorId, Solution, SortId, Term, Terms};

use super::analysis::Analysis;
use super::rule::{Input, Rule};
use super::spellings::Notation;
use super::sugar::Sugar;
use super::theorems::Theorem;
use crate::grammar::{Dialect, Program, Signature, Style, parse_program};
use crate::print::Printer;

pub struct Definition {
    pub signature: Signature,
    pub rules: Vec<Rule>,
    pub inputs: Vec<Input>,
    pub theorems: Vec<Theorem>,
    /// The components before the prelude has run.
    pub initial: Vec<Term>,
    pub prelude: Vec<Span>,
    pub statements: Vec<SortId>,
    pub lexicon: Lexicon,
    pub sugar: Sugar,
    pub notations: Vec<Notation>,
    pub analysis: Analysis,
}

impl Deref for Definition {
    type Target = Signature;

    fn deref(&self) -> &Signature {
        &self.signature
    }
}

impl Definition {
    /// With their indices.
    pub fn rules_of(&self, relation: RelationId) -> impl Iterator<Item = (usize, &Rule)> {
        self.rules.iter().enumerate().filter(move |(_, rule)| rule.conclusion.relation == relation)
    }

    /// Whether it is one of a function's.
    pub fn is_equation(&self, rule: &Rule) -> bool {
        self[rule.conclusion.relation].style == Style::Function
    }

    pub fn has_style(&self, style: Style) -> bool {
        self.relations.iter().any(|relation| relation.style == style)
    }

    /// If not, its steps end where no rule applies.
    pub fn has_finals(&self, steps: RelationId) -> bool {
        let relation = &self[steps];
        relation.tag.is_some()
            || relation
                .stepping
                .iter()
                .any(|stepping| self.rules_of(stepping.finals).next().is_some())
    }

    pub fn parse(&self, tokens: &[Token]) -> Result<Program, Mismatch> {
        parse_program(&self.grammar, self, &self.statements, tokens)
    }

    pub fn parse_prelude(&self, tokens: &[Token]) -> Result<Program, Mismatch> {
        parse_program(&self.grammar, &Prelude(self), &self.statements, tokens)
    }

    /// `longest` is the bytes that a term may take.
    pub fn printer(&self, solution: Solution, longest: usize) -> Printer<'_> {
        Printer::new(&self.grammar, &self.analysis.spacing, solution, longest)
    }

    pub fn echo_printer(&self, solution: Solution) -> Printer<'_> {
        Printer::for_echo(&self.grammar, &self.analysis.spacing, solution)
    }
}

impl Dialect for Definition {
    fn expand(&self, sugar: ConstructorId, fields: Terms, span: Span) -> Term {
        self.sugar.expand_term(&self.grammar, sugar, &fields, span)
    }

    fn map_values(&self) -> &[SortId] {
        if self.configurations.is_empty() { &[] } else { &self.grammar.maps.values }
    }
}

/// As programs are, with the forms that are `for prelude`.
struct Prelude<'d>(&'d Definition);

impl Dialect for Prelude<'_> {
    fn allows(&self, _: ConstructorId, production: &Production) -> bool {
        production.is_read() || production.duty == Some(Duty::ForPrelude)
    }

    fn expand(&self, sugar: ConstructorId, fields: Terms, span: Span) -> Term {
        self.0.expand(sugar, fields, span)
    }

    fn map_values(&self) -> &[SortId] {
        self.0.map_values()
    }
}

//! A whole language as its rule file defines it: the grammar, the rules, and what the REPL does
//! with each statement that is typed. A definition also knows how to parse and print the language's
//! programs.

use std::ops::Deref;

use lectern_kit::Span;
use lectern_kit::syntax::{Lexicon, Mismatch, Token};
use lectern_terms::grammar::{Production, SpecialRole};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{ConstructorId, Solution, SortId, Term, Terms};
use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::notation::{JudgmentSpelling, Vocabulary};
use super::rule::{Input, Rule, Theorem};
use super::sugar::Sugar;
use crate::grammar::{Dialect, ParsedProgram, RelationStyle, Signature, parse_program};
use crate::print::Printer;

/// A language. It dereferences to its [`Signature`], so `definition.grammar` is the grammar and
/// `definition[id]` is a relation.
pub struct Definition {
    pub signature: Signature,
    pub rules: Vec<Rule>,
    /// The `input` declarations, each of which says what to do with one kind of statement.
    pub inputs: Vec<Input>,
    pub theorems: Vec<Theorem>,
    /// The value of each component (environment or store) before the prelude has run.
    pub initial_components: Vec<Term>,
    /// The text of each `prelude`: a program that runs when the language starts.
    pub prelude: Vec<Span>,
    /// The sorts that a statement of a program may have.
    pub statement_sorts: Vec<SortId>,
    /// How programs are cut into tokens.
    pub lexicon: Lexicon,
    /// What each form that is syntactic sugar expands to.
    pub sugar: Sugar,
    /// The other ways to spell judgments, from the `notation` declarations.
    pub judgment_spellings: Vec<JudgmentSpelling>,
    /// What is inferred from the way the rules are written: where printed terms have spaces, and
    /// what kinds of entry maps hold.
    pub analysis: Analysis,
}

impl Deref for Definition {
    type Target = Signature;

    fn deref(&self) -> &Signature {
        &self.signature
    }
}

/// The characters that a language has a use for.
pub struct Alphabet {
    /// Those of its keywords and signs, of its metavariables, and of the names of its rules.
    pub characters: FxHashSet<char>,
    /// Whether a program may have string literals, which may hold any character.
    pub has_strings: bool,
}

impl Definition {
    /// Returns the rules that conclude a judgment of the relation, each with its index in `rules`.
    pub fn rules_of(&self, relation: RelationId) -> impl Iterator<Item = (usize, &Rule)> {
        self.rules.iter().enumerate().filter(move |(_, rule)| rule.conclusion.relation == relation)
    }

    /// Whether the rule is an equation of a function.
    pub fn is_equation(&self, rule: &Rule) -> bool {
        self[rule.conclusion.relation].style == RelationStyle::Function
    }

    /// Whether the language has any relation of this style.
    pub fn has_style(&self, style: RelationStyle) -> bool {
        self.relations.iter().any(|relation| relation.style == style)
    }

    /// Whether the file says where the small steps of a relation end: with a `final` declaration,
    /// which becomes a rule of the relation `finals`, or with a second shape of judgment, such as
    /// `⟨c, σ⟩ → σ'` beside `⟨c, σ⟩ → ⟨c', σ'⟩`. If not, the steps end where no rule applies.
    pub fn has_finals(&self, steps: RelationId) -> bool {
        let relation = &self[steps];
        let has_several_shapes = relation.shape_place.is_some();
        has_several_shapes
            || relation
                .stepping
                .iter()
                .any(|stepping| self.rules_of(stepping.finals).next().is_some())
    }

    /// For `→` and for `→*`, the relation `→`. `None` for any other kind of relation.
    pub fn single_step(&self, relation: RelationId) -> Option<RelationId> {
        match self[relation].style {
            RelationStyle::SmallStep => Some(relation),
            RelationStyle::Closure(single_step) => Some(single_step),
            _ => None,
        }
    }

    pub fn alphabet(&self) -> Alphabet {
        let Vocabulary { words, has_strings, .. } = Vocabulary::new(self, &self.judgment_spellings);
        let spellings = self.options.spellings.iter().map(|(spelling, _)| *spelling);
        let letters = self.grammar.sorts.iter().map(|sort| sort.letter);
        let rule_names = self.rules.iter().map(|rule| rule.name.as_str());
        let texts = words.into_iter().chain(spellings).chain(letters).chain(rule_names);
        Alphabet { characters: texts.flat_map(str::chars).collect(), has_strings }
    }

    /// Parses a program of the language.
    pub fn parse(&self, tokens: &[Token]) -> Result<ParsedProgram, Mismatch> {
        parse_program(&self.grammar, self, &self.statement_sorts, tokens)
    }

    /// Parses a prelude, which may also use the forms that are marked `for prelude`.
    pub fn parse_prelude(&self, tokens: &[Token]) -> Result<ParsedProgram, Mismatch> {
        parse_program(&self.grammar, &PreludeDialect(self), &self.statement_sorts, tokens)
    }

    /// Returns a printer of terms, each of which may take up to `most_bytes`. `solution` has the
    /// values that a search has found for the unknown parts of those terms.
    pub fn printer(&self, solution: Solution, most_bytes: usize) -> Printer<'_> {
        Printer::new(&self.grammar, &self.analysis.spacing, solution, most_bytes)
    }

    /// Returns the printer for the result that the REPL shows after a statement.
    pub fn echo_printer(&self, solution: Solution) -> Printer<'_> {
        Printer::for_echo(&self.grammar, &self.analysis.spacing, solution)
    }
}

/// What the parser needs besides the grammar: how to expand sugar, and the sorts that the values in
/// a written map may have.
impl Dialect for Definition {
    fn expand(&self, sugar: ConstructorId, fields: Terms, span: Span) -> Term {
        self.sugar.expand_term(&self.grammar, sugar, &fields, span)
    }

    fn map_values(&self) -> &[SortId] {
        &self.analysis.program_map_values
    }
}

/// The syntax of a prelude: that of programs, and the forms that are marked `for prelude`.
struct PreludeDialect<'d>(&'d Definition);

impl Dialect for PreludeDialect<'_> {
    fn allows(&self, _: ConstructorId, production: &Production) -> bool {
        production.is_tried_in_programs()
            || production.special_role == Some(SpecialRole::ForPrelude)
    }

    fn expand(&self, sugar: ConstructorId, fields: Terms, span: Span) -> Term {
        self.0.expand(sugar, fields, span)
    }

    fn map_values(&self) -> &[SortId] {
        self.0.map_values()
    }
}

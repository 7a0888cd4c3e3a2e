//! Text that is typed, at the prompt or in a proof: judgments, calls and terms, with `?` for what
//! is to be found.

use lectern_kit::{Diagnostic, Span};

use super::definition::Definition;
use super::notation::{Abbreviation, Reader, Typed, Vocabulary};
use super::pattern::{Form, Pattern};
use super::rule::{Action, Body, Input, Judgment, Message, Position, Premise, PremiseKind};
use super::sugar;
use crate::grammar::{RowItem, Style, signs};
use crate::outline::{Format, Origin};
use crate::term::{SortId, Term};

/// What it reads has no sugar, and no metavariables but those whose names start with `?`.
pub struct Prompt<'d> {
    definition: &'d Definition,
    vocabulary: Vocabulary<'d>,
    pub abbreviations: Vec<Abbreviation>,
}

type Read<T> = Result<T, Diagnostic>;

impl<'d> Prompt<'d> {
    /// The name of each component stands for its value.
    pub fn new(definition: &'d Definition, values: &[Term]) -> Self {
        let components = definition.grammar.components.iter().zip(values);
        let abbreviations = components.map(|(own, term)| Abbreviation {
            name: own.name,
            sort: own.sort,
            term: term.clone(),
        });
        Prompt {
            definition,
            vocabulary: Vocabulary::new(definition, &definition.notations),
            abbreviations: abbreviations.collect(),
        }
    }

    pub fn judgment(&self, span: Span) -> Read<Judgment> {
        self.read(|reader| reader.judgment(span)).map(|judgment| self.resolved(judgment))
    }

    /// `f(x) = y`
    pub fn equation(&self, span: Span) -> Read<Judgment> {
        self.read(|reader| reader.equation(span)).map(|judgment| self.resolved(judgment))
    }

    pub fn term(&self, span: Span, sort: SortId) -> Read<Pattern> {
        let mut term = self.read(|reader| reader.term(span, sort))?;
        self.resolve(vec![&mut term]);
        Ok(term)
    }

    pub fn call(&self, span: Span) -> Option<Pattern> {
        let functions = self.definition.relations.iter().filter(|own| own.style == Style::Function);
        let mut terms = functions.filter_map(|own| self.term(span, own.places[own.left]).ok());
        terms.find(|term| matches!(*term.form, Form::Call(..)))
    }

    /// A statement that has what no program may: a hidden form, or a location.
    pub fn internal_statement(&self, span: Span) -> Option<Term> {
        let is_location = |part: &Pattern| matches!(*part.form, Form::Literal(Term::Location(_)));
        let is_internal = |term: &Pattern| {
            term.has_hidden_form(&self.definition.grammar) || term.any(&is_location)
        };
        let mut terms =
            self.definition.statements.iter().filter_map(|sort| self.term(span, *sort).ok());
        sugar::build(&terms.find(is_internal)?, &[], span)
    }

    /// Whether the text has a sign that judgments have, and programs do not.
    pub fn looks_like_judgment(&self, text: &str) -> bool {
        let Definition { lexicon, notations, .. } = self.definition;
        let is_foreign = |sign: &str| {
            text.contains(sign) && !lexicon.words.iter().any(|word| word.contains(sign))
        };
        let has = |word: &str| match word.starts_with(char::is_alphabetic) {
            true => {
                is_foreign(word)
                    && text.split(|c: char| !c.is_alphanumeric()).any(|own| own == word)
            }
            false => {
                is_foreign(word)
                    || signs::NOTATION
                        .iter()
                        .any(|(typed, sign)| *sign == word && is_foreign(typed))
            }
        };
        let declared = self.definition.relations.iter().filter(|relation| relation.is_declared());
        let of_notations =
            notations.iter().filter_map(|own| own.row.iter().find_map(RowItem::word));
        declared.map(|relation| relation.arrow).chain(of_notations).chain(["⊢", "⟨"]).any(has)
    }

    fn read<T>(&self, read: impl FnOnce(Reader) -> Read<T>) -> Read<T> {
        let Definition { lexicon, analysis, .. } = self.definition;
        let typed = Typed {
            lexicon,
            entries: &analysis.entries,
            abbreviations: &self.abbreviations,
            computes: false,
        };
        read(Reader {
            vocabulary: &self.vocabulary,
            origin: Origin::last(Format::Two),
            typed: Some(&typed),
        })
    }

    fn resolved(&self, mut judgment: Judgment) -> Judgment {
        self.resolve(judgment.patterns_mut().collect());
        judgment
    }

    fn resolve(&self, patterns: Vec<&mut Pattern>) {
        let (grammar, mut names) = (&self.definition.grammar, Vec::new());
        // Where `l0` is a name in one place, it is no location in another.
        for pattern in patterns.iter().filter(|_| self.vocabulary.has_locations) {
            pattern.visit(&mut |part| match &*part.form {
                Form::Literal(term)
                    if term
                        .as_name()
                        .is_some_and(|name| grammar.location_named(name.as_str()).is_some()) =>
                {
                    names.push(part.clone())
                }
                _ => {}
            });
        }
        let meant = |part: &Pattern| match &*part.form {
            Form::Variable(name) => {
                let abbreviation = self.abbreviations.iter().rfind(|own| own.name == *name)?;
                Some(part.with_form(Form::Literal(abbreviation.term.clone())))
            }
            Form::Literal(Term::Location(_)) => {
                names.iter().find(|name| name.span.text() == part.span.text()).cloned()
            }
            _ => None,
        };
        for pattern in patterns {
            *pattern = self.definition.sugar.expand(grammar, &pattern.replacing(&meant));
        }
    }
}

/// An input whose only premise is this.
pub fn as_question(kind: PremiseKind, span: Span) -> Input {
    Input {
        pattern: Pattern::variable("#statement", SortId::ANY, span),
        body: Body::new([Premise::new(kind, span, Position::Above).into()]),
        keeps: Vec::new(),
        echo: Message::default(),
        action: Action::Evaluate,
    }
}

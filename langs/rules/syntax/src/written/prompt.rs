//! Text that is typed, at the prompt or in a proof: judgments, calls and terms, with `?` for what
//! is to be found.

use std::cell::Cell;
use std::ops::Range;

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{
    Form, Judgment, Message, Pattern, Position, Premise, PremiseKind, RelationId,
};
use lectern_terms::term::{SortId, Term};

use super::definition::Definition;
use super::notation::{Abbreviation, Brackets, Reader, Typed, Vocabulary};
use super::resolve::Resolver;
use super::rule::{Action, Body, Input};
use super::sugar;
use super::unknowns::{sort_unknowns, with_sorted_unknowns};
use crate::grammar::{Relation, RowItem, Segment, Stepping, Style, signs};
use crate::outline::{Format, Origin};

/// What it reads has no sugar, and no metavariables but those whose names start with `?`.
pub struct Prompt<'d> {
    definition: &'d Definition,
    vocabulary: Vocabulary<'d>,
    abbreviations: Vec<Abbreviation>,
    brackets: Brackets,
    budget: Cell<u64>,
}

/// In readings: to start with, and for each byte that is read. Most proofs take about 5 a byte.
/// Once it is spent, nothing more is read.
const BUDGET: (u64, u64) = (10_000_000, 12);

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
            brackets: Brackets::default(),
            budget: Cell::new(BUDGET.0),
        }
    }

    pub fn abbreviations(&self) -> &[Abbreviation] {
        &self.abbreviations
    }

    /// What has been read may then read otherwise.
    pub fn abbreviations_mut(&mut self) -> &mut Vec<Abbreviation> {
        self.brackets = Brackets::default();
        &mut self.abbreviations
    }

    pub fn judgment(&self, span: Span) -> Read<Judgment> {
        self.read(span, false, |reader| reader.judgment(span))
            .map(|judgment| self.resolved(judgment))
    }

    /// A judgment in which `n + 1` may be a sum, where it is no program.
    pub fn computing_judgment(&self, span: Span) -> Read<Judgment> {
        self.read(span, true, |reader| reader.judgment(span))
            .map(|judgment| self.resolved(judgment))
    }

    /// `f(x) = y`
    pub fn equation(&self, span: Span) -> Read<Judgment> {
        self.read(span, false, |reader| reader.equation(span))
            .map(|judgment| self.resolved(judgment))
    }

    /// The left side of a small step.
    pub fn configuration(&self, span: Span, stepping: &Stepping) -> Read<Judgment> {
        self.read(span, false, |reader| reader.judgment_of(span, stepping.finals))
            .map(|own| self.resolved(own))
    }

    /// A small step from its arrow on.
    pub fn step(&self, span: Span, relation: RelationId) -> Read<Judgment> {
        self.read(span, false, |reader| reader.result_of(span, relation))
            .map(|own| self.resolved(own))
    }

    /// Side conditions, as an input whose premises they are.
    pub fn conditions(&self, span: Span) -> Read<Input> {
        let mut premises =
            self.read(span, true, |reader| reader.premises(span, Position::Above))?;
        self.resolve(premises.iter_mut().flat_map(|own| own.kind.patterns_mut()).collect());
        let acts = |own: &&Premise| {
            matches!(
                own.kind.innermost(),
                PremiseKind::Emit(_) | PremiseKind::Fail(_) | PremiseKind::Judgment(_)
            )
        };
        if let Some(premise) = premises.iter().find(acts) {
            return Err(Diagnostic::new(
                "this is no side condition",
                premise.span,
                "expected a test, such as `x ≠ y`",
            ));
        }
        let resolver = Resolver {
            signature: self.definition,
            sugar: &self.definition.sugar,
            format: Format::Two,
        };
        let body = resolver.body(Vec::new(), premises, Vec::new())?;
        Ok(Input { body, ..as_question(PremiseKind::Emit(Message::default()), span) })
    }

    /// The bytes of each comment.
    pub fn comments(&self, text: &str) -> Vec<Range<usize>> {
        self.vocabulary.comments(text, Some(&self.definition.lexicon))
    }

    /// The small-step relation whose arrow the text starts with.
    pub fn step_starting(&self, text: &str) -> Option<RelationId> {
        let length = |relation: &Relation| {
            let form = relation.stepping.as_ref().map(|_| &relation.forms[0])?;
            let Segment::Word { word, .. } = form.segments.get(form.left)? else { return None };
            let spellings = self.vocabulary.spellings_of(word).iter().chain([word]);
            spellings.filter(|own| text.starts_with(**own)).map(|own| own.len()).max()
        };
        let all = self.definition.relations.iter().enumerate().rev();
        let (index, _) = all
            .filter_map(|(index, own)| Some((index, length(own)?)))
            .max_by_key(|(_, length)| *length)?;
        Some(RelationId(index))
    }

    pub fn term(&self, span: Span, sort: SortId) -> Read<Pattern> {
        let mut term = self.read(span, false, |reader| reader.term(span, sort))?;
        self.resolve(vec![&mut term]);
        Ok(with_sorted_unknowns(&self.definition.grammar, &term, sort))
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

    fn read<T>(&self, span: Span, computes: bool, read: impl FnOnce(Reader) -> Read<T>) -> Read<T> {
        let length = span.source().map_or(0, |source| source.bytes(span).len());
        self.budget.update(|left| if left == 0 { 0 } else { left + BUDGET.1 * length as u64 });
        let Definition { lexicon, analysis, .. } = self.definition;
        let typed = Typed {
            lexicon,
            entries: &analysis.entries,
            abbreviations: &self.abbreviations,
            computes,
            budget: &self.budget,
            brackets: &self.brackets,
        };
        read(Reader {
            vocabulary: &self.vocabulary,
            origin: Origin::last(Format::Two),
            typed: Some(&typed),
        })
    }

    fn resolved(&self, mut judgment: Judgment) -> Judgment {
        self.resolve(judgment.patterns_mut().collect());
        sort_unknowns(self.definition, &mut judgment);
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
        // One that stays as it is goes on sharing its parts with other lines.
        let changes =
            |part: &Pattern| meant(part).is_some() || self.definition.sugar.is_used_by(part);
        for pattern in patterns.into_iter().filter(|own| own.any(&changes)) {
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

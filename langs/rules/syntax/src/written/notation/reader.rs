//! Reads a whole stretch of a file as one thing, or says why it cannot be.

use lectern_kit::{Diagnostic, Span, interrupt};
use lectern_terms::rule::{Judgment, Message, Pattern, Position, Premise, RelationId};
use lectern_terms::term::SortId;

use super::errors;
use super::found::{Ambiguity, Found, Reading, best_of};
use super::premises::Concluding;
use super::scanner::{Scanner, Vocabulary};
use super::terms::{ANY_TERM, Parser};
use super::typed::Typed;
use crate::outline::{Format, Origin};

#[derive(Clone, Copy)]
pub struct Reader<'v> {
    pub vocabulary: &'v Vocabulary<'v>,
    pub origin: Origin,
    /// Set for text whose names are a program's, and not metavariables.
    pub typed: Option<&'v Typed<'v>>,
}

type Read<T> = Result<T, Diagnostic>;

impl Reader<'_> {
    pub fn term(&self, span: Span, sort: SortId) -> Read<Pattern> {
        self.read(span, |parser, at| parser.phrases(sort, at))
    }

    /// A term of whichever sort.
    pub fn any_term(&self, span: Span) -> Read<Pattern> {
        self.read(span, |parser, at| {
            [
                parser.phrases(ANY_TERM, at),
                parser
                    .whole_lists(ANY_TERM, at)
                    .into_iter()
                    .map(|found| found.costing(1))
                    .collect(),
            ]
            .concat()
        })
    }

    /// `s, n`
    pub fn metavariables(&self, span: Span) -> Read<Vec<Pattern>> {
        let parser = Parser::new(Scanner::new(self.vocabulary, span, self.origin, self.typed));
        let (mut all, mut at) = (Vec::new(), parser.start);
        while all.is_empty() || !parser.is_at_end(at) {
            let (variable, end, _) = parser.metavariable(at).ok_or_else(|| {
                Diagnostic::new(
                    "expected a metavariable",
                    parser.span(at, parser.end),
                    "this is none",
                )
            })?;
            all.push(variable);
            at = parser.any_word(end, &[",", "and"]).unwrap_or(end);
        }
        Ok(all)
    }

    pub fn premises(&self, span: Span, position: Position) -> Read<Vec<Premise>> {
        self.read(span, |parser, at| {
            // In format 1, a condition beside the bar is the last premise.
            let start = parser
                .any_word(at, &["if", "where"])
                .filter(|_| position == Position::Aside && self.origin.format == Format::One);
            let position =
                if self.origin.format == Format::One { Position::Above } else { position };
            parser.premise_lists(start.unwrap_or(at), position, &|span| self.any_term(span))
        })
    }

    pub fn concluding(&self, span: Span) -> Read<Concluding> {
        self.read(span, |parser, at| parser.concludings(at, &|span| self.any_term(span)))
    }

    pub fn judgment(&self, span: Span) -> Read<Judgment> {
        self.read(span, |parser, at| parser.judgments(at))
    }

    pub fn equation(&self, span: Span) -> Read<Judgment> {
        self.read(span, |parser, at| parser.equations(at))
    }

    pub fn judgment_of(&self, span: Span, relation: RelationId) -> Read<Judgment> {
        self.read(span, |parser, at| parser.judgments_of(relation, at, false))
    }

    /// A judgment from its arrow on.
    pub fn result_of(&self, span: Span, relation: RelationId) -> Read<Judgment> {
        self.read(span, |parser, at| parser.judgments_of(relation, at, true))
    }

    pub fn mention(&self, span: Span) -> Read<(usize, Pattern)> {
        self.read(span, |parser, at| {
            parser.miss::<()>(at, "a component, as in `ρ[x ↦ v]`");
            parser.mentions(at)
        })
    }

    pub fn message(&self, span: Span) -> Read<Message> {
        self.read(span, |parser, at| {
            Vec::from_iter(parser.message(at, &|span| self.any_term(span)))
        })
    }

    fn read<T: Reading>(
        &self,
        span: Span,
        readings: impl for<'p> Fn(&Parser<'p>, usize) -> Vec<Found<T>>,
    ) -> Read<T> {
        /// Also bounds the depth of a rule's terms, so that code over them may simply recurse.
        const MOST_WORDS: usize = 1000;
        let scanner = || Scanner::new(self.vocabulary, span, self.origin, self.typed);
        let whole = |parser: &Parser| {
            let all = readings(parser, parser.start).into_iter();
            best_of(
                all.filter(|found| {
                    parser.is_at_end(found.end) || parser.miss(found.end, "").unwrap_or(false)
                })
                .map(|found| found.ending(parser.end)),
            )
            .pop()
        };
        if self.typed.is_none()
            && span.text().split(|c: char| !c.is_alphanumeric()).count() > 2 * MOST_WORDS
        {
            return Err(Diagnostic::new(
                "line too long: the limit is about 1,000 tokens",
                span,
                "stopped here",
            ));
        }
        let parser = Parser::new(scanner());
        let found = whole(&parser);
        interrupt::check().map_err(|limit| limit.at(span))?;
        if !parser.can_afford(0) {
            let label = "it is nested too deeply, or has too long a chain of operators or elements";
            return Err(Diagnostic::new("this is too large to read", span, label));
        }
        match found {
            Some(found) => match found.ambiguity.as_deref() {
                // Format 1 took the first of two readings, and still does.
                Some(Ambiguity::Ambiguous(..) | Ambiguity::AmbiguousJudgment(_))
                    if self.origin.format == Format::One =>
                {
                    Ok(found.value)
                }
                Some(ambiguity) => Err(errors::ambiguous(&parser, ambiguity)),
                None => Ok(found.value),
            },
            None => Err(errors::unreadable(&parser, || {
                let (recovery, mut lenient) = (Parser::new(scanner()), Parser::new(scanner()));
                lenient.recovery = Some(&recovery);
                whole(&lenient)?
                    .ambiguity
                    .filter(|ambiguity| matches!(**ambiguity, Ambiguity::Misfit(..)))
            })),
        }
    }
}

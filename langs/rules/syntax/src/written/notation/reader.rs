//! The entry point of this folder: reads a whole span of text as one term, judgment or row of
//! premises, or says why that cannot be done.
//!
//! Each method makes a [`Parser`] for the span and asks it for all *readings*: the ways to parse
//! the text, each with a cost for how far-fetched it is. Of those that reach the end of the span,
//! the cheapest is the result. It is an error if there is no such reading, or if the cheapest is
//! ambiguous. `mod.rs` has an example.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Span, interrupt};
use lectern_terms::rule::{Judgment, Message, Pattern, Position, Premise, RelationId};
use lectern_terms::term::SortId;

use super::abbreviations::Abbreviation;
use super::groups::ComponentMention;
use super::judgments::JudgmentExtent;
use super::parsed_term::ANY_TERM;
use super::parser::Parser;
use super::premises::ConclusionLine;
use super::prompt_context::PromptContext;
use super::reading::{Comparable, Flaw, Reading, best_of};
use super::scanner::{END_OF_TEXT, Scanner};
use super::vocabulary::Vocabulary;
use super::{costs, errors};
use crate::outline::{Format, Origin};

#[derive(Clone, Copy)]
pub struct Reader<'v> {
    /// The language's grammar and judgments, and the ways to spell their words.
    pub vocabulary: &'v Vocabulary<'v>,
    /// The format of the text's file, and where that file is in a chain of `extends`.
    pub origin: Origin,
    /// Set if the text was typed at the prompt or in a proof, where `x` is no metavariable.
    pub prompt: Option<&'v PromptContext<'v>>,
    /// The defined names that the text of a rule may use. See [`Reader::with_abbreviations`].
    pub abbreviations: &'v [Abbreviation],
}

/// The most pieces that a line of a rule may have when it is split at every space and sign. That is
/// about 1,000 tokens. This also bounds the depth of a rule's terms, so code over them may recurse.
const MOST_PIECES: usize = 2000;
/// The longest text of any kind. The scanner's table takes 16 times as much memory.
const MOST_BYTES: usize = 4 << 20;

impl<'v> Reader<'v> {
    /// Makes a reader of rules.
    pub fn new(vocabulary: &'v Vocabulary<'v>, origin: Origin) -> Self {
        Reader { vocabulary, origin, prompt: None, abbreviations: &[] }
    }

    /// Lets the text use names such as the `three` of `define three = 3` on a sheet of exercises.
    /// Each name is read as its term, even if the name is a metavariable too. An abbreviation that
    /// does not come from a `define` line is passed over.
    pub fn with_abbreviations(self, abbreviations: &'v [Abbreviation]) -> Self {
        Reader { abbreviations, ..self }
    }

    /// Reads the text as a term of each sort. Leaves out a sort that has no unambiguous reading.
    pub fn term_at_each_sort(&self, span: Span, sorts: &[SortId]) -> Vec<(SortId, Pattern)> {
        let parser = self.parser(span);
        let read_at = |sort: &SortId| {
            let best = best_whole_reading(&parser, &|parser, at| parser.whole_terms(*sort, at))?;
            (best.flaw.is_none() && parser.is_within_limits()).then_some((*sort, best.value))
        };
        sorts.iter().filter_map(read_at).collect()
    }

    pub fn term(&self, span: Span, sort: SortId) -> Result<Pattern, Diagnostic> {
        self.read(span, |parser, at| parser.whole_terms(sort, at))
    }

    /// Reads a term of any sort, or a list.
    pub fn any_term(&self, span: Span) -> Result<Pattern, Diagnostic> {
        self.read(span, |parser, at| {
            let mut readings = parser.whole_terms(ANY_TERM, at);
            let lists = parser.whole_lists(ANY_TERM, at).into_iter();
            readings.extend(lists.map(|list| list.plus_cost(costs::LIST_AS_TERM)));
            readings
        })
    }

    /// Reads a line such as `for all σ1, σ2` or `∀x.`, and returns its metavariables.
    pub fn quantified_variables(&self, span: Span) -> Result<Vec<Pattern>, Diagnostic> {
        let parser = self.parser(span);
        let after_words = parser
            .for_each(parser.start)
            .ok_or_else(|| Diagnostic::new("malformed theorem", span, "expected `for all`"))?;
        self.metavariables(parser.span(after_words, parser.end))
    }

    /// Reads one or more metavariables, such as `t1, t2`.
    pub fn metavariables(&self, span: Span) -> Result<Vec<Pattern>, Diagnostic> {
        let parser = self.parser(span);
        let mut variables = Vec::new();
        let mut at = parser.start;
        while variables.is_empty() || !parser.is_at_end(at) {
            let is_defined = parser.defined_name(at).is_some();
            let variable = parser.metavariable(at).filter(|_| !is_defined).ok_or_else(|| {
                Diagnostic::new(
                    "expected a metavariable",
                    parser.span(at, parser.end),
                    "this is none",
                )
            })?;
            at = parser.any_word(variable.end, &[",", "and", ".", ":"]).unwrap_or(variable.end);
            variables.push(variable.value);
        }
        Ok(variables)
    }

    /// Reads one or more premises, which stand at `position` in their rule: above the bar, say.
    pub fn premises(&self, span: Span, position: Position) -> Result<Vec<Premise>, Diagnostic> {
        self.read(span, |parser, at| {
            // This reads the terms inside a message, such as the `x` of `fail "unbound {x}"`.
            let read_term = &|span| self.any_term(span);
            if self.origin.format == Format::Two {
                return parser.premise_lists(at, position, read_term);
            }
            // In format 1, the older format, a condition beside the bar is one more premise, after
            // an optional word.
            let start = match position {
                Position::Aside => parser.any_word(at, &["if", "where"]).unwrap_or(at),
                _ => at,
            };
            parser.premise_lists(start, Position::Above, read_term)
        })
    }

    pub fn conclusion_line(&self, span: Span) -> Result<ConclusionLine, Diagnostic> {
        self.read(span, |parser, at| parser.conclusion_lines(at, &|span| self.any_term(span)))
    }

    /// Reads a judgment of any relation.
    pub fn judgment(&self, span: Span) -> Result<Judgment, Diagnostic> {
        self.read(span, |parser, at| parser.judgments(at))
    }

    /// Reads `t ↛` as the step that it denies.
    pub fn impossible_step(&self, span: Span) -> Result<Judgment, Diagnostic> {
        self.read(span, |parser, at| parser.impossible_steps(at))
    }

    /// Reads `f(x) = y` as a judgment of the function `f`.
    pub fn equation(&self, span: Span) -> Result<Judgment, Diagnostic> {
        self.read(span, |parser, at| parser.equations(at))
    }

    pub fn judgment_of(&self, span: Span, relation: RelationId) -> Result<Judgment, Diagnostic> {
        self.read(span, |parser, at| parser.judgments_of(relation, at, JudgmentExtent::Whole))
    }

    /// Reads a judgment whose text starts at its arrow, such as `→ t'`. Its left side holds
    /// nothing.
    pub fn judgment_from_arrow(
        &self,
        span: Span,
        relation: RelationId,
    ) -> Result<Judgment, Diagnostic> {
        self.read(span, |parser, at| parser.judgments_of(relation, at, JudgmentExtent::FromArrow))
    }

    /// Reads a new value for an environment or a store, such as `ρ[x ↦ v]`.
    pub fn component_mention(&self, span: Span) -> Result<ComponentMention, Diagnostic> {
        self.read(span, |parser, at| {
            parser.note_expected(at, "a component, as in `ρ[x ↦ v]`");
            parser.component_mentions(at)
        })
    }

    /// Reads a string in which braces hold terms, such as `"{v} : {T}"`.
    pub fn message(&self, span: Span) -> Result<Message, Diagnostic> {
        self.read(span, |parser, at| {
            Vec::from_iter(parser.message(at, &|span| self.any_term(span)))
        })
    }

    fn parser(&self, span: Span) -> Parser<'_> {
        Parser::new(Scanner::new(
            self.vocabulary,
            span,
            self.origin,
            self.prompt,
            self.abbreviations,
        ))
    }

    /// Returns the value of the best reading of the whole span, of those that `readings_at` finds.
    fn read<T: Comparable>(
        &self,
        span: Span,
        readings_at: impl Fn(&Parser, usize) -> Vec<Reading<T>>,
    ) -> Result<T, Diagnostic> {
        if self.prompt.is_none()
            && span.text().split(|c: char| !c.is_alphanumeric()).count() > MOST_PIECES
        {
            let message = "line too long: the limit is about 1,000 tokens";
            return Err(Diagnostic::new(message, span, "stopped here"));
        }
        if span.source().is_some_and(|source| source.bytes(span).len() > MOST_BYTES) {
            return Err(too_large(span));
        }
        let (parser, best) = self.parse(span, &readings_at);
        interrupt::check().map_err(|limit| limit.at(span))?;
        if !parser.is_within_limits() {
            return Err(too_large(span));
        }
        let Some(best) = best else {
            return Err(errors::unreadable(&parser, || self.find_wrong_sort(span, &readings_at)));
        };
        match best.flaw.as_deref() {
            None => Ok(best.value),
            // In format 1, the first of two readings is taken.
            Some(Flaw::AmbiguousTerm(..) | Flaw::AmbiguousJudgment(_))
                if self.origin.format == Format::One =>
            {
                Ok(best.value)
            }
            Some(flaw) => Err(errors::flawed(&parser, flaw)),
        }
    }

    /// Returns the parser that was used, and the best reading of the whole span if there is any.
    /// On a long line the parser *thins*: it drops unlikely readings, to save time. If that leaves
    /// no flawless reading, the line is parsed again without thinning.
    fn parse<T: Comparable>(
        &self,
        span: Span,
        readings_at: &impl Fn(&Parser, usize) -> Vec<Reading<T>>,
    ) -> (Parser<'_>, Option<Reading<T>>) {
        let parser = self.parser(span);
        let best = best_whole_reading(&parser, readings_at);
        let is_good = best.as_ref().is_some_and(|best| best.flaw.is_none());
        if !is_good && parser.has_thinned.get() && parser.is_within_limits() {
            let thorough = self.parser(span).without_thinning();
            let thorough_best = best_whole_reading(&thorough, readings_at);
            if thorough.is_within_limits() {
                return (thorough, thorough_best);
            }
        }
        (parser, best)
    }

    /// Tries again on a span that had no reading, and this time lets terms have the wrong sort.
    /// Returns the first such term, if the span can be read in that way.
    fn find_wrong_sort<T: Comparable>(
        &self,
        span: Span,
        readings_at: &impl Fn(&Parser, usize) -> Vec<Reading<T>>,
    ) -> Option<Rc<Flaw>> {
        let recovery = self.parser(span);
        let mut lenient = self.parser(span);
        // The second parser supplies terms of any sort, wherever the first wants a term.
        lenient.recovery = Some(&recovery);
        let flaw = best_whole_reading(&lenient, readings_at)?.flaw?;
        matches!(*flaw, Flaw::WrongSort { .. }).then_some(flaw)
    }
}

fn too_large(span: Span) -> Diagnostic {
    let label = "it is nested too deeply, or has too long a chain of operators or elements";
    Diagnostic::new("this is too large to read", span, label)
}

/// Returns the best of the readings that take up all of the parser's text.
fn best_whole_reading<T: Comparable>(
    parser: &Parser,
    readings_at: &impl Fn(&Parser, usize) -> Vec<Reading<T>>,
) -> Option<Reading<T>> {
    let whole_readings = readings_at(parser, parser.start).into_iter().filter_map(|reading| {
        if parser.is_at_end(reading.end) {
            Some(reading.ending_at(parser.end))
        } else {
            parser.note_expected(reading.end, END_OF_TEXT);
            None
        }
    });
    best_of(whole_readings).pop()
}

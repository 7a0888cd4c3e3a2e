//! What a command is asked about: a statement, a judgment, or a call of a function.

use lectern_engine::State;
use lectern_engine::modes::ModedRule;
use lectern_kit::{Diagnostic, Severity, Span};
use lectern_syntax::written::{Input, Prompt, as_question};
use lectern_terms::rule::{Form, Judgment, Pattern, PremiseKind};
use lectern_terms::term::{SortId, Term};

use crate::language::RuleLanguage;

pub struct Query {
    /// The statement, if it is one.
    pub(crate) term: Term,
    pub(crate) question: Option<Question>,
    pub(crate) span: Span,
}

/// A judgment or a call, as an input whose only premise it is.
pub(crate) struct Question {
    pub input: Input,
    pub moded_rule: ModedRule,
    pub call: Option<Pattern>,
}

impl Query {
    pub fn statement(term: Term, span: Span) -> Query {
        Query { term, question: None, span }
    }

    pub fn is_statement(&self) -> bool {
        self.question.is_none()
    }

    /// Whether it leaves nothing to find.
    pub(crate) fn is_closed(&self) -> bool {
        self.question
            .as_ref()
            .is_some_and(|own| own.input.body.patterns().all(|term| term.variables().is_empty()))
    }
}

impl RuleLanguage {
    /// What reads as a judgment or a call is one. `statement` is how the text reads as a program.
    pub fn query(
        &self,
        span: Span,
        state: &State,
        statement: Result<Query, Diagnostic>,
    ) -> Result<Query, Diagnostic> {
        let prompt = Prompt::new(self.definition(), state.components());
        let judgment =
            prompt.judgment(span).and_then(|judgment| self.as_query(judgment, statement.is_ok()));
        match (judgment.or_else(|error| self.call_at(&prompt, span).ok_or(error)), statement) {
            (Ok(query), _) | (_, Ok(query)) => Ok(query),
            (Err(error), _) if prompt.looks_like_judgment(&span.text()) => Err(error),
            (_, Err(error)) => prompt
                .internal_statement(span)
                .map(|term| Query::statement(term, span))
                .ok_or(error),
        }
    }

    pub fn is_judgment(&self, span: Span) -> bool {
        Prompt::new(self.definition(), self.initial.components()).judgment(span).is_ok()
    }

    /// For text that is no statement: `Ok` if it is a judgment or a call, and else why it is not, if it looks like one.
    pub fn fault_in_question(&self, span: Span) -> Option<Result<(), Diagnostic>> {
        let prompt = Prompt::new(self.definition(), self.initial.components());
        match prompt.judgment(span) {
            Ok(_) => Some(Ok(())),
            Err(_) if self.call_at(&prompt, span).is_some() => Some(Ok(())),
            Err(error) => (error.severity == Severity::Incomplete
                && prompt.looks_like_judgment(&span.text()))
            .then_some(Err(error)),
        }
    }

    /// A letter is an unknown only in a search, and only if it can be no variable of a program.
    fn as_query(&self, judgment: Judgment, is_statement: bool) -> Result<Query, Diagnostic> {
        let unknowns = judgment.patterns().flat_map(Pattern::variables);
        let letter = unknowns
            .map(|(_, own)| own.span)
            .find(|span| span.text().starts_with(char::is_alphabetic));
        if let Some(span) = letter
            .filter(|_| is_statement || !self.definition()[judgment.relation].style.is_searching())
        {
            let error = Diagnostic::new(
                format!("unexpected `{}`", span.quote()),
                span,
                "no name can stand here",
            );
            return Err(error.help("`?` stands for what is to be found"));
        }
        let span = judgment.span;
        self.asking(as_question(PremiseKind::Judgment(judgment), span), None)
    }

    fn call_at(&self, prompt: &Prompt, span: Span) -> Option<Query> {
        let definition = self.definition();
        let (call, result) = match prompt.equation(span) {
            Ok(Judgment { relation, mut places, .. }) => {
                let result = places.pop()?;
                (
                    Pattern::new(
                        Form::Call(relation, places),
                        definition[relation].places[definition[relation].left],
                        span,
                    ),
                    result,
                )
            }
            Err(_) => {
                let call = prompt.call(span)?;
                (call.clone(), Pattern::variable("?", SortId::ANY, span))
            }
        };
        let mut input = as_question(PremiseKind::Equal(call.clone(), result.clone()), span);
        input.echo.terms.push((String::new(), Pattern { sort: call.sort, ..result }));
        self.asking(input, Some(call).filter(|call| call.variables().is_empty()).map(Some)?).ok()
    }

    fn asking(&self, input: Input, call: Option<Pattern>) -> Result<Query, Diagnostic> {
        let (span, moded_rule) =
            (input.pattern.span, self.semantics.moded_rules.question(self.definition(), &input)?);
        Ok(Query {
            term: Term::NOTHING,
            question: Some(Question { input, moded_rule, call }),
            span,
        })
    }
}

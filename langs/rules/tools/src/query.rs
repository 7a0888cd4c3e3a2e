//! Reads the argument of a command such as `:derive`, which may be one of three things:
//!
//! ```text
//! iszero 0               a statement of the language
//! ⊢ iszero 0 : ?         a judgment, in which `?` stands for what is to be found
//! f(2),  or  f(2) = 4    a call of one of the rule file's functions
//! ```
//!
//! A statement is run by an *input*: a declaration of the rule file that has a pattern for the
//! statement, premises to run, and an *echo* to print. A judgment or a call is a *question*. A
//! question is wrapped in a made-up input, so that the same code can run all three.

use lectern_engine::modes::ModedRule;
use lectern_engine::{Scope, State};
use lectern_kit::{Diagnostic, Severity, Span};
use lectern_syntax::written::{Input, Prompt, input_with_premise};
use lectern_terms::rule::{Form, Judgment, Metavariable, MetavariableKind, Pattern, PremiseKind};
use lectern_terms::term::{SortId, Term};

use crate::language::RuleLanguage;

/// What a command is asked about: a statement or a question.
pub struct Query {
    /// The statement, or the filler `Term::NOTHING` for a question.
    pub(crate) term: Term,
    /// `None` for a statement.
    pub(crate) question: Option<Question>,
    pub(crate) span: Span,
}

/// A judgment, or a call of a function.
pub(crate) struct Question {
    /// An input whose only premise is the judgment, or an equation for the call's result.
    pub input: Input,
    /// The input, with its premises put in an order in which they can run.
    pub moded_rule: ModedRule,
    /// The call, or `None` if the question is a judgment.
    pub call: Option<Pattern>,
}

impl Query {
    pub fn statement(term: Term, span: Span) -> Query {
        Query { term, question: None, span }
    }

    pub fn is_statement(&self) -> bool {
        self.question.is_none()
    }

    /// Whether this is a question with no `?`, which can only be true or false.
    pub(crate) fn is_closed_question(&self) -> bool {
        let Some(question) = &self.question else { return false };
        question.input.body.patterns().all(|pattern| pattern.variables().is_empty())
    }

    /// What the query's input starts to run with: the statement, and the state (the session's
    /// environments and stores).
    pub(crate) fn starting_scope(&self, state: &State) -> Scope {
        let mut scope = Scope::starting(std::slice::from_ref(&self.term), state);
        if let Some(question) = &self.question {
            // A fresh name that a rule makes up must differ from the names in the question, so
            // `start_derivation` is given the question's terms.
            let mut literals = Vec::new();
            for pattern in question.input.body.patterns() {
                pattern.visit(&mut |part| {
                    if let Form::Literal(term) = &*part.form {
                        literals.push(term.clone());
                    }
                });
            }
            scope.state.start_derivation(&literals);
        }
        scope
    }
}

impl RuleLanguage {
    /// Reads the text at `span` as a judgment if it can, or else as a call, or else as a statement.
    /// `as_statement` is the result of parsing the same text as a program.
    pub fn query(
        &self,
        span: Span,
        state: &State,
        as_statement: Result<Query, Diagnostic>,
    ) -> Result<Query, Diagnostic> {
        // A `Prompt` parses the judgments and terms that a user types.
        let prompt = Prompt::new(self.definition(), state.components());
        let as_judgment = prompt.judgment(span).and_then(|judgment| {
            // A letter may stand for what is to be found, as `T` does in `⊢ 0 : T`, only if the
            // relation's rules find terms by unification (`is_typing_or_plain`), as typing rules
            // do. And if the text is a statement too, the letter is a variable of the program.
            let allows_letters = as_statement.is_err()
                && self.definition()[judgment.relation].style.is_typing_or_plain();
            if !allows_letters {
                refuse_letters_as_unknowns(&judgment)?;
            }
            let span = judgment.span;
            let call = None;
            self.question_query(input_with_premise(PremiseKind::Judgment(judgment), span), call)
        });
        let as_question = as_judgment.or_else(|error| self.read_call(&prompt, span).ok_or(error));
        match (as_question, as_statement) {
            (Ok(query), _) | (_, Ok(query)) => Ok(query),
            (Err(judgment_error), _) if prompt.looks_like_judgment(&span.text()) => {
                Err(judgment_error)
            }
            // The text may still be a statement that has what only rules can write, such as a
            // location.
            (_, Err(statement_error)) => match prompt.internal_statement(span) {
                Some(term) => Ok(Query::statement(term, span)),
                None => Err(statement_error),
            },
        }
    }

    /// Whether the text at `span` reads as a judgment.
    pub fn is_judgment(&self, span: Span) -> bool {
        self.initial_prompt().judgment(span).is_ok()
    }

    /// Tells the line editor whether a command's argument, which is no statement, needs another
    /// line. Returns `Some(Ok(()))` for a whole question, `Some(Err(_))` for the start of a
    /// judgment, and `None` for any other text.
    pub fn question_completeness(&self, span: Span) -> Option<Result<(), Diagnostic>> {
        let prompt = self.initial_prompt();
        let Err(error) = prompt.judgment(span) else { return Some(Ok(())) };
        if self.read_call(&prompt, span).is_some() {
            return Some(Ok(()));
        }
        let is_unfinished_judgment =
            error.severity == Severity::Incomplete && prompt.looks_like_judgment(&span.text());
        is_unfinished_judgment.then_some(Err(error))
    }

    /// Reads `f(x) = y`, or `f(x)`, which means `f(x) = ?`. Returns `None` if the text is neither,
    /// if an argument has a `?`, or if the call cannot be run.
    fn read_call(&self, prompt: &Prompt, span: Span) -> Option<Query> {
        let (call, result) = match prompt.equation(span) {
            Ok(Judgment { relation, mut places, .. }) => {
                // A function is a relation whose places are its arguments and then its result.
                let function = &self.definition()[relation];
                let argument_count = function.left_places;
                let result_sort = function.places[argument_count];
                let result = places.pop()?;
                (Pattern::new(Form::Call(relation, places), result_sort, span), result)
            }
            Err(_) => (
                prompt.call(span)?,
                Pattern::variable(
                    Metavariable::new(MetavariableKind::AnonymousUnknown, "result"),
                    SortId::ANY,
                    span,
                ),
            ),
        };
        // Each `?` has been read as a variable.
        if !call.variables().is_empty() {
            return None;
        }
        let mut input = input_with_premise(PremiseKind::Equal(call.clone(), result.clone()), span);
        // The input echoes just the result, as if it had the line `echo "{result}"`.
        let text_before = String::new();
        input.echo.terms.push((text_before, Pattern { sort: call.sort, ..result }));
        self.question_query(input, Some(call)).ok()
    }

    /// Makes a query of a question's input. It is an error if the input cannot be run.
    fn question_query(&self, input: Input, call: Option<Pattern>) -> Result<Query, Diagnostic> {
        let span = input.pattern.span;
        let moded_rule = self.semantics.moded_rules.question(self.definition(), &input)?;
        let question = Some(Question { input, moded_rule, call });
        Ok(Query { term: Term::NOTHING, question, span })
    }
}

/// Gives an error if a term to be found is written as a letter, like `T`, and not with `?`.
fn refuse_letters_as_unknowns(judgment: &Judgment) -> Result<(), Diagnostic> {
    let unknowns = judgment.patterns().flat_map(Pattern::variables);
    let mut spans = unknowns.map(|(_, unknown)| unknown.span);
    let Some(span) = spans.find(|span| span.text().starts_with(char::is_alphabetic)) else {
        return Ok(());
    };
    let message = format!("unexpected `{}`", span.quote());
    Err(Diagnostic::new(message, span, "no name can stand here")
        .help("`?` stands for what is to be found"))
}

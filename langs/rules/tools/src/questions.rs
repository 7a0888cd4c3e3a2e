//! The questions that can be put to a language's rules.

use lectern_engine::modes::ModedRule;
use lectern_engine::{Engine, Execution, Goal, Halt, Purpose, Scope, State, Trouble, Watch};
use lectern_kit::figure::Step;
use lectern_kit::{Diagnostic, Settings, Span, Text, limit};
use lectern_syntax::grammar::Style;
use lectern_syntax::written::Rule;
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{Solution, SortId, Term};

use crate::explanation::Explanation;
use crate::explore::{Reach, outcomes, start_of_steps};
use crate::language::RuleLanguage;
use crate::query::{Query, Question};
use crate::show::{Asked, RuleForm, View, cut_short, diagnose, outcome_lines, syntax_tree};

/// An error leaves what was found up to it.
pub struct Explained {
    /// Set if the term has no type, and was run all the same.
    pub type_error: Option<Diagnostic>,
    pub explanation: Explanation,
    pub error: Option<Diagnostic>,
}

impl Query {
    fn scope(&self, state: &State) -> Scope {
        let mut scope = Scope::starting(std::slice::from_ref(&self.term), state);
        if let Some(question) = &self.question {
            // A new name must differ from those that the question has.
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
    /// Runs a statement to see how it goes.
    pub fn explain(
        &self,
        view: View,
        query: &Query,
        state: &State,
        settings: Settings,
    ) -> Explained {
        let engine = Engine::new(&self.semantics, settings);
        let view = if !query.is_statement() && matches!(view, View::Evaluation | View::Typing) {
            View::Derivation
        } else {
            view
        };
        let run = Execution::new(
            &engine,
            Watch {
                proves: true,
                only_types: view == View::Typing,
                overlooks_types: matches!(view, View::Steps | View::Trace),
                stops_anywhere: query.is_closed(),
            },
        );
        let error = self.error_of(&run, query, view == View::Typing, state);
        let type_error = run
            .type_error
            .take()
            .map(|halt| diagnose(&engine, Trouble::Halt(halt, false), &query.term, query.span).0);
        let (semantics, initial, phases) =
            (self.semantics.clone(), self.initial.clone(), run.phases.take());
        let calls: Vec<_> = match query.question.as_ref().and_then(|own| own.call.clone()) {
            Some(call) => vec![(call, state.clone())],
            None if phases.is_empty() && view != View::Typing => {
                run.calls.take().into_iter().map(|goal| self.as_call(goal)).collect()
            }
            None => Vec::new(),
        };
        let explanation = match calls.is_empty() {
            true => Explanation::of_run(
                semantics,
                view,
                phases,
                !query.is_statement(),
                initial,
                settings,
            ),
            false => Explanation::of_calls(semantics, calls, initial, settings),
        };
        Explained { type_error, explanation, error }
    }

    fn as_call(&self, goal: Goal) -> (Pattern, State) {
        let function = &self.definition()[goal.relation];
        let argument =
            |(term, sort): (&Term, &SortId)| Pattern::literal(term.clone(), *sort, function.span);
        let arguments = goal.given.iter().zip(&function.places).map(argument).collect();
        (
            Pattern::new(
                Form::Call(goal.relation, arguments),
                function.places[function.left],
                Span::default(),
            ),
            goal.state,
        )
    }

    /// Each distinct result, and then each way of having none.
    pub fn outcomes(
        &self,
        query: &Query,
        state: &State,
        settings: Settings,
    ) -> Result<Vec<Text>, Diagnostic> {
        let engine = Engine::new(&self.semantics, settings);
        let halted =
            |halt| diagnose(&engine, Trouble::Halt(halt, false), &query.term, query.span).0;
        let (asked, moded_rule, scope) = self.start(&engine, query, state)?;
        let found = outcomes(&engine, moded_rule, scope).map_err(halted)?;
        let lines = outcome_lines(&engine, found, asked, moded_rule)
            .map_err(|limit| limit.at(query.span))?;
        engine.refuel();
        match lines
            .is_empty()
            .then(|| self.error_of(&Execution::new(&engine, Watch::NOTHING), query, false, state))
        {
            Some(Some(error)) => Err(error),
            _ => Ok(lines),
        }
    }

    /// The configurations that its small steps can reach, and a line if a limit cut that short.
    pub fn graph(
        &self,
        query: &Query,
        state: &State,
        settings: Settings,
    ) -> Result<(Explanation, Option<Text>), Diagnostic> {
        let engine = Engine::new(&self.semantics, settings);
        let halted =
            |halt| diagnose(&engine, Trouble::Halt(halt, false), &query.term, query.span).0;
        let (_, moded_rule, scope) = self.start(&engine, query, state)?;
        let Some(start) = start_of_steps(&engine, moded_rule, scope).map_err(halted)? else {
            let none =
                Diagnostic::new("there are no small steps to draw", query.span, "this takes none")
                    .help("`:derive` shows a derivation, and `:outcomes` every result");
            return Err(self
                .error_of(&Execution::new(&engine, Watch::NOTHING), query, false, state)
                .unwrap_or(none));
        };
        engine.purpose.set(Purpose::Prove);
        let reach = Reach::from(&engine, start, limit::GRAPH_STATES, false).map_err(halted)?;
        let cut = reach.cut.map(cut_short);
        Ok((Explanation::of_graph(self.semantics.clone(), reach, self.initial.clone()), cut))
    }

    /// What is asked; its moded rule; and what its pattern has bound.
    fn start<'a>(
        &'a self,
        engine: &Engine,
        query: &'a Query,
        state: &State,
    ) -> Result<(Asked<'a>, &'a ModedRule, Scope), Diagnostic> {
        if let Some(Question { input, moded_rule, call }) = &query.question {
            let asked =
                if call.is_some() { Asked::Statement(input) } else { Asked::Judgment(input) };
            return Ok((asked, moded_rule, query.scope(state)));
        }
        let (index, scope) = Execution::new(engine, Watch::NOTHING)
            .select(&query.term, state)
            .ok_or_else(|| diagnose(engine, Trouble::NoInput, &query.term, query.span).0)?;
        Ok((
            Asked::Statement(&self.definition().inputs[index]),
            &self.semantics.moded_rules.inputs[index],
            scope,
        ))
    }

    fn error_of(
        &self,
        run: &Execution,
        query: &Query,
        only_types: bool,
        state: &State,
    ) -> Option<Diagnostic> {
        let trouble = match &query.question {
            Some(Question { moded_rule, .. }) => {
                run.premises(moded_rule, &query.term, query.scope(state)).err()
            }
            None if only_types => run.types(&query.term, state).err(),
            None => run.statement(&query.term, state).err(),
        }?;
        if query.question.as_ref().is_some_and(|question| self.rests_on_a_guess(question, &trouble))
        {
            let label = "the first terms that were tried for its unknowns do not work";
            let error = Diagnostic::new(
                "undecided: other terms for the unknowns may do",
                query.span,
                label,
            );
            return Some(error);
        }
        let is_untrue = query.question.as_ref().is_some_and(|own| own.call.is_none())
            && matches!(trouble, Trouble::Untrue(_));
        let (mut error, _) = diagnose(run.engine, trouble, &query.term, query.span);
        if is_untrue {
            error.message = "nothing derives this judgment".into();
        }
        Some(error)
    }

    /// A run never takes back a step, and `fail` ends a search. So neither has tried every term that
    /// an unknown in what is evaluated could stand for.
    fn rests_on_a_guess(&self, question: &Question, trouble: &Trouble) -> bool {
        question.input.body.judgments().any(|judgment| {
            let relation = &self.definition()[judgment.relation];
            let is_run = matches!(relation.style, Style::Closure(_));
            let is_cut_short = match trouble {
                Trouble::Halt(Halt::Undecided(_) | Halt::Limit(..), _) => false,
                Trouble::Halt(Halt::Failed(_), _) => !relation.style.is_searching(),
                _ => is_run,
            };
            is_cut_short
                && judgment.places[..relation.left]
                    .iter()
                    .any(|given| !given.variables().is_empty())
        })
    }

    /// The rules whose names pass the test, or `None` if there are none.
    pub fn rules(&self, form: RuleForm, wanted: impl Fn(&str) -> bool) -> Option<Explanation> {
        let definition = self.definition();
        // Each side of an `or` has a core rule of its own.
        let is_shown = |rule: &Rule| match form {
            RuleForm::Written => rule.text.is_some(),
            RuleForm::Explicit => {
                definition[rule.conclusion.relation].is_declared() || definition.is_equation(rule)
            }
        };
        let rules = definition.rules.iter().enumerate();
        let chosen: Vec<_> = rules
            .filter(|(_, rule)| is_shown(rule) && wanted(&rule.name))
            .map(|(index, _)| index)
            .collect();
        (!chosen.is_empty()).then(|| Explanation::of_rules(self.semantics.clone(), chosen, form))
    }

    /// A rule with no name has an empty one.
    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        self.definition()
            .rules
            .iter()
            .filter(|rule| rule.text.is_some())
            .map(|rule| rule.name.as_str())
    }

    pub fn has_types(&self) -> bool {
        self.definition().has_style(Style::Typing)
    }

    /// A term in abstract syntax: on one line, and as at most `most` lines of a tree.
    pub fn syntax_tree(&self, term: &Term, most: usize) -> (Text, Vec<Step>) {
        syntax_tree(self.definition(), term, most)
    }

    /// A term in concrete syntax, with the fewest parentheses.
    pub fn print(&self, term: &Term) -> Text {
        self.definition().echo_printer(Solution::default()).term(term)
    }
}

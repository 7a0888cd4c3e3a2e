//! The questions that can be put to a language's rules.

use lectern_kit::figure::Step;
use lectern_kit::{Diagnostic, Settings, Span, Text};

use crate::grammar::Style;
use crate::language::RuleLanguage;
use crate::show::{Explanation, View, diagnose, syntax_tree};
use crate::solve::{Engine, Run, Trouble, Watch};
use crate::term::{Solution, State, Term};

/// An error leaves what was found up to it.
pub struct Explained {
    /// Set if the term has no type, and was run all the same.
    pub type_error: Option<Diagnostic>,
    pub explanation: Explanation,
    pub error: Option<Diagnostic>,
}

impl RuleLanguage {
    /// Runs a statement to see how it goes.
    pub fn explain(
        &self,
        view: View,
        statement: &Term,
        span: Span,
        state: &State,
        settings: Settings,
    ) -> Explained {
        let engine = Engine::new(&self.semantics, settings);
        let run = Run::new(
            &engine,
            Watch {
                proves: true,
                only_types: view == View::Typing,
                overlooks_types: matches!(view, View::Steps | View::Trace),
            },
        );
        let trouble = if view == View::Typing {
            run.types(statement, state).err()
        } else {
            run.statement(statement, state).err()
        };
        let type_error =
            run.type_error.take().map(|halt| diagnose(&engine, Trouble::Halt(halt, false), span).0);
        let error = trouble.map(|trouble| diagnose(&engine, trouble, span).0);
        Explained {
            type_error,
            explanation: Explanation::of_run(
                self.semantics.clone(),
                view,
                run.phases.take(),
                self.initial.clone(),
                settings,
            ),
            error,
        }
    }

    /// The rules whose names pass the test, or `None` if there are none.
    pub fn rules(&self, wanted: impl Fn(&str) -> bool) -> Option<Explanation> {
        let rules = self.definition().rules.iter().enumerate();
        let chosen: Vec<_> = rules
            .filter(|(_, rule)| rule.text.is_some() && wanted(&rule.name))
            .map(|(index, _)| index)
            .collect();
        (!chosen.is_empty()).then(|| Explanation::of_rules(self.semantics.clone(), chosen))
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
